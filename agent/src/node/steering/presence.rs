//! What each of our BSSes tells the air: that it has 802.11k and v, its neighbours, and its load.

use airpact_coordinator::association::{ONE, spectral_efficiency};
use airpact_coordinator::id::Mac;
use airpact_coordinator::message::Hold;
use airpact_coordinator::site::Network;
use airpact_coordinator::time::{Duration, Instant};

use super::directory::Bss;
use super::io::{Candidate, Command, Setup};
use super::{Steering, View, order};
use crate::advert::Advert;
use crate::node::context::Context;
use crate::node::radio::Radio;
use crate::wifi::OwnBss;

/// Phones read the first six or so.
const MAX_NEIGHBOURS: usize = 12;
/// Each change rewrites the beacon, so small and quick ones are let pass.
const ADVERT_GAP: Duration = Duration::from_secs(30);
const LOAD_STEP_PERCENT: u8 = 5;
const USUAL_NOISE_DBM: i32 = -94;

/// One of our BSSes.
#[derive(Default)]
pub struct Own {
    pub bssid: Mac,
    pub setup: Setup,
    /// Whether its clients are ours to steer just now.
    pub acting: bool,
    pub exempt: bool,
    /// Whether hostapd can be trusted to remember the rest.
    pub told: bool,
    enabled: bool,
    advert: Option<Advert>,
    advertised_at: Instant,
    neighbours: Vec<Candidate>,
}

impl Own {
    fn advertise(&mut self, cx: &mut Context, advert: Option<Advert>) {
        let differs = match (self.advert, advert) {
            (Some(old), Some(new)) => {
                let coarse =
                    |it: Advert| (it.site, it.stations, it.load_percent / LOAD_STEP_PERCENT);
                let moved =
                    coarse(old) != coarse(new) || old.efficiency.abs_diff(new.efficiency) > 2;
                !self.told || moved && cx.now - self.advertised_at >= ADVERT_GAP
            }
            (old, new) => old != new,
        };
        if differs {
            (self.advert, self.advertised_at) = (advert, cx.now);
            order(cx, self.bssid, Command::Advertise(advert));
        }
    }

    fn list(&mut self, cx: &mut Context, neighbours: Vec<Candidate>) {
        for old in &self.neighbours {
            if neighbours.iter().all(|new| new.bssid != old.bssid) {
                order(cx, self.bssid, Command::RemoveNeighbour(old.bssid));
            }
        }
        // hostapd puts each new entry first, and the nearest belong there.
        for &new in neighbours.iter().rev() {
            if !self.told || !self.neighbours.contains(&new) {
                order(cx, self.bssid, Command::AddNeighbour(new));
            }
        }
        self.neighbours = neighbours;
    }

    /// Takes back all that can be taken back.
    pub fn withdraw(&mut self, cx: &mut Context) {
        self.advertise(cx, None);
        self.list(cx, Vec::new());
    }
}

fn is_managed(cx: &Context, radio: &Radio) -> bool {
    cx.is_managing() && !cx.paused && !cx.radio_config(&radio.state.name).exclude
}

/// hostapd refuses to touch a beacon during a switch.
fn is_steady(radio: &Radio) -> bool {
    radio.on_air().is_some() && radio.hold != Some(Hold::Switching)
}

impl Steering {
    /// Works out the standing of each of our BSSes, and describes those that are on the air.
    pub(super) fn describe_own(&mut self, cx: &Context, view: &View) -> Vec<Bss> {
        let mut described = Vec::new();
        self.own.iter_mut().for_each(|own| own.acting = false);
        for radio in &view.radios.all {
            for bss in &radio.state.bsses {
                let Some(own) = self.own.iter_mut().find(|own| own.bssid == bss.bssid) else {
                    continue;
                };
                own.acting = is_managed(cx, radio) && is_steady(radio) && self.rival.is_none();
                own.exempt = cx.config.steering.exempt_ssids.contains(&bss.ssid);
                if let Some(channel) = radio.on_air().filter(|_| !own.exempt) {
                    let standard = radio.state.standard;
                    described.push(Bss {
                        candidate: Candidate { bssid: bss.bssid, channel, standard },
                        radio: radio.state.bsses[0].bssid,
                        network: network(&bss.ssid, own.setup.security),
                        tx: radio.setting.tx,
                        open: own.acting && bss.controlled && has_room(radio, own),
                        admission: own.setup.admission.clone(),
                    });
                }
            }
        }
        described
    }

    pub(super) fn present(&mut self, cx: &mut Context, view: &View) {
        for radio in view.radios.all.iter().filter(|radio| is_steady(radio)) {
            let advert = advert(radio, self.site);
            for bss in &radio.state.bsses {
                self.present_bss(cx, view, bss, is_managed(cx, radio).then_some(advert));
            }
        }
    }

    fn present_bss(&mut self, cx: &mut Context, view: &View, bss: &OwnBss, advert: Option<Advert>) {
        let neighbours = self.neighbours_of(view, bss);
        let Some(own) = self.own.iter_mut().find(|own| own.bssid == bss.bssid) else { return };
        let wishes = &cx.config.steering;
        let serves = own.acting && !own.exempt;
        let (lists, enables) = (serves && wishes.neighbour_lists, serves && wishes.enabled);
        let advert = advert.filter(|_| wishes.advertise && own.setup.advertises && !own.exempt);
        if (lists || enables) && !(own.enabled && own.told) {
            order(cx, own.bssid, Command::Enable);
        }
        own.enabled = lists || enables;
        own.advertise(cx, advert);
        if self.rival.is_some() {
            // The list is the other daemon's now, and it names the same BSSes.
            own.neighbours.clear();
        }
        own.list(cx, if lists { neighbours } else { Vec::new() });
        own.told = true;
    }

    /// The other BSSes of the network of `bss`: this AP's own, then peers', loudest first.
    fn neighbours_of(&self, view: &View, bss: &OwnBss) -> Vec<Candidate> {
        let mut ranked: Vec<(usize, Candidate)> = Vec::new();
        let mut add = |node, candidate| {
            let heard = view.nearby.0.iter().position(|peer| peer.node == node);
            let rank =
                if node == view.me { 0 } else { heard.map_or(usize::MAX, |place| place + 1) };
            ranked.insert(ranked.partition_point(|(other, _)| *other <= rank), (rank, candidate));
        };
        for entry in self.directory.alternatives(bss.bssid) {
            add(entry.node, entry.bss.candidate);
        }
        // A peer without steering sends no bulletin, and clients must still find it.
        for peer in view.nearby.0.iter().filter(|peer| !self.directory.knows(peer.node)) {
            for radio in &view.radios.all {
                let mut heard = radio.neighbours.all().iter();
                if heard.any(|it| it.bssid == peer.bssid && it.ssid == bss.ssid) {
                    let (channel, standard) = (peer.setting.channel, radio.state.standard);
                    add(peer.node, Candidate { bssid: peer.bssid, channel, standard });
                    break;
                }
            }
        }
        ranked.iter().take(MAX_NEIGHBOURS).map(|&(_, candidate)| candidate).collect()
    }
}

/// One place is kept for a client that comes by itself.
fn has_room(radio: &Radio, own: &Own) -> bool {
    let attached = &radio.clients.attached;
    let here = attached.iter().filter(|client| client.station.bssid == own.bssid).count();
    let fits = |count: usize, most: Option<u16>| most.is_none_or(|most| count + 1 < most.into());
    fits(here, own.setup.max_stations) && fits(attached.len(), own.setup.max_radio_stations)
}

/// FNV-1a, continued from `seed`.
pub fn digest(seed: u32, bytes: &[u8]) -> u32 {
    let step = |hash: u32, byte: &u8| (hash ^ u32::from(*byte)).wrapping_mul(0x0100_0193);
    bytes.iter().fold(seed ^ 0x811c_9dc5, step)
}

fn network(ssid: &[u8], security: u32) -> Network {
    Network(digest(security, ssid))
}

/// Equations 2 to 4 of Oh, Jeong and Jeon.
fn advert(radio: &Radio, site: [u8; 4]) -> Advert {
    let attached = &radio.clients.attached;
    let noise = radio.load.recent_noise().map_or(USUAL_NOISE_DBM, |noise| noise.get());
    let (mut load, mut slowness) = (0, 0);
    for client in attached {
        load += client.airtime_for(client.demand_kbps).get();
        let snr_db = radio.setting.tx.get() - i32::from(client.loss_db()) - noise;
        slowness += 1000 * ONE / spectral_efficiency(snr_db);
    }
    let stations = attached.len() as u32;
    Advert {
        stations: stations.min(255) as u8,
        load_percent: (load / 10).min(255) as u8,
        efficiency: (10_000 * stations / slowness.max(1)).min(27) as u8,
        site,
    }
}
