//! From our site to what we tell the neighbours.

use alloc::vec::Vec;

use super::Terms;
use super::message::{CLASSES, Demand, MAX_OFFERED, Offered, Overheard, Profile};
use crate::bounded::Bounded;
use crate::site::{Freedom, Radio, Sender, Site};
use crate::spectrum::{Channel, ChannelSet, Width, WidthSet};
use crate::units::Dbm;

/// Clients are pooled in steps of so many dB, from this signal down. With wider steps a proposer's
/// model of a site strays from the site's own.
const CLASS_DB: i32 = 8;
const LOUDEST_CLASS_DBM: i32 = -36;
/// The signal that is assumed of a client that has not been measured.
const UNKNOWN_DBM: i32 = -67;

/// Narrows each radio's limits to what the owner's terms leave open.
pub(super) fn narrow(site: &mut Site, terms: Terms) {
    for radio in &mut site.radios {
        let (limits, present) = (&mut radio.limits, radio.setting);
        if !terms.power {
            (limits.min_tx, limits.max_tx) = (present.tx, present.tx);
        }
        if !terms.width {
            limits.widths = limits.widths.intersection(WidthSet::only(present.channel.width()));
        }
        if !terms.channel {
            let mut around = ChannelSet::default();
            for &width in &Width::ALL {
                let block = Channel::new(present.channel.band(), present.channel.primary(), width);
                let Some(block) = block else { continue };
                block
                    .parts()
                    .filter(|&part| limits.channels.contains(part))
                    .for_each(|part| around.insert(part));
            }
            limits.channels = around;
        }
        if radio.freedom != Freedom::Free || !(terms.channel || terms.width || terms.power) {
            radio.freedom = Freedom::Held;
        }
    }
}

/// The radios of a narrowed site. If there are too many, those that border on linked sites
/// come first. They keep the corrections of the `last` profile.
pub(super) fn offer(site: &Site, border: &[bool], last: &Profile) -> Bounded<Offered, MAX_OFFERED> {
    let crowded = site.radios.len() > MAX_OFFERED;
    let mut offered = Vec::new();
    for &first in &[true, false] {
        for (index, radio) in site.radios.iter().enumerate() {
            if offered.len() < MAX_OFFERED && first == (border[index] || !crowded) {
                offered.push(offer_radio(site, index, radio, last));
            }
        }
    }
    offered.into()
}

fn offer_radio(site: &Site, index: usize, radio: &Radio, last: &Profile) -> Offered {
    let mut bssids = radio.other_bssids.clone();
    bssids.insert(0, radio.bssid);
    let mut hears: Vec<Overheard> = Vec::new();
    let last = last.place_of(radio).map_or(&[][..], |place| &last.radios[place].hears);
    for link in &radio.hears {
        let (bssid, channel, load) = match link.sender {
            Sender::Ours(other) => {
                let other = &site.radios[usize::from(other)];
                (other.bssid, other.setting.channel, None)
            }
            Sender::Foreign(other) => {
                let other = &site.foreign[usize::from(other)];
                (other.bssid, other.channel, other.load)
            }
        };
        let place = hears.iter().take_while(|louder| louder.signal >= link.signal).count();
        let correction_db =
            last.iter().find(|it| it.bssid == bssid).map_or(0, |it| it.correction_db);
        hears.insert(place, Overheard { bssid, channel, signal: link.signal, load, correction_db });
    }
    Offered {
        bssids: bssids.into(),
        setting: radio.setting,
        limits: (radio.freedom == Freedom::Free).then(|| radio.limits.clone()),
        dfs: radio.dfs,
        standard: radio.standard,
        streams: radio.streams,
        noise: radio.noise,
        surveys: radio.surveys.clone().into(),
        unscanned: radio.unscanned,
        demand: pool(site, index as u16).into(),
        busy_hour_kbps: radio.busy_hour_kbps,
        hears: hears.into(),
    }
}

/// The demand of a radio's clients, pooled by signal.
fn pool(site: &Site, radio: u16) -> Vec<Demand> {
    let mut classes = [(0i64, 0i64); CLASSES];
    for client in site.clients.iter().filter(|client| client.radio == radio && !client.away) {
        let serving = client.hears.iter().find(|link| link.sender == Sender::Ours(radio));
        let dbm = serving.map_or(UNKNOWN_DBM, |link| link.signal.get());
        let class = ((LOUDEST_CLASS_DBM - dbm) / CLASS_DB).max(0) as usize;
        let (kbps, weighted_dbm) = &mut classes[class.min(CLASSES - 1)];
        *kbps += i64::from(client.demand_kbps);
        *weighted_dbm += i64::from(client.demand_kbps) * i64::from(dbm);
    }
    let mut pooled = Vec::new();
    for (kbps, weighted_dbm) in classes.into_iter().filter(|class| class.0 > 0) {
        let signal = Dbm::saturating(((weighted_dbm - kbps / 2) / kbps) as i32);
        pooled.push(Demand { signal, kbps: u32::try_from(kbps).unwrap_or(u32::MAX) });
    }
    pooled
}
