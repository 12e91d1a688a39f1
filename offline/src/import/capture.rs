//! What one AP's files say, before anything is concluded from it.

use airpact::wifi::{BssLoad, SurveyCounters};
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Standard, Width};
use airpact_coordinator::units::Dbm;

/// Everything that was read for one AP.
#[derive(Debug, Default)]
pub struct Capture {
    /// The AP's name, from its file or folder.
    pub name: String,
    pub interfaces: Vec<Interface>,
    /// How many listings of interfaces have ended.
    pub listings: usize,
    pub phys: Vec<PhyBand>,
    pub domains: Vec<Domain>,
    pub sightings: Vec<Sighting>,
    pub surveys: Vec<ChannelSurvey>,
    pub stations: Vec<Station>,
    pub devices: Vec<Device>,
}

impl Capture {
    pub fn interface(&self, name: &str) -> Option<&Interface> {
        self.interfaces.iter().find(|interface| interface.name == name)
    }

    /// The bands of its wiphys in which an AP may start.
    pub fn open_bands(&self) -> impl Iterator<Item = &PhyBand> {
        self.phys.iter().filter(|phy| !phy.channels.is_empty())
    }
}

/// What an interface is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    Ap,
    /// A client, mesh or ad-hoc interface, whose far end decides the channel.
    Backhaul,
    #[default]
    Other,
}

/// From `iw dev` or `iwinfo`. Each link of a multi-link interface is one of these.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub name: String,
    /// The kernel's number for it, which is lowest for the oldest.
    pub index: Option<u32>,
    /// Which link of a multi-link interface it is.
    pub link: Option<u8>,
    /// Which of the AP's listings of interfaces it was first seen in.
    pub listing: usize,
    pub phy: Option<String>,
    pub role: Role,
    pub address: Option<Mac>,
    pub channel: Option<Channel>,
    /// `channel` has 20 MHz only because old tools print no width.
    pub width_unknown: bool,
    pub tx: Option<Dbm>,
    pub noise: Option<Dbm>,
    pub standard: Option<Standard>,
}

/// One band of one wiphy, from `iw phy`.
#[derive(Clone, Debug)]
pub struct PhyBand {
    /// Its name, and `phyN` for its index, which is all that `iw dev` gives.
    pub names: [String; 2],
    pub band: Band,
    /// Empty if the whole band is closed to an AP.
    pub channels: Vec<Permit>,
    pub widest: Width,
    pub standard: Standard,
    pub streams: Option<u8>,
}

impl PhyBand {
    pub fn is_called(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }
}

/// A 20 MHz channel on which an AP may start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Permit {
    pub number: u8,
    pub max_tx: Option<Dbm>,
    pub dfs: bool,
}

/// One country's rules, from `iw reg get`.
#[derive(Clone, Debug)]
pub struct Domain {
    /// The wiphy that has rules of its own; `None` for the global ones.
    pub phy: Option<String>,
    pub radar: RadarRules,
    pub rules: Vec<Rule>,
}

/// Whose rules say how to look for radar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RadarRules {
    /// Nobody's, as when no country is set. No driver runs a CAC then.
    Unset,
    Etsi,
    Other,
}

/// One range of frequencies in a [`Domain`].
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub from_mhz: u32,
    pub to_mhz: u32,
    /// `None` where the rule may be joined with the next.
    pub widest_mhz: Option<u32>,
    pub max_tx: Option<Dbm>,
    pub dfs: bool,
    pub listen_only: bool,
}

/// One entry of a scan.
#[derive(Clone, Debug)]
pub struct Sighting {
    /// The interface that scanned, if the text says.
    pub interface: Option<String>,
    pub bssid: Mac,
    /// Empty if hidden.
    pub ssid: Vec<u8>,
    pub channel: Channel,
    pub signal: Dbm,
    pub load: Option<BssLoad>,
    pub age_ms: Option<u64>,
    /// Whether the scanning machine is its client.
    pub associated: bool,
}

/// One entry of `survey dump`.
#[derive(Clone, Debug)]
pub struct ChannelSurvey {
    pub interface: Option<String>,
    pub band: Band,
    pub counters: SurveyCounters,
}

/// One entry of `station dump`.
#[derive(Clone, Debug)]
pub struct Station {
    pub interface: Option<String>,
    pub mac: Mac,
    pub signal: Option<Dbm>,
    /// How long it has been silent.
    pub idle_ms: u64,
    /// Its mean rate since it associated.
    pub mean_kbps: Option<u32>,
    /// The links that it uses, on a multi-link interface.
    pub links: Vec<u8>,
    /// The width of its last frames.
    pub width: Width,
    /// Whether it is no client of ours, but our AP or a mesh peer.
    pub is_upstream: bool,
}

/// A `wifi-device` section. Nothing else is kept of the file, so no key can leave it.
#[derive(Clone, Debug)]
pub struct Device {
    pub section: String,
    pub band: Band,
    pub channel: Option<u8>,
    pub channels: Option<ChannelSet>,
    pub mode: Option<HtMode>,
    pub tx: Option<Dbm>,
    pub enabled: bool,
    pub has_backhaul: bool,
}

/// OpenWrt's `htmode`, such as `VHT80` or `HT40-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HtMode {
    pub standard: Standard,
    pub width: Width,
    /// 1 for a secondary channel above, -1 for below, 0 if it is not stated.
    pub offset: i8,
}

impl HtMode {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_ascii_uppercase();
        let (prefix, rest) = text.split_at(text.find(char::is_numeric).unwrap_or(text.len()));
        let standard = match prefix {
            "NOHT" | "NONE" => Standard::Legacy,
            "HT" => Standard::N,
            "VHT" => Standard::Ac,
            "HE" => Standard::Ax,
            "EHT" => Standard::Be,
            _ => return None,
        };
        let width = match rest.split(['+', '-']).next()? {
            "" => Width::Mhz20,
            mhz => Width::from_mhz(mhz.parse().ok()?)?,
        };
        Some(Self {
            standard,
            width,
            offset: i8::from(rest.ends_with('+')) - i8::from(rest.ends_with('-')),
        })
    }
}

/// The block around `primary` that comes nearest to `width` without passing it. `centre` chooses
/// where there are two; if it is wrong, it is overruled, as clients overrule it.
pub fn nearest_channel(
    band: Band,
    primary: u8,
    width: Width,
    centre: Option<u8>,
) -> Option<Channel> {
    let stated = centre.and_then(|centre| Channel::centred(band, primary, width, centre));
    let mut narrower = Width::ALL.into_iter().rev().filter(|&other| other <= width);
    stated.or_else(|| narrower.find_map(|width| Channel::new(band, primary, width)))
}
