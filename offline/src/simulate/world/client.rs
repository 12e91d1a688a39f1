//! Clients: where they are, what they want, and which radio they pick.

use airpact::wifi::Station;
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet};
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::Dbm;

use super::air::FADING_DB;
use super::{Manners, World};
use crate::simulate::dice::Dice;

/// What a client sends at.
const CLIENT_TX: i32 = 15;
/// Below this a client loses its AP.
const USABLE: i32 = -86;
/// A client takes 5 or 6 GHz if it is at least this loud.
const UPPER_BAND_PREFERRED: i32 = -70;
/// Below this a client looks for a better AP.
const ROAM_BELOW: i32 = -75;
/// How much better that AP must be, in dB.
const ROAM_GAIN: i32 = 8;
/// The SNR in dB that each modulation needs, and its rate for one stream in 20 MHz.
const RATES_KBPS: [(i32, u32); 8] = [
    (27, 65_000),
    (25, 58_500),
    (23, 52_000),
    (19, 39_000),
    (15, 26_000),
    (12, 19_500),
    (9, 13_000),
    (i32::MIN, 6_500),
];
/// The share of the bit rate that is left for data, in percent.
const EFFICIENCY: u32 = 65;
/// The size of a typical packet.
const PACKET_BYTES: u64 = 1200;

/// A place, as the loss in dB to each radio within reach.
pub type Spot = Vec<(usize, i32)>;

/// When a client is there, and when it is busy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rhythm {
    /// Always there, always at its full demand.
    Constant,
    /// Always there, and busy in the evening.
    Resident,
    /// There and busy in working hours.
    Worker,
}

impl Rhythm {
    /// The percentage of its demand that a client has at `hour`, if it is there.
    pub fn appetite(self, hour: u32) -> Option<u32> {
        match (self, hour) {
            (Self::Constant, _) | (Self::Resident, 18..=22) | (Self::Worker, 9..=16) => Some(100),
            (Self::Resident, 7..=17) | (Self::Worker, 8 | 17) => Some(30),
            (Self::Resident, _) => Some(1),
            (Self::Worker, _) => None,
        }
    }
}

/// One client device.
#[derive(Clone, Debug)]
pub struct Client {
    /// Its address just now.
    pub mac: Mac,
    /// Whether it takes a new address now and then.
    pub random_mac: bool,
    /// When it is there.
    pub rhythm: Rhythm,
    /// The indices of the spots that it moves among.
    pub haunts: Vec<usize>,
    /// The index of the spot where it is; `None` while it is away.
    pub spot: Option<usize>,
    /// Loss in dB on top of its spot's, as from a closed door.
    pub shadow: i32,
    /// What it asks for when it is busiest.
    pub peak_kbps: u32,
    /// What it asks for now.
    pub demand_kbps: u32,
    /// Whether it has 2.4 GHz only.
    pub single_band: bool,
    /// The channels on which it cannot hold a link.
    pub blind_to: ChannelSet,
    /// The index of the radio that it has joined.
    pub radio: Option<usize>,
    /// The power limit that its radio has towards it, until it leaves.
    pub tx_limit: Option<Dbm>,
    /// How it takes part in 802.11k and 802.11v.
    pub manners: Manners,
    /// How many beacon requests it has had.
    pub measurements: u32,
    /// When its paths last changed.
    pub walked_at: Instant,
    /// The bytes sent to it since it joined.
    bytes: u64,
    counted_to: Instant,
}

impl Client {
    /// A dual-band client that keeps to one spot and one address. It has not arrived yet.
    pub fn new(mac: Mac, spot: usize, peak_kbps: u32) -> Self {
        Self {
            mac,
            random_mac: false,
            rhythm: Rhythm::Constant,
            haunts: vec![spot],
            spot: None,
            shadow: 0,
            peak_kbps,
            demand_kbps: 0,
            single_band: false,
            blind_to: ChannelSet::default(),
            radio: None,
            tx_limit: None,
            manners: Manners::default(),
            measurements: 0,
            walked_at: Instant::default(),
            bytes: 0,
            counted_to: Instant::default(),
        }
    }
}

impl World {
    /// The loss between `client` and `radio`, if they are within reach.
    fn loss(&self, client: usize, radio: usize) -> Option<i32> {
        let client = &self.clients[client];
        let (_, loss) = self.spots[client.spot?].iter().find(|(other, _)| *other == radio)?;
        Some(loss + client.shadow)
    }

    /// How loud `radio` is at `client`, if the client can use it.
    pub fn client_signal(&self, client: usize, radio: usize) -> Option<Dbm> {
        let channel = self.radios[radio].serving()?;
        let Client { single_band, blind_to, .. } = &self.clients[client];
        let tunable = !(*single_band && channel.band() != Band::Ghz2 || blind_to.touches(channel));
        let tx = self.radios[radio].tx();
        let limit =
            self.clients[client].tx_limit.filter(|_| self.clients[client].radio == Some(radio));
        let level = limit.map_or(tx, |limit| limit.min(tx)).get() - self.loss(client, radio)?;
        (tunable && level >= USABLE).then(|| Dbm::saturating(level))
    }

    /// How loud `client` is at `radio`, if the client can use it.
    pub fn uplink_signal(&self, client: usize, radio: usize) -> Option<Dbm> {
        self.client_signal(client, radio)?;
        Some(Dbm::saturating(CLIENT_TX - self.loss(client, radio)?))
    }

    /// The radio that `client` would be on, left to itself. It clings to the one that it has.
    pub fn preferred_radio(&self, client: usize) -> Option<usize> {
        let heard = |radio| {
            let level = self.client_signal(client, radio).filter(|_| self.admits(radio, client))?;
            Some((level.get(), radio))
        };
        let candidates =
            self.spots[self.clients[client].spot?].iter().filter_map(|&(r, _)| heard(r));
        let (level, best) = candidates.max_by_key(|&(level, radio)| {
            (self.radios[radio].band() != Band::Ghz2 && level >= UPPER_BAND_PREFERRED, level)
        })?;
        match self.clients[client].radio.and_then(heard) {
            Some((held, radio)) if held >= ROAM_BELOW || level < held + ROAM_GAIN => Some(radio),
            _ => Some(best),
        }
    }

    /// Takes `client` off its radio, and puts it on `radio`.
    pub fn associate(&mut self, now: Instant, client: usize, radio: Option<usize>) {
        if let Some(old) = std::mem::replace(&mut self.clients[client].radio, radio) {
            self.radios[old].clients.retain(|&other| other != client);
            self.reckon_airtime(old);
        }
        (self.clients[client].bytes, self.clients[client].counted_to) = (0, now);
        self.clients[client].tx_limit = None;
        if let Some(new) = radio {
            self.radios[new]
                .hostapd
                .memory
                .ghosts
                .retain(|it| it.1.mac != self.clients[client].mac);
            self.radios[new].clients.push(client);
            self.reckon_airtime(new);
        }
    }

    /// Works out the airtime that the clients of `radio` ask for, after any change to them or it.
    pub fn reckon_airtime(&mut self, radio: usize) {
        let airtime = |&client: &usize| {
            let rate = self.rate_kbps(client, radio)? * EFFICIENCY / 100;
            Some((u64::from(self.clients[client].demand_kbps) * 1000 / u64::from(rate)).min(10_000))
        };
        let wanted: u64 = self.radios[radio].clients.iter().filter_map(airtime).sum();
        self.radios[radio].wanted_airtime = wanted.min(1_000_000) as u32;
    }

    fn rate_kbps(&self, client: usize, radio: usize) -> Option<u32> {
        let signal = self.client_signal(client, radio)?;
        let radio = &self.radios[radio];
        let width = radio.serving().map(Channel::width)?;
        // Each doubling of the width lets in twice the noise.
        let snr = signal.get() - radio.noise.get() - 3 * width as i32;
        let (_, rate) = RATES_KBPS.iter().find(|(needed, _)| snr >= *needed)?;
        Some(rate * u32::from(width.parts()) * u32::from(radio.streams.clamp(1, 2)))
    }

    /// Brings the survey of `radio` and its clients' counters up to `now`.
    pub fn count_traffic(&mut self, now: Instant, radio: usize, dice: &mut Dice) {
        let mut usage = self.usage(radio);
        usage.others = usage.others.saturating_add_signed(dice.error(usage.others / 5 + 10));
        let served = u64::from(self.served(radio).get());
        self.radios[radio].counters.count(now, usage);
        for &client in &self.radios[radio].clients {
            let client = &mut self.clients[client];
            let bits = (now - client.counted_to).millis() * u64::from(client.demand_kbps);
            client.bytes += bits * served / 8000;
            client.counted_to = now;
        }
    }

    /// What a station dump of `radio` shows.
    pub fn stations(&self, radio: usize, dice: &mut Dice) -> Vec<Station> {
        let station = |&index: &usize| {
            let Client { mac, bytes, manners, .. } = self.clients[index];
            let level = |loss: i32| Dbm::saturating(CLIENT_TX - loss + dice.error(FADING_DB / 2));
            Station {
                mac,
                bssid: self.radios[radio].bssids[0],
                signal: self.loss(index, radio).map(level),
                tx_bytes: bytes,
                rx_bytes: if manners.in_call { bytes } else { bytes / 20 },
                tx_packets: (bytes / PACKET_BYTES) as u32,
                rx_packets: (bytes / PACKET_BYTES / 2) as u32,
                tx_rate_kbps: self.rate_kbps(index, radio),
            }
        };
        let ghosts = self.radios[radio].hostapd.memory.ghosts.iter().map(|it| it.1.clone());
        self.radios[radio].clients.iter().map(station).chain(ghosts).collect()
    }
}
