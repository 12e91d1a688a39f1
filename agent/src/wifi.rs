//! What a router's radios tell the node, as plain values. The shells fill these in from nl80211,
//! hostapd and UCI; the simulator makes them up.

use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Standard, Width, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::{Dbm, Permille};
use serde::{Deserialize, Serialize};

use crate::advert::Advert;

/// A network's name: any bytes, chosen by a stranger.
pub type Ssid = heapless::Vec<u8, 32>;

/// One radio that has an AP interface, as it is now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RadioState {
    /// The handle for events and actions.
    pub id: RadioId,
    /// Its section in the wireless configuration, or else its wiphy's name. It outlives a reboot.
    pub name: String,
    /// The band that it serves.
    pub band: Band,
    /// Where it beacons, or runs a CAC. `None` while it is off the air.
    pub channel: Option<Channel>,
    /// Whether it is silent for a CAC.
    pub in_cac: bool,
    /// Its power, as the driver reads it back.
    pub tx: Option<Dbm>,
    /// The channels of its band that are not disabled.
    pub channels: Vec<RegulatoryChannel>,
    /// The widths that hardware and standard allow.
    pub widths: WidthSet,
    /// The newest standard that hostapd runs on it.
    pub standard: Standard,
    /// Its spatial streams.
    pub streams: u8,
    /// The regulatory country, unless it is the world domain.
    pub country: Option<[u8; 2]>,
    /// Whether ETSI's DFS rules hold, under which alone a radio may scan from a DFS channel.
    pub etsi: bool,
    /// Its AP interfaces. Never empty.
    pub bsses: Vec<OwnBss>,
    /// Whether it also has a client, mesh or ad-hoc interface, which fixes its channel.
    pub has_backhaul: bool,
    /// Whether the driver can announce a channel switch.
    pub can_switch: bool,
    /// Whether the driver can set power for each station.
    pub per_station_power: bool,
    /// Its section in the wireless configuration, where there is one.
    pub owner: Option<OwnerSettings>,
}

/// One 20 MHz channel under the rules in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegulatoryChannel {
    /// The channel number.
    pub number: u8,
    /// The most power allowed.
    pub max_tx: Dbm,
    /// The widths that it may be part of.
    pub widths: WidthSet,
    /// Whether an AP may start on it.
    pub access: Access,
}

/// Whether an AP may start on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// At once.
    Open,
    /// Never: it may only be listened to.
    ListenOnly,
    /// After a CAC of this length.
    Dfs(Duration),
    /// Not now: radar was detected.
    RadarBan,
}

/// Whether any part of `channel` is a DFS channel that is not under a ban.
pub fn is_dfs(channel: Channel, rules: &[RegulatoryChannel]) -> bool {
    rules.iter().any(|rule| {
        matches!(rule.access, Access::Dfs(_)) && channel.parts().any(|part| part == rule.number)
    })
}

/// One of our AP interfaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnBss {
    /// The interface's name.
    pub interface: String,
    /// Its BSSID.
    pub bssid: Mac,
    /// Its network's name.
    pub ssid: Ssid,
    /// Whether hostapd answers on its control socket.
    pub controlled: bool,
}

/// What the owner wrote in a `wifi-device` section.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct OwnerSettings {
    /// `channel`; `None` for `auto`.
    pub channel: Option<u8>,
    /// `channels`.
    pub channels: Option<ChannelSet>,
    /// The width in `htmode`.
    pub width: Option<Width>,
    /// `txpower`.
    pub tx: Option<Dbm>,
}

/// One beacon or probe response of another BSS.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Beacon {
    /// Who sent it.
    pub bssid: Mac,
    /// The network's name; empty if hidden.
    pub ssid: Ssid,
    /// The channel that its elements describe.
    pub channel: Channel,
    /// How loud it was.
    pub signal: Dbm,
    /// Its BSS Load element.
    pub load: Option<BssLoad>,
    /// Its airpact element. Builds without steering do not read it.
    pub advert: Option<Advert>,
}

/// What a BSS claims of itself in the BSS Load element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BssLoad {
    /// Its associated stations.
    pub stations: u16,
    /// How busy it senses its channel to be, by anyone's traffic.
    pub busy: Permille,
}

/// One associated station. The counters run from its association.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Station {
    /// Its address.
    pub mac: Mac,
    /// The BSS that it joined.
    pub bssid: Mac,
    /// How loud it is here, averaged where the driver does that.
    pub signal: Option<Dbm>,
    /// Bytes sent to it.
    pub tx_bytes: u64,
    /// Bytes received from it.
    pub rx_bytes: u64,
    /// Packets sent to it.
    pub tx_packets: u32,
    /// Packets received from it.
    pub rx_packets: u32,
    /// The present bit rate towards it.
    pub tx_rate_kbps: Option<u32>,
}

/// The raw survey counters of one channel, in milliseconds. Drivers omit and garble them freely.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SurveyCounters {
    /// The channel number, in the radio's band.
    pub number: u8,
    /// Whether the driver marks it as the operating channel.
    pub in_use: bool,
    /// The noise level.
    pub noise: Option<Dbm>,
    /// Time spent on the channel.
    pub active_ms: Option<u64>,
    /// Time that the channel was busy, our own frames included.
    pub busy_ms: Option<u64>,
    /// Time spent sending.
    pub tx_ms: Option<u64>,
    /// Time spent receiving from our own BSSes.
    pub own_rx_ms: Option<u64>,
}
