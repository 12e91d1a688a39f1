//! DFS channels and radar.

use crate::support::*;

#[test]
fn a_dfs_channel_is_taken_only_for_a_gain_that_is_worth_the_outage() {
    for seed in seeds() {
        for (world, worth_it) in [(crowded(seed, 3), false), (crowded(seed, 85), true)] {
            let run = Run::rested(world, seed);
            assert_eq!(is_dfs(&run, run.channel(HIGH)), worth_it);
        }
    }
}

#[test]
fn a_saturated_radio_leaves_heavy_wifi_for_a_dfs_channel() {
    for seed in seeds() {
        let mut world = crowded(seed, 85);
        add_client(&mut world, HIGH, 60, 250_000);
        let run = Run::rested(world, seed);
        assert!(is_dfs(&run, run.channel(HIGH)));
    }
}

#[test]
fn dfs_channels_are_left_alone_when_the_owner_says_so() {
    for seed in seeds() {
        let mut world = crowded(seed, 85);
        configure(&mut world, |config| config.dfs = false);
        let mut run = Run::start(world, seed);
        run.throughout(hours(2), "no DFS", |run| !is_dfs(run, run.world.radios[HIGH].channel()));
    }
}

#[test]
fn a_radio_that_radar_left_dead_before_the_daemon_started_comes_back() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[HIGH].home = channel(100, 80);
        world.radios[HIGH].quirks.push(Quirk::NoRadarFallback);
        let mut run = Run::start(world, seed);
        run.inject(Fault::Radar(HIGH));
        run.within(secs(30), "back on the air", |run| run.channel(HIGH).is_some());
        assert_eq!(run.channel(HIGH).map(|it| it.width().mhz()), Some(80));
    }
}

#[test]
fn a_radio_that_its_owner_keeps_to_one_dfs_block_sits_out_the_ban() {
    for seed in seeds() {
        let mut world = site(1, seed);
        let home = channel(52, 80);
        world.radios[HIGH].home = home;
        world.radios[HIGH].quirks.push(Quirk::NoRadarFallback);
        let channels = Some(ChannelSet::from_iter(home.parts()));
        limit(&mut world, HIGH, RadioConfig { channels, ..RadioConfig::default() });
        let mut run = Run::settled(world, seed);
        run.inject(Fault::Radar(HIGH));
        run.throughout(mins(29), "off the air", |run| run.channel(HIGH).is_none());
        run.within(mins(3), "home again", |run| is_dfs(run, run.channel(HIGH)));
    }
}

#[test]
fn a_radio_scans_from_a_dfs_channel_only_under_etsi_rules() {
    for (seed, region) in seeds().flat_map(|seed| [(seed, Region::Fcc), (seed, Region::Etsi)]) {
        let mut world = site(1, seed);
        move_to(&mut world, region);
        world.radios[HIGH].home = channel(100, 80);
        let mut run = Run::start(world, seed);
        run.keeps_still_for(hours(1));
        let scans = run.scans(HIGH).len();
        assert!(if region == Region::Etsi { scans > 20 } else { scans < 12 }, "{scans} scans");
    }
}

#[test]
fn a_cac_that_hostapd_starts_after_radar_is_cut_short() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[HIGH].home = channel(100, 80);
        world.radios[HIGH].quirks.push(Quirk::RadarFallbackNeedsCac);
        let mut run = Run::settled(world, seed);
        run.inject(Fault::Radar(HIGH));
        run.within(secs(20), "back on the air", |run| run.channel(HIGH).is_some());
    }
}

#[test]
fn a_primary_that_hostapd_swaps_costs_no_second_cac() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[HIGH].quirks.push(Quirk::SwapsPrimary);
        let channels = Some(channel(100, 80).parts().collect());
        limit(&mut world, HIGH, RadioConfig { channels, ..RadioConfig::default() });
        let mut run = Run::rested(world, seed);
        run.inject(Fault::PowerCut);
        run.pass(hours(2));
        assert!(is_dfs(&run, run.channel(HIGH)));
        assert_eq!(run.switches(HIGH).len(), 2, "one move, and one restore");
    }
}

#[test]
fn a_radio_that_its_owner_keeps_to_dfs_takes_another_block_after_radar() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[HIGH].home = channel(52, 80);
        world.radios[HIGH].quirks.push(Quirk::NoRadarFallback);
        let channels = Some((52..=112).collect());
        limit(&mut world, HIGH, RadioConfig { channels, ..RadioConfig::default() });
        let mut run = Run::settled(world, seed);
        run.inject(Fault::Radar(HIGH));
        run.within(secs(80), "back on the air", |run| run.channel(HIGH).is_some());
        assert_eq!(run.channel(HIGH).map(|it| it.span_mhz()), Some(channel(100, 80).span_mhz()));
    }
}

#[test]
fn a_ten_minute_cac_is_on_offer_only_when_the_owner_lists_its_channels() {
    for listed in [false, true] {
        let mut world = site(1, 1);
        move_to(&mut world, Region::Etsi);
        let channels = listed.then(|| (36..=140).collect());
        limit(&mut world, HIGH, RadioConfig { channels, ..RadioConfig::default() });
        let site = Run::settled(world, 1).json(0, "export");
        let offered = site["radios"][HIGH]["channels"].as_array().unwrap();
        assert_eq!([116, 124].map(|number| offered.contains(&number.into())), [true, listed]);
    }
}
