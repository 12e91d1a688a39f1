//! The BSSes of this AP and of its near peers: where a client could be sent.

use airpact_coordinator::id::{Mac, NodeId};
use airpact_coordinator::site::Network;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;
use serde::{Deserialize, Serialize};

use super::io::{Admission, Candidate};
use super::sightings::{CLIENT_TX, Sighting};

const MAX_ENTRIES: usize = 256;
/// Two bulletins may be lost.
const KEPT_FOR: Duration = Duration::from_mins(40);
/// A client must be heard this far above the level at which a BSS refuses it.
const ADMISSION_MARGIN_DB: i32 = 6;

/// One BSS, as its AP describes it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bss {
    pub candidate: Candidate,
    /// The first BSSID of its radio.
    pub radio: Mac,
    pub network: Network,
    pub tx: Dbm,
    /// Whether it has room, and its AP is steering.
    pub open: bool,
    pub admission: Admission,
}

impl Bss {
    /// Whether it would let in the client that was sighted.
    pub fn admits(&self, sighting: &Sighting) -> bool {
        let Admission { least_signal, only_listed, listed } = &self.admission;
        let heard = CLIENT_TX.offset(-i32::from(sighting.loss_db) - ADMISSION_MARGIN_DB);
        self.open
            && listed.contains(&sighting.client) == *only_listed
            && least_signal.is_none_or(|least| heard >= least)
    }
}

pub struct Entry {
    pub node: NodeId,
    pub bss: Bss,
    at: Instant,
}

#[derive(Default)]
pub struct Directory {
    pub entries: Vec<Entry>,
}

impl Directory {
    /// Replaces all that is known of one AP. Returns whether anything changed.
    pub fn replace(&mut self, now: Instant, node: NodeId, bsses: &[Bss]) -> bool {
        let changed = !self.of(node).eq(bsses);
        self.entries.retain(|entry| entry.node != node && now - entry.at < KEPT_FOR);
        for bss in bsses.iter().take(MAX_ENTRIES - self.entries.len()) {
            self.entries.push(Entry { node, bss: bss.clone(), at: now });
        }
        changed
    }

    pub fn of(&self, node: NodeId) -> impl Iterator<Item = &Bss> {
        self.entries.iter().filter(move |entry| entry.node == node).map(|entry| &entry.bss)
    }

    pub fn knows(&self, node: NodeId) -> bool {
        self.of(node).next().is_some()
    }

    pub fn get(&self, bssid: Mac) -> Option<&Bss> {
        self.entries.iter().map(|entry| &entry.bss).find(|bss| bss.candidate.bssid == bssid)
    }

    /// The BSSes on other radios with the same SSID and security as `bssid`.
    pub fn alternatives(&self, bssid: Mac) -> Vec<&Entry> {
        let mut found = Vec::new();
        let Some(own) = self.get(bssid) else { return found };
        for entry in &self.entries {
            if entry.bss.network == own.network && entry.bss.radio != own.radio {
                found.push(entry);
            }
        }
        found
    }
}
