//! `ubus call iwinfo scan` and `ubus call iwinfo info`.

use airpact_coordinator::spectrum::Band;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use super::Parser;
use super::interface::{self, role};
use super::iwinfo::{band_of, scanners_band, tuning};
use super::line::{Line, noise, power};
use super::operation::{Block, Operation, parse_offset};
use super::records::Record;
use super::scan::{NO_WIDTH, OUT_OF_BAND, level_or_faintest, visible};
use crate::import::capture::{HtMode, Interface, Role, Sighting};
use crate::input::Error;
use crate::text::printable;

/// Enough of a reply to tell which call it answers.
#[derive(Deserialize)]
struct Reply<'a> {
    #[serde(borrow)]
    results: Option<Vec<&'a RawValue>>,
    phy: Option<&'a RawValue>,
    mode: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(default)]
    ssid: String,
    bssid: String,
    channel: u8,
    mhz: Option<u32>,
    band: Option<u8>,
    signal: Option<f64>,
    ht_operation: Option<Ht>,
    vht_operation: Option<Wide>,
    he_operation: Option<Wide>,
    eht_operation: Option<Wide>,
}

#[derive(Deserialize)]
struct Ht {
    secondary_channel_offset: String,
}

#[derive(Deserialize)]
struct Wide {
    channel_width: u32,
    center_freq_1: Option<u8>,
    center_freq_2: Option<u8>,
}

#[derive(Deserialize)]
struct Info {
    phy: String,
    mode: String,
    bssid: Option<String>,
    frequency: Option<u32>,
    center_chan1: Option<u8>,
    htmode: Option<String>,
    txpower: Option<f64>,
    noise: Option<f64>,
}

/// How `ubus` writes a width of 80+80 MHz.
const SPLIT_80: u32 = 8080;

/// Answers whether the object is a reply that is known.
pub fn read(parser: &mut Parser, record: &Record) -> Result<bool, Error> {
    let text = record.text(str::to_owned);
    let heading = record.heading();
    // Other commands print braces too.
    let is_reply = ["\"results\"", "\"phy\""].iter().any(|key| text.contains(key));
    let reply: Reply = match serde_json::from_str(&text) {
        Ok(reply) => reply,
        Err(error) if error.is_data() => return Ok(false),
        Err(error) if !(is_reply || error.is_eof() && record.is_last) => return Ok(false),
        Err(error) if error.is_eof() => return Err(parser.cut_short(record, "closing brace")),
        Err(error) => return Err(json_error(parser, heading, &error)),
    };
    if reply.phy.is_some() && reply.mode.is_some() {
        read_info(parser, record, parse(parser, heading, &text)?)?;
        return Ok(true);
    }
    let Some(results) = reply.results else { return Ok(false) };
    let (mut line, mut counted) = (heading, 0);
    // The lists of channels and of stations are `results` too.
    for result in results.iter().filter(|result| result.get().contains("\"bssid\"")) {
        let offset = result.get().as_ptr().addr() - text.as_ptr().addr();
        line.number += text[counted..offset].matches('\n').count();
        counted = offset;
        read_cell(parser, record, line, parse(parser, line, result.get())?)?;
    }
    Ok(counted > 0 || results.is_empty())
}

fn parse<T: DeserializeOwned>(parser: &Parser, start: Line, json: &str) -> Result<T, Error> {
    serde_json::from_str(json).map_err(|error| json_error(parser, start, &error))
}

fn json_error(parser: &Parser, start: Line, error: &serde_json::Error) -> Error {
    let full = printable(&error.to_string());
    let cause = full.rsplit_once(" at line ").map_or(&*full, |(cause, _)| cause);
    let line = start.number + error.line().saturating_sub(1);
    parser.file.error_at(line, format!("cut short or damaged JSON: {cause}"))
}

fn read_cell(parser: &mut Parser, record: &Record, line: Line, cell: Cell) -> Result<(), Error> {
    let block = |wide: Wide| Block {
        mhz: Some(if wide.channel_width == SPLIT_80 { 80 } else { wide.channel_width }),
        is_unnamed: false,
        segments: [wide.center_freq_1, wide.center_freq_2],
    };
    let wide = [cell.vht_operation, cell.he_operation, cell.eht_operation];
    let operation = Operation {
        offset: cell.ht_operation.map(|ht| parse_offset(&ht.secondary_channel_offset)),
        blocks: wide.into_iter().flatten().map(block).collect(),
    };
    let place = match (cell.mhz, cell.band) {
        (Some(mhz @ 1..), _) => Band::locate(mhz),
        (_, Some(6)) => Some((Band::Ghz6, cell.channel)),
        _ => Some((band_of(cell.channel, scanners_band(parser, record)), cell.channel)),
    };
    let Some(channel) = place.and_then(|(band, number)| operation.channel(band, number)) else {
        parser.note(line, OUT_OF_BAND);
        return Ok(());
    };
    if operation.lacks_width(channel.band()) {
        parser.note(line, NO_WIDTH);
    }
    let sighting = Sighting {
        interface: record.subject.map(str::to_owned),
        bssid: parser.address(Line { text: &cell.bssid, ..line })?,
        ssid: visible(cell.ssid.into_bytes()),
        channel,
        signal: level_or_faintest(parser, line, cell.signal.map(signed)),
        load: None,
        age_ms: None,
        associated: false,
    };
    parser.add_sighting(sighting);
    Ok(())
}

/// Levels travel as unsigned 32-bit numbers, and some printers leave them so.
fn signed(level: f64) -> f64 {
    if level > i32::MAX.into() { (level as u32 as i32).into() } else { level }
}

fn read_info(parser: &mut Parser, record: &Record, info: Info) -> Result<(), Error> {
    let role = role(&info.mode);
    let mode = info.htmode.as_deref().and_then(HtMode::parse);
    let address = info.bssid.as_deref().filter(|_| role == Role::Ap);
    let (channel, width_unknown) =
        tuning(info.frequency.and_then(Band::locate), mode, info.center_chan1);
    let found = Interface {
        name: record.subject.or(address).unwrap_or(&info.phy).to_owned(),
        role,
        address: address
            .map(|text| parser.address(Line { text, ..record.heading() }))
            .transpose()?,
        channel,
        width_unknown,
        tx: info.txpower.and_then(power),
        noise: info.noise.map(signed).and_then(noise),
        standard: mode.map(|mode| mode.standard),
        phy: Some(info.phy),
        ..Interface::default()
    };
    interface::add(parser, record, found)
}
