//! foca's SWIM, which keeps an eye on the pairs of members that the election never exercises.
//!
//! It decides whom to doubt and spreads the word. Only a link's own check then gives a member up:
//! at 30 % loss a fifth of SWIM's probes fail, and members must not come and go with them.

use std::num::{NonZeroU8, NonZeroUsize};
use std::time::Duration as StdDuration;

use airpact_coordinator::rng::Rng;
use airpact_coordinator::time::{Duration, Instant};
use foca::{Foca, Member, NoCustomBroadcast, Notification, PostcardCodec, Timer};
use serde::{Deserialize, Serialize};

use super::transfer::FRAGMENT;
use super::wire::{Body, Session};
use super::{MAX_MEMBERS, Peers};

/// Room for every member, and for the sessions that restarts leave behind for a while.
const MAX_KNOWN: usize = 4 * MAX_MEMBERS;

const CONFIG: foca::Config = foca::Config {
    // With the leases and hellos, this keeps an idle member near 1 kbit/s.
    probe_period: StdDuration::from_secs(15),
    probe_rtt: StdDuration::from_secs(2),
    num_indirect_probes: NonZeroUsize::new(3).unwrap(),
    max_transmissions: NonZeroU8::new(6).unwrap(),
    suspect_to_down_after: StdDuration::from_secs(10),
    remove_down_after: StdDuration::from_secs(300),
    max_packet_size: NonZeroUsize::new(FRAGMENT).unwrap(),
    notify_down_members: true,
    // Discovery finds the members, and foca is told of them.
    periodic_announce: None,
    periodic_announce_to_down_members: None,
    periodic_gossip: None,
};

/// A session, and how often it has come back from being declared down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Identity {
    session: Session,
    generation: u32,
}

impl foca::Identity for Identity {
    type Addr = Session;

    fn renew(&self) -> Option<Self> {
        Some(Self { generation: self.generation.checked_add(1)?, ..*self })
    }

    fn addr(&self) -> Session {
        self.session
    }

    fn win_addr_conflict(&self, adversary: &Self) -> bool {
        self.generation > adversary.generation
    }
}

struct Dice(Rng);

impl rand_core::RngCore for Dice {
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        rand_core::impls::next_u64_via_u32(self)
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        rand_core::impls::fill_bytes_via_next(self, bytes);
    }
}

/// What foca has asked for.
#[derive(Default)]
struct Requests {
    now: Instant,
    /// The latest first.
    timers: Vec<(Instant, Timer<Identity>)>,
    messages: Vec<(Session, Vec<u8>)>,
    down: Vec<Session>,
}

impl foca::Runtime<Identity> for Requests {
    fn notify(&mut self, notification: Notification<'_, Identity>) {
        if let Notification::MemberDown(member) = notification {
            self.down.push(member.session);
        }
    }

    fn send_to(&mut self, to: Identity, data: &[u8]) {
        self.messages.push((to.session, data.to_vec()));
    }

    fn submit_after(&mut self, timer: Timer<Identity>, after: StdDuration) {
        let due = self.now + Duration::from_secs(after.as_secs() as u32);
        let place = self.timers.iter().take_while(|other| other.0 > due).count();
        self.timers.insert(place, (due, timer));
    }
}

/// Errors from foca are dropped throughout: each means a message or timer that no longer applies.
pub struct Gossip {
    foca: Foca<Identity, PostcardCodec, Dice, NoCustomBroadcast>,
    requests: Requests,
}

impl Gossip {
    pub fn new(session: Session) -> Self {
        let dice = Dice(Rng::new(u64::from_be_bytes(session.0)));
        let foca = Foca::new(Identity { session, generation: 0 }, CONFIG, dice, PostcardCodec);
        Self { foca, requests: Requests::default() }
    }

    /// Tells foca of a member.
    pub fn add(&mut self, now: Instant, session: Session) {
        self.revive(now, Identity { session, generation: 0 });
    }

    pub fn receive(&mut self, now: Instant, message: &[u8]) {
        if self.footprint() < MAX_KNOWN {
            self.requests.now = now;
            let _ = self.foca.handle_data(message, &mut self.requests);
        }
    }

    pub fn deadline(&self) -> Instant {
        self.requests.timers.last().map_or(Instant::NEVER, |timer| timer.0)
    }

    pub fn footprint(&self) -> usize {
        self.foca.iter_membership_state().len() + self.requests.timers.len()
    }

    fn revive(&mut self, now: Instant, identity: Identity) {
        if self.footprint() < MAX_KNOWN {
            self.requests.now = now;
            let alive = std::iter::once(Member::alive(identity));
            let _ = self.foca.apply_many(alive, false, &mut self.requests);
        }
    }

    fn fire(&mut self, timer: Timer<Identity>) {
        let _ = self.foca.handle_timer(timer, &mut self.requests);
    }
}

impl Peers {
    /// Runs foca's timers that are due, and carries out what it has asked for.
    pub(super) fn run_gossip(&mut self, now: Instant) {
        self.gossip.requests.now = now;
        while self.gossip.deadline() <= now {
            if let Some((_, timer)) = self.gossip.requests.timers.pop() {
                self.on_gossip_timer(now, timer);
            }
        }
        if !self.gossip.requests.down.is_empty() {
            let _ = self.gossip.foca.gossip(&mut self.gossip.requests);
        }
        while let Some(session) = self.gossip.requests.down.pop() {
            if let Some(index) = self.find_up(session) {
                self.links[index].check(now);
            }
        }
        for (session, message) in std::mem::take(&mut self.gossip.requests.messages) {
            if let Some(index) = self.find_up(session) {
                self.port.send((&self.links[index]).into(), Body::Gossip, &message);
            }
        }
    }

    fn on_gossip_timer(&mut self, now: Instant, timer: Timer<Identity>) {
        match timer {
            Timer::SendIndirectProbe { probed_id, .. } => {
                let before = self.gossip.requests.messages.len();
                self.gossip.fire(timer);
                // foca asks others to try only if its own ping went unanswered.
                let unanswered = self.gossip.requests.messages.len() > before;
                if let Some(index) = self.find_up(probed_id.session).filter(|_| unanswered) {
                    self.links[index].check(now);
                }
            }
            // Its link has passed the check begun above.
            Timer::ChangeSuspectToDown { member_id, .. }
                if self.find_up(member_id.session).is_some() => {}
            Timer::RemoveDown(identity) => {
                self.gossip.fire(timer);
                if self.find_up(identity.session).is_some() {
                    self.gossip.revive(now, identity);
                }
            }
            _ => self.gossip.fire(timer),
        }
    }
}
