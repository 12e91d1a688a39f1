//! `airpact channels`.

use airpact_coordinator::spectrum::{Channel, Width};
use airpact_coordinator::units::{Dbm, Permille};

use super::document::{Page, Record};
use super::words;
use crate::node::Node;
use crate::node::radio::{Offence, Radio};
use crate::wifi::{Access, RegulatoryChannel};

/// A bar starts here, and grows by a character for each step.
const BAR_START: Dbm = Dbm(-96);
const BAR_STEP_DB: i32 = 2;
const BAR_LENGTH: i32 = 33;
/// A neighbour that reaches no further into a channel than this is not drawn on it.
const BRUSHES_MHZ: u32 = 5;

pub fn facts(node: &Node) -> Record {
    let radios = words::for_each_radio(node, &|radio, record| {
        let unscanned = radio.scanner.unscanned(node.cx.now, &radio.state);
        let rows = radio
            .state
            .channels
            .iter()
            .map(|rule| row(radio, rule, !unscanned.contains(rule.number)));
        record.list("channels", rows.collect());
    });
    let mut facts = Record::default();
    facts.list("radios", radios);
    facts
}

fn row(radio: &Radio, rule: &RegulatoryChannel, scanned: bool) -> Record {
    let part = Channel::new(radio.state.band, rule.number, Width::Mhz20);
    let (mut count, mut foreign, mut peer) = (0, None, None);
    for neighbour in radio.neighbours.confirmed() {
        if part.is_some_and(|part| part.overlap_mhz(neighbour.channel) > BRUSHES_MHZ) {
            let loudest = if neighbour.peer_tx.is_some() { &mut peer } else { &mut foreign };
            *loudest = Some(neighbour.signal()).max(*loudest);
            count += 1;
        }
    }
    let ours = radio.setting.channel.parts().any(|number| number == rule.number);
    let survey = radio.load.survey(rule.number);
    let mut record = Record::default();
    record
        .number("channel", rule.number)
        .flag("ours", ours)
        .flag("scanned", scanned)
        .flag("allowed", radio.limits.channels.contains(rule.number))
        .text("note", &note(radio, rule, ours))
        .number("networks", count)
        .maybe_number("loudest_dbm", foreign.max(peer).map(Dbm::get))
        .maybe_number("foreign_dbm", foreign.map(Dbm::get))
        .maybe_number("peer_dbm", peer.map(Dbm::get))
        .maybe_number("busy_percent", survey.busy.map(Permille::percent))
        .text("bar", &if scanned || count > 0 { bar(foreign, peer) } else { "?".into() });
    record
}

fn note(radio: &Radio, rule: &RegulatoryChannel, ours: bool) -> &'static str {
    let ban = radio.bans.all().iter().find(|ban| ban.number == rule.number);
    match (ban.map(|ban| ban.offence), rule.access) {
        _ if rule.number == radio.setting.channel.primary() => "<- primary",
        _ if ours => "<- bonded",
        (Some(Offence::Radar), _) | (_, Access::RadarBan) => "radar",
        (Some(Offence::Refused), _) => "switch failed",
        (Some(Offence::Hurt), _) => "tried, worse",
        _ if !radio.limits.channels.contains(rule.number) => "not used",
        (_, Access::Dfs(_)) => "DFS",
        _ => "",
    }
}

/// The quieter of the two is drawn over the louder, so that both show.
fn bar(foreign: Option<Dbm>, peer: Option<Dbm>) -> String {
    let length = |level: Option<Dbm>| {
        level
            .map_or(0, |level| ((level.get() - BAR_START.get()) / BAR_STEP_DB).clamp(1, BAR_LENGTH))
    };
    let (foreign, peer) = (length(foreign), length(peer));
    let mark = |place| if place < foreign && (foreign < peer || place >= peer) { '#' } else { 'o' };
    (0..foreign.max(peer)).map(mark).collect()
}

pub fn show(facts: &Record, page: &mut Page) {
    let columns = [
        ("CH", "{channel}"),
        ("NETS", "{networks}"),
        ("DBM", "{loudest_dbm}"),
        ("BUSY%", "{busy_percent}"),
        ("LOUDEST NEIGHBOUR", "{bar}"),
        ("", "{note}"),
    ];
    words::show_tables(facts, page, "channels", &columns);
    page.gap();
    page.paragraph(0, "# a foreign network   o one of our APs   ? not scanned yet");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_shows_both_kinds_of_neighbour() {
        assert_eq!(bar(Some(Dbm(-84)), Some(Dbm(-90))), "ooo###");
        assert_eq!(bar(Some(Dbm(-92)), Some(Dbm(-86))), "##ooo");
        assert_eq!(bar(Some(Dbm(-110)), None), "#");
        assert_eq!(bar(None, Some(Dbm(0))).len(), 33);
    }
}
