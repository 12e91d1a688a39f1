//! `airpact peers`.

use super::document::{Page, Record};
use crate::node::Node;

pub fn members(node: &Node) -> Vec<Record> {
    let coordinator = node.leadership().map(|leadership| leadership.coordinator);
    let mut records = Vec::new();
    for member in node.peers.members(node.cx.now) {
        let role = match member.two_way {
            true if Some(member.id) == coordinator => "coordinator",
            true => "member",
            false => "one-way",
        };
        let mut record = Record::default();
        record
            .text("id", &member.id)
            .text("name", &member.name)
            .text("address", &member.address.ip())
            .text("version", &member.version)
            .text("mode", &if member.rank.managing { "manage" } else { "observe" })
            .text("role", &role)
            .flag("two_way", member.two_way)
            .number("silent_s", member.silent_for.secs());
        records.push(record);
    }
    records
}

pub fn facts(node: &Node) -> Record {
    let mut strangers = Vec::new();
    for stranger in node.peers.strangers(node.cx.now) {
        let mut record = Record::default();
        record
            .text("address", &stranger.address.ip())
            .text("reason", &stranger.why)
            .number("datagrams", stranger.count)
            .number("silent_s", stranger.last.secs());
        strangers.push(record);
    }
    let traffic = node.peers.traffic();
    let mut facts = Record::default();
    facts
        .flag("has_key", node.cx.config.key.is_some())
        .list("peers", members(node))
        .list("rejected", strangers)
        .number("sent_bytes", traffic.sent_bytes)
        .number("received_bytes", traffic.received_bytes);
    facts
}

pub fn show(facts: &Record, page: &mut Page) {
    let peers = facts.records("peers");
    if !facts.is("has_key") {
        page.paragraph(0, "No key is set, so this AP stands alone. Run 'airpact init' on one AP, and the line that it prints on the others.");
    } else if peers.is_empty() {
        page.paragraph(0, "No peers. They need the same key and the same LAN, or a 'peer' line in the configuration.");
    } else {
        let columns = [
            ("NAME", "{name}"),
            ("ID", "{id}"),
            ("ADDRESS", "{address}"),
            ("ROLE", "{role}"),
            ("MODE", "{mode}"),
            ("VERSION", "{version}"),
        ];
        page.table(&columns, peers);
    }
    if peers.iter().any(|peer| !peer.is("two_way")) {
        page.paragraph(0, "A one-way peer is heard here but does not hear us: check its firewall.");
    }
    if !facts.records("rejected").is_empty() {
        page.gap();
        page.paragraph(0, "Kept out:");
    }
    for stranger in facts.records("rejected") {
        page.paragraph(
            2,
            &stranger
                .fill("{address}: {reason} ({datagrams} datagrams, the last {silent_s} s ago)"),
        );
    }
}
