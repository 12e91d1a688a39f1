//! A site: our radios, the foreign ones that they hear, and the clients. It is all that the
//! planner knows.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use crate::bounded::Bounded;
use crate::id::Mac;
use crate::spectrum::{Band, Channel, ChannelSet, Standard, WidthSet};
use crate::units::{Dbm, Permille};

/// More 20 MHz channels than any band has.
pub const MAX_CHANNELS: usize = 64;

/// Everything that is known about one place. Indices refer to these lists and are in range.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Site {
    /// The radios that we can set.
    pub radios: Vec<Radio>,
    /// The radios that we cannot set.
    pub foreign: Vec<Foreign>,
    /// The clients of our radios.
    pub clients: Vec<Client>,
}

/// What a radio is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setting {
    /// Primary channel and width.
    pub channel: Channel,
    /// Transmit power.
    pub tx: Dbm,
}

/// `36/80 at 20 dBm`.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.channel, self.tx)
    }
}

/// What a radio may be set to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    /// Every 20 MHz part of a bonded channel must be in here.
    pub channels: ChannelSet,
    /// The widths that it may use.
    pub widths: WidthSet,
    /// The least power. It equals `max_tx` where power is fixed.
    pub min_tx: Dbm,
    /// The most power, on the channels that allow most.
    pub max_tx: Dbm,
    /// The channels with tighter limits than the above.
    pub caps: Bounded<ChannelCap, MAX_CHANNELS>,
}

/// Tighter limits on one 20 MHz channel, which hold for every block that covers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChannelCap {
    /// The channel number.
    pub number: u8,
    /// The most power.
    pub max_tx: Dbm,
    /// The widths that it may be part of.
    pub widths: WidthSet,
}

impl Limits {
    fn caps_on(&self, channel: Channel) -> impl Iterator<Item = &ChannelCap> {
        self.caps.iter().filter(move |cap| channel.parts().any(|number| number == cap.number))
    }

    /// Whether the radio may use `channel`, which is taken to be in the radio's band.
    pub fn allows_channel(&self, channel: Channel) -> bool {
        self.channels.covers(channel)
            && self.widths.contains(channel.width())
            && self.caps_on(channel).all(|cap| cap.widths.contains(channel.width()))
    }

    /// The least and the most power on `channel`. A channel's cap wins over `min_tx`.
    pub fn tx_range(&self, channel: Channel) -> (Dbm, Dbm) {
        let most = self.caps_on(channel).map(|cap| cap.max_tx).fold(self.max_tx, Dbm::min);
        (self.min_tx.min(most), most)
    }

    /// Whether the radio may use `setting`.
    pub fn allows(&self, setting: Setting) -> bool {
        let (least, most) = self.tx_range(setting.channel);
        self.allows_channel(setting.channel) && (least..=most).contains(&setting.tx)
    }

    /// Every channel of `band` that the radio may use, narrowest first.
    pub fn allowed_channels(&self, band: Band) -> Vec<Channel> {
        let mut allowed = Vec::new();
        for width in self.widths.iter() {
            let blocks = self.channels.iter().filter_map(|n| Channel::new(band, n, width));
            allowed.extend(blocks.filter(|&channel| self.allows_channel(channel)));
        }
        allowed
    }
}

/// How far the planner may change a radio just now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Freedom {
    /// It may keep its setting, even one outside its limits, or take any within them.
    #[default]
    Free,
    /// It keeps its setting, and the others are planned around it.
    Held,
    /// It must take a setting within its limits, whatever that costs.
    MustComply,
}

/// One of our radios.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Radio {
    /// Opaque text, unique in the site.
    pub id: String,
    /// Its first BSSID.
    pub bssid: Mac,
    /// Its further BSSIDs.
    pub other_bssids: Vec<Mac>,
    /// Its present setting, which also gives its band.
    pub setting: Setting,
    /// What it may be set to.
    pub limits: Limits,
    /// Whether it may change.
    pub freedom: Freedom,
    /// The DFS channels. Moving to one silences the radio for a CAC.
    pub dfs: ChannelSet,
    /// The noise in 20 MHz, if measured.
    pub noise: Option<Dbm>,
    /// The newest standard that it runs.
    pub standard: Standard,
    /// Its spatial streams.
    pub streams: u8,
    /// The radios that it hears, each at most once.
    pub hears: Vec<Link>,
    /// The channels that it has not listened to. They are unknown, not empty.
    pub unscanned: ChannelSet,
    /// What its survey counters say of each channel.
    pub surveys: Vec<Survey>,
    /// What its clients ask for in its busiest hour; 0 if unknown.
    pub busy_hour_kbps: u32,
    /// What it carries now, which a change would disturb.
    pub traffic_kbps: u32,
    /// The networks that it offers; empty if unknown.
    pub networks: Vec<Network>,
}

/// An SSID together with its security, as any number that is equal where both are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Network(pub u32);

impl Radio {
    /// A radio that hears nothing, of which only the essentials are known.
    pub fn new(id: String, bssid: Mac, setting: Setting, limits: Limits) -> Self {
        let standard = match setting.channel.band() {
            Band::Ghz2 => Standard::N,
            Band::Ghz5 => Standard::Ac,
            Band::Ghz6 => Standard::Ax,
        };
        Self {
            id,
            bssid,
            other_bssids: Vec::new(),
            setting,
            limits,
            freedom: Freedom::Free,
            dfs: ChannelSet::default(),
            noise: None,
            standard,
            streams: 2,
            hears: Vec::new(),
            unscanned: ChannelSet::default(),
            surveys: Vec::new(),
            busy_hour_kbps: 0,
            traffic_kbps: 0,
            networks: Vec::new(),
        }
    }

    /// Its band.
    pub const fn band(&self) -> Band {
        self.setting.channel.band()
    }

    /// Whether `client` would find its network here. A client of no stated network fits anywhere.
    pub fn admits(&self, client: &Client) -> bool {
        client.network.is_none_or(|network| self.networks.contains(&network))
    }
}

/// What a radio measured on one 20 MHz channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Survey {
    /// The channel number.
    pub number: u8,
    /// The airtime taken by all but the radio's own BSSes: our other radios, foreign ones, and
    /// energy that is not Wi-Fi.
    pub busy: Option<Permille>,
    /// The noise level.
    pub noise: Option<Dbm>,
}

/// A radio that is heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sender {
    /// An index into [`Site::radios`].
    Ours(u16),
    /// An index into [`Site::foreign`].
    Foreign(u16),
}

/// How loud a radio is at a listener. Links may be one-sided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Who is heard.
    pub sender: Sender,
    /// The level while the sender is at its present power.
    pub signal: Dbm,
}

/// A radio that we cannot set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Foreign {
    /// Its first BSSID.
    pub bssid: Mac,
    /// Its further BSSIDs.
    pub other_bssids: Vec<Mac>,
    /// Its network's name, for people to know it by; empty if hidden or unknown.
    pub ssid: Vec<u8>,
    /// Where it is.
    pub channel: Channel,
    /// The share of airtime that it uses, if known.
    pub load: Option<Permille>,
}

/// A client of one of our radios.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Client {
    /// Its address.
    pub mac: Mac,
    /// The index of the radio that serves it.
    pub radio: u16,
    /// The rate that it wants.
    pub demand_kbps: u32,
    /// Whether it can be asked to move. Otherwise it picks its radio itself, by signal.
    pub steerable: bool,
    /// Seen in recent days but not attached now. It needs coverage, but no airtime.
    pub away: bool,
    /// The network that it has joined, if known. It goes only to radios that offer it.
    pub network: Option<Network>,
    /// The radios that it hears, which may be only the serving one.
    pub hears: Vec<Link>,
}
