//! The BSSes that a radio hears, smoothed and aged.

use airpact_coordinator::bssid::{Seen, same_radio};
use airpact_coordinator::id::Mac;
use airpact_coordinator::message::{self, MAX_NEIGHBOURS, Nearby};
use airpact_coordinator::spectrum::{Channel, ChannelSet};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

use super::average::Average;
use crate::advert::Advert;
use crate::wifi::{Beacon, Ssid};

const SIGNAL_WINDOW: u16 = 8;
/// Overheard beacons come ten a second; one of them is sample enough.
const SAMPLE_GAP: Duration = Duration::from_secs(1);
/// A BSS counts once it is heard twice this far apart. Invented BSSIDs never are.
const CONFIRMED_AFTER: Duration = Duration::from_secs(20);
/// One dwell can miss a beacon, so a BSS is gone only after this many scans of its channel.
const MAX_MISSES: u8 = 4;
const MAX_AGE: Duration = Duration::from_hours(24);
/// A smaller change in a peer's power would be lost in fading.
const CHECKED_POWER_STEP_DB: i32 = 6;
const POWER_CHECK_SAMPLES: u16 = 4;
/// A radio defers to frames that are at least this loud.
const SENSED: Dbm = Dbm(-82);
/// The airtime of a BSS that sends only beacons.
const IDLE_LOAD: Permille = Permille::new(10);

/// One BSS that is heard.
#[derive(Clone, Debug)]
pub struct Neighbour {
    pub bssid: Mac,
    pub ssid: Ssid,
    pub channel: Channel,
    /// Its stations, by its BSS Load element.
    pub stations: Option<u16>,
    /// What it says of itself, if it runs airpact.
    pub advert: Option<Advert>,
    pub last_heard: Instant,
    /// Whether it counts in plans.
    pub confirmed: bool,
    /// Its power, if it is a peer's.
    pub peer_tx: Option<Dbm>,
    signal: Average,
    /// How busy it says its channel is, in thousandths.
    busy: Average,
    misses: u8,
    power_check: Option<PowerCheck>,
}

/// Whether a peer's level moved as far as it says that its power did.
#[derive(Clone, Copy, Debug)]
struct PowerCheck {
    before: Dbm,
    step_db: i32,
    since: Average,
}

impl PowerCheck {
    fn followed(self) -> Option<bool> {
        let moved_db = self.since.get()? - self.before.get();
        let a_third_as_far = 3 * moved_db * self.step_db.signum() >= self.step_db.abs();
        (self.since.samples() == POWER_CHECK_SAMPLES).then_some(a_third_as_far)
    }
}

impl Neighbour {
    pub fn signal(&self) -> Dbm {
        Dbm::saturating(self.signal.get().unwrap_or(i32::MIN))
    }

    /// Whether this is another BSS of the radio that sends `other`.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        self.channel.primary() == other.channel.primary() && same_radio(&self.seen(), &other.seen())
    }

    fn seen(&self) -> Seen<'_> {
        Seen { bssid: self.bssid, channel: self.channel, signal: self.signal(), ssid: &self.ssid }
    }

    fn sample(&mut self, beacon: Beacon) {
        self.signal.add(beacon.signal.get(), SIGNAL_WINDOW);
        if let Some(check) = self.power_check.as_mut().filter(|check| check.followed().is_none()) {
            check.since.add(beacon.signal.get(), POWER_CHECK_SAMPLES);
        }
        if let Some(load) = beacon.load {
            self.busy.add(load.busy.get() as i32, SIGNAL_WINDOW);
        }
        self.stations = beacon.load.map(|load| load.stations);
        self.advert = beacon.advert;
        self.channel = beacon.channel;
        if !beacon.ssid.is_empty() {
            self.ssid = beacon.ssid;
        }
    }

    /// Keeps the smoothed level true to the peer's power, so that a lower power is never mistaken
    /// for a longer path.
    fn follow_power(&mut self, tx: Dbm) {
        let step_db = self.peer_tx.replace(tx).map_or(0, |old| tx.get() - old.get());
        if step_db != 0 {
            let check = PowerCheck { before: self.signal(), step_db, since: Average::default() };
            self.power_check = (step_db.abs() >= CHECKED_POWER_STEP_DB).then_some(check);
            self.signal.shift(step_db);
        }
    }
}

/// One radio's neighbours, in order of BSSID.
#[derive(Debug, Default)]
pub struct Neighbours(Vec<Neighbour>);

impl Neighbours {
    pub fn all(&self) -> &[Neighbour] {
        &self.0
    }

    /// Those that count in plans.
    pub fn confirmed(&self) -> impl Iterator<Item = &Neighbour> {
        self.0.iter().filter(|neighbour| neighbour.confirmed)
    }

    /// Takes in a beacon. With `trusting`, as before the first plan, one sighting is enough.
    pub fn hear(&mut self, now: Instant, beacon: Beacon, trusting: bool) {
        let Some(known) = self.0.iter_mut().find(|known| known.bssid == beacon.bssid) else {
            return self.add(now, beacon, trusting);
        };
        // A peer says itself where it is; its BSSID anywhere else is a copy.
        if known.peer_tx.is_some() && known.channel.primary() != beacon.channel.primary() {
            return;
        }
        known.misses = 0;
        if now - known.last_heard >= if known.confirmed { SAMPLE_GAP } else { CONFIRMED_AFTER } {
            known.last_heard = now;
            known.confirmed = true;
            known.sample(beacon);
        }
    }

    fn add(&mut self, now: Instant, beacon: Beacon, confirmed: bool) {
        if self.0.len() == MAX_NEIGHBOURS && !self.make_room(beacon.signal) {
            return;
        }
        let mut neighbour = Neighbour {
            bssid: beacon.bssid,
            ssid: Ssid::new(),
            channel: beacon.channel,
            stations: None,
            advert: None,
            last_heard: now,
            confirmed,
            peer_tx: None,
            signal: Average::default(),
            busy: Average::default(),
            misses: 0,
            power_check: None,
        };
        neighbour.sample(beacon);
        let place = self.0.partition_point(|known| known.bssid < neighbour.bssid);
        self.0.insert(place, neighbour);
    }

    /// Drops the BSS that matters least. A flood displaces one confirmed stranger at most, and
    /// from then on only itself.
    fn make_room(&mut self, for_signal: Dbm) -> bool {
        let worth = |n: &Neighbour| (n.peer_tx.is_some(), n.confirmed, n.signal());
        let Some(least) = (0..self.0.len()).min_by_key(|&place| worth(&self.0[place])) else {
            return false;
        };
        let outranked = worth(&self.0[least]) < (false, true, for_signal);
        if outranked {
            self.0.remove(least);
        }
        outranked
    }

    /// Charges a miss to each BSS on these channels. Hearing it clears the charge.
    pub fn expect_on(&mut self, covered: &ChannelSet) {
        for neighbour in self.0.iter_mut().filter(|n| covered.contains(n.channel.primary())) {
            neighbour.misses = neighbour.misses.saturating_add(1);
        }
    }

    /// Forgets those that have gone.
    pub fn expire(&mut self, now: Instant) {
        self.0.retain(|neighbour| {
            let allowed = if neighbour.confirmed { MAX_MISSES } else { MAX_MISSES / 2 };
            neighbour.misses < allowed && now - neighbour.last_heard < MAX_AGE
        });
    }

    /// Learns which of them are peers, and how those are set.
    pub fn recognise(&mut self, nearby: &Nearby) {
        for neighbour in &mut self.0 {
            let band = neighbour.channel.band();
            let mut peers = nearby.0.iter().filter(|peer| peer.setting.channel.band() == band);
            if let Some(peer) = peers.find(|peer| peer.bssid == neighbour.bssid) {
                neighbour.channel = peer.setting.channel;
                neighbour.follow_power(peer.setting.tx);
            } else {
                (neighbour.peer_tx, neighbour.power_check) = (None, None);
            }
        }
    }

    /// Whether a peer takes turns with us on `channel`.
    pub fn has_peer_on(&self, channel: Channel) -> bool {
        let shares = |n: &Neighbour| n.channel.overlap_mhz(channel) > 0 && n.signal() >= SENSED;
        self.0.iter().any(|neighbour| neighbour.peer_tx.is_some() && shares(neighbour))
    }

    /// A channel on which a peer's change of power has yet to be confirmed.
    pub fn channel_to_check(&self) -> Option<u8> {
        let open = |n: &&Neighbour| n.power_check.is_some_and(|check| check.followed().is_none());
        self.0.iter().find(open).map(|neighbour| neighbour.channel.primary())
    }

    /// The power heard within `channel`, in the unit of [`power_of`].
    pub fn interference(&self, channel: Channel) -> u64 {
        let within = |n: &Neighbour| {
            let share = 16 * n.channel.overlap_mhz(channel) / n.channel.width().mhz();
            u64::from(power_of(n.signal())) * u64::from(share) / 16
        };
        self.confirmed().map(within).sum()
    }

    /// The confirmed neighbours as a report lists them. `busy` gives our own reading of a channel.
    pub fn report(
        &self,
        now: Instant,
        busy: &dyn Fn(u8) -> Option<Permille>,
    ) -> Vec<message::Neighbour> {
        let listed: Vec<&Neighbour> = self.confirmed().collect();
        let entry = |(place, neighbour): (usize, &&Neighbour)| message::Neighbour {
            bssid: neighbour.bssid,
            channel: neighbour.channel,
            signal: neighbour.signal(),
            sender_tx: neighbour.peer_tx,
            age_mins: ((now - neighbour.last_heard).secs() / 60).min(u8::MAX.into()) as u8,
            followed_power: neighbour.power_check.and_then(PowerCheck::followed),
            twin: listed[..place].iter().position(|n| n.is_twin_of(neighbour)).map(|i| i as u8),
            load: self.load_of(neighbour, busy(neighbour.channel.primary())),
        };
        listed.iter().enumerate().map(entry).collect()
    }

    /// BSS Load counts everyone's traffic and is often wrong. So it is capped by our own reading,
    /// and split among the BSSes on the channel that have stations.
    fn load_of(&self, neighbour: &Neighbour, measured: Option<Permille>) -> Option<Permille> {
        if let Some(advert) = neighbour.advert {
            return Some(advert.believed_load(measured).max(IDLE_LOAD));
        }
        let claimed = Permille::new(neighbour.busy.get()? as u32);
        let has_stations = |n: &&Neighbour| n.stations.is_some_and(|stations| stations > 0);
        if !self
            .confirmed()
            .filter(has_stations)
            .any(|n| n.bssid == neighbour.bssid || n.is_twin_of(neighbour))
        {
            return Some(IDLE_LOAD);
        }
        let on_channel = |n: &&Neighbour| n.channel.primary() == neighbour.channel.primary();
        let sharers = self.confirmed().filter(has_stations).filter(on_channel).count() as u32;
        let busy = measured.map_or(claimed, |measured| measured.min(claimed));
        Some(Permille::new(busy.get() / sharers.max(1)).max(IDLE_LOAD))
    }
}

/// A level as linear power, where 16 is -100 dBm. Three dB are taken as a doubling.
pub fn power_of(level: Dbm) -> u32 {
    let db = (level.get() + 100).clamp(0, 80);
    [16, 20, 25][(db % 3) as usize] << (db / 3)
}

#[cfg(test)]
mod tests;
