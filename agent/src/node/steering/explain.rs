//! Steering in words, for the console.

use airpact_coordinator::association::{Decision, Ground};
use airpact_coordinator::time::{Duration, Instant};

use super::Steering;
use super::guest::Guest;
use super::ledger::{Outcome, Record};
use crate::config::Config;
use crate::console::document::{self, Page, Value};
use crate::node::measure::Client;
use crate::node::radios::Radios;

impl Steering {
    /// Adds what is known and was decided to a client's row in `airpact clients`.
    pub fn explain(&self, now: Instant, client: &Client, row: &mut document::Record) {
        let Some(guest) = self.guests.iter().find(|guest| guest.is(client)) else { return };
        let mut hears = Vec::new();
        for (link, entry) in self.reachable(guest) {
            let mut heard = document::Record::default();
            heard
                .text("bssid", &entry.bss.candidate.bssid)
                .number("signal_dbm", entry.bss.tx.get() - i32::from(link.loss_db))
                .number("age_s", (now - link.at).secs());
            hears.push(heard);
        }
        let record = self.ledger.get(guest.mac);
        row.flag("steerable", guest.restraint.is_none())
            .list("hears", hears)
            .text("decision", &decision(now, guest, record))
            .maybe_text("last_attempt", record.map(|record| attempt(now, record)));
    }

    /// What `client` wants, if that is known better than by measuring.
    pub fn given_demand(&self, client: &Client) -> Option<u32> {
        self.guests.iter().find(|guest| guest.is(client))?.given_kbps
    }

    /// What `status` should say of steering.
    pub fn notes(&self, config: &Config, radios: &Radios, notes: &mut Vec<String>) {
        let is_up =
            |bssid| radios.all.iter().any(|it| it.state.bsses.iter().any(|bss| bss.bssid == bssid));
        let own = || self.own.iter().filter(|own| is_up(own.bssid));
        if let Some(rival) = self.rival {
            notes.push(format!(
                "{rival} is running, so steering and neighbour lists are left to it."
            ));
        } else if config.steering.enabled && own().any(|own| !own.setup.transitions) {
            notes.push(NO_TRANSITIONS.into());
        }
        if config.steering.advertise && own().any(|own| !own.setup.advertises) {
            notes.push(NO_ADVERT.into());
        }
    }
}

/// Adds the last decision about each client to the page of `airpact clients`.
pub fn show_decisions(facts: &document::Record, page: &mut Page) {
    let mut clients =
        facts.records("radios").iter().flat_map(|it| it.records("clients")).peekable();
    if clients.peek().is_some() {
        page.gap();
    }
    for client in clients {
        page.paragraph(0, &client.fill("{mac} {decision}"));
        if *client.get("last_attempt") != Value::Null {
            page.paragraph(2, &client.fill("{last_attempt}"));
        }
    }
}

const NO_TRANSITIONS: &str = "This hostapd has no 802.11v, so clients are not steered; all else \
    works. To add it, replace wpad-basic-mbedtls with wpad-mbedtls (likewise -wolfssl, -openssl).";
const NO_ADVERT: &str =
    "Load is not advertised: hostapd's configuration, with your vendor elements, was not found.";

fn decision(now: Instant, guest: &Guest, record: Option<&Record>) -> String {
    if let Some(restraint) = guest.restraint {
        return match record.map(|it| it.wait(now)).filter(|&wait| wait > Duration::ZERO) {
            Some(wait) => format!("left alone for {wait} more: {}", restraint.describe()),
            None => format!("left alone: {}", restraint.describe()),
        };
    }
    let Some((at, decision)) = guest.decision else { return "not decided yet".into() };
    let words = match decision {
        Decision::LeaveAlone => "stays: it wants little",
        Decision::NowhereElse => "stays: it is not known to reach another radio well",
        Decision::BestHere => "stays: no move gains enough",
        Decision::Move { .. } => "should move, and awaits its turn",
        Decision::Block => "hurts the others, and has nowhere to go",
    };
    format!("{words} ({} ago)", now - at)
}

fn attempt(now: Instant, record: &Record) -> String {
    let (age, outcome) = (record.age(now), record.outcome.describe());
    let reason = match record.ground {
        _ if record.outcome == Outcome::Blocked => return format!("{age} ago {outcome}"),
        Ground::Serves => format!("for a modelled gain of {} kbit/s", record.gain_kbps),
        Ground::WeakLink => "for a much faster link".into(),
    };
    let asked = format!("asked {age} ago to go from {} to {} {reason}", record.from, record.to);
    match record.outcome {
        Outcome::Refused(status) => format!("{asked}: {outcome} (status {status})"),
        _ => format!("{asked}: {outcome}"),
    }
}
