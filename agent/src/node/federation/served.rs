//! How much of its demand each radio carries, by its station counters.
//!
//! Demand is itself an estimate: the traffic, or up to twice that on a full channel, and it takes
//! minutes to fall. So the share says something only while traffic is heavy and steady.

use airpact_coordinator::site::Site;
use airpact_coordinator::units::Permille;

/// With less demand than this, a radio's traffic says nothing of the air.
const BUSY_KBPS: u32 = 1000;
/// Plans are made for the busy hour, so demand must be within one part in so many of that.
const NEAR_BUSY_HOUR: u32 = 8;
/// A full channel never makes the share much less than a half. Less is a pause in the traffic.
const LEAST_STEADY: Permille = Permille::new(450);

/// The share for each radio of `site` that can tell.
pub(super) fn served(site: &Site) -> Vec<Option<Permille>> {
    let mut shares = Vec::new();
    for (index, radio) in site.radios.iter().enumerate() {
        let clients = site.clients.iter().filter(|client| usize::from(client.radio) == index);
        let demand = clients.map(|client| client.demand_kbps).fold(0, u32::saturating_add);
        shares.push(share(radio.traffic_kbps, demand, radio.busy_hour_kbps));
    }
    shares
}

fn share(traffic: u32, demand: u32, busy_hour: u32) -> Option<Permille> {
    let is_busy = demand >= BUSY_KBPS && demand >= busy_hour - busy_hour / NEAR_BUSY_HOUR;
    let share = Permille::of(traffic.into(), demand.into());
    (is_busy && share >= LEAST_STEADY).then_some(share)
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
