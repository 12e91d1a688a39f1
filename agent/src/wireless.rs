//! OpenWrt's `wifi-device` sections, and which radio each one means.
//!
//! Interface names have changed from release to release and can be chosen freely, and `radioN` need
//! not be `phyN`. So a section is matched as OpenWrt's scripts match it: by `phy`, `path` or
//! `macaddr`, and then by `radio` or band.

use std::path::Path;
use std::{fs, io};

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, ChannelSet, Width};
use airpact_coordinator::units::Dbm;

use crate::config::value;
use crate::nl80211::{Interface, Wiphy};
use crate::uci::{self, Section};
use crate::wifi::OwnerSettings;

/// What a section can know a wiphy by.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// The kernel's number for it.
    pub index: u32,
    /// Its name.
    pub name: String,
    /// Its permanent address.
    pub mac: Option<Mac>,
    /// The real path of its device in sysfs; empty if unknown.
    pub device: String,
    /// The name of that device's driver; empty if unknown.
    pub driver: String,
}

impl Identity {
    /// Looks a wiphy up in sysfs.
    pub fn of(wiphy: &Wiphy) -> Self {
        let resolve = |link: &str| {
            let path = fs::canonicalize(format!("/sys/class/ieee80211/{}/{link}", wiphy.name));
            path.ok().and_then(|path| path.into_os_string().into_string().ok()).unwrap_or_default()
        };
        Self {
            index: wiphy.index,
            name: wiphy.name.clone(),
            mac: wiphy.mac,
            device: resolve("device"),
            driver: resolve("device/driver").rsplit('/').next().unwrap_or_default().into(),
        }
    }
}

/// The sections of the wireless configuration, as the radios obey it. None if there is no such file.
pub fn read(path: &Path) -> io::Result<Vec<Section>> {
    let mut sections = uci::read_leniently(path)?;
    uci::apply_changes(&mut sections, &uci::unsaved_changes(path));
    Ok(sections)
}

/// Whether a section describes a radio.
pub fn is_device(section: &Section) -> bool {
    section.kind == "wifi-device"
}

/// The section for the radio of `wiphy` that has `radio_mask` and, if it is known, `band`.
pub fn find_device<'a>(
    sections: &'a [Section],
    wiphys: &[Identity],
    (wiphy, radio_mask, band): (u32, u32, Option<Band>),
) -> Option<&'a Section> {
    let mut best = None;
    for section in sections.iter().filter(|section| is_device(section)) {
        let radio = section.get("radio").and_then(|index| index.parse().ok());
        let other_radio = radio.is_some_and(|index| {
            radio_mask != 0 && radio_mask.checked_shr(index).is_none_or(|mask| mask & 1 == 0)
        });
        if other_radio || wiphy_of(section, wiphys).is_none_or(|found| found.index != wiphy) {
            continue;
        }
        // Sections left over from another band or an old device are usually disabled.
        let fit = (band.is_some() && band_of(section) == band, !section.is_on("disabled"));
        if best.is_none_or(|(best_fit, _)| fit > best_fit) {
            best = Some((fit, section));
        }
    }
    best.map(|(_, section)| section)
}

fn wiphy_of<'a>(section: &Section, wiphys: &'a [Identity]) -> Option<&'a Identity> {
    let mac = section.get("macaddr").and_then(|text| text.parse().ok());
    let by_name = wiphys.iter().find(|wiphy| section.get("phy") == Some(&wiphy.name));
    by_name
        .or_else(|| by_path(section.get("path")?, wiphys))
        .or_else(|| wiphys.iter().find(|wiphy| mac.is_some() && wiphy.mac == mac))
}

/// A path is the end of the device's, with `+N` for the device's further wiphys, by index.
fn by_path<'a>(path: &str, wiphys: &'a [Identity]) -> Option<&'a Identity> {
    let (path, position) = path.split_once('+').unwrap_or((path, "0"));
    let position: u32 = position.parse().ok()?;
    let on_device =
        || wiphys.iter().filter(|wiphy| !path.is_empty() && wiphy.device.ends_with(path));
    on_device().find(|wiphy| {
        on_device().filter(|other| other.index < wiphy.index).count() == position as usize
    })
}

/// The band that a section names, in the present form or the old.
pub fn band_of(section: &Section) -> Option<Band> {
    match section.get("band").or(section.get("hwmode"))? {
        "2g" | "11b" | "11g" | "11ng" => Some(Band::Ghz2),
        "5g" | "11a" | "11na" => Some(Band::Ghz5),
        "6g" => Some(Band::Ghz6),
        _ => None,
    }
}

/// What the owner chose in a section. A value that makes no sense counts as not set.
pub fn owner_settings(section: &Section) -> OwnerSettings {
    let mut channels = ChannelSet::default();
    for word in section.words("channels") {
        let _ = value::add_channels(&mut channels, word);
    }
    OwnerSettings {
        channel: section.get("channel").and_then(|text| value::channel(text).ok()),
        channels: (!channels.is_empty()).then_some(channels),
        width: section.get("htmode").and_then(htmode_width),
        tx: section.get("txpower").and_then(power),
    }
}

/// The power that the owner gave one interface of the radio `device`, with `vif_txpower`.
pub fn interface_power(sections: &[Section], device: &str, ap: &Interface) -> Option<Dbm> {
    let describes_ap = |section: &&Section| match section.get("ifname") {
        Some(name) => name == ap.name,
        None => section.get("ssid").map(str::as_bytes) == ap.ssid.as_deref(),
    };
    let on_device = sections.iter().filter(|section| section.get("device") == Some(device));
    let enabled = on_device.filter(describes_ap).filter(|section| !section.is_on("disabled"));
    enabled.filter_map(|section| power(section.get("vif_txpower")?)).min()
}

/// OpenWrt's scripts drop a fraction.
fn power(text: &str) -> Option<Dbm> {
    value::power(text.split('.').next()?).ok()
}

/// The width in `HT40+`, `VHT80`, `EHT320-1` and the like. Of 80+80 MHz, one half counts.
fn htmode_width(htmode: &str) -> Option<Width> {
    let digits = htmode.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty());
    digits.map_or(Some(Width::Mhz20), |digits| value::width(digits).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wiphys() -> Vec<Identity> {
        let wiphy = |index: u32, device: &str| Identity {
            index,
            name: format!("phy{index}"),
            mac: Some(Mac([2, 0, 0, 0, 0, 0xa0 + index as u8])),
            device: format!("/sys/devices/{device}"),
            driver: String::new(),
        };
        vec![
            wiphy(3, "platform/soc/18000000.wifi"),
            wiphy(0, "platform/ahb/18100000.wmac"),
            wiphy(1, "platform/1e140000.pcie/pci0000:00/0000:00:00.0"),
            wiphy(2, "platform/soc/18000000.wifi"),
        ]
    }

    fn name_of(text: &str, radio: (u32, u32, Option<Band>)) -> Option<String> {
        let devices = uci::parse(&text.replace("dev ", "config wifi-device ")).unwrap();
        find_device(&devices, &wiphys(), radio).map(|section| section.name.clone())
    }

    #[test]
    fn a_section_finds_its_wiphy_by_path_name_or_address() {
        let text = "dev a\no path 1e140000.pcie/pci0000:00/0000:00:00.0\n\
                    dev b\no path platform/soc/18000000.wifi+1\n\
                    dev c\no phy phy9\no macaddr 02:00:00:00:00:A2\n\
                    dev d\no phy phy0";
        let names = [0, 1, 2, 3].map(|wiphy| name_of(text, (wiphy, 0, None)).unwrap());
        assert_eq!(names, ["d", "a", "c", "b"]);
        assert_eq!(name_of("dev radio0\no channel 1", (0, 0, None)), None);
    }

    #[test]
    fn radios_of_one_wiphy_are_told_apart_by_index_or_band() {
        let text = "dev old\no phy phy0\no hwmode 11g\no disabled 1\n\
                    dev a\no phy phy0\no radio 0\no band 2g\n\
                    dev b\no phy phy0\no radio 1\no band 5g\n\
                    dev c\no phy phy0\no radio 2\no band 5g";
        assert_eq!(name_of(text, (0, 0b100, Some(Band::Ghz5))).unwrap(), "c");
        assert_eq!(name_of(text, (0, 0b010, None)).unwrap(), "b");
        assert_eq!(name_of(text, (0, 0, Some(Band::Ghz2))).unwrap(), "a");
    }

    #[test]
    fn the_owners_settings_are_read() {
        let text = "config d\no channel auto\no channels '1 6-7'\no htmode HT40-\no txpower 17.5";
        let settings = owner_settings(&uci::parse(text).unwrap()[0]);
        let channels = Some([1, 6, 7].into_iter().collect());
        let (width, tx) = (Some(Width::Mhz40), Some(Dbm(17)));
        assert_eq!(settings, OwnerSettings { channel: None, channels, width, tx });
        let widths = ["NOHT", "VHT80", "HE160", "EHT320-1"].map(|m| htmode_width(m).unwrap().mhz());
        assert_eq!(widths, [20, 80, 160, 320]);
    }

    #[test]
    fn published_configurations_are_mapped() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/samples/uci");
        let sections = read(&folder.join("wireless-scale-mt798x")).unwrap();
        if sections.is_empty() {
            return println!("skipped");
        }
        let limits = [2, 3].map(|wiphy| {
            let section = find_device(&sections, &wiphys(), (wiphy, 0, None)).unwrap();
            (section.name.as_str(), band_of(section).unwrap(), owner_settings(section).tx.unwrap())
        });
        assert_eq!(limits, [("radio0", Band::Ghz2, Dbm(9)), ("radio1", Band::Ghz5, Dbm(17))]);
    }
}
