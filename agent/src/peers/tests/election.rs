//! One coordinator for each connected group, soon, and no more changes than needed.

use super::super::*;
use super::lan::{Lan, MANAGING, keyed, seeds};

#[test]
fn without_a_key_a_node_leads_itself_in_silence() {
    let mut peers =
        Peers::new(NodeId([1; 8]), &Config::default(), MANAGING, [0; 32], Instant::default());
    assert_eq!(peers.leadership().unwrap().coordinator, peers.id());
    assert_eq!((peers.poll(), peers.deadline()), (None, Instant::NEVER));
}

#[test]
fn three_nodes_settle_in_five_seconds() {
    for seed in seeds() {
        let mut lan = Lan::new(seed, 3);
        lan.run(5);
        lan.coordinator();
        lan.assert_meshed();
    }
}

#[test]
fn a_killed_coordinator_is_replaced() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 2 + seed as usize % 7);
        lan.run(seed as u32 % 9);
        let first = lan.coordinator();
        lan.hosts[first].running = false;
        lan.run(30);
        lan.coordinator();
    }
}

#[test]
fn a_rebooted_coordinator_does_not_take_its_place_back() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 4);
        let first = lan.coordinator();
        lan.reboot(first);
        lan.run(30);
        let second = lan.coordinator();
        lan.hosts[second].running = false;
        lan.run(30);
        let third = lan.coordinator();
        lan.reboot(second);
        lan.run(30);
        assert_eq!(lan.coordinator(), third, "seed {seed}");
    }
}

#[test]
fn an_hour_of_heavy_loss_changes_nothing() {
    let mut lan = Lan::lossy(1, 4);
    lan.run(3600);
    assert!(lan.wake_ups < 4 * 3600, "{} wake-ups", lan.wake_ups);
    lan.coordinator();
    assert!(lan.hosts.iter().all(|host| host.history.len() == 1 && host.events.is_empty()));
}

#[test]
fn each_side_of_a_partition_has_a_coordinator_until_it_heals() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 6);
        if seed % 2 == 1 {
            lan.use_static_peer();
        }
        let boundary = 1 + seed as usize % 5;
        lan.partition(boundary);
        lan.run(30);
        lan.coordinator_of(0..boundary);
        lan.coordinator_of(boundary..6);
        lan.run(seed as u32 % 4 * 100);
        lan.cut.clear();
        lan.run(30);
        lan.coordinator();
        lan.run(30);
        lan.assert_meshed();
    }
}

#[test]
fn a_node_that_is_heard_but_cannot_hear_stands_alone() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 3);
        lan.cut = if seed % 2 == 0 { vec![(1, 0), (2, 0)] } else { vec![(0, 1), (0, 2)] };
        lan.run(30);
        lan.coordinator_of([0]);
        lan.coordinator_of([1, 2]);
    }
}

#[test]
fn a_chain_of_two_way_links_has_one_coordinator() {
    for seed in seeds() {
        let mut lan = Lan::new(seed, 4);
        lan.run(seed as u32 % 2 * 20);
        lan.cut = vec![(0, 2), (3, 0), (1, 3), (3, 1)];
        lan.run(30);
        lan.coordinator();
        lan.hosts.iter_mut().for_each(|host| host.history.clear());
        lan.run(300);
        assert!(lan.hosts.iter().all(|host| host.history.len() == 1), "seed {seed}");
    }
}

#[test]
fn managing_outranks_observing_and_full_outranks_tiny() {
    for seed in seeds() {
        let mut lan = Lan::new(seed, 0);
        for (managing, full_build) in [(false, false), (false, true), (true, false), (true, true)] {
            let newest = lan.add(keyed(1), Rank { managing, full_build });
            lan.run(10);
            assert_eq!(lan.coordinator(), newest);
        }
        lan.hosts[3].peers.set_rank(lan.now, Rank { managing: false, full_build: true });
        lan.run(10);
        assert_eq!(lan.coordinator(), 2);
    }
}

#[test]
fn a_clone_is_given_an_id_of_its_own() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 3);
        let clone = lan.add_as(lan.hosts[1].peers.id(), keyed(1), MANAGING);
        if seed % 2 == 1 {
            lan.use_static_peer();
        }
        lan.run(30);
        lan.coordinator();
        let renamed =
            |i: usize| lan.hosts[i].events.contains(&Output::NewId(lan.hosts[i].peers.id()));
        assert!(renamed(1) || renamed(clone), "seed {seed}");
        lan.run(30);
        lan.assert_meshed();
    }
}

#[test]
fn a_site_of_128_settles_and_falls_quiet() {
    let mut lan = Lan::new(1, 128);
    lan.run(10);
    let coordinator = lan.coordinator();
    lan.assert_meshed();
    lan.run(10);
    let total = |traffic: Traffic| traffic.sent_bytes + traffic.received_bytes;
    let before: Vec<_> = lan.hosts.iter().map(|host| total(host.peers.traffic())).collect();
    lan.run(120);
    let rate = |i: usize| (total(lan.hosts[i].peers.traffic()) - before[i]) * 8 / 120;
    let mean = (0..128).map(rate).sum::<u64>() / 128;
    let busiest = (0..128).filter(|&i| i != coordinator).map(rate).max().unwrap();
    println!("bit/s: mean {mean}, busiest follower {busiest}, coordinator {}", rate(coordinator));
    assert!(mean < 1200 && busiest < 1200);
}
