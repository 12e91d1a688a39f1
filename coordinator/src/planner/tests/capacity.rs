//! What the capacity model knows.

use alloc::vec;
use alloc::vec::Vec;

use super::sites::{CHANNELS_2G, CHANNELS_5G, building, channel, free, weighed};
use super::{OBJECTIVES, changed, plan};
use crate::plan::{Policy, Verdict};
use crate::site::{Freedom, Radio, Site, Survey};
use crate::spectrum::{Band, Channel, Width};
use crate::units::{Dbm, Permille};

/// One 2.4 GHz radio on channel 1 that may have 1, 6 or 11, with a client.
fn lone(demand_kbps: u32) -> Site {
    let mut site = Site::default();
    site.add_radio(channel(1, 20), &[1, 6, 11]);
    site.add_client(demand_kbps, &[(0, -55)]);
    site
}

fn primary(site: &Site, policy: &Policy) -> u8 {
    plan(site, policy, 1).radios[0].setting.channel.primary()
}

fn busy(number: u8, permille: u32) -> Survey {
    Survey { number, busy: Some(Permille::new(permille)), noise: None }
}

#[test]
fn a_building_on_default_channels_gains_much() {
    let plan = plan(&building(3, 6, 50), &free(), 1);
    let [before, after] = [plan.before, plan.after].map(|forecast| forecast.served.unwrap().get());
    assert!(after > before + 100, "{before} to {after}");
}

#[test]
fn a_6_ghz_radio_moves_to_a_primary_that_clients_scan() {
    let crowded = Channel::new(Band::Ghz6, 1, Width::Mhz80).unwrap();
    let mut site = Site::default();
    site.add_radio(crowded, &(1..=93).step_by(4).collect::<Vec<u8>>());
    site.add_foreign(crowded, Some(700), &[(0, -50)]);
    for (objective, seed) in OBJECTIVES.into_iter().flat_map(|it| [(it, 1), (it, 2), (it, 3)]) {
        let plan = plan(&site, &Policy { objective, ..free() }, seed);
        assert!([21, 37, 53, 69, 85].contains(&plan.radios[0].setting.channel.primary()));
    }
}

#[test]
fn a_loud_idle_neighbour_beats_a_fainter_busy_one() {
    let mut site = lone(80_000);
    site.add_foreign(channel(1, 20), Some(700), &[(0, -70)]);
    site.add_foreign(channel(6, 20), Some(10), &[(0, -55)]);
    site.add_foreign(channel(11, 20), Some(700), &[(0, -70)]);
    assert_eq!(primary(&site, &free()), 6);
}

#[test]
fn a_neighbour_that_only_the_client_hears_is_avoided() {
    let mut site = lone(60_000);
    site.radios[0].limits.channels = [1, 11].into_iter().collect();
    let hidden = site.add_radio(channel(1, 20), &[1]);
    site.add_client(60_000, &[(hidden, -50)]);
    assert_eq!(primary(&site, &free()), 1);
    site.clients.remove(0);
    site.add_client(60_000, &[(0, -62), (hidden, -66)]);
    assert_eq!(primary(&site, &free()), 11);
}

#[test]
fn busy_time_that_no_neighbour_explains_is_fled() {
    let mut site = lone(5000);
    site.radios[0].surveys = vec![busy(1, 800), busy(6, 600), busy(11, 30)];
    assert_eq!(primary(&site, &weighed()), 11);
}

#[test]
fn busy_time_that_a_neighbour_explains_counts_once() {
    let mut site = lone(100_000);
    site.radios[0].freedom = Freedom::Held;
    site.add_foreign(channel(1, 20), Some(400), &[(0, -60)]);
    let unsurveyed = plan(&site, &free(), 1).before;
    site.radios[0].surveys = vec![busy(1, 400)];
    assert_eq!(plan(&site, &free(), 1).before, unsurveyed);
    site.radios[0].surveys = vec![busy(1, 800)];
    assert!(plan(&site, &free(), 1).before.served < unsurveyed.served);
}

#[test]
fn a_noisy_channel_is_left() {
    let mut site = lone(30_000);
    let noise = |number, dbm| Survey { number, busy: None, noise: Some(Dbm(dbm)) };
    site.radios[0].surveys = vec![noise(1, -66), noise(6, -94), noise(11, -70)];
    assert_eq!(primary(&site, &weighed()), 6);
}

#[test]
fn an_unscanned_channel_is_not_taken_for_empty() {
    let mut site = lone(20_000);
    site.add_foreign(channel(1, 20), None, &[(0, -50)]);
    site.add_foreign(channel(1, 20), None, &[(0, -50)]);
    site.add_foreign(channel(6, 20), None, &[(0, -70)]);
    for objective in OBJECTIVES {
        site.radios[0].unscanned.remove(11);
        assert_eq!(primary(&site, &Policy { objective, ..free() }), 11);
        site.radios[0].unscanned.insert(11);
        assert_eq!(primary(&site, &Policy { objective, ..free() }), 6);
    }
}

#[test]
fn a_crowd_too_large_to_follow_still_counts() {
    let mut site = lone(20_000);
    for (number, dbm, count) in [(1, -50, 8), (6, -52, 6), (11, -60, 40)] {
        (0..count).for_each(|_| site.add_foreign(channel(number, 20), None, &[(0, dbm)]));
    }
    assert_eq!(primary(&site, &free()), 6);
}

#[test]
fn the_busy_hour_decides_who_gets_a_channel_to_itself() {
    for popular in 0..3 {
        let mut site = Site::default();
        for radio in 0..3 {
            site.add_radio(channel(1, 20), &[1, 11]);
            (0..radio).for_each(|other| site.join(radio, other, -60));
            site.radios[radio].busy_hour_kbps = if radio == popular { 100_000 } else { 20_000 };
        }
        let plan = plan(&site, &free(), 1);
        let own = plan.radios[popular].setting.channel;
        assert_eq!(plan.radios.iter().filter(|radio| radio.setting.channel == own).count(), 1);
    }
}

#[test]
fn the_primary_goes_furthest_from_a_narrow_neighbour() {
    let mut site = Site::default();
    site.add_radio(channel(40, 80), &CHANNELS_5G[..4]);
    site.add_client(600_000, &[(0, -50)]);
    site.add_foreign(channel(36, 20), Some(600), &[(0, -60)]);
    let planned = plan(&site, &free(), 1).radios[0].setting.channel;
    assert!([44, 48].contains(&planned.primary()) && planned.width() > Width::Mhz20, "{planned}");
}

#[test]
fn an_empty_band_is_used_on_the_customary_channels() {
    for objective in OBJECTIVES {
        let mut site = lone(5000);
        site.radios[0].limits.channels = CHANNELS_2G.into_iter().collect();
        site.add_foreign(channel(1, 20), None, &[(0, -40)]);
        for policy in [free(), weighed()] {
            let chosen = primary(&site, &Policy { objective, ..policy });
            assert!([6, 11].contains(&chosen), "{objective:?}: {chosen}");
        }
    }
}

#[test]
fn six_gigahertz_radios_spread_over_wide_channels() {
    let mut site = Site::default();
    let numbers: alloc::vec::Vec<u8> = (1..=93).step_by(4).collect();
    for radio in 0..3 {
        site.add_radio(Channel::new(Band::Ghz6, 5, Width::Mhz160).unwrap(), &numbers);
        (0..radio).for_each(|other| site.join(radio, other, -65));
    }
    let mut centres = [0, 1, 2].map(|r| plan(&site, &free(), 1).radios[r].setting.channel.centre());
    centres.sort_unstable();
    assert_eq!(centres, [15, 47, 79]);
}

#[test]
fn freedom_decides_what_a_radio_outside_its_limits_does() {
    let mut site = Site::default();
    site.add_radio(channel(11, 20), &CHANNELS_2G[..6]);
    for objective in OBJECTIVES {
        let outcome = |freedom| {
            let site = Site {
                radios: vec![Radio { freedom, ..site.radios[0].clone() }],
                ..Site::default()
            };
            let plan = plan(&site, &Policy { objective, ..weighed() }, 1);
            (changed(&site, &plan).len(), plan.radios[0].reason.verdict)
        };
        assert_eq!(outcome(Freedom::Free), (0, Verdict::Best));
        assert_eq!(outcome(Freedom::Held), (0, Verdict::Held));
        assert_eq!(outcome(Freedom::MustComply), (1, Verdict::Complies));
    }
}
