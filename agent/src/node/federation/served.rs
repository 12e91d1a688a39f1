//! How much of its demand each radio carries, by its station counters.
//!
//! Demand is itself an estimate: the traffic, or up to twice that on a full channel, and it takes
//! minutes to fall. So the share says something only while traffic is heavy and steady.

use airpact_coordinator::site::Site;
use airpact_coordinator::units::Permille;

/// With less demand than this, a radio's traffic says nothing of the air.
const BUSY_KBPS: u64 = 1000;
/// Plans are made for the busy hour, so demand must be at least this share of that.
const NEAR_BUSY_HOUR: Permille = Permille::new(875);
/// A full channel never makes the share much less than a half. Less is a pause in the traffic.
const LEAST_STEADY: Permille = Permille::new(450);

/// The share for each radio of `site` that can tell.
pub(super) fn served(site: &Site) -> Vec<Option<Permille>> {
    let mut shares = Vec::new();
    for (index, radio) in site.radios.iter().enumerate() {
        let clients = site.clients.iter().filter(|client| usize::from(client.radio) == index);
        let demand = clients.map(|client| u64::from(client.demand_kbps)).sum();
        shares.push(share(radio.traffic_kbps.into(), demand, radio.busy_hour_kbps.into()));
    }
    shares
}

fn share(traffic: u64, demand: u64, busy_hour: u64) -> Option<Permille> {
    let is_busy = demand >= BUSY_KBPS && Permille::of(demand, busy_hour.max(1)) >= NEAR_BUSY_HOUR;
    Some(Permille::of(traffic, demand)).filter(|&share| is_busy && share >= LEAST_STEADY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_heavy_and_steady_traffic_tells_how_much_is_served() {
        assert_eq!(share(30_000, 40_000, 42_000), Some(Permille::new(750)));
        assert_eq!(share(41_000, 40_000, 0), Some(Permille::FULL));
        let (idle, off_peak, pausing) = ((0, 0, 0), (9000, 9000, 42_000), (500, 40_000, 42_000));
        for (traffic, demand, busy_hour) in [idle, off_peak, pausing] {
            assert_eq!(share(traffic, demand, busy_hour), None);
        }
    }
}
