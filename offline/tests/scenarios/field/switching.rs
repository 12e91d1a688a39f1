//! Faults in choosing a channel and switching to it.

use crate::support::*;

#[test]
fn a_channel_that_phones_cannot_see_is_the_emptiest() {
    for (seed, listed) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut world = Blueprint { region: Region::Etsi, ..Blueprint::bare(1) }.build(seed);
        for number in [1, 5, 9] {
            add_neighbour(&mut world, channel(number, 20), 80);
        }
        if listed {
            let channels = Some((1..=13).collect());
            limit(&mut world, LOW, RadioConfig { channels, ..RadioConfig::default() });
        }
        let run = Run::settled(world, seed);
        assert_eq!(run.channel(LOW).map(|it| it.primary() > 11), Some(listed));
    }
}

#[test]
fn channel_169_is_the_emptiest() {
    for seed in seeds() {
        let mut world = crowded(seed, 85);
        configure(&mut world, |config| config.dfs = false);
        let mut run = Run::start(world, seed);
        run.throughout(hours(2), "not on 169", |run| run.is_clear_of(HIGH, channel(169, 20)));
    }
}

#[test]
fn a_radio_on_auto_gets_no_measurements() {
    for seed in seeds() {
        let mut world = site(1, seed);
        for radio in &mut world.radios {
            radio.automatic = true;
            radio.quirks = vec![Quirk::RefusesScans, Quirk::EmptySurvey, Quirk::NoOverhearing];
        }
        let mut run = Run::start(world, seed);
        run.keeps_still_for(hours(3));
        assert_eq!(run.channels(), [Some(channel(1, 20)), Some(channel(36, 80))]);
    }
}

#[test]
fn a_reload_interrupts_a_switch() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_neighbour(&mut world, channel(1, 20), 60);
        let mut run = Run::start(world, seed);
        run.within(mins(2), "a switch", |run| !run.switches(LOW).is_empty());
        run.inject(Fault::Reload(0));
        run.within(mins(5), "it leaves", |run| run.is_clear_of(LOW, channel(1, 20)));
    }
}

#[test]
fn a_failed_switch_is_saved_as_done() {
    for seed in seeds() {
        let mut world = beside_a_loud_neighbour(seed);
        world.radios[LOW].quirks.push(Quirk::HostapdLies);
        let mut run = Run::settled(world, seed);
        let tries = run.switches(LOW).len();
        assert!(tries > 1 && run.world.routers[0].flash.state.is_some());
        run.inject(Fault::PowerCut);
        run.pass(secs(20));
        assert_eq!(run.switches(LOW).len(), tries, "it restores a plan that never held");
    }
}

#[test]
fn channel_165_is_asked_for_at_too_great_a_width() {
    for seed in seeds() {
        let mut world = site(1, seed);
        limit(&mut world, HIGH, RadioConfig { channel: Some(165), ..RadioConfig::default() });
        assert_eq!(Run::settled(world, seed).channel(HIGH), Some(channel(165, 20)));
    }
}

#[test]
fn hostapd_refuses_a_switch_to_dfs() {
    for seed in seeds() {
        let mut world = crowded(seed, 85);
        world.radios[HIGH].quirks.push(Quirk::RefusesDfsSwitch);
        let mut run = Run::start(world, seed);
        run.within(mins(75), "on a DFS channel", |run| is_dfs(run, run.channel(HIGH)));
    }
}

#[test]
fn a_switch_fails_for_one_of_several_networks_and_stops_the_radio() {
    for seed in seeds() {
        let mut world = beside_a_loud_neighbour(seed);
        world.radios[LOW].quirks.push(Quirk::SwitchStopsRadio);
        let mut run = Run::start(world, seed);
        run.within(mins(2), "the failure", |run| run.channel(LOW).is_none());
        run.within(secs(25), "back on the air", |run| run.channel(LOW).is_some());
        run.pass(hours(20));
        assert!(run.dropped_clients() <= 2, "{} outages", run.dropped_clients());
    }
}

#[test]
fn a_switch_carries_the_wrong_width_or_centre() {
    let mut world = Blueprint { region: Region::Etsi, ..Blueprint::bare(1) }.build(1);
    (world.radios[LOW].home, world.radios[HIGH].home) = (channel(1, 40), channel(36, 160));
    world.radios[HIGH].widths = WidthSet::up_to(Width::Mhz160);
    for (radio, width) in [LOW, HIGH].into_iter().flat_map(|r| Width::ALL.map(|width| (r, width))) {
        let truth = &world.radios[radio];
        let blocks = truth.rules.iter().map(|rule| (truth.band(), rule.number));
        let blocks = blocks.filter_map(|(band, number)| Channel::new(band, number, width));
        for wanted in blocks.filter(|&block| truth.may_use(block)) {
            let mut world = world.clone();
            let pin = RadioConfig {
                channel: Some(wanted.primary()),
                channels: Some(ChannelSet::from_iter(wanted.parts())),
                widths: Some(WidthSet::only(width)),
                ..RadioConfig::default()
            };
            limit(&mut world, radio, pin);
            let mut run = Run::start(world, 1);
            run.within(mins(15), &wanted.to_string(), |run| run.channel(radio) == Some(wanted));
        }
    }
}

#[test]
fn clients_pay_for_a_switch_that_gains_little() {
    for seed in seeds() {
        let mut run = Run::rested(site(1, seed), seed);
        let faint = Box::new(neighbour(run.channel(LOW).unwrap(), 3));
        run.inject(Fault::Neighbour(faint, vec![LOW], Dbm(-80)));
        run.keeps_still_for(hours(6));
    }
}

#[test]
fn radar_leaves_the_radio_down() {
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
fn the_radar_channel_is_still_the_emptiest() {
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
