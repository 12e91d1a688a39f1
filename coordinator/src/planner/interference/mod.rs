//! The `interference` objective: channels alone, for the least power heard from others.
//!
//! Each group of radios that hear each other is annealed by itself, several times over. Annealing
//! settles the loud links first, and can be left with a faint clash where a plan without any
//! exists. So such a plan is looked for first, as a graph colouring.

mod colouring;
mod graph;

use alloc::vec;
use alloc::vec::Vec;

use self::graph::Graph;
use super::change::{Duty, SEAMLESS, bar, is_customary};
use super::hearing::{FULL_OVERLAP, overlap};
use super::math::leeway;
use super::pace::Meter;
use super::review::{Findings, present_settings};
use super::stages::{self, Ledger};
use crate::plan::Policy;
use crate::rng::Rng;
use crate::site::{Setting, Site};

/// The work spent on each radio of a large group.
const GROUP_WORK: u32 = 30_000_000;
/// Below this size, a group gets less work for each radio.
const LARGE_GROUP: usize = 16;
/// The temperatures of one round.
const STEPS: usize = 48;
/// A group gets this many rounds, divided by its size: a large one needs its work in one piece.
const ROUNDS_BY_SIZE: usize = 3000;
const MOST_ROUNDS: usize = 100;
/// The first temperature of an ordinary round, in percent of a radio's mean cost.
const WARMTH_PERCENT: i64 = 25;
/// How many 1024ths of the temperature are left after a step of an ordinary round, or a hot one.
const WARM_COOLING: i64 = 968;
const HOT_COOLING: i64 = 800;
/// Two measurements that are each 3 dB off differ by up to three times the smaller one. The price
/// of a change and its bar together are more than that.
const NOISE_FACTOR: i64 = 2;
/// A change must remove at least as much as one co-channel neighbour at this level.
const WORTH_A_CHANGE_DBM: i32 = -85;

/// Finds the channels.
pub(super) async fn search(
    site: &Site,
    policy: &Policy,
    duties: &[Duty],
    rng: &mut Rng,
    meter: &mut Meter,
) -> Findings {
    let mut graph = Graph::new(site, duties, meter).await;
    for group in groups(&graph, meter).await {
        let mut search = Search::new(&mut graph, &group, rng, meter);
        search.set_prices(site, duties, false).await;
        search.run().await;
        if policy.weigh_changes {
            search.set_prices(site, duties, true).await;
            search.run().await;
            search.set_prices(site, duties, true).await;
            search.drop_if_doubtful().await;
        }
    }
    let mut findings = Findings::default();
    for (index, node) in graph.nodes.iter().enumerate() {
        findings.settings.push(node.choices[node.at].setting);
        findings.forgone.push(forgone(&graph, index).filter(|_| policy.weigh_changes));
        meter.spend(node.pricing_work()).await;
    }
    let present = present_settings(site);
    findings.stages = stages::order(&mut graph, [&present, &findings.settings], meter).await;
    findings
}

/// The best setting of a node, if that is at least 1 dB better than the one that it has.
fn forgone(graph: &Graph, index: usize) -> Option<Setting> {
    let node = &graph.nodes[index];
    let best = (node.first_allowed..node.choices.len()).min_by_key(|&at| graph.cost(index, at))?;
    (graph.cost(index, best) < graph.cost(index, node.at) / 5 * 4)
        .then_some(node.choices[best].setting)
}

/// The sets of radios that are linked to each other.
async fn groups(graph: &Graph, meter: &mut Meter) -> Vec<Vec<u16>> {
    let mut seen = vec![false; graph.nodes.len()];
    let mut groups = Vec::new();
    for first in 0..seen.len() {
        if core::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut group, mut next) = (vec![first as u16], 0);
        while let Some(&member) = group.get(next) {
            let edges = &graph.nodes[usize::from(member)].edges;
            for edge in edges {
                if !core::mem::replace(&mut seen[usize::from(edge.to)], true) {
                    group.push(edge.to);
                }
            }
            next += 1;
            meter.spend(edges.len() * 30).await;
        }
        groups.push(group);
    }
    groups
}

/// The search of one group.
struct Search<'a> {
    graph: &'a mut Graph,
    group: &'a [u16],
    movable: Vec<usize>,
    rng: &'a mut Rng,
    meter: &'a mut Meter,
    /// The choices of `movable` in the best plan so far, and that plan's total.
    best: Vec<usize>,
    best_total: i64,
}

impl<'a> Search<'a> {
    fn new(graph: &'a mut Graph, group: &'a [u16], rng: &'a mut Rng, meter: &'a mut Meter) -> Self {
        let members = group.iter().map(|&index| usize::from(index));
        let movable = members.filter(|&index| graph.nodes[index].is_movable()).collect();
        Self { graph, group, movable, rng, meter, best: Vec::new(), best_total: 0 }
    }

    /// Prices each change. Free changes cost just enough to settle a tie. Weighed ones cost what
    /// measurement noise could feign in the plan at hand.
    async fn set_prices(&mut self, site: &Site, duties: &[Duty], weighed: bool) {
        for &index in &self.movable {
            let least = self.graph.weight(WORTH_A_CHANGE_DBM) * i64::from(FULL_OVERLAP);
            let noise = self.loudest_clash(index).saturating_mul(NOISE_FACTOR);
            let unit = if weighed { least.max(noise) / i64::from(SEAMLESS) } else { 0 }.max(1);
            let node = &mut self.graph.nodes[index];
            for choice in &mut node.choices {
                let (radio, channel) = (&site.radios[index], choice.setting.channel);
                let disruption = duties[index].disruption(radio, channel);
                let off_grid = if is_customary(radio, channel) { 0 } else { disruption / 4 };
                let price = unit.saturating_mul((disruption + off_grid).into());
                choice.price = price.min(i64::MAX >> 16);
            }
            self.meter.spend(node.edges.len() * 300 + node.choices.len() * 300).await;
        }
    }

    fn loudest_clash(&self, index: usize) -> i64 {
        let chosen = |index: usize| &self.graph.nodes[index].choices[self.graph.nodes[index].at];
        let own = chosen(index).setting.channel;
        let mut loudest = chosen(index).foreign;
        for edge in &self.graph.nodes[index].edges {
            let theirs = chosen(edge.to.into()).setting.channel;
            let shared = overlap(own, theirs) * u32::from(theirs.width().parts());
            loudest = loudest.max(edge.weight * i64::from(shared));
        }
        loudest
    }

    /// Searches from the present settings, and leaves the graph at the best plan found.
    async fn run(&mut self) {
        let size = self.movable.len();
        self.start_over().await;
        self.settle().await;
        if size < 2 {
            return;
        }
        let per_radio = GROUP_WORK / LARGE_GROUP as u32 * size.min(LARGE_GROUP) as u32;
        let work = size as u64 * u64::from(per_radio);
        if self.mean_cost(false) > 0 {
            colouring::colour(self.graph, self.group, work, self.rng, self.meter).await;
            self.settle().await;
        }
        let rounds = (ROUNDS_BY_SIZE / size).clamp(1, MOST_ROUNDS);
        for round in 0..rounds {
            self.restore().await;
            if size > LARGE_GROUP && self.mean_cost(false) == 0 {
                break;
            }
            // Small groups afford rounds hot enough to shake even their loudest links loose.
            let (start, cooling) = if round % 4 == 3 || size < LARGE_GROUP && round % 4 > 0 {
                (self.loudest_link(), HOT_COOLING)
            } else {
                (self.mean_cost(true) / 100 * WARMTH_PERCENT, WARM_COOLING)
            };
            self.anneal(start, cooling, work / rounds as u64).await;
            self.settle().await;
        }
        self.restore().await;
    }

    async fn start_over(&mut self) {
        self.best = self.movable.iter().map(|&i| self.graph.nodes[i].first_allowed).collect();
        self.best_total = i64::MAX;
        self.restore().await;
    }

    /// Takes the plan back unless it clears the bar, or some radio must change anyway.
    async fn drop_if_doubtful(&mut self) {
        let nodes = || self.movable.iter().map(|&index| &self.graph.nodes[index]);
        if nodes().all(|node| node.first_allowed == 0) {
            let prices = || nodes().map(|node| node.choices[node.at].price);
            let needed = self.graph.loss() + prices().sum::<i64>() + bar(&mut prices());
            let found = core::mem::take(&mut self.best);
            self.start_over().await;
            if self.graph.loss() > needed {
                self.best = found;
                self.restore().await;
            }
        }
    }

    fn loudest_link(&self) -> i64 {
        let edges = self.movable.iter().flat_map(|&index| &self.graph.nodes[index].edges);
        edges.fold(0, |most, edge| edge.weight.max(most)) * i64::from(FULL_OVERLAP)
    }

    fn mean_cost(&self, with_prices: bool) -> i64 {
        let cost = |&index: &usize| match self.graph.nodes[index].at {
            at if with_prices => self.priced(index, at),
            at => self.graph.cost(index, at),
        };
        self.movable.iter().map(|index| cost(index) / self.movable.len() as i64).sum()
    }

    fn priced(&self, index: usize, choice: usize) -> i64 {
        self.graph.cost(index, choice) + self.graph.nodes[index].choices[choice].price
    }

    /// Cools from `temperature`, which keeps `cooling` 1024ths at each step.
    async fn anneal(&mut self, mut temperature: i64, cooling: i64, work: u64) {
        for _ in 0..STEPS {
            let mut done = 0;
            while done < work / STEPS as u64 {
                done += self.sweep(temperature).await.0;
            }
            temperature = (temperature >> 10) * cooling;
        }
    }

    /// Lets each radio choose again. Gives the work done and whether any moved.
    async fn sweep(&mut self, temperature: i64) -> (u64, bool) {
        let (mut done, mut moved) = (0, false);
        for place in 0..self.movable.len() {
            let index = self.movable[place];
            let choice = self.pick(index, temperature);
            moved |= choice != self.graph.nodes[index].at;
            let work = self.graph.choose(index, choice) + self.graph.nodes[index].pricing_work();
            done += work as u64;
            self.meter.spend(work).await;
        }
        (done, moved)
    }

    /// The choice that is cheapest after a random discount on each.
    fn pick(&mut self, index: usize, temperature: i64) -> usize {
        /// A larger discount than this many temperatures is too rare to draw for.
        const REACH: i64 = 16;
        let node = &self.graph.nodes[index];
        let mut best = (self.priced(index, node.at) - leeway(self.rng, temperature), node.at);
        for choice in node.first_allowed..node.choices.len() {
            let cost = self.priced(index, choice);
            if choice != node.at && (cost - best.0) / REACH <= temperature {
                let discounted = cost - leeway(self.rng, temperature);
                if discounted < best.0 {
                    best = (discounted, choice);
                }
            }
        }
        best.1
    }

    /// Goes downhill until no single change helps, and keeps the result if it is the best so far.
    async fn settle(&mut self) {
        while self.sweep(0).await.1 {}
        let chosen = || self.movable.iter().map(|&index| &self.graph.nodes[index]);
        let total = self.graph.loss() + chosen().map(|n| n.choices[n.at].price).sum::<i64>();
        if total < self.best_total {
            (self.best, self.best_total) = (chosen().map(|node| node.at).collect(), total);
        }
    }

    async fn restore(&mut self) {
        for (&index, &choice) in self.movable.iter().zip(&self.best) {
            self.meter.spend(self.graph.choose(index, choice)).await;
        }
    }
}
