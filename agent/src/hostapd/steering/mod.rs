//! Steering in hostapd's words: commands, events, replies and its configuration file.

mod commands;
mod conf;
mod replies;

use airpact_coordinator::id::Mac;

pub use commands::{Line, lines};
pub use conf::Conf;
pub use replies::{Filter, abilities, event, identity};

/// What a command asked, and so how its reply is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// The BSSID and the security.
    Identity,
    /// Whether hostapd knows `BSS_TM_REQ`.
    Transitions,
    /// Who is kept out.
    Denied,
    /// Who is let in.
    Accepted,
    /// What this client offers.
    Abilities(Mac),
    /// Whether a beacon request to this client went out.
    Measurement(Mac),
}

/// What is asked of each new connection, in order. hostapd without 802.11v does not know the
/// second, and any other fails it for want of an address.
pub const INTERVIEW: [(Question, &str); 4] = [
    (Question::Identity, "GET_CONFIG"),
    (Question::Transitions, "BSS_TM_REQ -"),
    (Question::Denied, "DENY_ACL SHOW"),
    (Question::Accepted, "ACCEPT_ACL SHOW"),
];

/// Asks for probe requests, which hostapd leaves out of its events otherwise.
pub const WATCH_PROBES: &str = "ATTACH probe_rx_events=1";

/// A VLAN means nothing to a client that is kept out, and no real one has this number. It marks our
/// entries in the MAC filter, so that they can be cleared after a crash.
const BLOCK_MARK: &str = "VLAN_ID=4095";

/// Pairs of hex digits, and nothing else.
fn unhex(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for pair in text.as_bytes().chunks(2) {
        let digit = |place: usize| char::from(*pair.get(place)?).to_digit(16);
        bytes.push((digit(0)? << 4 | digit(1)?) as u8);
    }
    Some(bytes)
}

/// The value of `name=value` among the words or lines of `text`.
fn field<'a>(text: &'a str, separator: char, name: &str) -> Option<&'a str> {
    text.split(separator).find_map(|part| part.strip_prefix(name)?.strip_prefix('='))
}
