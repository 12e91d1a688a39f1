//! DFS channels and radar.

use airpact::config::RadioConfig;
use airpact_coordinator::spectrum::{Channel, ChannelSet};
use airpact_offline::simulate::world::{Quirk, Radio, Region};
use airpact_offline::simulate::{Fault, World};

use crate::support::*;

fn is_dfs(run: &Run, channel: Option<Channel>) -> bool {
    channel.is_some_and(|channel| run.world.radios[HIGH].cac(channel).is_some())
}

/// A lone AP for which every channel that needs no CAC is `percent` full.
fn crowded(seed: u64, percent: u32) -> World {
    let mut world = site(1, seed);
    add_client(&mut world, HIGH, 60, 30_000);
    for block in [channel(36, 80), channel(149, 80), channel(165, 20)] {
        add_neighbour(&mut world, block, percent);
    }
    world
}

fn move_to(world: &mut World, region: Region) {
    for radio in &mut world.radios {
        *radio = Radio { region, rules: region.channels(radio.band()), ..radio.clone() };
    }
}

#[test]
fn a_dfs_channel_is_taken_only_for_a_gain_that_is_worth_the_outage() {
    for (seed, percent) in seeds().flat_map(|seed| [(seed, 3), (seed, 85)]) {
        let run = Run::rested(crowded(seed, percent), seed);
        assert_eq!(is_dfs(&run, run.channel(HIGH)), percent == 85);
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
fn a_hostapd_that_cannot_switch_to_dfs_is_restarted_there() {
    for seed in seeds() {
        let mut world = crowded(seed, 85);
        world.radios[HIGH].quirks.push(Quirk::RefusesDfsSwitch);
        let mut run = Run::start(world, seed);
        run.within(mins(75), "on a DFS channel", |run| is_dfs(run, run.channel(HIGH)));
    }
}

#[test]
fn a_radio_that_radar_leaves_dead_comes_back_at_once_off_dfs() {
    for (seed, region) in seeds().flat_map(|seed| [(seed, Region::Fcc), (seed, Region::Etsi)]) {
        let mut world = site(1, seed);
        move_to(&mut world, region);
        world.radios[HIGH].home = channel(100, 80);
        world.radios[HIGH].quirks.push(Quirk::NoRadarFallback);
        let mut run = Run::settled(world, seed);
        assert_eq!(run.channel(HIGH), Some(channel(100, 80)));
        run.inject(Fault::Radar(HIGH));
        run.within(secs(20), "back on the air", |run| run.channel(HIGH).is_some());
        run.throughout(hours(2), "clear of radar", |run| run.is_clear_of(HIGH, channel(100, 80)));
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
fn the_plan_does_not_move_a_radio_back_onto_radar() {
    for seed in seeds() {
        let mut run = Run::rested(crowded(seed, 85), seed);
        let struck = run.channel(HIGH).unwrap();
        run.inject(Fault::Radar(HIGH));
        run.throughout(hours(2), "clear of radar", |run| {
            run.world.radios[HIGH].channel().is_none_or(|it| it.overlap_mhz(struck) == 0)
        });
        assert!(run.channel(HIGH).is_some());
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
fn two_radios_on_one_dfs_channel_separate_although_neither_can_scan() {
    for seed in seeds() {
        let mut world = site(2, seed);
        for radio in [1, 3] {
            world.radios[radio].home = channel(100, 80);
        }
        let mut run = Run::start(world, seed);
        run.within(mins(15), "no clash", |run| {
            run.world.clashes() == 0 && run.channels().iter().all(Option::is_some)
        });
    }
}
