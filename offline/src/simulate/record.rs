//! What happened in a run: its timeline, and the meters on each router and radio.

use std::fmt;

use airpact::node::Action;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

use super::world::Activity;
use super::{Change, Simulation, World};

/// All that is kept of a run.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// What a person would want to know, in order. Whoever prints it may empty it.
    pub timeline: Vec<Line>,
    /// Every change of channel that a node made.
    pub changes: Vec<Change>,
    /// Every request to a client to move.
    pub steers: Vec<super::Steer>,
    /// Every scan, switch, power setting and save. It is kept only if it is set to `Some`.
    pub journal: Option<Vec<Deed>>,
    /// One for each router.
    pub routers: Vec<RouterMeter>,
    /// One for each radio.
    pub radios: Vec<RadioMeter>,
    /// When all nodes first followed one coordinator.
    pub agreed_at: Option<Instant>,
    /// The pairs of our radios that shared airtime at the start.
    pub clashes_before: usize,
    /// The share of demand that was served at the start.
    pub served_before: Option<Permille>,
    /// How many datagrams of orders were forged.
    pub forged_orders: u32,
    /// How many steps the run has taken.
    pub steps: u64,
}

/// What one router has used.
#[derive(Clone, Copy, Debug, Default)]
pub struct RouterMeter {
    /// How often its daemon has started.
    pub starts: u32,
    /// Bytes put on the LAN, headers included.
    pub sent_bytes: u64,
    /// Bytes taken off it.
    pub received_bytes: u64,
    /// Slices of planning.
    pub slices: u64,
    /// Writes to flash, failed ones included.
    pub saves: u32,
    /// Lines logged.
    pub log_lines: u32,
    /// The most memory that its node has held, in bytes.
    pub peak_memory: usize,
}

/// What one radio has borne.
#[derive(Clone, Copy, Debug, Default)]
pub struct RadioMeter {
    /// The time spent on other channels, scanning.
    pub away: Duration,
    /// How many clients lost their link through something that the radio did.
    pub dropped_clients: u32,
}

/// One line of the timeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// When.
    pub at: Instant,
    /// What.
    pub text: String,
    /// Whether a node logged it. The other lines are the world's truth.
    pub logged: bool,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>12}  {}", Clock(self.at).to_string(), self.text)
    }
}

/// Shows the time since the start of a run: `0:01:30` or `2d 3:00:00`.
#[derive(Clone, Copy, Debug)]
pub struct Clock(pub Instant);

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let secs = self.0.millis() / 1000;
        if secs >= 86_400 {
            write!(f, "{}d ", secs / 86_400)?;
        }
        write!(f, "{}:{:02}:{:02}", secs / 3600 % 24, secs / 60 % 60, secs % 60)
    }
}

/// Something that a node asked its router to do.
#[derive(Clone, Debug)]
pub struct Deed {
    /// When.
    pub at: Instant,
    /// The index of the router.
    pub router: usize,
    /// What.
    pub action: Action,
}

impl Record {
    pub(super) fn new(world: &World) -> Self {
        Self {
            routers: vec![RouterMeter::default(); world.routers.len()],
            radios: vec![RadioMeter::default(); world.radios.len()],
            ..Self::default()
        }
    }

    /// Notes how the site does without airpact.
    pub(super) fn begin(&mut self, world: &World) {
        (self.clashes_before, self.served_before) = (world.clashes(), world.served_overall());
    }

    pub(super) fn keep(&mut self, at: Instant, router: usize, action: &Action) {
        self.routers[router].saves += u32::from(matches!(action, Action::Save(_)));
        let routine = matches!(
            action,
            Action::Send(..) | Action::ReadRadios | Action::ReadCounters(_) | Action::Overhear(..)
        );
        if let Some(journal) = self.journal.as_mut().filter(|_| !routine) {
            journal.push(Deed { at, router, action: action.clone() });
        }
    }
}

impl Simulation {
    pub(super) fn note(&mut self, text: String) {
        self.record.timeline.push(Line { at: self.agenda.now(), text, logged: false });
    }

    pub(super) fn note_log(&mut self, router: usize, line: String) {
        self.record.routers[router].log_lines += 1;
        self.check_log(router, &line);
        let text = format!("  [{}] {line}", self.world.router_name(router));
        self.record.timeline.push(Line { at: self.agenda.now(), text, logged: true });
    }

    pub(super) fn note_activity(&mut self, radio: usize, before: Activity) {
        let news = match (before, self.world.radios[radio].activity) {
            (Activity::Serving(_) | Activity::Checking(_), Activity::Off) => {
                "is off the air".into()
            }
            (_, Activity::Checking(channel)) => format!("listens for radar on {channel}"),
            (_, Activity::Serving(channel)) => format!("is on {channel}"),
            _ => return,
        };
        self.note(format!("{} {news}", self.world.radio_name(radio)));
    }

    pub(super) fn note_power(&mut self, radio: usize, before: Dbm) {
        let after = self.world.radios[radio].tx();
        if after != before {
            self.note(format!("{} sends at {after}, was {before}", self.world.radio_name(radio)));
        }
    }
}
