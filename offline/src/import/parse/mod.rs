//! Reads the output of `iw`, `iwinfo`, `ubus` and `uci`, known by its content.

mod address;
mod counters;
mod interface;
mod iwinfo;
mod line;
mod operation;
mod phy;
mod records;
mod scan;
mod ubus;
mod wireless;

use airpact_coordinator::id::Mac;

pub use self::address::StandIns;
use self::line::Line;
use self::records::{Kind, Record};
use super::Notes;
use super::capture::{Capture, Sighting};
use crate::input::{Error, TextFile};
use crate::terminal::as_displayed;
use crate::text::excerpt;

/// Adds what `file` says to `capture`. Answers whether it held anything that is known.
pub fn read(
    file: &TextFile,
    capture: &mut Capture,
    stand_ins: &mut StandIns,
    notes: &mut Notes,
) -> Result<bool, Error> {
    let text = as_displayed(&file.text);
    let lines = records::lines(&text);
    let mut parser = Parser { file, capture, stand_ins, notes };
    let mut recognised = false;
    for record in records::split(&lines) {
        recognised |= parser.record(&record)?;
        let whole_by_syntax = matches!(record.kind, Kind::Json | Kind::Other);
        if record.is_last && !whole_by_syntax && !text.trim_end_matches([' ', '\t']).ends_with('\n')
        {
            let note = "the last line has no ending, so the file may be cut short";
            parser.note(record.last_line(), note);
        }
    }
    Ok(recognised)
}

/// The state that the readers of all kinds of entry share.
struct Parser<'a> {
    file: &'a TextFile,
    capture: &'a mut Capture,
    stand_ins: &'a mut StandIns,
    notes: &'a mut Notes,
}

impl Parser<'_> {
    fn record(&mut self, record: &Record) -> Result<bool, Error> {
        match record.kind {
            Kind::Interface => interface::read(self, record)?,
            Kind::Wiphy => phy::read_wiphy(self, record)?,
            Kind::Country => phy::read_country(self, record)?,
            Kind::Bss => scan::read(self, record)?,
            Kind::Survey => counters::read_survey(self, record)?,
            Kind::Station => counters::read_station(self, record)?,
            Kind::IwinfoInfo => iwinfo::read_info(self, record)?,
            Kind::IwinfoCell => iwinfo::read_cell(self, record)?,
            Kind::Uci => wireless::read(self, record)?,
            Kind::Json => return ubus::read(self, record),
            Kind::Other => return Ok(self.stray_text(record)),
        }
        self.report_failures(record);
        Ok(true)
    }

    /// Text outside every entry. Answers whether it is known all the same.
    fn stray_text(&mut self, record: &Record) -> bool {
        const PARTS_OF_ENTRIES: [&str; 5] =
            ["freq:", "signal:", "primary channel:", "center freq", "channel busy time:"];
        let orphan = PARTS_OF_ENTRIES.iter().find_map(|key| record.field(key));
        if let Some(line) = orphan.filter(|_| !record.has("Connected to")) {
            self.note(line, "passed over: this is part of an entry whose start is cut off");
        }
        let limits = ["option htmode", "option txpower", "option channel", "list channels"];
        if let Some(line) = limits.iter().find_map(|key| record.field(key)) {
            self.note(line, "passed over: other text parts this option from its wifi-device");
        }
        self.report_failures(record);
        record.has("No scan results")
    }

    /// A command that failed leaves a hole in the picture, which the user should know of.
    fn report_failures(&mut self, record: &Record) {
        let failures = ["command failed:", "scan aborted", "Scanning not possible"];
        // Some kernels fail the listing that ends `iw scan`. A `scan dump` makes up for it.
        let is_repeated =
            |line: &Line| record.next == Some(Kind::Bss) && line.text.ends_with("(-105)");
        for line in failures.iter().filter_map(|key| record.field(key)) {
            if !is_repeated(&line) {
                self.note(line, "a command failed here, so its output is missing");
            }
        }
    }

    fn add_sighting(&mut self, seen: Sighting) {
        let bssid = self.stand_ins.for_network(seen.bssid, &seen.ssid);
        self.capture.sightings.push(Sighting { bssid, ..seen });
    }

    fn note(&mut self, line: Line, note: &'static str) {
        self.notes.at(&self.file.name, line.number, note);
    }

    /// The entry lacks something that the tool always prints.
    fn cut_short(&self, record: &Record, missing: &str) -> Error {
        let (first, last) = (record.heading(), record.last_line());
        let problem = format!(
            "cut short: the entry from line {} has no {missing}; gather it again, or delete it",
            first.number
        );
        self.file.error_at(last.number, problem)
    }

    /// The last entry of a command's output lacks something that it nearly always has. That is an
    /// error where the file ends, and a note where a prompt or another command follows.
    fn seems_cut(&mut self, record: &Record, missing: &str) -> Result<(), Error> {
        if record.is_last {
            return Err(self.cut_short(record, missing));
        }
        self.note(record.last_line(), scan::MAY_BE_WIDER);
        Ok(())
    }

    fn unreadable(&self, line: Line, what: &str) -> Error {
        let problem = format!("cut short or damaged: \"{}\" is not {what}", excerpt(line.text));
        self.file.error_at(line.number, problem)
    }

    /// The address that is the text of `line`, or a stand-in if it is masked.
    fn address(&mut self, line: Line) -> Result<Mac, Error> {
        if let Ok(mac) = line.text.replace('-', ":").parse() {
            return Ok(mac);
        }
        self.note(line, "a masked address was given a stand-in");
        self.stand_ins.for_masked(line.text).ok_or_else(|| self.unreadable(line, "an address"))
    }

    /// The address and interface in a heading such as `BSS ADDRESS(on wlan0) -- associated`.
    fn address_and_interface(&mut self, heading: Line) -> Result<(Mac, Option<String>), Error> {
        let rest = heading.text.split_once(char::is_whitespace).unwrap_or_default().1;
        let (address, rest) = rest.split_once("(on ").unwrap_or((rest, ""));
        let address = address.split(" --").next().unwrap_or_default().trim();
        let interface = rest.split_once(')').map(|(name, _)| name.to_owned());
        Ok((self.address(Line { text: address, ..heading })?, interface))
    }
}
