//! Asking a client to move, and finding out what came of it.

use airpact_coordinator::association::Ground;
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};

use super::guest::Guest;
use super::io::Command;
use super::ledger::{Outcome, Record};
use super::sightings::FRESH_FOR;
use super::{Steering, order};
use crate::node::context::Context;

/// The time that a client has to turn up on another radio, and that radio's AP to say so.
pub const PATIENCE: Duration = Duration::from_secs(30);
/// After an attempt, the time for both APs to measure and report.
const REST: Duration = Duration::from_secs(10);
/// A client that is back within this time did not like the move.
const BOUNCE_WITHIN: Duration = Duration::from_mins(10);
const BLOCKED_FOR: Duration = Duration::from_mins(2);

/// The one request that is under way.
#[derive(Clone, Copy)]
pub struct Attempt {
    client: Mac,
    bssid: Mac,
    until: Instant,
    is_block: bool,
}

impl Steering {
    /// Asks `client` to move to its network on `radio`, if all that allows it still holds.
    pub(super) fn steer(
        &mut self,
        cx: &mut Context,
        client: Mac,
        radio: Mac,
        gain: u32,
        ground: Ground,
    ) {
        let Some(place) = self.free_guest(cx, client) else { return };
        let guest = &self.guests[place];
        let mut reachable = self.reachable(guest).into_iter();
        let Some((link, entry)) = reachable.find(|(link, _)| link.radio == radio) else { return };
        let (to, node) = (entry.bss.candidate, entry.node);
        if cx.now - link.at >= FRESH_FOR || link.primary != to.channel.primary() {
            let guest = &mut self.guests[place];
            guest.links.retain(|link| link.radio != radio);
            return guest.polling.ask_again(to.channel);
        }
        let unheeding =
            |last: &Record| matches!(last.outcome, Outcome::Ignored | Outcome::Refused(_));
        let insist =
            cx.config.steering.disconnect && self.ledger.get(client).is_some_and(unheeding);
        let record =
            Record { to: to.bssid, gain_kbps: gain, ground, ..first_record(cx.now, guest) };
        if self.begin(cx.now, record, false) {
            log::info!("{client}: asked to move to {} on channel {}", to.bssid, to.channel);
            order(cx, record.from, Command::Transition { client, to, insist });
            self.circulation.receiver = Some(node);
            self.bequeath(place, cx.now);
        }
    }

    /// Turns `client` away for a while.
    pub(super) fn block(&mut self, cx: &mut Context, client: Mac) {
        let Some(place) = self.free_guest(cx, client) else { return };
        let record = first_record(cx.now, &self.guests[place]);
        if self.begin(cx.now, record, true) {
            log::info!("{client}: turned away for {BLOCKED_FOR}, as it hurts the others");
            self.ledger.conclude(client, Outcome::Blocked);
            order(cx, record.from, Command::Block(client, true));
        }
    }

    /// Time has passed since the decision was begun, so the restraints are looked at again.
    fn free_guest(&mut self, cx: &Context, client: Mac) -> Option<usize> {
        let is_free = |it: &Guest| it.mac == client && self.restraint(cx, it).is_none();
        let place = self.guests.iter().position(is_free)?;
        self.guests[place].proposal = None;
        Some(place)
    }

    fn begin(&mut self, now: Instant, record: Record, is_block: bool) -> bool {
        let until = now + if is_block { BLOCKED_FOR } else { PATIENCE };
        let attempt = Attempt { client: record.client, bssid: record.from, until, is_block };
        self.attempt = self.ledger.open(now, record).then_some(attempt);
        self.attempt.is_some()
    }

    /// A client says yes before it has tried, so only a no settles anything.
    pub(super) fn answered(&mut self, client: Mac, status: u8) {
        if status != 0 && self.attempt.is_some_and(|it| it.client == client) && self.awaits(client)
        {
            self.conclude(client, Outcome::Refused(status));
        }
    }

    fn awaits(&self, client: Mac) -> bool {
        self.ledger.get(client).is_some_and(|record| record.outcome == Outcome::Asked)
    }

    fn conclude(&mut self, client: Mac, outcome: Outcome) {
        log::info!("{client}: {}", outcome.describe());
        self.ledger.conclude(client, outcome);
    }

    /// Settles what the clients here show of any AP's attempts, and ends our own when it is over.
    pub(super) fn follow_attempts(&mut self, cx: &mut Context) {
        for place in 0..self.guests.len() {
            let guest = &self.guests[place];
            let Some(record) = self.ledger.get(guest.mac) else { continue };
            let age = record.age(cx.now);
            let has_left = guest.bssid != record.from;
            // Its old entry lingers, so only a frame from it shows that it is back.
            let is_back = !has_left && age >= (cx.now - guest.heard_at) + PATIENCE;
            match record.outcome {
                Outcome::Asked if has_left && cx.now - guest.joined <= age => {
                    self.conclude(guest.mac, Outcome::Moved);
                }
                Outcome::Moved if is_back && age < BOUNCE_WITHIN && record.still => {
                    self.conclude(guest.mac, Outcome::Bounced);
                }
                _ => {}
            }
        }
        let Some(Attempt { client, until, is_block, .. }) = self.attempt else { return };
        let acting = cx.is_managing() && !cx.paused;
        if until <= cx.now || if is_block { !acting } else { !self.awaits(client) } {
            self.end_attempt(cx);
        }
    }

    pub(super) fn end_attempt(&mut self, cx: &mut Context) {
        let Some(Attempt { client, bssid, is_block, .. }) = self.attempt.take() else { return };
        if is_block {
            order(cx, bssid, Command::Block(client, false));
        } else if self.awaits(client) {
            self.conclude(client, Outcome::Ignored);
        }
        self.agenda.resting_until = cx.now + REST;
    }
}

fn first_record(now: Instant, guest: &Guest) -> Record {
    Record {
        client: guest.mac,
        from: guest.bssid,
        to: guest.bssid,
        ground: Ground::Serves,
        gain_kbps: 0,
        demand_kbps: guest.demand_kbps,
        outcome: Outcome::Asked,
        failures: 0,
        still: true,
        gap: None,
        revision: 0,
        age: Duration::ZERO,
        noted: now,
        ours: true,
    }
}
