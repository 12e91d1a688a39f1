//! The recent changes to this AP's radios, with their causes.

use std::collections::VecDeque;

use airpact_coordinator::plan::Reason;
use airpact_coordinator::site::Setting;
use airpact_coordinator::text::Printable;
use airpact_coordinator::time::Instant;

const KEPT: usize = 24;

/// Why a radio's setting is changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Planned,
    Restored,
    Radar,
    Jammed,
    Rescued,
    Undone,
    Reverted,
    WeakClient,
}

impl Cause {
    pub const fn describe(self) -> &'static str {
        match self {
            Self::Planned => "planned",
            Self::Restored => "plan restored after a restart",
            Self::Radar => "radar",
            Self::Jammed => "the channel was jammed",
            Self::Rescued => "a switch went wrong",
            Self::Undone => "the last change hurt",
            Self::Reverted => "back to the owner's settings",
            Self::WeakClient => "a client weakened",
        }
    }
}

/// One change, made or given up.
#[derive(Clone, Debug)]
pub struct Change {
    pub at: Instant,
    pub radio: String,
    pub from: Setting,
    pub to: Setting,
    pub cause: Cause,
    pub succeeded: bool,
    /// The planner's reason, for a planned change.
    pub reason: Option<Reason>,
}

/// The last few changes, oldest first.
#[derive(Debug, Default)]
pub struct History {
    pub changes: VecDeque<Change>,
    /// How many have succeeded since the start.
    pub total: u32,
}

impl History {
    pub fn record(&mut self, change: Change) {
        let Change { from, to, cause, .. } = change;
        let radio = Printable(change.radio.as_bytes());
        if change.succeeded {
            self.total += 1;
            log::info!("{radio}: {from} -> {to}: {}", cause.describe());
        } else {
            log::warn!("{radio}: gave up on {to}; it stays on {from}");
        }
        if self.changes.len() == KEPT {
            self.changes.pop_front();
        }
        self.changes.push_back(change);
    }
}
