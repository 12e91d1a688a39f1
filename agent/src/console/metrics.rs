//! `airpact metrics`, in Prometheus's text format.

use std::fmt::Write;

use super::document::{Page, Record, Value};
use super::{status, words};
use crate::node::Node;

/// A fact's key, its metric's name, and its help line. Names in `_total` are counters.
type Metric = (&'static str, &'static str, &'static str);

const OF_THE_AP: &[Metric] = &[
    ("uptime_s", "uptime_seconds", "Time since the daemon started."),
    ("managing", "managing", "Whether this AP acts on plans."),
    ("coordinator", "coordinator", "Whether this AP plans for the site."),
    ("peers", "peers", "Peers in two-way contact."),
    ("changes", "changes_total", "Changes of channel or power."),
    ("sent_bytes", "sent_bytes_total", "Traffic to peers."),
    ("received_bytes", "received_bytes_total", "Traffic from peers."),
];

const OF_A_RADIO: &[Metric] = &[
    ("on_air", "radio_up", "Whether the radio is on the air."),
    ("channel", "radio_channel", "The primary channel."),
    ("width", "radio_width_mhz", "The channel's width."),
    ("tx_dbm", "radio_tx_power_dbm", "Transmit power."),
    ("clients", "radio_clients", "Attached clients."),
    ("traffic_kbps", "radio_traffic_kbps", "Clients' traffic."),
    ("busy_percent", "radio_busy_percent", "Airtime in use on the channel."),
    ("noise_dbm", "radio_noise_dbm", "The noise level."),
    ("neighbours", "radio_neighbours", "Other BSSes that are heard."),
];

pub fn facts(node: &Node) -> Record {
    let traffic = node.peers.traffic();
    let mut facts = Record::default();
    facts
        .text("name", &words::ap_name(node, node.id()))
        .number("uptime_s", (node.cx.now - node.started).secs())
        .flag("managing", node.cx.is_managing() && !node.cx.paused)
        .flag("coordinator", node.leadership().is_some_and(|l| l.coordinator == node.id()))
        .number("peers", node.peers.member_ids().count())
        .number("changes", node.cx.history.total)
        .number("sent_bytes", traffic.sent_bytes)
        .number("received_bytes", traffic.received_bytes)
        .list("radios", status::radios(node));
    facts
}

pub fn show(facts: &Record, Page(text): &mut Page) {
    let ap = std::slice::from_ref(facts);
    for (metrics, records) in [(OF_THE_AP, ap), (OF_A_RADIO, facts.records("radios"))] {
        for (key, name, help) in metrics {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            let _ = writeln!(text, "# HELP airpact_{name} {help}\n# TYPE airpact_{name} {kind}");
            for record in records {
                let value = match *record.get(key) {
                    Value::Number(number) => number,
                    Value::Flag(flag) => flag.into(),
                    _ => continue,
                };
                let _ = writeln!(text, "airpact_{name}{} {value}", labels(record));
            }
        }
    }
}

fn labels(record: &Record) -> String {
    if *record.get("radio") == Value::Null {
        return String::new();
    }
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    let radio: String =
        record.fill("{radio}").chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    format!("{{radio=\"{radio}\",band=\"{}\"}}", record.fill("{band}"))
}
