//! Members find each other, stay in contact, and get their payloads.

use super::super::*;
use super::lan::{Lan, MANAGING, address, keyed, seeds};
use crate::config::SiteKey;

#[test]
fn multicast_or_broadcast_or_one_static_peer_is_enough() {
    for way in 0..3 {
        let mut lan = Lan::new(way, 5);
        match way {
            0 => lan.multicast = false,
            1 => lan.broadcast = false,
            _ => lan.use_static_peer(),
        }
        lan.run(20);
        lan.coordinator();
        lan.assert_meshed();
    }
}

#[test]
fn a_report_gets_through_loss_duplication_and_reordering() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 2);
        let report = lan.random::<4096>().to_vec();
        lan.send(0, 1, 1, report.clone());
        lan.run(20);
        assert_eq!(lan.delivered(1), [report], "seed {seed}");
    }
}

#[test]
fn payloads_of_every_size_up_to_the_limit_arrive() {
    let mut lan = Lan::lossy(1, 2);
    let sizes = [0, 1, 1023, 1024, 1025, MAX_PAYLOAD, MAX_PAYLOAD + 1];
    for (topic, size) in (0..).zip(sizes) {
        lan.send(0, 1, topic, vec![topic; size]);
    }
    lan.run(60);
    let arrived: Vec<_> = lan.delivered(1).iter().map(|payload| payload.len()).collect();
    assert_eq!(arrived, sizes[..6]);
}

#[test]
fn an_older_payload_never_follows_a_newer() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 2);
        lan.max_delay_ms = 1500;
        for serial in 0..40 {
            lan.send(0, 1, 1, vec![serial; 1500]);
            lan.run(1);
        }
        lan.run(60);
        let serials: Vec<_> = lan.delivered(1).iter().map(|payload| payload[0]).collect();
        assert!(serials.is_sorted_by(|a, b| a < b) && serials.ends_with(&[39]), "seed {seed}");
    }
}

#[test]
fn a_restart_is_a_join_and_a_death_is_a_leave() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 4);
        let victim = (lan.coordinator() + 1) % 4;
        let id = lan.hosts[victim].peers.id();
        lan.reboot(victim);
        lan.run(60);
        lan.hosts[victim].running = false;
        lan.run(60);
        for host in lan.hosts.iter().filter(|host| host.running) {
            assert!(host.events.contains(&Output::Joined(id)), "seed {seed}");
            assert_eq!(host.events.last(), Some(&Output::Left(id)), "seed {seed}");
            let members = host.peers.members(lan.now);
            assert!(members.len() == 2 && members.iter().all(|m| m.two_way && m.id != id));
        }
    }
}

#[test]
fn swim_finds_a_broken_link_between_two_followers() {
    let mut lan = Lan::new(1, 3);
    lan.run(20);
    let [a, b] = [1, 2].map(|step| (lan.coordinator() + step) % 3);
    lan.cut = vec![(a, b)];
    lan.run(60);
    let (id, seen_by_a) = (lan.hosts[b].peers.id(), lan.hosts[a].peers.members(lan.now));
    assert!(seen_by_a.len() == 2 && seen_by_a.iter().all(|it| it.two_way == (it.id != id)));
}

#[test]
fn a_member_is_followed_to_its_new_address() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 3);
        if seed % 2 == 1 {
            lan.use_static_peer();
        }
        lan.hosts[2].address = address(77);
        lan.run(30);
        lan.coordinator();
        lan.run(60);
        lan.send(1, 2, 1, vec![9]);
        lan.run(30);
        assert_eq!(lan.delivered(2), [[9]], "seed {seed}");
    }
}

#[test]
fn a_key_is_rotated_one_node_at_a_time_without_a_split() {
    for seed in seeds() {
        let mut lan = Lan::lossy(seed, 4);
        for index in 0..4 {
            lan.reconfigure(index, |c| c.old_key = c.key.replace(SiteKey([2; 32])));
            lan.run(40);
        }
        for index in 0..4 {
            lan.reconfigure(index, |config| config.old_key = None);
            lan.run(40);
        }
        assert!(lan.hosts.iter().all(|host| host.history.len() == 1 && host.events.is_empty()));
        let late = lan.add(keyed(1), MANAGING);
        lan.run(20);
        assert_eq!(lan.hosts[late].peers.member_ids().count(), 0);
    }
}

#[test]
fn a_key_and_a_name_can_be_set_while_running() {
    let mut lan = Lan::new(1, 2);
    let newcomer = lan.add(Config::default(), MANAGING);
    lan.run(20);
    let coordinator = lan.coordinator_of(0..2);
    lan.reconfigure(newcomer, |config| *config = keyed(1));
    lan.run(10);
    assert_eq!(lan.coordinator(), coordinator);
    lan.reconfigure(newcomer, |config| config.name = "attic".into());
    lan.run(1);
    assert!(lan.hosts[0].peers.members(lan.now).iter().any(|member| member.name == "attic"));
    lan.reconfigure(newcomer, |config| config.key = None);
    assert_eq!(lan.coordinator_of([newcomer]), newcomer);
}

#[test]
fn a_full_site_says_so_on_both_sides() {
    let mut lan = Lan::new(1, 2);
    for n in 1..MAX_MEMBERS as u16 {
        let session = Session(lan.random());
        lan.hosts[0].peers.links.push(Link::new(lan.now, session, address(1000 + n), 0));
    }
    lan.run(2);
    for host in &lan.hosts {
        assert_eq!(host.peers.member_ids().count(), 0);
        assert_eq!(host.peers.strangers(lan.now)[0].why, Rejection::SiteFull);
    }
}
