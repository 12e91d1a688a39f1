//! The owner's own settings: the ones to go back to, and the edits that must stand.

use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::{Channel, Width};
use airpact_coordinator::time::{Duration, Instant};

use super::Radio;
use super::tuner::is_within;
use crate::node::context::Context;
use crate::node::history::Cause;
use crate::node::saved::SavedRadio;
use crate::wifi::{OwnerSettings, RadioState};

const LEFT_ALONE_FOR: Duration = Duration::from_hours(24);

/// What the owner has asked of one radio.
pub struct Owner {
    /// The setting that the radio has without airpact.
    pub setting: Setting,
    /// Its section of the wireless configuration, as last read.
    pub configured: Option<OwnerSettings>,
    pub left_alone_until: Instant,
}

impl Owner {
    /// Takes the setting found as the owner's, unless the configuration says otherwise: a run that
    /// lost its state may have left the radio elsewhere.
    pub fn found(state: &RadioState, mut setting: Setting) -> Self {
        if let Some(OwnerSettings { channel: Some(number), width, .. }) = state.owner {
            if !setting.channel.parts().any(|part| part == number) {
                let configured = Channel::new(state.band, number, width.unwrap_or(Width::Mhz20));
                setting.channel = configured.unwrap_or(setting.channel);
            }
        }
        Self { setting, configured: state.owner.clone(), left_alone_until: Instant::default() }
    }

    /// Whether a restart of the radio explains its being on `channel`.
    pub fn restarts_on(&self, channel: Channel) -> bool {
        let is_automatic = self.configured.as_ref().is_some_and(|it| it.channel.is_none());
        is_automatic || is_within(channel, self.setting.channel)
    }
}

impl Radio {
    /// Compares what was saved with what is found. Returns whether the saved plan still holds.
    pub(super) fn recall_owner(&mut self, cx: &mut Context, saved: &SavedRadio) -> bool {
        let found = self.setting.channel;
        if saved.owner != self.state.owner || saved.owners_setting.channel.band() != found.band() {
            self.stand_back(cx);
            return false;
        }
        let own_tx = saved.owners_setting.tx.max(self.setting.tx);
        self.owner.setting = Setting { tx: own_tx, ..saved.owners_setting };
        self.owner.left_alone_until = cx.now + saved.left_alone_for.min(LEFT_ALONE_FOR);
        if saved.channel == Some(found) || self.owner.restarts_on(found) {
            return true;
        }
        // A later plan than the saved one put it here, or its owner did.
        if self.state.owner.is_none() {
            self.owner.setting.channel = found;
        }
        self.pace.recall_change(cx.now);
        false
    }

    /// Looks for an edit in the latest reading of the radio.
    pub(super) fn notice_edits(&mut self, cx: &mut Context, before: Setting) {
        // A file that is being rewritten may be unreadable for a moment; that is no edit.
        if self.state.owner.is_some() && self.state.owner != self.owner.configured {
            let first_sight = self.owner.configured.is_none();
            self.owner.configured.clone_from(&self.state.owner);
            if !first_sight {
                self.owner.setting = Owner::found(&self.state, self.owner.setting).setting;
                self.stand_back(cx);
            }
        }
        let untouched =
            self.tuner.planned.is_none() || self.setting.channel == self.owner.setting.channel;
        if self.setting.tx != before.tx && !self.power.is_ours() && untouched {
            self.owner.setting.tx = self.setting.tx;
        }
    }

    /// Deals with a change of channel that airpact did not ask for.
    pub(super) fn moved_by_another(&mut self, cx: &mut Context) {
        let channel = self.setting.channel;
        let has_plan = self.tuner.planned.is_some() && self.barred(cx).is_none();
        if has_plan && self.owner.restarts_on(channel) {
            return;
        }
        if !self.owner.restarts_on(channel) && cx.is_managing() {
            self.stand_back(cx);
        }
        if self.tuner.planned.is_none() {
            self.owner.setting.channel = channel;
            cx.state_changed = true;
        }
    }

    /// Drops the plan, so that the owner's edit stands.
    fn stand_back(&mut self, cx: &mut Context) {
        self.forget_plan(cx);
        self.power.ignored = false;
        if cx.is_managing() {
            log::info!("{}: its owner changed it; leaving it alone for a day", self.name());
            self.owner.left_alone_until = cx.now + LEFT_ALONE_FOR;
        }
    }

    pub fn forget_plan(&mut self, cx: &mut Context) {
        self.tuner.forget();
        self.trial = None;
        self.power.planned = None;
        cx.state_changed = true;
    }

    /// Goes back to the owner's own settings.
    pub fn revert(&mut self, cx: &mut Context) {
        let moved = self.tuner.planned.is_some() || self.state.owner.is_some() && cx.is_managing();
        let own = self.owner.setting.channel;
        let away = self.setting.channel != own || self.is_switching();
        self.forget_plan(cx);
        if moved && away && !self.state.has_backhaul && self.is_lawful(own) {
            self.tuner.aim(cx.now, own, Cause::Reverted);
        }
    }

    /// Ends a wait that the owner no longer wants, and forgives old failures.
    pub fn resume(&mut self) {
        self.owner.left_alone_until = Instant::default();
        self.tuner.resting_until = Instant::default();
        self.power.ignored = false;
    }
}
