//! A radio's clients: how far they are, what they want, and who was here in recent days.

use airpact_coordinator::id::Mac;
use airpact_coordinator::message::{ClientReport, MAX_CLIENTS};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};
use serde::{Deserialize, Serialize};

use super::average::Average;
use crate::wifi::Station;

/// Clients do not tell their power. Guessing high overstates their distance, which is safe.
const CLIENT_TX: Dbm = Dbm(18);
/// The loss assumed where the driver gives no signal: far enough to need full power.
const UNKNOWN_LOSS_DB: u8 = 100;
/// Windows in samples, which come every five seconds.
const RECENT_LOSS_WINDOW: u16 = 2;
const USUAL_LOSS_WINDOW: u16 = 64;
const DEMAND_DECAY: u32 = 32;
const LEAST_SPAN: Duration = Duration::from_secs(2);
const MAX_KBPS: u64 = 4_000_000;
const ASSUMED_RATE_KBPS: u32 = 24_000;
/// On a channel busier than this, a client that moves much data probably wants more than it gets:
/// on a full one, twice as much.
const CROWDED: u32 = 700;
const THROTTLED_ABOVE_KBPS: u32 = 1000;
const REMEMBERED_FOR: Duration = Duration::from_hours(72);
/// A report lists only the farthest of those that are away.
const MAX_AWAY: usize = 8;
const HOUR: Duration = Duration::from_hours(1);
/// The busy hour fades by this share each hour, which halves it in a week.
const BUSY_HOUR_DECAY: u32 = 256;

/// An attached client.
#[derive(Clone, Debug)]
pub struct Client {
    /// The driver's last word on it.
    pub station: Station,
    pub joined: Instant,
    /// What it moved between the last two readings.
    pub traffic_kbps: u32,
    /// What it seems to want: quick to rise and slow to fall.
    pub demand_kbps: u32,
    /// The power limit that we set towards it.
    pub tx_limit: Option<Dbm>,
    /// Whether it was here before the daemon, so that an earlier run may have left it a limit.
    pub inherited: bool,
    read: Instant,
    recent_loss: Average,
    usual_loss: Average,
}

impl Client {
    fn new(now: Instant, station: Station, inherited: bool) -> Self {
        let mut client = Self {
            station,
            joined: now,
            traffic_kbps: 0,
            demand_kbps: 0,
            tx_limit: None,
            inherited,
            read: now,
            recent_loss: Average::default(),
            usual_loss: Average::default(),
        };
        client.sample_signal();
        client
    }

    fn update(&mut self, now: Instant, station: Station, busy: Permille) {
        let span = now - self.read;
        if span < LEAST_SPAN {
            return;
        }
        let total = |station: &Station| station.tx_bytes.saturating_add(station.rx_bytes);
        let bytes = total(&station).saturating_sub(total(&self.station));
        self.traffic_kbps = (bytes.saturating_mul(8) / span.millis()).min(MAX_KBPS) as u32;
        let mut wanted = self.traffic_kbps;
        if wanted > THROTTLED_ABOVE_KBPS {
            wanted += wanted * busy.get().saturating_sub(CROWDED) / (1000 - CROWDED);
        }
        if wanted > self.demand_kbps {
            self.demand_kbps += (wanted - self.demand_kbps).div_ceil(2);
        } else {
            self.demand_kbps -= (self.demand_kbps - wanted).div_ceil(DEMAND_DECAY);
        }
        (self.station, self.read) = (station, now);
        self.sample_signal();
    }

    fn sample_signal(&mut self) {
        if let Some(signal) = self.station.signal.filter(|signal| signal.get() < 0) {
            let loss = CLIENT_TX.get() - signal.get();
            self.recent_loss.add(loss, RECENT_LOSS_WINDOW);
            self.usual_loss.add(loss, USUAL_LOSS_WINDOW);
        }
    }

    /// The path loss to it: the usual one, or the recent one if that is worse.
    pub fn loss_db(&self) -> u8 {
        self.recent_loss.get().max(self.usual_loss.get()).map_or(UNKNOWN_LOSS_DB, |db| db as u8)
    }

    /// The airtime of its traffic, allowing a half again for preambles, gaps and retries.
    pub fn airtime(&self) -> Permille {
        self.airtime_for(self.traffic_kbps)
    }

    pub fn airtime_for(&self, kbps: u32) -> Permille {
        let rate = self.station.tx_rate_kbps.unwrap_or(ASSUMED_RATE_KBPS);
        Permille::of(3 * u64::from(kbps), 2 * u64::from(rate))
    }
}

/// A client that was here in recent days.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AwayClient {
    mac: Mac,
    loss_db: u8,
}

/// What a radio has learned of its clients that should outlive a reboot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClientMemory {
    busy_hour_kbps: u32,
    farthest: Option<AwayClient>,
}

/// One radio's clients.
#[derive(Debug)]
pub struct Clients {
    pub attached: Vec<Client>,
    /// Whether the stations have been read since the radio came on the air.
    pub known: bool,
    /// With the time at which each left, farthest and earliest first. Whoever was nearer than a
    /// later one is covered by it and is dropped, so there is at most one for each dB.
    away: Vec<(Instant, AwayClient)>,
    hour_start: Instant,
    /// The sum and the count of this hour's samples of total demand.
    hour: (u64, u32),
    busy_hour_kbps: u32,
}

impl Clients {
    pub fn new(now: Instant, memory: ClientMemory) -> Self {
        Self {
            attached: Vec::new(),
            known: false,
            away: memory.farthest.map(|client| (now, client)).into_iter().collect(),
            hour_start: now,
            hour: (0, 0),
            busy_hour_kbps: memory.busy_hour_kbps,
        }
    }

    /// Takes in a reading of every station, and returns whether a quarter of the clients or more
    /// left or joined anew. In a crowd, one is always leaving.
    pub fn update(&mut self, now: Instant, stations: Vec<Station>, busy: Option<Permille>) -> bool {
        let mut gone = std::mem::take(&mut self.attached);
        // Those that a restart of the radio sent away are no news.
        let (before, could_stay) = (gone.len(), self.known);
        for station in stations.into_iter().take(MAX_CLIENTS - MAX_AWAY) {
            // Counters start again with each association.
            let same = |known: &Client| {
                known.station.mac == station.mac && known.station.rx_bytes <= station.rx_bytes
            };
            let client = match gone.iter().position(same) {
                Some(place) => {
                    let mut client = gone.swap_remove(place);
                    client.update(now, station, busy.unwrap_or_default());
                    client
                }
                None => Client::new(now, station, !self.known),
            };
            self.attached.push(client);
        }
        self.known = true;
        self.remember(now, &gone);
        self.track_busy_hour(now);
        could_stay && 4 * gone.len() >= before.max(1)
    }

    fn remember(&mut self, now: Instant, gone: &[Client]) {
        for client in gone {
            let Some(loss_db) = client.usual_loss.get().map(|db| db as u8) else { continue };
            self.away.retain(|(_, away)| away.loss_db > loss_db);
            self.away.push((now, AwayClient { mac: client.station.mac, loss_db }));
        }
        self.away.retain(|&(left, _)| now - left < REMEMBERED_FOR);
    }

    fn track_busy_hour(&mut self, now: Instant) {
        let demand: u64 = self.attached.iter().map(|client| u64::from(client.demand_kbps)).sum();
        self.hour = (self.hour.0 + demand, self.hour.1 + 1);
        if now - self.hour_start >= HOUR {
            let mean = (self.hour.0 / u64::from(self.hour.1)).min(MAX_KBPS) as u32;
            let faded = self.busy_hour_kbps - self.busy_hour_kbps.div_ceil(BUSY_HOUR_DECAY);
            (self.busy_hour_kbps, self.hour_start, self.hour) = (mean.max(faded), now, (0, 0));
        }
    }

    pub fn is_attached(&self, mac: Mac) -> bool {
        self.attached.iter().any(|client| client.station.mac == mac)
    }

    pub fn traffic_kbps(&self) -> u32 {
        self.attached.iter().map(|client| client.traffic_kbps).sum()
    }

    pub fn airtime(&self) -> Permille {
        Permille::new(self.attached.iter().map(|client| client.airtime().get()).sum())
    }

    pub fn busy_hour_kbps(&self) -> u32 {
        self.busy_hour_kbps
    }

    /// The client with the greatest path loss, attached or away.
    fn farthest(&self) -> Option<AwayClient> {
        let attached = self.attached.iter();
        attached
            .map(|client| AwayClient { mac: client.station.mac, loss_db: client.loss_db() })
            .chain(self.away.first().map(|&(_, away)| away))
            .max_by_key(|client| client.loss_db)
    }

    /// The least power at which every known client hears `floor`.
    pub fn power_for(&self, floor: Dbm) -> Option<Dbm> {
        self.farthest().map(|client| floor.offset(client.loss_db.into()))
    }

    pub fn memory(&self) -> ClientMemory {
        ClientMemory { busy_hour_kbps: self.busy_hour_kbps, farthest: self.farthest() }
    }

    /// The clients as a report lists them, for a radio that sends at `tx`.
    pub fn report(&self, tx: Dbm) -> Vec<ClientReport> {
        let entry = |mac, loss_db: u8, demand_kbps, away| ClientReport {
            mac,
            signal: tx.offset(-i32::from(loss_db)),
            demand_kbps,
            away,
            steerable: false,
            network: None,
            hears: Default::default(),
            rate_mbps: None,
        };
        let mut listed: Vec<ClientReport> = Vec::new();
        for client in &self.attached {
            listed.push(entry(client.station.mac, client.loss_db(), client.demand_kbps, false));
        }
        for (_, client) in self.away.iter().take(MAX_AWAY) {
            if listed.iter().all(|other| other.mac != client.mac) {
                listed.push(entry(client.mac, client.loss_db, 0, true));
            }
        }
        listed
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.attached[..]) + size_of_val(&self.away[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::{at, station};

    /// Runs one client at a steady rate over these seconds.
    fn run(clients: &mut Clients, secs: std::ops::Range<u64>, kbps: u64, busy: u32) {
        for second in secs.step_by(5) {
            let station = Station { tx_bytes: second * kbps * 125, ..station(1, -50) };
            clients.update(at(second), vec![station], Some(Permille::new(busy)));
        }
    }

    #[test]
    fn a_client_on_a_saturated_channel_wants_more_than_it_gets() {
        for (busy, demand) in [(300, 8000), (850, 12_000), (1000, 16_000)] {
            let mut clients = Clients::new(at(0), ClientMemory::default());
            run(&mut clients, 0..120, 8000, busy);
            assert_eq!(clients.attached[0].demand_kbps, demand);
        }
    }

    #[test]
    fn the_busy_hour_outlasts_the_night() {
        let mut clients = Clients::new(at(0), ClientMemory::default());
        run(&mut clients, 0..3605, 20_000, 0);
        run(&mut clients, 3605..13 * 3600, 0, 0);
        assert!((18_000..20_000).contains(&clients.busy_hour_kbps()));
    }

    #[test]
    fn a_far_sleeper_keeps_its_coverage_among_random_addresses() {
        let mut clients = Clients::new(at(0), ClientMemory::default());
        for id in 0..500 {
            let visitor = station(id, if id == 0 { -70 } else { -45 });
            clients.update(at(120 * u64::from(id)), vec![visitor], None);
        }
        assert_eq!(clients.power_for(Dbm(-70)), Some(Dbm(18)));
        assert_eq!(clients.report(Dbm(20)).len(), 3);
        clients.update(at(200 * 3600), vec![], None);
        assert_eq!(clients.power_for(Dbm(-70)), Some(Dbm(-7)));
    }

    #[test]
    fn a_sleeper_is_still_covered_when_farther_clients_are_forgotten() {
        let mut clients = Clients::new(at(0), ClientMemory::default());
        clients.update(at(0), (0..20).map(|id| station(id, -80)).collect(), None);
        clients.update(at(5), vec![], None);
        clients.update(at(70 * 3600), vec![station(99, -65)], None);
        clients.update(at(70 * 3600 + 5), vec![], None);
        clients.update(at(100 * 3600), vec![], None);
        assert_eq!(clients.power_for(Dbm(-70)), Some(Dbm(13)));
    }
}
