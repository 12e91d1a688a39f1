//! Watches the minutes after a planned change of channel, and undoes one that hurt.

use airpact_coordinator::id::Mac;
use airpact_coordinator::message::Report;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

use super::Radio;
use super::limits::Offence;
use crate::node::context::Context;
use crate::node::history::Cause;

/// A client that leaves this soon after the change probably left because of it.
const BLAMED_FOR: Duration = Duration::from_secs(45);
const LENGTH: Duration = Duration::from_mins(3);
/// Others' airtime must have grown by this much, to at least [`CROWDED`].
const WORSE_BY: u32 = 300;
const CROWDED: Permille = Permille::new(500);
const HURT_BAN: Duration = Duration::from_hours(24);

/// A radio as it was before a change.
#[derive(Debug)]
pub struct Trial {
    channel: Channel,
    tx: Option<Dbm>,
    others: Option<Permille>,
    clients: usize,
    /// Its clients then; once [`BLAMED_FOR`] has passed, those that had left by that time.
    watched: Vec<Mac>,
    /// Whether the change itself sends clients to other radios, by an outage or by less power.
    scatters: bool,
    arrived: Option<Instant>,
}

impl Trial {
    pub fn before_change(radio: &Radio, to: Setting) -> Self {
        let attached = &radio.clients.attached;
        let from = radio.setting;
        let restarts = radio.dfs_channels().touches(to.channel)
            || to.channel.primary() == from.channel.primary();
        Self {
            scatters: restarts || to.tx < from.tx,
            channel: radio.setting.channel,
            tx: radio.power.planned,
            others: radio.load.recent_others(),
            clients: attached.len(),
            watched: attached.iter().map(|client| client.station.mac).collect(),
            arrived: None,
        }
    }

    fn hurt(&self, others_now: Option<Permille>) -> bool {
        let crowded = self
            .others
            .zip(others_now)
            .is_some_and(|(before, now)| now >= CROWDED && now.get() >= before.get() + WORSE_BY);
        crowded || 2 * self.watched.len() > self.clients
    }
}

impl Radio {
    /// Clients that were bound to scatter are not lost if `report` shows them on another radio.
    pub fn find_scattered(&mut self, report: &Report) {
        let Some(trial) = self.trial.as_mut().filter(|trial| trial.scatters) else { return };
        let own = self.state.bsses.first().map(|bss| &bss.bssid);
        let others = report.radios.iter().filter(|radio| radio.bssids.first() != own);
        for client in others.flat_map(|radio| radio.clients.iter()).filter(|client| !client.away) {
            trial.watched.retain(|&mac| mac != client.mac);
        }
    }

    pub(super) fn judge_trial(&mut self, cx: &mut Context) {
        if self.tuner.has_goal() {
            return;
        }
        let Some(mut trial) = self.trial.take() else { return };
        if self.on_air().is_none_or(|channel| channel == trial.channel) || self.barred(cx).is_some()
        {
            return;
        }
        let arrived = *trial.arrived.get_or_insert(cx.now);
        if cx.due(arrived + BLAMED_FOR) {
            trial.watched.retain(|&mac| !self.clients.is_attached(mac));
        }
        if !cx.due(arrived + LENGTH) {
            self.trial = Some(trial);
        } else if trial.hurt(self.load.recent_others()) && self.may_return_to(cx, trial.channel) {
            self.bans.add(
                self.setting.channel,
                Some(trial.channel),
                cx.now + HURT_BAN,
                Offence::Hurt,
            );
            self.refresh_limits(cx);
            self.power.planned = trial.tx;
            self.tuner.aim(cx.now, trial.channel, Cause::Undone);
        }
    }

    /// Undoes the change on trial, if that was one from `channel`. Says whether it was.
    #[cfg(feature = "federation")]
    pub(super) fn retract(&mut self, cx: &Context, channel: Channel) -> bool {
        let may = self.barred(cx).is_none() && self.may_return_to(cx, channel);
        let Some(trial) = self.trial.take_if(|trial| may && trial.channel == channel) else {
            return false;
        };
        self.power.planned = trial.tx;
        self.tuner.aim(cx.now, channel, Cause::Undone);
        true
    }

    /// The owner's own channel is fair even where no plan could choose it.
    fn may_return_to(&self, cx: &Context, channel: Channel) -> bool {
        let config = cx.radio_config(&self.state.name);
        let unlimited =
            config.channel.is_none() && config.channels.is_none() && config.widths.is_none();
        config.channel.is_none() && self.may_use(channel)
            || unlimited && channel == self.owner.setting.channel
    }
}
