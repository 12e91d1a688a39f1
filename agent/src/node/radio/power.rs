//! Sets a radio's power: the plan's, but never so low that a known client is stranded.

use airpact_coordinator::message::{Hold, Need};
use airpact_coordinator::site::Setting;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use super::Radio;
use crate::node::Action;
use crate::node::context::Context;
use crate::node::history::Cause;

/// Power rises this far past what a weakening client needs, so as not to creep after it.
const RAISE_MARGIN_DB: i32 = 4;
/// Power falls no sooner than this after its last change. It may rise at any time.
const LOWER_AFTER: Duration = Duration::from_mins(10);
const READ_BACK_AFTER: Duration = Duration::from_secs(3);
const TRIES: u8 = 3;
/// Where power can be set for each station, each gets this level: the top rates, with a margin.
const STATION_LEVEL: Dbm = Dbm(-50);
const STATION_HYSTERESIS_DB: i32 = 3;

/// The state of one radio's power.
#[derive(Debug, Default)]
pub struct Power {
    /// The power of the plan in force.
    pub planned: Option<Dbm>,
    /// Whether the radio was found to ignore what it is told, and so counts as fixed.
    pub ignored: bool,
    /// The level that we last asked for, unless the radio is back at its owner's.
    asked: Option<Dbm>,
    /// The change that has yet to be read back: where it started, and why.
    pending: Option<(Setting, Cause)>,
    tries: u8,
    read_back_at: Instant,
    lower_at: Instant,
    raised: bool,
}

impl Power {
    pub fn recall(&mut self, planned: Option<Dbm>, ignored: bool) {
        (self.planned, self.asked, self.ignored) = (planned, planned, ignored);
    }

    /// Whether the radio's present power is of our making.
    pub fn is_ours(&self) -> bool {
        self.asked.is_some()
    }

    /// Whether the power has yet to follow a planned switch away from `before`. If so, the two are
    /// recorded as one change when it has.
    pub fn follows(&mut self, before: Setting, tx: Dbm) -> bool {
        let follows = self.planned.is_some_and(|planned| planned != tx);
        if follows {
            self.pending = Some((before, Cause::Planned));
        }
        follows
    }

    /// A restart wipes the power, which is no sign of a deaf driver.
    pub fn radio_restarted(&mut self) {
        self.tries = 0;
    }
}

impl Radio {
    pub(super) fn plan_power(&mut self, cx: &mut Context, tx: Dbm) {
        let lowers = tx < self.setting.tx;
        if self.power.ignored || lowers && cx.now < self.power.lower_at {
            return;
        }
        let needed = self.clients.power_for(cx.config.policy.signal_floor);
        let tx = needed.map_or(tx, |needed| tx.max(needed.min(self.setting.tx)));
        cx.state_changed |= self.power.planned.replace(tx) != Some(tx);
        self.power.raised = false;
    }

    pub(super) fn give_up_on_power(&mut self, cx: &mut Context) {
        if !self.power.ignored && self.power.is_ours() {
            log::warn!(
                "{}: its power does not follow what is set; treating it as fixed",
                self.name()
            );
            (self.power.ignored, self.power.planned) = (true, None);
            cx.state_changed = true;
            self.refresh_limits(cx);
            self.want_plan(cx, Need::Review);
        }
    }

    pub(super) fn set_power(&mut self, cx: &mut Context) {
        if self.on_air().is_none() || self.state.tx.is_none() {
            return;
        }
        // The planned power suits the planned channel.
        if !self.tuner.has_goal() {
            match self.power_target(cx) {
                Some(target) => self.bring_power_to(cx, target),
                None => self.release_power(cx),
            }
        }
        if self.state.per_station_power {
            self.set_station_powers(cx);
        }
    }

    /// The power that the radio should have, or `None` for its owner's.
    fn power_target(&mut self, cx: &mut Context) -> Option<Dbm> {
        let barred = self.barred(cx);
        if self.power.ignored || !matches!(barred, None | Some(Hold::Paused)) || !cx.is_managing() {
            self.power.planned = None;
            return None;
        }
        let (least, most) = self.limits.tx_range(self.setting.channel);
        let config = cx.radio_config(&self.state.name);
        let limited = barred.is_none() && (config.min_tx.is_some() || config.max_tx.is_some());
        let start = self.power.planned.or(limited.then_some(self.owner.setting.tx))?;
        let mut target = start.clamp(least, most);
        let needed = self.clients.power_for(cx.config.policy.signal_floor).unwrap_or(least);
        if needed.min(most) > target {
            target = needed.offset(RAISE_MARGIN_DB).min(most);
            (self.power.planned, self.power.raised) = (Some(target), true);
            cx.state_changed = true;
        }
        // A pause freezes all but the rescue of a client from our own low power.
        Some(if barred.is_some() { target.max(self.setting.tx) } else { target })
    }

    fn bring_power_to(&mut self, cx: &mut Context, target: Dbm) {
        if self.setting.tx == target {
            self.power.tries = 0;
            return self.record_power(cx);
        }
        let is_repeat = self.power.asked == Some(target);
        if is_repeat && !cx.due(self.power.read_back_at) {
            return;
        }
        self.power.tries = if is_repeat { self.power.tries + 1 } else { 1 };
        if self.power.tries > TRIES {
            return self.give_up_on_power(cx);
        }
        let cause = match (is_repeat, self.power.raised) {
            (true, _) => Cause::Restored,
            (false, true) => Cause::WeakClient,
            (false, false) => Cause::Planned,
        };
        self.power.pending.get_or_insert((self.setting, cause));
        self.power.asked = Some(target);
        self.power.lower_at = cx.now + LOWER_AFTER;
        self.power.read_back_at = cx.now + READ_BACK_AFTER * self.power.tries.into();
        cx.wake_at(self.power.read_back_at);
        cx.act(Action::SetPower(self.state.id, Some(target)));
        cx.act(Action::ReadRadios);
    }

    fn record_power(&mut self, cx: &mut Context) {
        if let Some((from, cause)) = self.power.pending.take().filter(|it| it.0 != self.setting) {
            self.record(cx, from, self.setting, cause, true);
        }
    }

    fn release_power(&mut self, cx: &mut Context) {
        self.power.tries = 0;
        self.record_power(cx);
        if self.power.asked.take().is_some() {
            let tx = match &self.owner.configured {
                Some(configured) => configured.tx,
                None => Some(self.owner.setting.tx),
            };
            log::info!("{}: power is back to its owner's", self.name());
            cx.act(Action::SetPower(self.state.id, tx));
            cx.act(Action::ReadRadios);
        }
    }

    fn set_station_powers(&mut self, cx: &mut Context) {
        let active = cx.config.power_control && !self.power.ignored && self.barred(cx).is_none();
        let level = STATION_LEVEL.max(cx.config.policy.signal_floor);
        for client in &mut self.clients.attached {
            let enough = level.offset(client.loss_db().into()).max(self.limits.min_tx);
            let present = client.tx_limit.unwrap_or(self.setting.tx);
            let limit = if !active || enough >= self.setting.tx {
                None
            } else if (enough.get() - present.get()).abs() >= STATION_HYSTERESIS_DB {
                Some(enough)
            } else {
                client.tx_limit
            };
            let inherited = active && std::mem::take(&mut client.inherited);
            if limit != client.tx_limit || inherited {
                client.tx_limit = limit;
                cx.act(Action::SetStationPower(self.state.id, client.station.mac, limit));
            }
        }
    }
}
