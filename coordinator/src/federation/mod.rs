//! Planning together with neighbours whom we do not trust. `docs/federation.md` describes it.
//!
//! Each site sends a [`Profile`] to the sites that it is linked to. Any of them may work out a
//! joint plan and propose it. Each site judges that with its own data, against how it would fare
//! if none of them had ever agreed to anything.

mod bargain;
mod deal;
mod joint;
mod message;
mod negotiator;
mod partner;
mod profile;
mod scene;
mod shortfall;
mod table;
#[cfg(test)]
mod tests;
mod worth;

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

pub use self::message::{
    Aim, Demand, Message, Offered, Overheard, Placed, Profile, Proposal, TOPICS, Vote,
};
pub use self::negotiator::{Negotiator, Output};
pub use self::partner::{LinkId, Offence, Trust};
use self::worth::Points;
use crate::bounded::Bounded;
use crate::id::Mac;
use crate::plan::Policy;
use crate::site::Site;
use crate::spectrum::Channel;
use crate::time::{Duration, Instant};
use crate::units::Permille;

/// The most links of one site.
pub const MAX_LINKS: usize = 24;
/// The most radios whose settings from before any agreement are remembered.
const MAX_REMEMBERED: usize = 1024;

/// What the owner lets neighbours have a say in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    /// How much less of its demand the site will be served than if it went alone.
    pub tolerance: Permille,
    /// Whether radios may move to other channels.
    pub channel: bool,
    /// Whether their width may change.
    pub width: bool,
    /// Whether their power may change.
    pub power: bool,
}

impl Default for Terms {
    fn default() -> Self {
        Self { tolerance: Permille::new(10), channel: true, width: true, power: true }
    }
}

/// All that a site knows for itself.
pub struct Knowledge {
    /// The site. Radios that are closed to negotiation are held.
    pub site: Site,
    /// How much of its clients' demand each radio carries, if it is busy enough to tell.
    pub served: Vec<Option<Permille>>,
    /// Where its radios last heard each BSS.
    pub sightings: Vec<Sighting>,
    /// What it plans for.
    pub policy: Policy,
    /// Its owner's terms.
    pub terms: Terms,
}

/// A beacon that one of our radios heard.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// Who sent it.
    pub bssid: Mac,
    /// Where.
    pub channel: Channel,
    /// When, at the earliest.
    pub at: Instant,
}

/// What a coordinator leaves to its successor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory {
    /// Whether the site keeps to an agreement.
    pub bound: bool,
    /// How radios, ours and theirs, would be set if there were no agreements.
    alone: Bounded<Placed, MAX_REMEMBERED>,
    /// How much of its demand the site was found to be served before any agreement.
    served_alone: Option<Points>,
    /// Whether a deal has left it short of that.
    pub hurt: bool,
    /// For how many more hours it makes no agreement.
    pub rest_hours: u8,
    /// Each link, and how it stands.
    pub links: Bounded<Standing, MAX_LINKS>,
}

/// How one link stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    /// Which.
    pub link: LinkId,
    /// Whether the other site answers.
    pub connected: bool,
    /// How it is treated.
    pub trust: Trust,
    /// How much longer, in whole days, if it is demoted.
    demoted_for: Duration,
    /// Whether it has lately broken an agreement.
    on_probation: bool,
}
