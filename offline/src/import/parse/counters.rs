//! `iw ... survey dump` and `iw ... station dump`.

use airpact::wifi::SurveyCounters;
use airpact_coordinator::spectrum::{Band, Width};

use super::Parser;
use super::line::{level, noise, number, quantity};
use super::records::Record;
use crate::import::capture::{ChannelSurvey, Station};
use crate::input::Error;
use crate::site_file::MAX_KBPS;

/// Over less time, a station's bytes are its joining and say nothing of its habits.
const MIN_CONNECTED_SECS: f64 = 60.0;

pub fn read_survey(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let read = |key, unit| match record.field(key) {
        Some(line) => quantity(line.text, unit)
            .map(Some)
            .ok_or_else(|| parser.unreadable(line, "a measurement")),
        None => Ok(None),
    };
    let millis = |key| read(key, "ms").map(|ms| ms.map(|ms| ms as u64));
    let place = read("frequency:", "MHz")?.and_then(|mhz| Band::locate(mhz as u32));
    let Some((band, number)) = place.filter(|&(band, number)| band.has_channel(number)) else {
        return Ok(());
    };
    let counters = SurveyCounters {
        number,
        in_use: record.heading().text.contains("[in use]"),
        noise: read("noise:", "dBm")?.and_then(noise),
        active_ms: millis("channel active time:")?,
        busy_ms: millis("channel busy time:")?,
        tx_ms: millis("channel transmit time:")?,
        own_rx_ms: millis("channel BSS receive time:")?,
    };
    if counters.busy_ms.max(counters.tx_ms) > counters.active_ms {
        parser
            .note(record.heading(), "passed over: this survey is busy for longer than it listened");
    }
    let interface = record.subject.map(str::to_owned);
    parser.capture.surveys.push(ChannelSurvey { interface, band, counters });
    Ok(())
}

pub fn read_station(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let (mac, interface) = parser.address_and_interface(record.heading())?;
    let signals = ["signal avg:", "signal:"].map(|key| record.field(key));
    if record.is_last && signals[1].is_none() && !record.has("authorized:") {
        return Err(parser.cut_short(record, "signal"));
    }
    if let Some(cut) = signals.into_iter().flatten().find(|line| !line.text.ends_with("dBm")) {
        return Err(parser.unreadable(cut, "a signal level"));
    }
    let count = |key| record.value(key).and_then(number);
    let seconds = record.value("connected time:").and_then(|text| quantity(text, "seconds"));
    let mean_kbps = |seconds: f64| {
        let bytes = count("rx bytes:")? + count("tx bytes:")?;
        Some((bytes * 8.0 / 1000.0 / seconds) as u32).filter(|&kbps| kbps <= MAX_KBPS)
    };
    let rates = ["tx bitrate:", "rx bitrate:"].map(|key| record.value(key).unwrap_or_default());
    let was_used =
        |width: &Width| rates.iter().any(|rate| rate.contains(&format!(" {}MHz", width.mhz())));
    parser.capture.stations.push(Station {
        interface,
        mac,
        signal: signals.into_iter().flatten().find_map(|line| level(number(line.text)?)),
        idle_ms: count("inactive time:").unwrap_or_default() as u64,
        mean_kbps: seconds.filter(|&seconds| seconds >= MIN_CONNECTED_SECS).and_then(mean_kbps),
        links: record.links().into_iter().filter_map(|(link, _)| link).collect(),
        width: Width::ALL.into_iter().rfind(was_used).unwrap_or(Width::Mhz20),
        is_upstream: count("beacon rx:").is_some_and(|n| n > 0.0) || record.has("mesh plink:"),
    });
    Ok(())
}
