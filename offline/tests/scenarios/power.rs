//! Transmit power.

use airpact::config::RadioConfig;
use airpact_coordinator::spectrum::Band;
use airpact_coordinator::units::Dbm;
use airpact_offline::simulate::world::{Blueprint, Quirk, Rhythm};
use airpact_offline::simulate::{Fault, World};

use crate::support::*;

/// Two APs that the owner has pinned to one channel, far enough apart for less power to part them.
/// The first client of each radio has that radio's index.
fn sharing(seed: u64) -> World {
    let mut world = Blueprint::bare(2).build(seed);
    for radio in 0..4 {
        world.radios[radio].hears.iter_mut().for_each(|path| path.loss = 95);
        add_client(&mut world, radio, 55, 50_000);
    }
    for radio in world.radios_in(Band::Ghz2) {
        limit(&mut world, radio, RadioConfig { channel: Some(1), ..RadioConfig::default() });
    }
    world
}

fn lowered(seed: u64) -> Run {
    let mut run = Run::start(sharing(seed), seed);
    run.within(hours(2), "less power", |run| run.tx(LOW) <= 14);
    run
}

#[test]
fn power_falls_where_that_parts_two_aps_and_then_holds() {
    for seed in seeds() {
        let mut run = lowered(seed);
        run.pass(hours(2));
        assert_eq!(run.world.clashes(), 0);
        let settings = run.power_settings(LOW).len();
        run.pass(hours(6));
        assert!(run.power_settings(LOW).len() <= settings + 2, "power keeps changing");
    }
}

#[test]
fn power_rises_at_once_for_a_client_that_weakens() {
    for seed in seeds() {
        let mut run = lowered(seed);
        run.pass(mins(5));
        run.inject(Fault::Shadow(LOW, 31));
        run.within(secs(30), "above the floor", |run| {
            run.world.client_signal(LOW, LOW) >= Some(Dbm(-70))
        });
    }
}

#[test]
fn a_far_client_that_has_gone_home_is_still_covered_when_it_returns() {
    for seed in seeds() {
        let mut world = sharing(seed);
        let far = add_client(&mut world, LOW, 88, 500);
        world.clients[far].rhythm = Rhythm::Worker;
        let mut run = Run::start(world, seed);
        run.throughout(hours(22), "the far spot is covered", |run| run.tx(LOW) - 88 >= -70);
        assert_eq!(run.world.clients[far].radio, Some(LOW));
    }
}

#[test]
fn power_stays_as_it_is_when_the_owner_says_so() {
    for seed in seeds() {
        let mut world = sharing(seed);
        configure(&mut world, |config| config.power_control = false);
        assert_eq!(Run::rested(world, seed).power_settings(LOW), []);
    }
}

#[test]
fn a_radio_that_ignores_its_power_is_found_out_and_treated_as_fixed() {
    let quirks = [Quirk::IgnoresPower, Quirk::PowerStuck];
    for (seed, quirk) in seeds().flat_map(|seed| quirks.map(|quirk| (seed, quirk))) {
        let mut world = sharing(seed);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(4));
        let tries = run.power_settings(LOW).len();
        assert!((1..=6).contains(&tries), "{quirk}: {tries} tries");
        let site = run.json(0, "export");
        let mut radios = site["radios"].as_array().unwrap().iter();
        let radio = radios.find(|radio| radio["id"] == "ap1/radio0").unwrap();
        assert_eq!(radio["tx_dbm"], 20, "{quirk}");
        assert_eq!(radio["min_tx_dbm"], radio["max_tx_dbm"], "{quirk}");
        run.assert_says(0, "status", "fixed");
        run.inject(Fault::PowerCut);
        run.pass(hours(4));
        assert_eq!(run.power_settings(LOW).len(), tries, "{quirk} is forgotten in a reboot");
    }
}

#[test]
fn planned_power_is_set_again_after_a_reload_wipes_it() {
    for seed in seeds() {
        let mut run = lowered(seed);
        run.pass(mins(20));
        let planned = run.tx(LOW);
        run.inject(Fault::Reload(0));
        run.pass(secs(30));
        assert_eq!(run.tx(LOW), planned);
    }
}
