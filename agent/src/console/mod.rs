//! The node's answers to the console: 80 columns of plain ASCII, or JSON.

mod channels;
mod clients;
pub mod document;
#[cfg(feature = "federation")]
pub mod federate;
#[cfg(feature = "extras")]
mod metrics;
mod neighbours;
mod notes;
mod peers;
mod plan;
mod status;
pub(crate) mod words;

use airpact_coordinator::message::Hold;
use airpact_coordinator::site::Freedom;
use airpact_coordinator::site_file;
use airpact_coordinator::time::Instant;

use self::document::{Page, Record};
use crate::node::Node;

/// Each command's name and help line.
pub const COMMANDS: &[(&str, &str)] = &[
    ("status", "this AP, its radios and its recent changes, on one screen"),
    ("neighbours", "the networks that each radio hears"),
    ("channels", "a bar chart of what occupies each channel"),
    ("peers", "the other APs of the site, and any that are kept out"),
    ("plan", "the site's plan"),
    ("why", "why each radio is set as it is, or is being held back"),
    ("clients", "each client's signal, demand and share"),
    ("export", "the site file, for airpact-offline"),
    ("pause", "stop changing this AP"),
    ("resume", "carry on after pause, revert or an edit of the wireless settings"),
    ("revert", "go back to the owner's own settings, and pause"),
    #[cfg(feature = "extras")]
    ("metrics", "figures in Prometheus's text format"),
];

/// A command that the node answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command(&'static str);

impl Command {
    /// The command of that name.
    pub fn parse(name: &str) -> Option<Self> {
        let name = if name == "neighbors" { "neighbours" } else { name };
        COMMANDS.iter().find(|(known, _)| *known == name).map(|(known, _)| Self(known))
    }
}

/// The form of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// For a person.
    Text,
    /// One JSON object.
    Json,
}

/// Carries out a command and returns its answer, which ends in a newline.
pub fn answer(node: &mut Node, now: Instant, Command(name): Command, format: Format) -> String {
    node.set_clock(now);
    let (facts, show): (Record, fn(&Record, &mut Page)) = match name {
        "neighbours" => (neighbours::facts(node), neighbours::show),
        "channels" => (channels::facts(node), channels::show),
        "peers" => (peers::facts(node), peers::show),
        "plan" => (plan::facts(node), plan::show),
        "why" => (plan::reasons(node), plan::show_reasons),
        "clients" => (clients::facts(node), clients::show),
        "export" => return export(node),
        "pause" | "resume" | "revert" => (control(node, now, name), show_message),
        #[cfg(feature = "extras")]
        "metrics" => (metrics::facts(node), metrics::show),
        _ => (status::facts(node), status::show),
    };
    render(&facts, show, format)
}

fn render(facts: &Record, show: fn(&Record, &mut Page), format: Format) -> String {
    match format {
        Format::Json => format!("{facts}\n"),
        Format::Text => {
            let mut page = Page::default();
            show(facts, &mut page);
            page.0
        }
    }
}

fn control(node: &mut Node, now: Instant, name: &str) -> Record {
    let message = match name {
        "pause" => {
            node.pause(now);
            "Paused: this AP keeps its present settings until 'airpact resume'."
        }
        "revert" => {
            node.revert(now);
            "Going back to your own settings, and pausing until 'airpact resume'."
        }
        _ => {
            node.resume(now);
            match node.cx.is_managing() {
                true => "Resumed.",
                false => "Resumed. This AP only observes; 'airpact init' makes it manage.",
            }
        }
    };
    let mut facts = Record::default();
    facts.flag("paused", node.cx.paused).text("message", &message);
    facts
}

fn show_message(facts: &Record, page: &mut Page) {
    page.paragraph(0, &facts.fill("{message}"));
}

/// The site as this AP knows it. Only what lasts makes a radio held in the file, so that a laptop
/// plans freely for one that is merely observing or settling.
fn export(node: &mut Node) -> String {
    node.refresh_own_report();
    let roster = node.reports.roster();
    let mut site = roster.site();
    for (radio, entry) in site.radios.iter_mut().zip(&roster.radios) {
        if radio.freedom == Freedom::Held
            && !matches!(entry.radio.hold, Some(Hold::Excluded | Hold::Backhaul))
        {
            radio.freedom = Freedom::Free;
        }
    }
    for foreign in &mut site.foreign {
        foreign.ssid =
            words::heard(node, foreign.bssid).map(|heard| heard.ssid.to_vec()).unwrap_or_default();
    }
    format!("{}\n", site_file::Json(&site))
}
