//! One round of planning: which radios are free to move, and which changes may go ahead.

use airpact_coordinator::assemble::Entry;
use airpact_coordinator::id::{NodeId, RadioId};
use airpact_coordinator::message::{Hold, Need, Order, Wait};
use airpact_coordinator::plan::{Reason, Verdict};
use airpact_coordinator::planner::Planner;
use airpact_coordinator::site::{Freedom, Sender, Site};
use airpact_coordinator::time::{Duration, Instant};

use super::rollout::{Rollout, Step};
use crate::node::context::Context;
use crate::node::reports::Reports;

/// The same site must give the same plan, or a new round would be a new roll of the dice.
const SEED: u64 = 1;
/// A gain must show in two rounds this far apart, so that a passing load moves nothing.
const CONFIRMED_AFTER: Duration = Duration::from_mins(4);
/// Up to this is added, so that two sites that share a channel do not leave it for the same one.
const STAGGER: Duration = Duration::from_mins(6);

/// Which radios a round may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Newcomers alone, and those whose channel has turned bad with our radios that they hear.
    Pressing,
    /// Those that asked, and our radios that they hear.
    Neighbourhoods,
    Everyone,
    /// Those that an earlier round would have changed.
    Doubted,
}

impl Scope {
    /// Whether its changes wait for a later round to confirm them.
    fn is_tentative(self) -> bool {
        matches!(self, Self::Neighbourhoods | Self::Everyone)
    }
}

/// The radios whose change awaits confirmation, and when each is to be looked at again.
#[derive(Debug, Default)]
pub struct Doubts(Vec<(NodeId, RadioId, Instant)>);

impl Doubts {
    /// Whether it is time for a confirming round.
    pub fn are_due(&self, cx: &mut Context) -> bool {
        self.0.iter().any(|&(.., at)| cx.due(at))
    }

    fn take(&mut self, node: NodeId, radio: RadioId) -> Option<Instant> {
        let place = self.0.iter().position(|doubt| (doubt.0, doubt.1) == (node, radio))?;
        Some(self.0.swap_remove(place).2)
    }

    /// Gives up those that are due, and says for each of `radios` whether it was among them.
    fn take_due(&mut self, now: Instant, radios: &[Entry<'_>]) -> Vec<bool> {
        let is_due = |entry: &Entry<'_>| {
            self.0.iter().any(|&(n, r, at)| (n, r) == (entry.node, entry.radio.id) && at <= now)
        };
        let due = radios.iter().map(is_due).collect();
        self.0.retain(|&(.., at)| at > now);
        due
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
    /// Whether it is held only by a promise to linked sites, whose joint plans answer its needs.
    promised: bool,
}

/// A plan in the making.
pub struct Round {
    planner: Planner,
    subjects: Vec<Subject>,
    scope: Scope,
}

impl Round {
    pub fn new(cx: &Context, reports: &Reports, scope: Scope, doubts: &mut Doubts) -> Self {
        let roster = reports.roster();
        let mut site = roster.site();
        let needs: Vec<Need> = roster.radios.iter().map(|entry| entry.radio.need).collect();
        let in_scope = match scope {
            Scope::Pressing => asking(&site, &needs, Need::First, Need::Urgent),
            Scope::Neighbourhoods => asking(&site, &needs, Need::Review, Need::Review),
            Scope::Everyone => vec![true; needs.len()],
            Scope::Doubted => doubts.take_due(cx.now, &roster.radios),
        };
        let ignoring_power = roster.ignoring_power();
        let mut subjects = Vec::new();
        for (index, (entry, radio)) in roster.radios.iter().zip(&mut site.radios).enumerate() {
            // Managing APs outrank observing ones, so if this one observes, all do: advise them.
            if entry.radio.hold == Some(Hold::Observing) && !cx.is_managing() {
                radio.freedom = Freedom::Free;
            }
            let bystander = !in_scope[index] && radio.freedom == Freedom::Free;
            let promised = cx.promised.contains(&radio.bssid)
                && radio.freedom == Freedom::Free
                && needs[index] != Need::First;
            if bystander || promised {
                radio.freedom = Freedom::Held;
            }
            let (node, ignores_power) = (entry.node, ignoring_power[index]);
            subjects.push(Subject {
                node,
                radio: entry.radio.id,
                need: needs[index],
                ignores_power,
                bystander,
                promised,
            });
        }
        Self { planner: Planner::new(site, &cx.config.policy, SEED), subjects, scope }
    }

    /// Plans for one slice, and returns whether the plan is done.
    pub fn step(&mut self) -> bool {
        self.planner.step()
    }

    pub fn finish(self, cx: &mut Context, doubts: &mut Doubts) -> Rollout {
        let (site, plan) = self.planner.finish();
        let stagger = Duration::from_secs(cx.rng.below(STAGGER.secs()));
        let mut steps = Vec::new();
        for ((radio, assignment), subject) in site.radios.iter().zip(plan.radios).zip(self.subjects)
        {
            let unconfirmed = assignment.setting != radio.setting && self.scope.is_tentative();
            if !subject.bystander {
                let due = doubts.take(subject.node, subject.radio);
                let due = due.unwrap_or(cx.now + CONFIRMED_AFTER + stagger);
                doubts.0.extend(unconfirmed.then_some((subject.node, subject.radio, due)));
            }
            let Reason { verdict, .. } = assignment.reason;
            let order = Order {
                radio: subject.radio,
                from: radio.setting,
                to: assignment.setting,
                wait: unconfirmed.then_some(Wait::Confirmation),
                answers: if verdict == Verdict::Held && !subject.promised {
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

/// The radios with at least the need `least`, and our radios that those with `loud` hear.
fn asking(site: &Site, needs: &[Need], least: Need, loud: Need) -> Vec<bool> {
    let mut chosen: Vec<bool> = needs.iter().map(|&need| need >= least).collect();
    let asking = site.radios.iter().zip(needs).filter(|(_, need)| **need >= loud);
    for link in asking.flat_map(|(radio, _)| &radio.hears) {
        if let Sender::Ours(index) = link.sender {
            chosen[usize::from(index)] = true;
        }
    }
    chosen
}
