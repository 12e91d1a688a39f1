//! A node's part in federation. `docs/federation.md` describes it.
//!
//! Every AP keeps the site's [`Book`] of links, and passes what comes in on the link port to the
//! coordinator. Only the coordinator holds the sessions and negotiates, in its `office`.

mod book;
mod keeping;
mod office;
mod served;
mod token;

use std::net::SocketAddr;

use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::federation::{LinkId, MAX_LINKS, Profile};
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{MAX_RADIOS, topic};
use airpact_coordinator::text::truncated;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Permille;
use serde::{Deserialize, Serialize};

pub use self::book::Book;
use self::book::{Address, Entry};
use self::keeping::Keeper;
use self::office::Office;
pub use self::token::{MAX_ADDRESSES, Secret, Token, is_callable};
use super::allowance::Allowance;
use super::{Action, Node, encode};
use crate::config::Config;
use crate::peers::{Route, derive, shorten};

/// A revoked link stays open this long, so that the other site is told.
const FAREWELL: Duration = Duration::from_secs(10);

/// Something that happened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// The links file, if there is one. It comes once, before any other input.
    File(Vec<u8>),
    /// Whether [`Request::Save`] reached the flash.
    Saved(bool),
    /// A datagram came in on the link port.
    Datagram(SocketAddr, Vec<u8>),
}

/// Something for the shell to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// Send a datagram from the link port.
    Send(SocketAddr, Vec<u8>),
    /// Replace the links file, atomically.
    Save(Vec<u8>),
}

/// What one AP's configuration allows. The strictest of a site's APs holds for all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Wishes {
    tolerance: Option<Permille>,
    /// Whether channel, width and power are open to negotiation.
    open: [bool; 3],
    /// The radios that are not.
    closed: Bounded<heapless::String<32>, { 4 * MAX_RADIOS }>,
}

impl Wishes {
    fn of(config: &Config) -> Self {
        let (wishes, closed) = (&config.federation, config.radios.iter().filter(|it| it.private));
        Self {
            tolerance: wishes.tolerance,
            open: [wishes.channel, wishes.width, wishes.power],
            closed: closed.map(|radio| truncated(&radio.name)).collect(),
        }
    }
}

/// How the site stands, for the console of each AP.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Outlook {
    /// How much more it is served than alone, in hundredths of a percent.
    pub margin: i32,
    /// What it last sent.
    pub profile: Profile,
}

/// What an AP and its coordinator tell each other.
type Letter = (Book, Outlook, Wishes);

pub(crate) struct Federation {
    pub book: Book,
    pub outlook: Outlook,
    keeper: Keeper,
    secret: [u8; 32],
    wishes: Vec<(NodeId, Wishes)>,
    /// Whether a letter is to go out: to the coordinator, or from it to all.
    has_news: bool,
    open_until: Instant,
    relays: Allowance,
    office: Option<Box<Office>>,
}

impl Federation {
    pub fn new(config: &Config, entropy: &[u8; 32]) -> Self {
        Self {
            book: Book::default(),
            outlook: Outlook::default(),
            keeper: Keeper::new(config),
            secret: derive(entropy, b"links", &[]),
            wishes: Vec::new(),
            has_news: false,
            open_until: Instant::default(),
            relays: Allowance::new(400, Duration::from_millis(10)),
            office: None,
        }
    }

    pub fn cannot_save(&self) -> bool {
        self.keeper.file.failing
    }

    /// Notes that a member has left or restarted.
    pub fn forget(&mut self, node: NodeId) {
        self.drop_wishes(node);
        self.has_news = true;
    }

    fn drop_wishes(&mut self, node: NodeId) {
        self.wishes.retain(|wishes| wishes.0 != node);
    }

    /// Notes that there is another coordinator, or another term.
    pub fn follow(&mut self) {
        self.has_news = true;
    }

    pub fn footprint(&self) -> usize {
        self.wishes.len() * size_of::<Wishes>()
            + self.office.as_ref().map_or(0, |it| it.footprint())
    }

    /// Bytes that nobody else can foresee.
    fn draw(&mut self) -> [u8; 32] {
        self.secret = derive(&self.secret, b"next", &[]);
        derive(&self.secret, b"draw", &[])
    }

    fn links_changed(&mut self, now: Instant) {
        (self.has_news, self.open_until) = (true, now + FAREWELL);
        self.keeper.file.save_now(now);
        self.office.iter_mut().for_each(|office| office.stale = true);
    }
}

impl Node {
    /// Whether the link port is to be open. It is not until the owner makes a link.
    pub fn wants_link_port(&self) -> bool {
        let federation = &self.federation;
        let in_use = !federation.book.links.is_empty() || self.cx.now < federation.open_until;
        in_use && self.cx.config.key.is_some()
    }

    /// Makes a link that waits for a call at `addresses`.
    pub(crate) fn invite(&mut self, addresses: Vec<SocketAddr>) -> Result<Token, &'static str> {
        let token = Token { secret: Secret(shorten(self.federation.draw())), addresses };
        self.add_link(token.secret, true, &[]).map(|()| token)
    }

    /// Makes the link of another site's token. Doing so twice changes nothing.
    pub(crate) fn accept(&mut self, token: &Token) -> Result<(), &'static str> {
        let (book, id) = (&self.federation.book, token.secret.id());
        match book.get(id) {
            Some(entry) if entry.invited => {
                Err("this site made that token; it is for your neighbour")
            }
            Some(_) => Ok(()),
            None if book.revoked.contains(&id) => Err("that link was revoked; ask for a new token"),
            None => self.add_link(token.secret, false, &token.addresses),
        }
    }

    pub(crate) fn revoke(&mut self, id: LinkId) {
        self.federation.book.revoke(id);
        self.federation.links_changed(self.cx.now);
        self.advance();
    }

    fn add_link(
        &mut self,
        secret: Secret,
        invited: bool,
        addresses: &[SocketAddr],
    ) -> Result<(), &'static str> {
        if self.cx.config.key.is_none() {
            return Err("this AP has no site key; run 'airpact init' first");
        }
        let addresses = addresses.iter().map(|&address| address.into()).collect();
        const { assert!(MAX_LINKS == 24) };
        if !self.federation.book.add(&Entry { id: secret.id(), secret, invited, addresses }) {
            return Err("a site can have 24 links; revoke one first");
        }
        self.federation.links_changed(self.cx.now);
        self.advance();
        Ok(())
    }

    /// Takes in an input. Says whether anything may have become due.
    pub(super) fn take_link_input(&mut self, input: Input) -> bool {
        let (now, federation) = (self.cx.now, &mut self.federation);
        match input {
            Input::File(file) => {
                federation.book = federation.keeper.read(&file, &self.cx.config);
                federation.has_news = true;
            }
            Input::Saved(succeeded) => federation.keeper.file.written(now, succeeded),
            Input::Datagram(address, datagram) => {
                if let Some(office) = &mut federation.office {
                    return office.receive(now, Route { via: None, address }, &datagram);
                }
                let id = datagram.first_chunk().map(|&id| LinkId(id));
                let is_ours = id.is_some_and(|id| federation.book.get(id).is_some());
                if let Some(leader) =
                    self.leadership.filter(|_| is_ours && federation.relays.take(now))
                {
                    self.relay(leader.coordinator, address, &datagram);
                    self.serve_peers();
                }
                return false;
            }
        }
        true
    }

    /// Passes a link's datagram between the AP that the other site calls and the coordinator.
    fn relay(&mut self, to: NodeId, address: SocketAddr, datagram: &[u8]) {
        let payload = [&encode(&Address::from(address)), datagram].concat();
        self.peers.send_once(to, topic::RELAY, &payload);
    }

    pub(super) fn take_relayed(&mut self, from: NodeId, payload: &[u8]) -> postcard::Result<()> {
        let (address, datagram) = postcard::take_from_bytes::<Address>(payload)?;
        let address = address.into();
        if let Some(office) = &mut self.federation.office {
            office.receive(self.cx.now, Route { via: Some(from), address }, datagram);
        } else if self.leadership.is_some_and(|it| it.coordinator == from) && self.wants_link_port()
        {
            self.cx.act(Action::Federation(Request::Send(address, datagram.into())));
        }
        Ok(())
    }

    pub(super) fn take_letter(&mut self, from: NodeId, payload: &[u8]) -> postcard::Result<()> {
        let (book, outlook, wishes): Letter = postcard::from_bytes(payload)?;
        let (now, federation) = (self.cx.now, &mut self.federation);
        federation.drop_wishes(from);
        federation.wishes.push((from, wishes));
        if federation.book.merge(&book) {
            federation.links_changed(now);
        }
        let leads = self.leadership.is_some_and(|it| it.coordinator == from);
        if book.minutes.revision > federation.book.minutes.revision {
            federation.keeper.note(now, &federation.book.minutes, &book.minutes);
            // A coordinator that has been away starts again from what the site has since agreed.
            (federation.book.minutes, federation.office) = (book.minutes, None);
        }
        if leads {
            federation.outlook = outlook;
        }
        federation.office.iter_mut().for_each(|office| office.stale = true);
        Ok(())
    }

    pub(super) fn reconfigure_links(&mut self) {
        let federation = &mut self.federation;
        if federation.keeper.follow_key(&self.cx.config) && !federation.book.is_blank() {
            log::warn!("this AP has left its site, and so has forgotten the site's links");
            (federation.book, federation.outlook, federation.office) = Default::default();
        }
        federation.links_changed(self.cx.now);
        federation.open_until = self.cx.now;
    }

    /// Does all that is due, but for thinking.
    pub(super) fn federate(&mut self) {
        self.run_office();
        let federation = &mut self.federation;
        if let Some(file) = federation.keeper.advance(&mut self.cx, &federation.book) {
            self.cx.act(Action::Federation(Request::Save(file)));
        }
        self.cx.wake_at(federation.open_until);
        let Some(leader) = self.leadership.map(|it| it.coordinator) else { return };
        if !std::mem::take(&mut federation.has_news) || federation.book.is_blank() {
            return;
        }
        let letter = encode(&(&federation.book, &federation.outlook, Wishes::of(&self.cx.config)));
        for member in self.peers.member_ids().collect::<Vec<_>>() {
            if member == leader || self.peers.id() == leader {
                self.peers.send(self.cx.now, member, topic::LINKS, letter.clone());
            }
        }
    }
}
