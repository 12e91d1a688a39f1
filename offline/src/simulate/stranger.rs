//! A host on the simulated LAN that does not have the key.

use std::net::{Ipv4Addr, SocketAddr};

use airpact::node::Event;
use airpact::peers::WIRE_VERSION;
use airpact_coordinator::time::Duration;

use super::lan::Recording;
use super::{Happening, Simulation};

/// The most that one Ethernet frame carries over UDP.
const LARGEST_JUNK: u32 = 1472;
/// How many datagrams it sends in a millisecond.
const BURST: u64 = 2;

impl Simulation {
    /// Sends everything on the tape again, to where it went and to one other router, each time
    /// from its first source or from the stranger's own address.
    pub(super) fn replay(&mut self) {
        for (index, recording) in self.lan.tape.clone().into_iter().enumerate() {
            let Recording { source, receiver, bytes } = recording;
            let other = self.dice.index(self.world.routers.len());
            for receiver in [receiver, other] {
                let source = if self.dice.chance(50) { source } else { self.strange_address() };
                self.slip_in(index, receiver, source, bytes.clone());
            }
        }
    }

    /// Sends `router` so many datagrams: noise, and recorded ones that are cut or changed.
    pub(super) fn flood(&mut self, router: usize, count: usize) {
        for index in 0..count {
            let recording = self.lan.tape.get(self.dice.index(self.lan.tape.len()));
            let mut bytes = recording.map(|it| it.bytes.clone()).unwrap_or_default();
            let place = self.dice.index(bytes.len());
            match self.dice.index(3) {
                0 if !bytes.is_empty() => bytes[place] ^= 1 << self.dice.index(8),
                1 => bytes.truncate(place),
                _ => {
                    let words = self.dice.among(0..=LARGEST_JUNK / 4);
                    bytes = (0..words).flat_map(|_| self.dice.bytes::<4>()).collect();
                }
            }
            let source = self.strange_address();
            self.slip_in(index, router, source, bytes);
        }
    }

    /// Sends every router a datagram whose envelope is of the next wire version.
    pub(super) fn greet_from_the_future(&mut self) {
        let source = self.strange_address();
        let datagram = [&[b'a', b'p', WIRE_VERSION + 1][..], &self.dice.bytes::<80>()].concat();
        for router in 0..self.world.routers.len() {
            self.slip_in(0, router, source, datagram.clone());
        }
    }

    fn strange_address(&mut self) -> SocketAddr {
        let [high, low] = self.dice.bytes();
        (Ipv4Addr::new(172, 16, high, low), self.dice.among(1024..=65_535) as u16).into()
    }

    /// Sends the `index`th datagram of a series.
    fn slip_in(&mut self, index: usize, receiver: usize, source: SocketAddr, bytes: Vec<u8>) {
        let arrival = Happening::Arrival(receiver, Event::Datagram(source, bytes));
        self.agenda.after(Duration::from_millis(index as u64 / BURST), arrival);
    }
}
