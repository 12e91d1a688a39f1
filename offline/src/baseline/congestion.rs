//! Random channels, and the least congested channel (LCC) in its two readings.

use airpact_coordinator::rng::Rng;
use airpact_coordinator::spectrum::Channel;

use super::air::{Air, is_customary};
use super::link::{leakage, linear};

/// How often Cisco's channel assignment runs after a start.
const DCA_START_UP_RUNS: usize = 10;

/// Each radio takes any channel.
pub fn at_random(air: &mut Air, rng: &mut Rng) {
    for radio in air.movable() {
        let channels = air.candidates(radio);
        air.start(radio, channels[rng.below(channels.len() as u32) as usize]);
    }
}

/// Each radio in turn takes the channel that overlaps the fewest neighbours.
pub fn fewest_neighbours(air: &mut Air) {
    for radio in air.movable() {
        let channel = air.cheapest(radio, |channel| {
            air.neighbours(radio).filter(|other| other.channel.overlap_mhz(channel) > 0).count()
        });
        air.start(radio, channel);
    }
}

/// Each radio in turn takes the channel where it hears the least power.
pub fn least_power(air: &mut Air) {
    least_power_among(air, |_| true);
}

/// Cisco's channel assignment after a start: the least power heard, again and again, and on
/// 2.4 GHz only channels 1, 6 and 11.
pub fn dca(air: &mut Air) {
    for _ in 0..DCA_START_UP_RUNS {
        least_power_among(air, is_customary);
    }
}

/// A radio takes a channel that is not `preferred` only if it has no other.
fn least_power_among(air: &mut Air, preferred: fn(Channel) -> bool) {
    for radio in air.movable() {
        let heard: Vec<_> = air.neighbours(radio).map(|n| (n.channel, linear(n.dbm))).collect();
        let channel = air.cheapest(radio, |channel| {
            let mw: f64 = heard.iter().map(|&(theirs, mw)| mw * leakage(channel, theirs)).sum();
            (!preferred(channel), mw)
        });
        air.start(radio, channel);
    }
}
