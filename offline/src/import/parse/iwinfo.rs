//! `iwinfo` and `iwinfo ... scan`, from the C program of any age or its ucode successor.

use airpact_coordinator::spectrum::{Band, Width};

use super::Parser;
use super::interface::{self, role};
use super::line::{Line, noise, number, power, quantity, whole};
use super::operation::Operation;
use super::records::Record;
use super::scan::{MAY_BE_WIDER, OUT_OF_BAND, level_or_faintest, visible};
use crate::import::capture::{HtMode, Interface, Role, Sighting, nearest_channel};
use crate::input::Error;
use crate::text::unescape_ssid;

pub fn read_cell(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let heading = record.heading();
    let address = heading.after("Address:").ok_or_else(|| parser.cut_short(record, "address"))?;
    let bssid = parser.address(Line { text: address, ..heading })?;
    let signal = (find(record, "Signal:").or_else(|| find(record, "Signal level=")))
        .ok_or_else(|| parser.cut_short(record, "signal"))?;
    let dbm = quantity(signal.text, "dBm");
    if dbm.is_none() && !signal.text.starts_with("unknown") {
        return Err(parser.unreadable(signal, "a signal level"));
    }
    let operation = Operation::read(record.lines);
    let cut = record.has("HT Operation") && operation.offset.is_none()
        || operation.blocks.last().is_some_and(|block| block.mhz.is_none());
    if record.ends_output && cut {
        parser.seems_cut(record, "whole operation element")?;
    }
    let place = place(find(record, "Frequency:").map(|line| line.text), record);
    let Some(channel) = place.and_then(|(band, number)| operation.channel(band, number)) else {
        parser.note(heading, OUT_OF_BAND);
        return Ok(());
    };
    if operation.offset.is_none() && operation.blocks.is_empty() {
        parser.note(heading, "no width is printed for this BSS, so 20 MHz is assumed");
    } else if record.is_last && channel.band() == Band::Ghz5 && operation.blocks.is_empty() {
        parser.note(heading, MAY_BE_WIDER);
    }
    let sighting = Sighting {
        interface: record.subject.map(str::to_owned),
        bssid,
        ssid: ssid(record.value("ESSID:").unwrap_or_default()),
        channel,
        signal: level_or_faintest(parser, signal, dbm),
        load: None,
        age_ms: None,
        associated: false,
    };
    parser.capture.sightings.push(sighting);
    Ok(())
}

pub fn read_info(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let text = |key| find(record, key).map(|line| line.text);
    let word = |key| text(key)?.split_whitespace().next();
    let role = role(record.value("Mode:").ok_or_else(|| parser.cut_short(record, "mode"))?);
    let tx = text("Tx-Power:").ok_or_else(|| parser.cut_short(record, "power"))?;
    let mode = word("HT Mode:").and_then(HtMode::parse);
    let frequency = text("Channel:").and_then(|channel| Some(channel.split_once('(')?.1));
    let centre = text("Center Channel 1:").and_then(whole);
    let width = mode.map_or(Width::Mhz20, |mode| mode.width);
    // On a client interface, the address is that of the far end.
    let address = record.field("Access Point:").filter(|_| role == Role::Ap);
    let found = Interface {
        index: None,
        name: record.heading().text.split_whitespace().next().unwrap_or_default().to_owned(),
        phy: word("PHY name:").map(str::to_owned),
        role,
        address: address.map(|line| parser.address(line)).transpose()?,
        channel: place(frequency, record)
            .and_then(|(band, n)| nearest_channel(band, n, width, centre)),
        width_unknown: mode.is_none(),
        tx: number(tx).and_then(power),
        noise: text("Noise:").and_then(number).and_then(noise),
        standard: mode.map(|mode| mode.standard),
    };
    interface::add(parser, record, found)
}

/// The first field called `key`, which may stand anywhere in any line but the network's name.
fn find<'a>(record: &Record<'a>, key: &str) -> Option<Line<'a>> {
    let mut lines = record.lines.iter().filter(|line| !line.text.contains("ESSID:"));
    lines.find_map(|line| Some(Line { text: line.after(key)?, ..*line }))
}

/// The band and primary channel. Versions that print no frequency are older than 6 GHz.
fn place(frequency: Option<&str>, record: &Record) -> Option<(Band, u8)> {
    match frequency.and_then(|text| quantity(text, "GHz")) {
        Some(ghz) => Band::locate((ghz * 1000.0).round() as u32),
        None => whole(find(record, "Channel:")?.text).map(|number| (band_of(number), number)),
    }
}

/// The band of a channel number, where 6 GHz is out of the question.
pub fn band_of(number: u8) -> Band {
    if Band::Ghz2.has_channel(number) { Band::Ghz2 } else { Band::Ghz5 }
}

/// A name in quotes, or the bare word `unknown` for a hidden one.
fn ssid(text: &str) -> Vec<u8> {
    let quoted = text.strip_prefix('"').unwrap_or_default();
    visible(unescape_ssid(quoted.strip_suffix('"').unwrap_or(quoted)))
}
