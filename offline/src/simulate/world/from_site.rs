//! An owner's own network, from its site file.

use std::fmt;

use airpact::config::RadioConfig;
use airpact::peers::MAX_MEMBERS;
use airpact::wifi::{Access, RegulatoryChannel};
use airpact_coordinator::id::RadioId;
use airpact_coordinator::message::MAX_RADIOS;
use airpact_coordinator::site::{self, Freedom, Link, Sender, Site};
use airpact_coordinator::units::Permille;

use super::{Client, Emission, Neighbour, Path, Radio, Region, Rhythm, World};

/// The airtime of a foreign radio whose load the file does not give.
const UNKNOWN_LOAD: Permille = Permille::new(100);
/// The loss to a client whose own radio's signal the file does not give, in dB.
const UNKNOWN_LOSS: i32 = 80;

/// A site that routers could not run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// It has too many APs.
    Site,
    /// This AP has too many radios.
    Router(String),
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Site => write!(f, "a site has at most {MAX_MEMBERS} APs"),
            Self::Router(name) => {
                write!(f, "{name} has more than the {MAX_RADIOS} radios of an AP")
            }
        }
    }
}

impl std::error::Error for TooLarge {}

impl World {
    /// The place that `site` describes. Radios whose ids share the part before the last `/` are
    /// one router's, and each radio's limits become its owner's configuration.
    ///
    /// # Errors
    /// The site is larger than routers can run.
    pub fn from_site(site: &Site, region: Region) -> Result<Self, TooLarge> {
        let mut world = Self::default();
        for radio in &site.radios {
            world.adopt_radio(site, radio, region);
            let router = world.radios.last().map_or(0, |radio| radio.router);
            if router >= MAX_MEMBERS {
                return Err(TooLarge::Site);
            } else if world.routers[router].radios.len() > MAX_RADIOS {
                return Err(TooLarge::Router(world.router_name(router)));
            }
        }
        world.neighbours.extend(site.foreign.iter().map(|foreign| Neighbour {
            kind: if foreign.load.is_some() { Emission::Honest } else { Emission::Plain },
            bssids: [&[foreign.bssid], &foreign.other_bssids[..]].concat(),
            ssid: foreign.ssid.iter().copied().take(32).collect(),
            channel: Some(foreign.channel),
            load: foreign.load.unwrap_or(UNKNOWN_LOAD),
        }));
        for client in &site.clients {
            world.adopt_client(site, client);
        }
        Ok(world)
    }

    fn adopt_radio(&mut self, site: &Site, described: &site::Radio, region: Region) {
        let site::Radio { id, bssid, setting, limits, .. } = described;
        let (host, name) = id.rsplit_once('/').unwrap_or((id, "radio0"));
        let known = self.routers.iter().position(|router| router.config.name == host);
        let router = known.unwrap_or_else(|| self.add_router(host.into()));
        let handle = RadioId(self.routers[router].radios.len() as u8);
        let mut radio = Radio::new(router, handle, *bssid, setting.channel, region);
        radio.name = name.into();
        radio.bssids.extend(&described.other_bssids);
        radio.max_tx = limits.max_tx.max(setting.tx);
        radio.home_tx = (setting.tx < radio.max_tx).then_some(setting.tx);
        radio.widths = limits.widths.iter().chain([setting.channel.width()]).collect();
        radio.standard = described.standard;
        radio.streams = described.streams;
        radio.noise = described.noise.unwrap_or(radio.noise);
        radio.hears = described.hears.iter().map(|link| path(site, link)).collect();
        // The file knows its country better than `region` does.
        for number in limits.channels.iter().chain(setting.channel.parts()) {
            let access = region.channel(radio.band(), number).map(|rule| rule.access);
            let access = access.filter(|&it| it != Access::ListenOnly).unwrap_or(Access::Open);
            let widths = radio.widths;
            radio.rules.retain(|rule| rule.number != number);
            radio.rules.push(RegulatoryChannel { number, max_tx: radio.max_tx, widths, access });
        }
        radio.rules.sort_by_key(|rule| rule.number);
        self.routers[router].config.radios.push(RadioConfig {
            private: false,
            name: name.into(),
            exclude: described.freedom == Freedom::Held,
            channel: None,
            channels: Some(limits.channels),
            widths: Some(limits.widths),
            min_tx: Some(limits.min_tx),
            max_tx: Some(limits.max_tx),
        });
        self.add_radio(radio);
    }

    fn adopt_client(&mut self, site: &Site, described: &site::Client) {
        let ours = |link| match path(site, link) {
            Path { sender: Sender::Ours(radio), loss } => Some((usize::from(radio), loss)),
            Path { sender: Sender::Foreign(_), .. } => None,
        };
        let mut spot: Vec<_> = described.hears.iter().filter_map(ours).collect();
        let serving = usize::from(described.radio);
        if spot.iter().all(|&(radio, _)| radio != serving) {
            spot.push((serving, UNKNOWN_LOSS));
        }
        let mut client = Client::new(described.mac, self.spots.len(), described.demand_kbps);
        client.rhythm = if described.away { Rhythm::Worker } else { Rhythm::Constant };
        self.spots.push(spot);
        self.clients.push(client);
    }
}

fn path(site: &Site, link: &Link) -> Path {
    let tx = match link.sender {
        Sender::Ours(radio) => site.radios[usize::from(radio)].setting.tx,
        Sender::Foreign(_) => Neighbour::TX,
    };
    Path { sender: link.sender, loss: tx.get() - link.signal.get() }
}
