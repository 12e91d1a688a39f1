//! The wired network between the routers.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use airpact::node::{Destination, Event};
use airpact_coordinator::time::Duration;

use super::{Happening, Simulation};

/// The time through a switch.
const LATENCY: Duration = Duration::from_millis(1);
/// The bytes that UDP, IPv6 and Ethernet add to each datagram.
const HEADERS: u64 = 8 + 40 + 14;
/// How many datagrams a stranger keeps, to send them again.
const TAPE_LENGTH: usize = 2000;

/// How badly the network carries datagrams. The default is perfectly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Weather {
    /// The percentage that is lost.
    pub loss: u32,
    /// The percentage that arrives twice.
    pub duplication: u32,
    /// Each is held up for a random time up to this, which also reorders them.
    pub delay: Duration,
}

/// A datagram as a stranger recorded it.
#[derive(Clone, Debug)]
pub struct Recording {
    /// Its source address.
    pub source: SocketAddr,
    /// The index of the router that it reached.
    pub receiver: usize,
    /// Its payload.
    pub bytes: Vec<u8>,
}

/// The state of the network.
#[derive(Clone, Debug, Default)]
pub struct Lan {
    /// Loss, duplication and delay.
    pub weather: Weather,
    /// The routers that are cut off from all the others.
    pub island: Vec<usize>,
    /// Senders, each with a receiver that does not get its datagrams.
    pub one_way: Vec<(usize, usize)>,
    /// Whether multicast is swallowed.
    pub blocks_multicast: bool,
    /// Whether broadcast is.
    pub blocks_broadcast: bool,
    /// What a stranger recorded. It fills only while `recording`.
    pub tape: VecDeque<Recording>,
    /// Whether a stranger records.
    pub recording: bool,
    /// For each router, how often its addresses have changed.
    leases: Vec<u8>,
}

impl Lan {
    /// A perfect network of so many routers.
    pub fn new(routers: usize) -> Self {
        Self { leases: vec![0; routers], ..Self::default() }
    }

    /// Mends every fault. Addresses and the tape stay.
    pub fn heal(&mut self) {
        (self.weather, self.blocks_multicast, self.blocks_broadcast) = Default::default();
        self.island.clear();
        self.one_way.clear();
    }

    /// Gives `router` new addresses.
    pub fn renumber(&mut self, router: usize) {
        self.leases[router] = self.leases[router].wrapping_add(1);
    }

    /// The IPv4 or link-local IPv6 address of `router`, with `port`.
    pub fn address(&self, router: usize, ipv4: bool, port: u16) -> SocketAddr {
        let host = u32::from(self.leases[router]) << 16 | (router as u32 + 1);
        if ipv4 {
            (Ipv4Addr::from_bits(10 << 24 | host), port).into()
        } else {
            (Ipv6Addr::from_bits(0xfe80 << 112 | u128::from(host)), port).into()
        }
    }

    /// The router that has `address` now.
    fn owner(&self, address: SocketAddr) -> Option<usize> {
        let host = match address {
            SocketAddr::V4(address) => address.ip().to_bits() as u16,
            SocketAddr::V6(address) => address.ip().to_bits() as u16,
        };
        let router = usize::from(host).checked_sub(1).filter(|&it| it < self.leases.len())?;
        (self.address(router, address.is_ipv4(), address.port()) == address).then_some(router)
    }

    fn record(&mut self, source: SocketAddr, receiver: usize, bytes: &[u8]) {
        if self.tape.len() == TAPE_LENGTH {
            self.tape.pop_front();
        }
        self.tape.push_back(Recording { source, receiver, bytes: bytes.to_vec() });
    }
}

impl Simulation {
    /// Whether what `sender` sends can get to `receiver`.
    pub(super) fn carries(&self, sender: usize, receiver: usize) -> bool {
        self.world.routers[sender].lan == self.world.routers[receiver].lan
            && self.lan.island.contains(&sender) == self.lan.island.contains(&receiver)
            && !self.lan.one_way.contains(&(sender, receiver))
    }

    /// Puts a datagram on the wire.
    pub(super) fn send(&mut self, sender: usize, destination: Destination, bytes: Vec<u8>) {
        self.record.routers[sender].sent_bytes += bytes.len() as u64 + HEADERS;
        let (ipv4, blocked) = match destination {
            Destination::Multicast => (false, self.lan.blocks_multicast),
            Destination::Broadcast => (true, self.lan.blocks_broadcast),
            Destination::Unicast(address) => (address.is_ipv4(), false),
        };
        let source = self.lan.address(sender, ipv4, self.world.routers[sender].config.port);
        if let Destination::Unicast(address) = destination {
            if let Some(receiver) = self.lan.owner(address) {
                if let Some(bytes) = self.tap(sender, receiver, bytes) {
                    self.carry(sender, receiver, source, bytes);
                }
            }
            return;
        }
        for receiver in 0..self.world.routers.len() {
            // The kernel loops a copy back to the sender, whatever the switch does.
            if !blocked || receiver == sender {
                self.carry(sender, receiver, source, bytes.clone());
            }
        }
    }

    fn carry(&mut self, sender: usize, receiver: usize, source: SocketAddr, bytes: Vec<u8>) {
        if self.lan.recording {
            self.lan.record(source, receiver, &bytes);
        }
        let Weather { loss, duplication, delay } = self.lan.weather;
        if !self.carries(sender, receiver) || self.dice.chance(loss) {
            return;
        }
        if sender != receiver {
            self.record.routers[receiver].received_bytes += bytes.len() as u64 + HEADERS;
        }
        let twin = self.dice.chance(duplication).then(|| bytes.clone());
        for bytes in twin.into_iter().chain([bytes]) {
            let held = Duration::from_millis(self.dice.among(0..=delay.millis() as u32).into());
            let arrival = Happening::Arrival(receiver, Event::Datagram(source, bytes));
            self.agenda.after(LATENCY + held, arrival);
        }
    }
}
