//! The session between the coordinators of two linked sites.
//!
//! It has the envelope, handshake and transfer of a site's own traffic, under the link's key. It has
//! no discovery, gossip or election, tells no name or id, and keeps one remote session at most.

use std::collections::VecDeque;
use std::net::SocketAddr;

use airpact_coordinator::id::NodeId;
use airpact_coordinator::time::{Duration, Instant};

use super::inbound::LAST_TURN;
use super::link::{Link, RETRY};
use super::port::Port;
use super::seal::Seal;
use super::wire::{Body, Hello, Packet, Session};
use crate::config::SiteKey;

/// Often enough to keep a NAT's mapping, which may last only 30 s.
const KEEPALIVE: Duration = Duration::from_secs(20);
/// The wait between calls doubles from the first to the last of these.
const CALLS: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(32));
/// Ten times the datagrams that the largest honest site sends in the window.
const MOST_DATAGRAMS: u32 = 5000;
const WINDOW: Duration = Duration::from_mins(10);

/// The way to the other site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    /// The AP of our site that it called, if not this one.
    pub via: Option<NodeId>,
    /// Its address.
    pub address: SocketAddr,
}

/// Something to do or to know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PairOutput {
    /// Send a datagram.
    Transmit(Route, Vec<u8>),
    /// A session of the other site answers. It has nothing that was sent before.
    Up,
    /// It no longer does.
    Down,
    /// A payload has arrived whole.
    Delivered(Vec<u8>),
    /// It sends far too much.
    Flood,
}

/// Our end of one link.
pub struct Pair {
    port: Port,
    /// Which end this is. It is the lowest bit of our session, so that no AP of our own site, and
    /// no reflection, passes for the other end.
    side: u8,
    remote: Option<Link>,
    via: Option<NodeId>,
    /// Where the other end may be.
    addresses: Vec<SocketAddr>,
    call_at: Instant,
    pause: Duration,
    datagrams: u32,
    window_ends: Instant,
    outputs: VecDeque<PairOutput>,
}

impl Pair {
    /// One end of the link that has `key`. `secret` must be fresh.
    pub fn new(
        now: Instant,
        key: &SiteKey,
        invited: bool,
        addresses: Vec<SocketAddr>,
        secret: [u8; 32],
    ) -> Self {
        let mut pair = Self {
            port: Port::new(now, secret),
            side: invited.into(),
            remote: None,
            via: None,
            addresses,
            call_at: now,
            pause: CALLS.0,
            datagrams: 0,
            window_ends: now,
            outputs: VecDeque::new(),
        };
        pair.port.seals.push(Seal::new(key));
        pair.start_over(now);
        pair
    }

    /// Where the other end answers, if it does.
    pub fn address(&self) -> Option<SocketAddr> {
        self.remote.as_ref().map(|remote| remote.address)
    }

    /// Queues a payload, under the rules of [`Peers::send`](super::Peers::send).
    pub fn send(&mut self, now: Instant, topic: u8, payload: Vec<u8>) {
        if let Some(remote) = self.remote.as_mut().filter(|_| payload.len() <= super::MAX_PAYLOAD) {
            remote.outbox.push(now, topic.into(), payload);
        }
    }

    /// The next output.
    pub fn poll(&mut self) -> Option<PairOutput> {
        self.outputs.pop_front()
    }

    /// When [`Self::tick`] is next due.
    pub fn deadline(&self) -> Instant {
        match &self.remote {
            None => self.call_at,
            Some(it) if it.is_being_checked() => it.ask_at.min(it.outbox.deadline()),
            Some(it) => (it.confirmed + KEEPALIVE).min(it.outbox.deadline()),
        }
    }

    /// The bytes held.
    pub fn footprint(&self) -> usize {
        self.remote.as_ref().map_or(0, |it| it.outbox.footprint() + it.inbox.footprint())
    }

    /// Does all that is due.
    pub fn tick(&mut self, now: Instant) {
        let Some(mut remote) = self.remote.take() else { return self.call(now) };
        let (route, to) = (Route { via: self.via, address: remote.address }, Some(remote.session));
        if remote.outbox.deadline() <= now {
            remote
                .outbox
                .burst(now, |part, bytes| self.emit(route, to, Body::Fragment(part), bytes));
            if remote.outbox.is_stalled() {
                remote.check(now);
            }
        }
        if remote.confirmed + KEEPALIVE <= now {
            remote.check(now);
        }
        if remote.ask_at <= now && remote.has_failed() {
            self.outputs.push_back(PairOutput::Down);
            self.start_over(now);
            return self.call(now);
        }
        if remote.ask_at <= now {
            (remote.tries, remote.ask_at) = (remote.tries + 1, now + RETRY);
            self.greet(now, route, to);
        }
        self.remote = Some(remote);
    }

    /// Takes in a datagram. Says whether it was authentic; any other is dropped in silence.
    pub fn receive(&mut self, now: Instant, route: Route, datagram: &[u8]) -> bool {
        let Ok((plaintext, _)) = self.port.open(route.address, datagram) else { return false };
        if let Some((packet, tail)) = Packet::parse(&plaintext) {
            self.on_packet(now, route, packet, tail);
        }
        true
    }

    fn on_packet(&mut self, now: Instant, route: Route, packet: Packet, tail: &[u8]) {
        let for_us = packet.to == Some(self.port.session);
        let known = self.remote.as_mut().filter(|remote| remote.session == packet.from);
        let is_known = known.is_some();
        if packet.from.0[0] & 1 == self.side
            || known.is_some_and(|it| !it.admit(now, packet.counter))
        {
            return;
        }
        if is_known {
            self.count(now);
        }
        match (packet.body, &mut self.remote) {
            (Body::Hello(hello), _) => {
                let hello = Hello { echo: hello.echo.filter(|_| for_us), ..hello };
                self.on_hello(now, route, packet.from, packet.counter, hello);
            }
            (Body::Receipt(receipt), Some(remote)) if is_known && for_us => {
                remote.outbox.acknowledge(now, receipt);
            }
            (Body::Fragment(fragment), Some(remote)) if is_known && for_us => {
                let back = Route { via: self.via, address: remote.address };
                let Some((receipt, whole)) = remote.inbox.accept(packet.counter, fragment, tail)
                else {
                    return;
                };
                self.emit(back, Some(packet.from), Body::Receipt(receipt), &[]);
                self.outputs.extend(whole.map(PairOutput::Delivered));
            }
            _ => {}
        }
    }

    fn on_hello(&mut self, now: Instant, route: Route, from: Session, counter: u64, hello: Hello) {
        let mut echo = hello.echo.filter(|&echo| self.port.honours(now, echo, route.address));
        if let Some(sitting) = self.remote.as_mut().filter(|remote| remote.session != from) {
            // Each half of a split site has a coordinator. The one that came first keeps the link.
            if !sitting.is_failing() {
                return sitting.check(now);
            }
            echo = echo.filter(|echo| self.port.recall(now, echo.issued) > Some(sitting.since));
        }
        let is_settled = |remote: &Link| (remote.session, remote.address) == (from, route.address);
        let wants_proof = echo.is_none() && !self.remote.as_ref().is_some_and(is_settled);
        if hello.turn < LAST_TURN && (wants_proof || hello.ticket.is_some()) {
            let ticket = wants_proof.then(|| self.port.ticket(now, route.address));
            let reply = Hello { turn: hello.turn + 1, ticket, echo: hello.ticket };
            self.emit(route, Some(from), Body::Hello(reply), &[]);
        }
        if echo.is_none() {
            return;
        }
        self.remote.take_if(|remote| remote.session != from);
        let remote = self.remote.get_or_insert_with(|| {
            self.outputs.push_back(PairOutput::Up);
            Link::new(now, from, route.address, counter)
        });
        (remote.address, remote.confirmed, self.via) = (route.address, now, route.via);
        remote.end_check();
    }

    fn count(&mut self, now: Instant) {
        if now >= self.window_ends {
            (self.datagrams, self.window_ends) = (0, now + WINDOW);
        }
        self.datagrams += 1;
        if self.datagrams == MOST_DATAGRAMS {
            self.outputs.push_back(PairOutput::Flood);
        }
    }

    /// A new session tells the other end that we have dropped all that was on its way.
    fn start_over(&mut self, now: Instant) {
        self.port.begin_session(now);
        self.port.session.0[0] = self.port.session.0[0] & !1 | self.side;
        (self.call_at, self.pause) = (now, CALLS.0);
    }

    fn call(&mut self, now: Instant) {
        if self.call_at <= now {
            for address in self.addresses.clone() {
                self.greet(now, Route { via: None, address }, None);
            }
            (self.call_at, self.pause) = (now + self.pause, (self.pause * 2).min(CALLS.1));
        }
    }

    fn greet(&mut self, now: Instant, route: Route, to: Option<Session>) {
        let ticket = Some(self.port.ticket(now, route.address));
        self.emit(route, to, Body::Hello(Hello { ticket, ..Hello::default() }), &[]);
    }

    fn emit(&mut self, route: Route, to: Option<Session>, body: Body, tail: &[u8]) {
        if let Some(datagram) = self.port.seal(to, false, body, tail) {
            self.outputs.push_back(PairOutput::Transmit(route, datagram));
        }
    }
}
