//! Makes a site from the output that people already have: `iw`, `iwinfo`, `ubus` and UCI.
//!
//! Files are parsed into one `Capture` for each AP. Our radios are drafted from those, and then
//! the BSSIDs in all the scans are matched with them.

mod capture;
mod clients;
mod limits;
mod neighbours;
mod parse;
mod radios;
mod sources;
#[cfg(test)]
mod tests;

use airpact_coordinator::site::{Radio, Site};

use self::capture::Capture;
use self::neighbours::Air;
use self::parse::StandIns;
pub use self::sources::{Source, sources};
use crate::input::Error;
use crate::site_file::{MAX_CLIENTS, MAX_RADIOS, is_meant};

/// The most text for one AP: a scan of some 14,000 BSSes.
pub const MAX_AP_MIB: usize = 32;

/// The most radios on one AP. Routers have four at most; a test rig may have dozens.
const MAX_RADIOS_PER_AP: usize = 256;

const NOTHING_KNOWN: &str =
    "nothing here is output of iw, iwinfo or ubus call iwinfo, or a wireless configuration";

const SITE_FILE: &str =
    "this is no JSON from ubus call iwinfo; if it is a site file, give it to `plan` or `report`";

/// The site that `sources` describe, and a note of each thing that was assumed or passed over.
///
/// `ours` holds SSIDs or BSSIDs. In a scan from a machine that is no AP, they mark our radios.
pub fn import(sources: &[Source], ours: &[String]) -> Result<(Site, Vec<String>), Error> {
    let (mut notes, mut stand_ins) = (Notes::default(), StandIns::default());
    let captures = sources.iter().map(|source| read(source, &mut stand_ins, &mut notes));
    let captures: Vec<Capture> = captures.collect::<Result<_, _>>()?;
    let air = Air::new(&captures);

    let mut site = Site::default();
    let mut drafts = Vec::new();
    let mut roll = clients::Roll::default();
    for (source, capture) in sources.iter().zip(&captures) {
        let own = radios::draft(capture, &air, ours, &mut notes);
        if own.is_empty() {
            return Err(no_radio(source, &notes));
        }
        source.check_limit(own.len(), MAX_RADIOS_PER_AP, "radios on one AP")?;
        let first = site.radios.len();
        source.check_limit(first + own.len(), MAX_RADIOS, "radios")?;
        for draft in &own {
            site.radios.push(limits::complete(capture, draft, &mut stand_ins, &mut notes));
        }
        for (client, idle_ms) in clients::of_ap(capture, &own, first, &site.radios, &mut stand_ins)
        {
            roll.enter(client, idle_ms);
        }
        source.check_limit(roll.clients.len(), MAX_CLIENTS, "clients")?;
        drafts.push(own);
    }
    site.clients = roll.clients;
    clients::free_power(&site.clients, &mut site.radios);
    neighbours::link(&mut site, &air, &drafts, sources, &mut notes)?;
    Ok((site, notes.into_lines()))
}

/// Whether a radio looks like one whose power [`import`] could only guess.
pub(crate) fn has_guessed_tx(radio: &Radio) -> bool {
    StandIns::issued(radio.bssid) || limits::is_tx_doubtful(radio)
}

/// Says why nothing of `source` can be planned, at the first line that was passed over if any was.
fn no_radio(source: &Source, notes: &Notes) -> Error {
    let problem = "no AP radio shows here; add the output of `iw dev` on the AP";
    let noted = source.files.iter().find_map(|file| Some((file, notes.first_about(&file.name)?)));
    match noted {
        Some((file, (line, cause))) => file.error_at(line, format!("{cause}; so {problem}")),
        None => source.error(problem),
    }
}

fn read(source: &Source, stand_ins: &mut StandIns, notes: &mut Notes) -> Result<Capture, Error> {
    source.check_size()?;
    let mut capture = Capture { name: source.name.clone(), ..Capture::default() };
    let mut unknown = Vec::new();
    for file in &source.files {
        if !parse::read(file, &mut capture, stand_ins, notes)? {
            unknown.push(file);
        }
    }
    match unknown.first() {
        Some(file) if unknown.len() == source.files.len() => {
            let cause = notes.first_about(&file.name);
            let otherwise = if is_meant(file) { SITE_FILE } else { NOTHING_KNOWN };
            let (line, cause) = cause.unwrap_or((1, otherwise));
            Err(file.error_at(line, cause))
        }
        _ => {
            unknown.iter().for_each(|file| notes.at(&file.name, 1, NOTHING_KNOWN));
            Ok(capture)
        }
    }
}

/// What was assumed or passed over. A note that applies in many places is given once.
#[derive(Debug, Default)]
struct Notes(Vec<Note>);

#[derive(Debug)]
struct Note {
    text: &'static str,
    /// The first file or radio that it applies to.
    subject: String,
    line: Option<usize>,
    others: usize,
}

impl Notes {
    /// A note on one line of a file. Each file gets its own.
    fn at(&mut self, file: &str, line: usize, text: &'static str) {
        let mut of_file = self.0.iter_mut().rev().take_while(|note| note.subject == file);
        match of_file.find(|note| note.text == text) {
            Some(note) => note.others += 1,
            None => self.0.push(Note { text, subject: file.into(), line: Some(line), others: 0 }),
        }
    }

    /// A note on an AP or a radio.
    fn about(&mut self, subject: &str, text: &'static str) {
        match self.0.iter_mut().rfind(|note| note.text == text) {
            Some(note) => note.others += 1,
            None => self.0.push(Note { text, subject: subject.into(), line: None, others: 0 }),
        }
    }

    fn first_about(&self, file: &str) -> Option<(usize, &'static str)> {
        let note = self.0.iter().find(|note| note.subject == file)?;
        Some((note.line?, note.text))
    }

    fn into_lines(self) -> Vec<String> {
        let line = |Note { text, subject, line, others }| {
            let line = line.map(|line| format!(": line {line}")).unwrap_or_default();
            let others = if others == 0 { String::new() } else { format!(" and {others} more") };
            format!("{subject}{line}{others}: {text}")
        };
        self.0.into_iter().map(line).collect()
    }
}
