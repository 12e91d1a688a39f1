//! What the elected AP does besides: decide when to plan, plan in slices, and hand out the result.

#[cfg(feature = "federation")]
mod agreed;
mod introductions;
mod rollout;
mod round;

use airpact_coordinator::election::Term;
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Hold, Nearby, Need, Orders, PlanId, RadioReport, Report};
use airpact_coordinator::time::{Duration, Instant};

use self::introductions::Introductions;
use self::rollout::Rollout;
use self::round::{Doubts, Round, Scope};
use super::context::Context;
use super::reports::Reports;

const FULL_ROUND_EVERY: Duration = Duration::from_hours(1);
/// A request waits this long for others that may follow it.
const GATHER_FOR: Duration = Duration::from_secs(2);
/// It waits up to this long for peers that are still surveying, or have yet to report.
const PATIENCE: Duration = Duration::from_secs(45);
/// The least rest between rounds, when one is pressing and otherwise.
const SHORT_REST: Duration = Duration::from_secs(10);
const LONG_REST: Duration = Duration::from_mins(2);

/// A message from the coordinator to one AP, which may be its own.
pub enum Instruction {
    Orders(Orders),
    Nearby(Nearby),
}

/// Instructions with their addressees.
pub type Outbox = Vec<(NodeId, Instruction)>;

enum Phase {
    Idle,
    Planning(Box<Round>),
    Rolling(Rollout),
}

/// One term of office.
pub struct Coordinator {
    last_issued: PlanId,
    phase: Phase,
    /// The orders last sent to each AP. Until it accepts them, its needs are old news.
    sent: Vec<(NodeId, PlanId)>,
    /// When the oldest unanswered request came.
    asked_at: Option<Instant>,
    last_round: Option<Instant>,
    full_round_at: Instant,
    doubts: Doubts,
    introductions: Introductions,
}

impl Coordinator {
    /// Takes office. Serials go on from `serial`, in case the same term was held before.
    pub fn new(now: Instant, term: Term, serial: u32) -> Self {
        Self {
            last_issued: PlanId { term, serial },
            phase: Phase::Idle,
            sent: Vec::new(),
            asked_at: None,
            last_round: None,
            full_round_at: now + FULL_ROUND_EVERY,
            doubts: Doubts::default(),
            introductions: Introductions::new(now),
        }
    }

    #[cfg(feature = "steering")]
    pub fn is_idle(&self) -> bool {
        matches!(self.phase, Phase::Idle)
    }

    pub fn last_issued(&self) -> PlanId {
        self.last_issued
    }

    /// Notes a report that is about to replace `old`.
    pub fn report_received(&mut self, now: Instant, old: Option<&Report>, new: &Report) {
        self.introductions.report_received(now, old, new);
        // A radio that gave up on its part of a plan has left its neighbours with the rest.
        let gave_up =
            |report: &Report| report.radios.iter().any(|r| r.hold == Some(Hold::BackingOff));
        if gave_up(new) && !old.is_some_and(gave_up) {
            self.full_round_at = now;
        }
    }

    /// Forgets what an AP was told, because it left or restarted.
    pub fn forget(&mut self, now: Instant, node: NodeId) {
        self.sent.retain(|&(to, _)| to != node);
        self.introductions.forget(now, node);
    }

    /// Works on the plan for one slice, if one is being made.
    pub fn work(&mut self, cx: &mut Context) {
        let Phase::Planning(round) = &mut self.phase else { return };
        if !round.step() {
            return;
        }
        if let Phase::Planning(round) = std::mem::replace(&mut self.phase, Phase::Idle) {
            self.phase = Phase::Rolling(round.finish(cx, &mut self.doubts));
        }
    }

    /// Does all else that is due. `members` counts the site's APs, this one included.
    pub fn advance(&mut self, cx: &mut Context, reports: &Reports, members: usize) -> Outbox {
        let mut outbox = Outbox::new();
        if let Phase::Rolling(rollout) = &mut self.phase {
            if rollout.advance(cx, reports, &mut self.last_issued, &mut outbox) {
                self.phase = Phase::Idle;
                self.last_round = Some(cx.now);
            }
            for &(node, _) in &outbox {
                self.sent.retain(|&(to, _)| to != node);
                self.sent.push((node, self.last_issued));
            }
        }
        if matches!(self.phase, Phase::Idle) {
            if let Some(scope) = self.round_due(cx, reports, members) {
                if self.last_round.is_none() {
                    log::info!("planning; APs that have reported: {}", reports.all().len());
                }
                self.phase =
                    Phase::Planning(Box::new(Round::new(cx, reports, scope, &mut self.doubts)));
            }
        }
        if matches!(self.phase, Phase::Planning(_)) {
            cx.deadline = cx.now;
        }
        self.introductions.advance(cx, reports, &mut outbox);
        outbox
    }

    fn round_due(&mut self, cx: &mut Context, reports: &Reports, members: usize) -> Option<Scope> {
        let need = self.greatest_need(cx.now, reports);
        let pressing = need >= Need::First;
        let (full, doubted) = (cx.due(self.full_round_at), self.doubts.are_due(cx));
        if need == Need::Content && !full && !doubted {
            self.asked_at = None;
            return None;
        }
        let asked_at = *self.asked_at.get_or_insert(cx.now);
        let is_surveying = |radio: &RadioReport| radio.hold == Some(Hold::Surveying);
        let all_ready = reports.all().len() >= members
            && !reports
                .all()
                .iter()
                .any(|received| received.report.radios.iter().any(is_surveying));
        let rest = if pressing || doubted { SHORT_REST } else { LONG_REST };
        let rested_at = self.last_round.map_or(cx.now, |last| last + rest);
        if !cx.due(rested_at.max(asked_at + if all_ready { GATHER_FOR } else { PATIENCE })) {
            return None;
        }
        self.asked_at = None;
        Some(if pressing {
            Scope::Pressing
        } else if doubted {
            Scope::Doubted
        } else if full {
            self.full_round_at = cx.now + FULL_ROUND_EVERY;
            Scope::Everyone
        } else {
            Scope::Neighbourhoods
        })
    }

    fn greatest_need(&self, now: Instant, reports: &Reports) -> Need {
        // Orders can be lost, so they are not awaited for ever.
        let overdue = self.last_round.is_none_or(|last| now - last >= PATIENCE);
        let mut greatest = Need::Content;
        for received in reports.all() {
            let need =
                received.report.radios.iter().map(|radio| radio.need).max().unwrap_or_default();
            let is_stale = |&(to, id): &(NodeId, PlanId)| {
                to == received.node && received.report.accepted != Some(id)
            };
            if need > greatest && (overdue || !self.sent.iter().any(is_stale)) {
                greatest = need;
            }
        }
        greatest
    }
}
