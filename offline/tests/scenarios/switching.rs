//! Choosing channels and switching to them.

use crate::support::*;

#[test]
fn three_aps_separate_within_90_seconds_and_drop_nobody() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0);
        run.pass(mins(5));
        assert_eq!((run.world.clashes(), run.dropped_clients()), (0, 0));
    }
}

#[test]
fn idle_aps_separate_too() {
    for seed in seeds() {
        let mut run = Run::start(Blueprint::bare(3).build(seed), seed);
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn a_lone_ap_without_a_key_leaves_a_loud_neighbour_and_sends_nothing() {
    for seed in seeds() {
        let mut world = site(1, seed);
        configure(&mut world, |config| config.key = None);
        add_neighbour(&mut world, channel(1, 20), 60);
        let mut run = Run::start(world, seed);
        run.within(secs(90), "it leaves", |run| run.is_clear_of(LOW, channel(1, 20)));
        assert_eq!(run.record.routers[0].sent_bytes, 0);
    }
}

#[test]
fn a_failed_switch_is_retried_with_back_off_until_it_reads_back() {
    let quirks = [Quirk::RefusesSwitches, Quirk::HostapdLies];
    for (seed, quirk) in seeds().flat_map(|seed| quirks.map(|quirk| (seed, quirk))) {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(1, 20), 60);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(1));
        let tries = run.switches(LOW).len();
        assert!((2..=15).contains(&tries), "{tries} tries");
        assert_eq!(run.json(0, "export")["radios"][LOW]["channel"], 1);
        run.inject(Fault::Cure(LOW, quirk));
        run.within(hours(2), "it leaves", |run| run.is_clear_of(LOW, channel(1, 20)));
    }
}

#[test]
fn a_radio_that_will_not_switch_is_planned_around() {
    for (seed, quirk) in seeds().flat_map(|seed| {
        [Quirk::RefusesSwitches, Quirk::HostapdHangs, Quirk::Backhaul].map(|quirk| (seed, quirk))
    }) {
        let mut world = site(2, seed);
        let stuck = seed as usize % 2;
        world.radios[2 * stuck].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.within(mins(15), "no clash", |run| run.world.clashes() == 0);
        assert_eq!(run.channel(2 * stuck), Some(channel(1, 20)));
    }
}

#[test]
fn a_radio_with_many_networks_switches_once_and_counts_once() {
    for seed in seeds() {
        let mut world = site(2, seed);
        for radio in &mut world.radios {
            let Mac([a, b, c, d, e, f]) = radio.bssids[0];
            radio.bssids.extend((1..8).map(|step| Mac([a | 2, b, c, d, e, f + step])));
        }
        let mut run = Run::settled(world, seed);
        assert_eq!(run.world.clashes(), 0);
        assert!((0..4).all(|radio| run.switches(radio).len() <= 1));
        let site = run.json(run.coordinator(), "export");
        assert_eq!(site["radios"][LOW]["hears"].as_array().map(Vec::len), Some(1));
    }
}

#[test]
fn a_neighbour_that_follows_us_round_the_band_cannot_beat_the_rate_limit() {
    for seed in seeds() {
        let mut run = Run::settled(site(1, seed), seed);
        for round in 0..36 {
            run.meet(neighbour(run.channel(LOW).unwrap(), 50), &[LOW]);
            run.pass(mins(10));
            run.inject(Fault::NeighbourLeaves(round));
        }
        assert!(run.changes_of(LOW).len() <= 7, "{:?}", run.changes_of(LOW));
    }
}

#[test]
fn a_change_that_loses_the_clients_is_undone_and_not_tried_again_soon() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(36, 80), 60);
        (0..3).for_each(|_| _ = add_client(&mut world, HIGH, 60, 3000));
        configure(&mut world, |config| config.dfs = false);
        world.clients.iter_mut().for_each(|client| client.blind_to = (149..=165).collect());
        let mut run = Run::start(world, seed);
        run.within(mins(3), "a change", |run| !run.changes_of(HIGH).is_empty());
        run.within(mins(10), "an undo", |run| run.changes_of(HIGH).len() == 2);
        assert_eq!(run.changes_of(HIGH)[1].cause, Cause::Undo);
        run.pass(mins(1));
        run.throughout(hours(6), "clients stay", |run| run.world.radios[HIGH].clients.len() == 4);
    }
}
