//! What a node knows of one other session.

use std::net::{Ipv4Addr, SocketAddr};

use airpact_coordinator::election::{Leadership, Rank};
use airpact_coordinator::id::NodeId;
use airpact_coordinator::time::{Duration, Instant};

use super::replay::Window;
use super::transfer::{Inbox, Outbox};
use super::wire::{Card, Session};

/// The time between the questions of a check.
pub const RETRY: Duration = Duration::from_millis(333);
/// Unanswered questions after which a link is lost. With 30 % of datagrams dropped each way, one
/// check of a living peer in ten million fails.
const TRIES: u8 = 24;
/// Unanswered questions after which another address for the peer is worth trying.
const FAILING: u8 = 3;
/// No datagram is this much later than its successor, unless someone held it back.
const REORDERING: Duration = Duration::from_secs(4);

/// Whether a link carries payloads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    /// The handshake is done, and the first answer awaited.
    New,
    /// In two-way contact.
    Up,
    /// It stopped answering.
    Lost,
    /// Another session has its id. It restarted, unless it answers: then one is a clone.
    Superseded,
}

/// A session that has proved itself live at an address.
#[derive(Debug)]
pub struct Link {
    pub session: Session,
    pub address: SocketAddr,
    /// Where its broadcasts claim to come from. It is only for showing.
    pub ipv4: Option<Ipv4Addr>,
    /// It is spoken to under the old key.
    pub old_key: bool,
    pub contact: Contact,
    pub card: Option<Card>,
    pub rank: Rank,
    /// Whom it last said that it follows.
    pub leadership: Option<Leadership>,
    /// When it last came up, or was lost.
    pub since: Instant,
    /// When anything new last came from it.
    pub heard: Instant,
    /// When contact was last shown to be two-way.
    pub confirmed: Instant,
    /// Our upstream is in contact with it, so we need not watch it.
    pub listed: bool,
    /// When it may next be sent our roster.
    pub roster_after: Instant,
    /// How often we have given it up.
    pub losses: u8,
    /// How often it says that it has given us up.
    pub their_losses: u8,
    /// The questions asked in the check under way.
    pub tries: u8,
    /// When to ask next; never, between checks.
    pub ask_at: Instant,
    pub window: Window,
    pub outbox: Outbox,
    pub inbox: Inbox,
}

impl Link {
    /// A link whose handshake ended with the datagram numbered `counter`.
    pub fn new(now: Instant, session: Session, address: SocketAddr, counter: u64) -> Self {
        Self {
            session,
            address,
            ipv4: None,
            old_key: false,
            contact: Contact::New,
            card: None,
            rank: Rank { managing: false, full_build: false },
            leadership: None,
            since: now,
            heard: now,
            confirmed: now,
            listed: true,
            roster_after: now,
            losses: 0,
            their_losses: 0,
            tries: 0,
            ask_at: now,
            window: Window::after(counter),
            outbox: Outbox::default(),
            inbox: Inbox::default(),
        }
    }

    pub fn is_up(&self) -> bool {
        self.contact == Contact::Up
    }

    pub fn id(&self) -> Option<NodeId> {
        self.card.as_ref().map(|card| card.id)
    }

    /// Whether the datagram numbered `counter` is new.
    pub fn admit(&mut self, now: Instant, counter: u64) -> bool {
        if now - self.heard > REORDERING {
            self.window.close_gaps();
        }
        let new = self.window.admit(counter);
        if new {
            self.heard = now;
        }
        new
    }

    /// Starts to ask until it answers, unless that is under way.
    pub fn check(&mut self, now: Instant) {
        if !self.is_being_checked() {
            self.ask_at = now;
        }
    }

    pub fn is_being_checked(&self) -> bool {
        self.ask_at != Instant::NEVER
    }

    pub fn is_failing(&self) -> bool {
        self.tries > FAILING
    }

    pub fn has_failed(&self) -> bool {
        self.tries >= TRIES
    }

    pub fn end_check(&mut self) {
        self.tries = 0;
        self.ask_at = Instant::NEVER;
    }

    /// Stops carrying payloads.
    pub fn give_up(&mut self, contact: Contact) {
        self.contact = contact;
        self.losses = self.losses.wrapping_add(1);
        self.outbox.clear();
        self.inbox.clear();
    }
}
