//! One round of planning: which radios are free to move, and which changes may go ahead.

use airpact_coordinator::id::NodeId;
use airpact_coordinator::id::RadioId;
use airpact_coordinator::message::{Hold, Need, Order, Wait};
use airpact_coordinator::plan::{Reason, Verdict};
use airpact_coordinator::planner::Planner;
use airpact_coordinator::site::{Freedom, Sender, Site};
use airpact_coordinator::spectrum::Band;
use airpact_coordinator::time::{Duration, Instant};

use super::rollout::{Rollout, Step};
use crate::node::context::Context;
use crate::node::reports::Reports;

/// The same site must give the same plan, or a new round would be a new roll of the dice.
const SEED: u64 = 1;
/// A gain must show in two rounds this far apart, so that a passing load moves nothing.
const CONFIRMED_AFTER: Duration = Duration::from_mins(4);
/// Up to this is added, so that two sites that share a channel do not leave it for the same one.
const STAGGER: Duration = Duration::from_mins(8);

/// Which radios a round may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Those that have never been planned for.
    Newcomers,
    /// Those that asked, and our radios that they hear.
    Neighbourhoods,
    Everyone,
}

/// For each band, when a gain that a round found is to be confirmed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Doubts([Option<Instant>; Band::ALL.len()]);

impl Doubts {
    /// Whether it is time for a confirming round.
    pub fn are_due(&self, cx: &mut Context) -> bool {
        self.0.iter().flatten().any(|&at| cx.due(at))
    }

    fn is_ripe(&self, now: Instant, band: Band) -> bool {
        self.0[band as usize].is_some_and(|at| now >= at)
    }
}

/// What is kept of each radio while the planner runs, in the site's order.
struct Subject {
    node: NodeId,
    radio: RadioId,
    need: Need,
    ignores_power: bool,
    /// Whether it is held only for being outside this round's scope.
    bystander: bool,
}

/// A plan in the making.
pub struct Round {
    planner: Planner,
    subjects: Vec<Subject>,
    scope: Scope,
    /// The bands whose earlier doubts this round settles.
    ripe: [bool; Band::ALL.len()],
}

impl Round {
    pub fn new(cx: &Context, reports: &Reports, scope: Scope, doubts: &Doubts) -> Self {
        let roster = reports.roster();
        let mut site = roster.site();
        let needs: Vec<Need> = roster.radios.iter().map(|entry| entry.radio.need).collect();
        let in_scope = in_scope(&site, &needs, scope);
        let ignoring_power = roster.ignoring_power();
        let mut subjects = Vec::new();
        for (index, (entry, radio)) in roster.radios.iter().zip(&mut site.radios).enumerate() {
            // Managing APs outrank observing ones, so if this one observes, all do: advise them.
            if entry.radio.hold == Some(Hold::Observing) && !cx.is_managing() {
                radio.freedom = Freedom::Free;
            }
            let bystander = !in_scope[index] && radio.freedom == Freedom::Free;
            if bystander {
                radio.freedom = Freedom::Held;
            }
            let (node, ignores_power) = (entry.node, ignoring_power[index]);
            subjects.push(Subject {
                node,
                radio: entry.radio.id,
                need: needs[index],
                ignores_power,
                bystander,
            });
        }
        let ripe = Band::ALL.map(|band| scope == Scope::Everyone && doubts.is_ripe(cx.now, band));
        Self { planner: Planner::new(site, &cx.config.policy, SEED), subjects, scope, ripe }
    }

    /// Plans for one slice, and returns whether the plan is done.
    pub fn step(&mut self) -> bool {
        self.planner.step()
    }

    pub fn finish(self, cx: &mut Context, doubts: &mut Doubts) -> Rollout {
        let (site, plan) = self.planner.finish();
        let mut approved = self.ripe;
        let mut changing = [false; Band::ALL.len()];
        for ((radio, assignment), subject) in
            site.radios.iter().zip(&plan.radios).zip(&self.subjects)
        {
            changing[radio.band() as usize] |= assignment.setting != radio.setting;
            approved[radio.band() as usize] |= subject.need >= Need::First;
        }
        for (band, doubt) in doubts.0.iter_mut().enumerate() {
            if changing[band] && !approved[band] {
                let stagger = Duration::from_secs(cx.rng.below(STAGGER.secs()));
                doubt.get_or_insert(cx.now + CONFIRMED_AFTER + stagger);
            } else if self.scope == Scope::Everyone || changing[band] {
                *doubt = None;
            }
        }
        let mut steps = Vec::new();
        for ((radio, assignment), subject) in site.radios.iter().zip(plan.radios).zip(self.subjects)
        {
            let unconfirmed =
                assignment.setting != radio.setting && !approved[radio.band() as usize];
            let Reason { verdict, .. } = assignment.reason;
            let order = Order {
                radio: subject.radio,
                from: radio.setting,
                to: assignment.setting,
                wait: unconfirmed.then_some(Wait::Confirmation),
                answers: if verdict == Verdict::Held {
                    Need::Content
                } else {
                    subject.need.max(Need::Review)
                },
                ignores_power: subject.ignores_power,
                reason: assignment.reason,
            };
            if !subject.bystander {
                steps.push(Step { node: subject.node, stage: assignment.stage, order });
            }
        }
        Rollout::new(steps, plan.before, plan.after)
    }
}

fn in_scope(site: &Site, needs: &[Need], scope: Scope) -> Vec<bool> {
    let least = match scope {
        Scope::Newcomers => Need::First,
        Scope::Neighbourhoods => Need::Review,
        Scope::Everyone => Need::Content,
    };
    let mut chosen: Vec<bool> = needs.iter().map(|&need| need >= least).collect();
    if scope == Scope::Neighbourhoods {
        let asking = site.radios.iter().zip(needs).filter(|(_, need)| **need >= least);
        for link in asking.flat_map(|(radio, _)| &radio.hears) {
            if let Sender::Ours(index) = link.sender {
                chosen[usize::from(index)] = true;
            }
        }
    }
    chosen
}
