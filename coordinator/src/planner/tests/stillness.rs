//! Changing when it matters, and keeping still otherwise.

use alloc::vec::Vec;

use super::sites::{CHANNELS_2G, CHANNELS_5G, between, building, channel, free, weighed};
use super::{OBJECTIVES, changed, forecast, plan, settings};
use crate::plan::{Objective, Policy, Verdict};
use crate::rng::Rng;
use crate::site::{Freedom, Setting, Site};
use crate::spectrum::Channel;

const DFS: [u8; 4] = [52, 56, 60, 64];

/// Three idle dual-band APs on the same channels, each radio with one idle client.
fn three_aps(rng: &mut Rng, mhz: u32, [faintest, loudest]: [i32; 2]) -> Site {
    let mut site = Site::default();
    let with_dfs: Vec<u8> = CHANNELS_5G.iter().chain(&DFS).copied().collect();
    for ap in 0..3 {
        site.add_radio(channel(1, 20), &CHANNELS_2G);
        site.add_radio(channel(36, mhz), &with_dfs);
        site.radios[2 * ap + 1].dfs = DFS.into_iter().collect();
        for radio in [2 * ap, 2 * ap + 1] {
            for other in (radio % 2..radio).step_by(2) {
                site.join(radio, other, between(rng, faintest, loudest));
            }
            site.add_client(
                [1, 100, 2000][rng.below(3) as usize],
                &[(radio, between(rng, -60, -30))],
            );
        }
    }
    site
}

#[test]
fn three_idle_aps_separate_in_one_plan_without_an_outage() {
    let ranges = [[-30, -30], [-65, -65], [-65, -30], [-65, -30], [-65, -30]];
    for (seed, levels) in ranges.into_iter().enumerate() {
        for mhz in [20, 40, 80] {
            let site = three_aps(&mut Rng::new(seed as u64), mhz, levels);
            let plan = plan(&site, &weighed(), seed as u64);
            let planned: Vec<Channel> = plan.radios.iter().map(|r| r.setting.channel).collect();
            for (index, (&channel, radio)) in planned.iter().zip(&site.radios).enumerate() {
                let present = radio.setting.channel;
                let apart = planned[..index].iter().all(|&other| other.overlap_mhz(channel) == 0);
                let seamless = channel == present || channel.primary() != present.primary();
                assert!(apart && seamless && !radio.dfs.touches(channel), "{seed}: {planned:?}");
            }
            let moved = planned.iter().zip(&site.radios).filter(|(c, r)| **c != r.setting.channel);
            // At 80 MHz the last one may narrow too, and only a new primary makes that seamless.
            assert!(moved.count() <= 4 + usize::from(mhz == 80), "{seed}: {planned:?}");
        }
    }
}

#[test]
fn a_lone_idle_ap_leaves_a_loud_neighbour() {
    for (objective, load) in OBJECTIVES.into_iter().flat_map(|o| [(o, None), (o, Some(0))]) {
        for (present, channels) in
            [(channel(6, 20), &CHANNELS_2G[..]), (channel(36, 80), &CHANNELS_5G)]
        {
            let mut site = Site::default();
            site.add_radio(present, channels);
            site.add_client(100, &[(0, -50)]);
            site.add_foreign(present, load, &[(0, -60)]);
            let planned = &plan(&site, &Policy { objective, ..weighed() }, 1).radios[0];
            assert_eq!(planned.setting.channel.overlap_mhz(present), 0);
            assert_eq!(planned.reason.verdict, Verdict::Gains);
            assert_eq!(planned.reason.rivals[0].bssid, site.foreign[0].bssid);
        }
    }
}

#[test]
fn an_outage_takes_more_than_a_loud_idle_neighbour() {
    let mut site = Site::default();
    site.add_radio(channel(36, 20), &[36, 52]);
    site.radios[0].dfs.insert(52);
    site.add_client(100, &[(0, -55)]);
    site.add_foreign(channel(36, 20), Some(50), &[(0, -60)]);
    let verdict = |site: &Site| plan(site, &weighed(), 1).radios[0].reason.verdict;
    let better = Setting { channel: channel(52, 20), ..site.radios[0].setting };
    assert_eq!(verdict(&site), Verdict::NotWorthIt(better));

    site.clients[0].demand_kbps = 130_000;
    (0..4).for_each(|_| site.add_foreign(channel(36, 20), Some(500), &[(0, -60)]));
    assert_eq!(verdict(&site), Verdict::Gains);
}

#[test]
fn the_radio_with_fewer_clients_is_the_one_that_moves() {
    for (objective, popular) in OBJECTIVES.into_iter().flat_map(|o| [(o, 0), (o, 1)]) {
        let mut site = Site::default();
        (0..2).for_each(|_| _ = site.add_radio(channel(1, 20), &CHANNELS_2G));
        site.join(0, 1, -55);
        (0..5).for_each(|_| _ = site.add_client(100, &[(popular, -60)]));
        let plan = plan(&site, &Policy { objective, ..weighed() }, 1);
        assert_eq!(changed(&site, &plan), [1 - popular]);
    }
}

/// `site` after one plan.
fn planned(site: &Site, policy: &Policy) -> Site {
    site.under(&plan(site, policy, 99))
}

#[test]
fn noise_changes_nothing_on_a_planned_site() {
    for (seed, clients) in [0, 6, 20, 40].into_iter().enumerate() {
        for objective in OBJECTIVES {
            let policy = Policy { objective, ..weighed() };
            let site = planned(&building(seed as u64, 4, clients), &policy);
            assert_eq!(changed(&site, &plan(&site, &policy, 0)), [], "{seed}");
            for round in 1..4 {
                let noisy = site.with_noise(&mut Rng::new(round));
                let plan = plan(&noisy, &policy, round);
                assert_eq!(changed(&noisy, &plan), [], "{seed} {round} {objective:?}");
            }
        }
    }
}

/// The node holds all other radios in the round for a newcomer.
#[test]
fn a_newcomer_is_fitted_in_without_moving_the_others() {
    for seed in 0..4 {
        let mut site = planned(&building(seed, 4, 24), &weighed());
        let newcomer = site.add_radio(site.radios[1].setting.channel, &CHANNELS_5G);
        site.radios[newcomer].limits = site.radios[1].limits.clone();
        site.join(newcomer, 1, -50);
        site.join(newcomer, 3, -75);
        site.radios[..newcomer].iter_mut().for_each(|radio| radio.freedom = Freedom::Held);
        let plan = plan(&site, &weighed(), seed);
        assert_eq!(changed(&site, &plan), [newcomer], "{seed}");
        let taken = site.radios[1].setting.channel;
        assert_eq!(plan.radios[newcomer].setting.channel.overlap_mhz(taken), 0, "{seed}");
    }
}

#[test]
fn a_radio_waits_until_its_new_channel_is_vacated() {
    let mut site = Site::default();
    site.add_radio(channel(1, 20), &[1, 6]);
    site.add_radio(channel(6, 20), &[6, 11]);
    site.join(0, 1, -50);
    site.add_foreign(channel(1, 20), None, &[(0, -60)]);
    for objective in OBJECTIVES {
        let plan = plan(&site, &Policy { objective, ..free() }, 1);
        let steps =
            [0, 1].map(|r| (plan.radios[r].setting.channel.primary(), plan.radios[r].stage));
        assert_eq!(steps, [(6, 1), (11, 0)]);
    }
}

#[test]
fn no_stage_leaves_a_building_worse_than_the_last() {
    let policy = Policy { objective: Objective::Interference, ..free() };
    for seed in 0..5 {
        let site = building(seed, 6, 0);
        let plan = plan(&site, &policy, seed);
        let after = |stages: u8| {
            let radios = plan.radios.iter().zip(&site.radios);
            let settings: Vec<_> =
                radios.map(|(p, r)| if p.stage < stages { p.setting } else { r.setting }).collect();
            forecast(&site, &policy, &settings).0.interference_centi_dbm
        };
        assert!((0..8).all(|stages| after(stages + 1) <= after(stages)), "{seed}");
    }
}

#[test]
fn four_idle_aps_share_out_two_wide_channels_whatever_the_seed() {
    for (seed, dbm) in (0..24).zip([-35, -60, -75].into_iter().cycle()) {
        let mut site = Site::default();
        for radio in 0..4 {
            site.add_radio(channel(36, 80), &CHANNELS_5G);
            (0..radio).for_each(|other| site.join(radio, other, dbm));
            site.add_client(50, &[(radio, -40)]);
            site.radios[radio].limits.min_tx = site.radios[radio].setting.tx;
        }
        let planned = settings(&plan(&site, &weighed(), seed));
        for (index, setting) in planned.iter().enumerate() {
            let is_apart = |other: &Setting| other.channel.overlap_mhz(setting.channel) == 0;
            assert!(planned[..index].iter().all(is_apart), "{seed}: {planned:?}");
        }
    }
}
