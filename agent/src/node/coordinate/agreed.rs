//! Hands out what the site has agreed with linked sites, in place of a plan of its own.

use airpact_coordinator::federation::Placed;
use airpact_coordinator::message::{Need, Order};
use airpact_coordinator::plan::{Forecast, Reason, Verdict};
use airpact_coordinator::time::Instant;

use super::rollout::{Rollout, Step};
use super::{Coordinator, Phase};
use crate::node::reports::Reports;

impl Coordinator {
    /// Orders `moves` all at once, as the other sites do, and drops any plan under way.
    pub fn impose(&mut self, reports: &Reports, moves: &[Placed], verdict: Verdict) {
        let (mut steps, unknown) = (Vec::new(), Forecast::default());
        for entry in reports.roster().radios {
            let from = entry.radio.setting;
            let Some(to) = Placed { bssid: entry.radio.bssids[0], setting: from }.setting_in(moves)
            else {
                continue;
            };
            let order = Order {
                radio: entry.radio.id,
                from,
                to,
                wait: None,
                answers: entry.radio.need.max(Need::Review),
                ignores_power: false,
                reason: Reason {
                    verdict,
                    before: unknown,
                    after: unknown,
                    rivals: Default::default(),
                },
            };
            steps.push(Step { node: entry.node, stage: 0, order });
        }
        self.phase = Phase::Rolling(Rollout::new(steps, unknown, unknown));
    }

    /// Has every radio planned for again.
    pub fn plan_everyone(&mut self, now: Instant) {
        self.full_round_at = now;
    }
}
