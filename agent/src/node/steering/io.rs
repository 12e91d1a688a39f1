//! What steering learns from hostapd, and what it asks of it.

use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Channel, Standard};
use airpact_coordinator::units::Dbm;
use serde::{Deserialize, Serialize};

use crate::advert::Advert;

/// The longest MAC filter that peers are told of.
pub const MAX_LISTED: usize = 32;

/// Something that hostapd or the system said.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// How a BSS is set up. It comes whenever hostapd may have forgotten what it was told.
    Bss(Mac, Setup),
    /// The name of another steering daemon that runs, if one does.
    Rival(Option<&'static str>),
    /// What a client offers. It answers [`Command::Inquire`].
    Abilities(Mac, Abilities),
    /// A probe request came in.
    Probe {
        /// The BSS that heard it.
        bssid: Mac,
        /// Who sent it.
        client: Mac,
        /// How loud it was.
        signal: Dbm,
    },
    /// A client's beacon report: a BSSID and its level, unless it heard nothing.
    Report(Mac, Option<(Mac, Dbm)>),
    /// This client does not measure in the way that was asked.
    CannotMeasure(Mac),
    /// A client answered [`Command::Transition`] with this status code, of which 0 is yes.
    Answer(Mac, u8),
}

/// How one BSS is set up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Setup {
    /// A number that is equal where key management and ciphers are.
    pub security: u32,
    /// Whether hostapd can send 802.11v requests.
    pub transitions: bool,
    /// Whether the owner's vendor elements are known, so that ours can be put beside them.
    pub advertises: bool,
    /// The most stations of this BSS.
    pub max_stations: Option<u16>,
    /// The most stations of its whole radio.
    pub max_radio_stations: Option<u16>,
    /// Whom it lets in.
    pub admission: Admission,
}

/// Whom a BSS lets in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Admission {
    /// It refuses a client that it hears below this.
    pub least_signal: Option<Dbm>,
    /// Whether `listed` are the only ones let in, rather than the only ones kept out.
    pub only_listed: bool,
    /// Its MAC filter.
    pub listed: Bounded<Mac, MAX_LISTED>,
}

/// What a client says that it can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abilities {
    /// Take 802.11v transition requests.
    pub transitions: bool,
    /// Make 802.11k measurements.
    pub measures: bool,
    /// Work in each band, in the order of `Band::ALL`. All are set if it does not say.
    pub bands: [bool; 3],
}

/// Something for one BSS to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// Tell clients that it has 802.11k, and 802.11v if hostapd does.
    Enable,
    /// Put this beside the owner's vendor elements, or leave only theirs.
    Advertise(Option<Advert>),
    /// Add a BSS to the 802.11k neighbour list, or correct it there.
    AddNeighbour(Candidate),
    /// Take a BSS off that list.
    RemoveNeighbour(Mac),
    /// Find out what a client offers.
    Inquire(Mac),
    /// Ask a client which BSSes of this network it hears on a channel.
    Measure(Mac, Channel, Method),
    /// Ask a client to move.
    Transition {
        /// The client.
        client: Mac,
        /// Where to.
        to: Candidate,
        /// Whether it is disconnected if it stays.
        insist: bool,
    },
    /// Turn a client away, or let it in again.
    Block(Mac, bool),
}

/// A BSS as it is described to clients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Candidate {
    /// Its BSSID.
    pub bssid: Mac,
    /// Its channel.
    pub channel: Channel,
    /// The newest standard that it runs.
    pub standard: Standard,
}

/// How a client makes a beacon report. The numbers are those of 802.11k.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// It listens for a beacon interval.
    Passive = 0,
    /// It sends a probe request, which is quicker.
    Active = 1,
    /// It tells what it heard earlier.
    Table = 2,
}
