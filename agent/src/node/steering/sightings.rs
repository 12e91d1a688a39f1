//! Who was heard where: probe requests, beacon reports, and what clients left behind.

use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;
use serde::{Deserialize, Serialize};

/// Clients do not tell their power. Guessing high overstates their distance, which is safe.
pub const CLIENT_TX: Dbm = Dbm(18);
/// A client is sent only where it was sighted within this time.
pub const FRESH_FOR: Duration = Duration::from_mins(5);
/// While a client keeps still, an older sighting is still good enough to plan with.
pub const USEFUL_FOR: Duration = Duration::from_hours(2);
const MAX_SIGHTINGS: usize = 192;

/// The path between a client and one of our radios. A loss, unlike a level, outlasts a change of
/// the radio's power.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sighting {
    pub client: Mac,
    /// The radio's first BSSID.
    pub radio: Mac,
    /// The radio's primary channel then. The client may be unable to use its next one.
    pub primary: u8,
    pub loss_db: u8,
    /// When, on the clock of this AP. On the wire, `age` stands for it.
    #[serde(skip)]
    pub at: Instant,
    pub age: Duration,
}

/// The loss from `tx` to `heard`, unless a driver or a client made the level up.
pub fn loss_db(tx: Dbm, heard: Dbm) -> Option<u8> {
    u8::try_from(tx.get() - heard.get()).ok().filter(|_| heard.get() < 0)
}

pub struct Entry {
    pub sighting: Sighting,
    /// Whether the client is known to be one of the site's.
    pub wanted: bool,
    /// Whether peers have yet to hear of it.
    pub news: bool,
}

/// Sightings of any address. Most probe requests come from addresses that are used once, so those
/// only ever displace each other.
#[derive(Default)]
pub struct Sightings {
    pub entries: Vec<Entry>,
}

impl Sightings {
    pub fn note(&mut self, new: Entry) {
        let Sighting { client, radio, at, .. } = new.sighting;
        let same = |old: &Entry| (old.sighting.client, old.sighting.radio) == (client, radio);
        let worth = |entry: &Entry| (entry.wanted, entry.sighting.at);
        if let Some(place) = self.entries.iter().position(same) {
            let old = &mut self.entries[place];
            if old.sighting.at < at {
                *old = Entry { wanted: old.wanted | new.wanted, ..new };
            }
        } else if self.entries.len() < MAX_SIGHTINGS {
            self.entries.push(new);
        } else if let Some(least) = self.entries.iter_mut().min_by_key(|entry| worth(entry)) {
            if worth(least) <= worth(&new) {
                *least = new;
            }
        }
    }

    pub fn expire(&mut self, now: Instant) {
        self.entries.retain(|entry| {
            now - entry.sighting.at < if entry.wanted { USEFUL_FOR } else { FRESH_FOR }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::{at, station};

    #[test]
    fn random_addresses_neither_fill_the_table_nor_displace_clients() {
        let mut table = Sightings::default();
        for id in 0..5000 {
            let (client, radio, age) = (station(id, 0).mac, Mac::default(), Duration::ZERO);
            let sighting =
                Sighting { client, radio, primary: 1, loss_db: 70, at: at(id.into()), age };
            table.note(Entry { sighting, wanted: id < 10, news: true });
        }
        assert_eq!(table.entries.len(), MAX_SIGHTINGS);
        table.expire(at(6000));
        assert_eq!(table.entries.len(), 10);
    }
}
