//! Hellos: to the whole LAN, to static peers, to lost members and to those we were told of.

use std::net::SocketAddr;

use airpact_coordinator::time::{Duration, Instant};

use super::Peers;
use super::link::Contact;
use super::port::Recipient;
use super::wire::{Body, Hello, Session};
use crate::node::Destination;

/// The time between rounds. A coordinator calls the LAN in each, so healed partitions soon meet.
const ROUND: Duration = Duration::from_secs(3);
/// The first rounds come quickly, so that a node finds its site before it would stand.
const OPENING_ROUNDS: u32 = 5;
const OPENING_ROUND: Duration = Duration::from_millis(600);
/// Above this many members, followers search seldom: others will find what there is to find.
const SMALL_SITE: u32 = 16;
/// How many times more seldom.
const LARGE_SITE_PACE: u32 = 8;
/// The most static peers and lost members greeted in a round.
const GREETED: usize = 8;
/// For how many rounds the members named in a roster are greeted.
const INTRODUCTION_ROUNDS: u8 = 10;
/// A member that has been silent for this long is forgotten.
const FORGET: Duration = Duration::from_mins(60);

#[derive(Debug, Default)]
pub struct Discovery {
    pub static_peers: Vec<SocketAddr>,
    /// Addresses known before a restart of the session, or named in the last roster.
    unmet: Vec<(Session, SocketAddr)>,
    unmet_rounds: u8,
    round: u32,
    /// When a follower next calls the LAN.
    call_at: Instant,
    cursor: usize,
    pub due: Instant,
}

impl Discovery {
    /// Searches eagerly again.
    pub fn restart(&mut self, now: Instant) {
        self.round = 0;
        self.due = now;
    }

    /// Greets these sessions for a while, in place of any given before.
    pub fn introduce(&mut self, now: Instant, unmet: Vec<(Session, SocketAddr)>) {
        if !unmet.is_empty() {
            self.due = self.due.min(now + OPENING_ROUND);
        }
        self.unmet = unmet;
        self.unmet_rounds = INTRODUCTION_ROUNDS;
    }

    /// Brings the next round forward, because there is someone to look for.
    pub fn hasten(&mut self, now: Instant) {
        self.due = self.due.min(now + ROUND);
    }

    pub fn footprint(&self) -> usize {
        self.static_peers.len() + self.unmet.len()
    }
}

impl Peers {
    pub(super) fn discover(&mut self, now: Instant) {
        self.links.retain(|link| link.contact != Contact::Lost || now - link.heard < FORGET);
        let members = self.member_ids().count() as u32;
        let following = self.election.renewal_due().is_some();
        let pace = if following && members > SMALL_SITE { LARGE_SITE_PACE } else { 1 };
        let round = self.discovery.round;
        self.discovery.round = round.checked_add(1).unwrap_or(OPENING_ROUNDS);

        let opening = round < OPENING_ROUNDS;
        if !opening && !following {
            let turn = [Destination::Multicast, Destination::Broadcast][round as usize % 2];
            self.greet(now, turn);
        } else if opening || now >= self.discovery.call_at {
            self.greet(now, Destination::Multicast);
            self.greet(now, Destination::Broadcast);
            // However many followers there are, the LAN hears about as much from them all.
            let spacing = ROUND * (2 * pace * members.max(1));
            let jitter = Duration::from_millis(self.rng.below(spacing.millis() as u32).into());
            self.discovery.call_at = now + spacing / 2 + jitter;
        }
        let missing = self.greet_missing(now);
        let unmet = self.greet_unmet(now);
        self.discovery.due = if opening {
            now + OPENING_ROUND
        } else if unmet || !following {
            now + ROUND
        } else if missing {
            now + ROUND * pace
        } else {
            self.discovery.call_at
        };
    }

    /// Greets some of the static peers and lost members that are not in contact, if any.
    fn greet_missing(&mut self, now: Instant) -> bool {
        let mut missing = self.discovery.static_peers.clone();
        for link in &self.links {
            missing.retain(|&address| address != link.address || link.contact == Contact::Lost);
            if link.contact == Contact::Lost && !missing.contains(&link.address) {
                missing.push(link.address);
            }
        }
        for _ in 0..missing.len().min(GREETED) {
            self.discovery.cursor = (self.discovery.cursor + 1) % missing.len();
            self.greet(now, Destination::Unicast(missing[self.discovery.cursor]));
        }
        !missing.is_empty()
    }

    /// Greets those we were told of and have not met, if any.
    fn greet_unmet(&mut self, now: Instant) -> bool {
        let mut unmet = std::mem::take(&mut self.discovery.unmet);
        let Some(rounds) = self.discovery.unmet_rounds.checked_sub(1) else { return false };
        unmet.retain(|&(session, _)| self.find_up(session).is_none());
        for &(_, address) in &unmet {
            self.greet(now, Destination::Unicast(address));
        }
        (self.discovery.unmet, self.discovery.unmet_rounds) = (unmet, rounds);
        !self.discovery.unmet.is_empty()
    }

    /// Says hello under each key, since we cannot know which the listener has.
    fn greet(&mut self, now: Instant, destination: Destination) {
        let ticket = match destination {
            Destination::Unicast(address) => Some(self.port.ticket(now, address)),
            _ => None,
        };
        for old_key in [false, true] {
            if !old_key || self.port.has_old_key() {
                let to = Recipient { destination, session: None, old_key };
                self.port.send(to, Body::Hello(Hello { ticket, ..Hello::default() }), &[]);
            }
        }
    }
}
