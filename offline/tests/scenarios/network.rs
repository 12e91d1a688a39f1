//! Peers, elections and clocks.

use crate::support::*;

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
