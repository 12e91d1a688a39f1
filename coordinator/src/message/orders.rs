//! What the coordinator tells one AP.

use serde::{Deserialize, Serialize};

use super::{MAX_NEARBY, MAX_RADIOS, Need};
use crate::bounded::Bounded;
use crate::election::Term;
use crate::id::{Mac, NodeId, RadioId};
use crate::plan::{Forecast, Reason};
use crate::site::Setting;

/// Names one issue of orders. A later one compares greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PlanId {
    /// The coordinator's term.
    pub term: Term,
    /// Counts up within the term.
    pub serial: u32,
}

/// One AP's part of a plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Orders {
    /// Which plan this is.
    pub id: PlanId,
    /// The whole site as it was.
    pub before: Forecast,
    /// The whole site under the plan.
    pub after: Forecast,
    /// One for each radio that the AP reported.
    pub radios: Bounded<Order, MAX_RADIOS>,
}

/// One radio's part of a plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    /// Which radio.
    pub radio: RadioId,
    /// The setting that the plan started from. A radio that has left its channel ignores the order.
    pub from: Setting,
    /// The setting to take.
    pub to: Setting,
    /// Why the change is not to be made yet, if it is not.
    pub wait: Option<Wait>,
    /// The need that this plan answers.
    pub answers: Need,
    /// Whether peers heard no difference when the radio changed its power.
    pub ignores_power: bool,
    /// Why.
    pub reason: Reason,
}

/// Why a planned change is not to be made yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wait {
    /// The gain must show again in the next round.
    Confirmation,
    /// Other radios move first.
    Turn,
}

/// Which of the BSSes that an AP hears are its peers', loudest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Nearby(pub Bounded<PeerRadio, MAX_NEARBY>);

/// A peer's BSS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PeerRadio {
    /// Whose it is.
    pub node: NodeId,
    /// Its BSSID.
    pub bssid: Mac,
    /// Its radio's setting.
    pub setting: Setting,
}
