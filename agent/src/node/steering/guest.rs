//! What steering knows of one attached client.

use airpact_coordinator::association::{ACTIVE_KBPS, Decision};
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use super::io::Abilities;
use super::measure::Polling;
use super::restraint::Restraint;
use super::sightings::{Sighting, USEFUL_FOR};
use crate::node::measure::Client;
use crate::wifi::Station;

const MAX_LINKS: usize = 12;
const MOST_BIAS_DB: i32 = 15;
const LEAST_SPAN: Duration = Duration::from_secs(4);
/// A client has walked when its signal is this far from where it settled, so many times running.
const WALKED_DB: i32 = 10;
const WALKED_READINGS: u8 = 3;
/// A busy reading adds two and an idle one takes one, so a stream that comes in bursts stays
/// active and a single burst never gets there.
const ACTIVE_FROM: u8 = 8;
const MOST_ACTIVITY: u8 = 16;
const LEAST_STEP_KBPS: u32 = 2000;
/// A call sends steadily both ways. A download's acknowledgements are a twentieth of it or less.
const CALL_PACKETS_A_SECOND: u64 = 8;
const CALL_LOPSIDED: u64 = 10;
const CALL_MOST_KBPS: u64 = 6000;
/// Someone who only listens for a while is still in the call.
const CALL_LINGERS: Duration = Duration::from_mins(2);

pub struct Guest {
    pub mac: Mac,
    pub bssid: Mac,
    pub joined: Instant,
    pub abilities: Option<Abilities>,
    pub inquired_at: Option<Instant>,
    /// The last reading that showed a frame from it.
    pub heard_at: Instant,
    /// Whether it has gone to another radio without a word. hostapd lists it for minutes more.
    pub departed: bool,
    /// The path loss to its own radio.
    pub loss_db: u8,
    /// How much louder it says that it hears its own radio than that loss suggests.
    pub bias_db: i8,
    /// What it wants, if that is known better than by measuring.
    pub given_kbps: Option<u32>,
    /// Its other radios.
    pub links: Vec<Sighting>,
    /// Older sightings are from another place.
    pub settled_at: Instant,
    pub polling: Polling,
    pub restraint: Option<Restraint>,
    /// Whether it has arrived, or something about it has changed, since the last decision.
    pub undecided: bool,
    /// The radio that the coordinator chose for it, and when.
    pub proposal: Option<(Instant, Mac)>,
    pub decision: Option<(Instant, Decision)>,
    pub call_until: Instant,
    pub demand_kbps: u32,
    /// Its demand when that last changed much.
    pub reported_kbps: u32,
    activity: u8,
    /// The bit rate towards it while it is busy, smoothed.
    rate_kbps: Option<u32>,
    anchor: Option<Dbm>,
    strayed: u8,
    last: (Instant, Station),
}

impl Guest {
    pub fn new(now: Instant, client: &Client, settled_at: Instant) -> Self {
        Self {
            mac: client.station.mac,
            bssid: client.station.bssid,
            joined: client.joined,
            abilities: None,
            inquired_at: None,
            heard_at: now,
            departed: false,
            loss_db: client.loss_db(),
            bias_db: 0,
            given_kbps: None,
            links: Vec::new(),
            settled_at,
            polling: Polling::default(),
            restraint: Some(Restraint::Settling),
            undecided: true,
            proposal: None,
            decision: None,
            call_until: Instant::default(),
            demand_kbps: 0,
            reported_kbps: 0,
            activity: 0,
            rate_kbps: None,
            anchor: client.station.signal,
            strayed: 0,
            last: (now, client.station.clone()),
        }
    }

    /// Whether this is the same association as `client`'s.
    pub fn is(&self, client: &Client) -> bool {
        (self.mac, self.bssid, self.joined)
            == (client.station.mac, client.station.bssid, client.joined)
    }

    /// Takes in a new reading of its counters. Returns whether it has just walked.
    pub fn read(&mut self, now: Instant, client: &Client) -> bool {
        let (span, station) = (now - self.last.0, &client.station);
        if span < LEAST_SPAN {
            return false;
        }
        if station.rx_bytes != self.last.1.rx_bytes {
            self.heard_at = now;
        }
        if looks_like_a_call(&self.last.1, station, span) {
            self.call_until = now + CALL_LINGERS;
        }
        let is_busy = client.traffic_kbps >= ACTIVE_KBPS;
        if let Some(rate) = station.tx_rate_kbps.filter(|_| is_busy) {
            self.rate_kbps = Some(self.rate_kbps.map_or(rate, |old| old - old / 4 + rate / 4));
        }
        self.activity = match is_busy {
            true => (self.activity + 2).min(MOST_ACTIVITY),
            false => self.activity.saturating_sub(1),
        };
        (self.last, self.loss_db) = ((now, station.clone()), client.loss_db());
        self.links.retain(|link| now - link.at < USEFUL_FOR);
        self.follow_signal(now, station.signal)
    }

    fn follow_signal(&mut self, now: Instant, signal: Option<Dbm>) -> bool {
        let Some(signal) = signal.filter(|signal| signal.get() < 0) else { return false };
        let off_db = signal.get() - self.anchor.get_or_insert(signal).get();
        self.strayed = if off_db.abs() >= WALKED_DB { self.strayed + 1 } else { 0 };
        let walked = self.strayed == WALKED_READINGS;
        if walked {
            (self.anchor, self.strayed, self.settled_at) = (Some(signal), 0, now);
            self.links.clear();
            self.undecided = true;
        }
        walked
    }

    /// Notes what it wants. Returns whether that has changed by a third, and enough to matter.
    pub fn wants(&mut self, kbps: u32) -> bool {
        self.demand_kbps = kbps;
        let step = kbps.abs_diff(self.reported_kbps);
        let changed = step >= (kbps.max(self.reported_kbps) / 3).max(LEAST_STEP_KBPS);
        if changed {
            (self.reported_kbps, self.undecided) = (kbps, true);
        }
        changed
    }

    /// Takes in the loss to its own radio by its own report. Its power was only a guess, and a
    /// level that it reports must be compared with one that it reports.
    pub fn calibrate(&mut self, loss_db: u8) {
        let bias_db = i32::from(self.loss_db) - i32::from(loss_db);
        self.bias_db = bias_db.clamp(-MOST_BIAS_DB, MOST_BIAS_DB) as i8;
    }

    pub fn rate_mbps(&self) -> Option<u16> {
        (self.rate_kbps? / 1000).try_into().ok()
    }

    pub fn is_active(&self) -> bool {
        self.activity >= ACTIVE_FROM
    }

    pub fn is_walking(&self) -> bool {
        self.strayed > 0
    }

    /// How long it had been silent at the last reading.
    pub fn silence(&self) -> Duration {
        self.last.0 - self.heard_at
    }

    /// Takes in a sighting. Returns whether it adds a radio.
    pub fn note(&mut self, sighting: Sighting) -> bool {
        if sighting.client != self.mac || sighting.at < self.settled_at {
            return false;
        }
        if let Some(old) = self.links.iter_mut().find(|old| old.radio == sighting.radio) {
            if old.at < sighting.at {
                *old = sighting;
            }
            self.sort_in();
            return false;
        }
        self.links.push(sighting);
        self.sort_in();
        self.links.truncate(MAX_LINKS);
        self.undecided = true;
        true
    }

    /// Restores the order, nearest first, after one link has changed.
    fn sort_in(&mut self) {
        for unsorted in 1..self.links.len() {
            let link = self.links.remove(unsorted);
            let place = self.links[..unsorted].partition_point(|it| it.loss_db <= link.loss_db);
            self.links.insert(place, link);
        }
    }
}

fn looks_like_a_call(before: &Station, after: &Station, span: Duration) -> bool {
    let down = after.tx_bytes.saturating_sub(before.tx_bytes);
    let up = after.rx_bytes.saturating_sub(before.rx_bytes);
    let packets = (after.tx_packets.wrapping_sub(before.tx_packets))
        .min(after.rx_packets.wrapping_sub(before.rx_packets));
    u64::from(packets) * 1000 >= CALL_PACKETS_A_SECOND * span.millis()
        && down.max(up) / CALL_LOPSIDED <= down.min(up)
        && down.max(up) <= CALL_MOST_KBPS * span.millis() / 8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::station;

    #[test]
    fn calls_are_told_from_other_traffic() {
        // In kbit/s and packets a second: down, then up.
        let traffic = [
            ("voice", (80, 50), (80, 50), true),
            ("video call", (2500, 300), (600, 90), true),
            ("download", (20_000, 1700), (450, 850), false),
            ("film", (4000, 340), (90, 170), false),
            ("backup", (200, 400), (9000, 800), false),
            ("both ways at full speed", (30_000, 2600), (30_000, 2600), false),
            ("keep-alives", (1, 1), (1, 1), false),
        ];
        for (name, (down, tx_packets), (up, rx_packets), is_call) in traffic {
            let (before, tx_bytes, rx_bytes) = (station(1, -50), down * 125, up * 125);
            let after = Station { tx_bytes, rx_bytes, tx_packets, rx_packets, ..before.clone() };
            assert_eq!(
                looks_like_a_call(&before, &after, Duration::from_secs(1)),
                is_call,
                "{name}"
            );
        }
    }
}
