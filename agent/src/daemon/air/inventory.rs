//! Puts what the kernel, hostapd and UCI say together into radios.

use airpact_coordinator::id::RadioId;
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width, WidthSet};
use airpact_coordinator::units::Dbm;

use crate::hostapd::Hostapd;
use crate::nl80211::measure::RxTime;
use crate::nl80211::{Interface, PowerTarget, Role, Wiphy, WiphyBand};
use crate::uci::Section;
use crate::wifi::{OwnBss, RadioState, RegulatoryChannel, is_dfs};
use crate::wireless::{self, Identity};

/// One radio, with what it takes to act on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Radio {
    /// What the node is told.
    pub state: RadioState,
    /// The index of its wiphy.
    pub wiphy: u32,
    /// Whether that wiphy has other radios too.
    pub shares_wiphy: bool,
    /// Its AP interfaces, oldest first. Never empty.
    pub aps: Vec<Interface>,
    /// The interfaces that hold their VLAN and WDS stations.
    pub vlans: Vec<Interface>,
    /// The power that the owner gave each of `aps`, in place of the radio's.
    pub own_powers: Vec<Option<Dbm>>,
    /// What its driver counts as receive time.
    pub rx_time: RxTime,
}

impl Radio {
    /// The interface to scan and survey with: one that beacons, if any does.
    pub fn scanner(&self) -> u32 {
        self.aps.iter().find(|ap| ap.ssid.is_some()).unwrap_or(&self.aps[0]).index
    }

    /// The names of its AP interfaces.
    pub fn interface_names(&self) -> Vec<&str> {
        self.aps.iter().map(|ap| ap.name.as_str()).collect()
    }

    /// What to set so that the radio keeps to `limit`. An interface with a power of its own never
    /// exceeds it, and gets it back with the owner's limit.
    pub fn power_settings(&self, limit: Option<Dbm>) -> Vec<(PowerTarget, Option<Dbm>)> {
        let is_owners = limit == self.state.owner.as_ref().and_then(|owner| owner.tx);
        let mut settings = Vec::new();
        // Some kernels hold each interface to the wiphy's limit, so that is always set too.
        settings.extend((!self.shares_wiphy).then_some((PowerTarget::Wiphy(self.wiphy), limit)));
        for (ap, own) in self.aps.iter().zip(&self.own_powers) {
            let own = own.map(|own| limit.filter(|_| !is_owners).map_or(own, |tx| tx.min(own)));
            if own.is_some() || self.shares_wiphy {
                settings.push((PowerTarget::Interface(ap.index), own.or(limit)));
            }
        }
        settings
    }
}

/// All that is known at one moment.
pub struct Facts<'a> {
    pub wiphys: &'a [Wiphy],
    pub identities: &'a [Identity],
    pub interfaces: &'a [Interface],
    /// The interfaces that are administratively down.
    pub down: &'a [String],
    pub hostapd: &'a Hostapd,
    /// The wireless configuration.
    pub sections: &'a [Section],
    /// The radios as they were, for what a silent one no longer tells.
    pub before: &'a [Radio],
}

/// The AP interfaces of one radio.
struct Group<'a> {
    wiphy: &'a Wiphy,
    radio_mask: u32,
    band: &'a WiphyBand,
    aps: Vec<Interface>,
}

impl<'a> Facts<'a> {
    /// The radios in order of name. Their ids are yet to be set.
    pub fn radios(&self) -> Vec<Radio> {
        let mut groups = Vec::new();
        // Those that are tuned go first, so that the silent ones can join them.
        for tuned in [true, false] {
            for interface in self.interfaces {
                if interface.channel.is_some() == tuned && self.is_ap(interface) {
                    self.place(interface, &mut groups);
                }
            }
        }
        let mut radios: Vec<Radio> = Vec::new();
        for group in groups {
            let mut radio = self.radio(group);
            while radios.iter().any(|other| other.state.name == radio.state.name) {
                radio.state.name.push_str(band_suffix(radio.state.band));
            }
            let at = radios.partition_point(|other| other.state.name < radio.state.name);
            radios.insert(at, radio);
        }
        radios
    }

    /// hostapd turns the interface of a radio that it has stopped back into a client's.
    fn is_ap(&self, interface: &Interface) -> bool {
        interface.role == Role::Ap || self.hostapd.speaker(&interface.name).is_some()
    }

    fn place(&self, ap: &Interface, groups: &mut Vec<Group<'a>>) -> Option<()> {
        let wiphy = self.wiphys.iter().find(|wiphy| wiphy.index == ap.wiphy)?;
        let band = ap.channel.map(Channel::band).or_else(|| self.status_band(ap));
        let group = groups.iter_mut().find(|group| {
            (group.wiphy.index, group.radio_mask) == (ap.wiphy, ap.radio_mask)
                && band.is_none_or(|band| band == group.band.band)
        });
        if let Some(group) = group {
            group.aps.insert(group.aps.partition_point(|other| other.index < ap.index), ap.clone());
        } else {
            let band = wiphy.band(band.or_else(|| self.likely_band(ap, wiphy))?)?;
            groups.push(Group { wiphy, radio_mask: ap.radio_mask, band, aps: vec![ap.clone()] });
        }
        Some(())
    }

    fn status_band(&self, ap: &Interface) -> Option<Band> {
        self.hostapd.speaker(&ap.name)?.status.as_ref()?.band
    }

    fn likely_band(&self, ap: &Interface, wiphy: &Wiphy) -> Option<Band> {
        if let [only] = &wiphy.bands[..] {
            return Some(only.band);
        }
        let section = self.section(wiphy, ap.radio_mask, None);
        section.and_then(wireless::band_of).or(self.earlier(ap).map(|(state, _)| state.band))
    }

    fn section(&self, wiphy: &Wiphy, radio_mask: u32, band: Option<Band>) -> Option<&Section> {
        wireless::find_device(self.sections, self.identities, (wiphy.index, radio_mask, band))
    }

    fn earlier(&self, ap: &Interface) -> Option<(&RadioState, &OwnBss)> {
        self.before.iter().find_map(|radio| {
            Some((&radio.state, radio.state.bsses.iter().find(|bss| bss.interface == ap.name)?))
        })
    }

    fn radio(&self, group: Group) -> Radio {
        let Group { wiphy, band, .. } = group;
        let section = self.section(wiphy, group.radio_mask, Some(band.band));
        let channels = group.channels();
        let beaconing = || group.aps.iter().filter(|ap| ap.ssid.is_some());
        let on_air = beaconing().find_map(|ap| ap.channel);
        // A radio that is tuned to a DFS channel but does not beacon is listening for radar.
        let checking = group.aps[0].channel.filter(|&tuned| is_dfs(tuned, &channels));
        let standard = self.standard(&group);
        let state = RadioState {
            id: RadioId(0),
            name: group.name(section),
            band: band.band,
            channel: on_air.or(checking),
            in_cac: on_air.is_none() && checking.is_some(),
            tx: beaconing().filter_map(|ap| ap.tx).max().or(group.aps[0].tx),
            channels,
            widths: WidthSet::up_to(band.widest.min(widest_under(standard))),
            standard,
            streams: band.streams,
            country: wiphy.regulatory.country,
            etsi: wiphy.regulatory.is_etsi(),
            bsses: group.aps.iter().map(|ap| self.bss(ap)).collect(),
            has_backhaul: self.interfaces.iter().any(|other| self.fixes(other, &group)),
            // Moving one link of a multi-link device takes more than CHAN_SWITCH.
            can_switch: wiphy.can_switch && !group.aps.iter().any(|ap| ap.is_link),
            per_station_power: wiphy.per_station_power,
            owner: section.map(wireless::owner_settings),
        };
        let is_ath10k = |id: &Identity| id.index == wiphy.index && id.driver.starts_with("ath10k");
        let own_rx = self.identities.iter().any(is_ath10k);
        let in_other_band = |other: &Interface| {
            other.wiphy == wiphy.index && other.channel.is_some_and(|on| on.band() != band.band)
        };
        let own_power = |ap| wireless::interface_power(self.sections, &state.name, ap);
        Radio {
            own_powers: group.aps.iter().map(own_power).collect(),
            state,
            wiphy: wiphy.index,
            shares_wiphy: !wiphy.radio_ranges.is_empty()
                || self.interfaces.iter().any(in_other_band),
            vlans: self.interfaces.iter().filter(|other| group.has_vlan(other)).cloned().collect(),
            aps: group.aps,
            rx_time: if own_rx { RxTime::OwnBsses } else { RxTime::Everyone },
        }
    }

    /// What hostapd runs, or while that is unknown what the hardware could.
    fn standard(&self, group: &Group) -> Standard {
        let statuses =
            group.aps.iter().filter_map(|ap| self.hostapd.link(&ap.name)?.status.as_ref());
        let running = statuses.map(|status| status.modes.standard()).max();
        running.map_or(group.band.standard, |running| running.min(group.band.standard))
    }

    fn bss(&self, ap: &Interface) -> OwnBss {
        let earlier = self.earlier(ap).map(|(_, bss)| &bss.ssid);
        OwnBss {
            interface: ap.name.clone(),
            bssid: ap.mac,
            ssid: ap.ssid.as_ref().or(earlier).cloned().unwrap_or_default(),
            controlled: self.hostapd.speaker(&ap.name).is_some(),
        }
    }

    /// Whether `other` is a client, mesh or ad-hoc interface that is up on the group's radio.
    fn fixes(&self, other: &Interface, group: &Group) -> bool {
        let masks = [other.radio_mask, group.radio_mask];
        other.role == Role::Backhaul
            && other.wiphy == group.wiphy.index
            && (masks.contains(&0) || masks[0] & masks[1] != 0)
            && !self.is_ap(other)
            && !self.down.contains(&other.name)
    }
}

impl Group<'_> {
    fn name(&self, section: Option<&Section>) -> String {
        let wiphy = &self.wiphy.name;
        match section {
            Some(section) if !section.name.is_empty() => section.name.clone(),
            _ if self.radio_mask != 0 => format!("{wiphy}_{}", self.radio_mask.trailing_zeros()),
            _ => wiphy.clone(),
        }
    }

    /// Two radios of one wiphy may each cover only a part of their band.
    fn channels(&self) -> Vec<RegulatoryChannel> {
        let mut channels = self.band.channels.clone();
        if self.radio_mask != 0 && !self.wiphy.radio_ranges.is_empty() {
            channels.retain(|channel| {
                self.wiphy.radio_ranges.iter().any(|(index, range)| {
                    self.radio_mask.checked_shr(*index).is_some_and(|mask| mask & 1 != 0)
                        && range.contains(&self.band.band.mhz(channel.number))
                })
            });
        }
        channels
    }

    /// A VLAN interface has the address of the AP that it belongs to.
    fn has_vlan(&self, other: &Interface) -> bool {
        let is_parent = |ap: &Interface| (ap.wiphy, ap.mac) == (other.wiphy, other.mac);
        other.role == Role::ApVlan && self.aps.iter().any(is_parent)
    }
}

fn widest_under(standard: Standard) -> Width {
    match standard {
        Standard::Legacy => Width::Mhz20,
        Standard::N => Width::Mhz40,
        Standard::Ac | Standard::Ax => Width::Mhz160,
        Standard::Be => Width::Mhz320,
    }
}

fn band_suffix(band: Band) -> &'static str {
    match band {
        Band::Ghz2 => "_2g",
        Band::Ghz5 => "_5g",
        Band::Ghz6 => "_6g",
    }
}

#[cfg(test)]
mod tests;
