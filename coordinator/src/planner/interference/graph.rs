//! The interference objective as a weighted graph, with a running total.
//!
//! Widths do not change, so what two radios cost each other is one weight times the overlap of
//! their 20 MHz parts. Each radio keeps the summed weight of its neighbours on each 20 MHz slot,
//! which prices any of its channels without a look at them.

use alloc::vec;
use alloc::vec::Vec;

use crate::planner::change::{Duty, retuned};
use crate::planner::hearing::{FULL_OVERLAP, OVERLAP_2G, overlap};
use crate::planner::math::power;
use crate::planner::pace::Meter;
use crate::planner::stages::Ledger;
use crate::site::{Radio, Sender, Setting, Site};
use crate::spectrum::{Band, Channel};

/// Weights are scaled to sum to less than this, so that no total can overflow.
const TOTAL_WEIGHT_BITS: u32 = 42;
/// How far a 2.4 GHz channel reaches, in slots.
const REACH: usize = OVERLAP_2G.len() - 1;

/// A setting that a radio can take.
#[derive(Debug)]
pub struct Choice {
    pub setting: Setting,
    /// What it hears there from foreign radios.
    pub foreign: i64,
    /// The cost of changing to it.
    pub price: i64,
    first_slot: u8,
    parts: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: u16,
    pub weight: i64,
}

#[derive(Debug)]
pub struct Node {
    /// The present setting, then those that it can change to.
    pub choices: Vec<Choice>,
    /// 0 if it may keep its present setting, otherwise 1.
    pub first_allowed: usize,
    /// The index of the choice that it has.
    pub at: usize,
    pub edges: Vec<Edge>,
    /// The summed weight of its neighbours on each slot.
    slots: Vec<i64>,
    /// On 2.4 GHz, slots are 5 MHz apart and overlap.
    overlapping: bool,
}

#[derive(Debug)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// The objective, without prices.
    loss: i64,
    /// How many bits powers lose in becoming weights.
    shift: u32,
}

impl Choice {
    fn new(setting: Setting) -> Self {
        let channel = setting.channel;
        let lowest_mhz = channel.span_mhz().start;
        let first_slot = match channel.band() {
            Band::Ghz2 => channel.parts().next().unwrap_or(0) + REACH as u8,
            Band::Ghz5 => ((lowest_mhz - 5150) / 20) as u8,
            Band::Ghz6 => ((lowest_mhz - 5925) / 20) as u8,
        };
        Self { setting, foreign: 0, price: 0, first_slot, parts: channel.width().parts() }
    }

    /// A bit for each slot that its channel covers: two channels clash if they share one.
    pub fn footprint(&self) -> u64 {
        let each = if self.setting.channel.band() == Band::Ghz2 { 4 } else { 1 };
        ((1 << (each * self.parts)) - 1) << self.first_slot
    }
}

/// The channels of one width among `channels`, one for each block: the radio's own width if it is
/// there, otherwise the nearest narrower one, otherwise the narrowest.
fn of_one_width(present: Channel, channels: &[Channel]) -> Vec<Channel> {
    let widths = || channels.iter().map(|channel| channel.width());
    let width = widths().filter(|&width| width <= present.width()).max().or(widths().min());
    let mut kept: Vec<Channel> = Vec::new();
    for &channel in channels {
        let is_new = !kept.iter().any(|other| other.centre() == channel.centre());
        if Some(channel.width()) == width && is_new {
            kept.push(channel);
        }
    }
    kept
}

impl Node {
    fn new(radio: &Radio, duty: Duty) -> Self {
        let mut choices = vec![Choice::new(radio.setting)];
        let mut first_allowed = 1;
        for channel in of_one_width(radio.setting.channel, &duty.channels(radio)) {
            match retuned(radio, channel) {
                setting if setting == radio.setting => first_allowed = 0,
                setting => choices.push(Choice::new(setting)),
            }
        }
        let (overlapping, slots) = match radio.band() {
            Band::Ghz2 => (true, 15 + 2 * REACH),
            Band::Ghz5 => (false, 37),
            Band::Ghz6 => (false, 60),
        };
        let (edges, slots) = (Vec::new(), vec![0; slots]);
        Self { choices, first_allowed, at: first_allowed, edges, slots, overlapping }
    }

    /// What it and our other radios would hear of each other on `choice`.
    #[inline]
    fn among_ours(&self, choice: &Choice) -> i64 {
        let (first, parts) = (usize::from(choice.first_slot), usize::from(choice.parts));
        if !self.overlapping {
            return self.slots[first..first + parts].iter().sum::<i64>() * i64::from(FULL_OVERLAP);
        }
        let mut sum = 0;
        for part in 0..parts {
            let near = &self.slots[first + 4 * part - REACH..][..=2 * REACH];
            sum += near[REACH] * i64::from(FULL_OVERLAP);
            for distance in 1..=REACH {
                let either_side = near[REACH - distance] + near[REACH + distance];
                sum += either_side * i64::from(OVERLAP_2G[distance]);
            }
        }
        sum
    }

    /// The work of pricing all its choices.
    pub fn pricing_work(&self) -> usize {
        100 + self.choices.len() * if self.overlapping { 130 } else { 50 }
    }

    /// Whether it has more than one choice.
    pub fn is_movable(&self) -> bool {
        self.choices.len() > self.first_allowed + 1
    }
}

impl Graph {
    /// The graph of `site`, with each radio on its first allowed choice.
    pub async fn new(site: &Site, duties: &[Duty], meter: &mut Meter) -> Self {
        let mut nodes = Vec::new();
        let mut total = 0u64;
        for (radio, &duty) in site.radios.iter().zip(duties) {
            nodes.push(Node::new(radio, duty));
            for link in &radio.hears {
                total = total.saturating_add(power(link.signal.get()));
            }
            meter.spend(200_000 + radio.hears.len() * 300).await;
        }
        let shift = (u64::BITS - total.leading_zeros()).saturating_sub(TOTAL_WEIGHT_BITS);
        let mut graph = Self { nodes, loss: 0, shift };
        for (index, radio) in site.radios.iter().enumerate() {
            meter.spend(graph.add_links(site, index)).await;
            graph.assume_unscanned_crowded(index, radio);
        }
        let mut places = vec![usize::MAX; site.radios.len()];
        for index in 0..site.radios.len() {
            merge_edges(&mut graph.nodes[index].edges, &mut places);
            meter.spend(graph.recount(index) * 3).await;
        }
        graph.loss = graph.total();
        graph
    }

    /// The weight of a signal at `dbm`.
    pub fn weight(&self, dbm: i32) -> i64 {
        (power(dbm) >> self.shift) as i64
    }

    fn add_links(&mut self, site: &Site, index: usize) -> usize {
        let radio = &site.radios[index];
        let mut work = 0;
        for link in &radio.hears {
            let weight = self.weight(link.signal.get());
            match link.sender {
                Sender::Ours(to) => {
                    let sender = &mut self.nodes[usize::from(to)];
                    let choice = &sender.choices[sender.at];
                    if usize::from(to) != index && choice.setting.channel.band() == radio.band() {
                        let weight = weight / i64::from(choice.parts);
                        sender.edges.push(Edge { to: index as u16, weight });
                        self.nodes[index].edges.push(Edge { to, weight });
                    }
                }
                Sender::Foreign(foreign) => {
                    let theirs = site.foreign[usize::from(foreign)].channel;
                    for choice in &mut self.nodes[index].choices {
                        choice.foreign +=
                            weight * i64::from(overlap(choice.setting.channel, theirs));
                        work += 200;
                    }
                }
            }
            work += 600;
        }
        work
    }

    fn assume_unscanned_crowded(&mut self, index: usize, radio: &Radio) {
        let choices = &mut self.nodes[index].choices;
        let unscanned = |choice: &Choice| radio.unscanned.touches(choice.setting.channel);
        let scanned = choices.iter().filter(|choice| !unscanned(choice)).count().max(1) as i64;
        let mean = choices.iter().filter(|c| !unscanned(c)).map(|c| c.foreign / scanned).sum();
        for choice in choices.iter_mut().filter(|choice| unscanned(choice)) {
            choice.foreign = choice.foreign.max(mean);
        }
    }

    /// Works out the slots of one node afresh. Returns the work done.
    fn recount(&mut self, index: usize) -> usize {
        let mut slots = core::mem::take(&mut self.nodes[index].slots);
        slots.fill(0);
        for edge in &self.nodes[index].edges {
            let other = &self.nodes[usize::from(edge.to)];
            let choice = &other.choices[other.at];
            for part in 0..usize::from(choice.parts) {
                slots[usize::from(choice.first_slot) + part * stride(other)] += edge.weight;
            }
        }
        self.nodes[index].slots = slots;
        100 + self.nodes[index].edges.len() * 60
    }

    fn total(&self) -> i64 {
        let (mut twice_among_ours, mut foreign) = (0, 0);
        for node in &self.nodes {
            twice_among_ours += node.among_ours(&node.choices[node.at]);
            foreign += node.choices[node.at].foreign;
        }
        twice_among_ours / 2 + foreign
    }

    /// What node `index` adds to the objective on `choice`, without its price.
    #[inline]
    pub fn cost(&self, index: usize, choice: usize) -> i64 {
        let node = &self.nodes[index];
        let choice = &node.choices[choice];
        node.among_ours(choice) + choice.foreign
    }

    /// Puts node `index` on `choice`. Returns the work done.
    pub fn choose(&mut self, index: usize, choice: usize) -> usize {
        let node = &self.nodes[index];
        if node.at == choice {
            return 0;
        }
        self.loss += self.cost(index, choice) - self.cost(index, node.at);
        let step = stride(node);
        let [old, new] = [node.at, choice].map(|at| &node.choices[at]);
        let [from, to] = [old, new].map(|choice| usize::from(choice.first_slot));
        let (old_parts, new_parts) = (usize::from(old.parts), usize::from(new.parts));
        let edges = core::mem::take(&mut self.nodes[index].edges);
        for part in 0..old_parts.max(new_parts) {
            // The two differ only for a radio that must give up its present width.
            let leaves = if part < old_parts { from + part * step } else { usize::MAX };
            let enters = if part < new_parts { to + part * step } else { usize::MAX };
            for edge in &edges {
                let slots = &mut self.nodes[usize::from(edge.to)].slots;
                if let Some(slot) = slots.get_mut(leaves) {
                    *slot -= edge.weight;
                }
                if let Some(slot) = slots.get_mut(enters) {
                    *slot += edge.weight;
                }
            }
        }
        let work = 300 + edges.len() * new_parts * 30;
        (self.nodes[index].edges, self.nodes[index].at) = (edges, choice);
        work
    }
}

/// How many slots apart the parts of a bonded channel are.
fn stride(node: &Node) -> usize {
    if node.overlapping { 4 } else { 1 }
}

/// Sums the edges that lead to the same node. `places` is all `usize::MAX`, before and after.
fn merge_edges(edges: &mut Vec<Edge>, places: &mut [usize]) {
    let mut merged: Vec<Edge> = Vec::new();
    for &edge in edges.iter() {
        let place = &mut places[usize::from(edge.to)];
        if let Some(earlier) = merged.get_mut(*place) {
            earlier.weight += edge.weight;
        } else {
            *place = merged.len();
            merged.push(edge);
        }
    }
    for edge in &merged {
        places[usize::from(edge.to)] = usize::MAX;
    }
    *edges = merged;
}

impl Ledger for Graph {
    fn set(&mut self, radio: usize, setting: Setting) -> usize {
        let choice = self.nodes[radio].choices.iter().position(|choice| choice.setting == setting);
        self.choose(radio, choice.unwrap_or(0))
    }

    fn loss(&self) -> i64 {
        self.loss
    }
}
