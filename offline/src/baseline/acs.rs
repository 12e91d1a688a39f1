//! hostapd's automatic channel selection: each radio, once, takes the least busy block.

use airpact_coordinator::spectrum::{Band, Channel};

use super::air::{Air, busy, is_customary};
use super::link::linear;

/// The noise that OpenWrt's hostapd assumes where a driver reports none.
const MISSING_NOISE_DBM: f64 = -95.0;
/// The weight of a 2.4 GHz channel in a score, by its distance from a part of the block.
const ADJACENT_WEIGHTS: [f64; 3] = [1.0, 0.85, 0.55];
/// What the scores of channels 1, 6 and 11 are multiplied by.
const PREFERENCE: f64 = 0.8;

/// The interference factor of one survey sample.
fn factor(busy_share: f64, noise_dbm: f64, lowest_noise_dbm: f64) -> f64 {
    linear(2.0 * noise_dbm) + busy_share * (linear(noise_dbm) - linear(lowest_noise_dbm)).exp2()
}

/// The factor of each channel that `radio` scans. `present` is the site as it was surveyed.
fn survey(air: &Air, present: &Air, radio: usize) -> Vec<(u8, f64)> {
    let own = &air.site.radios[radio];
    let sample = |number| {
        let tuned = air.part(radio, number)?;
        let measured = own.surveys.iter().find(|survey| survey.number == number);
        // What the counters saw beyond the known radios, such as a microwave oven, is still there.
        let unexplained = measured.and_then(|survey| survey.busy).map_or(0.0, |share| {
            (f64::from(share.get()) / 1000.0 - busy(present.neighbours(radio), tuned)).max(0.0)
        });
        let noise = measured.and_then(|survey| survey.noise).or(own.noise);
        let share = (busy(air.neighbours(radio), tuned) + unexplained).min(1.0);
        Some((number, share, noise.map_or(MISSING_NOISE_DBM, |noise| noise.get().into())))
    };
    let samples: Vec<_> = own.limits.channels.iter().filter_map(sample).collect();
    let lowest = samples.iter().map(|&(_, _, noise)| noise).fold(0.0, f64::min);
    samples
        .into_iter()
        .map(|(number, share, noise)| (number, factor(share, noise, lowest)))
        .collect()
}

/// The score of a block, then the factor of its primary channel. Less is better.
fn score(factors: &[(u8, f64)], channel: Channel) -> (f64, f64) {
    let overlapping = channel.band() == Band::Ghz2;
    let weights = if overlapping { &ADJACENT_WEIGHTS[..] } else { &ADJACENT_WEIGHTS[..1] };
    let (mut sum, mut total_weight, mut of_primary) = (0.0, 0.0, 0.0);
    for &(number, factor) in factors {
        for weight in channel.parts().filter_map(|p| weights.get(usize::from(p.abs_diff(number)))) {
            sum += weight * factor;
            total_weight += weight;
        }
        if number == channel.primary() && !overlapping {
            of_primary = factor;
        }
    }
    // Equal scores must tie, whichever way their sums were rounded.
    let mean = f64::from((sum / total_weight) as f32);
    (mean * if is_customary(channel) { PREFERENCE } else { 1.0 }, of_primary)
}

fn select(air: &Air, present: &Air, radio: usize) -> Channel {
    let factors = survey(air, present, radio);
    air.cheapest(radio, |channel| score(&factors, channel))
}

/// All radios scan at once, so none sees another.
pub fn start_together(air: &mut Air) {
    let present = Air::running(air.site);
    let choices: Vec<_> =
        air.movable().into_iter().map(|r| (r, select(air, &present, r))).collect();
    choices.into_iter().for_each(|(radio, channel)| air.start(radio, channel));
}

/// Each radio scans once those before it carry their clients' traffic.
pub fn start_staggered(air: &mut Air) {
    let present = Air::running(air.site);
    for radio in air.movable() {
        air.start(radio, select(air, &present, radio));
    }
}

#[cfg(test)]
mod tests {
    use airpact_coordinator::spectrum::Width;

    use super::*;

    #[test]
    fn factors_match_the_log_in_hostapds_source() {
        for (noise, busy, time, logged) in [
            (-114.0, 7.0, 162.0, 0.043_209_9),
            (-113.0, 10.0, 161.0, 0.062_111_8),
            (-113.0, 0.0, 161.0, 2.511_89e-23),
        ] {
            let ratio = factor(busy / time, noise, -114.0) / logged;
            assert!((ratio - 1.0).abs() < 1e-5, "{logged}: off by {ratio}");
        }
    }

    #[test]
    fn adjacent_channels_and_the_preference_enter_a_score() {
        let factors = [(1, 0.1), (2, 0.2), (3, 0.4), (4, 0.9)];
        let of =
            |number| score(&factors, Channel::new(Band::Ghz2, number, Width::Mhz20).unwrap()).0;
        assert!((of(1) - 0.8 * (0.1 + 0.85 * 0.2 + 0.55 * 0.4) / 2.4).abs() < 1e-6);
        assert!((of(2) - (0.2 + 0.85 * 0.5 + 0.55 * 0.9) / 3.25).abs() < 1e-6);
    }

    #[test]
    fn the_quietest_part_of_a_block_is_its_primary() {
        let factors = [(36, 0.3), (40, 0.2), (44, 0.1), (48, 0.4)];
        let of = |number| score(&factors, Channel::new(Band::Ghz5, number, Width::Mhz80).unwrap());
        assert!(
            [36, 40, 48].into_iter().all(|other| of(44) < of(other) && of(44).0 == of(other).0)
        );
    }
}
