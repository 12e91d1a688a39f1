//! The reports that a node holds, its own included, and when it sends its own to whom.

use airpact_coordinator::assemble::Roster;
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Nearby, Report};
use airpact_coordinator::time::{Duration, Instant};

use super::context::Context;

/// More than a site can have members.
const MAX_REPORTS: usize = 256;
const KEPT_FOR: Duration = Duration::from_mins(40);
/// In a site this small every AP hears from every other; in a larger one, from the nearest.
const AUDIENCE: usize = 6;
/// Reports to near peers are hurried only within a budget: a byte in this time, which is 250 bit/s.
const TIME_PER_BYTE: Duration = Duration::from_millis(32);
/// They may run this far ahead of it, which is about 19 KB.
const BURST: Duration = Duration::from_mins(10);

/// One AP's latest report.
pub struct Received {
    pub node: NodeId,
    pub at: Instant,
    pub report: Report,
}

/// The latest report of each AP, in order of node id, so that a site is always listed alike.
#[derive(Default)]
pub struct Reports(Vec<Received>);

impl Reports {
    pub fn all(&self) -> &[Received] {
        &self.0
    }

    pub fn get(&self, node: NodeId) -> Option<&Report> {
        self.place(node).ok().map(|place| &self.0[place].report)
    }

    pub fn insert(&mut self, at: Instant, node: NodeId, report: Report) {
        self.0.retain(|received| at - received.at < KEPT_FOR);
        let received = Received { node, at, report };
        match self.place(node) {
            Ok(place) => self.0[place] = received,
            Err(place) if self.0.len() < MAX_REPORTS => self.0.insert(place, received),
            Err(_) => {}
        }
    }

    pub fn remove(&mut self, node: NodeId) {
        self.0.retain(|received| received.node != node);
    }

    pub fn roster(&self) -> Roster<'_> {
        Roster::new(&mut self.0.iter().map(|received| (received.node, &received.report)))
    }

    fn place(&self, node: NodeId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&node, |received| received.node)
    }

    pub fn footprint(&self) -> usize {
        let radios = self.0.iter().flat_map(|received| received.report.radios.iter());
        radios
            .map(|r| size_of_val(r) + size_of_val(&r.neighbours[..]) + size_of_val(&r.clients[..]))
            .sum()
    }
}

/// When a report next goes to one kind of reader.
pub struct Schedule {
    due: Instant,
    follow_up: Instant,
    /// How long a change waits for others that may follow it.
    gather_for: Duration,
    every: Duration,
    /// When all that was charged will have been earned.
    earned_at: Instant,
}

impl Schedule {
    pub fn for_coordinator(now: Instant) -> Self {
        Self {
            due: now,
            follow_up: Instant::NEVER,
            gather_for: Duration::from_millis(500),
            every: Duration::from_mins(3),
            earned_at: now,
        }
    }

    pub fn for_near_peers(now: Instant) -> Self {
        Self {
            due: now,
            follow_up: Instant::NEVER,
            gather_for: Duration::from_secs(3),
            every: Duration::from_mins(15),
            earned_at: now,
        }
    }

    pub fn hasten(&mut self, now: Instant) {
        let overdrawn = self.earned_at - (now + BURST);
        self.due = self.due.min(now + self.gather_for.max(overdrawn));
    }

    /// Counts bytes sent against the budget.
    pub fn charge(&mut self, now: Instant, bytes: usize) {
        self.earned_at = self.earned_at.max(now) + TIME_PER_BYTE * bytes as u32;
    }

    /// Asks for a report at `at`, whatever is sent before.
    pub fn follow_up(&mut self, at: Instant) {
        self.follow_up = self.follow_up.min(at);
    }

    /// Whether a report is due now. If so, the next is scheduled, a little off the beat.
    pub fn take(&mut self, cx: &mut Context) -> bool {
        if cx.due(self.follow_up) {
            (self.due, self.follow_up) = (cx.now, Instant::NEVER);
        }
        let due = cx.due(self.due);
        if due {
            self.due = cx.now + self.every + Duration::from_millis(cx.rng.below(10_000).into());
            cx.wake_at(self.due);
        }
        due
    }
}

/// The peers besides the coordinator that get our report.
pub fn audience(members: Vec<NodeId>, nearby: &Nearby) -> Vec<NodeId> {
    if members.len() <= AUDIENCE {
        return members;
    }
    let mut nearest = Vec::new();
    for peer in nearby.0.iter().filter(|peer| members.contains(&peer.node)) {
        if nearest.len() < AUDIENCE && !nearest.contains(&peer.node) {
            nearest.push(peer.node);
        }
    }
    nearest
}
