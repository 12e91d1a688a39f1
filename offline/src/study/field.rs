//! The open field of the simulation papers: 2.4 GHz APs with eleven channels, and a path loss
//! that depends on distance alone.

use std::ops::RangeInclusive;

use airpact_coordinator::id::Mac;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Client, Limits, Link, Radio, Sender, Setting, Site};
use airpact_coordinator::spectrum::{Band, Channel, Width, WidthSet};
use airpact_coordinator::units::Dbm;

use super::sheet::Measure;
use super::{cheapest, mean, uniform};
use crate::baseline::link::{decibels, leakage, linear};

/// The free-space loss over the first metre.
pub const FIRST_METRE_DB: f64 = 40.05;
/// The faintest beacon that a scan reports.
pub const AUDIBLE_DBM: f64 = -90.0;
/// How often each AP is shifted, to lose all trace of the grid on which it starts.
const SHIFTS: usize = 200;

/// A paper's set-up.
#[derive(Clone, Copy, Debug)]
pub struct Terrain {
    pub aps: usize,
    pub side_m: f64,
    /// The least distance between APs.
    pub spacing_m: f64,
    pub exponent: f64,
    pub noise_dbm: f64,
    /// APs that hear each other above this are joined in the papers' graph G.
    pub threshold_dbm: f64,
}

/// APs, placed at random.
#[derive(Debug)]
pub struct Field {
    pub terrain: Terrain,
    places: Vec<[f64; 2]>,
    /// The gain between any two APs, and 0 from one to itself.
    pub gains: Vec<Vec<f64>>,
}

/// Someone in the field.
#[derive(Clone, Debug)]
pub struct User {
    /// The gain from each AP.
    pub gains: Vec<f64>,
    pub demand_kbps: u32,
}

/// Where an AP sends, and its mean power.
#[derive(Clone, Copy, Debug)]
pub struct Emission {
    pub channel: Channel,
    pub mw: f64,
}

impl From<&Setting> for Emission {
    fn from(setting: &Setting) -> Self {
        Self { channel: setting.channel, mw: linear(setting.tx.get().into()) }
    }
}

pub fn emissions(settings: &[Setting]) -> Vec<Emission> {
    settings.iter().map(Emission::from).collect()
}

/// The channels of the field.
pub fn channels() -> impl Iterator<Item = Channel> + Clone {
    (1..=11).filter_map(|number| Channel::new(Band::Ghz2, number, Width::Mhz20))
}

/// Any channel, at `dbm`.
pub fn any_setting(rng: &mut Rng, dbm: i8) -> Setting {
    let channel = channels().nth(rng.below(11) as usize).expect("there are eleven");
    Setting { channel, tx: Dbm(dbm) }
}

/// The mW that arrive on `tuned` from senders with these `gains`.
pub fn heard<'a>(tuned: Channel, senders: impl Iterator<Item = (&'a f64, &'a Emission)>) -> f64 {
    senders.map(|(gain, sender)| gain * sender.mw * leakage(tuned, sender.channel)).sum()
}

/// A link to each of our radios that is heard at `least_dbm` or more.
pub fn links(levels_dbm: impl Iterator<Item = f64>, least_dbm: f64) -> Vec<Link> {
    let link = |(index, dbm): (u16, f64)| Link {
        sender: Sender::Ours(index),
        signal: Dbm::saturating(dbm.round() as i32),
    };
    (0..).zip(levels_dbm).filter(|&(_, dbm)| dbm >= least_dbm).map(link).collect()
}

/// A client with 802.11k and 802.11v.
pub fn client(radio: usize, demand_kbps: u32, hears: Vec<Link>) -> Client {
    let (mac, radio) = (Mac::default(), radio as u16);
    Client { mac, radio, demand_kbps, steerable: true, away: false, network: None, hears }
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl Terrain {
    /// Placing APs one by one jams in the tighter set-ups. So they start on a grid, and are then
    /// shifted at random wherever they keep their distance.
    pub fn populate(self, rng: &mut Rng) -> Field {
        let columns = (self.aps as f64).sqrt().ceil() as usize;
        let on_grid = |step: usize| (step as f64 + 0.5) * self.side_m / columns as f64;
        let mut places: Vec<_> =
            (0..self.aps).map(|ap| [ap % columns, ap / columns].map(on_grid)).collect();
        for ap in (0..self.aps).cycle().take(SHIFTS * self.aps) {
            let place = places[ap].map(|at| at + uniform(rng, -self.spacing_m..self.spacing_m));
            let clear = |other| other == ap || distance(place, places[other]) >= self.spacing_m;
            if place.iter().all(|at| (0.0..self.side_m).contains(at)) && (0..self.aps).all(clear) {
                places[ap] = place;
            }
        }
        let mut gains: Vec<_> = places.iter().map(|&place| self.gains(&places, place)).collect();
        (0..self.aps).for_each(|ap| gains[ap][ap] = 0.0);
        Field { terrain: self, places, gains }
    }

    fn gains(self, senders: &[[f64; 2]], place: [f64; 2]) -> Vec<f64> {
        let gain = |metres: f64| linear(-FIRST_METRE_DB) * metres.max(1.0).powf(-self.exponent);
        senders.iter().map(|&sender| gain(distance(sender, place))).collect()
    }
}

impl User {
    /// The AP that it is nearest to.
    pub fn nearest(&self) -> usize {
        cheapest(0..self.gains.len(), |ap| -self.gains[ap]).expect("a field has APs")
    }
}

impl Field {
    /// Someone at a random place.
    pub fn user(&self, rng: &mut Rng, demand_kbps: u32) -> User {
        let place = [(); 2].map(|()| uniform(rng, 0.0..self.terrain.side_m));
        User { gains: self.terrain.gains(&self.places, place), demand_kbps }
    }

    /// What each AP hears from the others, in mW.
    pub fn interference(&self, air: &[Emission]) -> impl Iterator<Item = f64> {
        air.iter()
            .zip(&self.gains)
            .map(move |(own, gains)| heard(own.channel, gains.iter().zip(air)))
    }

    /// The SINR of `user` on `ap`, while every AP sends.
    pub fn sinr(&self, air: &[Emission], user: &User, ap: usize) -> f64 {
        let senders = user.gains.iter().zip(air).enumerate();
        let others = senders.filter(|&(other, _)| other != ap).map(|(_, sender)| sender);
        let disturbance = heard(air[ap].channel, others) + linear(self.terrain.noise_dbm);
        air[ap].mw * user.gains[ap] / disturbance
    }

    /// The median SINR and the mean spectral efficiency of `users`, each on its AP of best SINR.
    pub fn reception(&self, air: &[Emission], users: &[User]) -> [(Measure, f64); 2] {
        let best = |user| (0..air.len()).map(|ap| self.sinr(air, user, ap)).fold(0.0, f64::max);
        let mut sinrs: Vec<_> = users.iter().map(best).collect();
        sinrs.sort_by(f64::total_cmp);
        let efficiency = mean(sinrs.iter().map(|sinr| (1.0 + sinr).log2()));
        [(Measure::SINR, decibels(sinrs[sinrs.len() / 2])), (Measure::EFFICIENCY, efficiency)]
    }

    /// The site that the first APs would report under `settings`, of signals from `least_dbm` up.
    /// The radios have one stream of 802.11n, which is nearest to the papers' 54 Mbit/s net.
    pub fn site(&self, settings: &[Setting], least_dbm: f64) -> Site {
        let radio = |(ap, &setting): (usize, &Setting)| {
            let limits = Limits {
                channels: channels().map(Channel::primary).collect(),
                widths: WidthSet::only(Width::Mhz20),
                min_tx: setting.tx,
                max_tx: setting.tx,
                caps: Default::default(),
            };
            Radio {
                noise: Some(Dbm(self.terrain.noise_dbm as i8)),
                streams: 1,
                hears: links(levels(&self.gains[ap], settings), least_dbm),
                ..Radio::new(format!("ap{ap}"), Mac([2, 0, 0, 0, 0, ap as u8]), setting, limits)
            }
        };
        Site { radios: settings.iter().enumerate().map(radio).collect(), ..Site::default() }
    }

    /// The site with `users` on their nearest APs, whose power may be anything in `tx_dbm`.
    pub fn site_with(
        &self,
        settings: &[Setting],
        users: &[User],
        tx_dbm: RangeInclusive<i8>,
    ) -> Site {
        let mut site = self.site(settings, AUDIBLE_DBM);
        for radio in &mut site.radios {
            (radio.limits.min_tx, radio.limits.max_tx) = (Dbm(*tx_dbm.start()), Dbm(*tx_dbm.end()));
        }
        let hears = |user: &User| links(levels(&user.gains, settings), AUDIBLE_DBM);
        site.clients =
            users.iter().map(|it| client(it.nearest(), it.demand_kbps, hears(it))).collect();
        site
    }
}

fn levels(gains: &[f64], settings: &[Setting]) -> impl Iterator<Item = f64> {
    gains.iter().zip(settings).map(|(&gain, setting)| decibels(gain) + f64::from(setting.tx.get()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::power::TERRAIN;

    #[test]
    fn the_tightest_layout_keeps_its_distances_and_leaves_the_grid() {
        let Field { places, .. } = TERRAIN.populate(&mut Rng::new(1));
        for (ap, &place) in places.iter().enumerate() {
            assert!(places[..ap].iter().all(|&other| distance(place, other) >= 50.0));
            assert!(place.iter().all(|at| (0.0..300.0).contains(at) && at % 30.0 != 0.0));
        }
    }
}
