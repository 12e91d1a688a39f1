//! Tells each AP which of the BSSes that it hears are its peers', and how those are set.

use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Nearby, RadioReport, Report};
use airpact_coordinator::time::{Duration, Instant};

use super::{Instruction, Outbox};
use crate::node::context::Context;
use crate::node::reports::Reports;
use crate::node::saved::crc32;

const GATHER_FOR: Duration = Duration::from_secs(2);
/// A newly heard peer can wait longer than a changed setting.
const GATHER_HEARD_FOR: Duration = Duration::from_secs(10);

/// What each AP has been told.
pub struct Introductions {
    due: Instant,
    /// A digest for each AP, which is far smaller than the list.
    told: Vec<(NodeId, u32)>,
}

impl Introductions {
    pub fn new(now: Instant) -> Self {
        Self { due: now + GATHER_FOR, told: Vec::new() }
    }

    pub fn report_received(&mut self, now: Instant, old: Option<&Report>, new: &Report) {
        let differs = |alike: fn(&RadioReport, &RadioReport) -> bool| {
            old.is_none_or(|old| {
                old.radios.len() != new.radios.len()
                    || old.radios.iter().zip(new.radios.iter()).any(|(a, b)| !alike(a, b))
            })
        };
        if differs(|a, b| a.setting == b.setting) {
            self.due = self.due.min(now + GATHER_FOR);
        } else if differs(|a, b| a.neighbours.len() == b.neighbours.len()) {
            self.due = self.due.min(now + GATHER_HEARD_FOR);
        }
    }

    pub fn forget(&mut self, now: Instant, node: NodeId) {
        self.told.retain(|&(to, _)| to != node);
        self.due = self.due.min(now + GATHER_FOR);
    }

    pub fn advance(&mut self, cx: &mut Context, reports: &Reports, outbox: &mut Outbox) {
        if !cx.due(self.due) {
            return;
        }
        self.due = Instant::NEVER;
        let roster = reports.roster();
        let told = std::mem::take(&mut self.told);
        for received in reports.all() {
            let nearby = roster.nearby(&received.report);
            let entry = (received.node, digest(&nearby));
            if !told.contains(&entry) {
                outbox.push((received.node, Instruction::Nearby(nearby)));
            }
            self.told.push(entry);
        }
    }
}

/// It ignores the order, which fading shuffles.
fn digest(nearby: &Nearby) -> u32 {
    nearby.0.iter().fold(0, |sum, peer| sum.wrapping_add(crc32(&crate::node::encode(peer))))
}
