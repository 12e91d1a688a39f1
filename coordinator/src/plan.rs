//! What the planner is asked for, and what it answers.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::id::Mac;
use crate::site::Setting;
use crate::spectrum::Channel;
use crate::units::{Dbm, Permille};

/// What a plan is to achieve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    /// Serve the most demand, by channel, width and power.
    #[default]
    Capacity,
    /// Hear the least power from others, by channel alone.
    Interference,
}

/// The owner's wishes for a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    /// What to achieve.
    pub objective: Objective,
    /// Whether each change must earn its cost. Otherwise changes are free.
    pub weigh_changes: bool,
    /// Power is never lowered so far that a known client hears less than this.
    pub signal_floor: Dbm,
    /// Whether the plan may move steerable clients. Without the `steering` feature it never does.
    pub steering: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            objective: Objective::Capacity,
            weigh_changes: false,
            signal_floor: Dbm(-70),
            steering: false,
        }
    }
}

/// A setting for each radio of a site, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// One for each radio, in the site's order.
    pub radios: Vec<Assignment>,
    /// Only the clients to be steered.
    pub moves: Vec<Move>,
    /// The site as it is.
    pub before: Forecast,
    /// The site under the plan.
    pub after: Forecast,
}

/// One radio's part of a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// What it is to be set to.
    pub setting: Setting,
    /// Changes are made in order of stage, so that the site passes through no worse state.
    pub stage: u8,
    /// Why.
    pub reason: Reason,
}

/// A client that is to be steered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// An index into the site's clients.
    pub client: u16,
    /// An index into the site's radios.
    pub radio: u16,
}

/// What the model expects of a radio or of a whole site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Forecast {
    /// The share of demand that is served. Only the capacity objective works it out.
    pub served: Option<Permille>,
    /// The Mbit/s left for a typical client while every radio is busy. It tells idle sites
    /// apart. Only the capacity objective works it out.
    pub reserve_mbps: Option<u16>,
    /// The power heard from overlapping radios, in hundredths of a dBm, if any is heard.
    pub interference_centi_dbm: Option<i16>,
}

/// Why a radio has its setting. It travels with the plan, so that every AP can explain itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reason {
    /// The decision.
    pub verdict: Verdict,
    /// The radio as it is.
    pub before: Forecast,
    /// The radio under the plan.
    pub after: Forecast,
    /// The neighbours that weighed most, heaviest first.
    pub rivals: heapless::Vec<Rival, 3>,
}

/// The planner's decision about one radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It stays: nothing better was found.
    Best,
    /// It stays: it may not change now.
    Held,
    /// It stays: this setting is better, but not by the cost of changing.
    NotWorthIt(Setting),
    /// It changes, and gains by it.
    Gains,
    /// It changes for its neighbours' sake.
    MakesRoom,
    /// It changes because its setting is outside its limits.
    Complies,
    /// Only its power falls: its clients do not need it, and neighbours hear it.
    SparesNeighbours,
    /// Its power rises, because a client is below the signal floor.
    ReachesClient,
    /// It changes as its site has agreed with linked sites.
    Agreed,
    /// It goes back, because that agreement fell through.
    Retracted,
}

/// A neighbour that shaped a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rival {
    /// Its first BSSID.
    pub bssid: Mac,
    /// Its channel under the plan.
    pub channel: Channel,
    /// How loud it is here.
    pub signal: Dbm,
}
