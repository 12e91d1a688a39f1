//! The `unmanaged_aware` channel optimiser of the Telecom Infra Project's wlan-cloud-rrm.

use std::cmp::Reverse;

use airpact_coordinator::rng::Rng;
use airpact_coordinator::spectrum::{Band, Channel};

use super::air::{Air, is_customary};

/// What a foreign AP counts for. One of ours counts for 1, once it has its channel.
const FOREIGN_WEIGHT: usize = 2;
/// On 2.4 GHz an AP occupies this many channels on each side.
const OVERLAP_WINDOW: u8 = 4;

/// Gives each radio a channel, those with the most neighbours first.
pub fn unmanaged_aware(air: &mut Air, rng: &mut Rng) {
    let mut radios = air.movable();
    radios.sort_by_key(|&radio| Reverse(air.site.radios[radio].hears.len()));
    for radio in radios {
        air.start(radio, least_used(air, radio, rng));
    }
}

fn occupancy(air: &Air, radio: usize, channel: Channel) -> usize {
    let occupies = |other: Channel| match (channel.band(), other.band()) {
        (Band::Ghz2, Band::Ghz2) => other.primary().abs_diff(channel.primary()) <= OVERLAP_WINDOW,
        _ => other.overlap_mhz(channel) > 0,
    };
    let there = air.neighbours(radio).filter(|other| occupies(other.channel));
    there.map(|other| if other.ours { 1 } else { FOREIGN_WEIGHT }).sum()
}

/// The present channel if it is free, else any free one, else the least occupied.
fn least_used(air: &Air, radio: usize, rng: &mut Rng) -> Channel {
    let mut free = air.candidates(radio);
    free.retain(|&channel| occupancy(air, radio, channel) == 0);
    let present = air.settings[radio].channel.primary();
    if let Some(&kept) = free.iter().find(|channel| channel.primary() == present) {
        return kept;
    }
    if free.iter().copied().any(is_customary) {
        free.retain(|&channel| is_customary(channel));
    }
    let any_free = free.get(rng.below(free.len() as u32) as usize).copied();
    any_free.unwrap_or_else(|| air.cheapest(radio, |channel| occupancy(air, radio, channel)))
}
