//! When to act, and when to keep still.

use airpact_coordinator::time::Instant;
use airpact_offline::simulate::world::{Blueprint, Rhythm};
use airpact_offline::simulate::{Fault, Weather};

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
fn drift_is_answered_in_its_own_neighbourhood_only() {
    for seed in seeds() {
        let mut world = site(4, seed);
        // Two pairs of APs, out of each other's earshot.
        for (index, radio) in world.radios.iter_mut().enumerate() {
            use airpact_coordinator::site::Sender::Ours;
            radio
                .hears
                .retain(|path| matches!(path.sender, Ours(it) if usize::from(it) / 4 == index / 4));
        }
        add_client(&mut world, LOW, 60, 45_000);
        let mut run = Run::rested(world, seed);
        let (before, taken) = (run.channels(), run.channel(LOW).unwrap());
        run.meet(neighbour(taken, 45), &[LOW]);
        run.within(mins(45), "it leaves", |run| run.is_clear_of(LOW, taken));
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
