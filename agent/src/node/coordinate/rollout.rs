//! Hands out a plan stage by stage, so that a radio leaves a channel before another arrives.

use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Hold, Order, Orders, PlanId, Report, Wait};
use airpact_coordinator::plan::Forecast;
use airpact_coordinator::time::{Duration, Instant};

use super::{Instruction, Outbox};
use crate::node::context::Context;
use crate::node::reports::Reports;

/// A slow or failing radio holds up the next stage for no longer than this.
const STAGE_TIME: Duration = Duration::from_secs(8);

/// One radio's order, and its place in the sequence.
pub struct Step {
    pub node: NodeId,
    pub stage: u8,
    pub order: Order,
}

impl Step {
    fn moves(&self) -> bool {
        self.order.wait.is_none() && self.order.to != self.order.from
    }
}

/// A plan that is being handed out.
pub struct Rollout {
    /// Those of one AP are next to each other.
    steps: Vec<Step>,
    before: Forecast,
    after: Forecast,
    /// The stage under way, and when it began.
    stage: Option<(u8, Instant)>,
}

impl Rollout {
    pub fn new(steps: Vec<Step>, before: Forecast, after: Forecast) -> Self {
        Self { steps, before, after, stage: None }
    }

    /// Begins the next stage if it is time. Returns whether the last one is over.
    pub fn advance(
        &mut self,
        cx: &mut Context,
        reports: &Reports,
        id: &mut PlanId,
        outbox: &mut Outbox,
    ) -> bool {
        let done = self.stage.map(|(stage, _)| stage);
        if let Some((stage, began)) = self.stage {
            let mut moving = self.steps.iter().filter(|step| step.stage == stage && step.moves());
            let arrived = moving.all(|step| {
                reports.get(step.node).is_none_or(|report| has_carried_out(report, *id))
            });
            if !arrived && !cx.due(began + STAGE_TIME) {
                return false;
            }
        }
        let later = self.steps.iter().filter(|step| step.moves() && Some(step.stage) > done);
        let next = later.map(|step| step.stage).min();
        if next.is_some() || done.is_none() {
            id.serial = id.serial.saturating_add(1);
            self.issue(*id, next.unwrap_or(0), outbox);
        }
        self.stage = next.map(|stage| (stage, cx.now));
        if next.is_some() {
            cx.wake_at(cx.now + STAGE_TIME);
        }
        next.is_none()
    }

    /// Every AP hears of the plan at the start, and again when one of its radios has its turn.
    fn issue(&self, id: PlanId, stage: u8, outbox: &mut Outbox) {
        let is_news = |step: &Step| self.stage.is_none() || step.stage == stage && step.moves();
        let order = |step: &Step| {
            let waits = step.moves() && step.stage > stage;
            Order {
                wait: if waits { Some(Wait::Turn) } else { step.order.wait },
                ..step.order.clone()
            }
        };
        for steps in self.steps.chunk_by(|a, b| a.node == b.node) {
            // New orders replace any that are still on their way, so they repeat the old.
            if steps.iter().any(is_news) {
                let radios = steps.iter().map(order).collect();
                let orders = Orders { id, before: self.before, after: self.after, radios };
                outbox.push((steps[0].node, Instruction::Orders(orders)));
            }
        }
    }
}

fn has_carried_out(report: &Report, id: PlanId) -> bool {
    report.accepted == Some(id)
        && report.radios.iter().all(|radio| radio.hold != Some(Hold::Switching))
}
