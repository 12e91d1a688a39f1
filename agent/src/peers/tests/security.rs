//! What a host on the LAN can do without the key.

use super::super::*;
use super::lan::{Lan, MANAGING, OUTSIDER, address, keyed};
use crate::config::SiteKey;

const SECRET: &[u8] = b"a payload that nobody else may read";

/// A site of three, and all that it has sent, some of it in vain.
fn recorded_site() -> (Lan, Vec<(SocketAddr, Destination, Vec<u8>)>) {
    let mut lan = Lan::new(1, 3);
    (lan.recording, lan.loss_percent) = (Some(Vec::new()), 20);
    lan.run(30);
    lan.send(0, 1, 1, SECRET.into());
    lan.run(30);
    let recording = lan.recording.take().unwrap();
    lan.loss_percent = 0;
    lan.run(60);
    (lan, recording)
}

/// Asserts that `datagram` changes nothing and draws no more bytes than it has.
fn assert_harmless(peers: &mut Peers, now: Instant, from: SocketAddr, datagram: &[u8]) {
    let state = |peers: &Peers| {
        let members: Vec<_> = peers.links.iter().map(|l| (l.id(), l.address, l.contact)).collect();
        (members, peers.leadership(), peers.footprint() - peers.strangers.footprint())
    };
    let before = state(peers);
    peers.receive(now, from, datagram);
    let mut sent = 0;
    while let Some(output) = peers.poll() {
        let Output::Transmit(_, reply) = output else { panic!("{output:?}") };
        sent += reply.len();
    }
    assert!(sent <= datagram.len());
    assert_eq!(state(peers), before);
}

#[test]
fn recordings_change_nothing_whoever_has_rebooted() {
    for rebooted in [&[][..], &[0], &[1], &[0, 1, 2]] {
        let (mut lan, recording) = recorded_site();
        rebooted.iter().for_each(|&index| lan.reboot(index));
        for wait in [0, 20] {
            lan.run(wait);
            for (source, _, datagram) in &recording {
                for host in &mut lan.hosts {
                    assert_harmless(&mut host.peers, lan.now, *source, datagram);
                    assert_harmless(&mut host.peers, lan.now, OUTSIDER, datagram);
                }
            }
        }
        lan.coordinator();
    }
}

#[test]
fn a_datagram_that_is_stolen_and_sent_from_elsewhere_moves_nobody() {
    let mut lan = Lan::new(1, 2);
    lan.run(20);
    (lan.cut, lan.recording) = (vec![(0, 1)], Some(Vec::new()));
    for _ in 0..60 {
        lan.run(1);
        for (_, _, datagram) in lan.recording.replace(Vec::new()).unwrap() {
            lan.hosts[1].peers.receive(lan.now, OUTSIDER, &datagram);
        }
        assert_eq!(lan.hosts[1].peers.members(lan.now)[0].address, address(0));
    }
}

#[test]
fn only_the_key_reads_the_wire_and_no_nonce_comes_twice() {
    let (lan, recording) = recorded_site();
    let id = lan.hosts[0].peers.id();
    let (tap, mut read) = (Wiretap::new(&SiteKey([1; 32])), Vec::new());
    let mut nonces = std::collections::BTreeSet::new();
    for (_, _, datagram) in &recording {
        assert!(nonces.insert(&datagram[3..15]));
        assert!(!datagram.windows(8).any(|bytes| bytes == id.0 || bytes == &SECRET[..8]));
        read.extend(tap.read(datagram).map(|tapped| (tapped.topic, tapped.payload)));
    }
    assert_eq!(read, [(1, SECRET.to_vec())]);
}

#[test]
fn a_flood_of_junk_holds_no_memory_and_hides_no_wrong_key() {
    let mut lan = Lan::new(1, 2);
    let odd = lan.add(keyed(2), MANAGING);
    lan.run(20);
    lan.coordinator_of(0..2);
    for n in 0..2000 {
        let mut junk = lan.random::<100>()[..usize::from(n % 100)].to_vec();
        junk.splice(0..0, [b'a', b'p', n as u8 % 3]);
        assert_harmless(&mut lan.hosts[0].peers, lan.now, address(1000 + n), &junk);
    }
    let strangers = lan.hosts[0].peers.strangers(lan.now);
    assert!(strangers.len() <= 16);
    assert!(strangers.iter().any(|s| (s.address, s.why) == (address(2), Rejection::WrongKey)));
    assert_eq!(lan.hosts[odd].peers.member_ids().count(), 0);
}

#[test]
fn a_sender_that_never_answers_is_named() {
    let mut lan = Lan::new(1, 2);
    lan.cut = vec![(1, 0)];
    lan.run(20);
    assert_eq!(lan.hosts[1].peers.strangers(lan.now)[0].why, Rejection::OneWay);
    lan.cut.clear();
    lan.run(20);
    assert_eq!(lan.hosts[1].peers.strangers(lan.now), []);
}

#[test]
fn a_member_that_garbles_its_plaintexts_crashes_nobody() {
    let (mut lan, recording) = recorded_site();
    let seal = Seal::new(&SiteKey([1; 32]));
    for round in 0..20 {
        for (source, _, datagram) in &recording {
            let plaintext = seal.open(datagram).unwrap();
            let (mut packet, tail) = wire::Packet::parse(&plaintext).unwrap();
            packet.counter += 10_000 << round;
            let mut garbled = packet.emit(tail);
            let place = 20 + lan.rng.below(garbled.len() as u32 - 20) as usize;
            garbled[place] = lan.rng.next_u32() as u8;
            let garbled = seal.seal(&garbled);
            lan.hosts.iter_mut().for_each(|host| host.peers.receive(lan.now, *source, &garbled));
        }
        lan.hosts.iter_mut().for_each(|host| host.history.clear());
        lan.run(1);
    }
    assert!(lan.hosts.iter().all(|host| host.peers.footprint() < 3 * MAX_PAYLOAD));
}
