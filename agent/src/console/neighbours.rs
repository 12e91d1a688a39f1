//! `airpact neighbours`.

use super::document::{Page, Record};
use super::words;
use crate::node::Node;
use crate::node::measure::Neighbour;

pub fn facts(node: &Node) -> Record {
    let radios = words::for_each_radio(node, &|radio, record| {
        let mut loudest_first: Vec<&Neighbour> = Vec::new();
        for neighbour in radio.neighbours.all() {
            let place = loudest_first.partition_point(|other| other.signal() >= neighbour.signal());
            loudest_first.insert(place, neighbour);
        }
        record.list("neighbours", loudest_first.iter().map(|heard| row(node, heard)).collect());
    });
    let mut facts = Record::default();
    facts.list("radios", radios);
    facts
}

fn row(node: &Node, neighbour: &Neighbour) -> Record {
    let age = node.cx.now - neighbour.last_heard;
    let mut record = Record::default();
    record
        .text("bssid", &neighbour.bssid)
        .text("ssid", &String::from_utf8_lossy(&neighbour.ssid))
        .number("channel", neighbour.channel.primary())
        .number("width", neighbour.channel.width().mhz())
        .number("centre", neighbour.channel.centre())
        .number("signal_dbm", neighbour.signal().get())
        .maybe_number("stations", neighbour.stations)
        .maybe_text("peer", words::owner_of(node, neighbour.bssid))
        .flag("confirmed", neighbour.confirmed)
        .text("age", &age)
        .number("age_s", age.secs());
    record
}

pub fn show(facts: &Record, page: &mut Page) {
    let columns = [
        ("BSSID", "{bssid}"),
        ("CHANNEL", "{channel}/{width}"),
        ("DBM", "{signal_dbm}"),
        ("STA", "{stations}"),
        ("HEARD", "{age}"),
        ("PEER", "{peer}"),
        ("SSID", "{ssid}"),
    ];
    words::show_tables(facts, page, "neighbours", &columns);
}
