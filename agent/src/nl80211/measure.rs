//! Stations, surveys and scan results.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::Band;
use airpact_coordinator::units::Dbm;

use super::codec::Attributes;
use super::from_mbm;
use super::ids::{self, attr, bss, rate_info, sta_info, survey};
use crate::beacon;
use crate::wifi::{Beacon, Station, SurveyCounters};

/// How far fading takes a single frame below the average.
const FADE_DB: i32 = 8;

/// What a driver counts as a survey's receive time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RxTime {
    /// Everyone's frames, as nl80211 intends.
    Everyone,
    /// Only the frames of its own BSSes, as ath10k does.
    OwnBsses,
}

/// One entry of the kernel's cache of scan results.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cached {
    /// What was heard.
    pub beacon: Beacon,
    /// How long ago.
    pub age_ms: u32,
}

/// Reads an answer to `GET_STATION`, unless the station has yet to associate.
pub fn station(answer: Attributes, bssid: Mac) -> Option<Station> {
    let info = answer.nested(attr::STA_INFO);
    let bytes = |wide, narrow| info.u64(wide).or(info.u32(narrow).map(u64::from)).unwrap_or(0);
    let rate = info.nested(sta_info::TX_BITRATE);
    let rate = rate.u32(rate_info::BITRATE32).or(rate.u16(rate_info::BITRATE).map(u32::from));
    is_associated(info).then_some(Station {
        mac: answer.mac(attr::MAC)?,
        bssid,
        signal: signal(info),
        tx_bytes: bytes(sta_info::TX_BYTES64, sta_info::TX_BYTES),
        rx_bytes: bytes(sta_info::RX_BYTES64, sta_info::RX_BYTES),
        tx_packets: info.u32(sta_info::TX_PACKETS).unwrap_or(0),
        rx_packets: info.u32(sta_info::RX_PACKETS).unwrap_or(0),
        tx_rate_kbps: rate.filter(|&rate| rate > 0).map(|rate| rate.saturating_mul(100)),
    })
}

/// The flags come as a mask of those that the driver tracks, then their values.
fn is_associated(info: Attributes) -> bool {
    let flags = info.nested(sta_info::STA_FLAGS).0;
    let (Some(known), Some(set)) = (flags.first_chunk(), flags.last_chunk()) else { return true };
    (u32::from_ne_bytes(*known) & !u32::from_ne_bytes(*set)) >> ids::STA_FLAG_ASSOCIATED & 1 == 0
}

/// The kernel averages over frames, not time, so for a quiet client that has moved away the
/// average lags by half a minute or more. A last frame far below it is believed instead.
fn signal(info: Attributes) -> Option<Dbm> {
    let (average, last) = (level(info, sta_info::SIGNAL_AVG), level(info, sta_info::SIGNAL));
    let dropped = |last: &Dbm| average.is_none_or(|average| average.get() - last.get() > FADE_DB);
    last.filter(dropped).or(average)
}

/// A received level in one signed byte. Drivers that have none say zero.
fn level(attributes: Attributes, kind: u16) -> Option<Dbm> {
    attributes.u8(kind).map(|byte| Dbm(byte as i8)).filter(|level| level.0 < 0)
}

/// Reads an answer to `GET_SURVEY`, if it is of a channel in `band`.
pub fn survey(answer: Attributes, band: Band, rx: RxTime) -> Option<SurveyCounters> {
    let info = answer.nested(attr::SURVEY_INFO);
    let (found, number) = Band::locate(info.u32(survey::FREQUENCY)?)?;
    let own_rx = info.u64(survey::TIME_RX).filter(|_| rx == RxTime::OwnBsses);
    (found == band).then(|| SurveyCounters {
        number,
        in_use: info.has(survey::IN_USE),
        noise: level(info, survey::NOISE),
        active_ms: info.u64(survey::TIME),
        busy_ms: info.u64(survey::TIME_BUSY),
        tx_ms: info.u64(survey::TIME_TX),
        own_rx_ms: info.u64(survey::TIME_BSS_RX).or(own_rx),
    })
}

/// Reads an answer to `GET_SCAN`.
pub fn cached(answer: Attributes) -> Option<Cached> {
    let entry = answer.nested(attr::BSS);
    // A driver without calibration gives a percentage, by custom of the span from -100 to -50 dBm.
    let uncalibrated = entry.u8(bss::SIGNAL_UNSPEC).map(|share| Dbm(-100 + (share / 2) as i8));
    let signal = entry.u32(bss::SIGNAL_MBM).map(from_mbm).or(uncalibrated).filter(|s| s.0 < 0)?;
    let elements = entry.bytes(bss::INFORMATION_ELEMENTS).or(entry.bytes(bss::BEACON_IES));
    let (bssid, mhz) = (entry.mac(bss::BSSID)?, entry.u32(bss::FREQUENCY)?);
    let beacon = beacon::from_elements(bssid, elements.unwrap_or_default(), mhz, signal)?;
    Some(Cached { beacon, age_ms: entry.u32(bss::SEEN_MS_AGO).unwrap_or(0) })
}
