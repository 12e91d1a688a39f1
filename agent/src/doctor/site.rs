//! The checks that need what the node knows. The daemon makes them and sends the findings.

use std::fmt::{Display, Write};

use airpact_coordinator::text::Printable;
use airpact_coordinator::time::Instant;

use super::Diagnosis;
use super::checks::{self, Check};
use crate::console::words::owner_of;
use crate::node::Node;
use crate::node::radio::Radio;
use crate::peers::Rejection;

/// The node's findings, one a line: the check's name, a space, and what it concerns.
pub fn checkup(node: &Node, now: Instant) -> String {
    let mut findings = Findings(String::new());
    findings.add(node.cannot_save(), &checks::STATE, &"the state file");
    findings.add(node.cx.paused, &checks::PAUSED, &"this AP");
    let members = node.peers.members(now);
    let alone = node.cx.config.key.is_some() && members.is_empty();
    findings.add(alone, &checks::NO_PEERS, &"this AP");
    for member in &members {
        let who = format!("{} ({})", member.name, member.address.ip());
        findings.add(!member.two_way, &checks::ONE_WAY, &who);
        let differs = !member.version.is_empty() && member.version != env!("CARGO_PKG_VERSION");
        findings.add(differs, &checks::VERSIONS, &who);
    }
    for stranger in node.peers.strangers(now) {
        let check = match stranger.why {
            Rejection::WrongKey => &checks::WRONG_KEY,
            Rejection::NewerVersion(_) => &checks::NEWER_WIRE,
            Rejection::OneWay => &checks::ONE_WAY,
            _ => continue,
        };
        findings.add(true, check, &stranger.address.ip());
    }
    for radio in &node.radios.all {
        findings.add(radio.scanner.is_blind(now), &checks::SCANS, &radio.state.name);
        find_absent_peers(node, radio, &mut findings);
    }
    findings.0
}

/// An AP that sends one of our SSIDs most likely belongs to the same owner.
fn find_absent_peers(node: &Node, radio: &Radio, findings: &mut Findings) {
    let heard = radio.neighbours.all();
    for neighbour in radio.neighbours.confirmed().filter(|neighbour| !neighbour.ssid.is_empty()) {
        let mut own = node.radios.all.iter().flat_map(|radio| &radio.state.bsses);
        let has_our_ssid = own.any(|bss| bss.ssid == neighbour.ssid);
        // A peer may be known by another BSSID of the same radio.
        let is_peer = || {
            let mut same_radio =
                heard.iter().filter(|o| o.bssid == neighbour.bssid || o.is_twin_of(neighbour));
            same_radio.any(|other| owner_of(node, other.bssid).is_some())
        };
        findings.add(has_our_ssid && !is_peer(), &checks::AIR_ONLY, &neighbour.bssid);
    }
}

struct Findings(String);

impl Findings {
    fn add(&mut self, failed: bool, check: &Check, subject: &dyn Display) {
        if failed {
            let _ = writeln!(self.0, "{} {}", check.id, Printable(subject.to_string().as_bytes()));
        }
    }
}

/// Takes in what [`checkup`] wrote.
pub(super) fn merge(diagnosis: &mut Diagnosis, checkup: &str) {
    for check in checks::OF_THE_SITE {
        diagnosis.complain(check, None);
        for (id, subject) in checkup.lines().filter_map(|line| line.split_once(' ')) {
            diagnosis.test(check, &subject, id == check.id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, SiteKey};
    use crate::node::fixtures::{at, beacon, channel, radio_state};
    use crate::node::{Action, Event};
    use crate::wifi::Beacon;
    use airpact_coordinator::id::RadioId;
    use std::ops::Range;

    fn node(key: u8, name: &str) -> Node {
        let config =
            Config { key: Some(SiteKey([key; 32])), name: name.into(), ..Config::default() };
        Node::new(config, None, crate::peers::derive(&[0; 32], b"test", name.as_bytes()), at(0))
    }

    fn findings(node: &Node, now: Instant) -> Vec<String> {
        let mut diagnosis = Diagnosis::default();
        merge(&mut diagnosis, &checkup(node, now));
        diagnosis.summary()
    }

    /// Runs two nodes for these seconds. `carries` says whether the datagrams of each arrive.
    fn run(nodes: &mut [Node; 2], seconds: Range<u64>, carries: [bool; 2]) {
        for now in (seconds.start * 10..seconds.end * 10).map(|t| Instant::from_millis(100 * t)) {
            for sender in 0..2 {
                nodes[sender].tick(now);
                while let Some(action) = nodes[sender].poll_action() {
                    if let (Action::Send(_, bytes), true) = (action, carries[sender]) {
                        let from = ([192, 0, 2, sender as u8], 16820).into();
                        nodes[1 - sender].handle(now, Event::Datagram(from, bytes));
                    }
                }
            }
        }
    }

    #[test]
    fn a_sender_with_another_key_is_named() {
        let mut nodes = [node(1, "hall"), node(2, "attic")];
        run(&mut nodes, 0..10, [true; 2]);
        assert_eq!(findings(&nodes[0], at(10)), ["no-peers this AP", "wrong-key 192.0.2.1"]);
    }

    #[test]
    fn a_deaf_peer_is_told_from_a_dead_one() {
        let mut nodes = [node(1, "hall"), node(1, "attic")];
        run(&mut nodes, 0..20, [true; 2]);
        assert!(findings(&nodes[0], at(20)).is_empty());
        run(&mut nodes, 20..120, [false, true]);
        assert_eq!(findings(&nodes[0], at(120)), ["one-way attic (192.0.2.1)"]);
        assert_eq!(findings(&nodes[1], at(120)), ["no-peers this AP"]);
    }

    #[test]
    fn a_newer_wire_and_a_full_flash_are_found() {
        let (mut node, from) = (node(1, "hall"), ([192, 0, 2, 1], 16820).into());
        node.handle(at(1), Event::Datagram(from, [&b"ap\xff"[..], &[0; 80]].concat()));
        node.handle(at(1), Event::Saved(false));
        let expected = ["state the state file", "no-peers this AP", "too-old 192.0.2.1"];
        assert_eq!(findings(&node, at(1)), expected);
    }

    #[test]
    fn an_ap_with_our_ssid_that_is_no_peer_is_named() {
        let (mut node, state) = (node(1, "hall"), radio_state(channel(1)));
        let twin = Beacon { ssid: state.bsses[0].ssid.clone(), ..beacon(1, 6, -60) };
        node.handle(at(0), Event::Radios(vec![state]));
        let (covered, beacons) = ([6].into_iter().collect(), vec![twin.clone(), beacon(2, 6, -60)]);
        node.handle(at(1), Event::Scanned { radio: RadioId(0), covered, beacons });
        assert_eq!(findings(&node, at(1))[1..], [format!("air-only {}", twin.bssid)]);
    }
}
