//! Scans and survey counters.

use airpact::node::Action;
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::{Dbm, Permille};
use airpact_offline::simulate::world::{Emission, Neighbour, Quirk};

use crate::support::*;

#[test]
fn with_clients_attached_scans_are_of_one_channel_and_seconds_apart() {
    for seed in seeds() {
        let run = Run::settled(site(3, seed), seed);
        for radio in 0..6 {
            let wide = |it: &Action| matches!(it, Action::Scan(_, set) if set.iter().count() > 1);
            assert_eq!(run.times(radio, wide), []);
            let scans = run.scans(radio);
            assert!(scans.len() > 10 && scans.windows(2).all(|pair| pair[1] - pair[0] >= secs(2)));
        }
    }
}

#[test]
fn a_settled_radio_is_away_under_three_thousandths_of_the_time() {
    for seed in seeds() {
        let mut run = Run::settled(site(2, seed), seed);
        let before = run.record.radios.clone();
        run.pass(hours(2));
        for (before, after) in before.iter().zip(&run.record.radios) {
            let away = after.away.millis() - before.away.millis();
            assert!((1..hours(2).millis() * 3 / 1000).contains(&away), "{away} ms away");
        }
    }
}

#[test]
fn traffic_puts_scans_off_but_never_beyond_ten_minutes() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_client(&mut world, LOW, 60, 40_000);
        let mut run = Run::rested(world, seed);
        let since = run.now();
        run.pass(hours(2));
        let scans: Vec<Instant> = run.scans(LOW).into_iter().filter(|&at| at > since).collect();
        assert!((11..=24).contains(&scans.len()), "{} scans", scans.len());
        assert!(scans.windows(2).all(|pair| pair[1] - pair[0] <= secs(601)));
    }
}

#[test]
fn the_radios_of_one_ap_never_scan_at_once() {
    for seed in seeds() {
        let run = Run::settled(site(1, seed), seed);
        let mut scans = [run.scans(LOW), run.scans(HIGH)].concat();
        scans.sort();
        assert!(scans.windows(2).all(|pair| (pair[1] - pair[0]).millis() >= 120));
    }
}

#[test]
fn scanning_stops_when_it_drops_clients_of_this_radio_or_the_other() {
    let quirks = [Quirk::ScanDropsClients, Quirk::ScanDropsSiblings];
    for (seed, quirk) in seeds().flat_map(|seed| quirks.map(|quirk| (seed, quirk))) {
        let mut world = site(1, seed);
        world.radios[HIGH].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(5));
        assert!((1..=5).contains(&run.dropped_clients()), "{} drops", run.dropped_clients());
    }
}

#[test]
fn a_radio_that_cannot_scan_backs_off_and_leans_on_its_peers() {
    for seed in seeds() {
        let mut world = site(2, seed);
        world.radios[LOW].quirks = vec![Quirk::RefusesScans, Quirk::NoOverhearing];
        world.radios[2].home = channel(6, 20);
        add_neighbour(&mut world, channel(1, 20), 70);
        let mut run = Run::start(world, seed);
        run.within(mins(15), "the free channel", |run| run.channel(LOW) == Some(channel(11, 20)));
        run.pass(hours(1));
        assert!(run.scans(LOW).len() < 20, "{} scans", run.scans(LOW).len());
    }
}

#[test]
fn channels_that_a_scan_did_not_cover_are_not_taken_for_empty() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[LOW].quirks.push(Quirk::ScansOwnChannelOnly);
        for (number, percent) in [(1, 30), (6, 70), (11, 70)] {
            add_neighbour(&mut world, channel(number, 20), percent);
        }
        Run::start(world, seed).keeps_still_for(hours(3));
    }
}

#[test]
fn a_link_that_only_one_side_hears_is_planned_with() {
    for seed in seeds() {
        let mut world = site(2, seed);
        world.radios[HIGH].quirks = vec![Quirk::ScansOwnChannelOnly];
        world.radios[HIGH].hears.clear();
        let mut run = Run::start(world, seed);
        run.within(mins(5), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn a_wide_neighbour_is_avoided_over_its_whole_width() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(60, 160), 70);
        let mut run = Run::start(world, seed);
        run.within(mins(5), "it leaves", |run| run.is_clear_of(HIGH, channel(60, 160)));
    }
}

const FALSE_SURVEYS: [Quirk; 6] = [
    Quirk::EmptySurvey,
    Quirk::SurveyClearsOnRead,
    Quirk::SurveyUnderflows,
    Quirk::SurveyFlips,
    Quirk::GarbageSurvey,
    Quirk::NoTxTime,
];

#[test]
fn a_false_survey_does_not_drive_a_busy_radio_off_a_good_channel() {
    for (seed, quirk) in seeds().flat_map(|seed| FALSE_SURVEYS.map(|quirk| (seed, quirk))) {
        let mut world = site(1, seed);
        add_client(&mut world, LOW, 60, 60_000);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(6));
        assert_eq!(run.changes_of(LOW), [], "{quirk}");
    }
}

#[test]
fn beacons_show_a_loud_neighbour_when_the_survey_does_not() {
    for (seed, quirk) in seeds().flat_map(|seed| FALSE_SURVEYS.map(|quirk| (seed, quirk))) {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(1, 20), 60);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.within(mins(5), &quirk.to_string(), |run| run.is_clear_of(LOW, channel(1, 20)));
    }
}

#[test]
fn a_neighbours_frozen_bss_load_is_not_believed_over_our_own_survey() {
    for seed in seeds() {
        let mut world = site(1, seed);
        let kind = Emission::FrozenLoad(Permille::FULL);
        world.add_neighbour(Neighbour { kind, ..neighbour(channel(1, 20), 2) }, &[LOW], Dbm(-60));
        for number in [6, 11] {
            add_neighbour(&mut world, channel(number, 20), 40);
        }
        Run::start(world, seed).keeps_still_for(hours(3));
    }
}
