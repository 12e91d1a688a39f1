//! `airpact plan` and `airpact why`.

use airpact_coordinator::explain;
use airpact_coordinator::message::{Hold, Wait};
use airpact_coordinator::plan::Verdict;

use super::document::{Page, Record};
use super::words;
use crate::node::Node;
use crate::node::radio::Radio;

/// The plan for every radio that this AP has a report of, and the reasons for its own.
pub fn facts(node: &mut Node) -> Record {
    node.refresh_own_report();
    let mut site = Vec::new();
    for entry in node.reports.roster().radios {
        let (radio, mut hears) = (entry.radio, Vec::new());
        for neighbour in radio.neighbours.iter().filter(|neighbour| neighbour.sender_tx.is_some()) {
            let mut link = Record::default();
            link.text("bssid", &neighbour.bssid).number("signal_dbm", neighbour.signal.get());
            hears.push(link);
        }
        let mut record = words::radio_record(&radio.name, radio.setting);
        record
            .text("ap", &entry.report.name)
            .text("ap_id", &entry.node)
            .text("bssid", &radio.bssids[0])
            .lines("other_bssids", radio.bssids[1..].iter().map(ToString::to_string).collect())
            .text("state", &words::hold(radio.hold).0)
            .maybe_text("planned", radio.planned)
            .number("clients", radio.clients.iter().filter(|client| !client.away).count())
            .list("hears", hears);
        site.push(record);
    }
    let mut facts = reasons(node);
    let accepted = node.accepted.as_ref();
    facts
        .flag("planned", accepted.is_some())
        .maybe_text("coordinator", accepted.map(|plan| words::ap_name(node, plan.from)))
        .maybe_number("term", accepted.map(|plan| plan.id.term.0))
        .maybe_number("serial", accepted.map(|plan| plan.id.serial))
        .maybe_text("age", accepted.map(|plan| node.cx.now - plan.at))
        .maybe_number("age_s", accepted.map(|plan| (node.cx.now - plan.at).secs()))
        .lines(
            "outlook",
            Vec::from_iter(accepted.and_then(|p| explain::outlook(p.before, p.after))),
        )
        .list("site", site);
    facts
}

pub fn show(facts: &Record, page: &mut Page) {
    let heading = match facts.is("planned") {
        true => "Plan {term}.{serial}, made by {coordinator} {age} ago.",
        false => "No plan yet. The first comes about a minute after the radios start.",
    };
    page.paragraph(0, &facts.fill(heading));
    page.paragraphs(0, facts.sentences("outlook"));
    if !facts.records("site").is_empty() {
        page.gap();
        let columns = [
            ("AP", "{ap}"),
            ("RADIO", "{radio}"),
            ("GHZ", "{band}"),
            ("NOW", "{channel}/{width} at {tx_dbm} dBm"),
            ("TO COME", "{planned}"),
            ("STATE", "{state}"),
        ];
        page.table(&columns, facts.records("site"));
    }
    show_reasons(facts, page);
}

pub fn reasons(node: &Node) -> Record {
    let radios = words::for_each_radio(node, &|radio, record| {
        record.text("state", &words::hold(radio.hold).0).lines("reasons", story(node, radio));
    });
    let mut facts = Record::default();
    facts.list("radios", radios);
    facts
}

pub fn show_reasons(facts: &Record, page: &mut Page) {
    words::show_radios(facts, page, &|radio, page| page.paragraphs(2, radio.sentences("reasons")));
}

/// How the radio came to its channel, what the last plan makes of it, and what holds it back.
fn story(node: &Node, radio: &Radio) -> Vec<String> {
    let (now, name) = (node.cx.now, |bssid| words::bss_name(node, bssid));
    let mut story = Vec::new();
    let mut changes =
        node.cx.history.changes.iter().rev().filter(|c| c.succeeded && c.radio == radio.state.name);
    let last_change = changes.clone().next();
    let last_move =
        changes.find(|c| c.from.channel != c.to.channel && c.to.channel == radio.setting.channel);
    let later_power =
        last_change.filter(|c| c.from.channel == c.to.channel && c.to == radio.setting);
    for change in last_move.into_iter().chain(later_power) {
        let (age, from, to) = (now - change.at, change.from, change.to);
        match &change.reason {
            Some(reason) => {
                let mut sentences = explain::sentences(reason, from, to, &name);
                sentences[0] = format!("{age} ago: {}", sentences[0]);
                sentences.truncate(if from.channel == to.channel && last_move.is_some() {
                    1
                } else {
                    usize::MAX
                });
                story.extend(sentences);
            }
            None => {
                story.push(format!("{age} ago: from {from} to {to}: {}.", change.cause.describe()))
            }
        }
    }
    let is_news =
        |at| last_change.is_none_or(|change| change.at < at) || radio.planned_change().is_some();
    match radio
        .order
        .as_ref()
        .filter(|(at, order)| is_news(*at) && order.reason.verdict != Verdict::Held)
    {
        Some((at, order)) => {
            let mut sentences = explain::sentences(&order.reason, order.from, order.to, &name);
            let kind = if radio.hold == Some(Hold::Observing) { "Advice" } else { "Plan" };
            sentences[0] = format!("{kind} of {} ago: {}", now - *at, sentences[0]);
            story.extend(sentences);
            story.extend(order.wait.map(|wait| match wait {
                Wait::Confirmation => "Held: the gain must show again in a few minutes.".into(),
                Wait::Turn => "Held: other radios move first.".into(),
            }));
        }
        None if story.is_empty() => story.push("airpact has not changed it.".into()),
        None => {}
    }
    story.extend(words::hold_in_full(node, radio));
    story
}
