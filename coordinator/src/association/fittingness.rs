//! Fittingness, rate sharing and blocking: Raschellà et al. 2017.

use alloc::vec::Vec;

use super::wlan::{Offer, Wlan};
use super::{ONE, scaled};

/// The paper's λ for ξ = 5, which makes the peak of fittingness one: 0.454628.
const LAMBDA: u32 = 29_794;

fn times(a: u32, b: u32) -> u32 {
    scaled(a, b, ONE)
}

/// How well a rate fits a requirement, from 0 to [`ONE`] (eq. 1 and 2, with ξ = 5). It peaks where
/// `rho` times their ratio is 1.32, and falls for a rate that is better than needed.
///
/// With x for that product and U = x⁵ / (1 + x⁵), it is (1 − exp(−U/x)) / λ. That is the form which
/// gives the paper's Fig. 3.
pub fn fittingness(rate_kbps: u32, required_kbps: u32, rho: u32) -> u32 {
    let x = scaled(rho, rate_kbps, required_kbps);
    // Above one, U/x is written in 1/x, whose powers stay small.
    let small = if x <= ONE { x } else { scaled(ONE, ONE, x) };
    let square = times(small, small);
    let fourth = times(square, square);
    let exponent = scaled(if x <= ONE { fourth } else { small }, ONE, ONE + times(fourth, small));
    // Six terms of the series for 1 − exp(−y), by Horner's rule.
    let mut series = ONE;
    for term in (2..=6).rev() {
        series = ONE - times(exponent, series) / term;
    }
    scaled(exponent, series, LAMBDA).min(ONE)
}

/// The fittingness of the last of a cell's flows, less what the spread among them all takes from
/// it (eq. 7 to 9).
pub fn network_fittingness(factors: &[u32]) -> u32 {
    let Some(&newcomer) = factors.last() else { return 0 };
    let count = factors.len() as u32;
    let (mut mean, mut variance) = (0, 0);
    for &factor in factors {
        mean += factor;
    }
    mean /= count;
    for &factor in factors {
        variance += scaled(factor.abs_diff(mean), factor.abs_diff(mean), count);
    }
    times(newcomer, ONE - variance.isqrt())
}

/// The rate that each flow of a cell gets, given the rates of their links (Algorithm 2). A link
/// slower than an equal share has its own rate, and the others split the rest, up to theirs.
pub fn share_rates(capacity_kbps: u32, links_kbps: &[u32]) -> Vec<u32> {
    let equal = capacity_kbps / links_kbps.len().max(1) as u32;
    let (mut rest, mut fast) = (capacity_kbps, 0);
    for &link in links_kbps {
        if link <= equal {
            rest -= link;
        } else {
            fast += 1;
        }
    }
    let mut rates = links_kbps.to_vec();
    for rate in rates.iter_mut().filter(|rate| **rate > equal) {
        *rate = (*rate).min(rest / fast);
    }
    rates
}

impl Wlan {
    /// What the flows of `cell` get, in the order in which they came.
    fn rates(&self, cell: usize) -> Vec<u32> {
        let cell = &self.cells[cell];
        let mut links = Vec::new();
        for &(_, link_kbps) in &cell.members {
            links.push(link_kbps);
        }
        share_rates(cell.capacity_kbps, &links)
    }

    /// What `flow` gets under Algorithm 2, which may be more than it wants.
    pub fn rate_kbps(&self, flow: usize) -> u32 {
        let Some(Offer { cell, .. }) = self.offer_of(flow) else { return 0 };
        let place = self.cells[cell].members.iter().position(|&(member, _)| member == flow);
        place.map_or(0, |place| self.rates(cell)[place])
    }

    /// Algorithm 1 for one cell. `flow` is on none before and after.
    pub(super) fn fittingness_of(&mut self, flow: usize, offer: Offer, rho: u32) -> u32 {
        self.place(flow, Some(offer));
        let mut factors = self.rates(offer.cell);
        for (factor, &(member, _)) in factors.iter_mut().zip(&self.cells[offer.cell].members) {
            *factor = fittingness(*factor, self.flows[member].demand_kbps, rho);
        }
        self.place(flow, None);
        network_fittingness(&factors)
    }

    /// Whether `flow` is to be refused `offer`, because the share of the cell's other flows that
    /// are satisfied would fall by more than `tolerance`.
    pub fn blocks(&mut self, flow: usize, offer: Offer, tolerance: u32) -> bool {
        let was = self.place(flow, None);
        let others = self.cells[offer.cell].members.len() as u32;
        let before = self.satisfied(offer.cell, flow);
        self.place(flow, Some(offer));
        let after = self.satisfied(offer.cell, flow);
        self.place(flow, was);
        scaled(ONE, before.saturating_sub(after), others) > tolerance
    }

    /// How many flows of `cell` get what they want, leaving out `but`.
    fn satisfied(&self, cell: usize, but: usize) -> u32 {
        let mut count = 0;
        for (&rate, &(member, _)) in self.rates(cell).iter().zip(&self.cells[cell].members) {
            count += u32::from(member != but && rate >= self.flows[member].demand_kbps);
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::super::percent;
    use super::*;

    fn real(fraction: u32) -> f64 {
        f64::from(fraction) / f64::from(ONE)
    }

    #[test]
    fn fittingness_has_the_values_and_peaks_of_figure_3() {
        for (rate, expected) in [(500, 0.3251), (2000, 0.6975), (5000, 0.3136)] {
            assert!((real(fittingness(rate, 1000, percent(130))) - expected).abs() < 2e-4);
        }
        for (rho, peak) in [(100, 1320), (130, 1015), (180, 733)] {
            let at = |rate| fittingness(rate, 1000, percent(rho));
            assert!(at(peak) > ONE - 10 && at(peak - 30) < at(peak) && at(peak + 30) < at(peak));
        }
    }

    #[test]
    fn fittingness_follows_its_formula_at_every_ratio() {
        for rate in (1..60_000).step_by(37).chain([u32::MAX]) {
            let x = 1.3 * f64::from(rate) / 1000.0;
            let exact = (1.0 - (-x.powi(4) / (1.0 + x.powi(5))).exp()) / 0.454_628;
            assert!((real(fittingness(rate, 1000, percent(130))) - exact).abs() < 3e-4, "{rate}");
        }
        assert_eq!(fittingness(0, 0, ONE), 0);
    }

    #[test]
    fn a_spread_among_flows_lowers_network_fittingness() {
        assert_eq!(network_fittingness(&[ONE / 2]), ONE / 2);
        assert_eq!(network_fittingness(&[ONE / 2, ONE]), ONE * 3 / 4);
        assert_eq!(network_fittingness(&[0, ONE]), ONE / 2);
    }

    #[test]
    fn slow_links_keep_their_rate_and_fast_ones_split_the_rest() {
        assert_eq!(share_rates(54_000, &[6000, 54_000, 48_000]), [6000, 24_000, 24_000]);
        assert_eq!(share_rates(54_000, &[1000, 36_000]), [1000, 36_000]);
        assert_eq!(share_rates(54_000, &[1000, 2000]), [1000, 2000]);
        assert_eq!(share_rates(54_000, &[]), []);
    }
}
