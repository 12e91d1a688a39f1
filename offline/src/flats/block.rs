//! A block of flats as it truly is, and what each flat's AP can measure of it.

use airpact_coordinator::id::Mac;
use airpact_coordinator::plan::Policy;
use airpact_coordinator::planner::{self, Airtime};
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{
    Client, Foreign, Limits, Link, Network, Radio, Sender, Setting, Site, Survey,
};
use airpact_coordinator::spectrum::{Band, Channel, Width, WidthSet};
use airpact_coordinator::units::{Dbm, Permille};

/// Flat `n` has the radios `2n` and `2n + 1`, in these bands.
pub const BANDS: [Band; 2] = [Band::Ghz2, Band::Ghz5];
/// Each floor has two rows of three flats.
const ROW: usize = 3;
const FLOOR: usize = 2 * ROW;
const ROOM_METRES: f64 = 4.0;
const FLAT_METRES: f64 = 2.0 * ROOM_METRES;
const STOREY_METRES: f64 = 3.0;
const WALL_DB: f64 = 4.0;
const FLOOR_DB: f64 = 15.0;
const SHADOWING_DB: f64 = 4.0;
const FULL_POWER: Dbm = Dbm(20);
/// What a client wants in the evening: a sensor, a call, video, a download.
const DEMANDS_KBPS: [u32; 5] = [100, 5000, 25_000, 25_000, 80_000];
/// The weakest beacon that is decoded, and the weakest frame that counts as busy time.
const DECODED_DBM: i32 = -92;
const SENSED_DBM: i32 = -82;
/// A dual-band client takes 5 GHz if it is this loud.
const UPPER_BAND_DBM: i32 = -70;

/// Metres east, north and up.
type Place = [f64; 3];

struct Device {
    flat: usize,
    demand_kbps: u32,
    dual_band: bool,
    /// The loss in dB at 2.4 GHz from each flat's AP.
    losses: Vec<f64>,
}

/// The building, its APs and their clients.
pub struct Block {
    /// The loss in dB at 2.4 GHz between each two APs.
    losses: Vec<Vec<f64>>,
    devices: Vec<Device>,
}

/// The block under one setting for each radio.
pub struct Air<'a> {
    block: &'a Block,
    /// Every radio and client, with the true level of every sender at each.
    truth: Site,
    /// For each radio, the thousandths of the airtime that it needs, and that it takes.
    airtime: Vec<(u32, u32)>,
    /// For each radio, how much of its clients' demand it carries.
    shares: Vec<Permille>,
}

/// What one flat, or several, want and get, in kbit/s.
#[derive(Clone, Copy, Debug, Default)]
pub struct Served {
    pub demand: f64,
    pub served: f64,
}

impl Served {
    pub fn sum(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            demand: sum.demand + part.demand,
            served: sum.served + part.served,
        })
    }

    pub fn share(self) -> f64 {
        self.served / self.demand
    }
}

impl Block {
    /// Makes up a block. Each flat has one AP and two to five clients, anywhere in it.
    pub fn new(flats: usize, seed: u64) -> Self {
        let rng = &mut Rng::new(seed);
        let anywhere = |flat: usize, rng: &mut Rng| {
            let mut within = |place: usize| (place as f64 + uniform(rng)) * FLAT_METRES;
            [within(flat % ROW), within(flat % FLOOR / ROW), (flat / FLOOR) as f64 * STOREY_METRES]
        };
        let aps: Vec<Place> = (0..flats).map(|flat| anywhere(flat, rng)).collect();
        let mut losses = vec![vec![0.0; flats]; flats];
        for (a, b) in (0..flats).flat_map(|a| (0..a).map(move |b| (a, b))) {
            losses[a][b] = path_loss(aps[a], aps[b], rng);
            losses[b][a] = losses[a][b];
        }
        let mut devices = Vec::new();
        for flat in 0..flats {
            for _ in 0..2 + rng.below(4) {
                let place = anywhere(flat, rng);
                devices.push(Device {
                    flat,
                    demand_kbps: DEMANDS_KBPS[rng.below(DEMANDS_KBPS.len() as u32) as usize],
                    dual_band: rng.below(5) > 0,
                    losses: aps.iter().map(|&ap| path_loss(ap, place, rng)).collect(),
                });
            }
        }
        Self { losses, devices }
    }

    pub fn flats(&self) -> usize {
        self.losses.len()
    }

    /// OpenWrt's own settings.
    pub fn stock_settings(&self) -> Vec<Setting> {
        let channels =
            [Channel::new(Band::Ghz2, 1, Width::Mhz20), Channel::new(Band::Ghz5, 36, Width::Mhz80)];
        let settings =
            channels.into_iter().flatten().map(|channel| Setting { channel, tx: FULL_POWER });
        settings.cycle().take(2 * self.flats()).collect()
    }

    pub fn air(&self, settings: &[Setting]) -> Air<'_> {
        let hears = |losses: &[f64], wanted: &dyn Fn(usize) -> bool| -> Vec<Link> {
            let link = |radio: usize| {
                let loss = losses[radio / 2] + if radio % 2 == 1 { 6.7 } else { 0.0 };
                let signal = settings[radio].tx.offset(-loss.round() as i32);
                Link { sender: Sender::Ours(radio as u16), signal }
            };
            (0..settings.len()).filter(|&radio| wanted(radio)).map(link).collect()
        };
        let mut truth = Site::default();
        for (index, &setting) in settings.iter().enumerate() {
            let bssid = Mac([0, 0x16, index as u8, 0, index as u8, 0x10]);
            let id = format!("flat{}/{}", index / 2 + 1, BANDS[index % 2].name());
            truth.radios.push(Radio {
                hears: hears(&self.losses[index / 2], &|it| it != index && it % 2 == index % 2),
                networks: vec![Network(index as u32)],
                noise: Some(Dbm(-94)),
                streams: 1,
                ..Radio::new(id, bssid, setting, limits(BANDS[index % 2]))
            });
        }
        for (index, device) in self.devices.iter().enumerate() {
            let upper = hears(&device.losses, &|radio| radio == 2 * device.flat + 1)[0].signal;
            let band = usize::from(device.dual_band && upper.get() >= UPPER_BAND_DBM);
            let radio = 2 * device.flat + band;
            truth.clients.push(Client {
                mac: Mac([2, 0, 1, 0, (index >> 8) as u8, index as u8]),
                radio: radio as u16,
                demand_kbps: device.demand_kbps,
                steerable: false,
                away: false,
                network: Some(Network(radio as u32)),
                hears: hears(&device.losses, &|radio| radio % 2 == band),
            });
        }
        let mut model = Airtime::new(&truth, &Policy::default());
        let mut airtime = |radio| (model.need(radio), model.need(radio).min(model.share(radio)));
        let airtime = (0..settings.len() as u16).map(&mut airtime).collect();
        let (_, forecasts) = planner::forecast(&truth, &Policy::default(), settings);
        let shares = forecasts.iter().map(|it| it.served.unwrap_or_default()).collect();
        Air { block: self, truth, airtime, shares }
    }
}

impl Air<'_> {
    /// What each flat is served.
    pub fn served(&self) -> Vec<Served> {
        let mut flats = vec![Served::default(); self.block.flats()];
        for client in &self.truth.clients {
            let (radio, demand) = (usize::from(client.radio), f64::from(client.demand_kbps));
            flats[radio / 2].demand += demand;
            flats[radio / 2].served += demand * f64::from(self.shares[radio].get()) / 1000.0;
        }
        flats
    }

    /// How much of its demand each radio of `flat` carries, which its station counters tell it.
    pub fn carried_by(&self, flat: usize) -> Vec<Option<Permille>> {
        let is_busy = |radio| self.truth.clients.iter().any(|it| usize::from(it.radio) == radio);
        (2 * flat..2 * flat + 2).map(|radio| is_busy(radio).then(|| self.shares[radio])).collect()
    }

    /// The site that the APs of `flats` would report together. They hear beacons, know each
    /// neighbour's true load, and know of a client only its demand and its own radio's level.
    pub fn measured_by(&self, flats: std::ops::Range<usize>) -> Site {
        let ours = 2 * flats.start..2 * flats.end;
        let mut site = Site::default();
        for index in ours.clone() {
            let mut radio =
                Radio { surveys: self.surveys(index), ..self.truth.radios[index].clone() };
            radio.hears.retain(|link| link.signal.get() >= DECODED_DBM);
            for link in &mut radio.hears {
                link.sender = match index_of(link.sender) {
                    sender if ours.contains(&sender) => Sender::Ours((sender - ours.start) as u16),
                    sender => self.foreign(sender, &mut site.foreign),
                };
            }
            site.radios.push(radio);
        }
        for client in self.truth.clients.iter().filter(|it| ours.contains(&it.radio.into())) {
            let (index, radio) = (usize::from(client.radio), client.radio - ours.start as u16);
            let serving = client.hears.iter().filter(|link| index_of(link.sender) == index);
            let hears = serving.map(|link| Link { sender: Sender::Ours(radio), ..*link }).collect();
            site.clients.push(Client { radio, hears, ..client.clone() });
            let (need, taken) = self.airtime[index];
            site.radios[usize::from(radio)].traffic_kbps +=
                client.demand_kbps / need.max(1) * taken;
        }
        site
    }

    fn foreign(&self, radio: usize, foreign: &mut Vec<Foreign>) -> Sender {
        let Radio { bssid, setting: Setting { channel, .. }, .. } = self.truth.radios[radio];
        let place = foreign.iter().position(|known| known.bssid == bssid).unwrap_or_else(|| {
            let load = Some(Permille::new(self.airtime[radio].1));
            foreign.push(Foreign {
                bssid,
                other_bssids: Vec::new(),
                ssid: Vec::new(),
                channel,
                load,
            });
            foreign.len() - 1
        });
        Sender::Foreign(place as u16)
    }

    fn surveys(&self, listener: usize) -> Vec<Survey> {
        let radio = &self.truth.radios[listener];
        let survey = |number| {
            let tuned = Channel::new(radio.band(), number, Width::Mhz20)?;
            let sensed = radio.hears.iter().filter(|link| link.signal.get() >= SENSED_DBM);
            let busy = (sensed.map(|link| index_of(link.sender)))
                .filter(|&it| self.truth.radios[it].setting.channel.overlap_mhz(tuned) > 0)
                .map(|it| self.airtime[it].1);
            Some(Survey { number, busy: Some(Permille::new(busy.sum())), noise: None })
        };
        radio.limits.channels.iter().filter_map(survey).collect()
    }
}

fn index_of(sender: Sender) -> usize {
    let (Sender::Ours(index) | Sender::Foreign(index)) = sender;
    index.into()
}

/// The channels that need no radar check in the United States.
fn limits(band: Band) -> Limits {
    let (channels, widest) = match band {
        Band::Ghz2 => ((1..=11).collect(), Width::Mhz20),
        _ => ([36, 40, 44, 48, 149, 153, 157, 161].into_iter().collect(), Width::Mhz80),
    };
    let widths = WidthSet::up_to(widest);
    Limits { channels, widths, min_tx: Dbm(5), max_tx: FULL_POWER, caps: Default::default() }
}

/// Free space for ten metres and an exponent of 3.5 beyond, with walls, floors and shadowing, as in
/// the judge's houses.
fn path_loss(a: Place, b: Place, rng: &mut Rng) -> f64 {
    let apart =
        |axis: usize, step: f64| ((a[axis] / step).floor() - (b[axis] / step).floor()).abs();
    let metres = (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt().max(1.0);
    let walls = apart(0, ROOM_METRES) + apart(1, ROOM_METRES);
    let gaussian = (-2.0 * uniform(rng).ln()).sqrt() * (std::f64::consts::TAU * uniform(rng)).cos();
    40.05
        + 20.0 * metres.min(10.0).log10()
        + 35.0 * (metres / 10.0).max(1.0).log10()
        + WALL_DB * walls.powf(0.8)
        + FLOOR_DB * apart(2, STOREY_METRES)
        + SHADOWING_DB * gaussian
}

/// A number between 0 and 1, and neither.
fn uniform(rng: &mut Rng) -> f64 {
    (f64::from(rng.next_u32()) + 0.5) / 2f64.powi(32)
}
