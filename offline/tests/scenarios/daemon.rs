//! Restarts, power cuts and flash.

use crate::support::*;

#[test]
fn after_a_power_cut_the_last_plan_is_back_within_30_seconds_before_any_scan() {
    for seed in seeds() {
        let mut run = Run::settled(site(3, seed), seed);
        let (planned, cut) = (run.channels(), run.now());
        let ids = |run: &Run| (0..3).map(|it| run.node(it).map(|it| it.id())).collect::<Vec<_>>();
        let ids_before = ids(&run);
        run.inject(Fault::PowerCut);
        run.within(secs(30), "the plan", |run| {
            run.world.radios.iter().map(|radio| radio.channel()).eq(planned.iter().copied())
        });
        for radio in 0..6 {
            let first = |times: Vec<Instant>| times.into_iter().find(|&at| at > cut);
            let (switch, scan) = (first(run.switches(radio)), first(run.scans(radio)));
            assert!(switch.zip(scan).is_none_or(|(switch, scan)| switch < scan));
        }
        run.keeps_still_for(mins(30));
        assert_eq!(ids(&run), ids_before);
    }
}

#[test]
fn the_plan_is_restored_after_each_reload() {
    for seed in seeds() {
        let mut run = Run::settled(site(3, seed), seed);
        let (planned, changes) = (run.channels(), run.record.changes.len());
        for _ in 0..3 {
            (0..3).for_each(|router| run.inject(Fault::Reload(router)));
            run.pass(mins(3));
            assert_eq!(run.channels(), planned);
        }
        assert!(run.record.changes[changes..].iter().all(|it| it.cause == Cause::Restore));
    }
}

#[test]
fn a_daemon_that_keeps_crashing_does_not_keep_switching() {
    for seed in seeds() {
        let mut run = Run::settled(site(3, seed), seed);
        for _ in 0..20 {
            run.inject(Fault::Crash(seed as usize % 3));
            run.keeps_still_for(mins(2));
        }
        assert!(
            run.record.routers.iter().all(|meter| meter.saves <= 6),
            "{:?}",
            run.record.routers
        );
    }
}

#[test]
fn a_plan_whose_coordinator_crashes_halfway_is_finished() {
    for (seed, datagrams) in seeds().flat_map(|seed| [0, 1].map(|count| (seed, count))) {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::MidPlan(Mishap::Crash, datagrams));
        run.within(mins(5), "no clash", |run| run.world.clashes() == 0);
        assert_eq!(run.record.routers.iter().map(|meter| meter.starts).sum::<u32>(), 4);
    }
}

#[test]
fn a_full_flash_stops_nothing_and_is_reported() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::FlashWritable(0, false));
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0);
        run.pass(mins(30));
        run.assert_says(0, "status", "cannot be written");
        run.inject(Fault::FlashWritable(0, true));
        run.within(hours(8), "a save", |run| run.world.routers[0].flash.state.is_some());
    }
}

#[test]
fn a_state_file_that_is_cut_or_changed_anywhere_is_set_aside() {
    let mut world = site(1, 1);
    add_neighbour(&mut world, channel(1, 20), 60);
    let state = Run::settled(world.clone(), 1).world.routers[0].flash.state.clone().unwrap();
    for place in 0..state.len() {
        let mut changed = state.clone();
        changed[place] ^= 1 << (place % 8);
        for damaged in [changed, state[..place].to_vec()] {
            world.routers[0].flash.state = Some(damaged);
            let mut run = Run::start(world.clone(), 1);
            run.keeps_still_for(secs(10));
            run.within(secs(90), "a new plan", |run| run.is_clear_of(LOW, channel(1, 20)));
        }
    }
}

#[test]
fn after_a_power_cut_the_plan_does_not_wait_for_a_cac_on_the_configured_channel() {
    for seed in seeds() {
        let mut world = site(1, seed);
        move_to(&mut world, Region::Etsi);
        world.radios[HIGH].home = channel(120, 80);
        add_neighbour(&mut world, channel(120, 80), 70);
        configure(&mut world, |config| config.dfs = false);
        let mut run = Run::settled(world, seed);
        let planned = run.channel(HIGH);
        assert!(!is_dfs(&run, planned));
        run.inject(Fault::PowerCut);
        run.within(secs(30), "the plan", |run| run.channel(HIGH) == planned);
    }
}

#[test]
fn the_plan_is_restored_wherever_an_automatic_channel_comes_up() {
    for seed in seeds() {
        let mut world = site(3, seed);
        world.radios.iter_mut().for_each(|radio| radio.automatic = true);
        configure(&mut world, |config| config.dfs = false);
        let mut run = Run::settled(world, seed);
        let planned = run.channels();
        for fault in [Fault::PowerCut, Fault::Reload(0), Fault::PowerCut] {
            run.inject(fault);
            run.pass(secs(30));
            assert_eq!(run.channels(), planned);
        }
    }
}

#[test]
fn a_crash_after_any_action_of_the_first_plan_leaves_a_site_that_finishes_it() {
    for (router, actions) in (0..3).flat_map(|router| (0..300).step_by(5).map(move |n| (router, n)))
    {
        let mut run = Run::start(site(3, 1), 1);
        run.pass(secs(25));
        run.inject(Fault::CrashAfter(router, actions));
        run.within(mins(20), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn a_radio_that_a_switch_stopped_comes_back_although_the_daemon_died_meanwhile() {
    for seed in seeds() {
        let mut world = beside_a_loud_neighbour(seed);
        world.radios[LOW].quirks.push(Quirk::SwitchStopsRadio);
        let mut run = Run::start(world, seed);
        run.within(mins(2), "the failure", |run| run.channel(LOW).is_none());
        run.inject(Fault::Crash(0));
        run.within(secs(50), "back on the air", |run| run.channel(LOW).is_some());
    }
}
