//! `airpact status`.

use airpact_coordinator::explain;
use airpact_coordinator::units::{Dbm, Permille};

use super::document::{Page, Record};
use super::{notes, peers, words};
use crate::node::Node;
use crate::node::history::Change;
use crate::node::radio::Radio;

/// More would not fit on one screen.
const CHANGES_SHOWN: usize = 5;

pub fn facts(node: &Node) -> Record {
    let (cx, leadership) = (&node.cx, node.leadership());
    let members = node.peers.member_ids().count();
    let role = match leadership {
        _ if members == 0 => "alone",
        Some(leadership) if leadership.coordinator == node.id() => "coordinator",
        _ => "member",
    };
    let uptime = cx.now - node.started;
    let mut facts = Record::default();
    facts
        .text("version", &env!("CARGO_PKG_VERSION"))
        .text("name", &cx.config.name)
        .text("id", &node.id())
        .text("uptime", &uptime)
        .number("uptime_s", uptime.secs())
        .text("mode", &if cx.is_managing() { "manage" } else { "observe" })
        .flag("paused", cx.paused)
        .flag("has_key", cx.config.key.is_some())
        .text("role", &role)
        .number("aps", members + 1)
        .maybe_text("coordinator", leadership.map(|l| words::ap_name(node, l.coordinator)))
        .maybe_text("coordinator_id", leadership.map(|l| l.coordinator))
        .maybe_number("term", leadership.map(|l| l.term.0))
        .list("peers", peers::members(node))
        .list("radios", radios(node))
        .list("changes", cx.history.changes.iter().rev().map(|c| change(node, c)).collect())
        .lines("notes", notes::all(node));
    #[cfg(feature = "federation")]
    facts
        .list("links", super::federate::links(node))
        .list("nearby_sites", super::federate::nearby_sites(node));
    facts
}

pub fn radios(node: &Node) -> Vec<Record> {
    words::for_each_radio(node, &|radio, record| {
        let heard = radio.neighbours.confirmed().count();
        record
            .maybe_text("bssid", radio.state.bsses.first().map(|bss| bss.bssid))
            .text("state", &state(radio))
            .flag("on_air", radio.on_air().is_some())
            .maybe_number(
                "held_for_s",
                radio.held_until(&node.cx).map(|at| (at - node.cx.now).secs()),
            )
            .text("owners_setting", &radio.owner.setting)
            .number("clients", radio.clients.attached.len())
            .number("traffic_kbps", radio.clients.traffic_kbps())
            .maybe_number("busy_percent", radio.load.recent_total().map(Permille::percent))
            .maybe_number("noise_dbm", radio.load.recent_noise().map(Dbm::get))
            .number("neighbours", heard);
    })
}

fn state(radio: &Radio) -> &'static str {
    match radio.state.channel {
        None => "off the air",
        Some(_) if radio.state.in_cac => "radar check",
        Some(_) if radio.is_switching() => "switching",
        Some(_) => words::hold(radio.hold).0,
    }
}

fn change(node: &Node, change: &Change) -> Record {
    let name = |bssid| words::bss_name(node, bssid);
    let reasons =
        change.reason.as_ref().map(|r| explain::sentences(r, change.from, change.to, &name));
    let age = node.cx.now - change.at;
    let mut record = Record::default();
    record
        .text("age", &age)
        .number("age_s", age.secs())
        .text("radio", &change.radio)
        .text("from", &change.from)
        .text("to", &change.to)
        .flag("succeeded", change.succeeded)
        .text("cause", &if change.succeeded { change.cause.describe() } else { "failed" })
        .lines("reasons", reasons.unwrap_or_default());
    record
}

pub fn show(facts: &Record, page: &mut Page) {
    page.paragraph(0, &facts.fill("airpact {version} on {name} ({id}), up {uptime}"));
    let mode = match facts.fill("{mode}").as_str() {
        _ if facts.is("paused") => "Paused.",
        "manage" => "Managing.",
        _ => "Observing only.",
    };
    let role = match facts.fill("{role} {term}").as_str() {
        "member -" => "Electing a coordinator among {aps} APs.",
        role if role.starts_with("member") => {
            "One of {aps} APs; {coordinator} coordinates (term {term})."
        }
        role if role.starts_with("coordinator") => "Coordinator of {aps} APs (term {term}).",
        _ if facts.is("has_key") => "Alone: no peer has answered.",
        _ => "Alone: no key is set.",
    };
    page.paragraph(0, &format!("{mode} {}", facts.fill(role)));
    if !facts.records("radios").is_empty() {
        page.gap();
        let columns = [
            ("RADIO", "{radio}"),
            ("GHZ", "{band}"),
            ("CHANNEL", "{channel}/{width}"),
            ("POWER", "{tx_dbm} dBm"),
            ("CLIENTS", "{clients}"),
            ("BUSY%", "{busy_percent}"),
            ("HEARS", "{neighbours}"),
            ("STATE", "{state}"),
        ];
        page.table(&columns, facts.records("radios"));
    }
    let changes = facts.records("changes");
    if !changes.is_empty() {
        page.gap();
        let columns = [
            ("AGO", "{age}"),
            ("RADIO", "{radio}"),
            ("FROM", "{from}"),
            ("TO", "{to}"),
            ("WHY", "{cause}"),
        ];
        page.table(&columns, &changes[..changes.len().min(CHANGES_SHOWN)]);
    }
    if !facts.sentences("notes").is_empty() {
        page.gap();
        page.paragraphs(0, facts.sentences("notes"));
    }
}
