//! `iw phy`, `iw list` and `iw reg get`: what the hardware can do, and what the law lets it.

use airpact_coordinator::spectrum::{Band, Standard, Width};

use super::Parser;
use super::line::{Line, number, power, quantity, whole};
use super::records::Record;
use crate::import::capture::{Domain, Permit, PhyBand, RadarRules, Rule};
use crate::input::Error;

/// HT numbers eight rates for each spatial stream.
const HT_RATES_PER_STREAM: u8 = 8;

/// Nearly every country's rules reach channel 140 or further.
const LEAST_LAST_RULE_MHZ: u32 = 5710;

pub fn read_wiphy(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let name = record.value("Wiphy").unwrap_or_default();
    let by_index = record.value("wiphy index:").map_or(name.into(), |index| format!("phy{index}"));
    let starts_band = |line: &Line| line.value("Band ").and_then(number).is_some();
    let mut lists_channels = false;
    for lines in record.lines.split(starts_band).skip(1) {
        let Some((band, channels)) = channels(parser, lines)? else { continue };
        lists_channels = true;
        let (standard, widest) = abilities(lines, band);
        let names = [name.to_owned(), by_index.clone()];
        let streams = streams(lines);
        parser.capture.phys.push(PhyBand { names, band, channels, widest, standard, streams });
    }
    if !lists_channels && !record.has("Frequencies:") {
        return Err(parser.cut_short(record, "frequencies"));
    }
    // More always follows the last band.
    let trailer = ["Supported commands", "valid interface combinations", "interface combinations"];
    if record.ends_output() && !trailer.iter().any(|key| record.has(key)) {
        let note = "the output may be cut short, and lack some of this radio's channels";
        parser.note(record.last_line(), note);
    }
    Ok(())
}

/// Reads lines such as `* 5260.0 MHz [52] (23.0 dBm) (no IR, radar detection)`.
fn channels(parser: &Parser, lines: &[Line]) -> Result<Option<(Band, Vec<Permit>)>, Error> {
    let mut found = None;
    for line in lines.iter().filter(|line| line.text.contains("MHz [")) {
        let mhz = line.value("").and_then(|text| quantity(text, "MHz"));
        let Some((band, number)) = mhz.and_then(|mhz| Band::locate(mhz as u32)) else { continue };
        if !line.text.ends_with(')') && !line.text.ends_with(']') {
            return Err(parser.unreadable(*line, "a channel"));
        }
        let (_, permits): &mut (_, Vec<_>) = found.get_or_insert((band, Vec::new()));
        let flagged = |flag| line.text.contains(flag);
        let dfs = flagged("radar");
        let listen_only = !dfs && (flagged("no IR") || flagged("passive scan"));
        if band.has_channel(number) && !flagged("disabled") && !listen_only {
            let max_tx = line.after("(").and_then(|text| quantity(text, "dBm")).and_then(power);
            permits.push(Permit { number, max_tx, dfs });
        }
    }
    Ok(found)
}

fn abilities(lines: &[Line], band: Band) -> (Standard, Width) {
    let says = |start: &str, words: &str| {
        lines.iter().any(|line| line.value(start).is_some_and(|rest| rest.contains(words)))
    };
    let vht = band == Band::Ghz5 && says("VHT Capabilities", "");
    let standard = [
        (says("EHT Iftypes:", "AP"), Standard::Be),
        (says("HE Iftypes:", "AP") || band == Band::Ghz6, Standard::Ax),
        (vht, Standard::Ac),
        (says("HT20", ""), Standard::N),
    ];
    let width = [
        (band == Band::Ghz6 && says("320MHz in 6GHz", ""), Width::Mhz320),
        (says("Supported Channel Width: 160", "") || says("HE160/5GHz", ""), Width::Mhz160),
        (vht || band == Band::Ghz6, Width::Mhz80),
        (says("HT20/HT40", ""), Width::Mhz40),
    ];
    (first_true(&standard).unwrap_or(Standard::Legacy), first_true(&width).unwrap_or(Width::Mhz20))
}

fn first_true<T: Copy>(options: &[(bool, T)]) -> Option<T> {
    options.iter().find(|(holds, _)| *holds).map(|&(_, option)| option)
}

/// From `3 streams: MCS 0-9`, or else from `HT TX/RX MCS rate indexes supported: 0-23, 32`.
fn streams(lines: &[Line]) -> Option<u8> {
    let of_line = |line: &Line| match line.after("MCS rate indexes supported: 0-") {
        Some(highest) => Some((whole::<u8>(highest)? / HT_RATES_PER_STREAM + 1).min(4)),
        None => line.after("streams: MCS").and(whole(line.text)),
    };
    lines.iter().filter_map(of_line).filter(|streams| (1..=16).contains(streams)).max()
}

pub fn read_country(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let lines = record.lines.iter().filter(|line| line.value("(").and_then(number).is_some());
    let rules = lines.map(|line| rule(line).ok_or_else(|| parser.unreadable(*line, "a rule")));
    let rules: Vec<Rule> = rules.collect::<Result<_, _>>()?;
    if rules.is_empty() {
        return Err(parser.cut_short(record, "rules"));
    }
    if record.may_be_cut() && rules.iter().all(|rule| rule.to_mhz < LEAST_LAST_RULE_MHZ) {
        let note = "the output may be cut short, and lack the rules for higher channels";
        parser.note(record.last_line(), note);
    }
    let index = record.subject.and_then(|text| text.strip_prefix("phy#"));
    let phy = index.map(|index| format!("phy{index}"));
    // A driver's own domain under a code such as 99 does not lift the country's rules.
    if phy.is_some() && record.value("country").and_then(number).is_some() {
        return Ok(());
    }
    let says = |words| record.heading().text.contains(words);
    let radar = if says("DFS-UNSET") || says("country 00") {
        RadarRules::Unset
    } else if says("DFS-ETSI") {
        RadarRules::Etsi
    } else {
        RadarRules::Other
    };
    parser.capture.domains.push(Domain { phy, radar, rules });
    Ok(())
}

/// `(5250 - 5350 @ 80), (N/A, 20), (0 ms), DFS, AUTO-BW`.
fn rule(line: &Line) -> Option<Rule> {
    let (_, limits) = line.text.split_once("),")?;
    let (_, max_tx) = limits.split_once(')')?.0.split_once(',')?;
    let flagged = |flag| limits.contains(flag);
    Some(Rule {
        from_mhz: whole(line.after("(")?)?,
        to_mhz: whole(line.after("- ")?)?,
        widest_mhz: whole(line.after("@")?).filter(|_| !flagged("AUTO-BW")),
        max_tx: number(max_tx).and_then(power),
        dfs: flagged("DFS"),
        listen_only: !flagged("DFS") && (flagged("NO-IR") || flagged("PASSIVE-SCAN")),
    })
}
