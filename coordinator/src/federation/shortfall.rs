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
const DUE_TO_DEAL: Duration = Duration::from_mins(30);
/// So it looks for a plan that mends it, at about these intervals. Each try measures afresh.
const MEND_EVERY: Duration = Duration::from_mins(35);
const MEND_WITHIN: (Duration, Duration) = (Duration::from_mins(3), Duration::from_mins(10));
/// After this long it asks all sites to go back, and after this long it leaves by itself.
const DISSOLVE_AFTER: Duration = Duration::from_hours(4);
const LEAVE_AFTER: Duration = Duration::from_hours(24);
/// Once all have gone back, no plan is looked for until this has passed. The next often fails too.
const REST: Duration = Duration::from_hours(7 * 24);

impl Negotiator {
    /// Whether the site has been short of what it tolerates for too long. Until then, it has plans
    /// looked for that would mend it.
    pub(super) fn stays_short(&mut self, now: Instant, findings: &Findings) -> bool {
        if self.deal.as_ref().is_some_and(Deal::moves_radios) {
            return false;
        }
        if !findings.needs_mending || !self.bound {
            self.short_since = None;
            return false;
        }
        let since = *self.short_since.get_or_insert(now);
        if now >= self.mend_at {
            self.mend_at = now + MEND_EVERY;
            self.improve_at =
                self.improve_at.min(now + MEND_WITHIN.0 + self.part_of(MEND_WITHIN.1));
        }
        let patience = match -findings.margin - findings.tolerance {
            _ if self.hurt_since().is_some() => LEAVE_AFTER,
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
        self.resting_until = now + REST;
        self.go_alone(now);
    }

    pub(super) fn go_alone(&mut self, now: Instant) {
        (self.bound, self.short_since, self.deal) = (false, None, None);
        (self.alone, self.margin, self.served_alone) = (Vec::new(), 0, None);
        self.outputs.push_back(Output::GoingAlone);
        self.review_soon(now);
    }

    /// Since when a deal has left us short, if one has.
    fn hurt_since(&self) -> Option<Instant> {
        self.short_since.filter(|&since| self.dealt_at.is_some_and(|at| since < at + DUE_TO_DEAL))
    }

    /// What to think about, when it is our turn to propose.
    pub(super) fn what_to_seek(&self, now: Instant) -> Question {
        match self.hurt_since() {
            _ if now < self.resting_until => Question::Review,
            Some(since) if now - since >= DISSOLVE_AFTER => Question::Dissolve,
            _ => Question::Improve,
        }
    }
}
