//! `iwinfo` and `iwinfo ... scan`, from the C program of any age or its ucode successor.

use airpact_coordinator::spectrum::{Band, Channel, Width};

use super::Parser;
use super::interface::{self, role};
use super::line::{Line, noise, number, power, quantity, whole};
use super::operation::Operation;
use super::records::Record;
use super::scan::{MAY_BE_WIDER, NO_WIDTH, OUT_OF_BAND, level_or_faintest, visible};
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
        || operation.blocks.last().is_some_and(|block| !block.is_whole());
    if record.ends_output() && cut {
        parser.seems_cut(record, "whole operation element")?;
    }
    let frequency = find(record, "Frequency:").map(|line| line.text);
    let place = place(frequency, record, scanners_band(parser, record));
    let Some(channel) = place.and_then(|(band, number)| operation.channel(band, number)) else {
        parser.note(heading, OUT_OF_BAND);
        return Ok(());
    };
    if operation.lacks_width(channel.band()) {
        parser.note(heading, NO_WIDTH);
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
    parser.add_sighting(sighting);
    Ok(())
}

pub fn read_info(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let word = |key| find(record, key)?.text.split_whitespace().next();
    let role = role(record.value("Mode:").ok_or_else(|| parser.cut_short(record, "mode"))?);
    let mode = word("HT Mode:").and_then(HtMode::parse);
    let phy = word("PHY name:");
    for (link, part) in record.links() {
        let text = |key| find(&part, key).map(|line| line.text);
        let tx = text("Tx-Power:").ok_or_else(|| parser.cut_short(record, "power"))?;
        let frequency = text("Channel:").and_then(|channel| Some(channel.split_once('(')?.1));
        let (channel, width_unknown) =
            tuning(place(frequency, &part, None), mode, text("Center Channel 1:").and_then(whole));
        let address = match link {
            Some(_) => find(&part, ":"),
            None => part.field("Access Point:"),
        };
        // On a client interface, the address is that of the far end.
        let address = address.filter(|_| role == Role::Ap);
        let found = Interface {
            name: record.heading().text.split_whitespace().next().unwrap_or_default().to_owned(),
            link,
            phy: phy.map(str::to_owned),
            role,
            address: address.map(|line| parser.address(line)).transpose()?,
            channel,
            width_unknown,
            tx: number(tx).and_then(power),
            noise: text("Noise:").and_then(number).and_then(noise),
            standard: mode.map(|mode| mode.standard),
            ..Interface::default()
        };
        interface::add(parser, record, found)?;
    }
    Ok(())
}

/// An interface's channel, and whether its width is unknown. The centre is live and so decides;
/// newer versions take the `mode` from the configuration.
pub fn tuning(
    place: Option<(Band, u8)>,
    mode: Option<HtMode>,
    centre: Option<u8>,
) -> (Option<Channel>, bool) {
    let Some((band, primary)) = place else { return (None, true) };
    match Width::ALL.into_iter().find_map(|width| Channel::centred(band, primary, width, centre?)) {
        Some(channel) => (Some(channel), false),
        None => {
            let width = mode.map_or(Width::Mhz20, |mode| mode.width);
            (nearest_channel(band, primary, width, None), mode.is_none())
        }
    }
}

/// The first field called `key`, which may stand anywhere in any line but the network's name.
fn find<'a>(record: &Record<'a>, key: &str) -> Option<Line<'a>> {
    let mut lines = record.lines.iter().filter(|line| !line.text.contains("ESSID:"));
    lines.find_map(|line| Some(Line { text: line.after(key)?, ..*line }))
}

/// The band and primary channel. Older versions print no frequency.
fn place(frequency: Option<&str>, record: &Record, likely: Option<Band>) -> Option<(Band, u8)> {
    match frequency.and_then(|text| quantity(text, "GHz")) {
        Some(ghz) => Band::locate((ghz * 1000.0).round() as u32),
        None => whole(find(record, "Channel:")?.text).map(|n| (band_of(n, likely), n)),
    }
}

/// The band of the interface that made a scan, if an earlier entry gave it.
pub fn scanners_band(parser: &Parser, record: &Record) -> Option<Band> {
    Some(parser.capture.interface(record.subject?)?.channel?.band())
}

/// The band of a bare channel number. It is 6 GHz only where that is `likely`.
pub fn band_of(number: u8, likely: Option<Band>) -> Band {
    let usual = if Band::Ghz2.has_channel(number) { Band::Ghz2 } else { Band::Ghz5 };
    likely.filter(|band| band.has_channel(number)).unwrap_or(usual)
}

/// A name in quotes, or the bare word `unknown` for a hidden one.
fn ssid(text: &str) -> Vec<u8> {
    let quoted = text.strip_prefix('"').unwrap_or_default();
    visible(unescape_ssid(quoted.strip_suffix('"').unwrap_or(quoted)))
}
