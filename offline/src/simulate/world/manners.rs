//! How clients and hostapd take part in 802.11k and 802.11v.

use airpact::advert::Advert;
use airpact::node::steering::{Candidate, Setup};
use airpact::wifi::Station;
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::Instant;

use super::World;

/// What a client does when it is asked to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Response {
    /// It goes.
    Obeys,
    /// It says no.
    Refuses,
    /// It says nothing, and stays.
    Ignores,
    /// It goes, and is back a minute later.
    Returns,
}

/// How a client behaves. The default is a plain device that offers nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Manners {
    /// What it does with 802.11v requests, if it has 802.11v.
    pub response: Option<Response>,
    /// Whether it makes beacon reports.
    pub measures: bool,
    /// Whether it sends probe requests now and then, some from made-up addresses.
    pub probes: bool,
    /// Whether it sends as much as it receives.
    pub in_call: bool,
}

impl Manners {
    /// A device with 802.11k and 802.11v.
    pub const fn phone(response: Response) -> Self {
        Self { response: Some(response), measures: true, probes: true, in_call: false }
    }

    /// Those of the `index`th of a mixed crowd.
    pub fn mixed(index: usize) -> Self {
        match index % 11 {
            0 | 5 => Self::default(),
            3 => Self { measures: false, ..Self::phone(Response::Obeys) },
            6 => Self::phone(Response::Refuses),
            8 => Self::phone(Response::Returns),
            10 => Self::phone(Response::Ignores),
            _ => Self::phone(Response::Obeys),
        }
    }
}

/// One radio's hostapd.
#[derive(Clone, Debug)]
pub struct Hostapd {
    /// How its owner has set up each of its BSSes.
    pub setup: Setup,
    /// What it has been told, which a restart wipes.
    pub memory: Memory,
}

/// What hostapd holds in memory alone.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    /// The airpact element in its beacons.
    pub advert: Option<Advert>,
    /// The neighbour list of its first BSS.
    pub neighbours: Vec<Candidate>,
    /// The client that it is turning away.
    pub blocked: Option<Mac>,
    /// Stations that left without a word, and when it will notice.
    pub ghosts: Vec<(Instant, Station)>,
    /// The daemon that last asked how it is set up, and when.
    pub(in crate::simulate) interviewed: Option<(u32, Instant)>,
}

impl Default for Hostapd {
    fn default() -> Self {
        let setup = Setup { transitions: true, advertises: true, ..Setup::default() };
        Self { setup, memory: Memory::default() }
    }
}

impl World {
    /// Whether `radio` lets `client` in.
    pub fn admits(&self, radio: usize, client: usize) -> bool {
        let (radio, mac) = (&self.radios[radio], self.clients[client].mac);
        let Hostapd { setup, memory } = &radio.hostapd;
        let others = radio.clients.iter().filter(|&&other| other != client).count();
        setup.admission.listed.contains(&mac) == setup.admission.only_listed
            && setup.max_stations.is_none_or(|most| others < most.into())
            && memory.blocked != Some(mac)
    }
}
