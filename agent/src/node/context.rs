//! What every part of a node is given while it runs, and where it leaves its results.

use std::collections::VecDeque;

use airpact_coordinator::id::Mac;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::time::Instant;

use super::Action;
use super::history::History;
use crate::config::{Config, Mode, RadioConfig};

/// The state that all parts of a node share.
pub struct Context {
    pub now: Instant,
    pub config: Config,
    pub paused: bool,
    /// The local time in minutes after midnight, once known.
    pub minute_of_day: Option<u16>,
    pub rng: Rng,
    pub actions: VecDeque<Action>,
    pub history: History,
    /// Set when the coordinator should hear from us soon.
    pub report_changed: bool,
    /// Set when the state file should be written soon.
    pub state_changed: bool,
    /// The earliest time that any part asked to run again.
    pub deadline: Instant,
    /// The radios that the site has promised linked sites to leave as they are.
    pub promised: Vec<Mac>,
    /// The safeguard that is switched off, if any.
    #[cfg(feature = "sabotage")]
    pub sabotage: Option<super::Sabotage>,
}

impl Context {
    pub fn new(now: Instant, config: Config, seed: u64) -> Self {
        Self {
            now,
            config,
            paused: false,
            minute_of_day: None,
            rng: Rng::new(seed),
            actions: VecDeque::new(),
            history: History::default(),
            report_changed: true,
            state_changed: false,
            deadline: now,
            promised: Vec::new(),
            #[cfg(feature = "sabotage")]
            sabotage: None,
        }
    }

    /// Whether `at` has come. If not, the node will run again then. Since deadlines arise only
    /// here, one that has passed cannot be left standing to spin the CPU.
    pub fn due(&mut self, at: Instant) -> bool {
        self.wake_at(at);
        at <= self.now
    }

    /// Has the node run again at `at`, unless that has passed.
    pub fn wake_at(&mut self, at: Instant) {
        if at > self.now {
            self.deadline = self.deadline.min(at);
        }
    }

    pub fn act(&mut self, action: Action) {
        self.actions.push_back(action);
    }

    pub fn is_managing(&self) -> bool {
        self.config.mode == Mode::Manage
    }

    /// The owner's limits for the radio of this name.
    pub fn radio_config(&self, name: &str) -> &RadioConfig {
        static NONE: RadioConfig = RadioConfig::NONE;
        self.config.radios.iter().find(|radio| radio.name == name).unwrap_or(&NONE)
    }

    /// Whether changes that can wait may be made at this time of day.
    pub fn in_quiet_window(&self) -> bool {
        let within =
            |window: crate::config::Window| self.minute_of_day.is_some_and(|m| window.contains(m));
        self.config.quiet_window.is_none_or(within)
    }
}
