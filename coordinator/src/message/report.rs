//! What an AP has measured, and what it may do.

use serde::{Deserialize, Serialize};

use super::{MAX_BSSES, MAX_CLIENTS, MAX_NEIGHBOURS, MAX_RADIOS, PlanId};
use crate::bounded::Bounded;
use crate::id::{Mac, RadioId};
use crate::site::{Limits, MAX_CHANNELS, Network, Setting, Survey};
use crate::spectrum::{Channel, ChannelSet, Standard};
use crate::units::{Dbm, Permille};

/// One AP's whole state. Each report replaces the one before.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// The AP's name.
    pub name: heapless::String<32>,
    /// The last orders that it accepted.
    pub accepted: Option<PlanId>,
    /// Its radios that have a channel.
    pub radios: Bounded<RadioReport, MAX_RADIOS>,
}

impl Report {
    /// Leaves out some of what a plan can best do without: what clients hear of other radios, or
    /// else neighbours. Every client stays, so that none is stranded. Returns whether it did.
    pub fn abridge(&mut self) -> bool {
        let mut shorter = false;
        for radio in self.radios.iter_mut() {
            radio.clients.iter_mut().for_each(|client| shorter |= client.hears.shorten());
        }
        if !shorter {
            self.radios.iter_mut().for_each(|radio| shorter |= radio.neighbours.shorten());
        }
        shorter
    }
}

/// One radio's part of a report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RadioReport {
    /// The handle for orders.
    pub id: RadioId,
    /// Its name on its AP.
    pub name: heapless::String<32>,
    /// Its BSSIDs. A radio with none is ignored.
    pub bssids: Bounded<Mac, MAX_BSSES>,
    /// The networks that it offers, where known.
    pub networks: Bounded<Network, MAX_BSSES>,
    /// Its setting, as read back.
    pub setting: Setting,
    /// The setting that its last order names, if it has not taken it.
    pub planned: Option<Setting>,
    /// What the law, its owner and its experience allow.
    pub limits: Limits,
    /// Why it may not change now, if it may not.
    pub hold: Option<Hold>,
    /// Whether its channel breaks a limit that its owner set.
    pub must_comply: bool,
    /// How much it wants a new plan.
    pub need: Need,
    /// The DFS channels.
    pub dfs: ChannelSet,
    /// The noise on its channel.
    pub noise: Option<Dbm>,
    /// The newest standard that it runs.
    pub standard: Standard,
    /// Its spatial streams.
    pub streams: u8,
    /// The channels that it has not listened to lately.
    pub unscanned: ChannelSet,
    /// Whether it cannot scan, and so leans on its peers.
    pub blind: bool,
    /// What its survey counters say of each channel.
    pub surveys: Bounded<Survey, MAX_CHANNELS>,
    /// What its clients asked for in its busiest recent hour.
    pub busy_hour_kbps: u32,
    /// What it carries now.
    pub traffic_kbps: u32,
    /// The BSSes that it hears.
    pub neighbours: Bounded<Neighbour, MAX_NEIGHBOURS>,
    /// Its clients, and the weakest of those that are away.
    pub clients: Bounded<ClientReport, MAX_CLIENTS>,
}

/// Why a radio may not change now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hold {
    /// The owner excluded it.
    Excluded,
    /// The owner paused its AP.
    Paused,
    /// It has a mesh or client interface.
    Backhaul,
    /// The owner has just edited its settings.
    OwnerEdit,
    /// It has not finished its first look at the band.
    Surveying,
    /// Its AP only observes.
    Observing,
    /// hostapd does not answer, or the driver cannot announce a switch.
    NoControl,
    /// A switch or a CAC is under way.
    Switching,
    /// Switches failed, and it is backing off.
    BackingOff,
    /// It changed channel too recently.
    Settling,
    /// The quiet window has not come.
    QuietWindow,
}

/// How much a radio wants a new plan, least first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Need {
    /// Not at all.
    #[default]
    Content,
    /// Something drifted; its neighbourhood deserves another look.
    Review,
    /// It has never been planned for.
    First,
    /// Its channel has turned bad.
    Urgent,
}

/// A BSS that a radio hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Neighbour {
    /// Its BSSID.
    pub bssid: Mac,
    /// Its channel.
    pub channel: Channel,
    /// Its smoothed level.
    pub signal: Dbm,
    /// For a peer's BSS, the power at which it sends for that level.
    pub sender_tx: Option<Dbm>,
    /// For a peer's BSS, whether its level followed its last large change of power.
    pub followed_power: Option<bool>,
    /// The place in this list of an earlier BSS of the same radio.
    pub twin: Option<u8>,
    /// The airtime that it seems to use.
    pub load: Option<Permille>,
    /// The whole minutes since it was last heard, saturating.
    pub age_mins: u8,
}

/// A client of the reporting radio.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClientReport {
    /// Its address.
    pub mac: Mac,
    /// How loud it hears its radio, at the radio's present power.
    pub signal: Dbm,
    /// The rate that it seems to want.
    pub demand_kbps: u32,
    /// Whether it is only remembered, not attached.
    pub away: bool,
    /// Whether it can be asked to move.
    pub steerable: bool,
    /// The network that it has joined, if known.
    pub network: Option<Network>,
    /// The other radios of the site that it hears.
    pub hears: Bounded<Heard, 8>,
    /// The bit rate towards it, if it has traffic enough for that to mean something.
    pub rate_mbps: Option<u16>,
}

/// A BSS that a client hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heard {
    /// Its BSSID.
    pub bssid: Mac,
    /// Its level at the client.
    pub signal: Dbm,
}
