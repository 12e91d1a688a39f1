//! The power that a radio hears from those whose channels overlap its own.

use super::math::{centi_dbm, power};
use crate::plan::Rival;
use crate::site::{Link, Radio, Sender, Setting, Site};
use crate::spectrum::{Band, Channel};

/// The overlap of a channel with itself.
pub const FULL_OVERLAP: u32 = 100_000;
/// The overlap of two 2.4 GHz channels, by the distance of their numbers.
pub(super) const OVERLAP_2G: [u32; 6] = [FULL_OVERLAP, 79_060, 52_670, 26_510, 627, 121];

/// The share of a sender's power that falls in a listener's channel, out of [`FULL_OVERLAP`].
pub fn overlap(listener: Channel, sender: Channel) -> u32 {
    if listener.band() != sender.band() {
        return 0;
    }
    if listener.band() != Band::Ghz2 {
        return FULL_OVERLAP * listener.overlap_mhz(sender) / sender.width().mhz();
    }
    let mut sum = 0;
    for ours in listener.parts() {
        for theirs in sender.parts() {
            sum += OVERLAP_2G.get(usize::from(ours.abs_diff(theirs))).unwrap_or(&0);
        }
    }
    sum / u32::from(sender.width().parts())
}

/// What comes through an overlap of a signal at `dbm`, as a [`power`].
pub(super) fn leaking(dbm: i32, overlap: u32) -> u64 {
    if overlap == 0 { 0 } else { power(dbm) * u64::from(overlap) / u64::from(FULL_OVERLAP) }
}

/// The sender of `link` as it would be under `settings`.
fn sender(site: &Site, settings: &[Setting], link: Link) -> Rival {
    match link.sender {
        Sender::Ours(index) => {
            let (radio, setting) = (&site.radios[usize::from(index)], settings[usize::from(index)]);
            let signal = link.signal.offset(setting.tx.get() - radio.setting.tx.get());
            Rival { bssid: radio.bssid, channel: setting.channel, signal }
        }
        Sender::Foreign(index) => {
            let foreign = &site.foreign[usize::from(index)];
            Rival { bssid: foreign.bssid, channel: foreign.channel, signal: link.signal }
        }
    }
}

/// The [`power`] that radio `index` hears under `settings`.
pub(super) fn heard(site: &Site, settings: &[Setting], index: usize) -> u64 {
    let mut sum = 0u64;
    for &link in &site.radios[index].hears {
        let Rival { channel, signal, .. } = sender(site, settings, link);
        sum = sum.saturating_add(leaking(signal.get(), overlap(settings[index].channel, channel)));
    }
    sum
}

/// The neighbours that `radio` would hear loudest on its present channel or on `planned`, while
/// the others are at `before` or `after`.
pub(super) fn rivals(
    site: &Site,
    radio: &Radio,
    planned: Channel,
    [before, after]: [&[Setting]; 2],
) -> heapless::Vec<Rival, 3> {
    /// Fainter than this, a neighbour decides nothing.
    const AUDIBLE_CENTI_DBM: i16 = -9500;
    let mut loudest: [(u64, Option<Rival>); 3] = [(0, None); 3];
    for &link in &radio.hears {
        let (was, rival) = (sender(site, before, link), sender(site, after, link));
        let shared =
            overlap(radio.setting.channel, was.channel).max(overlap(planned, rival.channel));
        let mut entry = (leaking(rival.signal.get(), shared), Some(rival));
        for place in &mut loudest {
            if entry.0 > place.0 {
                core::mem::swap(place, &mut entry);
            }
        }
    }
    let audible = |weight| centi_dbm(weight) >= Some(AUDIBLE_CENTI_DBM);
    loudest.into_iter().filter_map(|(weight, rival)| rival.filter(|_| audible(weight))).collect()
}
