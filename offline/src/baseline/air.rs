//! A site while a baseline sets it up, and what each radio can sense of it.

use airpact_coordinator::site::{Client, Freedom, Link, Sender, Setting, Site};
use airpact_coordinator::spectrum::{Band, Channel, Width};
use airpact_coordinator::units::Dbm;

use super::link::{Phy, senses};

/// The airtime of beacons, which is all that an idle or unknown neighbour takes.
pub const BEACON_AIRTIME: f64 = 0.01;
/// A client that is left alone prefers 5 or 6 GHz wherever it hears this much there.
const UPPER_BAND_DBM: i32 = -70;

/// Whether `channel` is 1, 6 or 11 on 2.4 GHz.
pub fn is_customary(channel: Channel) -> bool {
    channel.band() == Band::Ghz2 && matches!(channel.primary(), 1 | 6 | 11)
}

/// Where a client goes by itself, of the radios that it hears, each with its band and level.
fn own_choice(heard: impl Iterator<Item = (usize, Band, i32)>) -> Option<usize> {
    let liking = |band, dbm| (band != Band::Ghz2 && dbm >= UPPER_BAND_DBM, dbm);
    let liked = heard.map(|(radio, band, dbm)| (radio, liking(band, dbm)));
    liked.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(radio, _)| radio)
}

/// A radio that is on the air, as another one hears it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    pub ours: bool,
    pub channel: Channel,
    pub dbm: f64,
    /// The share of the time for which it sends.
    pub load: f64,
}

/// The share of the time for which any of `neighbours` is sensed on the 20 MHz channel `tuned`.
pub fn busy(neighbours: impl Iterator<Item = Neighbour>, tuned: Channel) -> f64 {
    neighbours
        .filter(|other| senses(tuned, other.channel, other.dbm))
        .map(|other| other.load)
        .sum::<f64>()
        .min(1.0)
}

/// The settings so far. A radio that may change is off until it is given a channel.
#[derive(Debug)]
pub struct Air<'a> {
    pub site: &'a Site,
    pub settings: Vec<Setting>,
    on: Vec<bool>,
    /// The clients of each radio.
    members: Vec<Vec<usize>>,
    loads: Vec<f64>,
    width: Option<Width>,
}

impl<'a> Air<'a> {
    /// `site` before its radios start. Those on 5 and 6 GHz will take `width`, if it is given.
    pub fn new(site: &'a Site, width: Option<Width>) -> Self {
        let count = site.radios.len();
        let mut air = Self {
            site,
            settings: site.radios.iter().map(|radio| radio.setting).collect(),
            on: site.radios.iter().map(|radio| radio.freedom == Freedom::Held).collect(),
            members: vec![Vec::new(); count],
            loads: vec![0.0; count],
            width,
        };
        for (index, client) in site.clients.iter().enumerate().filter(|(_, client)| !client.away) {
            air.members[usize::from(client.radio)].push(index);
        }
        (0..count).for_each(|radio| air.reckon_load(radio));
        air
    }

    /// `site` as it is.
    pub fn running(site: &'a Site) -> Self {
        Self { on: vec![true; site.radios.len()], ..Self::new(site, None) }
    }

    /// The radios that may change.
    pub fn movable(&self) -> Vec<usize> {
        (0..self.on.len()).filter(|&r| self.site.radios[r].freedom != Freedom::Held).collect()
    }

    /// The channels that `radio` chooses among, lowest first: those of its configured width, or
    /// of the nearest that it may use. If it may use none, it stays.
    pub fn candidates(&self, radio: usize) -> Vec<Channel> {
        let radio = &self.site.radios[radio];
        let given = self.width.filter(|_| radio.band() != Band::Ghz2);
        let configured = given.unwrap_or(radio.setting.channel.width());
        let mut channels = radio.limits.allowed_channels(radio.band());
        let widths = || channels.iter().map(|channel| channel.width());
        let Some(width) = widths().filter(|&width| width <= configured).max().or(widths().min())
        else {
            return vec![radio.setting.channel];
        };
        channels.retain(|channel| channel.width() == width);
        channels
    }

    /// The first candidate of `radio` that has the least `cost`.
    pub fn cheapest<C: PartialOrd>(&self, radio: usize, cost: impl Fn(Channel) -> C) -> Channel {
        let costed = self.candidates(radio).into_iter().map(|channel| (cost(channel), channel));
        let best = costed.reduce(|best, next| if next.0 < best.0 { next } else { best });
        best.expect("there is always a candidate").1
    }

    /// Starts `radio` on `channel`.
    pub fn start(&mut self, radio: usize, channel: Channel) {
        self.on[radio] = true;
        self.settings[radio].channel = channel;
        self.set_power(radio, self.site.radios[radio].setting.tx.get());
    }

    /// Gives `radio` the power nearest to `dbm` that it may have.
    pub fn set_power(&mut self, radio: usize, dbm: i32) {
        let (least, most) = self.site.radios[radio].limits.tx_range(self.settings[radio].channel);
        self.settings[radio].tx = Dbm::saturating(dbm).clamp(least, most);
        self.reckon_load(radio);
    }

    /// How loud `link` is with its sender at its power so far.
    pub fn level(&self, link: Link) -> i32 {
        let Sender::Ours(radio) = link.sender else { return link.signal.get() };
        let radio = usize::from(radio);
        link.signal.get() + self.settings[radio].tx.get() - self.site.radios[radio].setting.tx.get()
    }

    /// Our radios that `client` hears and could join, with their levels.
    pub fn heard_by(&self, client: &'a Client) -> impl Iterator<Item = (usize, i32)> + Clone {
        client.hears.iter().filter_map(move |&link| {
            let Sender::Ours(radio) = link.sender else { return None };
            let joinable =
                radio == client.radio || self.site.radios[usize::from(radio)].admits(client);
            joinable.then(|| (radio.into(), self.level(link)))
        })
    }

    /// The radio that `client` would pick by itself.
    pub fn pick_of(&self, client: &'a Client) -> usize {
        let band = |radio: usize| self.site.radios[radio].band();
        let heard = self.heard_by(client).map(|(radio, dbm)| (radio, band(radio), dbm));
        own_choice(heard).unwrap_or(client.radio.into())
    }

    /// How loud `client` hears `radio`, if that is known.
    pub fn signal(&self, client: usize, radio: usize) -> Option<i32> {
        let mut heard = self.heard_by(&self.site.clients[client]);
        heard.find(|&(other, _)| other == radio).map(|(_, dbm)| dbm)
    }

    /// The radios on the air that `radio` hears.
    pub fn neighbours(&self, radio: usize) -> impl Iterator<Item = Neighbour> + Clone {
        self.site.radios[radio].hears.iter().filter_map(|&link| {
            let dbm = f64::from(self.level(link));
            match link.sender {
                Sender::Ours(index) => {
                    let index = usize::from(index);
                    let (channel, load) = (self.settings[index].channel, self.loads[index]);
                    self.on[index].then_some(Neighbour { ours: true, channel, dbm, load })
                }
                Sender::Foreign(index) => {
                    let foreign = &self.site.foreign[usize::from(index)];
                    let load = foreign.load.map(|load| f64::from(load.get()) / 1000.0);
                    let load = load.unwrap_or(BEACON_AIRTIME);
                    Some(Neighbour { ours: false, channel: foreign.channel, dbm, load })
                }
            }
        })
    }

    /// The 20 MHz channel `number` in the band of `radio`.
    pub fn part(&self, radio: usize, number: u8) -> Option<Channel> {
        Channel::new(self.site.radios[radio].band(), number, Width::Mhz20)
    }

    /// The share of the time for which the primary channel of `radio` is busy, by anyone.
    pub fn utilisation(&self, radio: usize) -> f64 {
        let primary = self.part(radio, self.settings[radio].channel.primary());
        let others = primary.map_or(0.0, |primary| busy(self.neighbours(radio), primary));
        (self.loads[radio] + others).min(1.0)
    }

    /// The clients of `radio`.
    pub fn members(&self, radio: usize) -> &[usize] {
        &self.members[radio]
    }

    /// Moves `client` from one radio to another.
    pub fn hand_over(&mut self, client: usize, from: usize, to: usize) {
        self.members[from].retain(|&member| member != client);
        self.members[to].push(client);
        self.reckon_load(from);
        self.reckon_load(to);
    }

    fn reckon_load(&mut self, radio: usize) {
        /// The level of a client that reports none.
        const TYPICAL_DBM: i32 = -65;
        let phy = Phy::of(&self.site.radios[radio], self.settings[radio].channel);
        let airtime = |&client: &usize| {
            let dbm = self.signal(client, radio).unwrap_or(TYPICAL_DBM);
            f64::from(self.site.clients[client].demand_kbps) / 1000.0 / phy.mbps_at(dbm.into())
        };
        let load = BEACON_AIRTIME + self.members[radio].iter().map(airtime).sum::<f64>();
        self.loads[radio] = load.min(1.0);
    }
}
