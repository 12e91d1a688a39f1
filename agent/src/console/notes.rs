//! What `status` thinks that the owner should know.

use airpact_coordinator::assemble::MAX_SITE_CLIENTS;
use airpact_coordinator::message::Hold;

use super::words;
use crate::node::Node;
use crate::node::radio::Radio;

pub fn all(node: &Node) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = |applies: bool, text: &str| {
        if applies {
            notes.push(text.into());
        }
    };
    let roster = node.reports.roster();
    let clients: usize = roster.radios.iter().map(|entry| entry.radio.clients.len()).sum();
    note(node.radios.all.is_empty(), words::NO_RADIOS);
    note(
        !node.cx.is_managing(),
        "Nothing is changed while observing. 'airpact plan' shows the advice; 'airpact init' or 'airpact join KEY' acts on it.",
    );
    note(node.cx.paused, "'airpact resume' ends the pause.");
    note(
        !node.peers.strangers(node.cx.now).is_empty(),
        "Some senders are being kept out; 'airpact peers' says why.",
    );
    note(
        node.cannot_save(),
        "The state file cannot be written, so the plan will not outlive a reboot.",
    );
    #[cfg(feature = "steering")]
    node.steering.notes(&node.cx.config, &node.radios, &mut notes);
    if clients > MAX_SITE_CLIENTS {
        notes.push(format!(
            "The site has {clients} clients; only {MAX_SITE_CLIENTS} are planned for."
        ));
    }
    for config in node.cx.config.radios.iter().filter(|_| !node.radios.all.is_empty()) {
        if node.radios.all.iter().all(|radio| radio.state.name != config.name) {
            notes.push(format!(
                "The configuration limits radio '{}', but no such radio is up.",
                config.name
            ));
        }
    }
    for radio in &node.radios.all {
        let is_clone = |bssid| {
            roster.radios.iter().any(|e| e.node != node.id() && e.radio.bssids.contains(&bssid))
        };
        let cloned = radio.state.bsses.iter().any(|bss| is_clone(bss.bssid));
        let clone_note =
            cloned.then(|| "Another AP uses its BSSID; give one of them its own macaddr.".into());
        for text in [radio_note(node, radio), clone_note].into_iter().flatten() {
            notes.push(format!("{}: {text}", radio.state.name));
        }
    }
    #[cfg(feature = "federation")]
    notes.extend(super::federate::notes(node));
    notes
}

fn radio_note(node: &Node, radio: &Radio) -> Option<String> {
    if matches!(
        radio.hold,
        Some(Hold::OwnerEdit | Hold::Backhaul | Hold::NoControl | Hold::BackingOff)
    ) {
        return words::hold_in_full(node, radio);
    }
    let pin = node.cx.radio_config(&radio.state.name).channel;
    let text = if pin.is_some_and(|pin| !radio.limits.channels.contains(pin)) {
        "It may not use the channel that it is pinned to just now."
    } else if radio.limits.allowed_channels(radio.state.band).is_empty() {
        "Its limits leave it no channel to move to."
    } else if radio.power.ignored {
        "Its power does not follow what is set, so it counts as fixed."
    } else if radio.scanner.is_blind(node.cx.now) {
        "Its scans are refused or cost clients, so it relies on its peers."
    } else {
        return None;
    };
    Some(text.into())
}
