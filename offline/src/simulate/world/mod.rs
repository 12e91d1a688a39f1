//! The truth of a simulated site: its routers, radios, neighbours and clients, and the air between
//! them. Nodes learn of it only through events; the checker reads it directly.

mod air;
mod client;
mod from_site;
mod generate;
mod manners;
mod radio;
mod rules;
mod survey;

use std::fmt;

use airpact::config::{Config, Mode, SiteKey};
use airpact::wifi::Ssid;
use airpact_coordinator::id::Mac;
use airpact_coordinator::site::Sender;
use airpact_coordinator::spectrum::{Band, Channel};
use airpact_coordinator::text::Printable;
use airpact_coordinator::units::{Dbm, Permille};

pub use client::{Client, Rhythm, Spot};
pub use from_site::TooLarge;
pub use generate::Blueprint;
pub use manners::{Hostapd, Manners, Memory, Response};
pub use radio::{Activity, Quirk, Radio};
pub use rules::Region;

/// The key that simulated sites share.
pub const SITE_KEY: SiteKey = SiteKey(*b"\x8f\x1d\xc4\x52 simulated, and no secret \xa7\x3e");

/// A whole place. Indices refer to these lists.
#[derive(Clone, Debug, Default)]
pub struct World {
    /// Our APs.
    pub routers: Vec<Router>,
    /// Their radios.
    pub radios: Vec<Radio>,
    /// All else that sends.
    pub neighbours: Vec<Neighbour>,
    /// The places where a client can be.
    pub spots: Vec<Spot>,
    /// The clients, present or not.
    pub clients: Vec<Client>,
}

impl World {
    /// Adds a router that manages under [`SITE_KEY`], as yet without radios. Returns its index.
    pub fn add_router(&mut self, name: String) -> usize {
        let config = Config { name, mode: Mode::Manage, key: Some(SITE_KEY), ..Config::default() };
        let flash = Flash { state: None, links: None, writable: true };
        self.routers.push(Router {
            config,
            radios: Vec::new(),
            flash,
            powered: true,
            lan: 0,
            rival: None,
        });
        self.routers.len() - 1
    }

    /// Adds a radio to the router that it names.
    pub fn add_radio(&mut self, radio: Radio) {
        self.routers[radio.router].radios.push(self.radios.len());
        self.radios.push(radio);
    }

    /// Adds a neighbour that each of `listeners` hears at `signal`. Returns its index.
    pub fn add_neighbour(
        &mut self,
        neighbour: Neighbour,
        listeners: &[usize],
        signal: Dbm,
    ) -> usize {
        let index = self.neighbours.len();
        let path = Path {
            sender: Sender::Foreign(index as u16),
            loss: Neighbour::TX.get() - signal.get(),
        };
        self.neighbours.push(neighbour);
        listeners.iter().for_each(|&radio| self.radios[radio].hears.push(path));
        index
    }

    /// The indices of the radios in `band`.
    pub fn radios_in(&self, band: Band) -> Vec<usize> {
        (0..self.radios.len()).filter(|&radio| self.radios[radio].band() == band).collect()
    }

    /// The name of `router`, made safe to show.
    pub fn router_name(&self, router: usize) -> String {
        Printable(self.routers[router].config.name.as_bytes()).to_string()
    }

    /// `router/radio`, as site files write it.
    pub fn radio_name(&self, radio: usize) -> String {
        let radio = &self.radios[radio];
        format!("{}/{}", self.router_name(radio.router), Printable(radio.name.as_bytes()))
    }
}

/// One of our APs.
#[derive(Clone, Debug)]
pub struct Router {
    /// Its configuration file.
    pub config: Config,
    /// The indices of its radios.
    pub radios: Vec<usize>,
    /// What outlives a reboot.
    pub flash: Flash,
    /// Whether it is plugged in.
    pub powered: bool,
    /// The LAN that it is on. Nothing passes between two.
    pub lan: usize,
    /// Another steering daemon that runs on it.
    pub rival: Option<&'static str>,
}

/// A router's flash.
#[derive(Clone, Debug)]
pub struct Flash {
    /// The state file.
    pub state: Option<Vec<u8>>,
    /// The links file.
    pub links: Option<Vec<u8>>,
    /// False while it is full or read-only.
    pub writable: bool,
}

/// The way from a sender to a radio.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    /// Who sends.
    pub sender: Sender,
    /// What the way costs, in dB.
    pub loss: i32,
}

/// Something that sends and is not ours.
#[derive(Clone, Debug)]
pub struct Neighbour {
    /// What it sends.
    pub kind: Emission,
    /// The BSSID of each of its networks.
    pub bssids: Vec<Mac>,
    /// The name of its networks.
    pub ssid: Ssid,
    /// Where it is; `None` once it has gone.
    pub channel: Option<Channel>,
    /// The share of airtime that it takes.
    pub load: Permille,
}

impl Neighbour {
    /// The power that every neighbour is taken to send at.
    pub const TX: Dbm = Dbm(20);

    /// An honest AP with one network.
    pub fn new(bssid: Mac, channel: Channel, load: Permille) -> Self {
        let ssid = format!("next-door-{:02x}", bssid.0[4]).bytes().collect();
        Self { kind: Emission::Honest, bssids: vec![bssid], ssid, channel: Some(channel), load }
    }
}

impl fmt::Display for Neighbour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Emission::Invented(_) => return f.write_str("a flood of invented beacons"),
            Emission::Noise => f.write_str("a jammer")?,
            _ => write!(f, "neighbour {}", self.bssids[0])?,
        }
        let Some(channel) = self.channel else { return Ok(()) };
        write!(f, " taking {} % of {channel}", self.load.percent())
    }
}

/// What a neighbour sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emission {
    /// Beacons with a true BSS Load.
    Honest,
    /// Beacons without BSS Load.
    Plain,
    /// Beacons whose BSS Load is frozen at this value.
    FrozenLoad(Permille),
    /// So many beacons in each scan, from addresses that never come again, on any channel.
    Invented(u16),
    /// Energy that is not Wi-Fi.
    Noise,
}
