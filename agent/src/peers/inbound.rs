//! Sorts out what arrives, and shakes hands with new sessions and addresses.
//!
//! Nothing is kept of a sender until it has echoed a fresh ticket from the address to which that
//! ticket went. A recording cannot do that, so it creates no link and moves none.

use std::net::{IpAddr, SocketAddr};

use airpact_coordinator::time::Instant;

use super::link::{Contact, Link};
use super::port::Recipient;
use super::roster::ROSTER_TOPIC;
use super::transfer::Fragment;
use super::wire::{Body, Hello, Packet, Session};
use super::{MAX_MEMBERS, Output, Peers, Rejection};
use crate::node::Destination;

/// A handshake takes three replies, or four if the peer answers from another of its addresses.
pub const LAST_TURN: u8 = 4;

/// Where an authentic packet came from.
#[derive(Clone, Copy, Debug)]
struct Source {
    address: SocketAddr,
    session: Session,
    counter: u64,
    old_key: bool,
}

impl From<Source> for Recipient {
    fn from(source: Source) -> Self {
        let destination = Destination::Unicast(source.address);
        Self { destination, session: Some(source.session), old_key: source.old_key }
    }
}

impl Peers {
    pub(super) fn take_in(
        &mut self,
        now: Instant,
        address: SocketAddr,
        datagram: &[u8],
    ) -> Result<(), Rejection> {
        let (plaintext, old_key) = self.port.open(address, datagram)?;
        // Only a member can have sealed it, so it is a kind of packet that a later release added.
        let Some((packet, tail)) = Packet::parse(&plaintext) else { return Ok(()) };
        if packet.from == self.port.session {
            // Our own broadcasts come back to us.
            return if packet.to.is_none() { Ok(()) } else { Err(Rejection::Replay) };
        }
        let source = Source { address, session: packet.from, counter: packet.counter, old_key };
        let for_us = packet.to == Some(self.port.session);
        let known = self.find(packet.from);
        match (packet.body, known) {
            (Body::Hello(hello), _) if for_us || packet.to.is_none() => {
                if known.is_some_and(|index| !self.links[index].admit(now, source.counter)) {
                    return Err(Rejection::Replay);
                }
                if let (Some(index), IpAddr::V4(ip)) = (known, address.ip()) {
                    self.links[index].ipv4 = Some(ip);
                }
                self.on_hello(now, source, Hello { echo: hello.echo.filter(|_| for_us), ..hello })
            }
            // It knew us before we restarted or forgot it.
            (Body::Probe(probe), None) if !probe.is_answer => {
                self.on_hello(now, source, Hello::default())
            }
            (Body::Full, _) if for_us => Err(Rejection::SiteFull),
            (body, Some(index)) if for_us && self.links[index].admit(now, source.counter) => {
                self.on_linked(now, index, source, body, tail);
                Ok(())
            }
            _ => Err(Rejection::Replay),
        }
    }

    fn on_hello(&mut self, now: Instant, source: Source, hello: Hello) -> Result<(), Rejection> {
        let known = self.find(source.session).map(|index| &self.links[index]);
        let is_lost = |link: &Link| link.contact == Contact::Lost && !link.is_being_checked();
        let needs_place = known.is_none_or(is_lost);
        let has_moved = known.is_some_and(|l| l.is_failing() && l.address != source.address);
        let is_unknown = known.is_none();
        if needs_place && self.links.iter().filter(|l| !is_lost(l)).count() + 1 >= MAX_MEMBERS {
            self.port.send(source.into(), Body::Full, &[]);
            return Err(Rejection::SiteFull);
        }
        let proven = hello.echo.is_some_and(|echo| self.port.honours(now, echo, source.address));
        let wants_proof = !proven && (needs_place || has_moved);
        if hello.turn < LAST_TURN && (wants_proof || hello.ticket.is_some()) {
            let ticket = wants_proof.then(|| self.port.ticket(now, source.address));
            let reply = Hello { turn: hello.turn + 1, ticket, echo: hello.ticket };
            self.port.send(source.into(), Body::Hello(reply), &[]);
        }
        if proven {
            self.on_proof(now, source);
        }
        if is_unknown && !proven { Err(Rejection::OneWay) } else { Ok(()) }
    }

    fn on_proof(&mut self, now: Instant, source: Source) {
        self.strangers.forget(source.address);
        let index = self.find(source.session).unwrap_or_else(|| {
            if self.links.len() >= MAX_MEMBERS {
                self.links.retain(|link| link.contact != Contact::Lost || link.is_being_checked());
            }
            self.links.push(Link::new(now, source.session, source.address, source.counter));
            self.links.len() - 1
        });
        let link = &mut self.links[index];
        link.address = source.address;
        link.old_key = source.old_key;
        link.tries = link.tries.min(1);
        link.check(now);
    }

    fn on_linked(&mut self, now: Instant, index: usize, source: Source, body: Body, tail: &[u8]) {
        let link = &mut self.links[index];
        link.old_key = source.old_key;
        match body {
            Body::Probe(probe) if probe.is_answer => self.on_answer(now, index, probe),
            Body::Probe(probe) => {
                // It asks again, from elsewhere: our answers may be going to an address it has left.
                if probe.card.is_some() && link.address != source.address {
                    let ticket = Some(self.port.ticket(now, source.address));
                    let hello = Hello { turn: LAST_TURN - 1, ticket, echo: None };
                    self.port.send(source.into(), Body::Hello(hello), &[]);
                }
                self.on_question(now, index, probe);
            }
            Body::Cloned if link.contact != Contact::Lost => self.take_new_id(now),
            _ if !link.is_up() => link.check(now),
            Body::Gossip => self.gossip.receive(now, tail),
            Body::Fragment(fragment) => self.on_fragment(now, index, source, fragment, tail),
            Body::Receipt(receipt) => link.outbox.acknowledge(now, receipt),
            Body::Note(topic) => {
                let delivery = |from| Output::Delivered { from, topic, payload: tail.into() };
                self.port.outputs.extend(link.id().map(delivery));
            }
            Body::Hello(_) | Body::Cloned | Body::Full => {}
        }
    }

    fn on_fragment(
        &mut self,
        now: Instant,
        index: usize,
        source: Source,
        fragment: Fragment,
        bytes: &[u8],
    ) {
        let link = &mut self.links[index];
        let Some((receipt, whole)) = link.inbox.accept(source.counter, fragment, bytes) else {
            return;
        };
        self.port.send((&*link).into(), Body::Receipt(receipt), &[]);
        let (Some(payload), Some(from)) = (whole, link.id()) else { return };
        if let Ok(topic) = u8::try_from(fragment.topic) {
            self.port.outputs.push_back(Output::Delivered { from, topic, payload });
        } else if fragment.topic == ROSTER_TOPIC {
            self.on_roster(now, index, &payload);
        }
    }
}
