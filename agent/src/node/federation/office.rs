//! What the coordinator does for the site: it holds each link's session, and runs the negotiator.

use std::net::SocketAddr;

use airpact_coordinator::assemble::Entry;
use airpact_coordinator::federation::{
    Knowledge, LinkId, Message, Negotiator, Output, Sighting, Terms, Trust,
};
use airpact_coordinator::id::Mac;
use airpact_coordinator::message::{Need, RadioReport, Report};
use airpact_coordinator::plan::Verdict;
use airpact_coordinator::site::Freedom;
use airpact_coordinator::time::{Duration, Instant};

use super::book::{Contact, Minutes};
use super::served::served;
use super::{FAREWELL, Federation, Outlook, Request, Wishes};
use crate::node::{Action, Node, encode};
use crate::peers::{Pair, PairOutput, Route, shorten};

/// A new coordinator waits this long for its members' reports and books.
const TAKING_OVER: Duration = Duration::from_secs(5);

struct Session {
    link: LinkId,
    pair: Pair,
    /// When it is dropped, if its link has been revoked.
    ends: Instant,
}

pub(super) struct Office {
    negotiator: Negotiator,
    sessions: Vec<Session>,
    opens_at: Instant,
    /// Whether the links, the trust in them, the promises or the radios may have changed.
    pub stale: bool,
}

impl Office {
    /// Takes in a datagram, which begins with its link's id. Says whether it was authentic.
    pub fn receive(&mut self, now: Instant, route: Route, datagram: &[u8]) -> bool {
        let Some((&id, sealed)) = datagram.split_first_chunk() else { return false };
        self.pair(LinkId(id)).is_some_and(|pair| pair.receive(now, route, sealed))
    }

    pub fn footprint(&self) -> usize {
        self.sessions.iter().map(|session| size_of::<Session>() + session.pair.footprint()).sum()
    }

    fn end_sessions(&mut self, is_over: &mut dyn FnMut(&Session) -> bool) {
        self.sessions.retain(|session| !is_over(session));
    }

    fn pair(&mut self, link: LinkId) -> Option<&mut Pair> {
        self.sessions.iter_mut().find(|session| session.link == link).map(|it| &mut it.pair)
    }

    fn send(&mut self, now: Instant, link: LinkId, message: &Message) {
        if let Some(pair) = self.pair(link) {
            pair.send(now, message.topic(), encode(message));
        }
    }
}

impl Federation {
    /// Notes a report that is about to replace `old`.
    pub fn report_received(&mut self, now: Instant, old: Option<&Report>, new: &Report) {
        let Some(office) = &mut self.office else { return };
        let old = old.map_or(&[][..], |old| &old.radios);
        let state = |radio: &RadioReport| (radio.setting, radio.hold.is_some());
        let mut changed = old.len() != new.radios.len();
        for (old, new) in old.iter().zip(new.radios.iter()) {
            changed |= state(old) != state(new) || new.need > old.need;
            if new.need == Need::Urgent && old.need < new.need {
                office.negotiator.hurry(now);
            }
        }
        if changed {
            office.negotiator.site_changed(now);
            office.stale = true;
        }
    }

    /// Opens a session for each link that is to have one, and ends the others.
    fn match_sessions(&mut self, now: Instant, office: &mut Office) {
        let links: Vec<LinkId> = self.book.links.iter().map(|entry| entry.id).collect();
        office.negotiator.set_links(now, &links);
        for session in office.sessions.iter_mut().filter(|it| it.ends == Instant::NEVER) {
            if !links.contains(&session.link) {
                session.pair.send(now, Message::Farewell.topic(), encode(&Message::Farewell));
                session.ends = now + FAREWELL;
            }
        }
        for standing in office.negotiator.memory(now).links.iter() {
            let (link, secret) = (standing.link, self.draw());
            if matches!(standing.trust, Trust::Demoted(_)) {
                office.end_sessions(&mut |session| session.link == link);
            } else if let Some(entry) = self.book.get(link).filter(|_| office.pair(link).is_none())
            {
                let last = self.book.contact(link).map(|contact| contact.address);
                let mut addresses = Vec::new();
                for &address in entry.addresses.iter().filter(|&&it| Some(it) != last) {
                    addresses.push(SocketAddr::from(address));
                }
                last.into_iter().for_each(|address| addresses.push(address.into()));
                let pair = Pair::new(now, &entry.secret.key(), entry.invited, addresses, secret);
                office.sessions.push(Session { link, pair, ends: Instant::NEVER });
            }
        }
    }

    /// Writes down what the site's other APs should know.
    fn take_minutes(&mut self, now: Instant, office: &mut Office) {
        let mut contacts = Vec::new();
        for id in self.book.links.iter().map(|entry| entry.id) {
            let known = self.book.contact(id);
            let radios = office.negotiator.radios_of(id);
            let address = office.pair(id).and_then(|pair| pair.address());
            let Some(address) = address.map(Into::into).or(known.map(|it| it.address)) else {
                continue;
            };
            let bssids = match known {
                Some(known) if radios.is_empty() => known.bssids.clone(),
                _ => radios.iter().map(|radio| radio.bssid).collect(),
            };
            contacts.push(Contact { id, address, bssids });
        }
        let (negotiator, revision) = (&office.negotiator, self.book.minutes.revision);
        let minutes =
            Minutes { revision, memory: negotiator.memory(now), contacts: contacts.into() };
        let outlook =
            Outlook { margin: negotiator.margin(), profile: negotiator.profile().clone() };
        // Comparing their bytes takes far less code than comparing their fields.
        let is_news = encode(&minutes) != encode(&self.book.minutes)
            || outlook.margin != self.outlook.margin
            || !outlook.profile.says_the_same(&self.outlook.profile);
        if is_news {
            self.keeper.note(now, &self.book.minutes, &minutes);
            self.book.minutes = Minutes { revision: revision.saturating_add(1), ..minutes };
            (self.outlook, self.has_news) = (outlook, true);
        }
    }
}

impl Node {
    /// Thinks for one slice, or does what else the negotiator has due.
    pub(in crate::node) fn negotiate(&mut self) {
        let now = self.cx.now;
        let is_due = |office: &mut Box<Office>| office.negotiator.deadline() <= now;
        let Some(mut office) = self.federation.office.take_if(is_due) else { return };
        office.negotiator.tick(now, &|| self.knowledge());
        office.stale |= office.negotiator.deadline() > now;
        self.federation.office = Some(office);
    }

    pub(super) fn run_office(&mut self) {
        let (now, federation) = (self.cx.now, &mut self.federation);
        let (book, office) = (&federation.book, federation.office.take());
        let has_sessions = office.as_ref().is_some_and(|office| !office.sessions.is_empty());
        let has_work = has_sessions || !book.links.is_empty() || book.minutes.memory.bound;
        let leads = self.coordinator.is_some();
        if !(has_work && leads && self.cx.config.key.is_some()) {
            return self.cx.promised.clear();
        }
        let mut office = office.unwrap_or_else(|| {
            let seed = u64::from_be_bytes(shorten(federation.draw()));
            let negotiator = Negotiator::new(now, seed, &federation.book.minutes.memory);
            let opens_at = now + TAKING_OVER;
            Box::new(Office { negotiator, sessions: Vec::new(), opens_at, stale: true })
        });
        while self.carry_out_outputs(&mut office) || std::mem::take(&mut office.stale) {
            self.cx.promised = self.promised_radios(&office);
            if self.cx.due(office.opens_at) {
                self.federation.match_sessions(now, &mut office);
                self.federation.take_minutes(now, &mut office);
            }
        }
        office.stale = !self.cx.due(office.opens_at);
        office.end_sessions(&mut |session| self.cx.due(session.ends));
        let pairs = office.sessions.iter().map(|session| session.pair.deadline());
        let deadline = pairs.fold(office.negotiator.deadline(), Instant::min);
        self.cx.deadline = self.cx.deadline.min(deadline.max(now));
        self.federation.office = Some(office);
    }

    /// Carries out what the sessions and the negotiator ask. Says whether how we stand may differ.
    fn carry_out_outputs(&mut self, office: &mut Office) -> bool {
        let (now, mut any) = (self.cx.now, false);
        while let Some(output) = office.negotiator.poll() {
            self.obey_negotiator(office, output);
            any = true;
        }
        for Session { link, pair, .. } in &mut office.sessions {
            pair.tick(now);
            while let Some(output) = pair.poll() {
                any |= !matches!(output, PairOutput::Transmit(..));
                match output {
                    PairOutput::Transmit(Route { via, address }, sealed) => {
                        let datagram = [&link.0, &sealed[..]].concat();
                        match via {
                            Some(via) => self.relay(via, address, &datagram),
                            None => {
                                self.cx.act(Action::Federation(Request::Send(address, datagram)))
                            }
                        }
                    }
                    PairOutput::Up | PairOutput::Down => {
                        let up = output == PairOutput::Up;
                        log::info!("link {link} is {}", if up { "up" } else { "down" });
                        office.negotiator.set_connected(now, *link, up);
                    }
                    PairOutput::Delivered(bytes) => office.negotiator.receive(now, *link, &bytes),
                    PairOutput::Flood => office.negotiator.flooded(now, *link),
                }
            }
        }
        any
    }

    fn obey_negotiator(&mut self, office: &mut Office, output: Output) {
        let (now, Some(coordinator)) = (self.cx.now, &mut self.coordinator) else { return };
        match output {
            Output::Send(link, message) => office.send(now, link, &message),
            Output::Agreed(moves) => {
                log::info!(
                    "agreed on a plan with the linked sites; {} of our radios change",
                    moves.len()
                );
                coordinator.impose(&self.reports, &moves, Verdict::Agreed);
            }
            Output::Undone(moves) => {
                log::warn!("the plan agreed with the linked sites fell through; going back");
                coordinator.impose(&self.reports, &moves, Verdict::Retracted);
            }
            Output::GoingAlone => {
                log::info!("no agreement with linked sites holds any longer; planning alone");
                coordinator.plan_everyone(now);
            }
            Output::Trust(link, Trust::Good) => log::info!("link {link} is trusted again"),
            Output::Trust(link, Trust::Doubted(why)) => {
                log::warn!("link {link} is in doubt: {why}")
            }
            Output::Trust(link, Trust::Demoted(why)) => log::warn!("link {link} is demoted: {why}"),
            Output::Revoked(link) => {
                log::warn!("link {link} was revoked by the other site");
                self.federation.book.revoke(link);
                self.federation.links_changed(now);
                office.end_sessions(&mut |session| session.link == link);
            }
        }
    }

    /// Whether the owner has left a radio open to negotiation. An AP that has not said is closed.
    fn is_open(&self, entry: &Entry) -> bool {
        let allows = |wishes: &Wishes| !wishes.closed.contains(&entry.radio.name);
        match self.federation.wishes.iter().find(|wishes| wishes.0 == entry.node) {
            Some((_, wishes)) => allows(wishes),
            None => entry.node == self.id() && allows(&Wishes::of(&self.cx.config)),
        }
    }

    fn promised_radios(&self, office: &Office) -> Vec<Mac> {
        let mut promised = Vec::new();
        for entry in &self.reports.roster().radios {
            if office.negotiator.has_promised() && self.is_open(entry) {
                promised.push(entry.radio.bssids[0]);
            }
        }
        promised
    }

    fn knowledge(&self) -> Knowledge {
        let roster = self.reports.roster();
        let mut site = roster.site();
        for (radio, entry) in site.radios.iter_mut().zip(&roster.radios) {
            if !self.is_open(entry) {
                radio.freedom = Freedom::Held;
            }
        }
        let mut sightings = Vec::new();
        for received in self.reports.all() {
            for heard in received.report.radios.iter().flat_map(|radio| radio.neighbours.iter()) {
                let age = Duration::from_mins(u32::from(heard.age_mins) + 1);
                let at = Instant::from_millis(received.at.millis().saturating_sub(age.millis()));
                if heard.age_mins < u8::MAX {
                    sightings.push(Sighting { bssid: heard.bssid, channel: heard.channel, at });
                }
            }
        }
        let Wishes { mut tolerance, mut open, .. } = Wishes::of(&self.cx.config);
        for (_, wishes) in &self.federation.wishes {
            tolerance = tolerance.into_iter().chain(wishes.tolerance).min();
            open = std::array::from_fn(|i| open[i] && wishes.open[i]);
        }
        let ([channel, width, power], usual) = (open, Terms::default().tolerance);
        let terms = Terms { tolerance: tolerance.unwrap_or(usual), channel, width, power };
        Knowledge {
            served: served(&site),
            site,
            sightings,
            policy: self.cx.config.policy.clone(),
            terms,
        }
    }
}
