//! Sites to test on.

use alloc::format;
use alloc::vec::Vec;

use crate::id::Mac;
use crate::plan::{Plan, Policy};
use crate::rng::Rng;
use crate::site::{
    ChannelCap, Client, Foreign, Freedom, Limits, Link, Radio, Sender, Setting, Site, Survey,
};
use crate::spectrum::{Band, Channel, Standard, Width, WidthSet};
use crate::units::{Dbm, Permille};

pub const CHANNELS_2G: [u8; 11] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
pub const CHANNELS_5G: [u8; 9] = [36, 40, 44, 48, 149, 153, 157, 161, 165];

pub fn free() -> Policy {
    Policy::default()
}

pub fn weighed() -> Policy {
    Policy { weigh_changes: true, ..free() }
}

/// A channel of 2.4 or 5 GHz.
pub fn channel(primary: u8, mhz: u32) -> Channel {
    let band = if primary <= 14 { Band::Ghz2 } else { Band::Ghz5 };
    Channel::new(band, primary, Width::from_mhz(mhz).unwrap()).unwrap()
}

pub fn between(rng: &mut Rng, least: i32, most: i32) -> i32 {
    least + rng.below((most - least + 1) as u32) as i32
}

fn link(sender: Sender, dbm: i32) -> Link {
    Link { sender, signal: Dbm::saturating(dbm) }
}

impl Site {
    /// Adds a radio at 20 dBm, which may have `channels`, no more width, and 5 to 20 dBm.
    pub(super) fn add_radio(&mut self, channel: Channel, channels: &[u8]) -> usize {
        let index = self.radios.len();
        let limits = Limits {
            channels: channels.iter().copied().collect(),
            widths: WidthSet::up_to(channel.width()),
            min_tx: Dbm(5),
            max_tx: Dbm(20),
            caps: Default::default(),
        };
        let (bssid, setting) =
            (Mac([2, 0, 0, 0, 0, index as u8]), Setting { channel, tx: Dbm(20) });
        self.radios.push(Radio::new(format!("radio{index}"), bssid, setting, limits));
        index
    }

    /// Makes two radios hear each other.
    pub(super) fn join(&mut self, a: usize, b: usize, dbm: i32) {
        self.radios[a].hears.push(link(Sender::Ours(b as u16), dbm));
        self.radios[b].hears.push(link(Sender::Ours(a as u16), dbm));
    }

    /// Adds a foreign radio, and the radios that hear it.
    pub(super) fn add_foreign(
        &mut self,
        channel: Channel,
        load: Option<u32>,
        heard: &[(usize, i32)],
    ) {
        let index = self.foreign.len();
        self.foreign.push(Foreign {
            bssid: Mac([2, 0, 0, 1, 0, index as u8]),
            other_bssids: Vec::new(),
            ssid: Vec::new(),
            channel,
            load: load.map(Permille::new),
        });
        for &(radio, dbm) in heard {
            self.radios[radio].hears.push(link(Sender::Foreign(index as u16), dbm));
        }
    }

    /// Adds a steerable client of the first radio that it `hears`.
    pub(super) fn add_client(&mut self, demand_kbps: u32, hears: &[(usize, i32)]) -> &mut Client {
        self.clients.push(Client {
            mac: Mac([2, 0, 1, 0, 0, self.clients.len() as u8]),
            radio: hears[0].0 as u16,
            demand_kbps,
            steerable: true,
            away: false,
            network: None,
            hears: hears
                .iter()
                .map(|&(radio, dbm)| link(Sender::Ours(radio as u16), dbm))
                .collect(),
        });
        self.clients.last_mut().unwrap()
    }

    fn links(&mut self) -> impl Iterator<Item = &mut Link> {
        let of_radios = self.radios.iter_mut().flat_map(|radio| &mut radio.hears);
        of_radios.chain(self.clients.iter_mut().flat_map(|client| &mut client.hears))
    }

    /// The site as it would be measured under `plan`, with each client on its loudest radio of the
    /// band that it was on.
    pub(super) fn under(&self, plan: &Plan) -> Self {
        let mut site = self.clone();
        for link in site.links() {
            if let Sender::Ours(index) = link.sender {
                let [was, now] = [
                    self.radios[usize::from(index)].setting,
                    plan.radios[usize::from(index)].setting,
                ];
                link.signal = link.signal.offset(now.tx.get() - was.tx.get());
            }
        }
        for (radio, planned) in site.radios.iter_mut().zip(&plan.radios) {
            radio.setting = planned.setting;
        }
        for client in &mut site.clients {
            let band = |radio: u16| self.radios[usize::from(radio)].band();
            let ours = client.hears.iter().filter_map(|link| match link.sender {
                Sender::Ours(radio) if band(radio) == band(client.radio) => {
                    Some((link.signal, radio == client.radio, radio))
                }
                _ => None,
            });
            client.radio = ours.max().unwrap().2;
        }
        site
    }

    /// The site with every level up to 3 dB off, and every load and demand up to a fifth.
    pub(super) fn with_noise(&self, rng: &mut Rng) -> Self {
        let mut site = self.clone();
        for link in site.links() {
            link.signal = link.signal.offset(between(rng, -3, 3));
        }
        let mut vary = |amount: u32| amount * between(rng, 80, 120) as u32 / 100;
        for foreign in &mut site.foreign {
            foreign.load = foreign.load.map(|load| Permille::new(vary(load.get())));
        }
        for client in &mut site.clients {
            client.demand_kbps = vary(client.demand_kbps);
        }
        site
    }
}

/// A floor with dual-band APs on OpenWrt's default channels, as many foreign ones, and clients.
pub fn building(seed: u64, aps: usize, clients: usize) -> Site {
    let rng = &mut Rng::new(seed);
    let side = (aps as f64).sqrt() * 16.0;
    let spot = |rng: &mut Rng| [0; 2].map(|_| f64::from(rng.below(1000)) * side / 1000.0);
    let level = |rng: &mut Rng, a: [f64; 2], b: [f64; 2]| {
        let metres = (a[0] - b[0]).hypot(a[1] - b[1]).max(2.0);
        (-18.0 - 38.0 * metres.log10()) as i32 + between(rng, -4, 4)
    };
    let places: Vec<_> = (0..aps).map(|_| spot(rng)).collect();
    // Each radio and its level at a place, loudest first; those of 5 GHz have odd numbers.
    let heard_at = |rng: &mut Rng, place, aps: usize| {
        let levels = (0..aps).map(|ap| (ap, level(rng, places[ap], place)));
        let radios = levels.flat_map(|(ap, dbm)| [(2 * ap, dbm), (2 * ap + 1, dbm - 7)]);
        let mut heard: Vec<_> = radios.filter(|&(_, dbm)| dbm >= -90).collect();
        heard.sort_by_key(|&(_, dbm)| -dbm);
        heard
    };
    let mut site = Site::default();
    for (ap, &place) in places.iter().enumerate() {
        let own = [
            site.add_radio(channel(1, 20), &CHANNELS_2G),
            site.add_radio(channel(36, 80), &CHANNELS_5G),
        ];
        for (other, dbm) in heard_at(rng, place, ap) {
            site.join(own[other % 2], other, dbm);
        }
    }
    for foreign in 0..aps {
        let place = spot(rng).map(|x| 2.0 * x - side / 2.0);
        let mut heard = heard_at(rng, place, aps);
        heard.retain(|&(radio, _)| radio % 2 == foreign % 2);
        let on = match foreign % 2 {
            0 => channel(1 + 5 * rng.below(3) as u8, 20),
            _ => channel(CHANNELS_5G[rng.below(8) as usize], 20 << rng.below(3)),
        };
        site.add_foreign(on, Some(rng.below(250)), &heard);
    }
    for _ in 0..clients {
        let place = spot(rng);
        let mut heard = heard_at(rng, place, aps);
        let upper = heard.iter().position(|&(radio, dbm)| radio % 2 == 1 && dbm >= -70);
        heard.swap(0, upper.filter(|_| rng.below(5) > 0).unwrap_or(0));
        site.add_client([100, 2000, 5000, 15_000, 40_000][rng.below(5) as usize], &heard);
    }
    site
}

/// A small site in which every number may be anything that its type holds.
pub fn wild(seed: u64) -> Site {
    let rng = &mut Rng::new(seed);
    let band = Band::ALL[rng.below(3) as usize];
    let numbers: Vec<u8> = (0..=255).filter(|&n| band.has_channel(n)).take(20).collect();
    let any_number = |rng: &mut Rng| numbers[rng.below(numbers.len() as u32) as usize];
    let any_channel = |rng: &mut Rng| loop {
        if let Some(found) = Channel::new(band, any_number(rng), Width::ALL[rng.below(5) as usize])
        {
            break found;
        }
    };
    let any_dbm = |rng: &mut Rng| {
        [-128, 127, 0, between(rng, -100, 30), between(rng, -70, -40)][rng.below(5) as usize]
    };
    let any_kbps = |rng: &mut Rng| [0, 1, 20_000, u32::MAX][rng.below(4) as usize];
    let mut site = Site::default();
    for _ in 0..between(rng, 1, 4) {
        let allowed: Vec<u8> = numbers.iter().copied().filter(|_| rng.below(4) > 0).collect();
        let index = site.add_radio(any_channel(rng), &allowed);
        (0..index).for_each(|other| site.join(index, other, any_dbm(rng)));
        let radio = &mut site.radios[index];
        let [tx, least, most, cap, noise] = [0; 5].map(|_| Dbm::saturating(any_dbm(rng)));
        (radio.setting.tx, radio.noise) = (tx, Some(noise));
        (radio.limits.min_tx, radio.limits.max_tx) = (least.min(most), least.max(most));
        radio.limits.widths = Width::ALL.into_iter().filter(|_| rng.below(3) > 0).collect();
        let widths = WidthSet::up_to(Width::Mhz40);
        radio.limits.caps =
            [ChannelCap { number: any_number(rng), max_tx: cap, widths }].into_iter().collect();
        radio.freedom = [Freedom::Free, Freedom::Held, Freedom::MustComply][rng.below(3) as usize];
        radio.standard = [Standard::Legacy, Standard::N, Standard::Be][rng.below(3) as usize];
        (radio.streams, radio.busy_hour_kbps, radio.traffic_kbps) =
            (rng.below(256) as u8, any_kbps(rng), any_kbps(rng));
        radio.dfs.insert(any_number(rng));
        radio.unscanned.insert(any_number(rng));
        let busy = Some(Permille::new(rng.below(1500)));
        radio.surveys.push(Survey { number: any_number(rng), busy, noise: Some(cap) });
    }
    let everyone = |rng: &mut Rng, count: usize| {
        (0..count).map(|radio| (radio, any_dbm(rng))).collect::<Vec<_>>()
    };
    for _ in 0..rng.below(40) {
        let heard = everyone(rng, site.radios.len());
        site.add_foreign(any_channel(rng), Some(rng.below(1500)), &heard);
    }
    for _ in 0..rng.below(12) {
        let mut heard = everyone(rng, site.radios.len());
        heard.rotate_left(rng.below(site.radios.len() as u32) as usize);
        let client = site.add_client(any_kbps(rng), &heard);
        client.away = rng.below(5) == 0;
        client.hears.truncate(rng.below(6) as usize);
    }
    site
}
