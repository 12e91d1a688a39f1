//! Finds the site's other APs, elects a coordinator and carries payloads between them.
//!
//! Datagrams and the time go in; [`Output`]s and a deadline come out. `docs/protocol.md` describes
//! the protocol.

mod discovery;
mod gossip;
mod inbound;
mod link;
#[cfg(feature = "federation")]
mod pair;
mod port;
mod probe;
mod replay;
mod roster;
mod seal;
mod strangers;
#[cfg(test)]
mod tests;
mod transfer;
mod wire;
#[cfg(any(test, feature = "sabotage"))]
mod wiretap;

use std::net::SocketAddr;

use airpact_coordinator::election::{Election, Leadership, Rank};
use airpact_coordinator::id::NodeId;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::text::truncated;
use airpact_coordinator::time::{Duration, Instant};

use self::discovery::Discovery;
use self::gossip::Gossip;
use self::link::{Contact, Link};
#[cfg(feature = "federation")]
pub use self::pair::{Pair, PairOutput, Route};
use self::port::{Port, Recipient};
#[cfg(feature = "federation")]
pub(crate) use self::roster::emit_address;
#[cfg(feature = "federation")]
pub(crate) use self::seal::shorten;
pub use self::seal::{MAX_DATAGRAM, Seal, WIRE_VERSION, derive};
use self::strangers::Strangers;
pub use self::strangers::{Rejection, Stranger};
pub use self::transfer::MAX_PAYLOAD;
use self::wire::{Body, Card, Session};
#[cfg(any(test, feature = "sabotage"))]
pub use self::wiretap::{Tapped, Wiretap};
use crate::config::Config;
use crate::node::Destination;

/// The most APs in a site, this one included.
pub const MAX_MEMBERS: usize = 160;
/// A member that has lost us greets us more often than this, so after it, it is gone.
const ONE_WAY_SILENCE: Duration = Duration::from_secs(30);

/// Something for the node to do or to know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// Send a datagram.
    Transmit(Destination, Vec<u8>),
    /// A member's payload has arrived whole.
    Delivered {
        /// Who sent it.
        from: NodeId,
        /// The topic that it was sent under.
        topic: u8,
        /// The payload.
        payload: Vec<u8>,
    },
    /// A member is in two-way contact. It comes again, with no `Left` between, when the member
    /// has restarted or had given us up: either way it may have lost what we sent.
    Joined(NodeId),
    /// A member no longer answers. Payloads on their way to it are dropped.
    Left(NodeId),
    /// Another AP had our id, so this is our id from now on.
    NewId(NodeId),
}

/// Another AP of the site.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Its id.
    pub id: NodeId,
    /// The name that it gives itself, which may hold any character.
    pub name: String,
    /// Where it is reached, or the IPv4 address that it has besides.
    pub address: SocketAddr,
    /// Its release of airpact, as it gives it.
    pub version: String,
    /// Its rank in the election.
    pub rank: Rank,
    /// Whether it answers us. One that does not is listed for as long as it is heard.
    pub two_way: bool,
    /// The time since anything came from it. Two followers in a large site seldom speak.
    pub silent_for: Duration,
}

/// Bytes since the start, IP and UDP headers included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// All that was sent.
    pub sent_bytes: u64,
    /// All that arrived, whether or not it was let in.
    pub received_bytes: u64,
}

/// One node's dealings with its peers.
pub struct Peers {
    card: Card,
    port: Port,
    links: Vec<Link>,
    election: Election,
    /// The session that last renewed our lease.
    voucher: Option<Session>,
    renew_after: Instant,
    /// The digest of the last roster from upstream.
    roster_digest: [u8; 4],
    discovery: Discovery,
    gossip: Gossip,
    strangers: Strangers,
    rng: Rng,
    deadline: Instant,
}

impl Peers {
    /// Starts with fresh random `entropy`. Without a key it sends nothing and leads itself.
    pub fn new(id: NodeId, config: &Config, rank: Rank, entropy: [u8; 32], now: Instant) -> Self {
        let mut port = Port::new(now, derive(&entropy, b"peers", &id.0));
        let version = truncated(env!("CARGO_PKG_VERSION"));
        let mut peers = Self {
            card: Card { id, name: heapless::String::new(), version },
            links: Vec::new(),
            election: Election::new(id, rank, now),
            voucher: None,
            renew_after: now,
            roster_digest: [0; 4],
            discovery: Discovery::default(),
            gossip: Gossip::new(port.session),
            strangers: Strangers::default(),
            rng: Rng::new(u64::from_be_bytes(port.draw())),
            deadline: now,
            port,
        };
        peers.reconfigure(now, config);
        peers
    }

    /// Takes the keys, name and static peers of `config`. Members stay if a key does.
    pub fn reconfigure(&mut self, now: Instant, config: &Config) {
        let had_key = self.port.has_key();
        let had_old_key = self.port.has_old_key();
        if !self.port.set_keys(config) && (had_key || self.port.has_key()) {
            self.restart(now);
        }
        if !self.port.has_key() && !self.election.is_leading() {
            self.election.stand();
        }
        self.card.name = truncated(&config.name);
        for link in self.links.iter_mut().filter(|link| link.is_up()) {
            link.old_key |= !had_old_key && self.port.has_old_key();
            // A question that is not the first of its check carries our name.
            link.tries = 1;
            link.check(now);
        }
        self.discovery.static_peers.clone_from(&config.peers);
        self.discovery.restart(now);
        self.tick(now);
    }

    /// Changes this node's rank in the election.
    pub fn set_rank(&mut self, now: Instant, rank: Rank) {
        if rank != self.election.rank() {
            self.election.set_rank(now, rank);
            self.announce(now);
            self.tick(now);
        }
    }

    /// Takes in a datagram.
    pub fn receive(&mut self, now: Instant, from: SocketAddr, datagram: &[u8]) {
        if !self.port.has_key() {
            return;
        }
        match self.take_in(now, from, datagram) {
            Ok(()) => self.tick(now),
            // Networks duplicate datagrams, and members in a rotation use a key that we lack.
            Err(Rejection::Replay | Rejection::WrongKey)
                if self.links.iter().any(|link| link.address == from && link.is_up()) => {}
            Err(why) => self.strangers.note(now, from, why),
        }
    }

    /// Queues a payload of at most [`MAX_PAYLOAD`] for a member; one for anyone else is dropped.
    ///
    /// It is sent until it arrives or the member has left. It replaces a payload of the same
    /// topic that is still waiting, and never arrives after a later one of that topic.
    pub fn send(&mut self, now: Instant, to: NodeId, topic: u8, payload: Vec<u8>) {
        if payload.len() > MAX_PAYLOAD {
            log::error!("a message of {} bytes is too long to send to {to}", payload.len());
        } else if let Some(index) = self.find_member(to) {
            self.links[index].outbox.push(now, topic.into(), payload);
            self.tick(now);
        }
    }

    /// Sends a member a payload that fits one datagram, once. It may be lost or overtaken.
    pub fn send_once(&mut self, to: NodeId, topic: u8, payload: &[u8]) {
        if let Some(index) = self.find_member(to).filter(|_| payload.len() <= wire::MAX_NOTE) {
            self.port.send((&self.links[index]).into(), Body::Note(topic), payload);
        }
    }

    /// Does all that is due.
    pub fn tick(&mut self, now: Instant) {
        if !self.port.has_key() {
            self.deadline = Instant::NEVER;
            return;
        }
        let was_leading = self.election.is_leading();
        self.election.tick(now, self.candidates_ahead());
        if self.election.is_leading() && !was_leading {
            self.announce(now);
        }
        if self.renewal_due() <= now {
            self.renew(now);
        }
        self.run_gossip(now);
        let mut deadline = Instant::NEVER;
        // Backwards, because a link that fails its check may be removed.
        for index in (0..self.links.len()).rev() {
            deadline = deadline.min(self.tend_link(now, index));
        }
        if self.election.renewal_due().is_none() {
            self.discovery.hasten(now);
        }
        if self.discovery.due <= now {
            self.discover(now);
        }
        let election = self.election.deadline(self.candidates_ahead());
        let timers = [election, self.renewal_due(), self.gossip.deadline(), self.discovery.due];
        let soonest = now + Duration::from_millis(1);
        self.deadline = timers.into_iter().fold(deadline, Instant::min).max(soonest);
    }

    /// When [`Self::tick`] is next due.
    pub fn deadline(&self) -> Instant {
        self.deadline
    }

    /// The next output. Take them all after each call that is given the time.
    pub fn poll(&mut self) -> Option<Output> {
        self.port.outputs.pop_front()
    }

    /// This node's id.
    pub fn id(&self) -> NodeId {
        self.card.id
    }

    /// Who coordinates; `None` while electing.
    pub fn leadership(&self) -> Option<Leadership> {
        self.election.leadership()
    }

    /// The other members, with those that are heard but no longer answer.
    pub fn members(&self, now: Instant) -> Vec<Member> {
        let mut members = Vec::new();
        for link in &self.links {
            let is_heard = link.heard > link.since && now - link.heard < ONE_WAY_SILENCE;
            let is_listed = link.is_up() || link.contact == Contact::Lost && is_heard;
            if let Some(card) = link.card.as_ref().filter(|_| is_listed) {
                let ipv4 = link.ipv4.filter(|_| link.address.is_ipv6());
                members.push(Member {
                    id: card.id,
                    name: card.name.as_str().into(),
                    address: ipv4.map_or(link.address, |ip| (ip, link.address.port()).into()),
                    version: card.version.as_str().into(),
                    rank: link.rank,
                    two_way: link.is_up(),
                    silent_for: now - link.heard,
                });
            }
        }
        members
    }

    /// The other members that are in two-way contact.
    pub fn member_ids(&self) -> impl Iterator<Item = NodeId> {
        self.links.iter().filter(|link| link.is_up()).filter_map(Link::id)
    }

    /// The senders lately turned away.
    pub fn strangers(&self, now: Instant) -> Vec<Stranger> {
        self.strangers.list(now)
    }

    /// The bytes sent and received.
    pub fn traffic(&self) -> Traffic {
        self.port.traffic
    }

    /// The table entries and payload bytes held.
    pub fn footprint(&self) -> usize {
        let links = self.links.iter().map(|l| 1 + l.outbox.footprint() + l.inbox.footprint());
        links.sum::<usize>()
            + self.port.outputs.len()
            + self.discovery.footprint()
            + self.gossip.footprint()
            + self.strangers.footprint()
    }

    /// Does what is due on one link, and says when more will be.
    fn tend_link(&mut self, now: Instant, index: usize) -> Instant {
        let watch_due = self.watch_due(&self.links[index]);
        let link = &mut self.links[index];
        let (next, session) =
            (watch_due.min(link.ask_at).min(link.outbox.deadline()), link.session);
        if now < next {
            return next;
        }
        if link.outbox.deadline() <= now {
            let to = Recipient::from(&*link);
            link.outbox.burst(now, |part, bytes| self.port.send(to, Body::Fragment(part), bytes));
            if link.outbox.is_stalled() {
                link.check(now);
            }
        }
        if watch_due <= now {
            link.check(now);
        }
        if link.ask_at <= now {
            self.ask(now, index);
        }
        match self.links.get(index).filter(|link| link.session == session) {
            Some(link) => self.watch_due(link).min(link.ask_at).min(link.outbox.deadline()),
            None => Instant::NEVER,
        }
    }

    /// Leaves every member and begins a new session.
    fn restart(&mut self, now: Instant) {
        let mut known = Vec::new();
        for link in std::mem::take(&mut self.links) {
            known.push((link.session, link.address));
            if let (Some(id), true) = (link.id(), link.is_up()) {
                self.port.outputs.push_back(Output::Left(id));
            }
        }
        self.port.begin_session(now);
        self.gossip = Gossip::new(self.port.session);
        self.election.restart(self.card.id, now);
        self.strangers = Strangers::default();
        self.discovery.introduce(now, known);
        self.discovery.restart(now);
    }

    /// How many members would stand before this node; 0 unless an election is on.
    fn candidates_ahead(&self) -> u32 {
        if self.election.leadership().is_some() {
            return 0;
        }
        let is_ahead = |link: &&Link| {
            link.is_up()
                && !link.is_failing()
                && link.id().is_some_and(|id| self.election.is_behind(id, link.rank))
        };
        self.links.iter().filter(is_ahead).count() as u32
    }

    fn find(&self, session: Session) -> Option<usize> {
        self.links.iter().position(|link| link.session == session)
    }

    fn find_up(&self, session: Session) -> Option<usize> {
        self.find(session).filter(|&index| self.links[index].is_up())
    }

    fn find_member(&self, id: NodeId) -> Option<usize> {
        self.links.iter().position(|link| link.is_up() && link.id() == Some(id))
    }
}
