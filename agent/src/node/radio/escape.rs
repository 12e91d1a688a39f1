//! Moves that cannot wait for a coordinator: away from radar or a jammer, and back on the air.

use airpact_coordinator::spectrum::{Channel, Width};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

use super::Radio;
use super::limits::Offence;
use crate::node::Action;
use crate::node::allowance::Allowance;
use crate::node::context::Context;
use crate::node::history::Cause;
use crate::node::measure::power_of;
use crate::wifi::{Access, RadioState};

/// The law keeps everyone off a channel for this long after radar.
const NON_OCCUPANCY: Duration = Duration::from_mins(30);
/// Radar that came once tends to come again, so plans keep off for longer.
const RADAR_BAN: Duration = Duration::from_hours(24);
/// hostapd gets this long to leave by itself. The law allows ten seconds.
const HOSTAPDS_TURN: Duration = Duration::from_secs(4);
/// A radio that falls silent this soon after our switch is ours to bring back.
const ANSWERABLE_FOR: Duration = Duration::from_mins(2);
const SILENT_TOO_LONG: Duration = Duration::from_secs(15);
/// A refuge from a jammer must have been measured at less than these.
const CLEAR_BUSY: Permille = Permille::new(400);
const CLEAR_NOISE: Dbm = Dbm(-80);
/// An unscanned channel is taken to hold a neighbour this loud.
const UNKNOWN_NEIGHBOUR: Dbm = Dbm(-65);

/// The state of one radio's escapes.
#[derive(Debug)]
pub struct Escape {
    /// The last radar, and the channel that it was on.
    radar: Option<(Instant, Channel)>,
    rescues: Allowance,
    flights: Allowance,
}

impl Default for Escape {
    fn default() -> Self {
        Self {
            radar: None,
            rescues: Allowance::new(4, Duration::from_mins(5)),
            flights: Allowance::new(2, Duration::from_hours(6)),
        }
    }
}

/// The channel that radar has taken from a radio that is found silent, if that is why it is.
pub fn stranded_on(state: &RadioState) -> Option<Channel> {
    let banned = state.channels.iter().find(|rule| rule.access == Access::RadarBan)?;
    let width = state.owner.as_ref().and_then(|owner| owner.width);
    let block = width.and_then(|width| Channel::new(state.band, banned.number, width));
    block
        .or(Channel::new(state.band, banned.number, Width::Mhz20))
        .filter(|_| state.channel.is_none() || state.in_cac)
}

/// Where a radio that is off the air would be by its owner's settings.
pub fn likely_channel(state: &RadioState) -> Option<Channel> {
    let owner = state.owner.clone().unwrap_or_default();
    let open = state.channels.iter().find(|rule| rule.access == Access::Open);
    let number = owner.channel.or(open.map(|rule| rule.number))?;
    Channel::new(state.band, number, owner.width.unwrap_or(Width::Mhz20))
}

impl Radio {
    /// Answers for a radio that has been off ever since the daemon started, at `since`. An
    /// earlier run may have died between a switch that stopped it and the rescue.
    pub fn found_stopped(&mut self, cx: &Context, since: Instant) {
        if self.barred(cx).is_none() {
            self.silent_since = Some(since);
            self.tuner.last_asked = Some((since, self.setting.channel));
        }
    }

    /// Notes radar on `channel`, which may be another radio's.
    pub fn radar(&mut self, cx: &mut Context, channel: Channel) {
        if channel.band() != self.state.band {
            return;
        }
        let dfs = self.dfs_channels();
        for number in channel.parts().filter(|&number| dfs.contains(number)) {
            let part = Channel::new(channel.band(), number, Width::Mhz20);
            part.into_iter()
                .for_each(|part| self.bans.add(part, None, cx.now + RADAR_BAN, Offence::Radar));
        }
        self.refresh_limits(cx);
        let asked = self.tuner.last_asked.filter(|_| self.is_switching()).map(|(_, asked)| asked);
        let used = [Some(self.setting.channel), self.state.channel, asked];
        if used.into_iter().flatten().any(|used| used.overlap_mhz(channel) > 0 && dfs.touches(used))
        {
            log::warn!("{}: radar on {channel}", self.name());
            self.escape.radar = Some((cx.now, channel));
            self.forget_plan(cx);
            cx.act(Action::ReadRadios);
        }
    }

    /// Whether radar explains the radio's leaving `from`.
    pub(super) fn flees_radar(&self, now: Instant, from: Channel) -> bool {
        let lately =
            |(at, on): (Instant, Channel)| now - at < NON_OCCUPANCY && on.overlap_mhz(from) > 0;
        self.escape.radar.is_some_and(lately)
            || self.dfs_channels().touches(from) && !self.is_lawful(from)
    }

    /// Finds a channel for a radio that radar, or a switch of ours, has left without one.
    pub(super) fn rescue(&mut self, cx: &mut Context) {
        if self.tuner.has_goal() || !self.is_controlled() {
            return;
        }
        let cause = if self.is_stranded_by_radar(cx) || self.cannot_start(cx) {
            Cause::Radar
        } else if self.is_stranded_by_switch(cx) {
            Cause::Rescued
        } else {
            return;
        };
        let refuge = self.way_back(cx, cause);
        if let Some(channel) = refuge.filter(|_| self.escape.rescues.take(cx.now)) {
            self.tuner.aim(cx.now, channel, cause);
        }
    }

    /// The quickest way back on the air. A poor channel, or a CAC, beats staying off.
    fn way_back(&mut self, cx: &mut Context, cause: Cause) -> Option<Channel> {
        let previous =
            Some(self.setting.channel).filter(|&c| cause == Cause::Rescued && self.is_lawful(c));
        if previous.is_some_and(|c| !self.dfs_channels().touches(c)) {
            return previous;
        }
        if self.refuge(cx, &|_| true).is_none() {
            self.bans.forgive();
            self.refresh_limits(cx);
        }
        let after_a_cac = previous.or(self.options(cx).pop());
        self.refuge(cx, &|_| true).or(after_a_cac.filter(|_| !self.state.in_cac))
    }

    /// It is still on the radar's channel, or silent: down, or in a CAC that nobody planned.
    fn is_stranded_by_radar(&self, cx: &mut Context) -> bool {
        let Some((at, on)) = self.escape.radar else { return false };
        let stranded =
            self.on_air().is_none_or(|c| c.overlap_mhz(on) > 0 && self.dfs_channels().touches(c));
        stranded
            && self.barred(cx).is_none()
            && cx.now - at < NON_OCCUPANCY
            && cx.due(at + HOSTAPDS_TURN)
    }

    /// A reload has sent it to its configured channel, which is banned for radar that we missed.
    fn cannot_start(&self, cx: &mut Context) -> bool {
        self.state.channel.is_none()
            && stranded_on(&self.state).is_some()
            && !self.is_lawful(self.owner.setting.channel)
            && self.barred(cx).is_none()
            && self.silent_since.is_some_and(|since| cx.due(since + SILENT_TOO_LONG))
    }

    fn is_stranded_by_switch(&self, cx: &mut Context) -> bool {
        let Some((since, (asked_at, _))) = self.silent_since.zip(self.tuner.last_asked) else {
            return false;
        };
        let edited = cx.now < self.owner.left_alone_until;
        since - asked_at < ANSWERABLE_FOR
            && !self.state.in_cac
            && !edited
            && cx.due(since + SILENT_TOO_LONG)
    }

    /// Leaves a jammed channel for one that was measured to be clear. Returns whether it does.
    pub(super) fn flee_jammer(&mut self, cx: &mut Context) -> bool {
        let is_clear = |channel: Channel| {
            let clear = |number| {
                let survey = self.load.survey(number);
                survey.busy.is_some_and(|busy| busy < CLEAR_BUSY)
                    && survey.noise < Some(CLEAR_NOISE)
            };
            channel.overlap_mhz(self.setting.channel) == 0 && channel.parts().all(clear)
        };
        let free = self.barred(cx).is_none() && self.state.can_switch && !self.tuner.has_goal();
        let refuge =
            self.refuge(cx, &is_clear).filter(|_| free && self.escape.flights.take(cx.now));
        if let Some(channel) = refuge {
            self.tuner.aim(cx.now, channel, Cause::Jammed);
        }
        refuge.is_some()
    }

    /// The channels that its limits allow, with the primary where its owner pinned it.
    fn options(&self, cx: &Context) -> Vec<Channel> {
        let pin = cx.radio_config(&self.state.name).channel;
        let mut options = self.limits.allowed_channels(self.state.band);
        options.retain(|channel| pin.is_none_or(|pin| pin == channel.primary()));
        options
    }

    /// The quietest suitable channel that needs no CAC, at the greatest width that has one.
    fn refuge(&self, cx: &Context, suits: &dyn Fn(Channel) -> bool) -> Option<Channel> {
        let (dfs, unscanned) = (self.dfs_channels(), self.scanner.unscanned(cx.now, &self.state));
        let widest = self.setting.channel.width();
        let mut options = self.options(cx);
        options.retain(|&channel| !dfs.touches(channel) && suits(channel));
        options.into_iter().min_by_key(|&channel| {
            let unknown = if unscanned.touches(channel) { power_of(UNKNOWN_NEIGHBOUR) } else { 0 };
            (
                channel.width().parts().abs_diff(widest.parts()),
                self.neighbours.interference(channel) + u64::from(unknown),
            )
        })
    }
}
