//! The cell on which a flow harms the others least: Seyedebrahimi et al. 2017, jobs J1 to J3.
//!
//! The paper gives the order of the questions but no formula for the impact. Here it is the rate
//! that other flows lose when an overloaded channel serves each in proportion to its demand.

use super::wlan::{Offer, Wlan};
use super::{ONE, scaled};

/// Where each answer lies in an impact: an earlier one outweighs all later ones.
const UNMET_BIT: u32 = 60;
const LOSS_BITS: u32 = 20;

/// The part of `demand_kbps` that a channel with this load serves.
fn served(demand_kbps: u64, load: u32) -> i64 {
    scaled(demand_kbps.min(u32::MAX.into()) as u32, ONE, load.max(ONE)).into()
}

impl Wlan {
    /// Whether `flow` would go short there, then the rate lost by all, then the airtime that it
    /// would take, as one number. `flow` is on no cell.
    pub(super) fn impact_of(&self, flow: usize, offer: Offer) -> i64 {
        let flow = &self.flows[flow];
        let load = flow.load(offer);
        let own = served(flow.demand_kbps.into(), self.channel_load(offer.cell) + load);
        let shortfall = i64::from(flow.demand_kbps) - own;
        let mut loss = shortfall;
        for &sharer in &self.cells[offer.cell].sharers {
            let (demand, before) = (self.cells[sharer].demand_kbps, self.channel_load(sharer));
            loss += served(demand, before) - served(demand, before + load);
        }
        let loss = loss.min(u32::MAX.into());
        (i64::from(shortfall > 0) << UNMET_BIT) + (loss << LOSS_BITS) + i64::from(load)
    }
}
