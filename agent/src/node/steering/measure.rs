//! Asking clients what they hear, by 802.11k beacon requests. Each takes a client off its channel
//! for up to a tenth of a second, so they name one channel, and go only to clients that might move.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::guest::Guest;
use super::io::{Command, Method};
use super::restraint::Restraint;
use super::{Steering, order};
use crate::node::context::Context;

/// The least time between two requests to one client, in which it also answers.
const GAP: Duration = Duration::from_secs(4);
/// The most requests and inquiries that an AP sends at once.
const BURST: usize = 4;
/// A round of channels is repeated this often, and this soon if the client has walked.
const SWEEP_EVERY: Duration = Duration::from_hours(1);
const SWEEP_GAP: Duration = Duration::from_mins(3);
const MOST_CHANNELS: usize = 12;
/// A client that has let so many requests go by is asked no more.
const MOST_UNANSWERED: u8 = 4;
const INQUIRE_AGAIN: Duration = Duration::from_secs(30);
/// In order of preference. hostapd refuses a method that the client does not offer.
const METHODS: [Method; 3] = [Method::Active, Method::Passive, Method::Table];

/// The requests to one client.
#[derive(Default)]
pub struct Polling {
    /// The channels that it was asked about in this sweep.
    asked: Vec<Channel>,
    sweep_began: Instant,
    asked_at: Instant,
    refused_methods: u8,
    unanswered: u8,
    /// Whether it has been asked all there is to ask, and has had time to answer.
    pub done: bool,
}

impl Polling {
    pub fn answered(&mut self) {
        self.unanswered = 0;
    }

    /// Nothing was sent, so the channel is still to be asked about.
    pub fn method_refused(&mut self) {
        self.refused_methods = self.refused_methods.saturating_add(1);
        self.unanswered = self.unanswered.saturating_sub(1);
        self.asked.pop();
    }

    pub fn ask_again(&mut self, channel: Channel) {
        self.asked.retain(|&asked| !same_primary(asked, channel));
        self.done = false;
    }

    fn method(&self) -> Option<Method> {
        let method = METHODS.get(usize::from(self.refused_methods));
        method.copied().filter(|_| self.unanswered < MOST_UNANSWERED)
    }
}

fn same_primary(a: Channel, b: Channel) -> bool {
    (a.band(), a.primary()) == (b.band(), b.primary())
}

impl Steering {
    pub(super) fn poll_clients(&mut self, cx: &mut Context) {
        let mut left = BURST;
        for place in 0..self.guests.len() {
            if let Some(command) = self.next_question(cx.now, place, left > 0) {
                order(cx, self.guests[place].bssid, command);
                left -= 1;
            }
        }
    }

    fn next_question(&mut self, now: Instant, place: usize, may_ask: bool) -> Option<Command> {
        let guest = &mut self.guests[place];
        if guest.restraint == Some(Restraint::Unknown) {
            let due = may_ask && guest.inquired_at.is_none_or(|at| now - at >= INQUIRE_AGAIN);
            guest.inquired_at = if due { Some(now) } else { guest.inquired_at };
            return due.then_some(Command::Inquire(guest.mac));
        }
        if guest.restraint.is_some_and(|restraint| restraint <= Restraint::Idle) {
            return None;
        }
        let polling = &mut guest.polling;
        let walked = guest.settled_at > polling.sweep_began;
        if now - polling.sweep_began >= if walked { SWEEP_GAP } else { SWEEP_EVERY } {
            polling.asked.clear();
        }
        let question = self.unasked(&self.guests[place]).zip(self.guests[place].polling.method());
        let Guest { mac, polling, .. } = &mut self.guests[place];
        let rested = now - polling.asked_at >= GAP;
        polling.done = rested && question.is_none();
        let (channel, method) = question.filter(|_| rested && may_ask)?;
        if polling.asked.is_empty() {
            polling.sweep_began = now;
        }
        polling.asked.push(channel);
        (polling.asked_at, polling.unanswered) = (now, polling.unanswered + 1);
        Some(Command::Measure(*mac, channel, method))
    }

    /// A channel with a BSS of the client's network, about which it has not been asked.
    fn unasked(&self, guest: &Guest) -> Option<Channel> {
        let (asked, abilities) = (&guest.polling.asked, guest.abilities);
        if asked.len() == MOST_CHANNELS || abilities.is_some_and(|it| !it.measures) {
            return None;
        }
        let alternatives = self.directory.alternatives(guest.bssid);
        let own = self.directory.get(guest.bssid).filter(|_| !alternatives.is_empty());
        let bsses = own.into_iter().chain(alternatives.iter().map(|entry| &entry.bss));
        bsses.map(|bss| bss.candidate.channel).find(|&channel| {
            abilities.is_none_or(|it| it.bands[channel.band() as usize])
                && !asked.iter().any(|&asked| same_primary(asked, channel))
        })
    }

    /// Runs `job` on each association of a client. It has two just after a change of band.
    pub(super) fn with_guest(&mut self, mac: Mac, job: &mut dyn FnMut(&mut Guest)) {
        self.guests.iter_mut().filter(|guest| guest.mac == mac).for_each(job);
    }
}
