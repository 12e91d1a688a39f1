//! The radio medium: who hears whom, and how the airtime is shared.

use airpact::wifi::{Beacon, BssLoad};
use airpact_coordinator::id::Mac;
use airpact_coordinator::site::Sender;
use airpact_coordinator::spectrum::{Band, Channel, Width};
use airpact_coordinator::units::{Dbm, Permille};

use super::survey::Usage;
use super::{Emission, Neighbour, Path, Radio, World};
use crate::simulate::dice::Dice;

/// A radio defers to Wi-Fi that is at least this loud.
const SENSED: i32 = -82;
/// The weakest beacon that is decoded.
const DECODED: i32 = -92;
/// The airtime of one network's beacons, in thousandths.
const BEACON_AIRTIME: u32 = 5;
/// The least share that a radio wins by contention, however busy its channel.
const LEAST_SHARE: u32 = 80;
/// How often a listener misses a beacon, in percent.
const MISSED_BEACONS: u32 = 10;
/// The most by which fading moves one reading, in dB.
pub(super) const FADING_DB: u32 = 4;

impl World {
    /// The channel of the sender on `path` and the airtime that it takes, if it is on the air.
    fn emission(&self, path: Path) -> Option<(Channel, u32)> {
        match path.sender {
            Sender::Ours(index) => {
                let radio = &self.radios[usize::from(index)];
                Some((radio.serving()?, (BEACON_AIRTIME + radio.wanted_airtime).min(1000)))
            }
            Sender::Foreign(index) => {
                let neighbour = &self.neighbours[usize::from(index)];
                Some((neighbour.channel?, neighbour.load.get()))
            }
        }
    }

    /// How loud the sender on `path` is at its end, in dBm.
    fn level(&self, path: Path) -> i32 {
        let tx = match path.sender {
            Sender::Ours(index) => self.radios[usize::from(index)].tx(),
            Sender::Foreign(_) => Neighbour::TX,
        };
        tx.get() - path.loss
    }

    /// The airtime that `radio` senses others to take on `channel`, in thousandths.
    pub fn busy(&self, radio: usize, channel: Channel) -> u32 {
        let idle =
            self.radios[radio].hears.iter().fold(1000, |idle, &path| match self.emission(path) {
                Some((theirs, airtime))
                    if theirs.overlap_mhz(channel) > 0 && self.level(path) >= SENSED =>
                {
                    idle - airtime.min(idle)
                }
                _ => idle,
            });
        1000 - idle
    }

    /// How the time on the channel of `radio` is spent.
    pub fn usage(&self, radio: usize) -> Usage {
        let Some(channel) = self.radios[radio].serving() else { return Usage::default() };
        let others = self.busy(radio, channel);
        let wanted = BEACON_AIRTIME + self.radios[radio].wanted_airtime;
        // Wi-Fi takes turns, so a hungry radio wins its part of a channel that is already full.
        let turns =
            1000 * wanted.min(1000) / (wanted.min(1000) + others) * (1000 - others / 2) / 1000;
        let own = wanted.min((1000 - others).max(turns).max(LEAST_SHARE));
        Usage { own, others: self.busy(radio, primary(channel)).min(1000 - own) }
    }

    /// The share of its clients' demand that `radio` serves.
    pub fn served(&self, radio: usize) -> Permille {
        let wanted = BEACON_AIRTIME + self.radios[radio].wanted_airtime;
        Permille::of(self.usage(radio).own.into(), wanted.into())
    }

    /// The share of all demand that is served, if there is any.
    pub fn served_overall(&self) -> Option<Permille> {
        let (mut served, mut wanted) = (0, 0);
        for client in self.clients.iter().filter(|client| client.spot.is_some()) {
            let share = client.radio.map_or(0, |radio| self.served(radio).get());
            served += u64::from(client.demand_kbps) * u64::from(share) / 1000;
            wanted += u64::from(client.demand_kbps);
        }
        (wanted > 0).then(|| Permille::of(served, wanted))
    }

    /// The pairs of our radios of which one senses the other on its channel.
    pub fn clashes(&self) -> usize {
        let mut pairs = Vec::new();
        for (listener, radio) in self.radios.iter().enumerate() {
            for &path in &radio.hears {
                let (Sender::Ours(sender), Some(ours), Some((theirs, _))) =
                    (path.sender, radio.serving(), self.emission(path))
                else {
                    continue;
                };
                if ours.overlap_mhz(theirs) > 0 && self.level(path) >= SENSED {
                    pairs.push((listener.min(sender.into()), listener.max(sender.into())));
                }
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs.len()
    }

    /// The beacons that `radio` catches in one beacon interval on the 20 MHz channel `tuned`.
    pub fn beacons(&self, radio: usize, tuned: Channel, dice: &mut Dice) -> Vec<Beacon> {
        let mut beacons = Vec::new();
        for &path in &self.radios[radio].hears {
            let Some((channel, airtime)) = self.emission(path) else { continue };
            if let Sender::Foreign(index) = path.sender {
                if let Emission::Invented(count) = self.neighbours[usize::from(index)].kind {
                    let level = Dbm::saturating(self.level(path));
                    beacons.extend((0..count).map(|_| invented(tuned, level, dice)));
                    continue;
                }
            }
            // 2.4 GHz channels overlap, so a loud beacon is decoded from the next channel too.
            let leak = match (tuned.band(), channel.primary().abs_diff(tuned.primary())) {
                (_, 0) => 0,
                (Band::Ghz2, 1) => 3,
                _ => continue,
            };
            let level = self.level(path) - leak + dice.error(FADING_DB);
            if level >= DECODED && !dice.chance(MISSED_BEACONS) {
                self.announce(path.sender, channel, airtime, Dbm::saturating(level), &mut beacons);
            }
        }
        beacons
    }

    /// Adds a beacon for each network of `sender`.
    fn announce(
        &self,
        sender: Sender,
        channel: Channel,
        airtime: u32,
        signal: Dbm,
        beacons: &mut Vec<Beacon>,
    ) {
        let advert = match sender {
            Sender::Ours(index) => self.radios[usize::from(index)].hostapd.memory.advert,
            Sender::Foreign(_) => None,
        };
        let beacon = |bssid, ssid, load| Beacon { bssid, ssid, channel, signal, load, advert };
        match sender {
            Sender::Ours(index) => {
                let networks = self.radios[usize::from(index)].bssids.iter().enumerate();
                beacons.extend(networks.map(|(i, &bssid)| beacon(bssid, Radio::ssid(i), None)));
            }
            Sender::Foreign(index) => {
                let Neighbour { kind, bssids, ssid, .. } = &self.neighbours[usize::from(index)];
                let busy = match *kind {
                    Emission::Honest => Some(Permille::new(airtime)),
                    Emission::FrozenLoad(busy) => Some(busy),
                    Emission::Plain => None,
                    Emission::Invented(_) | Emission::Noise => return,
                };
                let load = busy.map(|busy| BssLoad { stations: 1 + busy.get() as u16 / 100, busy });
                beacons.extend(bssids.iter().map(|&bssid| beacon(bssid, ssid.clone(), load)));
            }
        }
    }
}

/// The primary 20 MHz of `channel`.
fn primary(channel: Channel) -> Channel {
    Channel::new(channel.band(), channel.primary(), Width::Mhz20).unwrap_or(channel)
}

/// A beacon of a network that does not exist, with a name that would drive a terminal.
fn invented(channel: Channel, level: Dbm, dice: &mut Dice) -> Beacon {
    let busy = Permille::new(dice.among(0..=1000));
    Beacon {
        bssid: Mac(dice.bytes()),
        ssid: b"\x1b[2J\n".iter().copied().chain(dice.bytes::<8>()).collect(),
        channel,
        signal: level.offset(dice.error(10)),
        load: Some(BssLoad { stations: dice.among(0..=200) as u16, busy }),
        advert: None,
    }
}
