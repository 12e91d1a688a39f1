//! The words and fields that several commands share.

use airpact_coordinator::id::{Mac, NodeId};
use airpact_coordinator::message::Hold;
use airpact_coordinator::site::Setting;

use super::document::{Column, Page, Record};
use crate::node::Node;
use crate::node::measure::Neighbour;
use crate::node::radio::Radio;

/// A hold's name in tables and JSON, and what it means.
pub const fn hold(hold: Option<Hold>) -> (&'static str, &'static str) {
    match hold {
        None => ("ready", "it is free to change"),
        Some(Hold::Excluded) => ("excluded", "the airpact configuration excludes it"),
        Some(Hold::Paused) => ("paused", "this AP is paused; 'airpact resume' carries on"),
        Some(Hold::Backhaul) => ("fixed", "a mesh or client interface fixes its channel"),
        Some(Hold::OwnerEdit) => {
            ("left alone", "you edited its settings, so they stand; 'airpact resume' ends this")
        }
        Some(Hold::Surveying) => ("surveying", "it is still listening to the band"),
        Some(Hold::Observing) => {
            ("observing", "this AP only observes; 'airpact init' makes it manage")
        }
        Some(Hold::NoControl) => {
            ("no control", "hostapd does not answer, or the driver cannot announce a switch")
        }
        Some(Hold::Switching) => ("switching", "it is changing channel, or is off the air"),
        Some(Hold::BackingOff) => ("backing off", "its last switch failed"),
        Some(Hold::Settling) => ("settled", "it changed channel recently"),
        Some(Hold::QuietWindow) => ("waiting", "changes wait for the quiet window"),
    }
}

/// What holds one of this AP's radios back, and for how long, if anything does.
pub fn hold_in_full(node: &Node, radio: &Radio) -> Option<String> {
    let (_, meaning) = hold(Some(radio.hold?));
    Some(match radio.held_until(&node.cx) {
        Some(until) => format!("Held for another {}: {meaning}.", until - node.cx.now),
        None => format!("Held: {meaning}."),
    })
}

/// A record that starts with a radio's name and setting.
pub fn radio_record(name: &str, Setting { channel, tx }: Setting) -> Record {
    let mut record = Record::default();
    record
        .text("radio", &name)
        .text("band", &channel.band().name())
        .number("channel", channel.primary())
        .number("width", channel.width().mhz())
        .number("centre", channel.centre())
        .number("tx_dbm", tx.get());
    record
}

/// One record for each of this AP's radios, with the fields that `fill` adds.
pub fn for_each_radio(node: &Node, fill: &dyn Fn(&Radio, &mut Record)) -> Vec<Record> {
    let mut records = Vec::new();
    for radio in &node.radios.all {
        let mut record = radio_record(&radio.state.name, radio.setting);
        fill(radio, &mut record);
        records.push(record);
    }
    records
}

pub const NO_RADIOS: &str = "No radio is on the air.";

/// The BSS with that BSSID, if one of this AP's radios hears it.
pub fn heard(node: &Node, bssid: Mac) -> Option<&Neighbour> {
    node.radios
        .all
        .iter()
        .find_map(|radio| radio.neighbours.all().iter().find(|n| n.bssid == bssid))
}

/// The name of this AP or of a peer.
pub fn ap_name(node: &Node, id: NodeId) -> String {
    if id == node.id() {
        return node.cx.config.name.clone();
    }
    let member = node.peers.members(node.cx.now).into_iter().find(|member| member.id == id);
    member.map_or_else(|| id.to_string(), |member| member.name)
}

/// The name of the site's AP that has this BSSID.
pub fn owner_of(node: &Node, bssid: Mac) -> Option<String> {
    let reported =
        node.reports.all().iter().find(|received| {
            received.report.radios.iter().any(|radio| radio.bssids.contains(&bssid))
        });
    let introduced = || node.nearby.0.iter().find(|peer| peer.bssid == bssid).map(|peer| peer.node);
    match reported {
        Some(received) => Some(received.report.name.as_str().into()),
        None => introduced().map(|id| ap_name(node, id)),
    }
}

/// What a person would call the BSS: its AP's name, its SSID, or at worst its address.
pub fn bss_name(node: &Node, bssid: Mac) -> String {
    owner_of(node, bssid).unwrap_or_else(|| {
        match heard(node, bssid).filter(|n| !n.ssid.is_empty()) {
            Some(neighbour) => format!("\"{}\"", String::from_utf8_lossy(&neighbour.ssid)),
            None => bssid.to_string(),
        }
    })
}

/// Shows each radio's heading, and under it whatever `body` adds.
pub fn show_radios(facts: &Record, page: &mut Page, body: &dyn Fn(&Record, &mut Page)) {
    for radio in facts.records("radios") {
        page.gap();
        page.paragraph(
            0,
            &radio.fill("{radio}: {band} GHz, channel {channel}/{width} at {tx_dbm} dBm"),
        );
        body(radio, page);
    }
    if facts.records("radios").is_empty() {
        page.paragraph(0, NO_RADIOS);
    }
}

/// Shows each radio's list of that name as a table.
pub fn show_tables(facts: &Record, page: &mut Page, list: &str, columns: &[Column]) {
    show_radios(facts, page, &|radio, page| match radio.records(list) {
        [] => page.paragraph(2, &format!("No {list}.")),
        records => page.table(columns, records),
    });
}
