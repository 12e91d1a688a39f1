//! Balancing load among channels and bands: Oh, Jeong and Jeon 2020.

use alloc::vec::Vec;

use super::wlan::{Offer, Rule, Wlan};
use super::{ONE, scaled};
use crate::rng::Rng;

/// Load above the threshold outweighs any efficiency.
const EXCESS_BITS: u32 = 20;
/// Overloads beyond this count alike.
const MOST_EXCESS: u32 = 64 * ONE;
/// How many flows are thrown elsewhere to get out of a local optimum.
const KICKED: usize = 4;

/// The bits a second and hertz of a link with this SNR (eq. 3), in units of [`ONE`].
pub fn spectral_efficiency(snr_db: i32) -> u32 {
    /// In thousandths, from 0 dB up.
    const TABLE: [u16; 15] =
        [322, 395, 482, 584, 703, 840, 997, 1172, 1366, 1578, 1807, 2052, 2311, 2582, 2700];
    u32::from(TABLE[snr_db.clamp(0, 14) as usize]) * ONE / 1000
}

/// The harmonic mean of so many efficiencies (eq. 4), over one more than the load (eq. 12, 13).
fn resource_efficiency(flows: usize, slowness: u32, load: u32) -> u32 {
    scaled(scaled((flows as u32).saturating_mul(ONE), ONE, slowness), ONE, ONE + load)
}

impl Wlan {
    /// The resource efficiency that `flow` would have there (eq. 5 to 7). It is on no cell.
    pub(super) fn efficiency_for(&self, flow: usize, offer: Offer) -> u32 {
        let cell = &self.cells[offer.cell];
        let load = self.channel_load(offer.cell) + self.flows[flow].load(offer);
        let slowness = cell.slowness.saturating_add(offer.slowness());
        resource_efficiency(cell.members.len() + 1, slowness, load)
    }

    /// What `flow` would add to the [`Self::objective`] there. It is on no cell before and after.
    pub(super) fn efficiency_added(&mut self, flow: usize, offer: Offer, threshold: u32) -> i64 {
        let before = self.worth_around(offer.cell, threshold);
        self.place(flow, Some(offer));
        let after = self.worth_around(offer.cell, threshold);
        self.place(flow, None);
        after - before
    }

    fn worth_around(&self, cell: usize, threshold: u32) -> i64 {
        let mut sum = 0;
        for &sharer in &self.cells[cell].sharers {
            sum += self.worth(sharer, threshold);
        }
        sum
    }

    /// The penalty grows with the square of the excess, so that an overload which cannot be
    /// avoided is spread evenly.
    fn worth(&self, index: usize, threshold: u32) -> i64 {
        let (cell, load) = (&self.cells[index], self.channel_load(index));
        let excess = load.saturating_sub(threshold).min(MOST_EXCESS);
        let penalty = i64::from(scaled(excess, ONE + excess, ONE)) << EXCESS_BITS;
        i64::from(resource_efficiency(cell.members.len(), cell.slowness, load)) - penalty
    }

    /// The sum of the cells' resource efficiencies (eq. 14), in units of [`ONE`]. Any load above
    /// `threshold` (eq. 17) is charged far more than that sum can be.
    pub fn objective(&self, threshold: u32) -> i64 {
        (0..self.cells.len()).map(|cell| self.worth(cell, threshold)).sum()
    }

    /// Places every flow so as to maximise the [`Self::objective`]: by single moves, and from the
    /// best so far again after each of `kicks` random shakes.
    pub fn balance(&mut self, threshold: u32, kicks: u32, rng: &mut Rng) {
        let placing = |wlan: &Self| -> Vec<_> { wlan.flows.iter().map(|f| f.taken).collect() };
        self.descend(threshold);
        let mut best = (self.objective(threshold), placing(self));
        for _ in 0..kicks {
            self.kick(rng);
            self.descend(threshold);
            if self.objective(threshold) >= best.0 {
                best = (self.objective(threshold), placing(self));
            }
            for (flow, &offer) in best.1.iter().enumerate() {
                self.place(flow, offer);
            }
        }
    }

    fn kick(&mut self, rng: &mut Rng) {
        for _ in 0..KICKED.min(self.flows.len()) {
            let flow = rng.below(self.flows.len() as u32) as usize;
            let offers = &self.flows[flow].offers;
            self.place(flow, offers.get(rng.below(offers.len() as u32) as usize).copied());
        }
    }

    fn descend(&mut self, threshold: u32) {
        let mut moved = true;
        while core::mem::take(&mut moved) {
            for flow in 0..self.flows.len() {
                let best = self.choose(Rule::Central(threshold), flow);
                moved |= self.place(flow, best) != best;
            }
        }
    }
}
