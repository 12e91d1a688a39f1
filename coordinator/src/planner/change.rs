//! What a change of setting disturbs, and which settings a radio may change to.

use alloc::vec;
use alloc::vec::Vec;

use crate::plan::Policy;
use crate::site::{Client, Freedom, Radio, Sender, Setting, Site};
use crate::spectrum::{Band, Channel};
use crate::units::Dbm;

/// The disruption of a seamless switch of an empty radio. Everything else is relative to it.
pub(super) const SEAMLESS: u32 = 100;
/// Some clients reconnect at every switch, however well it is announced.
const PER_CLIENT: u32 = 10;
/// A switch stalls traffic for a moment.
const PER_MBPS: u32 = 2;
/// Beyond this a radio counts as thoroughly busy: a large gain must still be able to move it.
const BUSIEST: u32 = 4 * SEAMLESS;
/// A restart drops every client for a few seconds.
const RESTART_FACTOR: u32 = 4;
/// A CAC silences the radio for a minute or more.
const OUTAGE_FACTOR: u32 = 8;
/// Clients on a channel that others fill have little to lose by a change. What it disturbs falls
/// between these thousandths of others' airtime, to [`LEAST_AT_STAKE_PERCENT`].
const FILLING: (u32, u32) = (300, 600);
const LEAST_AT_STAKE_PERCENT: u32 = 5;

/// The bar for a group of changes, in percent of their prices.
const BAR_PERCENT: i64 = 60;

/// What a group of changes must gain beyond its `prices` to go ahead; at least the dearest again.
/// A search makes each change that is worth its price. So whatever a plan leaves undone is well
/// short of starting another, and noise in the measurements does not.
pub(super) fn bar(prices: &mut dyn Iterator<Item = i64>) -> i64 {
    let (sum, dearest) = prices.fold((0, 0), |(sum, most), price| (sum + price, price.max(most)));
    dearest.max(sum / 100 * BAR_PERCENT)
}

/// What a radio's clients ask of any change to it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Duty {
    /// How many clients are attached.
    pub attached: u32,
    /// The least power at which all its clients, away ones too, hear the signal floor. It may be
    /// more than the radio has. `None` if no client's signal is known.
    pub covering_tx: Option<Dbm>,
}

/// The duty of each radio.
pub(super) fn duties(site: &Site, policy: &Policy) -> Vec<Duty> {
    let mut duties = vec![Duty::default(); site.radios.len()];
    for client in &site.clients {
        let present = site.radios[usize::from(client.radio)].setting.tx;
        let duty = &mut duties[usize::from(client.radio)];
        duty.attached += u32::from(!client.away);
        // A client of unknown signal may be at the very edge.
        let shortfall = serving_signal(client).map_or(0, |s| policy.signal_floor.get() - s.get());
        duty.covering_tx = duty.covering_tx.max(Some(present.offset(shortfall)));
    }
    duties
}

/// How loud `client` hears its own radio, if that is known.
pub(super) fn serving_signal(client: &Client) -> Option<Dbm> {
    let own = client.hears.iter().find(|link| link.sender == Sender::Ours(client.radio));
    own.map(|link| link.signal)
}

fn at_stake_percent(radio: &Radio) -> u32 {
    let own = radio.surveys.iter().find(|survey| survey.number == radio.setting.channel.primary());
    let busy = own.and_then(|survey| survey.busy).map_or(0, |busy| busy.get());
    (FILLING.1.saturating_sub(busy) * 100 / (FILLING.1 - FILLING.0))
        .clamp(LEAST_AT_STAKE_PERCENT, 100)
}

impl Duty {
    /// How much moving `radio` to `channel` disturbs, in the units of [`SEAMLESS`].
    pub fn disruption(self, radio: &Radio, channel: Channel) -> u32 {
        let present = radio.setting.channel;
        if channel == present {
            return 0;
        }
        let in_use = PER_CLIENT * self.attached + PER_MBPS * (radio.traffic_kbps / 1000);
        let unchecked =
            |number| radio.dfs.contains(number) && !present.parts().any(|n| n == number);
        let factor = if channel.parts().any(unchecked) {
            OUTAGE_FACTOR
        } else if channel.primary() == present.primary() {
            RESTART_FACTOR
        } else {
            1
        };
        // With nobody attached, only someone who arrives just then would notice.
        let factor = if self.attached == 0 { factor.div_ceil(3) } else { factor };
        let beyond_seamless = (SEAMLESS + in_use).min(BUSIEST) * factor - SEAMLESS;
        SEAMLESS + beyond_seamless * at_stake_percent(radio) / 100
    }

    /// The channels that `radio` may end up on. Its present one comes first, if it may stay.
    /// Channels whose power cap would strand a client are left out while there are others.
    pub fn channels(self, radio: &Radio) -> Vec<Channel> {
        let Setting { channel: present, tx } = radio.setting;
        if radio.freedom == Freedom::Held {
            return vec![present];
        }
        let may_stay = radio.freedom == Freedom::Free || radio.limits.allows_channel(present);
        let needed = self.covering_tx.map(|covering| covering.min(tx).min(radio.limits.max_tx));
        let mut channels = radio.limits.allowed_channels(radio.band());
        channels.retain(|&channel| has_best_primary(channel));
        let covers = |channel: &Channel| Some(radio.limits.tx_range(*channel).1) >= needed;
        if may_stay || channels.iter().any(covers) {
            channels.retain(|channel| *channel != present && covers(channel));
        }
        if may_stay || channels.is_empty() {
            channels.insert(0, present);
        }
        channels
    }
}

/// Whether the primary is where 6 GHz clients look first, if the block has such a place.
fn has_best_primary(channel: Channel) -> bool {
    let is_scanned_first = |number| channel.band().is_scanned_first(number);
    is_scanned_first(channel.primary()) || !channel.parts().any(is_scanned_first)
}

/// Whether `channel` is on a grid that neighbours keep to: on 2.4 GHz that is 1, 6 and 11, or 1, 5,
/// 9 and 13 where those are allowed.
pub(super) fn is_customary(radio: &Radio, channel: Channel) -> bool {
    let number = channel.primary();
    let on_four = number % 4 == 1 && radio.limits.channels.contains(13);
    channel.band() != Band::Ghz2 || number % 5 == 1 || on_four
}

/// The least and the most power that `radio` may have on `channel`. On its present channel, a
/// radio that need not comply may keep a power outside this range.
pub(super) fn tx_range(radio: &Radio, channel: Channel) -> (Dbm, Dbm) {
    if radio.freedom == Freedom::Held || !radio.limits.allows_channel(channel) {
        (radio.setting.tx, radio.setting.tx)
    } else {
        radio.limits.tx_range(channel)
    }
}

/// `radio` on `channel`, with its power as near the present as its limits allow.
pub(super) fn retuned(radio: &Radio, channel: Channel) -> Setting {
    if channel == radio.setting.channel && radio.freedom != Freedom::MustComply {
        return radio.setting;
    }
    let (least, most) = tx_range(radio, channel);
    Setting { channel, tx: radio.setting.tx.clamp(least, most) }
}
