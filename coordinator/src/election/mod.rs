//! A sticky election with terms and no quorum.
//!
//! Nodes exchange [`Standing`]s, as a question and its answer. A follower holds a lease that only
//! the coordinator can renew. Others may pass the renewal on, with its age, so a claim spreads
//! over every two-way link and still lapses everywhere once its coordinator has gone.

mod claim;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::claim::Claim;
pub use self::claim::{Leadership, Rank, Term};
use crate::id::NodeId;
use crate::time::{Duration, Instant};

/// The age at which a follower asks for its lease to be renewed.
pub const RENEW_AFTER: Duration = Duration::from_secs(8);
/// The age at which a lease lapses. It leaves half of 30 s for choosing a successor.
pub const LEASE: Duration = Duration::from_secs(16);
/// How long a node that has just started listens for a sitting coordinator.
const LISTEN: Duration = Duration::from_secs(3);
/// The first few candidates stand this far apart, which is time enough to be heard.
const TURN: Duration = Duration::from_millis(500);
/// How many candidates get a whole turn.
const WHOLE_TURNS: u32 = 6;
/// The rest follow closely, so that a group cut off from all the best does not wait long.
const SHORT_TURN: Duration = Duration::from_millis(15);

/// What one node tells another of the election.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    /// The claim that it holds, or held last.
    claim: Option<Claim>,
    /// Milliseconds since the coordinator vouched for the claim; `None` once it has lapsed.
    age: Option<u16>,
    /// The highest term of a beaten rival, which the coordinator must pass.
    contested: Term,
}

impl Standing {
    /// Whom the node follows, if anyone.
    pub fn leadership(&self) -> Option<Leadership> {
        self.age.and(self.claim).map(|claim| claim.leadership)
    }
}

/// What came of hearing a [`Standing`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heard {
    /// Nothing to act on.
    Nothing,
    /// It holds a better claim. Ask it, since only an answer shows two-way contact.
    WorthAsking,
    /// It began or renewed our lease.
    Vouched,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Electing { turns_from: Instant },
    Following { vouched: Instant },
    Leading,
}

/// One node's part in the election.
#[derive(Clone, Debug)]
pub struct Election {
    id: NodeId,
    rank: Rank,
    state: State,
    claim: Option<Claim>,
    highest: Term,
    contested: Term,
}

impl Election {
    /// A node that listens for a coordinator before it stands.
    pub fn new(id: NodeId, rank: Rank, now: Instant) -> Self {
        let state = State::Electing { turns_from: now + LISTEN };
        Self { id, rank, state, claim: None, highest: Term(0), contested: Term(0) }
    }

    /// Listens afresh, as `id`. Terms go on from where they were.
    pub fn restart(&mut self, id: NodeId, now: Instant) {
        self.id = id;
        self.state = State::Electing { turns_from: now + LISTEN };
    }

    /// This node's rank.
    pub fn rank(&self) -> Rank {
        self.rank
    }

    /// Changes this node's rank, which may unseat it or its coordinator.
    pub fn set_rank(&mut self, now: Instant, rank: Rank) {
        if core::mem::replace(&mut self.rank, rank) == rank {
            return;
        }
        match self.state {
            State::Leading => self.stand(),
            State::Following { .. } if self.claim.is_some_and(|claim| claim.rank < rank) => {
                self.lapse(now);
            }
            _ => {}
        }
    }

    /// Who coordinates; `None` while electing.
    pub fn leadership(&self) -> Option<Leadership> {
        self.held().map(|claim| claim.leadership)
    }

    /// Whether this node coordinates.
    pub fn is_leading(&self) -> bool {
        self.state == State::Leading
    }

    /// When a follower should next ask for a renewal: at once, if it has a rival to report.
    pub fn renewal_due(&self) -> Option<Instant> {
        match self.state {
            State::Following { vouched } if self.is_contested() => Some(vouched),
            State::Following { vouched } => Some(vouched + RENEW_AFTER),
            _ => None,
        }
    }

    /// What to tell another node.
    pub fn standing(&self, now: Instant) -> Standing {
        let age = match self.state {
            State::Electing { .. } => None,
            State::Following { vouched } => u16::try_from((now - vouched).millis()).ok(),
            State::Leading => Some(0),
        };
        Standing { claim: self.claim, age, contested: self.contested }
    }

    /// Takes in another node's standing. If it is an answer, `asked` is when we asked.
    pub fn hear(
        &mut self,
        now: Instant,
        from: NodeId,
        theirs: &Standing,
        asked: Option<Instant>,
    ) -> Heard {
        if asked.is_some() && self.is_disowned_by(from, theirs) {
            self.lapse(now);
        }
        let Some(claim) = theirs.claim else { return Heard::Nothing };
        self.highest = self.highest.max(claim.leadership.term);
        // Counted from the question, so that a lease passed round in a circle only gets older.
        let vouched = theirs.age.map(|age| earlier(asked.unwrap_or(now), age));
        let vouched = vouched.filter(|&vouched| now < vouched + LEASE);
        let ours = self.claim.map(|claim| claim.leadership) == Some(claim.leadership);
        let live = vouched.is_some() && claim.leadership.coordinator != self.id;

        if ours {
            self.contest(theirs.contested);
            if let Some(held) = &mut self.claim {
                held.seconded |= claim.seconded || self.state == State::Leading;
            }
        } else if !live || self.held().is_some_and(|held| !claim.beats(&held)) {
            self.contest(claim.leadership.term);
            return Heard::Nothing;
        } else if self.claim.is_some_and(|last| claim.leadership.term <= last.leadership.term) {
            // Its coordinator takes a higher term on hearing of ours.
            return Heard::Nothing;
        }
        match (vouched, asked) {
            (Some(vouched), Some(_)) if live => self.follow(now, claim, vouched),
            (_, None) if live && self.leadership() != Some(claim.leadership) => Heard::WorthAsking,
            _ => Heard::Nothing,
        }
    }

    /// When [`Self::tick`] is next due, with `ahead` better candidates in two-way contact.
    pub fn deadline(&self, ahead: u32) -> Instant {
        match self.state {
            State::Electing { turns_from } => {
                turns_from + TURN * (1 + ahead.min(WHOLE_TURNS)) + SHORT_TURN * ahead
            }
            State::Following { vouched } => vouched + LEASE,
            State::Leading => Instant::NEVER,
        }
    }

    /// Lets a lease lapse, or stands when this node's turn has come.
    pub fn tick(&mut self, now: Instant, ahead: u32) {
        match self.state {
            _ if now < self.deadline(ahead) => {}
            State::Electing { .. } => self.stand(),
            _ => self.lapse(now),
        }
    }

    /// Whether the node `id` of `rank` takes its turn before this one.
    pub fn is_behind(&self, id: NodeId, rank: Rank) -> bool {
        (rank, self.id) > (self.rank, id)
    }

    /// Leads from now on, in a term above all that this node has heard of.
    pub fn stand(&mut self) {
        self.highest = Term(self.highest.max(self.contested).0.saturating_add(1));
        let seconded = self.is_leading() && self.claim.is_some_and(|claim| claim.seconded);
        let leadership = Leadership { coordinator: self.id, term: self.highest };
        self.claim = Some(Claim { leadership, rank: self.rank, seconded });
        self.contested = Term(0);
        self.state = State::Leading;
    }

    fn held(&self) -> Option<Claim> {
        self.claim.filter(|_| !matches!(self.state, State::Electing { .. }))
    }

    fn is_contested(&self) -> bool {
        self.held().is_some_and(|claim| self.contested >= claim.leadership.term)
    }

    /// Whether our coordinator itself says that it leads no longer.
    fn is_disowned_by(&self, from: NodeId, theirs: &Standing) -> bool {
        let follows = |leadership: Option<Leadership>| {
            leadership.is_some_and(|leadership| leadership.coordinator == from)
        };
        !self.is_leading() && follows(self.leadership()) && !follows(theirs.leadership())
    }

    /// Notes a beaten rival's term, since its followers can move only to a higher one.
    fn contest(&mut self, term: Term) {
        self.contested = self.contested.max(term);
        if self.is_leading() && self.is_contested() {
            self.stand();
        }
    }

    fn follow(&mut self, now: Instant, claim: Claim, vouched: Instant) -> Heard {
        let held = self.leadership();
        if claim.rank < self.rank {
            if held.is_some_and(|held| held.coordinator == claim.leadership.coordinator) {
                self.lapse(now);
            }
            return Heard::Nothing;
        }
        if held != Some(claim.leadership) {
            self.claim = Some(claim);
            self.contested = Term(0);
        } else if !matches!(self.state, State::Following { vouched: last } if last < vouched) {
            return Heard::Nothing;
        }
        self.state = State::Following { vouched };
        Heard::Vouched
    }

    fn lapse(&mut self, now: Instant) {
        self.state = State::Electing { turns_from: now };
    }
}

fn earlier(moment: Instant, millis: u16) -> Instant {
    Instant::from_millis(moment.millis().saturating_sub(millis.into()))
}
