//! Notices when a radio's channel drifts or turns bad, and asks for a plan.

use airpact_coordinator::message::{Hold, Need};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

use super::Radio;
use crate::node::allowance::Allowance;
use crate::node::context::Context;
use crate::node::measure::power_of;

const CHECK_EVERY: Duration = Duration::from_secs(30);
/// Interference below this level is no reason to plan.
const NEGLIGIBLE: Dbm = Dbm(-85);
/// A channel is bad once others take this much of it, which is [`RISE`] more than usual.
const BAD: Permille = Permille::new(450);
const RISE: u32 = 200;
/// A channel is jammed once others take this much of it, or the noise is this high.
const JAMMED: Permille = Permille::new(850);
const JAMMED_NOISE: Dbm = Dbm(-70);
/// How many checks in a row must find it so.
const CHECKS_WHEN_BAD: u8 = 5;
const CHECKS_WHEN_JAMMED: u8 = 2;
const RESIGNED_FOR: Duration = Duration::from_mins(30);

/// The state of the watch on one radio's channel.
#[derive(Debug)]
pub struct Watch {
    /// Whether a plan has ever been made with this radio free to move.
    pub planned_for: bool,
    need: Need,
    next_check: Instant,
    /// The interference when the last plan had taken effect.
    reference: Option<u64>,
    /// The checks in a row that found the channel bad, and others' usual airtime before them.
    bad: Option<(u8, Permille)>,
    /// Whether a sweep is looking for somewhere better.
    searching: bool,
    searches: Allowance,
    /// A jam that the last search found no way out of is no news until then.
    resigned_until: Instant,
}

impl Default for Watch {
    fn default() -> Self {
        Self {
            planned_for: false,
            need: Need::Content,
            next_check: Instant::default(),
            reference: None,
            bad: None,
            searching: false,
            searches: Allowance::new(3, Duration::from_hours(2)),
            resigned_until: Instant::default(),
        }
    }
}

impl Watch {
    /// Notes a plan that was made in the knowledge of `need`.
    pub fn answered(&mut self, now: Instant, need: Need) {
        if need >= self.need {
            self.need = Need::Content;
        }
        if need != Need::Content {
            (self.reference, self.next_check) = (None, now + CHECK_EVERY);
        }
    }

    /// Forgets the old channel.
    pub fn start_over(&mut self, now: Instant) {
        (self.bad, self.searching, self.resigned_until) = (None, false, now);
        self.answered(now, Need::Urgent);
    }
}

impl Radio {
    pub(super) fn want_plan(&mut self, cx: &mut Context, need: Need) {
        let need = if self.watch.planned_for { need } else { need.max(Need::First) };
        if need > self.watch.need {
            self.watch.need = need;
            cx.report_changed |= self.can_be_planned();
        }
    }

    /// What the coordinator is asked for. A held radio asks when its hold ends.
    pub(super) fn need(&self, cx: &Context) -> Need {
        match self.watch.need {
            _ if !self.can_be_planned() => Need::Content,
            Need::Content => Need::Content,
            _ if self.breaks_config(cx) => Need::Urgent,
            need => need,
        }
    }

    pub(super) fn is_urgent(&self) -> bool {
        self.watch.need == Need::Urgent
    }

    /// Takes up new limits from our own configuration.
    pub fn reconfigured(&mut self, cx: &mut Context) {
        self.refresh_limits(cx);
        self.want_plan(cx, Need::Review);
    }

    pub(super) fn watch_channel(&mut self, cx: &mut Context) {
        if self.on_air().is_none() || !self.listening.surveyed {
            return;
        }
        if self.watch.searching && !self.scanner.is_sweeping() {
            self.watch.searching = false;
            if self.is_jammed() {
                self.watch.resigned_until = cx.now + RESIGNED_FOR;
            }
            // Peers that fill a channel together would all flee to the same one.
            let needs_plan =
                self.hold.is_none() && self.neighbours.has_peer_on(self.setting.channel);
            if needs_plan || !(self.is_jammed() && self.flee_jammer(cx)) {
                self.want_plan(cx, Need::Urgent);
            }
        }
        // Counters are read far more often, so this needs no timer of its own.
        if cx.now >= self.watch.next_check {
            self.watch.next_check = cx.now + CHECK_EVERY;
            self.neighbours.expire(cx.now);
            self.check_load(cx);
            self.check_drift(cx);
        }
    }

    fn check_drift(&mut self, cx: &mut Context) {
        let level =
            self.neighbours.interference(self.setting.channel) + u64::from(power_of(NEGLIGIBLE));
        let reference = *self.watch.reference.get_or_insert(level);
        let (low, high) = (level.min(reference), level.max(reference));
        let unit = Dbm(-100);
        let drift = power_of(unit.offset(cx.config.drift_db.into()));
        if high * u64::from(power_of(unit)) > low * u64::from(drift) {
            // The usual load lags by ten minutes, and the plan is to be for the new state.
            if self.watch.need == Need::Content && self.watch.bad.is_none() {
                self.load.accept_recent(self.setting.channel.primary());
            }
            self.want_plan(cx, Need::Review);
        }
    }

    fn is_jammed(&self) -> bool {
        self.load.recent_others() >= Some(JAMMED) || self.load.recent_noise() >= Some(JAMMED_NOISE)
    }

    fn check_load(&mut self, cx: &mut Context) {
        let primary = self.setting.channel.primary();
        let usual = self.load.survey(primary).busy.unwrap_or_default();
        let (checks, usual) = self.watch.bad.unwrap_or((0, usual));
        let has_risen = self
            .load
            .recent_others()
            .is_some_and(|now| now >= BAD && now.get() >= usual.get() + RISE);
        // Before its first plan, what fills a radio's channel is most likely its own site, all of
        // which would flee together.
        let awaits_plan = self.watch.need == Need::First && self.can_be_planned();
        // A radio that may not even look round keeps its searches for when it may.
        let may_look =
            !awaits_plan && !matches!(self.barred(cx), Some(Hold::Excluded | Hold::Paused));
        let jammed = self.is_jammed() && cx.now >= self.watch.resigned_until;
        self.watch.bad = (may_look && (has_risen || jammed)).then_some((checks + 1, usual));
        let enough = if jammed { CHECKS_WHEN_JAMMED } else { CHECKS_WHEN_BAD };
        if self.watch.bad.take_if(|(checks, _)| *checks >= enough).is_none() {
            return;
        }
        self.load.accept_recent(primary);
        if !self.watch.searching && self.watch.searches.take(cx.now) {
            log::info!(
                "{}: channel {} has turned bad; looking around",
                self.name(),
                self.setting.channel
            );
            self.watch.searching = true;
            self.start_sweep(!jammed);
        }
    }
}
