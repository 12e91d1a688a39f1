//! Peers, elections and clocks.

use airpact_coordinator::time::Duration;
use airpact_offline::simulate::world::Blueprint;
use airpact_offline::simulate::{Fault, Weather};

use crate::support::*;

fn peers_of(run: &mut Run, router: usize) -> usize {
    let status = run.json(router, "status");
    status["peers"].as_array().unwrap().iter().filter(|peer| peer["two_way"] == true).count()
}

#[test]
fn another_ap_takes_over_within_30_seconds_and_changes_nothing() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        let old = run.coordinator();
        run.inject(Fault::Stop(old));
        run.keeps_still_for(secs(30));
        assert!(run.is_united());
        let new = run.coordinator();
        run.keeps_still_for(mins(30));
        run.inject(Fault::Start(old));
        run.keeps_still_for(mins(30));
        assert_eq!(run.coordinator(), new, "the election is sticky");
    }
}

#[test]
fn both_halves_of_a_split_site_keep_working_and_reunite_without_a_change() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        run.inject(Fault::Partition(vec![0]));
        run.keeps_still_for(mins(30));
        assert_ne!(run.coordinator_of(0), run.coordinator_of(1));
        run.inject(Fault::Heal);
        run.keeps_still_for(secs(30));
        assert!(run.is_united());
        run.keeps_still_for(mins(30));
    }
}

#[test]
fn a_plan_gets_through_30_percent_loss_with_duplication_and_reordering() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        let delay = Duration::from_millis(500);
        run.inject(Fault::Weather(Weather { loss: 30, duplication: 20, delay }));
        run.within(mins(5), "no clash", |run| run.world.clashes() == 0);
        run.pass(mins(5));
        run.keeps_still_for(hours(2));
    }
}

#[test]
fn peers_are_found_when_the_lan_comes_up_long_after_boot() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::Weather(Weather { loss: 100, ..Weather::default() }));
        run.pass(mins(20));
        run.inject(Fault::Heal);
        run.within(secs(30), "all know all", |run| (0..3).all(|it| peers_of(run, it) == 2));
    }
}

#[test]
fn broadcast_does_where_multicast_is_swallowed() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::BlockMulticast);
        run.within(secs(90), "no clash", |run| run.world.clashes() == 0 && run.is_united());
    }
}

#[test]
fn one_static_peer_does_where_broadcast_is_swallowed_too() {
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
fn an_ap_that_nobody_hears_follows_nobody_and_says_so() {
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
fn one_broken_direction_causes_no_churn() {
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
fn an_ap_restored_from_anothers_backup_joins_as_itself() {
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
fn two_aps_with_one_mac_see_each_other_and_report_it() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::DuplicateMac(0, 1));
        run.pass(mins(5));
        assert_eq!([0, 1, 2].map(|router| peers_of(&mut run, router)), [2; 3]);
        let leader = run.coordinator();
        run.assert_says(leader, "status", "uses its bssid");
    }
}

#[test]
fn new_addresses_and_clocks_that_jump_by_a_day_change_nothing() {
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

#[test]
fn a_peer_of_a_newer_release_is_reported() {
    let mut run = Run::settled(site(2, 1), 1);
    run.inject(Fault::NewerPeer);
    run.keeps_still_for(secs(5));
    run.assert_says(0, "peers", "version");
}

#[test]
fn a_site_of_32_elects_within_a_minute_plans_within_ten_and_then_goes_quiet() {
    let seed = seeds().start;
    let mut run = Run::start(Blueprint::lived_in(32).build(seed), seed);
    run.within(secs(60), "one coordinator", |run| run.record.agreed_at.is_some());
    run.pass(mins(9));
    assert!(run.world.clashes() < run.record.clashes_before / 2);
    let (leader, before) = (run.coordinator(), run.record.routers.clone());
    run.pass(mins(10));
    for member in (0..32).filter(|&router| router != leader) {
        let sent = run.record.routers[member].sent_bytes - before[member].sent_bytes;
        assert!(8 * sent / 600 < 2000, "{} bit/s", 8 * sent / 600);
    }
}
