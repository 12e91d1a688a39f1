//! Cells and flows as the papers see them: link rates, demands, and who shares a channel.

use alloc::vec::Vec;

use super::{ONE, scaled};

/// One flow counts as at most this much load, so that sums cannot overflow.
const MOST_LOAD: u32 = 8 * ONE;

/// What one cell can give one flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer {
    /// Which cell.
    pub cell: usize,
    /// The rate of the link while the flow has the channel to itself.
    pub link_kbps: u32,
    /// The link's [`spectral_efficiency`](super::spectral_efficiency).
    pub efficiency: u32,
}

/// A published way to choose a cell for one flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The greatest network fittingness (Raschellà et al. 2017, eq. 9), for this ρ.
    Fittingness(u32),
    /// The least impact on other flows (Seyedebrahimi et al. 2017, job J3).
    LeastImpact,
    /// The greatest resource efficiency for the flow (Oh et al. 2020, eq. 7).
    Distributed,
    /// The greatest resource efficiency for all cells (Oh et al. 2020, eq. 14), with no channel
    /// above this load if that can be had.
    Central(u32),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cell {
    pub capacity_kbps: u32,
    /// Itself, and the cells with which it shares its channel.
    pub sharers: Vec<usize>,
    /// Its flows, each with the rate of its link.
    pub members: Vec<(usize, u32)>,
    /// The load of its sharers and of radios that are not ours.
    pub channel_load: u64,
    pub demand_kbps: u64,
    /// The sum of the reciprocals of its flows' spectral efficiencies.
    pub slowness: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Flow {
    pub demand_kbps: u32,
    pub offers: Vec<Offer>,
    pub taken: Option<Offer>,
}

impl Flow {
    /// The share of a channel's time that it needs under `offer`.
    pub fn load(&self, offer: Offer) -> u32 {
        scaled(self.demand_kbps, ONE, offer.link_kbps).min(MOST_LOAD)
    }
}

/// Cells, and flows that are each on one cell or on none. Both are numbered as they are added.
#[derive(Clone, Debug, Default)]
pub struct Wlan {
    pub(super) cells: Vec<Cell>,
    pub(super) flows: Vec<Flow>,
}

impl Wlan {
    /// Adds a cell that can carry `capacity_kbps`, on a channel to which others bring
    /// `foreign_load`.
    pub fn add_cell(&mut self, capacity_kbps: u32, foreign_load: u32) -> usize {
        let (index, channel_load) = (self.cells.len(), foreign_load.into());
        let sharers = alloc::vec![index];
        self.cells.push(Cell { capacity_kbps, sharers, channel_load, ..Cell::default() });
        index
    }

    /// Says that two cells take turns on one channel. Call it before any flow is placed.
    pub fn share_channel(&mut self, a: usize, b: usize) {
        if !self.cells[a].sharers.contains(&b) {
            self.cells[a].sharers.push(b);
            self.cells[b].sharers.push(a);
        }
    }

    /// Adds a flow that is on no cell yet.
    pub fn add_flow(&mut self, demand_kbps: u32, offers: Vec<Offer>) -> usize {
        self.flows.push(Flow { demand_kbps, offers, taken: None });
        self.flows.len() - 1
    }

    /// The offer that `flow` has taken.
    pub fn offer_of(&self, flow: usize) -> Option<Offer> {
        self.flows[flow].taken
    }

    /// Puts `flow` on the cell of `offer`, or on none. Returns where it was.
    pub fn place(&mut self, flow: usize, offer: Option<Offer>) -> Option<Offer> {
        let was = core::mem::replace(&mut self.flows[flow].taken, offer);
        if let Some(was) = was {
            self.cells[was.cell].members.retain(|&(member, _)| member != flow);
            self.account(flow, was, -1);
        }
        if let Some(offer) = offer {
            self.cells[offer.cell].members.push((flow, offer.link_kbps));
            self.account(flow, offer, 1);
        }
        was
    }

    fn account(&mut self, flow: usize, offer: Offer, sign: i32) {
        let (flow, cell) = (&self.flows[flow], &mut self.cells[offer.cell]);
        let signed = |value: u32| i64::from(sign) * i64::from(value);
        let load = signed(flow.load(offer));
        cell.demand_kbps = cell.demand_kbps.saturating_add_signed(signed(flow.demand_kbps));
        cell.slowness = cell.slowness.saturating_add_signed(sign * offer.slowness() as i32);
        for place in 0..cell.sharers.len() {
            let sharer = self.cells[offer.cell].sharers[place];
            let sum = &mut self.cells[sharer].channel_load;
            *sum = sum.saturating_add_signed(load);
        }
    }

    /// The load on the channel of `cell`: its own, its sharers' and the foreign (Oh et al. 2020,
    /// eq. 11).
    pub fn channel_load(&self, cell: usize) -> u32 {
        self.cells[cell].channel_load.min(u64::from(u32::MAX / 2)) as u32
    }

    /// How good `rule` finds `offer` for `flow`, wherever that is now. Greater is better.
    pub fn score(&mut self, rule: Rule, flow: usize, offer: Offer) -> i64 {
        let was = self.place(flow, None);
        let score = match rule {
            Rule::Fittingness(rho) => self.fittingness_of(flow, offer, rho).into(),
            Rule::LeastImpact => -self.impact_of(flow, offer),
            Rule::Distributed => self.efficiency_for(flow, offer).into(),
            Rule::Central(threshold) => self.efficiency_added(flow, offer, threshold),
        };
        self.place(flow, was);
        score
    }

    /// The offer that `rule` finds best for `flow`. Among equals it keeps the one that it has, or
    /// else takes the first.
    pub fn choose(&mut self, rule: Rule, flow: usize) -> Option<Offer> {
        let mut best = self.offer_of(flow).map(|offer| (self.score(rule, flow, offer), offer));
        for place in 0..self.flows[flow].offers.len() {
            let offer = self.flows[flow].offers[place];
            let score = self.score(rule, flow, offer);
            if best.is_none_or(|(most, _)| score > most) {
                best = Some((score, offer));
            }
        }
        best.map(|(_, offer)| offer)
    }
}

impl Offer {
    /// The reciprocal of its spectral efficiency.
    pub(super) fn slowness(self) -> u32 {
        scaled(ONE, ONE, self.efficiency.max(ONE / 16))
    }
}
