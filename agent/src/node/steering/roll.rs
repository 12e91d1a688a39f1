//! Keeps the guests in step with the radios' stations, and remembers those that leave.

use airpact_coordinator::association::Decision;
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};

use super::attempt::PATIENCE;
use super::guest::Guest;
use super::ledger::Outcome;
use super::share::demand_elsewhere;
use super::sightings::{self, FRESH_FOR, Sighting};
use super::{Steering, View};
use crate::node::context::Context;
use crate::node::measure::Client;
use crate::node::radio::Radio;

/// A client's probe requests come up to this long before it shows among the stations.
const SEARCHES_FOR: Duration = Duration::from_secs(20);
/// A client that is back at its old path loss, give or take this, is back in its old place.
const SAME_PLACE_DB: u8 = 3;
/// A client that another radio lists has left this one if it is silent for two readings.
const GONE_AFTER: Duration = Duration::from_secs(9);
/// How long the demand that a moved client brought along stands in for a measured one.
const DEMAND_CARRIED_FOR: Duration = Duration::from_mins(1);

impl Steering {
    /// Takes in a new reading of a radio's stations.
    pub fn read_stations(&mut self, now: Instant, radio: &Radio) {
        for client in &radio.clients.attached {
            match self.guests.iter_mut().find(|guest| guest.is(client)) {
                Some(guest) => {
                    if guest.read(now, client) {
                        self.ledger.client_walked(guest.mac);
                    }
                }
                None => self.welcome(now, client, radio.state.bsses.first().map(|bss| bss.bssid)),
            }
        }
    }

    /// What was heard of a client before holds only if it has not walked since: if we moved it, or
    /// if it is back where it was.
    fn welcome(&mut self, now: Instant, client: &Client, radio: Option<Mac>) {
        let mac = client.station.mac;
        let was_moved = self.ledger.get(mac).is_some_and(|record| record.age(now) < PATIENCE);
        let is_back = self.sightings.entries.iter().any(|sightings::Entry { sighting, .. }| {
            (sighting.client, Some(sighting.radio)) == (mac, radio)
                && now - sighting.at > SEARCHES_FOR
                && sighting.loss_db.abs_diff(client.loss_db()) <= SAME_PLACE_DB
        });
        let trusted = if was_moved || is_back { FRESH_FOR } else { SEARCHES_FOR };
        let mut guest = Guest::new(now, client, before(now, trusted));
        for entry in &self.sightings.entries {
            guest.note(entry.sighting);
        }
        self.guests.push(guest);
    }

    /// Puts a guest's links, and that to its own radio as of `at`, where its next AP gets them.
    pub(super) fn bequeath(&mut self, place: usize, at: Instant) {
        let Guest { mac: client, bssid, loss_db, ref links, .. } = self.guests[place];
        let own = self.directory.get(bssid).map(|bss| {
            let primary = bss.candidate.channel.primary();
            Sighting { client, radio: bss.radio, primary, loss_db, at, age: Duration::ZERO }
        });
        for &sighting in links.iter().chain(&own) {
            self.sightings.note(sightings::Entry { sighting, wanted: true, news: true });
        }
    }

    /// Drops the guests that have left, and brings the others' standing up to date.
    pub(super) fn call_roll(&mut self, cx: &Context, view: &View) {
        for place in (0..self.guests.len()).rev() {
            let guest = &self.guests[place];
            let mut attached = view.radios.all.iter().flat_map(|radio| &radio.clients.attached);
            if let Some(client) = attached.find(|client| guest.is(client)) {
                self.review(cx, view, place, client);
            } else {
                self.report_is_stale |= guest.reported_kbps > 0;
                // It may have left because it walked, so this must not pass for a new sighting.
                self.bequeath(place, before(guest.heard_at, SEARCHES_FOR * 2));
                self.guests.remove(place);
            }
        }
    }

    fn review(&mut self, cx: &Context, view: &View, place: usize, client: &Client) {
        let guest = &self.guests[place];
        let departed = guest.silence() >= GONE_AFTER
            && guest.demand_kbps > 0
            && demand_elsewhere(view, guest.mac, Some(guest.bssid)).is_some();
        let departed = departed || guest.departed && guest.silence() >= GONE_AFTER;
        let stated = cx.config.steering.client(guest.mac).and_then(|wishes| wishes.demand_kbps);
        let carried = self.ledger.get(guest.mac).filter(|record| {
            record.outcome == Outcome::Moved && record.age(cx.now) < DEMAND_CARRIED_FOR
        });
        let carried = carried.map(|record| record.demand_kbps.max(client.demand_kbps));
        let guest = &mut self.guests[place];
        guest.departed = departed;
        guest.given_kbps = if departed { Some(0) } else { stated.or(carried) };
        self.report_is_stale |= guest.wants(guest.given_kbps.unwrap_or(client.demand_kbps));
        let restraint = self.restraint(cx, &self.guests[place]);
        let guest = &mut self.guests[place];
        if std::mem::replace(&mut guest.restraint, restraint).is_some() && restraint.is_none() {
            guest.undecided = true;
            self.report_is_stale |= !guest.links.is_empty();
        }
        // This much is plain without the model.
        let has_choices = !guest.links.is_empty() || cx.config.steering.wishes.blocking.is_some();
        if !has_choices && std::mem::take(&mut guest.undecided) {
            guest.decision = Some((cx.now, Decision::NowhereElse));
        }
    }
}

fn before(moment: Instant, span: Duration) -> Instant {
    Instant::from_millis(moment.millis().saturating_sub(span.millis()))
}
