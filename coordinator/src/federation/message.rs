//! All that crosses a link. No field can hold a client's address, an SSID, a name or a key.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::MAX_LINKS;
use crate::bounded::Bounded;
use crate::id::Mac;
use crate::message::MAX_BSSES;
use crate::site::{Limits, MAX_CHANNELS, Radio, Setting, Survey};
use crate::spectrum::{Channel, ChannelSet, Standard};
use crate::units::{Dbm, Permille};

/// The most radios in a profile.
pub(super) const MAX_OFFERED: usize = 16;
/// The most radios that one of them is said to hear.
const MAX_OVERHEARD: usize = 48;
/// The most radios that one proposal moves.
pub(super) const MAX_MOVES: usize = 128;
/// Clients are pooled into this many classes, by their signal.
pub(super) const CLASSES: usize = 6;
/// How many topics messages travel under.
pub const TOPICS: u8 = 3;

/// One message.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Message {
    /// How the sender stands.
    Profile(Profile),
    /// A joint plan, to be voted on.
    Propose(Proposal),
    /// Everyone has accepted this proposal: carry it out.
    Commit(u32),
    /// This proposal is off. If it was carried out, undo it.
    Cancel(u32),
    /// The answer to this proposal. A refusal after the commit says that the sender has backed out.
    Vote(u32, Vote),
    /// The sender's owner has revoked the link.
    Farewell,
}

/// The answer to a proposal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Vote {
    /// The sender will carry it out, if it is committed.
    Yes,
    /// It will not.
    No,
    /// Another proposal is being dealt with.
    Busy,
}

impl Message {
    /// A message makes any earlier one of its topic needless.
    pub const fn topic(&self) -> u8 {
        match self {
            Self::Profile(_) | Self::Farewell => 0,
            Self::Propose(_) | Self::Commit(_) | Self::Cancel(_) => 1,
            Self::Vote(..) => 2,
        }
    }
}

/// What a site tells its neighbours of itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Profile {
    /// Whether it is keeping to an agreement. Otherwise its settings are those of going alone.
    pub bound: bool,
    /// How much it could give up and still accept, in hundredths of a percent of its demand.
    pub slack: i16,
    /// Its radios.
    pub radios: Bounded<Offered, MAX_OFFERED>,
}

/// One radio of a profile.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offered {
    /// Its BSSIDs, which its beacons carry anyway.
    pub bssids: Bounded<Mac, MAX_BSSES>,
    /// Its present setting.
    pub setting: Setting,
    /// What it may be asked to take; `None` if it is not open to negotiation now.
    pub limits: Option<Limits>,
    /// The DFS channels.
    pub dfs: ChannelSet,
    /// The newest standard that it runs.
    pub standard: Standard,
    /// Its spatial streams.
    pub streams: u8,
    /// The noise on its channel.
    pub noise: Option<Dbm>,
    /// How busy it finds each channel.
    pub surveys: Bounded<Survey, MAX_CHANNELS>,
    /// The channels that it has not listened to.
    pub unscanned: ChannelSet,
    /// What its airtime is needed for.
    pub demand: Bounded<Demand, CLASSES>,
    /// What its clients want together in its busiest hour.
    pub busy_hour_kbps: u32,
    /// The radios that it hears, loudest first.
    pub hears: Bounded<Overheard, MAX_OVERHEARD>,
}

/// The pooled demand of the clients at about one signal level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Demand {
    /// Their mean level.
    pub signal: Dbm,
    /// What they want together.
    pub kbps: u32,
}

/// A radio that an offered one hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Overheard {
    /// Its first BSSID.
    pub bssid: Mac,
    /// Its channel.
    pub channel: Channel,
    /// Its level.
    pub signal: Dbm,
    /// The airtime that it seems to use.
    pub load: Option<Permille>,
    /// How much louder it seems to be at the offered radio's clients than its level suggests.
    pub correction_db: i8,
}

/// A joint plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proposal {
    /// Tells it from the proposer's others.
    pub id: u32,
    /// The radios that change.
    pub moves: Bounded<Placed, MAX_MOVES>,
    /// A BSSID of each site that votes, and of the proposer. Voters look after their own
    /// neighbours who are not named.
    pub voters: Bounded<Mac, { MAX_LINKS + 1 }>,
    /// What it is for.
    pub aim: Aim,
}

/// What a proposal is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Aim {
    /// The sites make its moves, and keep to them.
    #[default]
    Agree,
    /// Each goes back to the settings that it would have alone, and is bound no longer.
    Dissolve,
}

/// A radio, and a setting for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placed {
    /// The radio's first BSSID.
    pub bssid: Mac,
    /// The setting, which also gives the radio's band.
    pub setting: Setting,
}

impl Placed {
    /// `radio` as it is.
    pub const fn of(radio: &Radio) -> Self {
        Self { bssid: radio.bssid, setting: radio.setting }
    }

    /// This radio's setting in `list`, if it is there.
    pub fn setting_in(self, list: &[Self]) -> Option<Setting> {
        list.iter().find(|other| self.is_same_radio(other)).map(|other| other.setting)
    }

    /// Whether the radio is yet to take its setting in `moves`. Drivers round power, and less of it
    /// harms no neighbour.
    pub(super) fn lags(self, moves: &[Self]) -> bool {
        let Setting { channel, tx } = self.setting;
        self.setting_in(moves).is_some_and(|to| channel != to.channel || tx > to.tx.offset(1))
    }

    pub(super) fn is_same_radio(self, other: &Self) -> bool {
        self.bssid == other.bssid && self.setting.channel.band() == other.setting.channel.band()
    }
}

impl Profile {
    /// Its radios as they are.
    pub fn placed(&self) -> Vec<Placed> {
        let mut placed = Vec::new();
        for radio in self.radios.iter().filter_map(Offered::placed) {
            placed.push(radio);
        }
        placed
    }

    /// The place of `radio` among its radios.
    pub(super) fn place_of(&self, radio: &Radio) -> Option<usize> {
        let is_it = |placed: Placed| placed.is_same_radio(&Placed::of(radio));
        self.radios.iter().position(|offered| offered.placed().is_some_and(is_it))
    }

    /// Whether `other` says the same. Comparing their bytes takes far less code than their fields.
    pub fn says_the_same(&self, other: &Self) -> bool {
        let bytes = |profile: &Self| postcard::to_allocvec(profile).unwrap_or_default();
        bytes(self) == bytes(other)
    }
}

impl Offered {
    /// The radio as it is, unless it is nameless.
    pub(super) fn placed(&self) -> Option<Placed> {
        Some(Placed { bssid: *self.bssids.first()?, setting: self.setting })
    }
}
