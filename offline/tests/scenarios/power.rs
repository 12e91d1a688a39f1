//! Transmit power.

use crate::support::*;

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

#[test]
fn a_far_sensor_that_wakes_for_ten_seconds_a_day_is_covered() {
    for seed in seeds() {
        let mut world = sharing(seed);
        let sensor = add_client(&mut world, LOW, 86, 1);
        let mut run = Run::start(world, seed);
        run.schedule(secs(16), Fault::Shadow(sensor, 60));
        run.throughout(hours(24), "its spot is covered", |run| run.tx(LOW) - 86 >= -70);
    }
}

#[test]
fn lower_power_does_not_feed_on_itself() {
    for seed in seeds() {
        let mut run = lowered(seed);
        run.pass(hours(3));
        let site = run.json(0, "export");
        let (site, _) = airpact_offline::site_file::read(&site.to_string()).unwrap();
        let links = site.radios.iter().flat_map(|radio| &radio.hears);
        for link in links {
            let Sender::Ours(sender) = link.sender else {
                panic!("a peer is taken for a stranger")
            };
            let loss = site.radios[usize::from(sender)].setting.tx.get() - link.signal.get();
            assert!((92..=98).contains(&loss), "a path of 95 dB is taken for {loss}");
        }
    }
}

#[test]
fn a_near_station_gets_less_power_only_where_the_driver_offers_that() {
    for (seed, offered) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut world = Blueprint::bare(1).build(seed);
        world.radios[LOW].per_station_power = offered;
        let [near, far] = [55, 85].map(|loss| add_client(&mut world, LOW, loss, 3000));
        let run = Run::settled(world, seed);
        assert_eq!(run.world.clients[near].tx_limit.is_some_and(|tx| tx <= Dbm(11)), offered);
        assert!(run.world.client_signal(near, LOW) >= Some(Dbm(-53)));
        assert_eq!(run.world.client_signal(far, LOW), Some(Dbm(-65)));
    }
}

#[test]
fn a_stations_power_rises_when_it_weakens_even_while_the_daemon_restarts() {
    for (seed, crash) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut world = site(1, seed);
        world.radios[LOW].per_station_power = true;
        let mut run = Run::settled(world, seed);
        assert!(run.world.clients[LOW].tx_limit.is_some());
        if crash {
            run.inject(Fault::Crash(0));
        }
        run.inject(Fault::Shadow(LOW, 28));
        run.within(secs(20), "full power", |run| {
            run.world.client_signal(LOW, LOW) == Some(Dbm(-68))
        });
    }
}
