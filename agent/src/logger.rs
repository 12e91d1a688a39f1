//! The log: to standard error, which procd passes to syslog, and to a ring in RAM for `airpact log`.

use std::fmt::Write as _;
use std::io::Write as _;
use std::sync::{Mutex, MutexGuard, PoisonError};

use airpact_coordinator::text::Printable;
use airpact_coordinator::time::{Duration, Instant};
use log::{Level, LevelFilter, Log, Metadata, Record};

use crate::daemon::clock;
use crate::sys::Stream;

/// The lines kept. At their usual length they take about 10 KiB.
const RING_LINES: usize = 100;
/// Longer lines are cut.
const MAX_LINE: usize = 300;
/// Each place in the code may write this many lines at once,
const BURST: u32 = 30;
/// and then one in this time. So one complaint cannot drown the others.
const REFILL: Duration = Duration::from_secs(10);

static LOGGER: Logger = Logger(Mutex::new(Journal::new()));

/// One line of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// When it was written.
    pub at: Instant,
    /// How serious it is.
    pub level: Level,
    /// What it says, in printable ASCII.
    pub text: String,
}

/// Starts logging.
pub fn install(verbose: bool) {
    if log::set_logger(&LOGGER).is_ok() {
        log::set_max_level(if verbose { LevelFilter::Debug } else { LevelFilter::Info });
    }
}

/// Passes on the lines in the ring, oldest first.
pub fn each_line(each: &mut dyn FnMut(&Line)) {
    LOGGER.journal().lines.iter().for_each(each);
}

/// What starts a line of this level. Ordinary news needs no label.
pub fn label(level: Level) -> &'static str {
    match level {
        Level::Error => "error: ",
        Level::Warn => "warning: ",
        _ => "",
    }
}

struct Logger(Mutex<Journal>);

impl Logger {
    fn journal(&self) -> MutexGuard<'_, Journal> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("airpact")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        if let Some(line) = self.journal().add(clock::now(), record) {
            // One write for each line, and no panic if nobody is reading.
            let text = [label(line.level), &line.text, "\n"].concat();
            // procd gives syslog all of standard error as errors, so its script asks for this.
            let apart = line.level > Level::Warn && std::env::var_os("AIRPACT_SPLIT_LOG").is_some();
            let stream = if apart { Stream::Output } else { Stream::Messages };
            let _ = stream.file().write_all(text.as_bytes());
        }
    }

    fn flush(&self) {}
}

struct Journal {
    lines: Vec<Line>,
    /// One for each place in the code that has logged, so their number is fixed.
    places: Vec<Place>,
}

struct Place {
    id: (Option<&'static str>, Option<u32>),
    /// When its whole burst will be available again.
    rested_at: Instant,
    dropped: u32,
}

impl Journal {
    const fn new() -> Self {
        Self { lines: Vec::new(), places: Vec::new() }
    }

    fn add(&mut self, now: Instant, record: &Record) -> Option<&Line> {
        let dropped = self.place(record).admit(now)?;
        let mut text = Printable(record.args().to_string().as_bytes()).to_string();
        text.truncate(MAX_LINE);
        if dropped > 0 {
            let _ = write!(text, " ({dropped} like it were not logged)");
        }
        text.shrink_to_fit();
        if self.lines.len() == RING_LINES {
            self.lines.remove(0);
        }
        self.lines.push(Line { at: now, level: record.level(), text });
        self.lines.last()
    }

    fn place(&mut self, record: &Record) -> &mut Place {
        let id = (record.module_path_static(), record.line());
        let at = self.places.iter().position(|place| place.id == id).unwrap_or_else(|| {
            self.places.push(Place { id, rested_at: Instant::default(), dropped: 0 });
            self.places.len() - 1
        });
        &mut self.places[at]
    }
}

impl Place {
    /// If a line may be written now, how many were dropped before it.
    fn admit(&mut self, now: Instant) -> Option<u32> {
        if self.rested_at - now > REFILL * (BURST - 1) {
            self.dropped = self.dropped.saturating_add(1);
            return None;
        }
        self.rested_at = self.rested_at.max(now) + REFILL;
        Some(std::mem::take(&mut self.dropped))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(journal: &mut Journal, now: Instant, place: u32, text: &str) -> Option<String> {
        journal
            .add(now, &Record::builder().line(Some(place)).args(format_args!("{text}")).build())
            .map(|line| line.text.clone())
    }

    #[test]
    fn a_flood_is_cut_counted_and_drowns_nothing_else() {
        let (mut journal, start) = (Journal::new(), Instant::default());
        let written = (0..1000).filter_map(|_| add(&mut journal, start, 1, "again")).count();
        assert_eq!(written, BURST as usize);
        assert_eq!(add(&mut journal, start, 2, "news").unwrap(), "news");
        let later = add(&mut journal, start + REFILL, 1, "again");
        assert_eq!(later.unwrap(), "again (970 like it were not logged)");
    }

    #[test]
    fn lines_are_printable_and_the_ring_is_bounded() {
        let (mut journal, now) = (Journal::new(), Instant::default());
        assert_eq!(add(&mut journal, now, 0, "a\n\x1b[2J").unwrap(), "a\\x0a\\x1b[2J");
        for place in 0..500 {
            add(&mut journal, now, place, &"\u{e9}".repeat(200));
        }
        assert_eq!(journal.lines.len(), RING_LINES);
        assert!(journal.lines.iter().all(|line| line.text.len() == MAX_LINE));
    }
}
