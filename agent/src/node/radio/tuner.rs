//! Moves a radio to a channel: ask hostapd, read back, and try again or give up.

use airpact_coordinator::message::Need;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::Radio;
use super::limits::Offence;
use crate::node::context::Context;
use crate::node::history::Cause;
use crate::node::{Action, Refusal};
use crate::wifi::Access;

/// Covers the countdown, and the restart that some drivers make of a change of width.
const SWITCH_TIME: Duration = Duration::from_secs(15);
/// The CAC itself is waited for only once it is seen to run, in case the radio has died instead.
const CAC_BEGINS_IN: Duration = Duration::from_secs(30);
/// Events can be lost, so the radio is also read this often during a switch.
const READ_BACK_EVERY: Duration = Duration::from_secs(3);
const FIRST_RETRY: Duration = Duration::from_secs(2);
const TRIES: u8 = 3;
/// A goal that could not even be tried for this long rests on stale facts.
const GOAL_LASTS: Duration = Duration::from_mins(5);
const REFUSED_BAN: Duration = Duration::from_hours(6);
/// Long enough for the coordinator to find and confirm a plan that moves the neighbours instead.
const FIRST_REST: Duration = Duration::from_mins(20);
/// The rest doubles with each goal given up, to nearly a day, and faster if clients lost the radio.
const MAX_DOUBLINGS: u8 = 6;
const OUTAGE_DOUBLINGS: u8 = 3;

/// The state of one radio's channel changes.
#[derive(Debug, Default)]
pub struct Tuner {
    /// The channel of the plan in force, which is restored after a restart.
    pub planned: Option<Channel>,
    /// No plan is taken until then, after a goal was given up.
    pub resting_until: Instant,
    /// The last channel asked of hostapd, and when. It may obey long after we gave up.
    pub last_asked: Option<(Instant, Channel)>,
    goal: Option<Goal>,
    given_up: u8,
}

#[derive(Clone, Copy, Debug)]
struct Goal {
    channel: Channel,
    cause: Cause,
    failures: u8,
    /// Whether hostapd is to be restarted on the channel, having refused to switch there.
    by_restart: bool,
    /// When to try next or, during an attempt, when to count it as failed.
    due: Instant,
    /// During an attempt, when to read the radio next.
    read_back: Option<Instant>,
}

/// Whether hostapd, told to start on `asked`, may end up on `channel`: it can swap the primary
/// with the secondary, or narrow the channel.
pub fn is_within(channel: Channel, asked: Channel) -> bool {
    channel.overlap_mhz(asked) == channel.width().mhz()
        && asked.parts().any(|part| part == channel.primary())
}

impl Tuner {
    pub fn aim(&mut self, now: Instant, channel: Channel, cause: Cause) {
        self.goal = Some(Goal {
            channel,
            cause,
            failures: 0,
            by_restart: false,
            due: now,
            read_back: None,
        });
    }

    pub fn has_goal(&self) -> bool {
        self.goal.is_some()
    }

    pub fn forget(&mut self) {
        (self.planned, self.goal) = (None, None);
    }
}

impl Radio {
    /// Whether hostapd has been asked to switch, and has not arrived.
    pub fn is_switching(&self) -> bool {
        self.tuner.goal.is_some_and(|goal| goal.read_back.is_some())
    }

    /// Whether a switch is under way, or waits for its turn.
    pub fn has_goal(&self) -> bool {
        self.tuner.has_goal()
    }

    pub(super) fn tune(&mut self, cx: &mut Context) {
        let Some(goal) = self.tuner.goal else { return };
        if self.on_air() == Some(goal.channel) {
            // A switch that is being counted down would carry it away again.
            let overtaken = self
                .tuner
                .last_asked
                .is_some_and(|(at, asked)| asked != goal.channel && !cx.due(at + SWITCH_TIME));
            if !overtaken {
                self.tuner.goal = None;
            }
        } else if let Some(read_back) = goal.read_back {
            if self.on_air().is_none() && goal.cause == Cause::Planned {
                // Its clients have paid for this change, even if radar keeps it from arriving.
                self.pace.recall_change(cx.now);
            }
            let cac =
                if self.checks_for(goal) { self.cac_for(goal.channel) } else { Duration::ZERO };
            if cx.due(goal.due + cac) {
                self.switch_failed(cx, Refusal::Unreachable);
            } else if cx.due(read_back) {
                cx.act(Action::ReadRadios);
                self.await_switch(cx, goal, goal.due);
            }
        } else if !self.is_still_wanted(cx, goal) {
            self.tuner.goal = None;
            self.want_plan(cx, Need::Review);
        } else if cx.due(goal.due) && self.is_controlled() && !self.scanner.is_scanning() {
            self.attempt(cx, goal);
        }
    }

    fn is_still_wanted(&self, cx: &Context, goal: Goal) -> bool {
        let allowed = match goal.cause {
            Cause::Reverted | Cause::Rescued => self.is_lawful(goal.channel),
            Cause::Undone => self.barred(cx).is_none() && self.is_lawful(goal.channel),
            _ => self.barred(cx).is_none() && self.may_use(goal.channel),
        };
        allowed && cx.now - goal.due < GOAL_LASTS
    }

    fn attempt(&mut self, cx: &mut Context, goal: Goal) {
        let action = match (self.on_air(), goal.cause) {
            (Some(_), _) if goal.by_restart => Action::Restart(self.state.id, goal.channel),
            (Some(_), _) => Action::Switch(self.state.id, goal.channel),
            (None, Cause::Radar | Cause::Rescued) => Action::Restart(self.state.id, goal.channel),
            (None, _) if self.state.in_cac && !self.checks_for(goal) => {
                Action::Restart(self.state.id, goal.channel)
            }
            (None, _) => return,
        };
        cx.act(action);
        self.tuner.last_asked = Some((cx.now, goal.channel));
        let needs_cac = self.dfs_channels().touches(goal.channel);
        self.await_switch(cx, goal, cx.now + if needs_cac { CAC_BEGINS_IN } else { SWITCH_TIME });
    }

    /// Whether the radio is in the CAC that `goal` needs.
    fn checks_for(&self, goal: Goal) -> bool {
        self.state.in_cac && self.state.channel.is_some_and(|on| is_within(on, goal.channel))
    }

    fn await_switch(&mut self, cx: &mut Context, goal: Goal, due: Instant) {
        let read_back = cx.now + READ_BACK_EVERY;
        cx.wake_at(read_back);
        cx.wake_at(due);
        self.tuner.goal = Some(Goal { due, read_back: Some(read_back), ..goal });
    }

    fn cac_for(&self, channel: Channel) -> Duration {
        let covered =
            self.state.channels.iter().filter(|rule| channel.parts().any(|n| n == rule.number));
        let cac = |access| if let Access::Dfs(cac) = access { cac } else { Duration::ZERO };
        covered.map(|rule| cac(rule.access)).max().unwrap_or_default()
    }

    /// Counts the attempt under way as failed.
    pub fn switch_failed(&mut self, cx: &mut Context, refusal: Refusal) {
        let Some(goal) = self.tuner.goal.filter(|goal| goal.read_back.is_some()) else { return };
        let failures = goal.failures + 1;
        let went_silent =
            self.state.channel.is_none() && !matches!(goal.cause, Cause::Radar | Cause::Rescued);
        // An older hostapd refuses any switch that needs a CAC. That is an outage either way.
        let refused = matches!(refusal, Refusal::Unsupported | Refusal::Failed);
        let by_restart = refused && self.dfs_channels().touches(goal.channel);
        if failures < TRIES && (refusal != Refusal::Unsupported || by_restart) && !went_silent {
            let due = cx.now + FIRST_RETRY * (1 << failures);
            log::warn!("{}: the switch to {} failed; trying again", self.name(), goal.channel);
            cx.wake_at(due);
            self.tuner.goal = Some(Goal { failures, by_restart, due, read_back: None, ..goal });
        } else {
            self.tuner.given_up += if went_silent { OUTAGE_DOUBLINGS } else { 0 };
            self.give_up(cx, goal);
        }
    }

    fn give_up(&mut self, cx: &mut Context, goal: Goal) {
        self.record(
            cx,
            self.setting,
            Setting { channel: goal.channel, ..self.setting },
            goal.cause,
            false,
        );
        self.forget_plan(cx);
        let doublings = self.tuner.given_up.min(MAX_DOUBLINGS);
        self.tuner.resting_until = cx.now + FIRST_REST * (1 << doublings);
        self.tuner.given_up = doublings + 1;
        self.bans.add(
            goal.channel,
            Some(self.setting.channel),
            cx.now + REFUSED_BAN,
            Offence::Refused,
        );
        self.refresh_limits(cx);
        cx.wake_at(cx.now + FIRST_RETRY);
    }

    /// The radio is on the air again. If hostapd, restarted for a new primary or width, has gone
    /// back to the old one, another try would only cost another outage.
    pub(super) fn came_back(&mut self, cx: &mut Context) {
        let channel = self.setting.channel;
        let fell_back = |goal: &Goal| goal.channel != channel && is_within(channel, goal.channel);
        if let Some(goal) = self.tuner.goal.filter(|goal| self.is_switching() && fell_back(goal)) {
            self.give_up(cx, goal);
        }
    }

    /// Works out who moved the radio from `before`, and what follows.
    pub(super) fn channel_moved(&mut self, cx: &mut Context, before: Setting) {
        let channel = self.setting.channel;
        let asked_lately = self.tuner.last_asked.filter(|&(at, _)| cx.now - at < GOAL_LASTS);
        match self.tuner.goal {
            Some(goal) if goal.channel == channel => self.arrived(cx, before, goal.cause),
            // Asking again would cost another restart, and end the same way.
            Some(goal) if self.is_switching() && is_within(channel, goal.channel) => {
                self.bans.add(goal.channel, Some(channel), cx.now + REFUSED_BAN, Offence::Refused);
                self.arrived(cx, before, goal.cause);
            }
            _ if self.flees_radar(cx.now, before.channel) => self.arrived(cx, before, Cause::Radar),
            // hostapd went somewhere else than it was told, or restarted: the goal stands.
            Some(_) if asked_lately.is_some() => self.pace.recall_change(cx.now),
            None if asked_lately.is_some_and(|(_, asked)| asked == channel)
                && self.tuner.planned.is_none() =>
            {
                self.arrived(cx, before, Cause::Planned);
            }
            _ => self.moved_by_another(cx),
        }
    }

    fn arrived(&mut self, cx: &mut Context, before: Setting, cause: Cause) {
        let channel = self.setting.channel;
        if cause != Cause::Planned || !self.power.follows(before, self.setting.tx) {
            self.record(cx, before, self.setting, cause, true);
        }
        (self.tuner.goal, self.tuner.given_up) = (None, 0);
        self.tuner.last_asked = self.tuner.last_asked.map(|(at, _)| (at, channel));
        self.tuner.planned = (cause != Cause::Reverted && cx.is_managing()).then_some(channel);
        self.watch.start_over(cx.now);
        self.trial = self.trial.take().filter(|_| cause == Cause::Planned);
        cx.state_changed |= cause != Cause::Restored;
        match cause {
            Cause::Planned | Cause::Jammed | Cause::Undone => self.pace.changed(cx.now),
            Cause::Radar | Cause::Rescued => self.want_plan(cx, Need::Review),
            Cause::Restored | Cause::Reverted | Cause::WeakClient => {}
        }
    }
}
