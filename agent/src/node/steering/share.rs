//! What steering tells peers: its bulletin, and its part of the report.

use airpact_coordinator::association::ACTIVE_KBPS;
use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::id::{Mac, NodeId};
use airpact_coordinator::message::{Heard, MAX_BSSES, MAX_RADIOS, Report, topic};
use airpact_coordinator::time::{Duration, Instant};
use serde::{Deserialize, Serialize};

use super::directory::{Bss, Entry};
use super::guest::Guest;
use super::ledger::{MAX_RECORDS, Record};
use super::sightings::{self, FRESH_FOR, Sighting};
use super::{Steering, View};
use crate::node::context::Context;
use crate::node::encode;

const BULLETIN_EVERY: Duration = Duration::from_mins(15);
/// Sightings are gathered for this long.
const SIGHTINGS_EVERY: Duration = Duration::from_secs(20);
const MAX_SHARED: usize = 64;

/// All that an AP has to say to its near peers about steering. Each replaces the one before.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bulletin {
    bsses: Bounded<Bss, { MAX_RADIOS * MAX_BSSES }>,
    records: Bounded<Record, MAX_RECORDS>,
    sightings: Bounded<Sighting, MAX_SHARED>,
}

/// Who gets the bulletin, and when.
#[derive(Default)]
pub struct Circulation {
    /// Those that got the last one.
    pub readers: Vec<NodeId>,
    /// The AP that a client has just been sent to. It must hear of that, near or not.
    pub receiver: Option<NodeId>,
    pub due: Instant,
    sightings_due: Instant,
}

impl Steering {
    pub(super) fn take_bulletin(&mut self, now: Instant, from: NodeId, bulletin: &Bulletin) {
        self.directory.replace(now, from, &bulletin.bsses);
        for &record in bulletin.records.iter() {
            self.ledger.merge(now, record);
        }
        for &sighting in bulletin.sightings.iter() {
            if let Some(millis) = now.millis().checked_sub(sighting.age.millis()) {
                self.sighted(
                    Sighting { at: Instant::from_millis(millis), ..sighting },
                    true,
                    false,
                );
            }
        }
    }

    pub(super) fn sighted(&mut self, sighting: Sighting, wanted: bool, news: bool) {
        for guest in &mut self.guests {
            self.report_is_stale |= guest.note(sighting) && guest.restraint.is_none();
        }
        self.sightings.note(sightings::Entry { sighting, wanted, news });
    }

    pub(super) fn circulate(&mut self, cx: &Context, view: &View) {
        let wanted_news = self.has_wanted_news(cx.now, view);
        let old = &mut self.circulation;
        let newcomer = view.audience.iter().any(|node| !old.readers.contains(node));
        if !(std::mem::take(&mut self.ledger.changed)
            || wanted_news
            || newcomer
            || old.due <= cx.now)
        {
            return;
        }
        old.due = cx.now + BULLETIN_EVERY;
        let mut others = std::mem::replace(&mut old.readers, view.audience.clone());
        others.extend(old.receiver.take());
        let mut bulletin = self.bulletin(cx.now, view.me);
        for &reader in &view.audience {
            self.outbox.push((reader, topic::BULLETIN, encode(&bulletin)));
        }
        // These would not hear of the next change of channel, so they must not list our BSSes.
        bulletin.bsses = Bounded::default();
        for reader in others.into_iter().filter(|it| *it != view.me && !view.audience.contains(it))
        {
            self.outbox.push((reader, topic::BULLETIN, encode(&bulletin)));
        }
    }

    /// Whether a peer's busy client has been heard here. Idle ones' sightings wait for a bulletin.
    fn has_wanted_news(&mut self, now: Instant, view: &View) -> bool {
        if now < self.circulation.sightings_due {
            return false;
        }
        self.circulation.sightings_due = now + SIGHTINGS_EVERY;
        let mut found = false;
        for entry in &mut self.sightings.entries {
            if entry.news && now - entry.sighting.at < FRESH_FOR {
                let demand = demand_elsewhere(view, entry.sighting.client, None);
                entry.wanted |= demand.is_some();
                found |= demand >= Some(ACTIVE_KBPS);
            }
        }
        found
    }

    fn bulletin(&mut self, now: Instant, me: NodeId) -> Bulletin {
        let (mut records, mut sightings) = (self.ledger.records.clone(), Vec::new());
        for record in &mut records {
            record.age = record.age(now);
        }
        for entry in &mut self.sightings.entries {
            let age = now - entry.sighting.at;
            if entry.news && entry.wanted && age < FRESH_FOR && sightings.len() < MAX_SHARED {
                entry.news = false;
                sightings.push(Sighting { age, ..entry.sighting });
            }
        }
        let bsses = self.directory.of(me).cloned().collect();
        Bulletin { bsses, records: records.into(), sightings: sightings.into() }
    }

    /// Adds what steering knows to this AP's report.
    pub fn annotate(&self, mut report: Report) -> Report {
        for radio in report.radios.iter_mut() {
            let network = |bssid| self.directory.get(bssid).map(|bss| bss.network);
            radio.networks = radio.bssids.iter().filter_map(|&bssid| network(bssid)).collect();
            for client in radio.clients.iter_mut().filter(|client| !client.away) {
                let is_it = |it: &&Guest| it.mac == client.mac && radio.bssids.contains(&it.bssid);
                let Some(guest) = self.guests.iter().find(is_it) else { continue };
                client.network = network(guest.bssid);
                client.steerable = guest.restraint.is_none();
                client.rate_mbps = guest.rate_mbps();
                client.away = guest.departed;
                client.demand_kbps = guest.given_kbps.unwrap_or(client.demand_kbps);
                let heard = |(link, Entry { bss, .. }): (&Sighting, &Entry)| Heard {
                    bssid: bss.candidate.bssid,
                    signal: bss.tx.offset(-i32::from(link.loss_db)),
                };
                client.hears = self.reachable(guest).into_iter().map(heard).collect();
            }
        }
        report
    }

    /// The BSSes of its network that a client was sighted by and that would let it in, nearest
    /// first.
    pub(super) fn reachable<'a>(&'a self, guest: &'a Guest) -> Vec<(&'a Sighting, &'a Entry)> {
        let (alternatives, mut found) = (self.directory.alternatives(guest.bssid), Vec::new());
        for link in &guest.links {
            let fits = |entry: &&&Entry| entry.bss.radio == link.radio && entry.bss.admits(link);
            if let Some(entry) = alternatives.iter().find(fits) {
                found.push((link, *entry));
            }
        }
        found
    }
}

/// The demand of `client` on a peer, or with `besides` on any radio that lacks that BSS.
pub fn demand_elsewhere(view: &View, client: Mac, besides: Option<Mac>) -> Option<u32> {
    for received in view.reports.all() {
        for radio in received.report.radios.iter() {
            let is_here = besides.map_or(received.node == view.me, |it| radio.bssids.contains(&it));
            let found = radio.clients.iter().find(|it| it.mac == client && !it.away);
            if let Some(found) = found.filter(|_| !is_here) {
                return Some(found.demand_kbps);
            }
        }
    }
    None
}
