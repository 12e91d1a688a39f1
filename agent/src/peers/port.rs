//! Where plaintexts become datagrams and back: the keys, our session and the queue of outputs.

use std::collections::VecDeque;
use std::net::SocketAddr;

use airpact_coordinator::time::{Duration, Instant};

use super::link::Link;
use super::roster::emit_address;
use super::seal::{Seal, derive, shorten};
use super::wire::{Body, Packet, Session, Stamp, Ticket};
use super::{Output, Rejection, Traffic};
use crate::config::Config;
use crate::node::Destination;

/// An echo that takes longer than this proves nothing.
const FRESH: Duration = Duration::from_secs(5);
/// The IP and UDP headers of a datagram.
const IPV4_HEADERS: usize = 28;
const IPV6_HEADERS: usize = 48;

/// Whom a packet is for.
#[derive(Clone, Copy, Debug)]
pub struct Recipient {
    pub destination: Destination,
    pub session: Option<Session>,
    pub old_key: bool,
}

impl From<&Link> for Recipient {
    fn from(link: &Link) -> Self {
        let destination = Destination::Unicast(link.address);
        Self { destination, session: Some(link.session), old_key: link.old_key }
    }
}

pub struct Port {
    /// The key, then the old key if there is one.
    pub seals: Vec<Seal>,
    secret: [u8; 32],
    pub session: Session,
    pub began: Instant,
    counter: u64,
    pub outputs: VecDeque<Output>,
    pub traffic: Traffic,
}

impl Port {
    pub fn new(now: Instant, secret: [u8; 32]) -> Self {
        Self {
            seals: Vec::new(),
            secret,
            session: Session(shorten(derive(&secret, b"session", &[]))),
            began: now,
            counter: 0,
            outputs: VecDeque::new(),
            traffic: Traffic::default(),
        }
    }

    /// Bytes that nobody else can foresee.
    pub fn draw(&mut self) -> [u8; 8] {
        self.secret = derive(&self.secret, b"next", &[]);
        shorten(derive(&self.secret, b"draw", &[]))
    }

    pub fn begin_session(&mut self, now: Instant) {
        self.session = Session(self.draw());
        self.began = now;
    }

    /// Takes the keys of `config`. Says whether any earlier key is still among them.
    pub fn set_keys(&mut self, config: &Config) -> bool {
        let before = std::mem::take(&mut self.seals);
        if let Some(key) = &config.key {
            self.seals.push(Seal::new(key));
            self.seals.extend(config.old_key.as_ref().map(Seal::new));
        }
        before.iter().any(|seal| self.seals.contains(seal))
    }

    pub fn has_key(&self) -> bool {
        !self.seals.is_empty()
    }

    pub fn has_old_key(&self) -> bool {
        self.seals.len() > 1
    }

    pub fn stamp(&self, now: Instant) -> Stamp {
        (now - self.began).millis()
    }

    /// The moment of one of our stamps, if it is recent.
    pub fn recall(&self, now: Instant, stamp: Stamp) -> Option<Instant> {
        let moment = self.began + Duration::from_millis(stamp);
        (moment <= now && now - moment <= FRESH).then_some(moment)
    }

    pub fn ticket(&self, now: Instant, address: SocketAddr) -> Ticket {
        let path = shorten(derive(&self.secret, b"path", &emit_address(address)));
        Ticket { issued: self.stamp(now), path }
    }

    /// Whether we lately sent `ticket` to `address`.
    pub fn honours(&self, now: Instant, ticket: Ticket, address: SocketAddr) -> bool {
        self.recall(now, ticket.issued).is_some() && ticket.path == self.ticket(now, address).path
    }

    /// The next datagram of our session, if there is a key.
    pub fn seal(
        &mut self,
        to: Option<Session>,
        old_key: bool,
        body: Body,
        tail: &[u8],
    ) -> Option<Vec<u8>> {
        let seal = if old_key { self.seals.last() } else { self.seals.first() }?;
        self.counter += 1;
        Some(seal.seal(&Packet { from: self.session, to, counter: self.counter, body }.emit(tail)))
    }

    pub fn send(&mut self, to: Recipient, body: Body, tail: &[u8]) {
        let Some(datagram) = self.seal(to.session, to.old_key, body, tail) else { return };
        self.traffic.sent_bytes += on_the_wire(to.destination, &datagram);
        self.outputs.push_back(Output::Transmit(to.destination, datagram));
    }

    /// A datagram's plaintext, and whether it took the old key.
    pub fn open(
        &mut self,
        from: SocketAddr,
        datagram: &[u8],
    ) -> Result<(Vec<u8>, bool), Rejection> {
        self.traffic.received_bytes += on_the_wire(Destination::Unicast(from), datagram);
        for (index, seal) in self.seals.iter().enumerate() {
            match seal.open(datagram) {
                Err(Rejection::WrongKey) => {}
                opened => return opened.map(|plaintext| (plaintext, index > 0)),
            }
        }
        Err(Rejection::WrongKey)
    }
}

fn on_the_wire(destination: Destination, datagram: &[u8]) -> u64 {
    let headers = match destination {
        Destination::Broadcast | Destination::Unicast(SocketAddr::V4(_)) => IPV4_HEADERS,
        Destination::Multicast | Destination::Unicast(SocketAddr::V6(_)) => IPV6_HEADERS,
    };
    (headers + datagram.len()) as u64
}
