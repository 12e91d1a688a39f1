//! Why a radio changes channel, as the world shows it, and whether it does so too often.

use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::{Checker, Invariant};
use crate::simulate::world::Quirk;
use crate::simulate::{Simulation, World};

/// How long a jammer or `revert` explains a change.
const EXPLAINS_FOR: Duration = Duration::from_mins(6);
/// How long after a change going back is an undo. It allows for the longest CAC.
const UNDO_WITHIN: Duration = Duration::from_mins(15);
/// A channel is jammed when others take this many thousandths of it.
const JAMMED: u32 = 750;
/// The most changes of one radio in an hour that are exempt from its change interval.
const EXEMPT_PER_HOUR: usize = 12;
/// The most escapes from a jammer that may cut a change interval short, and in how long.
const HASTY_ESCAPES: (usize, Duration) = (2, Duration::from_hours(6));
const HOUR: Duration = Duration::from_hours(1);

/// Why a node changed a channel. All but a plan are exempt from the change interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Nothing below explains it.
    Plan,
    /// The old channel broke the owner's limits.
    Comply,
    /// The radio was silent.
    Rescue,
    /// The old channel was jammed.
    Jam,
    /// The radio had restarted, and goes back to where it was.
    Restore,
    /// It goes back on its last change.
    Undo,
    /// The owner typed `revert`.
    Revert,
}

impl Cause {
    fn describe(self) -> &'static str {
        match self {
            Self::Plan => "by plan",
            Self::Comply => "to keep its owner's limits",
            Self::Rescue => "to get back on the air",
            Self::Jam => "to leave a full channel",
            Self::Restore => "to restore the plan",
            Self::Undo => "to undo its last change",
            Self::Revert => "as its owner had it",
        }
    }
}

/// A change of channel that a node asked for and hostapd began.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// When.
    pub at: Instant,
    /// The index of the radio.
    pub radio: usize,
    /// Where it was, unless it was off.
    pub from: Option<Channel>,
    /// Where it goes.
    pub to: Channel,
    /// Why.
    pub cause: Cause,
}

/// What the checker remembers of one radio.
#[derive(Clone, Default)]
pub struct RadioWatch {
    /// The channels that it has served on or been sent to, the latest last.
    pub served_on: Vec<Channel>,
    /// Since when it has been silent although its node could act.
    pub abandoned_since: Option<Instant>,
    /// Whether the daemon that now runs has read its counters, and so knows it.
    pub is_known: bool,
    pub edited_at: Option<Instant>,
    /// Whether it has been set up afresh since its node last moved it.
    was_reset: bool,
    jammed_at: Option<Instant>,
    /// The last change that starts a change interval.
    last: Option<Change>,
    /// The last change of any kind. A plan that follows a restart can look like a restore.
    latest: Option<Change>,
    exempt_at: Vec<Instant>,
    escaped_at: Vec<Instant>,
}

impl RadioWatch {
    pub fn new(home: Channel) -> Self {
        Self { served_on: vec![home], ..Self::default() }
    }

    pub fn daemon_started(&mut self) {
        (self.last, self.edited_at, self.is_known) = (None, None, false);
        self.latest = None;
        self.exempt_at.clear();
        self.escaped_at.clear();
        (self.was_reset, self.abandoned_since) = (true, None);
    }
}

impl Checker {
    /// `radio` is set up afresh. A switch that this `cut_short` never happened.
    pub fn saw_reset(&mut self, radio: usize, cut_short: bool) {
        let watch = &mut self.radios[radio];
        (watch.was_reset, watch.last) = (true, watch.last.filter(|_| !cut_short));
    }

    pub fn saw_channel(&mut self, radio: usize, channel: Channel) {
        self.radios[radio].served_on.retain(|&other| other != channel);
        self.radios[radio].served_on.push(channel);
    }

    /// The router `copy` now has the state file of `original`, and takes its past for its own.
    pub fn saw_clone(&mut self, world: &World, original: usize, copy: usize) {
        self.routers[copy].may_hold_back = true;
        for (&from, &to) in world.routers[original].radios.iter().zip(&world.routers[copy].radios) {
            self.radios[to].served_on = self.radios[from].served_on.clone();
        }
    }
}

impl Simulation {
    fn is_recent(&self, moment: Option<Instant>) -> bool {
        moment.is_some_and(|at| self.now() - at <= EXPLAINS_FOR)
    }

    pub(super) fn is_revert(&self, radio: usize, to: Channel) -> bool {
        let truth = &self.world.radios[radio];
        self.is_owners(radio, to) && self.is_recent(self.checker.routers[truth.router].reverted_at)
    }

    /// A survey that shows a full channel, and is not yet known to lie, cannot be told from a jam.
    pub(in crate::simulate) fn look_for_jam(&mut self, radio: usize) {
        let truth = &self.world.radios[radio];
        let seems_full = truth.has(Quirk::SurveyFlips) && truth.counters.is_flipped();
        if seems_full || truth.serving().is_some_and(|on| self.world.busy(radio, on) >= JAMMED) {
            self.checker.radios[radio].jammed_at = Some(self.now());
        }
    }

    /// What it would mean for `radio` to go `to` a channel now.
    pub(in crate::simulate) fn judge_change(&mut self, radio: usize, to: Channel) -> Change {
        self.look_for_jam(radio);
        let (truth, watch) = (&self.world.radios[radio], &self.checker.radios[radio]);
        let (at, from) = (self.now(), truth.channel());
        let undone = |last: Change| {
            last.cause != Cause::Undo && last.from == Some(to) && at - last.at <= UNDO_WITHIN
        };
        let interval = self.world.routers[truth.router].config.change_interval;
        let is_due = watch.last.is_none_or(|last| at - last.at >= interval);
        let cause = if self.is_revert(radio, to) {
            Cause::Revert
        } else if watch.was_reset && watch.served_on.contains(&to) {
            Cause::Restore
        } else if truth.serving().is_none() {
            Cause::Rescue
        } else if watch.last.into_iter().chain(watch.latest).any(undone) {
            Cause::Undo
        } else if self.is_recent(watch.jammed_at) && !self.is_ordered(radio, to) {
            Cause::Jam
        } else if from.is_some_and(|from| !self.wishes(radio).are_met_by(from)) {
            Cause::Comply
        } else if self.is_recent(watch.jammed_at) && !is_due {
            Cause::Jam
        } else {
            Cause::Plan
        };
        Change { at, radio, from, to, cause }
    }

    /// Checks and records a change that has begun.
    pub(in crate::simulate) fn check_change(&mut self, change: Change) {
        let Change { at, radio, to, cause, .. } = change;
        let name = self.world.radio_name(radio);
        self.note(format!("{name} is sent to {to} {}", cause.describe()));
        self.record.changes.push(change);
        self.checker.saw_channel(radio, to);
        if matches!(cause, Cause::Plan | Cause::Comply) {
            self.check_ordered(change);
        }
        let interval = self.world.routers[self.world.radios[radio].router].config.change_interval;
        let watch = &mut self.checker.radios[radio];
        let since = watch.last.map(|last| at - last.at);
        (watch.was_reset, watch.jammed_at, watch.latest) = (false, None, Some(change));
        if matches!(cause, Cause::Plan | Cause::Comply | Cause::Jam | Cause::Undo) {
            watch.last = Some(change);
        }
        watch.exempt_at.retain(|&earlier| at - earlier < HOUR);
        watch.exempt_at.extend((cause != Cause::Plan).then_some(at));
        let too_soon = since.filter(|&since| since < interval);
        watch.escaped_at.retain(|&earlier| at - earlier < HASTY_ESCAPES.1);
        watch.escaped_at.extend((cause == Cause::Jam && too_soon.is_some()).then_some(at));
        if watch.exempt_at.len() > EXEMPT_PER_HOUR || watch.escaped_at.len() > HASTY_ESCAPES.0 {
            self.violate(Invariant::RateLimit, format!("{name} keeps making exceptions"));
        } else if let Some(since) = too_soon.filter(|_| cause == Cause::Plan) {
            self.violate(Invariant::RateLimit, format!("{name} changed again after {since}"));
        }
    }
}
