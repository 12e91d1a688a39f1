//! The owner's wishes, from `/etc/config/airpact`.

mod edit;
#[cfg(feature = "federation")]
pub mod federation;
mod key;
#[cfg(test)]
mod manual;
mod parse;
#[cfg(feature = "steering")]
pub mod steering;
#[cfg(test)]
mod tests;
pub mod value;

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;

use airpact_coordinator::plan::Policy;
use airpact_coordinator::spectrum::{ChannelSet, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

pub use edit::with_option;
pub use parse::{DEFAULT_PATH, Problem, Quoted, Reading, read_text};

/// The whole configuration. Every option has a default.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    /// Whether to act or only to advise.
    pub mode: Mode,
    /// The site's key. Without one the AP stands alone and sends nothing.
    pub key: Option<SiteKey>,
    /// The key before that, still honoured while a rotation goes round the site.
    pub old_key: Option<SiteKey>,
    /// This AP's name among its peers. The daemon fills in the host name if there is none.
    pub name: String,
    /// The LAN interfaces on which peers are sought and heard.
    pub interfaces: Vec<String>,
    /// The UDP port.
    pub port: u16,
    /// Peers to greet directly, where multicast and broadcast do not reach.
    pub peers: Vec<SocketAddr>,
    /// Where hostapd keeps its control sockets.
    pub hostapd_dir: PathBuf,
    /// OpenWrt's wireless configuration, which is only ever read.
    pub wireless: PathBuf,
    /// The console's socket.
    pub socket: PathBuf,
    /// Where state outlives a reboot.
    pub state_dir: PathBuf,
    /// What to plan for, when this AP plans.
    pub policy: Policy,
    /// Whether radios may be moved to DFS channels.
    pub dfs: bool,
    /// Whether transmit power is planned.
    pub power_control: bool,
    /// The least time between two planned channel changes of one radio.
    pub change_interval: Duration,
    /// The only time of day for channel changes that can wait.
    pub quiet_window: Option<Window>,
    /// A neighbourhood is planned again when its interference drifts by this many dB.
    pub drift_db: u8,
    /// Limits for single radios.
    pub radios: Vec<RadioConfig>,
    /// What is done about clients.
    #[cfg(feature = "steering")]
    pub steering: steering::Steering,
    /// What linked sites may have a say in.
    #[cfg(feature = "federation")]
    pub federation: federation::Federation,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            mode: Mode::Observe,
            key: None,
            old_key: None,
            name: String::new(),
            interfaces: vec!["br-lan".into()],
            port: 16820,
            peers: Vec::new(),
            hostapd_dir: "/var/run/hostapd".into(),
            wireless: "/etc/config/wireless".into(),
            socket: "/var/run/airpact.sock".into(),
            state_dir: "/etc/airpact".into(),
            policy: Policy { weigh_changes: true, ..Policy::default() },
            dfs: true,
            power_control: true,
            change_interval: Duration::from_mins(60),
            quiet_window: None,
            drift_db: 3,
            radios: Vec::new(),
            #[cfg(feature = "steering")]
            steering: steering::Steering::default(),
            #[cfg(feature = "federation")]
            federation: federation::Federation::default(),
        }
    }
}

/// Whether the agent acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Measure and advise.
    Observe,
    /// Apply the plan.
    Manage,
}

/// The secret that a site's APs share.
#[derive(Clone, PartialEq, Eq)]
pub struct SiteKey(pub [u8; 32]);

impl fmt::Debug for SiteKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SiteKey(hidden)")
    }
}

/// A daily span of local time, in minutes after midnight. It may run past midnight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The first minute.
    pub start: u16,
    /// The minute after the last.
    pub end: u16,
}

impl Window {
    /// Whether the window holds this minute of the day.
    pub fn contains(self, minute: u16) -> bool {
        if self.start <= self.end {
            (self.start..self.end).contains(&minute)
        } else {
            !(self.end..self.start).contains(&minute)
        }
    }
}

/// The owner's limits for one radio. A list of one pins it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RadioConfig {
    /// The radio's name, as `status` shows it.
    pub name: String,
    /// Never change this radio, nor scan with it.
    pub exclude: bool,
    /// Linked sites have no say in this radio.
    pub private: bool,
    /// The one primary channel that it may use, at any width allowed.
    pub channel: Option<u8>,
    /// The channels that it may cover, in place of those that suit ordinary clients.
    pub channels: Option<ChannelSet>,
    /// The widths that it may use.
    pub widths: Option<WidthSet>,
    /// The least power.
    pub min_tx: Option<Dbm>,
    /// The most power.
    pub max_tx: Option<Dbm>,
}

impl RadioConfig {
    /// No limits.
    pub const NONE: Self = Self {
        name: String::new(),
        exclude: false,
        private: false,
        channel: None,
        channels: None,
        widths: None,
        min_tx: None,
        max_tx: None,
    };
}
