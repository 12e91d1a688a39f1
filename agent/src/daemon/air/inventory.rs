//! Puts what the kernel, hostapd and UCI say together into radios.

use airpact_coordinator::id::RadioId;
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width, WidthSet};

use crate::hostapd::Hostapd;
use crate::nl80211::measure::RxTime;
use crate::nl80211::{Interface, Role, Wiphy, WiphyBand};
use crate::uci::Section;
use crate::wifi::{Access, OwnBss, RadioState, RegulatoryChannel};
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
}

/// All that is known at one moment.
pub struct Facts<'a> {
    pub wiphys: &'a [Wiphy],
    pub identities: &'a [Identity],
    pub interfaces: &'a [Interface],
    /// The interfaces that are administratively down.
    pub down: &'a [String],
    pub hostapd: &'a Hostapd,
    pub devices: &'a [Section],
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
        wireless::find_device(self.devices, self.identities, (wiphy.index, radio_mask, band))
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
        let checking = group.aps[0].channel.filter(|&tuned| needs_cac(tuned, &channels));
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
        Radio {
            state,
            wiphy: wiphy.index,
            shares_wiphy: !wiphy.radio_ranges.is_empty(),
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

fn needs_cac(tuned: Channel, channels: &[RegulatoryChannel]) -> bool {
    channels.iter().any(|channel| {
        matches!(channel.access, Access::Dfs(_)) && tuned.parts().any(|part| part == channel.number)
    })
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
mod tests {
    use super::*;
    use crate::wifi::Ssid;
    use airpact_coordinator::id::Mac;
    use airpact_coordinator::time::Duration;
    use airpact_coordinator::units::Dbm;

    fn dual_band() -> Wiphy {
        let band = |band, numbers: &[u8]| {
            let channel = |&number| RegulatoryChannel {
                number,
                max_tx: Dbm(20),
                widths: WidthSet::up_to(Width::Mhz80),
                access: if number == 52 {
                    Access::Dfs(Duration::from_secs(60))
                } else {
                    Access::Open
                },
            };
            let channels = numbers.iter().map(channel).collect();
            WiphyBand { band, channels, widest: Width::Mhz80, standard: Standard::Ac, streams: 2 }
        };
        let bands = vec![band(Band::Ghz2, &[1, 6]), band(Band::Ghz5, &[36, 52, 149])];
        Wiphy { name: "phy0".into(), bands, can_switch: true, ..Wiphy::default() }
    }

    fn ap(index: u32, mhz: u32) -> Interface {
        Interface {
            index,
            name: format!("if{index}"),
            wiphy: 0,
            radio_mask: 0,
            role: Role::Ap,
            mac: Mac([index as u8; 6]),
            ssid: Ssid::from_slice(b"net").ok().filter(|_| mhz != 0),
            channel: Band::locate(mhz).and_then(|(band, n)| Channel::new(band, n, Width::Mhz20)),
            tx: Some(Dbm(17)),
            is_link: false,
        }
    }

    fn radios(wiphy: Wiphy, interfaces: &[Interface], uci: &str, before: &[Radio]) -> Vec<Radio> {
        let identities = &[Identity { name: "phy0".into(), ..Identity::default() }];
        let (hostapd, devices) = (&Hostapd::new("".as_ref()), &crate::uci::parse(uci).unwrap());
        let (wiphys, down) = (&[wiphy], &["if9".into()]);
        Facts { wiphys, identities, interfaces, down, hostapd, devices, before }.radios()
    }

    #[test]
    fn the_interfaces_of_a_wiphy_are_one_radio_under_its_sections_name() {
        let vlan = Interface { role: Role::ApVlan, mac: Mac([4; 6]), ..ap(6, 0) };
        let uci = "config wifi-device radio7\no phy phy0\no channel 36";
        let found = radios(dual_band(), &[vlan, ap(5, 0), ap(4, 5180), ap(3, 5180)], uci, &[]);
        let [radio] = &found[..] else { panic!("{found:?}") };
        assert_eq!(radio.interface_names(), ["if3", "if4", "if5"]);
        assert_eq!((radio.state.name.as_str(), radio.vlans.len()), ("radio7", 1));
        assert_eq!(radio.state.owner.as_ref().unwrap().channel, Some(36));
        assert!(!radio.state.has_backhaul && !radio.state.bsses[0].controlled);
    }

    #[test]
    fn only_a_client_interface_that_is_up_fixes_the_radio() {
        for (index, fixed) in [(8, true), (9, false)] {
            let client = Interface { role: Role::Backhaul, ..ap(index, 0) };
            assert_eq!(
                radios(dual_band(), &[ap(3, 2412), client], "", &[])[0].state.has_backhaul,
                fixed
            );
        }
    }

    #[test]
    fn a_silent_radio_is_in_cac_or_off_the_air_and_keeps_its_band_and_name() {
        let before = radios(dual_band(), &[ap(3, 5180)], "", &[]);
        for (mhz, in_cac) in [(5260, true), (5180, false), (0, false)] {
            let silent = Interface { ssid: None, ..ap(3, mhz) };
            let state = &radios(dual_band(), &[silent], "", &before)[0].state;
            assert_eq!((state.in_cac, state.channel.is_some()), (in_cac, in_cac));
            assert_eq!((state.band, &state.bsses[0].ssid[..]), (Band::Ghz5, &b"net"[..]));
        }
    }

    #[test]
    fn each_radio_of_a_shared_wiphy_has_its_own_channels() {
        let wiphy = Wiphy { radio_ranges: vec![(1, 5170..5330), (2, 5490..5835)], ..dual_band() };
        let low = Interface { radio_mask: 0b010, ..ap(3, 5180) };
        let high = Interface { radio_mask: 0b100, ..ap(4, 5745) };
        let found = radios(wiphy, &[high, low], "", &[]);
        let summary: Vec<_> =
            found.iter().map(|r| (&*r.state.name, r.state.channels.len())).collect();
        assert_eq!(summary, [("phy0_1", 2), ("phy0_2", 1)]);
    }
}
