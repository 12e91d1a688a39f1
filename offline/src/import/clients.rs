//! Clients, from `station dump`.

use std::collections::HashMap;

use airpact_coordinator::id::Mac;
use airpact_coordinator::site::{Client, Link, Radio, Sender};
use airpact_coordinator::units::Dbm;

use super::capture::{Capture, Interface, Role, Station};
use super::limits::is_tx_doubtful;
use super::parse::StandIns;
use super::radios::Draft;
use crate::site_file::TYPICAL_DEMAND_KBPS;

/// Clients do not tell their power. Guessing high overstates their distance, which is safe.
const CLIENT_TX: Dbm = Dbm(18);

/// One snapshot misses the clients that are out or asleep, so power falls only this far.
const MAX_POWER_CUT_DB: i32 = 6;

/// The clients of all APs. One that has roamed stays in its old AP's list for minutes, so each is
/// where it was last heard from.
#[derive(Debug, Default)]
pub struct Roll {
    pub clients: Vec<Client>,
    /// Each one's place in `clients`, and its idle time there.
    listed: HashMap<Mac, (usize, u64)>,
}

impl Roll {
    pub fn enter(&mut self, client: Client, idle_ms: u64) {
        let (place, least_idle_ms) =
            self.listed.entry(client.mac).or_insert((self.clients.len(), idle_ms));
        if *place == self.clients.len() {
            self.clients.push(client);
        } else if idle_ms < *least_idle_ms {
            (self.clients[*place], *least_idle_ms) = (client, idle_ms);
        }
    }
}

/// The clients of one AP, whose `drafts` became the `radios` from index `first` on, each with its
/// idle time.
pub fn of_ap(
    capture: &Capture,
    drafts: &[Draft],
    first: usize,
    radios: &[Radio],
    stand_ins: &mut StandIns,
) -> Vec<(Client, u64)> {
    let mut client = |station: &Station| {
        let index = serving(capture, drafts, station)?;
        let radio = u16::try_from(first + index).ok()?;
        // The dump has the level at the AP, and the site wants the level at the client.
        let knows_tx = drafts[index].stated(|ap| ap.tx).is_some()
            && !is_tx_doubtful(&radios[first + index])
            && !station.is_upstream;
        let gain_db = radios[first + index].setting.tx.get() - CLIENT_TX.get();
        let signal = station.signal.map(|level| level.offset(if knows_tx { gain_db } else { 0 }));
        Some(Client {
            mac: if station.is_upstream { stand_ins.fresh() } else { station.mac },
            radio,
            demand_kbps: station.mean_kbps.unwrap_or(TYPICAL_DEMAND_KBPS),
            steerable: false,
            away: false,
            network: None,
            hears: signal
                .map(|signal| Link { sender: Sender::Ours(radio), signal })
                .into_iter()
                .collect(),
        })
    };
    capture.stations.iter().filter_map(|it| Some((client(it)?, it.idle_ms))).collect()
}

/// The radio that a station is the client of. In a dump made on a client, the station is the AP.
fn serving(capture: &Capture, drafts: &[Draft], station: &Station) -> Option<usize> {
    if station.is_upstream {
        return drafts.iter().position(|draft| draft.bssids.contains(&station.mac));
    }
    // Where more than one radio could serve it, wide frames were not sent on a narrow channel.
    let best_of = |is_candidate: &dyn Fn(&Draft) -> bool| {
        let is_too_narrow =
            |i: usize| drafts[i].channel.is_some_and(|on| on.width() < station.width);
        (0..drafts.len()).filter(|&i| is_candidate(&drafts[i])).min_by_key(|&i| is_too_narrow(i))
    };
    let Some(interface) = station.interface.as_deref().and_then(|name| capture.interface(name))
    else {
        return best_of(&|_| true);
    };
    let uses = |link| station.links.is_empty() || station.links.contains(&link);
    let is_its = |own: &&Interface| own.name == interface.name && own.link.is_none_or(uses);
    let found = best_of(&|draft| draft.interfaces.iter().any(is_its))
        .or_else(|| best_of(&|draft| draft.phy.is_some() && draft.phy == interface.phy.as_deref()));
    found.filter(|_| interface.role != Role::Backhaul)
}

/// Lets the plan lower the power of the radios that are known to have clients, and so a reach.
pub fn free_power(clients: &[Client], radios: &mut [Radio]) {
    for client in clients.iter().filter(|client| !client.hears.is_empty()) {
        let radio = &mut radios[usize::from(client.radio)];
        if !is_tx_doubtful(radio) {
            radio.limits.min_tx = radio.limits.max_tx.offset(-MAX_POWER_CUT_DB).max(Dbm(0));
        }
    }
}
