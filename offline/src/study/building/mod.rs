//! Buildings with dual-band APs: what their radios report, and what their clients receive.

mod layouts;

use std::f64::consts::TAU;

use airpact_coordinator::id::Mac;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Foreign, Limits, Link, Radio, Sender, Setting, Site};
use airpact_coordinator::spectrum::{Band, Channel, Width, WidthSet};
use airpact_coordinator::units::{Dbm, Permille};

use super::field::{AUDIBLE_DBM, FIRST_METRE_DB, client, links};
use super::medium::{Sink, Source, play};
use super::{pick, uniform};
use crate::baseline::Choices;
use crate::baseline::link::{NOISE_DBM, Phy};

const BANDS: [Band; 2] = [Band::Ghz2, Band::Ghz5];
const ALL_CHANNELS: [&[u8]; 2] =
    [&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], &[36, 40, 44, 48, 149, 153, 157, 161]];
/// What a foreign AP may be carrying, on each band.
const FOREIGN_KBPS: [[u32; 4]; 2] = [[0, 500, 3000, 12_000], [0, 2000, 10_000, 25_000]];
const STOREY_M: f64 = 3.0;

/// What a building is made of, and what its APs may do.
#[derive(Clone, Copy, Debug)]
struct Fabric {
    room_m: f64,
    wall_db: f64,
    channels: [&'static [u8]; 2],
    tx: Dbm,
    streams: u8,
}

/// A foreign radio and its one client.
#[derive(Clone, Copy, Debug)]
struct Stranger {
    node: usize,
    channel: Channel,
    client: usize,
    demand_kbps: u32,
}

/// A building, and the site that its APs report under OpenWrt's default settings.
#[derive(Clone, Debug)]
pub struct Building {
    pub site: Site,
    fabric: Fabric,
    rng: Rng,
    places: Vec<[f64; 3]>,
    /// The loss on 2.4 GHz from each node to those before it.
    losses: Vec<Vec<f64>>,
    /// The node of each of the site's radios, and of each of its clients.
    radios: Vec<usize>,
    clients: Vec<usize>,
    strangers: Vec<Stranger>,
}

impl Building {
    fn new(seed: u64, room_m: f64, wall_db: f64) -> Self {
        Self {
            site: Site::default(),
            fabric: Fabric { room_m, wall_db, channels: ALL_CHANNELS, tx: Dbm(20), streams: 1 },
            rng: Rng::new(seed),
            places: Vec::new(),
            losses: Vec::new(),
            radios: Vec::new(),
            clients: Vec::new(),
            strangers: Vec::new(),
        }
    }

    /// Adds a node within `spread` of `centre`. Its paths have log-distance loss with a breakpoint
    /// at 10 m, walls, floors, and 4 dB of shadowing.
    fn add_node(&mut self, centre: [f64; 2], spread: [f64; 2], storey: u32) -> usize {
        let Self { rng, fabric, .. } = self;
        let [x, y] = [0, 1].map(|k| (centre[k] + uniform(rng, -spread[k]..spread[k])).max(0.0));
        let place = [x, y, STOREY_M * f64::from(storey)];
        let loss = |other: &[f64; 3]| {
            let metres = (0..3).map(|k| place[k] - other[k]).fold(0.0, f64::hypot).max(1.0);
            let room = |at: f64| (at / fabric.room_m).floor();
            let walls: f64 = (0..2).map(|k| (room(place[k]) - room(other[k])).abs()).sum();
            let floors = (place[2] - other[2]).abs() / STOREY_M;
            let normal = (-2.0 * uniform(rng, 0.0..1.0).ln()).sqrt() * uniform(rng, 0.0..TAU).cos();
            let open = 20.0 * metres.min(10.0).log10() + 35.0 * (metres / 10.0).max(1.0).log10();
            let indoors = fabric.wall_db * walls.powf(0.8) + 15.0 * floors + 4.0 * normal;
            FIRST_METRE_DB + (open + indoors).max(0.0)
        };
        self.losses.push(self.places.iter().map(loss).collect());
        self.places.push(place);
        self.places.len() - 1
    }

    fn add_ap(&mut self, centre: [f64; 2], spread: f64, storey: u32) {
        let (node, fabric) = (self.add_node(centre, [spread; 2], storey), self.fabric);
        for ((band, numbers), width) in
            BANDS.into_iter().zip(fabric.channels).zip([Width::Mhz20, Width::Mhz80])
        {
            let limits = Limits {
                channels: numbers.iter().copied().collect(),
                widths: WidthSet::up_to(width),
                min_tx: Dbm(1),
                max_tx: fabric.tx,
                caps: Default::default(),
            };
            let setting = Setting { channel: block(band, numbers[0], width), tx: fabric.tx };
            let id = format!("ap{node}/{}", band.name());
            let radio = Radio::new(id, bssid(node, band), setting, limits);
            let noise = Some(Dbm(NOISE_DBM as i8));
            self.site.radios.push(Radio { noise, streams: fabric.streams, ..radio });
            self.radios.push(node);
        }
    }

    fn add_foreign(&mut self, centre: [f64; 2], spread: f64, storey: u32, widths: &[Width]) {
        let node = self.add_node(centre, [spread; 2], storey);
        let ([x, y, _], [low, high]) = (self.places[node], self.fabric.channels);
        let customary: Vec<_> = low.iter().copied().filter(|n| [1, 6, 11].contains(n)).collect();
        let rng = &mut self.rng;
        let channels = [
            block(Band::Ghz2, pick(rng, &[&customary.repeat(6), low].concat()), Width::Mhz20),
            block(Band::Ghz5, pick(rng, high), pick(rng, widths)),
        ];
        for (channel, demands) in channels.into_iter().zip(FOREIGN_KBPS) {
            let client = self.add_node([x, y], [3.0; 2], storey);
            let demand_kbps = pick(&mut self.rng, &demands);
            self.strangers.push(Stranger { node, channel, client, demand_kbps });
        }
    }

    /// Adds a client with one of `demands`, which has 5 GHz with the chance `dual_band`.
    fn add_client(
        &mut self,
        centre: [f64; 2],
        spread: [f64; 2],
        storey: u32,
        demands: &[u32],
        dual_band: f64,
    ) {
        let node = self.add_node(centre, spread, storey);
        let has_5_ghz = uniform(&mut self.rng, 0.0..1.0) < dual_band;
        let levels = self.site.radios.iter().zip(&self.radios).map(|(radio, &ap)| {
            let deaf = radio.band() == Band::Ghz5 && !has_5_ghz;
            if deaf { f64::MIN } else { self.level(ap, node, radio.band()) }
        });
        let hears = links(levels, AUDIBLE_DBM);
        self.site.clients.push(client(0, pick(&mut self.rng, demands), hears));
        self.clients.push(node);
    }

    /// The gain in dB between two nodes.
    fn gain(&self, a: usize, b: usize, band: Band) -> f64 {
        let loss = self.losses[a.max(b)].get(a.min(b)).unwrap_or(&f64::INFINITY);
        -loss - if band == Band::Ghz5 { 6.7 } else { 0.0 }
    }

    fn level(&self, sender: usize, listener: usize, band: Band) -> f64 {
        f64::from(self.fabric.tx.get()) + self.gain(sender, listener, band)
    }

    /// Foreign radios are like ours.
    fn foreign_phy(&self, channel: Channel) -> Phy {
        Phy::of(&self.site.radios[usize::from(channel.band() == Band::Ghz5)], channel)
    }

    /// Fills in what the radios hear, and lets the clients pick theirs.
    fn surveyed(mut self) -> Self {
        for &Stranger { node, channel, client, demand_kbps } in &self.strangers {
            let mbps = self.foreign_phy(channel).mbps_at(self.level(node, client, channel.band()));
            let load = Some(Permille::new(10 + (f64::from(demand_kbps) / mbps) as u32));
            let (bssid, other_bssids, ssid) = (bssid(node, channel.band()), Vec::new(), Vec::new());
            self.site.foreign.push(Foreign { bssid, other_bssids, ssid, channel, load });
        }
        let ours = (0..).map(Sender::Ours).zip(self.radios.iter().zip(BANDS.iter().cycle()));
        let strangers = self.strangers.iter().map(|it| &it.node).zip(BANDS.iter().cycle());
        let senders: Vec<_> = ours.chain((0..).map(Sender::Foreign).zip(strangers)).collect();
        for (index, &listener) in self.radios.iter().enumerate() {
            let heard = senders.iter().filter_map(|&(sender, (&node, &band))| {
                let dbm = self.level(node, listener, band);
                let link = Link { sender, signal: Dbm(dbm.round() as i8) };
                (band == BANDS[index % 2] && dbm >= AUDIBLE_DBM).then_some(link)
            });
            self.site.radios[index].hears = heard.collect();
        }
        let settings = self.site.radios.iter().map(|radio| radio.setting).collect();
        let seats = Choices { settings, moves: Vec::new() }.seats(&self.site);
        self.site.clients.iter_mut().zip(seats).for_each(|(it, seat)| it.radio = seat as u16);
        self
    }

    /// The kbit/s that each client of the site receives on its radio in `seats`.
    pub fn play(&self, settings: &[Setting], seats: &[usize]) -> Vec<f64> {
        let mut received = vec![0.0; seats.len()];
        for (first, band) in BANDS.into_iter().enumerate() {
            let radios = (first..settings.len()).step_by(2);
            let strangers = self.strangers.iter().skip(first).step_by(2);
            let ours = radios.clone().map(|radio| {
                let Setting { channel, tx } = settings[radio];

                Source {
                    node: self.radios[radio],
                    channel,
                    tx,
                    phy: Phy::of(&self.site.radios[radio], channel),
                }
            });
            let theirs = strangers.clone().map(|&Stranger { node, channel, .. }| Source {
                node,
                channel,
                tx: self.fabric.tx,
                phy: self.foreign_phy(channel),
            });
            let here: Vec<_> = (0..seats.len()).filter(|&it| seats[it] % 2 == first).collect();
            let sinks = here.iter().map(|&it| Sink {
                node: self.clients[it],
                source: seats[it] / 2,
                demand_kbps: self.site.clients[it].demand_kbps,
            });
            let others = strangers.zip(radios.len()..).map(|(it, source)| Sink {
                node: it.client,
                source,
                demand_kbps: it.demand_kbps,
            });
            let (sources, sinks): (Vec<_>, Vec<_>) =
                (ours.chain(theirs).collect(), sinks.chain(others).collect());
            let kbps = play(&sources, &sinks, |a, b| self.gain(a, b, band), self.rng.clone());
            here.into_iter().zip(kbps).for_each(|(client, kbps)| received[client] = kbps);
        }
        received
    }
}

fn block(band: Band, number: u8, width: Width) -> Channel {
    Channel::new(band, number, width).expect("the buildings' channels can all be bonded")
}

fn bssid(node: usize, band: Band) -> Mac {
    Mac([2, 0, 0, node as u8, band as u8, 0x10])
}
