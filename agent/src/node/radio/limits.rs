//! What a radio may be set to: the law, the owner's two configurations, and bad experience.

use airpact_coordinator::site::{ChannelCap, Limits, Setting};
use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Width, WidthSet};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use super::Radio;
use crate::node::context::Context;
use crate::wifi::{Access, RegulatoryChannel};

/// Below this, clients' own power decides the interference anyway.
const DEFAULT_MIN_TX: Dbm = Dbm(5);
/// A longer check, like the ten minutes on the channels of weather radars, needs asking for.
const USUAL_CAC: Duration = Duration::from_secs(90);

/// Why a channel is kept out of plans for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offence {
    Radar,
    Refused,
    Hurt,
}

/// One 20 MHz channel that is kept out of plans.
#[derive(Clone, Copy, Debug)]
pub struct Ban {
    pub number: u8,
    pub until: Instant,
    pub offence: Offence,
}

/// The bans in force, one at most for each channel.
#[derive(Debug, Default)]
pub struct Bans(Vec<Ban>);

impl Bans {
    pub fn all(&self) -> &[Ban] {
        &self.0
    }

    /// Lifts all but those for radar.
    pub fn forgive(&mut self) {
        self.0.retain(|ban| ban.offence == Offence::Radar);
    }

    /// Bans the parts of `channel` that are not also parts of `spared`.
    pub fn add(
        &mut self,
        channel: Channel,
        spared: Option<Channel>,
        until: Instant,
        offence: Offence,
    ) {
        for number in channel.parts() {
            if spared.is_none_or(|spared| spared.parts().all(|part| part != number)) {
                self.0.retain(|ban| ban.number != number);
                self.0.push(Ban { number, until, offence });
            }
        }
    }
}

/// Limits that allow nothing but `setting`.
pub fn only(Setting { channel, tx }: Setting) -> Limits {
    let (channels, widths) = (channel.parts().collect(), WidthSet::only(channel.width()));
    Limits { channels, widths, min_tx: tx, max_tx: tx, caps: Default::default() }
}

impl Radio {
    pub fn refresh_limits(&mut self, cx: &mut Context) {
        self.bans.0.retain(|ban| cx.now < ban.until);
        let (min_tx, max_tx) = self.power_range(cx);
        let mut widths = self.allowed_widths(cx);
        let mut channels = self.allowed_numbers(cx);
        if let Some(pin) = cx.radio_config(&self.state.name).channel {
            let blocks =
                widths.iter().filter_map(|width| Channel::new(self.state.band, pin, width));
            let widest = blocks.rev().find(|&block| channels.covers(block));
            let block = widest.unwrap_or(self.setting.channel);
            channels = block.parts().filter(|&number| channels.contains(number)).collect();
            widths = WidthSet::only(block.width());
        }
        let is_tighter = |rule: &&RegulatoryChannel| {
            channels.contains(rule.number)
                && (rule.max_tx < max_tx || rule.widths.intersection(widths) != widths)
        };
        let cap = |rule: &RegulatoryChannel| ChannelCap {
            number: rule.number,
            max_tx: rule.max_tx,
            widths: rule.widths,
        };
        let caps = self.state.channels.iter().filter(is_tighter).map(cap).collect();
        let limits = Limits { channels, widths, min_tx, max_tx, caps };
        cx.report_changed |= limits != self.limits;
        self.limits = limits;
    }

    fn allowed_numbers(&self, cx: &Context) -> ChannelSet {
        let config = cx.radio_config(&self.state.name);
        let listed = self.owner.configured.as_ref().and_then(|configured| configured.channels);
        let is_ordinary = |number| self.state.band.suits_ordinary_clients(number);
        let is_chosen = |number| match config.channels.or(listed) {
            Some(chosen) => chosen.contains(number),
            // A pin on 165 does not ask for the 169 that a wider block would cover.
            None => is_ordinary(number) || config.channel.is_some_and(|pin| !is_ordinary(pin)),
        };
        let has_chosen = config.channel.is_some() || config.channels.or(listed).is_some();
        let is_usable = |rule: &&RegulatoryChannel| match rule.access {
            Access::Open => true,
            // Without a country hostapd has no 802.11h, and would not come up there.
            Access::Dfs(cac) => {
                cx.config.dfs && self.state.country.is_some() && (cac <= USUAL_CAC || has_chosen)
            }
            Access::ListenOnly | Access::RadarBan => false,
        };
        let usable = self.state.channels.iter().filter(is_usable).map(|rule| rule.number);
        usable
            .filter(|&number| is_chosen(number) && listed.is_none_or(|list| list.contains(number)))
            .filter(|&number| self.bans.0.iter().all(|ban| ban.number != number))
            .collect()
    }

    /// No wider than the owner set it. A switch skips the coexistence check that 40 MHz needs on
    /// 2.4 GHz, so there it is 20 MHz unless the owner asks.
    fn allowed_widths(&self, cx: &Context) -> WidthSet {
        let configured = self.owner.configured.as_ref().and_then(|configured| configured.width);
        let usual = match self.state.band {
            Band::Ghz2 => Width::Mhz20,
            _ => configured.unwrap_or(self.owner.setting.channel.width()),
        };
        let chosen = cx.radio_config(&self.state.name).widths.unwrap_or(WidthSet::up_to(usual));
        let possible =
            self.state.widths.intersection(WidthSet::up_to(configured.unwrap_or(Width::Mhz320)));
        let widths = chosen.intersection(possible);
        if widths == WidthSet::default() { WidthSet::only(Width::Mhz20) } else { widths }
    }

    /// No louder than the owner had it, unless our own configuration says so.
    fn power_range(&self, cx: &Context) -> (Dbm, Dbm) {
        if self.power.ignored || self.state.tx.is_none() {
            return (self.setting.tx, self.setting.tx);
        }
        let config = cx.radio_config(&self.state.name);
        let configured = self.owner.configured.as_ref().and_then(|configured| configured.tx);
        let most = config.max_tx.or(config.min_tx.max(Some(self.owner.setting.tx)));
        let most = most.into_iter().chain(configured).min().unwrap_or(self.owner.setting.tx);
        let least =
            if cx.config.power_control { config.min_tx.unwrap_or(DEFAULT_MIN_TX) } else { most };
        (least.min(most), most)
    }

    /// Whether the rules in force let an AP use `channel`.
    pub(super) fn is_lawful(&self, channel: Channel) -> bool {
        let allows = |rule: &RegulatoryChannel| {
            matches!(rule.access, Access::Open | Access::Dfs(_))
                && rule.widths.contains(channel.width())
        };
        channel.band() == self.state.band
            && channel
                .parts()
                .all(|n| self.state.channels.iter().any(|r| r.number == n && allows(r)))
    }

    /// Whether a plan may put the radio on `channel`.
    pub(super) fn may_use(&self, channel: Channel) -> bool {
        channel.band() == self.state.band && self.limits.allows_channel(channel)
    }

    /// Whether the present channel breaks a limit in our own configuration that could be kept.
    pub(super) fn breaks_config(&self, cx: &Context) -> bool {
        let (config, channel) = (cx.radio_config(&self.state.name), self.setting.channel);
        let breaks = match config.channel {
            Some(pin) if pin != channel.primary() => self.limits.channels.contains(pin),
            _ => {
                config.channels.is_some_and(|chosen| !chosen.covers(channel))
                    || config.widths.is_some_and(|chosen| !chosen.contains(channel.width()))
            }
        };
        breaks
            && self.limits.allowed_channels(self.state.band).iter().any(|&other| other != channel)
            && (config.channel.is_some() || !self.may_use(channel))
    }

    /// The DFS channels, those under a radar ban included.
    pub fn dfs_channels(&self) -> ChannelSet {
        let is_dfs =
            |rule: &&RegulatoryChannel| matches!(rule.access, Access::Dfs(_) | Access::RadarBan);
        self.state.channels.iter().filter(is_dfs).map(|rule| rule.number).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, RadioConfig};
    use crate::node::fixtures::{at, channel, radio_state};
    use crate::wifi::{OwnerSettings, RadioState};

    fn limits(state: RadioState, config: RadioConfig) -> Limits {
        let radios = vec![RadioConfig { name: "radio0".into(), ..config }];
        let mut cx = Context::new(at(0), Config { radios, ..Config::default() }, 0);
        let on = state.channel.unwrap();
        Radio::new(&mut cx, state, on, None).limits
    }

    #[test]
    fn channels_that_many_clients_cannot_see_need_asking_for() {
        assert_eq!(limits(radio_state(channel(1)), RadioConfig::NONE).channels, (1..=11).collect());
        let high = limits(radio_state(channel(36)), RadioConfig::NONE).channels;
        assert_eq!([140, 144, 165, 169].map(|n| high.contains(n)), [true, false, true, false]);
        let chosen = Some([1, 13, 14].into_iter().collect());
        let asked =
            limits(radio_state(channel(1)), RadioConfig { channels: chosen, ..RadioConfig::NONE });
        assert_eq!(asked.channels, [1, 13].into_iter().collect());
    }

    #[test]
    fn the_wireless_configuration_limits_ours() {
        let owner = OwnerSettings {
            channel: Some(36),
            channels: Some([36, 40].into_iter().collect()),
            width: Some(Width::Mhz40),
            tx: Some(Dbm(15)),
        };
        let greedy = RadioConfig {
            channels: Some([36, 149].into_iter().collect()),
            widths: Some(WidthSet::up_to(Width::Mhz160)),
            max_tx: Some(Dbm(30)),
            ..RadioConfig::NONE
        };
        let limits = limits(RadioState { owner: Some(owner), ..radio_state(channel(36)) }, greedy);
        assert_eq!(limits.channels, [36].into_iter().collect());
        assert_eq!((limits.widths, limits.max_tx), (WidthSet::up_to(Width::Mhz40), Dbm(15)));
    }

    #[test]
    fn a_pin_leaves_one_block() {
        let wide = Channel::new(Band::Ghz5, 36, Width::Mhz80).unwrap();
        let limits =
            limits(radio_state(wide), RadioConfig { channel: Some(153), ..RadioConfig::NONE });
        assert_eq!(limits.channels, [149, 153, 157, 161].into_iter().collect());
        assert_eq!(limits.widths, WidthSet::only(Width::Mhz80));
    }
}
