//! The scheme of Oh, Jeong and Jeon 2020, and the ways to associate that they compare it with.

use airpact_coordinator::association::{Offer, Wlan, percent, spectral_efficiency};
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Client, Freedom, Link, Radio, Sender, Setting, Site};
use airpact_coordinator::spectrum::{Band, Channel};

use super::{cheapest, pick};
use crate::baseline::link::{CARRIER_SENSE_DBM, NOISE_DBM, Phy, senses};

/// The searches for channels and for associations start afresh so many times.
const RESTARTS: u32 = 30;
const LOAD_THRESHOLD: u32 = percent(90);
/// Band steering keeps so many clients on 5 GHz for each one on 2.4 GHz, of those that hear it.
const BAND_RATIO: usize = 4;
const STEERABLE_DBM: i32 = -70;

fn is_sensed(link: &&Link) -> bool {
    f64::from(link.signal.get()) >= CARRIER_SENSE_DBM
}

/// Our radios that `client` senses, with their levels; or else its own.
fn radios_of(client: &Client) -> impl Iterator<Item = (usize, i32)> + Clone {
    let own = |link: &&Link| link.sender == Sender::Ours(client.radio);
    client.hears.iter().filter(move |link| is_sensed(link) || own(link)).filter_map(|link| {
        let Sender::Ours(radio) = link.sender else { return None };
        Some((radio.into(), link.signal.get()))
    })
}

/// Any basic or bonded channel for each controlled radio.
pub fn random_channels(site: &Site, rng: &mut Rng) -> Vec<Setting> {
    let setting = |radio: &Radio| {
        let mut blocks = radio.limits.allowed_channels(radio.band());
        blocks.dedup_by_key(|channel| (channel.centre(), channel.width()));
        let channel = pick(rng, &blocks);
        if radio.freedom == Freedom::Held {
            radio.setting
        } else {
            Setting { channel, ..radio.setting }
        }
    };
    site.radios.iter().map(setting).collect()
}

/// The weighted interference graph. Our radios are numbered first, and then the foreign ones.
struct Graph<'a> {
    site: &'a Site,
    edges: Vec<Vec<(usize, f64)>>,
}

impl<'a> Graph<'a> {
    /// A radio that is sensed weighs 1. A hidden one weighs the share of the clients in reach
    /// that sense both.
    fn new(site: &'a Site) -> Self {
        let count = site.radios.len();
        let senses = |client: &Client, radio| radios_of(client).any(|(it, _)| it == radio);
        let edges_of = |radio: usize| {
            let own = &site.radios[radio];
            let mut weights = vec![0.0; count + site.foreign.len()];
            let in_reach: Vec<_> = site.clients.iter().filter(|it| senses(it, radio)).collect();
            for (other, _) in in_reach.iter().flat_map(|client| radios_of(client)) {
                if other != radio && site.radios[other].band() == own.band() {
                    weights[other] += 1.0 / in_reach.len() as f64;
                }
            }
            for link in own.hears.iter().filter(is_sensed) {
                match link.sender {
                    Sender::Ours(other) => weights[usize::from(other)] = 1.0,
                    Sender::Foreign(other) => weights[count + usize::from(other)] = 1.0,
                }
            }
            weights.into_iter().enumerate().filter(|&(_, weight)| weight > 0.0).collect()
        };
        Self { site, edges: (0..count).map(edges_of).collect() }
    }

    fn sharers(&self, channels: &[Channel], radio: usize) -> impl Iterator<Item = (Channel, f64)> {
        let neighbours = self.edges[radio].iter().map(|&(other, weight)| (channels[other], weight));
        neighbours.filter(move |(theirs, _)| theirs.overlap_mhz(channels[radio]) > 0)
    }

    /// The sum over `radios` of their top rate divided by their sharing factor.
    fn throughput(&self, channels: &[Channel], radios: &[usize]) -> f64 {
        let of = |&radio: &usize| {
            let phy = Phy::of(&self.site.radios[radio], channels[radio]);
            let sharing: f64 = self.sharers(channels, radio).map(|(_, weight)| weight).sum();
            phy.mbps(phy.rates() - 1) / (1.0 + sharing)
        };
        radios.iter().map(of).sum()
    }

    /// Changes one of `radios` at a time, until none gains. Returns the throughput.
    fn climb(&self, channels: &mut [Channel], radios: &[usize], blocks: &[Channel]) -> f64 {
        let (mut most, mut before) = (self.throughput(channels, radios), 0.0);
        while most > std::mem::replace(&mut before, most) {
            for (&radio, &block) in
                radios.iter().flat_map(|it| [it].into_iter().cycle().zip(blocks))
            {
                let was = std::mem::replace(&mut channels[radio], block);
                match self.throughput(channels, radios) {
                    more if more > most => most = more,
                    _ => channels[radio] = was,
                }
            }
        }
        most
    }
}

/// Channels and widths for the most throughput, and then primary channels far from those of the
/// sharers. The radios of one band must have the same limits.
pub fn assign_channels(site: &Site, rng: &mut Rng) -> Vec<Setting> {
    let graph = Graph::new(site);
    let ours = site.radios.iter().map(|radio| radio.setting.channel);
    let mut channels: Vec<_> = ours.chain(site.foreign.iter().map(|it| it.channel)).collect();
    for band in [Band::Ghz2, Band::Ghz5] {
        let controlled = |&it: &usize| {
            site.radios[it].band() == band && site.radios[it].freedom != Freedom::Held
        };
        let radios: Vec<_> = (0..site.radios.len()).filter(controlled).collect();
        let allowed = site.radios[radios[0]].limits.allowed_channels(band);
        let mut blocks = allowed.clone();
        blocks.dedup_by_key(|channel| (channel.centre(), channel.width()));
        let mut most = 0.0;
        for _ in 0..RESTARTS {
            let mut trial = channels.clone();
            radios.iter().for_each(|&radio| trial[radio] = pick(rng, &blocks));
            let throughput = graph.climb(&mut trial, &radios, &blocks);
            if throughput > most {
                (most, channels) = (throughput, trial);
            }
        }
        for radio in radios {
            let block = channels[radio];
            let primaries = allowed.iter().filter(|it| it.span_mhz() == block.span_mhz());
            let distance = |own: &Channel| {
                let sharers = graph.sharers(&channels, radio);
                sharers
                    .map(|(it, weight)| weight * f64::from(it.primary().abs_diff(own.primary())))
                    .sum::<f64>()
            };
            channels[radio] = *cheapest(primaries, |own| -distance(own)).unwrap_or(&block);
        }
    }
    site.radios
        .iter()
        .zip(channels)
        .map(|(it, channel)| Setting { channel, ..it.setting })
        .collect()
}

/// The central load balancing, by the product's search on eq. 14.
pub fn balance(site: &Site, settings: &[Setting], rng: &mut Rng) -> Vec<usize> {
    let mut wlan = Wlan::default();
    for (cell, radio) in site.radios.iter().enumerate() {
        let shares = |channel: Channel, link: &Link| {
            let own = settings[cell].channel;
            own.overlap_mhz(channel) > 0 && is_sensed(&link)
                || senses(own, channel, link.signal.get().into())
        };
        let foreign_load = |link: &Link| {
            let Sender::Foreign(index) = link.sender else { return None };
            let foreign = &site.foreign[usize::from(index)];
            foreign.load.filter(|_| shares(foreign.channel, link)).map(|it| percent(it.percent()))
        };
        wlan.add_cell(0, radio.hears.iter().filter_map(foreign_load).sum());
        for link in &radio.hears {
            let Sender::Ours(other) = link.sender else { continue };
            if usize::from(other) < cell && shares(settings[usize::from(other)].channel, link) {
                wlan.share_channel(cell, other.into());
            }
        }
    }
    for client in &site.clients {
        let offer = |(cell, dbm): (usize, i32)| Offer {
            cell,
            link_kbps: (1000.0
                * Phy::of(&site.radios[cell], settings[cell].channel).mbps_at(dbm.into()))
                as u32,
            efficiency: spectral_efficiency(dbm - NOISE_DBM as i32),
        };
        wlan.add_flow(client.demand_kbps, radios_of(client).map(offer).collect());
    }
    wlan.balance(LOAD_THRESHOLD, RESTARTS, rng);
    let seat = |(flow, client): (usize, &Client)| {
        wlan.offer_of(flow).map_or(client.radio.into(), |offer| offer.cell)
    };
    site.clients.iter().enumerate().map(seat).collect()
}

/// Each client takes the loudest radio of either band.
pub fn loudest(site: &Site) -> Vec<usize> {
    let seat = |client: &Client| cheapest(radios_of(client), |(_, dbm)| -dbm);
    site.clients.iter().map(|it| seat(it).map_or(it.radio.into(), |(radio, _)| radio)).collect()
}

/// Each client takes the loudest AP, which then divides its clients between its two radios.
pub fn band_steering(site: &Site) -> Vec<usize> {
    // An AP's 2.4 GHz radio has an even number, and its 5 GHz radio the next.
    let mut seats: Vec<_> = loudest(site).into_iter().map(|radio| radio & !1).collect();
    for low in (0..site.radios.len()).step_by(2) {
        let level = |it: usize| radios_of(&site.clients[it]).find(|&(radio, _)| radio == low + 1);
        let mut members: Vec<_> = (0..seats.len()).filter(|&it| seats[it] == low).collect();
        let quota = (members.len() * BAND_RATIO).div_ceil(BAND_RATIO + 1);
        members.retain(|&it| level(it).is_some_and(|(_, dbm)| dbm >= STEERABLE_DBM));
        members.sort_by_key(|&it| level(it));
        members.into_iter().rev().take(quota).for_each(|it| seats[it] = low + 1);
    }
    seats
}

/// FAME (Gong and Yang): each client in turn takes the radio whose clients keep the best MAC
/// efficiency, which is the one left with the least load. It knows nothing of other radios.
pub fn fame(site: &Site, settings: &[Setting]) -> Vec<usize> {
    let mut loads = vec![0.0; settings.len()];
    let seat = |client: &Client| {
        let load_with = |(radio, dbm): (usize, i32)| {
            let mbps = Phy::of(&site.radios[radio], settings[radio].channel).mbps_at(dbm.into());
            (loads[radio] + f64::from(client.demand_kbps) / 1000.0 / mbps, -dbm, radio)
        };
        let best = cheapest(radios_of(client).map(load_with), |it| it);
        let Some((load, _, radio)) = best else { return client.radio.into() };
        loads[radio] = load;
        radio
    };
    site.clients.iter().map(seat).collect()
}
