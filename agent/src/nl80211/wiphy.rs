//! What a wiphy can do, and what the law lets it.

use std::ops::Range;

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

use super::codec::Attributes;
use super::from_mbm;
use super::ids::{self, attr, band, band_iftype, command, frequency, iftype, wiphy_radio};
use crate::wifi::{Access, RegulatoryChannel};

/// The CAC where the kernel names no other.
const USUAL_CAC_MS: u32 = 60_000;
/// The power where the kernel names no limit.
const USUAL_MAX_TX: Dbm = Dbm(20);

/// One Wi-Fi device. It has one radio, or on some Wi-Fi 7 chips several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wiphy {
    /// The kernel's number for it.
    pub index: u32,
    /// Its name, such as `phy0`.
    pub name: String,
    /// Its permanent address.
    pub mac: Option<Mac>,
    /// What it can do in each band.
    pub bands: Vec<WiphyBand>,
    /// For a wiphy with several radios: each radio's index, with a range of MHz that it covers.
    pub radio_ranges: Vec<(u32, Range<u32>)>,
    /// Whether it can announce a channel switch.
    pub can_switch: bool,
    /// Whether it can set power for each station.
    pub per_station_power: bool,
    /// The rules that hold for it.
    pub regulatory: Regulatory,
}

/// What a wiphy can do in one band.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WiphyBand {
    /// The band.
    pub band: Band,
    /// The channels that are not disabled.
    pub channels: Vec<RegulatoryChannel>,
    /// The widest channel of the hardware.
    pub widest: Width,
    /// The newest standard of the hardware.
    pub standard: Standard,
    /// Spatial streams.
    pub streams: u8,
}

/// A regulatory domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Regulatory {
    /// Its country, if it is a country's.
    pub country: Option<[u8; 2]>,
    /// Whose radar rules hold; 0 if nobody's.
    dfs_region: u8,
}

impl Regulatory {
    /// Reads an answer to `GET_REG`.
    pub fn parse(answer: Attributes) -> Self {
        let code = answer.bytes(attr::REG_ALPHA2).and_then(|code| code.first_chunk().copied());
        Self {
            country: code.filter(|code| code.iter().all(u8::is_ascii_uppercase)),
            dfs_region: answer.u8(attr::DFS_REGION).unwrap_or(0),
        }
    }

    /// Whether ETSI's radar rules hold.
    pub fn is_etsi(self) -> bool {
        self.dfs_region == ids::DFS_ETSI
    }
}

impl Wiphy {
    /// Adds one message of a split dump, in which a wiphy comes as dozens of parts.
    pub fn collect(wiphys: &mut Vec<Self>, part: Attributes) {
        let Some(index) = part.u32(attr::WIPHY) else { return };
        let at = wiphys.iter().position(|wiphy| wiphy.index == index).unwrap_or_else(|| {
            wiphys.push(Self { index, ..Self::default() });
            wiphys.len() - 1
        });
        wiphys[at].add(part);
    }

    /// What it can do in `band`, if it has that band.
    pub fn band(&self, band: Band) -> Option<&WiphyBand> {
        self.bands.iter().find(|known| known.band == band)
    }

    /// Notes the rules. Without radar rules no driver runs a CAC, so DFS channels are closed.
    pub(super) fn obey(&mut self, regulatory: Regulatory) {
        self.regulatory = regulatory;
        for channel in self.bands.iter_mut().flat_map(|band| &mut band.channels) {
            let needs_cac = matches!(channel.access, Access::Dfs(cac) if cac > Duration::ZERO);
            if needs_cac && regulatory.dfs_region == 0 {
                channel.access = Access::ListenOnly;
            }
        }
    }

    fn add(&mut self, part: Attributes) {
        if let Some(name) = part.text(attr::WIPHY_NAME).filter(|_| self.name.is_empty()) {
            self.name = name.into();
        }
        self.mac = self.mac.or(part.mac(attr::MAC));
        let switch = u32::from(command::CHANNEL_SWITCH);
        self.can_switch |= part.numbers(attr::SUPPORTED_COMMANDS).any(|id| id == switch);
        let (byte, bit) = (ids::EXT_FEATURE_STA_TX_PWR / 8, ids::EXT_FEATURE_STA_TX_PWR % 8);
        let features = part.nested(attr::EXT_FEATURES).0;
        self.per_station_power |= features.get(byte).is_some_and(|flags| flags >> bit & 1 != 0);
        for (number, details) in part.nested(attr::WIPHY_BANDS).iter() {
            match number {
                0 => self.band_mut(Band::Ghz2).add(details),
                1 => self.band_mut(Band::Ghz5).add(details),
                3 => self.band_mut(Band::Ghz6).add(details),
                _ => {}
            }
        }
        for (_, radio) in part.nested(attr::WIPHY_RADIOS).iter() {
            self.add_radio(radio);
        }
    }

    fn add_radio(&mut self, radio: Attributes) {
        let Some(index) = radio.u32(wiphy_radio::INDEX) else { return };
        for (_, range) in radio.iter().filter(|&(kind, _)| kind == wiphy_radio::FREQ_RANGE) {
            let mhz = |kind| range.u32(kind).unwrap_or(0) / 1000;
            self.radio_ranges
                .push((index, mhz(wiphy_radio::FREQ_START)..mhz(wiphy_radio::FREQ_END)));
        }
    }

    fn band_mut(&mut self, band: Band) -> &mut WiphyBand {
        let at = self.bands.iter().position(|known| known.band == band).unwrap_or_else(|| {
            let (widest, standard) = (Width::Mhz20, Standard::Legacy);
            self.bands.push(WiphyBand { band, channels: Vec::new(), widest, standard, streams: 1 });
            self.bands.len() - 1
        });
        &mut self.bands[at]
    }
}

impl WiphyBand {
    fn add(&mut self, details: Attributes) {
        for (_, entry) in details.nested(band::FREQS).iter() {
            self.channels.extend(regulatory_channel(self.band, entry));
        }
        if let Some(capabilities) = details.u16(band::HT_CAPA) {
            let masks = details.nested(band::HT_MCS_SET).0;
            let streams = masks.iter().take(4).filter(|&&mask| mask != 0).count() as u8;
            let widest = if capabilities & 0x02 != 0 { Width::Mhz40 } else { Width::Mhz20 };
            self.raise(Standard::N, widest, streams);
        }
        if let Some(capabilities) = details.u32(band::VHT_CAPA).filter(|_| self.band == Band::Ghz5)
        {
            let widest = if capabilities & 0x0c != 0 { Width::Mhz160 } else { Width::Mhz80 };
            self.raise(Standard::Ac, widest, mapped_streams(details.nested(band::VHT_MCS_SET).0));
        }
        for (_, data) in details.nested(band::IFTYPE_DATA).iter() {
            if data.nested(band_iftype::IFTYPES).has(iftype::AP as u16) {
                self.add_he_and_eht(data);
            }
        }
    }

    fn add_he_and_eht(&mut self, data: Attributes) {
        let Some(&widths) = data.nested(band_iftype::HE_CAP_PHY).0.first() else { return };
        let widest = match self.band {
            Band::Ghz2 if widths & 0x02 != 0 => Width::Mhz40,
            Band::Ghz5 | Band::Ghz6 if widths & 0x08 != 0 => Width::Mhz160,
            Band::Ghz5 | Band::Ghz6 if widths & 0x04 != 0 => Width::Mhz80,
            _ => Width::Mhz20,
        };
        let streams = mapped_streams(data.nested(band_iftype::HE_CAP_MCS_SET).0);
        self.raise(Standard::Ax, widest, streams);
        if let Some(&flags) = data.nested(band_iftype::EHT_CAP_PHY).0.first() {
            let has_320 = self.band == Band::Ghz6 && flags & 0x02 != 0;
            self.raise(Standard::Be, if has_320 { Width::Mhz320 } else { widest }, streams);
        }
    }

    fn raise(&mut self, standard: Standard, widest: Width, streams: u8) {
        self.standard = self.standard.max(standard);
        self.widest = self.widest.max(widest);
        self.streams = self.streams.max(streams);
    }
}

/// The streams in a VHT or HE map, which has two bits for each, both set if it is absent.
fn mapped_streams(set: &[u8]) -> u8 {
    let map = set.first_chunk().map_or(u16::MAX, |bytes| u16::from_le_bytes(*bytes));
    (0..8).filter(|stream| map >> (2 * stream) & 3 != 3).count() as u8
}

fn regulatory_channel(band: Band, entry: Attributes) -> Option<RegulatoryChannel> {
    let (found, number) = Band::locate(entry.u32(frequency::FREQ)?)?;
    let usable = !entry.has(frequency::DISABLED) && !entry.has(frequency::NO_20MHZ);
    (usable && found == band && band.has_channel(number)).then(|| RegulatoryChannel {
        number,
        max_tx: entry.u32(frequency::MAX_TX_POWER).map_or(USUAL_MAX_TX, from_mbm),
        widths: widths(band, number, entry),
        access: access(entry),
    })
}

fn widths(band: Band, number: u8, entry: Attributes) -> WidthSet {
    let (no_minus, no_plus) = (frequency::NO_HT40_MINUS, frequency::NO_HT40_PLUS);
    let side = Channel::new(band, number, Width::Mhz40).map(Channel::secondary_offset);
    let no_40 = match (band, side) {
        (Band::Ghz2, _) | (_, None) => entry.has(no_minus) && entry.has(no_plus),
        (_, Some(1)) => entry.has(no_plus),
        (_, Some(_)) => entry.has(no_minus),
    };
    let stops = [
        (no_40, Width::Mhz20),
        (entry.has(frequency::NO_80MHZ), Width::Mhz40),
        (entry.has(frequency::NO_160MHZ), Width::Mhz80),
        (entry.has(frequency::NO_320MHZ), Width::Mhz160),
    ];
    WidthSet::up_to(stops.iter().find(|stop| stop.0).map_or(Width::Mhz320, |stop| stop.1))
}

/// A finished CAC also lifts the ban on speaking first, so the radar flag is asked first.
fn access(entry: Attributes) -> Access {
    if !entry.has(frequency::RADAR) {
        return if entry.has(frequency::NO_IR) { Access::ListenOnly } else { Access::Open };
    }
    let cac_ms = entry.u32(frequency::DFS_CAC_TIME).filter(|&ms| ms > 0).unwrap_or(USUAL_CAC_MS);
    match entry.u32(frequency::DFS_STATE) {
        Some(ids::DFS_UNAVAILABLE) => Access::RadarBan,
        Some(ids::DFS_AVAILABLE) => Access::Dfs(Duration::ZERO),
        _ => Access::Dfs(Duration::from_millis(cac_ms.into())),
    }
}
