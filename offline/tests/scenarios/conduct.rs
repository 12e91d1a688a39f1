//! When to act, and when to keep still.

use crate::support::*;

#[test]
fn a_newcomer_is_fitted_in_without_moving_the_others() {
    for seed in seeds() {
        let mut world = site(3, seed);
        world.routers[2].powered = false;
        let mut run = Run::rested(world, seed);
        let before = run.channels();
        run.inject(Fault::PowerOn(2));
        run.pass(mins(10));
        assert_eq!(run.channels()[..4], before[..4]);
        let on_2_4 = [0, 2].map(|radio| run.channel(radio).unwrap());
        assert!(on_2_4.iter().all(|&theirs| run.is_clear_of(4, theirs)));
    }
}

#[test]
fn a_heavy_new_neighbour_is_answered_within_15_minutes() {
    for (seed, radio) in seeds().flat_map(|seed| [(seed, LOW), (seed, HIGH)]) {
        let mut run = Run::rested(site(2, seed), seed);
        let taken = run.channel(radio).unwrap();
        run.meet(neighbour(taken, 70), &[radio, radio + 2]);
        run.within(mins(15), "it leaves", |run| run.is_clear_of(radio, taken));
    }
}

#[test]
fn a_jammed_radio_escapes_by_itself_just_after_a_change_and_with_the_lan_failing() {
    for seed in seeds() {
        let mut run = Run::settled(site(2, seed), seed);
        let radio = run.record.changes.iter().map(|it| it.radio).find(|it| it % 2 == 0).unwrap();
        run.inject(Fault::Weather(Weather { loss: 100, ..Weather::default() }));
        let jammed = run.jam(radio);
        run.within(mins(5), "it escapes", |run| run.is_clear_of(radio, jammed));
    }
}

#[test]
fn a_burst_of_interference_is_sat_out() {
    for seed in seeds() {
        let mut run = Run::rested(site(2, seed), seed);
        run.jam(LOW);
        run.schedule(secs(20), Fault::NeighbourLeaves(0));
        run.keeps_still_for(hours(1));
    }
}

#[test]
fn a_heavy_neighbour_is_left_although_peers_hold_the_other_channels() {
    for seed in seeds() {
        let mut run = Run::rested(Blueprint::lived_in(6).build(seed), seed);
        run.pass(hours(6));
        let taken = run.channel(LOW).unwrap();
        run.inject(Fault::Neighbour(Box::new(neighbour(taken, 70)), vec![LOW], Dbm(-52)));
        run.within(mins(15), "it leaves", |run| run.is_clear_of(LOW, taken));
    }
}

#[test]
fn drift_is_answered_in_its_own_neighbourhood_only() {
    drift_is_answered(0, Dbm(-60));
}

#[test]
fn a_saturated_radio_leaves_a_moderate_neighbour() {
    drift_is_answered(75_000, Dbm(-70));
}

fn drift_is_answered(extra_kbps: u32, signal: Dbm) {
    for seed in seeds() {
        let mut world = site(4, seed);
        // Two pairs of APs, out of each other's earshot.
        for (index, radio) in world.radios.iter_mut().enumerate() {
            radio.hears.retain(
                |path| matches!(path.sender, Sender::Ours(it) if usize::from(it) / 4 == index / 4),
            );
        }
        add_client(&mut world, LOW, 60, extra_kbps);
        let mut run = Run::rested(world, seed);
        let (before, taken) = (run.channels(), run.channel(LOW).unwrap());
        run.inject(Fault::Neighbour(Box::new(neighbour(taken, 38)), vec![LOW], signal));
        run.within(mins(45), "it leaves", |run| run.is_clear_of(LOW, taken));
        assert!(!run.record.timeline.iter().any(|line| line.text.contains("turned bad")));
        run.pass(hours(1));
        assert_eq!(run.channels()[4..], before[4..]);
    }
}

#[test]
fn the_days_demand_is_remembered_through_the_night_and_a_reboot() {
    for seed in seeds() {
        let mut world = Blueprint::bare(1).build(seed);
        for _ in 0..4 {
            let worker = add_client(&mut world, HIGH, 60, 20_000);
            world.clients[worker].rhythm = Rhythm::Worker;
        }
        let mut run = Run::start(world, seed);
        run.pass(hours(15));
        run.inject(Fault::PowerCut);
        run.pass(mins(10));
        assert!(run.world.radios[HIGH].clients.is_empty());
        let remembered = run.json(0, "export")["radios"][HIGH]["busy_hour_kbps"].as_u64();
        assert!(remembered > Some(30_000), "{remembered:?}");
    }
}

#[test]
fn a_steady_site_keeps_still_for_days_in_flat_memory() {
    let seed = seeds().start;
    let mut run = Run::start(Blueprint::lived_in(4).build(seed), seed);
    run.pass(hours(24));
    let first_day = run.record.routers.clone();
    run.pass(hours(48));
    for radio in 0..run.world.radios.len() {
        let mut changes = run.changes_of(radio);
        changes.retain(|change| change.at > Instant::default() + hours(1));
        assert!(changes.len() <= 1, "{changes:?}");
    }
    for (then, now) in first_day.iter().zip(&run.record.routers) {
        assert!(now.peak_memory <= then.peak_memory * 5 / 4, "{then:?} grew to {now:?}");
        assert!(now.saves - then.saves <= 8, "{} writes to flash", now.saves);
    }
}

#[test]
fn each_clients_demand_is_read_from_its_counters() {
    let mut world = Blueprint::bare(1).build(1);
    let demands = [200, 3000, 20_000];
    demands.into_iter().for_each(|kbps| _ = add_client(&mut world, HIGH, 60, kbps));
    let site = Run::settled(world, 1).json(0, "export");
    let (site, _) = airpact_offline::site_file::read(&site.to_string()).unwrap();
    assert_eq!(site.clients.len(), demands.len());
    for client in site.clients {
        let truth = demands[usize::from(client.mac.0[5])];
        assert!(client.demand_kbps.abs_diff(truth) <= truth / 5, "{client:?}");
    }
}

#[test]
fn a_plan_made_at_night_gives_the_one_clear_channel_to_the_radio_that_is_busy_by_day() {
    for (seed, busy) in seeds().flat_map(|seed| [(seed, 0), (seed, 2)]) {
        let mut world = Blueprint::bare(2).build(seed);
        configure(&mut world, |config| config.mode = Mode::Observe);
        for number in [6, 11] {
            add_neighbour(&mut world, channel(number, 20), 40);
        }
        for _ in 0..4 {
            let worker = add_client(&mut world, busy, 60, 20_000);
            world.clients[worker].rhythm = Rhythm::Worker;
        }
        let mut run = Run::start(world, seed);
        run.pass(hours(14));
        (0..2).for_each(|router| run.reconfigure(router, |config| config.mode = Mode::Manage));
        run.pass(hours(2));
        assert_eq!(run.channel(busy), Some(channel(1, 20)));
        assert!(run.is_clear_of(2 - busy, channel(1, 20)));
    }
}

#[test]
fn it_takes_a_busier_neighbour_to_move_a_radio_that_has_many_clients() {
    let least_that_moves = |clients: usize| {
        (1..=18).map(|step| 5 * step).find(|&percent| {
            let mut world = Blueprint::bare(1).build(1);
            (0..clients).for_each(|_| _ = add_client(&mut world, LOW, 60, 10));
            add_neighbour(&mut world, channel(1, 20), percent);
            !Run::settled(world, 1).changes_of(LOW).is_empty()
        })
    };
    let (few, many) = (least_that_moves(1), least_that_moves(30));
    assert!(few.is_some() && few < many, "{few:?} % with one client, {many:?} % with thirty");
}

#[test]
fn a_radio_leaves_a_channel_before_another_arrives_on_it() {
    for seed in seeds() {
        let mut world = site(2, seed);
        world.radios[2].home = channel(6, 20);
        for (radio, numbers) in [(0, [1, 6]), (2, [6, 11])] {
            let channels = Some(numbers.into_iter().collect());
            limit(&mut world, radio, RadioConfig { channels, ..RadioConfig::default() });
        }
        add_neighbour(&mut world, channel(1, 20), 70);
        let mut run = Run::start(world, seed);
        run.throughout(mins(5), "apart", |run| run.channel(0) != run.channel(2));
        assert_eq!([0, 2].map(|radio| run.channel(radio).unwrap().primary()), [6, 11]);
        assert!(run.changes_of(0)[0].at - run.changes_of(2)[0].at >= secs(1));
    }
}

#[test]
fn a_change_onto_a_channel_that_proves_worse_is_undone() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(1, 20), 40);
        let mut run = Run::start(world, seed);
        run.within(mins(20), "it leaves", |run| run.is_clear_of(LOW, channel(1, 20)));
        let tried = run.channel(LOW).unwrap();
        run.meet(neighbour(tried, 78), &[LOW]);
        run.within(mins(4), "an undo", |run| run.channel(LOW) == Some(channel(1, 20)));
        run.inject(Fault::NeighbourLeaves(1));
        run.throughout(hours(12), "not again", |run| run.channel(LOW) != Some(tried));
    }
}

#[test]
fn a_gain_that_does_not_last_moves_nothing() {
    for seed in seeds() {
        let mut world = site(1, seed);
        world.radios[LOW].quirks.push(Quirk::EmptySurvey);
        let mut run = Run::rested(world, seed);
        run.meet(neighbour(channel(1, 20), 70), &[LOW]);
        run.within(mins(8), "a doubt", |run| run.text(0, "why").contains("must show again"));
        run.inject(Fault::NeighbourLeaves(0));
        run.keeps_still_for(hours(2));
    }
}

#[test]
fn radios_whose_own_traffic_fills_their_channel_do_not_flee_in_a_herd() {
    for seed in seeds() {
        let mut world = site(9, seed);
        (0..9).for_each(|ap| _ = add_client(&mut world, 2 * ap, 60, 32_000));
        let mut run = Run::start(world, seed);
        run.pass(mins(30));
        assert!(!run.record.timeline.iter().any(|line| line.text.contains("was jammed")));
    }
}
