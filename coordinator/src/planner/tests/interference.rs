//! The interference objective against exact answers.

use alloc::vec::Vec;

use super::sites::{CHANNELS_5G, between, channel, free};
use super::{plan, settings};
use crate::plan::{Objective, Policy};
use crate::rng::Rng;
use crate::site::{Sender, Site};
use crate::spectrum::{Band, Channel, Width};

fn policy() -> Policy {
    Policy { objective: Objective::Interference, ..free() }
}

/// The objective as the site format defines it, in milliwatts.
fn milliwatts(site: &Site, channels: &[Channel]) -> f64 {
    let mut sum = 0.0;
    for (radio, &own) in site.radios.iter().zip(channels) {
        for link in &radio.hears {
            let theirs = match link.sender {
                Sender::Ours(index) => channels[usize::from(index)],
                Sender::Foreign(index) => site.foreign[usize::from(index)].channel,
            };
            let overlap = if own.band() == Band::Ghz2 {
                let distance = usize::from(own.primary().abs_diff(theirs.primary()));
                *[1.0, 0.7906, 0.5267, 0.2651, 0.00627, 0.00121].get(distance).unwrap_or(&0.0)
            } else {
                f64::from(own.overlap_mhz(theirs)) / f64::from(theirs.width().mhz())
            };
            sum += overlap * 10f64.powf(f64::from(link.signal.0) / 10.0);
        }
    }
    sum
}

/// The least of the objective over every way to go on from the channels `chosen` so far.
fn exhaustive(site: &Site, chosen: &mut Vec<Channel>) -> f64 {
    let Some(radio) = site.radios.get(chosen.len()) else { return milliwatts(site, chosen) };
    let mut channels = radio.limits.allowed_channels(radio.band());
    channels.retain(|channel| channel.width() == radio.setting.channel.width());
    channels.dedup_by_key(|channel| channel.centre());
    channels.into_iter().fold(f64::INFINITY, |least, channel| {
        chosen.push(channel);
        let found = exhaustive(site, chosen);
        chosen.pop();
        least.min(found)
    })
}

/// Up to six radios with one-sided links, mixed widths, lists of their own and foreign neighbours.
fn small_site(seed: u64) -> Site {
    let rng = &mut Rng::new(seed);
    let any_channel = |rng: &mut Rng| match seed % 2 {
        0 => channel(between(rng, 1, 11) as u8, 20),
        _ => channel(CHANNELS_5G[rng.below(8) as usize], 20 << rng.below(3)),
    };
    let mut site = Site::default();
    for radio in 0..between(rng, 2, 6) as usize {
        let present = any_channel(rng);
        let mut allowed: Vec<u8> = (0..4).flat_map(|_| any_channel(rng).parts()).collect();
        allowed.extend(present.parts());
        site.add_radio(present, &allowed);
        (0..radio).for_each(|other| site.join(radio, other, 0));
    }
    for radio in &mut site.radios {
        radio.hears.retain(|_| rng.below(5) > 0);
        radio.hears.iter_mut().for_each(|link| link.signal.0 = between(rng, -90, -35) as i8);
    }
    for _ in 0..rng.below(4) {
        let heard: Vec<_> = (0..site.radios.len()).map(|r| (r, between(rng, -90, -50))).collect();
        site.add_foreign(any_channel(rng), None, &heard);
    }
    site
}

#[test]
fn small_sites_equal_exhaustive_search() {
    for seed in 0..200 {
        let site = small_site(seed);
        let plan = plan(&site, &policy(), seed);
        let channels: Vec<_> = settings(&plan).iter().map(|setting| setting.channel).collect();
        let (found, best) = (milliwatts(&site, &channels), exhaustive(&site, &mut Vec::new()));
        assert!(found <= best * 1.0002, "seed {seed}: {found} against {best}");
        if found > 1e-10 {
            let stated = f64::from(plan.after.interference_centi_dbm.unwrap()) / 100.0;
            assert!((stated - 10.0 * found.log10()).abs() < 0.02, "seed {seed}");
        }
    }
}

/// Graphs with a planted colouring, at the density where one is hardest to find, and with links
/// of very different strength.
#[test]
fn hard_colourings_are_found() {
    for (seed, (colours, links)) in [(3, 235), (4, 440), (5, 690)].into_iter().enumerate() {
        let rng = &mut Rng::new(seed as u64);
        let mut site = Site::default();
        for _ in 0..100 {
            site.add_radio(
                Channel::new(Band::Ghz5, 36, Width::Mhz20).unwrap(),
                &CHANNELS_5G[..colours],
            );
        }
        let mut joined = Vec::new();
        while joined.len() < links {
            let (a, b) = (rng.below(100) as usize, rng.below(100) as usize);
            if a < b && a % colours != b % colours && !joined.contains(&(a, b)) {
                joined.push((a, b));
                site.join(a, b, between(rng, -85, -45));
            }
        }
        assert_eq!(
            plan(&site, &policy(), 1).after.interference_centi_dbm,
            None,
            "{colours} colours"
        );
    }
}
