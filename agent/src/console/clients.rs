//! `airpact clients`.

use super::document::{Page, Record};
use super::words;
use crate::node::Node;

pub fn facts(node: &Node) -> Record {
    let radios = words::for_each_radio(node, &|radio, record| {
        let mut clients = Vec::new();
        for client in &radio.clients.attached {
            let mut row = Record::default();
            let demand_kbps = client.demand_kbps;
            #[cfg(feature = "steering")]
            let demand_kbps = node.steering.given_demand(client).unwrap_or(demand_kbps);
            row.text("mac", &client.station.mac)
                .text("bssid", &client.station.bssid)
                .maybe_number("signal_dbm", client.station.signal.map(|signal| signal.get()))
                .maybe_number("rate_kbps", client.station.tx_rate_kbps)
                .number("traffic_kbps", client.traffic_kbps)
                .number("demand_kbps", demand_kbps)
                .number("airtime_percent", client.airtime().percent())
                .number("attached_s", (node.cx.now - client.joined).secs());
            #[cfg(feature = "steering")]
            node.steering.explain(node.cx.now, client, &mut row);
            clients.push(row);
        }
        record.list("clients", clients);
    });
    let mut facts = Record::default();
    facts.list("radios", radios);
    facts
}

pub fn show(facts: &Record, page: &mut Page) {
    let columns = [
        ("CLIENT", "{mac}"),
        ("DBM", "{signal_dbm}"),
        ("KBIT/S", "{traffic_kbps}"),
        ("DEMAND", "{demand_kbps}"),
        ("AIR%", "{airtime_percent}"),
    ];
    words::show_tables(facts, page, "clients", &columns);
    #[cfg(feature = "steering")]
    crate::node::steering::show_decisions(facts, page);
}
