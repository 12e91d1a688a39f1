//! The owner wins.

use crate::support::*;

#[test]
fn observing_aps_advise_and_change_nothing() {
    for seed in seeds() {
        let mut world = site(3, seed);
        configure(&mut world, |config| config.mode = Mode::Observe);
        let mut run = Run::settled(world, seed);
        run.jam(LOW);
        run.keeps_still_for(hours(1));
        assert!((0..6).all(|radio| run.power_settings(radio).is_empty()));
        run.assert_says(0, "status", "observ");
    }
}

#[test]
fn a_managing_ap_leads_observing_ones_and_plans_around_them() {
    for seed in seeds() {
        let mut world = site(3, seed);
        let manager = seed as usize % 3;
        configure(&mut world, |config| config.mode = Mode::Observe);
        world.routers[manager].config.mode = Mode::Manage;
        let run = Run::settled(world, seed);
        assert_eq!(run.coordinator(), manager);
        assert!(run.is_clear_of(2 * manager, channel(1, 20)));
    }
}

#[test]
fn a_site_that_has_observed_for_hours_acts_soon_after_it_may() {
    for seed in seeds() {
        let mut world = site(3, seed);
        configure(&mut world, |config| config.mode = Mode::Observe);
        let mut run = Run::rested(world, seed);
        for router in 0..3 {
            run.reconfigure(router, |config| config.mode = Mode::Manage);
            run.pass(secs(20));
        }
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn an_edit_of_the_wireless_configuration_stands_for_a_day() {
    for seed in seeds() {
        let mut run = Run::settled(beside_a_loud_neighbour(seed), seed);
        let edit = channel(2, 20);
        run.inject(Fault::OwnerEdit(LOW, edit, Some(Dbm(17))));
        run.pass(secs(10));
        run.assert_says(0, "status", "edit");
        let stands = |run: &Run| run.channel(LOW) == Some(edit) && run.tx(LOW) == 17;
        run.throughout(hours(2), "the edit stands", stands);
        run.inject(Fault::Crash(0));
        run.throughout(hours(21), "the edit stands", stands);
        run.within(hours(5), "planned again", |run| run.is_clear_of(LOW, channel(1, 20)));
    }
}

#[test]
fn an_edit_made_while_the_daemon_was_down_stands_too() {
    for seed in seeds() {
        let mut run = Run::settled(beside_a_loud_neighbour(seed), seed);
        run.inject(Fault::Stop(0));
        run.inject(Fault::OwnerEdit(LOW, channel(2, 20), None));
        run.pass(mins(1));
        run.inject(Fault::Start(0));
        run.throughout(hours(3), "the edit stands", |run| run.channel(LOW) == Some(channel(2, 20)));
    }
}

#[test]
fn a_pause_holds_through_a_reboot_until_resume() {
    for seed in seeds() {
        let mut run = Run::rested(site(1, seed), seed);
        run.inject(Fault::Command(0, "pause"));
        let jammed = run.jam(LOW);
        run.keeps_still_for(mins(20));
        run.inject(Fault::PowerCut);
        run.keeps_still_for(mins(20));
        run.inject(Fault::Command(0, "resume"));
        run.within(mins(10), "it leaves", |run| run.is_clear_of(LOW, jammed));
    }
}

#[test]
fn revert_returns_to_the_owners_settings_and_stays_there() {
    for seed in seeds() {
        let mut run = Run::settled(site(3, seed), seed);
        run.inject(Fault::Crash(1));
        run.pass(mins(1));
        (0..3).for_each(|router| run.inject(Fault::Command(router, "revert")));
        let at_home = |run: &Run| {
            run.world.radios.iter().all(|it| it.serving() == Some(it.home) && it.tx() == Dbm(20))
        };
        run.within(secs(30), "at home", |run| at_home(run));
        run.throughout(hours(2), "at home", at_home);
    }
}

#[test]
fn pins_and_limits_are_met_and_the_others_fit_round_them() {
    for seed in seeds() {
        let mut world = site(3, seed);
        let none = RadioConfig::default;
        limit(&mut world, 0, RadioConfig { channel: Some(11), max_tx: Some(Dbm(15)), ..none() });
        limit(&mut world, 2, RadioConfig { exclude: true, ..none() });
        limit(&mut world, 3, RadioConfig { widths: Some(WidthSet::only(Width::Mhz20)), ..none() });
        let run = Run::settled(world, seed);
        let on_2_4 = [0, 2, 4].map(|radio| run.channel(radio).unwrap().primary());
        assert_eq!(on_2_4, [11, 1, 6]);
        assert!(run.tx(0) <= 15);
        assert_eq!(run.channel(3).unwrap().width(), Width::Mhz20);
        assert_eq!(run.times(2, |_| true), []);
    }
}

#[test]
fn a_new_pin_is_met_without_waiting_for_the_rate_limit() {
    for seed in seeds() {
        let mut run = Run::settled(beside_a_loud_neighbour(seed), seed);
        let pin = RadioConfig { name: "radio0".into(), channel: Some(3), ..RadioConfig::default() };
        run.reconfigure(0, |config| config.radios.push(pin));
        run.within(mins(2), "pinned", |run| run.channel(LOW) == Some(channel(3, 20)));
    }
}

#[test]
fn a_change_that_can_wait_does_so_until_the_quiet_window() {
    for seed in seeds() {
        let mut world = site(1, seed);
        let window = Window { start: 23 * 60 + 30, end: 60 };
        configure(&mut world, |config| config.quiet_window = Some(window));
        add_client(&mut world, LOW, 60, 75_000);
        let mut run = Run::rested(world, seed);
        let taken = run.channel(LOW).unwrap();
        run.meet(neighbour(taken, 38), &[LOW]);
        run.keeps_still_for(hours(2));
        run.assert_says(0, "why", "quiet window");
        run.within(hours(10), "it leaves", |run| run.is_clear_of(LOW, taken));
        assert!(window.contains(run.minute_of_day()));
    }
}

#[test]
fn an_escape_does_not_wait_for_the_quiet_window() {
    for seed in seeds() {
        let mut world = site(1, seed);
        configure(&mut world, |config| config.quiet_window = Some(Window { start: 120, end: 180 }));
        let mut run = Run::settled(world, seed);
        let jammed = run.jam(LOW);
        run.within(mins(5), "it escapes", |run| run.is_clear_of(LOW, jammed));
    }
}
