//! `iw ... scan`.

use airpact::wifi::BssLoad;
use airpact_coordinator::spectrum::Band;
use airpact_coordinator::units::{Dbm, Permille};

use super::Parser;
use super::line::{Line, level, quantity, whole};
use super::operation::Operation;
use super::records::Record;
use crate::import::capture::Sighting;
use crate::input::Error;
use crate::text::unescape_ssid;

/// A BSS whose level the driver did not give was heard, so it is at least this loud.
const FAINTEST: Dbm = Dbm(-90);

/// Said of a radio on 60 GHz, on 900 MHz, or between channels.
pub const OUT_OF_BAND: &str = "passed over: this is no channel of the 2.4, 5 or 6 GHz band";

/// Said of a scan's last BSS, if it has no element that gives its width.
pub const MAY_BE_WIDER: &str =
    "the output may be cut short: its last BSS could be wider than it says";

/// Said of a BSS that may well be wide, where the tool is too old to print how wide.
pub const NO_WIDTH: &str = "no width is printed for this BSS, so 20 MHz is assumed";

pub fn read(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let heading = record.heading();
    let (bssid, interface) = parser.address_and_interface(heading)?;
    let frequency = record.field("freq:").ok_or_else(|| parser.cut_short(record, "frequency"))?;
    let ssid = record.value("SSID:");
    if ssid.is_none() && !record.has("signal:") {
        return Err(parser.cut_short(record, "signal"));
    }
    let signal = signal(parser, record)?;
    let mhz = whole(frequency.text).ok_or_else(|| parser.unreadable(frequency, "a frequency"))?;
    let operation = Operation::read(record.lines);
    let Some(channel) = Band::locate(mhz).and_then(|(band, n)| operation.channel(band, n)) else {
        parser.note(frequency, OUT_OF_BAND);
        return Ok(());
    };
    if record.ends_output() {
        check_ending(parser, record, channel.band(), &operation)?;
    }
    if channel.band() == Band::Ghz6 && operation.lacks_width(Band::Ghz6) {
        parser.note(heading, NO_WIDTH);
    }
    let age = |line: &Line| quantity(line.value("last seen:")?, "ms");
    parser.add_sighting(Sighting {
        interface,
        bssid,
        ssid: visible(unescape_ssid(ssid.unwrap_or_default())),
        channel,
        signal,
        load: load(record),
        age_ms: record.lines.iter().find_map(age).map(|ms| ms as u64),
        associated: heading.text.ends_with("-- associated"),
    });
    Ok(())
}

/// A hidden network's name is empty or all zeros; both become empty.
pub fn visible(ssid: Vec<u8>) -> Vec<u8> {
    if ssid.iter().all(|&byte| byte == 0) { Vec::new() } else { ssid }
}

/// The level in `dbm`, or with a note the faintest, if the driver gave none that can be.
pub fn level_or_faintest(parser: &mut Parser, line: Line, dbm: Option<f64>) -> Dbm {
    dbm.and_then(level).unwrap_or_else(|| {
        parser.note(line, "this BSS has no usable signal level, so it is taken to be faint");
        FAINTEST
    })
}

fn signal(parser: &mut Parser, record: &Record) -> Result<Dbm, Error> {
    let Some(line) = record.field("signal:") else {
        return Ok(level_or_faintest(parser, record.heading(), None));
    };
    let dbm = if let Some(percent) = quantity(line.text, "/100") {
        parser.note(line, "the driver gives signals in percent, so their dBm are estimates");
        percent / 2.0 - 100.0
    } else {
        quantity(line.text, "dBm").ok_or_else(|| parser.unreadable(line, "a signal level"))?
    };
    Ok(level_or_faintest(parser, line, Some(dbm)))
}

fn load(record: &Record) -> Option<BssLoad> {
    let busy = quantity(record.value("channel utilisation:")?, "/255")?;
    let stations = whole(record.value("station count:")?)?;
    Some(BssLoad { stations, busy: Permille::of(busy as u64, 255) })
}

/// A scan's last BSS may have lost the elements that give its width.
fn check_ending(
    parser: &mut Parser,
    record: &Record,
    band: Band,
    operation: &Operation,
) -> Result<(), Error> {
    let has_block = operation.blocks.iter().any(|block| block.segments[1].is_some());
    let has_ht = record.has("STA channel width:");
    if !record.has("SSID:") && !record.has("MESH ID:") && !has_block && !has_ht {
        return parser.seems_cut(record, "SSID");
    }
    if (record.has("HT capabilities") || record.has("HT operation")) && !has_ht && !has_block {
        return parser.seems_cut(record, "whole HT operation");
    }
    let is_vht = record.has("VHT capabilities") || record.has("VHT operation");
    if band == Band::Ghz5 && is_vht && !has_block {
        return parser.seems_cut(record, "whole VHT operation");
    }
    let has_width = match band {
        Band::Ghz2 => has_ht,
        Band::Ghz5 => has_block,
        Band::Ghz6 => operation.blocks.len() > usize::from(record.has("EHT capabilities")),
    };
    if !has_width && record.may_be_cut() {
        parser.note(record.last_line(), MAY_BE_WIDER);
    }
    Ok(())
}
