//! Faults in finding peers, and in clocks.

use crate::support::*;

fn peers_of(run: &mut Run, router: usize) -> usize {
    let status = run.json(router, "status");
    status["peers"].as_array().unwrap().iter().filter(|peer| peer["two_way"] == true).count()
}

#[test]
fn the_lan_comes_up_long_after_boot() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::Weather(Weather { loss: 100, ..Weather::default() }));
        run.pass(mins(20));
        run.inject(Fault::Heal);
        run.within(secs(30), "all know all", |run| (0..3).all(|it| peers_of(run, it) == 2));
    }
}

#[test]
fn only_a_static_peer_can_be_reached() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::BlockMulticast);
        run.inject(Fault::BlockBroadcast);
        let first = run.lan.address(0, true, run.world.routers[0].config.port);
        (1..3).for_each(|router| run.world.routers[router].config.peers.push(first));
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0 && run.is_united());
    }
}

#[test]
fn snooping_swallows_multicast() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::BlockMulticast);
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0 && run.is_united());
    }
}

#[test]
fn an_ap_hears_the_others_but_is_not_heard() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::OneWay(0, 1));
        run.inject(Fault::OneWay(0, 2));
        run.pass(mins(2));
        run.throughout(mins(10), "two groups", |run| {
            let others = run.coordinator_of(1);
            run.coordinator_of(0) == Some(0) && others > Some(0) && others == run.coordinator_of(2)
        });
        run.assert_says(0, "peers", "one-way");
    }
}

#[test]
fn one_member_does_not_hear_the_coordinator() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        let leader = run.coordinator();
        run.inject(Fault::OneWay(leader, (leader + 1) % 3));
        run.keeps_still_for(mins(2));
        let leaders = |run: &Run| [0, 1, 2].map(|it| run.node(it).and_then(|it| it.leadership()));
        let settled = leaders(&run);
        run.throughout(mins(20), "no more elections", |run| leaders(run) == settled);
    }
}

#[test]
fn two_aps_have_one_mac() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::DuplicateMac(0, 1));
        run.pass(mins(5));
        assert_eq!([0, 1, 2].map(|router| peers_of(&mut run, router)), [2; 3]);
        (0..2).for_each(|router| run.assert_says(router, "status", "uses its bssid"));
    }
}

#[test]
fn an_ap_is_restored_from_anothers_backup() {
    for seed in seeds() {
        let mut run = Run::settled(site(3, seed), seed);
        run.inject(Fault::Clone(0, 1));
        run.pass(secs(40));
        assert_ne!(run.node(0).unwrap().id(), run.node(1).unwrap().id());
        assert_eq!([0, 1, 2].map(|router| peers_of(&mut run, router)), [2; 3]);
        run.within(mins(75), "no clash", |run| run.world.clashes() == 0);
    }
}

#[test]
fn clocks_are_a_day_out_and_addresses_change() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        let leader = run.coordinator();
        for (router, minutes) in [(0, -25 * 60), (1, 8 * 60), (2, -1)] {
            run.inject(Fault::ClockJump(router, minutes));
            run.keeps_still_for(mins(5));
        }
        assert_eq!(run.coordinator(), leader);
        (0..3).for_each(|router| run.inject(Fault::NewAddress(router)));
        run.keeps_still_for(mins(30));
    }
}
