//! No radio leaves the law or its owner's limits, and none is left off the air.

use airpact::config::{Config, Mode, RadioConfig};
use airpact::node::Action;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::Invariant;
use crate::simulate::Simulation;
use crate::simulate::world::{Activity, Quirk, Radio};

/// How long a radio may be silent although its node could act. It is less than any CAC.
const LONGEST_SILENCE: Duration = Duration::from_secs(45);
/// How long the owner's edit of a radio stands.
const EDIT_STANDS: Duration = Duration::from_hours(24);

/// What the owner has said of one radio, in both configurations.
pub struct Wishes<'a> {
    config: &'a Config,
    limits: &'a RadioConfig,
    radio: &'a Radio,
}

impl Wishes<'_> {
    /// Whether `channel` keeps the limits that were written for this radio in airpact's file.
    pub fn are_met_by(&self, channel: Channel) -> bool {
        let RadioConfig { channel: pin, channels, widths, .. } = self.limits;
        pin.is_none_or(|pin| pin == channel.primary())
            && channels.is_none_or(|channels| channels.covers(channel))
            && widths.is_none_or(|widths| widths.contains(channel.width()))
    }

    /// Whether airpact may choose `channel`.
    fn allow(&self, channel: Channel) -> bool {
        let Self { config, limits, radio } = self;
        let asked_for =
            limits.channel.is_some() || limits.channels.or(radio.home_channels).is_some();
        let ordinary = channel.parts().all(|number| radio.band().suits_ordinary_clients(number));
        self.are_met_by(channel)
            && (asked_for || ordinary)
            && radio.home_channels.is_none_or(|channels| channels.covers(channel))
            && channel.width() <= radio.home.width()
            && (config.dfs || radio.cac(channel).is_none())
    }

    fn allow_power(&self, tx: Dbm) -> bool {
        let ceiling = self.radio.channel().map_or(self.radio.max_tx, |it| self.radio.ceiling(it));
        let most =
            [self.limits.max_tx, self.radio.home_tx].into_iter().flatten().fold(ceiling, Dbm::min);
        tx <= most && self.limits.min_tx.is_none_or(|least| tx >= least.min(most))
    }
}

impl Simulation {
    pub(super) fn wishes(&self, radio: usize) -> Wishes<'_> {
        static NONE: RadioConfig = RadioConfig::NONE;
        let radio = &self.world.radios[radio];
        let config = &self.world.routers[radio.router].config;
        let limits = config.radios.iter().find(|it| it.name == radio.name).unwrap_or(&NONE);
        Wishes { config, limits, radio }
    }

    /// Why airpact must keep its hands off `radio`, if it must.
    fn barred(&self, radio: usize) -> Option<&'static str> {
        let Wishes { config, limits, radio: truth } = self.wishes(radio);
        let edited = self.checker.radios[radio].edited_at;
        [
            (config.mode == Mode::Observe, "its AP only observes"),
            (limits.exclude, "it is excluded"),
            (truth.has(Quirk::Backhaul), "it carries a backhaul"),
            (self.checker.routers[truth.router].paused, "its AP is paused"),
            (
                edited.is_some_and(|at| self.now() - at < EDIT_STANDS),
                "its owner has just edited it",
            ),
        ]
        .into_iter()
        .find_map(|(barred, why)| barred.then_some(why))
    }

    pub(super) fn check_limits(&mut self, router: usize, action: &Action) {
        let (Action::Switch(id, _)
        | Action::Restart(id, _)
        | Action::SetPower(id, _)
        | Action::SetStationPower(id, ..)
        | Action::Scan(id, _)) = action
        else {
            return;
        };
        let radio = self.world.routers[router].radios[usize::from(id.0)];
        let offence = match *action {
            // It has yet to read what came in while it was stalled.
            _ if self.checker.routers[router].thawed_at == Some(self.now()) => None,
            Action::Switch(_, to) | Action::Restart(_, to) => {
                self.channel_offence(radio, to).map(|why| format!("was sent to {to}, but {why}"))
            }
            Action::SetPower(_, tx) => self.power_offence(radio, tx).map(|why| {
                format!(
                    "was set to {}, but {why}",
                    tx.map_or("full power".into(), |it| it.to_string())
                )
            }),
            Action::SetStationPower(_, mac, tx) => {
                let unable = !self.world.radios[radio].per_station_power;
                let why = unable.then_some("its driver cannot do that");
                let why = why.or_else(|| tx.and_then(|tx| self.power_offence(radio, Some(tx))));
                why.map(|why| format!("was given a power for {mac}, but {why}"))
            }
            _ => self.wishes(radio).limits.exclude.then(|| "scanned, but it is excluded".into()),
        };
        if let Some(offence) = offence {
            self.violate(Invariant::Limits, format!("{} {offence}", self.world.radio_name(radio)));
        }
    }

    fn channel_offence(&self, radio: usize, to: Channel) -> Option<&'static str> {
        let (truth, watch) = (&self.world.radios[radio], &self.checker.radios[radio]);
        // A switch that stopped the radio is taken back, even in a pause.
        let repairs = truth.activity == Activity::Off && watch.served_on.contains(&to);
        if !truth.may_use(to) {
            Some("the law or the hardware forbids that")
        } else if repairs || self.is_revert(radio, to) {
            None
        } else {
            let allowed = self.is_owners(radio, to) || self.wishes(radio).allow(to);
            self.barred(radio).or((!allowed).then_some("its owner forbids that"))
        }
    }

    /// Giving the owner's power back is always right, and so is a raise while paused.
    fn power_offence(&self, radio: usize, tx: Option<Dbm>) -> Option<&'static str> {
        let truth = &self.world.radios[radio];
        let raises_in_a_pause =
            self.checker.routers[truth.router].paused && tx >= truth.power_limit;
        match tx {
            _ if tx == truth.home_tx => None,
            Some(tx) if self.wishes(radio).allow_power(tx) => {
                self.barred(radio).filter(|_| !raises_in_a_pause)
            }
            _ => Some("the law or its owner forbids that"),
        }
    }

    /// Whether `channel` is where the owner's own settings put `radio`.
    pub(super) fn is_owners(&self, radio: usize, channel: Channel) -> bool {
        let truth = &self.world.radios[radio];
        channel == truth.home
            || channel == truth.starts_on(truth.home)
            || truth.automatic && self.checker.radios[radio].served_on.contains(&channel)
    }

    /// Finds radios of `router` that stay silent although its node could bring them back.
    pub(super) fn check_on_air(&mut self, router: usize) {
        let now = self.now();
        for place in 0..self.world.routers[router].radios.len() {
            let radio = self.world.routers[router].radios[place];
            let abandoned = self.is_silent_unplanned(radio) && self.could_revive(radio);
            let thawed_at = self.checker.routers[router].thawed_at;
            let since = &mut self.checker.radios[radio].abandoned_since;
            *since = since.or(Some(now)).max(thawed_at).filter(|_| abandoned);
            if since.is_some_and(|since| now - since > LONGEST_SILENCE) {
                let name = self.world.radio_name(radio);
                self.violate(Invariant::OnAir, format!("{name} is left silent"));
            }
        }
    }

    /// Whether `radio` is off, or in a CAC that neither its node nor its owner asked for.
    fn is_silent_unplanned(&self, radio: usize) -> bool {
        let truth = &self.world.radios[radio];
        match truth.activity {
            Activity::Off => true,
            Activity::Checking(channel) => {
                let asked =
                    [Some(truth.home), self.checker.radios[radio].served_on.last().copied()];
                asked.into_iter().flatten().all(|asked| truth.starts_on(asked) != channel)
            }
            Activity::Gone | Activity::Serving(_) => false,
        }
    }

    fn could_revive(&self, radio: usize) -> bool {
        let truth = &self.world.radios[radio];
        let runs = self.daemons[truth.router].as_ref().is_some_and(|it| it.backlog.is_none());
        let obeys = !truth.has(Quirk::HostapdHangs) && !truth.has(Quirk::HostapdLies);
        let mut channels = truth.rules.iter().flat_map(|rule| {
            truth.widths.iter().filter_map(|width| Channel::new(truth.band(), rule.number, width))
        });
        let is_refuge = |channel: Channel| {
            truth.may_use(channel)
                && truth.cac(channel).is_none()
                && self.wishes(radio).allow(channel)
        };
        let free =
            self.barred(radio).is_none() && !self.checker.routers[truth.router].may_hold_back;
        runs && obeys && free && channels.any(is_refuge)
    }
}
