//! One radio: what it measures, what it may do, and how it is brought to the plan.

mod escape;
mod limits;
mod listen;
mod obey;
mod owner;
mod power;
mod report;
mod trial;
mod tuner;
mod watch;

use airpact_coordinator::message::{Hold, Need, Order};
use airpact_coordinator::site::{Limits, Setting};
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::text::Printable;
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::Dbm;

use self::escape::Escape;
pub use self::escape::{likely_channel, stranded_on};
use self::limits::Bans;
pub use self::limits::Offence;
use self::listen::Listening;
use self::obey::Pace;
use self::owner::Owner;
use self::power::Power;
use self::trial::Trial;
use self::tuner::Tuner;
use self::watch::Watch;
use super::context::Context;
use super::history::{Cause, Change};
use super::measure::{Clients, Load, Neighbours, Scanner};
use super::saved::{Quirks, SavedRadio};
use crate::wifi::RadioState;

/// One radio. Each field is the state of one job, which has its own file.
pub struct Radio {
    /// The shell's last word on it.
    pub state: RadioState,
    /// The setting that it last had on the air.
    pub setting: Setting,
    /// When it went off the air, or vanished.
    pub silent_since: Option<Instant>,
    pub limits: Limits,
    /// Why it may not change now, as last reported.
    pub hold: Option<Hold>,
    /// Its part of the last plan, and when that came.
    pub order: Option<(Instant, Order)>,
    pub neighbours: Neighbours,
    pub scanner: Scanner,
    pub load: Load,
    pub clients: Clients,
    pub owner: Owner,
    pub bans: Bans,
    pub power: Power,
    listening: Listening,
    tuner: Tuner,
    pace: Pace,
    escape: Escape,
    trial: Option<Trial>,
    watch: Watch,
    /// Those that the state file is to hold.
    quirks: Quirks,
}

impl Radio {
    /// Starts on a radio that is found on `channel`, or kept off it by radar.
    pub fn new(
        cx: &mut Context,
        state: RadioState,
        channel: Channel,
        saved: Option<&SavedRadio>,
    ) -> Self {
        let tx = state.tx.or(saved.map(|saved| saved.owners_setting.tx)).unwrap_or(Dbm(20));
        let setting = Setting { channel, tx };
        let owner = Owner::found(&state, setting);
        let mut radio = Self {
            limits: limits::only(setting),
            state,
            setting,
            silent_since: None,
            hold: Some(Hold::Surveying),
            order: None,
            neighbours: Neighbours::default(),
            scanner: Scanner::default(),
            load: Load::default(),
            clients: Clients::new(cx.now, saved.map(|saved| saved.clients).unwrap_or_default()),
            owner,
            bans: Bans::default(),
            power: Power::default(),
            listening: Listening::new(cx.now),
            tuner: Tuner::default(),
            pace: Pace::default(),
            escape: Escape::default(),
            trial: None,
            watch: Watch::default(),
            quirks: Quirks::default(),
        };
        if let Some(saved) = saved {
            radio.recall(cx, saved);
        }
        radio.silent_since = radio.on_air().is_none().then_some(cx.now);
        if stranded_on(&radio.state).is_some() {
            radio.radar(cx, channel);
        }
        radio.refresh_limits(cx);
        if !radio.scanner.is_resting(cx.now) {
            radio.start_sweep(false);
        }
        log::info!("{}: found on {setting}; surveying", radio.name());
        radio
    }

    /// Takes up where the last run left off.
    fn recall(&mut self, cx: &mut Context, saved: &SavedRadio) {
        self.quirks = saved.quirks;
        if saved.quirks.false_survey {
            self.load.distrust();
        }
        if saved.quirks.scans_drop_clients {
            self.scanner.rest(cx.now);
        }
        if self.recall_owner(cx, saved) {
            self.tuner.planned = saved.channel;
            self.power.recall(saved.tx, saved.ignores_power);
            self.watch.planned_for = saved.channel.is_some();
            // The time of the last change is lost, so assume that it was just now.
            let own = self.owner.setting.channel;
            if saved.channel.is_some_and(|planned| planned != own) || self.setting.channel != own {
                self.pace.recall_change(cx.now);
            }
        }
    }

    /// What should outlive a reboot.
    pub fn saved(&self, now: Instant) -> SavedRadio {
        SavedRadio {
            name: self.state.name.clone(),
            owner: self.owner.configured.clone(),
            owners_setting: self.owner.setting,
            left_alone_for: self.owner.left_alone_until - now,
            channel: self.tuner.planned,
            // During a switch, the planned power is for a channel that may never be reached.
            tx: self.power.planned.filter(|_| !self.tuner.has_goal()),
            ignores_power: self.power.ignored,
            clients: self.clients.memory(),
            quirks: self.quirks,
        }
    }

    pub fn name(&self) -> Printable<'_> {
        Printable(self.state.name.as_bytes())
    }

    /// The channel on which it serves clients, if it does.
    pub fn on_air(&self) -> Option<Channel> {
        self.state.channel.filter(|_| !self.state.in_cac)
    }

    /// Whether hostapd answers for it.
    pub fn is_controlled(&self) -> bool {
        self.state.bsses.iter().any(|bss| bss.controlled)
    }

    /// Takes in a new reading of the radio.
    pub fn update(&mut self, cx: &mut Context, state: RadioState) {
        let old = std::mem::replace(&mut self.state, state);
        let before = self.setting;
        let was_silent = self.silent_since.is_some();
        self.silent_since =
            if self.on_air().is_some() { None } else { self.silent_since.or(Some(cx.now)) };
        if let Some(channel) = self.on_air() {
            self.setting = Setting { channel, tx: self.state.tx.unwrap_or(before.tx) };
        }
        self.notice_edits(cx, before);
        if self.setting.channel != before.channel {
            self.load.retune();
            self.listening.overhear_soon(cx.now);
            self.channel_moved(cx, before);
        }
        if was_silent && self.silent_since.is_none() {
            self.power.radio_restarted();
            self.clients.known = false;
            self.came_back(cx);
        }
        self.refresh_limits(cx);
        cx.report_changed |= old.channel != self.state.channel || before != self.setting;
    }

    /// Notes that the radio is no longer listed, as during `wifi reload`.
    pub fn vanished(&mut self, cx: &mut Context) {
        cx.report_changed |= self.state.channel.take().is_some();
        self.state.bsses.iter_mut().for_each(|bss| bss.controlled = false);
        self.silent_since.get_or_insert(cx.now);
    }

    /// Does all that is due. `air_free` says that no radio of this AP is scanning or switching.
    pub fn advance(&mut self, cx: &mut Context, air_free: bool) {
        self.scanner.watch(cx);
        self.rescue(cx);
        self.restore(cx);
        self.judge_trial(cx);
        self.watch_channel(cx);
        self.tune(cx);
        self.set_power(cx);
        self.listen(cx, air_free && !self.is_switching());
        let quirks = Quirks {
            false_survey: !self.load.is_trusted(),
            scans_drop_clients: self.scanner.is_resting(cx.now),
        };
        cx.state_changed |= std::mem::replace(&mut self.quirks, quirks) != quirks;
        let hold = self.find_hold(cx);
        if hold != self.hold {
            self.hold = hold;
            cx.report_changed = true;
            if self.can_be_planned() {
                self.want_plan(cx, Need::Review);
            }
        }
    }

    /// Whether a plan would be acted on, or at least shown as advice.
    fn can_be_planned(&self) -> bool {
        matches!(self.hold, None | Some(Hold::Observing))
    }

    /// Why airpact must keep its hands off the radio, if it must.
    fn barred(&self, cx: &Context) -> Option<Hold> {
        if cx.radio_config(&self.state.name).exclude {
            Some(Hold::Excluded)
        } else if cx.paused {
            Some(Hold::Paused)
        } else if self.state.has_backhaul {
            Some(Hold::Backhaul)
        } else if cx.now < self.owner.left_alone_until {
            Some(Hold::OwnerEdit)
        } else {
            (!cx.is_managing()).then_some(Hold::Observing)
        }
    }

    fn find_hold(&self, cx: &Context) -> Option<Hold> {
        match self.barred(cx) {
            None | Some(Hold::Observing) if !self.listening.surveyed => Some(Hold::Surveying),
            Some(hold) => Some(hold),
            None if !self.is_controlled() || !self.state.can_switch => Some(Hold::NoControl),
            None if self.tuner.has_goal() || self.on_air().is_none() => Some(Hold::Switching),
            None if cx.now < self.tuner.resting_until => Some(Hold::BackingOff),
            None if self.breaks_config(cx) => None,
            None if cx.now < self.settled_at(cx) => Some(Hold::Settling),
            None if !cx.in_quiet_window() && !self.is_urgent() => Some(Hold::QuietWindow),
            None => None,
        }
    }

    /// When the present hold ends, if time alone ends it.
    pub fn held_until(&self, cx: &Context) -> Option<Instant> {
        match self.hold? {
            Hold::OwnerEdit => Some(self.owner.left_alone_until),
            Hold::BackingOff => Some(self.tuner.resting_until),
            Hold::Settling => Some(self.settled_at(cx)),
            _ => None,
        }
    }

    fn record(&self, cx: &mut Context, from: Setting, to: Setting, cause: Cause, succeeded: bool) {
        let order = self.order.as_ref().filter(|_| cause == Cause::Planned);
        let reason = order.map(|(_, order)| order.reason.clone());
        let radio = self.state.name.clone();
        cx.history.record(Change { at: cx.now, radio, from, to, cause, succeeded, reason });
    }

    pub fn footprint(&self) -> usize {
        size_of_val(self.neighbours.all()) + self.clients.footprint() + size_of_val(self.bans.all())
    }
}
