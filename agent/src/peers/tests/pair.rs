//! The session between two sites.

use super::super::*;
use super::lan::address;
use crate::config::SiteKey;

/// Ends of one link, on a network where host `n` has `address(n)`.
struct Net {
    ends: Vec<Pair>,
    now: Instant,
    /// What each end was told, but for what to send.
    told: Vec<Vec<PairOutput>>,
    tape: Vec<(u16, usize, Vec<u8>)>,
    /// The ends that are cut off.
    cut: Vec<usize>,
}

impl Net {
    /// For each end, whether it invited and whom it calls.
    fn new(ends: &[(bool, &[u16])]) -> Self {
        let now = Instant::default();
        let end = |(n, &(invited, calls)): (u8, &(bool, &[u16]))| {
            let calls = calls.iter().map(|&host| address(host)).collect();
            Pair::new(now, &SiteKey([1; 32]), invited, calls, [n; 32])
        };
        let told = vec![Vec::new(); ends.len()];
        Self {
            ends: (0..).zip(ends).map(end).collect(),
            now,
            told,
            tape: Vec::new(),
            cut: Vec::new(),
        }
    }

    fn run(&mut self, secs: u32) {
        for _ in 0..secs * 20 {
            self.now = self.now + Duration::from_millis(50);
            for sender in 0..self.ends.len() {
                self.ends[sender].tick(self.now);
                while let Some(output) = self.ends[sender].poll() {
                    let PairOutput::Transmit(route, datagram) = output else {
                        self.told[sender].push(output);
                        continue;
                    };
                    let receiver =
                        (0..self.ends.len()).find(|&it| address(it as u16) == route.address);
                    if let Some(to) =
                        receiver.filter(|it| ![*it, sender].iter().any(|it| self.cut.contains(it)))
                    {
                        self.deliver(sender as u16, to, &datagram);
                        self.tape.push((sender as u16, to, datagram));
                    }
                }
            }
        }
    }

    fn deliver(&mut self, from: u16, to: usize, datagram: &[u8]) {
        self.ends[to].receive(self.now, Route { via: None, address: address(from) }, datagram);
    }
}

#[test]
fn a_payload_arrives_once_however_it_is_replayed() {
    let mut net = Net::new(&[(true, &[]), (false, &[0])]);
    net.run(1);
    net.ends[1].send(net.now, 0, vec![7; 5000]);
    for _ in 0..3 {
        net.run(2);
        for (from, to, datagram) in net.tape.clone() {
            for (from, to) in [(from, to), (9, to), (to as u16, from.into())] {
                net.deliver(from, to, &datagram);
            }
        }
    }
    assert_eq!(net.told[0], [PairOutput::Up, PairOutput::Delivered(vec![7; 5000])]);
    assert_eq!((&net.told[1], net.ends[0].address()), (&vec![PairOutput::Up], Some(address(1))));
}

#[test]
fn two_aps_of_one_site_do_not_take_each_other_for_the_neighbour() {
    let mut net = Net::new(&[(false, &[1]), (false, &[0])]);
    net.run(10);
    assert_eq!(net.told, [[], []]);
}

#[test]
fn a_second_coordinator_gets_the_link_only_when_the_first_falls_silent() {
    let mut net = Net::new(&[(true, &[]), (false, &[0]), (false, &[0])]);
    net.cut = vec![2];
    net.run(1);
    net.cut.clear();
    net.run(120);
    assert_eq!((net.ends[0].address(), net.told[0].len()), (Some(address(1)), 1));
    net.cut = vec![1];
    net.run(65);
    assert_eq!(net.ends[0].address(), Some(address(2)));
}

#[test]
fn a_flood_of_fresh_datagrams_is_reported() {
    let mut net = Net::new(&[(true, &[]), (false, &[0])]);
    for _ in 0..200 {
        net.run(1);
        net.ends[1].send(net.now, 0, vec![0; MAX_PAYLOAD]);
    }
    assert!(net.told[0].contains(&PairOutput::Flood) && net.ends[0].footprint() <= MAX_PAYLOAD);
}
