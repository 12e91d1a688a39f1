//! Takes a coordinator's order, after checking it against the radio's own limits and pace.

use airpact_coordinator::message::{Need, Order, Wait};
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::Radio;
use super::trial::Trial;
use super::tuner::is_within;
use crate::node::allowance::Allowance;
use crate::node::context::Context;
use crate::node::history::Cause;

/// Each change doubles the wait for the next, up to this many times, so that two sites that
/// cannot agree do not chase each other.
const MAX_DOUBLINGS: u8 = 4;
/// One doubling is forgiven for each such span without a change.
const FORGIVEN_AFTER: Duration = Duration::from_hours(24);

/// How often a radio has changed channel lately.
#[derive(Debug)]
pub struct Pace {
    last_change: Option<Instant>,
    /// The last change that was held against the radio.
    last_counted: Option<Instant>,
    doublings: u8,
    restores: Allowance,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            last_change: None,
            last_counted: None,
            doublings: 0,
            restores: Allowance::new(4, Duration::from_mins(15)),
        }
    }
}

impl Pace {
    pub fn changed(&mut self, now: Instant) {
        self.last_change = Some(now);
        if let Some(last) = self.last_counted.replace(now) {
            let forgiven = ((now - last).secs() / FORGIVEN_AFTER.secs()).min(u8::MAX.into()) as u8;
            self.doublings = (self.doublings + 1).saturating_sub(forgiven).min(MAX_DOUBLINGS);
        }
    }

    /// Starts the wait without holding the change against the radio.
    pub fn recall_change(&mut self, now: Instant) {
        self.last_change = Some(now);
    }
}

impl Radio {
    /// When the radio may next change channel by plan.
    pub(super) fn settled_at(&self, cx: &Context) -> Instant {
        #[cfg(feature = "sabotage")]
        if cx.sabotage == Some(crate::node::Sabotage::RateLimit) {
            return Instant::default();
        }
        let doublings = if self.is_urgent() { 0 } else { self.pace.doublings };
        let wait = cx.config.change_interval * (1 << doublings);
        self.pace.last_change.map_or(Instant::default(), |last| last + wait)
    }

    /// Takes the radio's part of a plan.
    pub fn obey(&mut self, cx: &mut Context, order: &Order) {
        #[cfg(feature = "federation")]
        if order.reason.verdict == airpact_coordinator::plan::Verdict::Retracted
            && self.retract(cx, order.to.channel)
        {
            return;
        }
        if order.from.channel != self.setting.channel {
            // A repeat of the order that moved it, or one from before it moved.
            return;
        }
        if order.ignores_power {
            self.give_up_on_power(cx);
        }
        let hold = self.find_hold(cx);
        self.order = Some((cx.now, order.clone()));
        if order.wait.is_none() && hold.is_none() && order.answers != Need::Content {
            self.watch.planned_for = true;
        }
        let channel = self.pinned(cx, order.to.channel);
        let stays = channel == self.setting.channel;
        if order.wait != Some(Wait::Turn) {
            self.watch.answered(cx.now, order.answers);
        }
        if order.wait.is_some() || hold.is_some() {
            return;
        }
        if !stays && !self.may_use(channel) {
            log::warn!(
                "{}: refusing a plan for {}, which is outside its limits",
                self.name(),
                order.to
            );
            return;
        }
        if stays {
            cx.state_changed |= self.tuner.planned.replace(channel) != Some(channel);
        } else {
            self.trial = Some(Trial::before_change(self, Setting { channel, ..order.to }));
            self.tuner.aim(cx.now, channel, Cause::Planned);
        }
        if order.to.tx != order.from.tx || !stays {
            self.plan_power(cx, order.to.tx);
        }
    }

    /// The planner chooses among blocks, and knows nothing of a pinned primary.
    fn pinned(&self, cx: &Context, channel: Channel) -> Channel {
        let pin = cx.radio_config(&self.state.name).channel;
        let within = |pin| Channel::centred(channel.band(), pin, channel.width(), channel.centre());
        pin.map_or(channel, |pin| within(pin).unwrap_or(self.setting.channel))
    }

    /// Goes back to the plan after a restart of the radio, which puts it on its configured channel.
    /// A CAC there is cut short.
    pub(super) fn restore(&mut self, cx: &mut Context) {
        let Some((planned, live)) = self.tuner.planned.zip(self.state.channel) else { return };
        if planned == live
            || self.state.in_cac && (!self.owner.restarts_on(live) || is_within(live, planned))
            || self.tuner.has_goal()
            || self.barred(cx).is_some()
            || !self.is_controlled()
        {
            return;
        }
        if self.may_use(planned)
            && self.pinned(cx, planned) == planned
            && self.pace.restores.take(cx.now)
        {
            self.tuner.aim(cx.now, planned, Cause::Restored);
        } else {
            self.forget_plan(cx);
            self.want_plan(cx, Need::Review);
        }
    }
}
