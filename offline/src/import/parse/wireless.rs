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
        sections.iter().filter(is_backhaul).filter_map(|s| s.get("device")).collect();
    for section in sections.iter().filter(|section| section.kind == "wifi-device") {
        if matches!(section.get("band"), Some("60g" | "s1g"))
            || section.get("hwmode") == Some("11ad")
        {
            continue;
        }
        let device = device(section, fixed.contains(section.name.as_str())).ok_or_else(|| {
            let problem = "cut short: this wifi-device has no band, hwmode or channel";
            parser.file.error_at(line_of(section.line), problem)
        })?;
        parser.capture.devices.push(device);
    }
    Ok(())
}

/// A line of `uci show` as the file would have it. Other lines stay as they are.
fn from_show(line: &str) -> String {
    let setting = line.strip_prefix("wireless.").and_then(|rest| rest.split_once('='));
    match setting.map(|(path, value)| (path.split_once('.'), path, value)) {
        None => line.to_owned(),
        Some((Some((_, option)), _, value)) => {
            format!("option {option} {}", value.replace("' '", " "))
        }
        Some((None, anonymous, kind)) if anonymous.starts_with('@') => format!("config {kind}"),
        Some((None, name, kind)) => format!("config {kind} {name}"),
    }
}

fn device(section: &Section, has_backhaul: bool) -> Option<Device> {
    let channel = section.get("channel").and_then(|text| text.parse().ok()).filter(|&n| n != 0);
    let band = match (section.get("band"), section.get("hwmode")) {
        (Some("2g"), _) => Band::Ghz2,
        (Some("5g"), _) => Band::Ghz5,
        (Some("6g"), _) => Band::Ghz6,
        (_, Some("11a" | "11na" | "11ac")) => Band::Ghz5,
        (_, Some("11b" | "11g" | "11bg" | "11ng")) => Band::Ghz2,
        _ => band_of(channel?),
    };
    let channels: ChannelSet = section.words("channels").filter_map(range).flatten().collect();
    Some(Device {
        section: section.name.clone(),
        band,
        channel,
        channels: Some(channels).filter(|channels| !channels.is_empty()),
        mode: section.get("htmode").and_then(HtMode::parse),
        tx: section.get("txpower").and_then(number).and_then(power),
        enabled: !section.is_on("disabled"),
        has_backhaul,
    })
}

/// `36` or `36-48`.
fn range(word: &str) -> Option<std::ops::RangeInclusive<u8>> {
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    Some(first.parse().ok()?..=last.parse().ok()?)
}
