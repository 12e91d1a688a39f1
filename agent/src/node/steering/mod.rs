//! Steering: learning what clients hear, and asking them to move when that serves the site.
//!
//! It sets no timers. It makes one pass after each reading of the stations or the radios, which
//! come every few seconds anyway.

mod attempt;
mod choose;
mod directory;
mod explain;
mod guest;
mod io;
mod ledger;
mod measure;
mod presence;
mod restraint;
mod roll;
mod share;
mod sightings;

use airpact_coordinator::id::{Mac, NodeId, RadioId};
use airpact_coordinator::message::{MAX_BSSES, MAX_RADIOS, Nearby, topic};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use self::attempt::Attempt;
use self::choose::Agenda;
use self::directory::Directory;
pub(crate) use self::explain::show_decisions;
use self::guest::Guest;
pub use self::io::{Abilities, Admission, Candidate, Command, Input, MAX_LISTED, Method, Setup};
use self::ledger::Ledger;
use self::presence::Own;
pub(crate) use self::presence::digest;
use self::share::Circulation;
use self::sightings::{CLIENT_TX, Sighting, Sightings, loss_db};
use super::allowance::Allowance;
use super::context::Context;
use super::radios::Radios;
use super::reports::{Reports, audience};
use super::{Action, Event, Node};
use crate::advert;
use crate::config::Config;

/// A restart loses the ledger, so the cool-downs that peers do not know of are sat out.
const QUIET_AFTER_RESTART: Duration = Duration::from_mins(15);
/// Changes in demand bring a report forward, but no more often than this after a burst.
const REPORT_EVERY: Duration = Duration::from_mins(1);
const REPORT_BURST: u32 = 6;

pub(crate) struct Steering {
    own: Vec<Own>,
    guests: Vec<Guest>,
    directory: Directory,
    sightings: Sightings,
    ledger: Ledger,
    agenda: Agenda,
    attempt: Option<Attempt>,
    circulation: Circulation,
    rival: Option<&'static str>,
    /// The site's tag in adverts.
    site: [u8; 4],
    quiet_until: Instant,
    pass_is_due: bool,
    report_is_stale: bool,
    reports: Allowance,
    /// Messages for peers, with their topics.
    outbox: Vec<(NodeId, u8, Vec<u8>)>,
}

/// What a pass reads of the rest of the node.
struct View<'a> {
    me: NodeId,
    radios: &'a Radios,
    reports: &'a Reports,
    nearby: &'a Nearby,
    /// The peers that get our reports.
    audience: Vec<NodeId>,
}

fn order(cx: &mut Context, bssid: Mac, command: Command) {
    cx.act(Action::Steering(bssid, command));
}

impl Steering {
    pub fn new(now: Instant, config: &Config, has_run_before: bool) -> Self {
        Self {
            own: Vec::new(),
            guests: Vec::new(),
            directory: Directory::default(),
            sightings: Sightings::default(),
            ledger: Ledger::default(),
            agenda: Agenda::default(),
            attempt: None,
            circulation: Circulation::default(),
            rival: None,
            site: advert::site_tag(config.key.as_ref()),
            quiet_until: if has_run_before { now + QUIET_AFTER_RESTART } else { now },
            pass_is_due: false,
            report_is_stale: false,
            reports: Allowance::new(REPORT_BURST, REPORT_EVERY),
            outbox: Vec::new(),
        }
    }

    /// Takes in what hostapd said. Probe requests come in floods, so this starts no pass.
    pub fn handle(&mut self, now: Instant, input: Input) {
        match input {
            Input::Bss(bssid, setup) => self.set_up(bssid, setup),
            Input::Rival(rival) => {
                if let Some(name) = rival.filter(|_| self.rival.is_none()) {
                    log::info!("{name} is running; steering and neighbour lists are left to it");
                }
                self.rival = rival;
            }
            Input::Abilities(mac, can) => self.with_guest(mac, &mut |it| it.abilities = Some(can)),
            Input::Probe { bssid, client, signal } => self.heard(now, client, bssid, signal, true),
            Input::Report(client, heard) => {
                self.with_guest(client, &mut |guest| guest.polling.answered());
                if let Some((bssid, signal)) = heard {
                    self.heard(now, client, bssid, signal, false);
                }
            }
            Input::CannotMeasure(mac) => {
                self.with_guest(mac, &mut |it| it.polling.method_refused())
            }
            Input::Answer(client, status) => self.answered(client, status),
        }
    }

    fn set_up(&mut self, bssid: Mac, setup: Setup) {
        let place = self.own.iter().position(|own| own.bssid == bssid);
        let oldest = (self.own.len() == MAX_RADIOS * MAX_BSSES).then_some(0);
        let old = place.or(oldest).map(|place| self.own.remove(place));
        let mut own = old.filter(|old| old.bssid == bssid).unwrap_or_default();
        (own.bssid, own.setup, own.told) = (bssid, setup, false);
        self.own.push(own);
    }

    fn own(&self, bssid: Mac) -> Option<&Own> {
        self.own.iter().find(|own| own.bssid == bssid)
    }

    /// One of `client` and `bssid` heard the other: the BSS if it is `by_probe`.
    fn heard(&mut self, at: Instant, client: Mac, bssid: Mac, signal: Dbm, by_probe: bool) {
        let Some(bss) = self.directory.get(bssid) else { return };
        let Some(loss_db) = loss_db(if by_probe { CLIENT_TX } else { bss.tx }, signal) else {
            return;
        };
        let (radio, primary) = (bss.radio, bss.candidate.channel.primary());
        let mut is_ours = false;
        self.with_guest(client, &mut |guest| {
            is_ours = true;
            if guest.bssid == bssid && !by_probe {
                guest.calibrate(loss_db);
            }
        });
        let sighting = Sighting { client, radio, primary, loss_db, at, age: Duration::ZERO };
        self.sighted(sighting, is_ours, !is_ours);
    }

    /// Takes in a peer's message on one of our topics.
    pub fn receive(
        &mut self,
        now: Instant,
        from: NodeId,
        topic: u8,
        payload: &[u8],
        from_coordinator: bool,
    ) -> postcard::Result<()> {
        if topic == topic::BULLETIN {
            self.take_bulletin(now, from, &postcard::from_bytes(payload)?);
        } else if from_coordinator {
            self.take_proposals(now, &postcard::from_bytes(payload)?);
        }
        Ok(())
    }

    /// Forgets a peer that left or restarted. If it is back, it gets a bulletin at the next pass.
    pub fn forget(&mut self, now: Instant, node: NodeId) {
        self.directory.replace(now, node, &[]);
        self.circulation.readers.retain(|&reader| reader != node);
    }

    pub fn footprint(&self) -> usize {
        let links: usize = self.guests.iter().map(|guest| size_of_val(&guest.links[..])).sum();
        links
            + size_of_val(&self.guests[..])
            + size_of_val(&self.directory.entries[..])
            + size_of_val(&self.sightings.entries[..])
            + size_of_val(&self.ledger.records[..])
    }

    fn pass(&mut self, cx: &mut Context, view: &View) {
        self.ledger.expire(cx.now);
        self.sightings.expire(cx.now);
        let own = self.describe_own(cx, view);
        if self.directory.replace(cx.now, view.me, &own) {
            self.circulation.due = cx.now;
            self.report_is_stale = true;
        }
        self.follow_attempts(cx);
        self.call_roll(cx, view);
        self.present(cx, view);
        self.poll_clients(cx);
        self.circulate(cx, view);
        if self.report_is_stale && self.reports.take(cx.now) {
            (self.report_is_stale, cx.report_changed) = (false, true);
        }
    }
}

/// What steering takes from an event that the rest of the node consumes.
#[derive(Clone, Copy)]
pub(super) enum News {
    Stations(RadioId),
    Radios,
    Config,
}

impl News {
    pub fn of(event: &Event) -> Option<Self> {
        match *event {
            Event::Stations(id, _) => Some(Self::Stations(id)),
            Event::Radios(_) => Some(Self::Radios),
            Event::Reconfigured(_) => Some(Self::Config),
            _ => None,
        }
    }
}

impl Node {
    pub(super) fn tell_steering(&mut self, news: Option<News>) {
        let Self { steering, radios, cx, .. } = self;
        steering.pass_is_due |= news.is_some();
        match news {
            Some(News::Stations(id)) => {
                radios.with(id, |radio| steering.read_stations(cx.now, radio))
            }
            Some(News::Config) => steering.site = advert::site_tag(cx.config.key.as_ref()),
            Some(News::Radios) | None => {}
        }
    }

    /// Makes steering's pass, if one is due.
    pub(super) fn steer(&mut self) {
        if std::mem::take(&mut self.steering.pass_is_due) {
            let audience = audience(self.peers.member_ids().collect(), &self.nearby);
            let (me, radios, reports, nearby) =
                (self.id(), &self.radios, &self.reports, &self.nearby);
            let view = View { me, radios, reports, nearby, audience };
            self.steering.pass(&mut self.cx, &view);
            // A plan and a round together would need the memory of two models.
            if self.coordinator.as_ref().is_some_and(|office| office.is_idle()) {
                self.steering.begin_round(&mut self.cx, &view);
            }
            if self.steering.has_cases(&self.cx, &view) {
                let report = self.report();
                self.steering.deliberate(&mut self.cx, &view, &report);
            }
        }
        for (reader, topic, payload) in std::mem::take(&mut self.steering.outbox) {
            self.peers.send(self.cx.now, reader, topic, payload);
        }
        if self.steering.agenda.job.is_some() {
            self.cx.deadline = self.cx.now;
        }
    }

    /// Asks hostapd to drop the advert, the neighbours and any block, before the daemon ends.
    pub fn withdraw(&mut self) {
        self.steering.end_attempt(&mut self.cx);
        self.steering.own.iter_mut().for_each(|own| own.withdraw(&mut self.cx));
    }
}
