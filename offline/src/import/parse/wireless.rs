//! `/etc/config/wireless`, as a file or from `uci export` or `uci show`.
//!
//! The file holds keys, so no message here quotes it.

use std::collections::HashSet;

use airpact::uci::{self, Section};
use airpact_coordinator::spectrum::{Band, ChannelSet};

use super::Parser;
use super::iwinfo::band_of;
use super::line::{number, power};
use super::records::Record;
use crate::import::MAX_RADIOS_PER_AP;
use crate::import::capture::{Device, HtMode};
use crate::input::Error;

pub fn read(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let line_of = |line: u32| record.heading().number + line as usize - 1;
    let sections = uci::parse(&record.text(from_show)).map_err(|error| {
        let problem = format!("cut short or damaged: {}", error.fault.describe());
        parser.file.error_at(line_of(error.line), problem)
    })?;
    let is_backhaul = |section: &&Section| {
        matches!(section.get("mode"), Some("sta" | "mesh" | "adhoc")) && !section.is_on("disabled")
    };
    let fixed: HashSet<_> =
        sections.iter().filter(is_backhaul).flat_map(|s| s.words("device")).collect();
    for section in sections.iter().filter(|section| section.kind == "wifi-device") {
        if parser.capture.devices.len() == MAX_RADIOS_PER_AP {
            let problem = format!("more than the limit of {MAX_RADIOS_PER_AP} radios on one AP");
            return Err(parser.file.error_at(line_of(section.line), problem));
        }
        let is_last = record.is_last && sections.last().is_some_and(|it| it.line == section.line);
        if let Some(band) = band(section) {
            if is_last && section.get("htmode").is_none() {
                parser.note(record.last_line(), "the file may be cut short before this htmode");
            }
            let has_backhaul = fixed.contains(section.name.as_str());
            parser.capture.devices.push(device(section, band, has_backhaul));
            continue;
        }
        if is_last && ["band", "hwmode", "channel"].iter().all(|key| section.get(key).is_none()) {
            let problem = "cut short: this wifi-device has no band, hwmode or channel";
            return Err(parser.file.error_at(line_of(section.line), problem));
        }
        let note = "passed over: nothing says that this wifi-device is on 2.4, 5 or 6 GHz";
        parser.notes.at(&parser.file.name, line_of(section.line), note);
    }
    Ok(())
}

/// A line of `uci show` as the file would have it. Other lines stay as they are.
fn from_show(line: &str) -> String {
    let setting = line.strip_prefix("wireless.").and_then(|rest| rest.split_once('='));
    match setting.map(|(path, value)| (path.split_once('.'), path, value)) {
        None => line.to_owned(),
        Some((Some((_, option)), _, value)) if value.starts_with('\'') => {
            format!("option {option} {}", value.replace("' '", " "))
        }
        // Old versions quote nothing.
        Some((Some((_, option)), _, value)) => {
            format!("option {option} '{}'", value.replace('\'', r"'\''"))
        }
        Some((None, anonymous, kind)) if anonymous.starts_with('@') => format!("config {kind}"),
        Some((None, name, kind)) => format!("config {kind} {name}"),
    }
}

/// Vendors' builds have spellings of their own, such as `5G` and `11axa`.
fn band(section: &Section) -> Option<Band> {
    let name = section.get("band").or(section.get("hwmode")).unwrap_or_default().to_lowercase();
    match name.as_str() {
        "2g" | "2.4g" | "11b" | "11g" | "11bg" | "11ng" | "11axg" | "11beg" => Some(Band::Ghz2),
        "5g" | "11a" | "11na" | "11ac" | "11axa" | "11bea" => Some(Band::Ghz5),
        "6g" => Some(Band::Ghz6),
        "60g" | "s1g" | "11ad" | "11ah" => None,
        _ => Some(band_of(channel(section)?, None)),
    }
}

fn channel(section: &Section) -> Option<u8> {
    section.get("channel")?.parse().ok().filter(|&number| number != 0)
}

fn device(section: &Section, band: Band, has_backhaul: bool) -> Device {
    let channels: ChannelSet = section.words("channels").filter_map(range).flatten().collect();
    Device {
        section: section.name.clone(),
        band,
        channel: channel(section),
        channels: Some(channels).filter(|channels| !channels.is_empty()),
        mode: section.get("htmode").and_then(HtMode::parse),
        tx: section.get("txpower").and_then(number).and_then(power),
        enabled: !section.is_on("disabled"),
        has_backhaul,
    }
}

/// `36` or `36-48`.
fn range(word: &str) -> Option<std::ops::RangeInclusive<u8>> {
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    Some(first.parse().ok()?..=last.parse().ok()?)
}
