//! Faults in scans and survey counters.

use crate::support::*;

#[test]
fn every_scan_is_refused_as_busy() {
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
fn scans_are_refused_on_a_dfs_channel() {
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

fn scanning_stops(quirk: Quirk) {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[HIGH].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(5));
        let drops = run.dropped_clients();
        assert!((1..=5).contains(&drops), "{drops} drops");
        run.inject(Fault::Crash(0));
        run.pass(hours(1));
        assert_eq!(run.dropped_clients(), drops, "a restart forgets the harm");
    }
}

#[test]
fn a_scan_drops_the_radios_clients() {
    scanning_stops(Quirk::ScanDropsClients);
}

#[test]
fn a_scan_drops_the_other_bands_clients() {
    scanning_stops(Quirk::ScanDropsSiblings);
}

#[test]
fn a_scan_covers_only_the_own_channel() {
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
fn only_one_side_hears_a_link() {
    for seed in seeds() {
        let mut world = site(2, seed);
        world.radios[HIGH].quirks = vec![Quirk::ScansOwnChannelOnly];
        world.radios[HIGH].hears.clear();
        let mut run = Run::start(world, seed);
        run.within(mins(5), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn a_neighbour_at_160_mhz_has_its_primary_elsewhere() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(60, 160), 70);
        let mut run = Run::start(world, seed);
        run.within(mins(5), "it leaves", |run| run.is_clear_of(HIGH, channel(60, 160)));
    }
}

/// A false survey drives no busy radio off a good channel, and hides no loud neighbour.
fn survey_is_seen_through(quirk: Quirk) {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_client(&mut world, LOW, 60, 60_000);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(6));
        assert_eq!(run.changes_of(LOW), []);
        run.meet(neighbour(channel(1, 20), 70), &[LOW]);
        run.within(mins(15), "it leaves", |run| run.is_clear_of(LOW, channel(1, 20)));
    }
}

#[test]
fn busy_time_underflows() {
    survey_is_seen_through(Quirk::SurveyUnderflows);
}

#[test]
fn the_survey_clears_on_read() {
    survey_is_seen_through(Quirk::SurveyClearsOnRead);
}

#[test]
fn the_survey_has_no_values() {
    survey_is_seen_through(Quirk::EmptySurvey);
}

#[test]
fn airtime_flips_between_false_states() {
    survey_is_seen_through(Quirk::SurveyFlips);
}

#[test]
fn transmit_time_is_stuck() {
    survey_is_seen_through(Quirk::NoTxTime);
}

#[test]
fn the_survey_is_garbage() {
    survey_is_seen_through(Quirk::GarbageSurvey);
}

#[test]
fn a_neighbours_bss_load_is_frozen() {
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
