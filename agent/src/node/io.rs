//! All that goes into and comes out of a node.

use std::net::SocketAddr;

use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::spectrum::{Channel, ChannelSet};
use airpact_coordinator::units::Dbm;

use crate::config::Config;
use crate::wifi::{Beacon, RadioState, Station, SurveyCounters};

/// Something that happened. An answer to an action may come late or never.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Every radio as it is now. It answers [`Action::ReadRadios`], and also comes unasked when
    /// the kernel or hostapd tells of a change: a finished switch, a restart, new rules.
    Radios(Vec<RadioState>),
    /// Every station of a radio. It answers [`Action::ReadCounters`].
    Stations(RadioId, Vec<Station>),
    /// A radio's survey. It answers [`Action::ReadCounters`], and follows each scan.
    Survey(RadioId, Vec<SurveyCounters>),
    /// A scan ended.
    Scanned {
        /// The radio that scanned.
        radio: RadioId,
        /// The channels that the kernel says it visited.
        covered: ChannelSet,
        /// What this scan heard, without older cached results.
        beacons: Vec<Beacon>,
    },
    /// A scan was refused or aborted.
    ScanFailed(RadioId, Refusal),
    /// A beacon was overheard on the radio's own channel.
    Overheard(RadioId, Beacon),
    /// hostapd refused [`Action::Switch`]. Success shows only in [`Event::Radios`].
    SwitchFailed(RadioId, Refusal),
    /// Radar was detected on this channel.
    Radar(RadioId, Channel),
    /// A datagram came in on a LAN interface.
    Datagram(SocketAddr, Vec<u8>),
    /// The local time in minutes after midnight, for the quiet window alone. It may jump.
    TimeOfDay(u16),
    /// Whether [`Action::Save`] reached the flash.
    Saved(bool),
    /// The configuration was read again.
    Reconfigured(Box<Config>),
    /// hostapd told something about clients.
    #[cfg(feature = "steering")]
    Steering(super::steering::Input),
    /// Something about the links to other sites.
    #[cfg(feature = "federation")]
    Federation(super::federation::Input),
}

/// Why the kernel or hostapd did not do as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Something else is under way.
    Busy,
    /// The driver cannot do it.
    Unsupported,
    /// There was no answer.
    Unreachable,
    /// It said no, for any other reason.
    Failed,
}

/// Something for the shell to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Read every radio, and the wireless configuration.
    ReadRadios,
    /// Read a radio's stations and survey.
    ReadCounters(RadioId),
    /// Listen to these channels of the radio's band, passively.
    Scan(RadioId, ChannelSet),
    /// Start or stop passing up the beacons on the radio's own channel. Each neighbour sends ten a
    /// second, so the node listens in short spells.
    Overhear(RadioId, bool),
    /// Move every BSS of the radio by a channel switch announcement.
    Switch(RadioId, Channel),
    /// Start the radio on this channel without an announcement, because it is off the air or
    /// hostapd will not switch to a channel that needs a CAC.
    Restart(RadioId, Channel),
    /// Limit the radio's power; `None` returns it to automatic.
    SetPower(RadioId, Option<Dbm>),
    /// Limit the power towards one station; `None` returns it to the radio's.
    SetStationPower(RadioId, Mac, Option<Dbm>),
    /// Send a datagram.
    Send(Destination, Vec<u8>),
    /// Replace the state file, atomically.
    Save(Vec<u8>),
    /// Have the BSS with this BSSID do something about clients.
    #[cfg(feature = "steering")]
    Steering(Mac, super::steering::Command),
    /// Do something for the links to other sites.
    #[cfg(feature = "federation")]
    Federation(super::federation::Request),
}

/// Where a datagram goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// To the link-local multicast group, on each LAN interface.
    Multicast,
    /// To the broadcast address, on each LAN interface.
    Broadcast,
    /// To one peer.
    Unicast(SocketAddr),
}
