//! The reasons to leave a client alone, whatever the model says.

use airpact_coordinator::time::Duration;

use super::Steering;
use super::guest::Guest;
use crate::node::context::Context;

/// A client that has just chosen a radio is not second-guessed, and a call takes time to show.
const SETTLES_IN: Duration = Duration::from_secs(30);
/// A stated demand counts only while the client is awake.
const ASLEEP_AFTER: Duration = Duration::from_secs(30);

/// Why a client is not asked to move. Those up to `Idle` also spare it measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Restraint {
    NotSteering,
    Exempt,
    Departed,
    Unknown,
    Incapable,
    GivenUp,
    InCall,
    Idle,
    HostapdCannot,
    Settling,
    Resting,
}

impl Restraint {
    pub const fn describe(self) -> &'static str {
        match self {
            Self::NotSteering => "this radio is not steering",
            Self::Exempt => "it is exempt",
            Self::Departed => "it has gone to another radio",
            Self::Unknown => "its abilities are not known",
            Self::Incapable => "it has no 802.11v",
            Self::GivenUp => "it would not move, three times running",
            Self::InCall => "it seems to be in a call",
            Self::Idle => "it has little traffic",
            Self::HostapdCannot => "hostapd has no 802.11v",
            Self::Settling => "it is still settling",
            Self::Resting => "it was asked lately",
        }
    }
}

impl Steering {
    pub(super) fn restraint(&self, cx: &Context, guest: &Guest) -> Option<Restraint> {
        let Some(own) = self.own(guest.bssid).filter(|own| own.acting) else {
            return Some(Restraint::NotSteering);
        };
        let wishes = cx.config.steering.client(guest.mac);
        let stated = wishes.is_some_and(|wishes| wishes.demand_kbps.is_some());
        let record = self.ledger.get(guest.mac);
        Some(match guest.abilities {
            _ if !cx.config.steering.enabled => Restraint::NotSteering,
            _ if own.exempt || wishes.is_some_and(|wishes| wishes.exempt) => Restraint::Exempt,
            _ if guest.departed => Restraint::Departed,
            None if own.setup.transitions => Restraint::Unknown,
            Some(abilities) if !abilities.transitions => Restraint::Incapable,
            _ if record.is_some_and(|record| record.is_given_up()) => Restraint::GivenUp,
            _ if cx.now < guest.call_until => Restraint::InCall,
            _ if !(guest.is_active() || stated && guest.silence() < ASLEEP_AFTER) => {
                Restraint::Idle
            }
            _ if !own.setup.transitions => Restraint::HostapdCannot,
            _ if record.is_some_and(|it| it.wait(cx.now) > Duration::ZERO) => Restraint::Resting,
            _ if cx.now < self.quiet_until.max(guest.joined + SETTLES_IN) => Restraint::Settling,
            _ if guest.is_walking() => Restraint::Settling,
            _ => return None,
        })
    }
}
