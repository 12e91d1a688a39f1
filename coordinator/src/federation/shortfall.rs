//! What a site does when an agreement serves it less than going alone: mend, dissolve or leave.

use alloc::vec::Vec;

use super::deal::Deal;
use super::negotiator::{GATHER_FOR, Negotiator, Output};
use super::table::{Findings, Question};
use super::worth::Points;
use crate::time::{Duration, Instant};

/// Measurements wander, so a site leaves an agreement only when it is this much further short than
/// it tolerates, and has been for this long: time for radios to settle and for a better plan.
const SHORT: (Points, Duration) = (50, Duration::from_mins(90));
/// It does not wait for that if it is this short.
const BADLY_SHORT: (Points, Duration) = (1000, Duration::from_mins(10));
/// A shortfall that begins this soon after a deal is put down to the deal. Leaving would not bring
/// back what the site had, since the others would stay where they are.
pub(super) const DUE_TO_DEAL: Duration = Duration::from_mins(30);
/// So it looks for a plan that mends it, at about these intervals. Each try measures afresh.
const MEND_EVERY: Duration = Duration::from_mins(35);
const MEND_WITHIN: (Duration, Duration) = (Duration::from_mins(3), Duration::from_mins(10));
/// After this long it asks all sites to go back, and after this long it leaves by itself.
const DISSOLVE_AFTER: Duration = Duration::from_hours(4);
const LEAVE_AFTER: Duration = Duration::from_hours(24);
/// Once all have gone back, the site makes no agreement for this long. The next often fails too.
const REST_AFTER_DISSOLVING: Duration = Duration::from_hours(7 * 24);
/// The same after leaving, or a neighbour could bind it again before its own planner has acted.
const REST_AFTER_LEAVING: Duration = Duration::from_hours(3);

impl Negotiator {
    /// Whether the site has been short of what it tolerates for too long. Until then, it has plans
    /// looked for that would mend it.
    pub(super) fn stays_short(&mut self, now: Instant, findings: &Findings) -> bool {
        if self.deal.as_ref().is_some_and(Deal::moves_radios) {
            return false;
        }
        if !findings.needs_mending || !self.bound {
            (self.short_since, self.hurt) = (None, false);
            return false;
        }
        self.hurt |= self.short_since.is_none() && now < self.blames_deal_until;
        let since = *self.short_since.get_or_insert(now);
        if now >= self.mend_at {
            self.mend_at = now + MEND_EVERY;
            self.improve_at =
                self.improve_at.min(now + MEND_WITHIN.0 + self.part_of(MEND_WITHIN.1));
        }
        let patience = match -findings.margin - findings.tolerance {
            _ if self.hurt => LEAVE_AFTER,
            short if short > BADLY_SHORT.0 => BADLY_SHORT.1,
            short if short > SHORT.0 => SHORT.1,
            _ => return false,
        };
        let until = since + patience;
        self.review_at = self.review_at.min(until.max(now + GATHER_FOR));
        now >= until
    }

    /// Ends the agreement, now that every site has gone back.
    pub(super) fn dissolve(&mut self, now: Instant) {
        self.resting_until = now + REST_AFTER_DISSOLVING;
        self.go_alone(now);
    }

    /// Leaves the agreement, whatever is being voted on.
    pub(super) fn leave(&mut self, now: Instant) {
        self.back_out(now);
        self.resting_until = now + REST_AFTER_LEAVING;
        self.go_alone(now);
    }

    pub(super) fn go_alone(&mut self, now: Instant) {
        (self.bound, self.short_since, self.hurt, self.deal) = (false, None, false, None);
        (self.alone, self.margin, self.served_alone) = (Vec::new(), 0, None);
        self.outputs.push_back(Output::GoingAlone);
        self.review_soon(now);
    }

    /// What to think about, when it is our turn to propose.
    pub(super) fn what_to_seek(&self, now: Instant) -> Question {
        match self.short_since {
            _ if now < self.resting_until => Question::Review,
            Some(since) if self.hurt && now - since >= DISSOLVE_AFTER => Question::Dissolve,
            _ => Question::Improve,
        }
    }
}
