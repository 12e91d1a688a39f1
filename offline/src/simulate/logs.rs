//! Catches what nodes log. Each thread runs its own simulation, so each has its own lines.

use std::cell::RefCell;

use log::{Level, LevelFilter, Log, Metadata, Record};

thread_local! {
    static LINES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct Catcher;

impl Log for Catcher {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level() <= Level::Info
    }

    fn log(&self, record: &Record<'_>) {
        let line = record.args().to_string();
        LINES.with_borrow_mut(|lines| lines.push(line));
    }

    fn flush(&self) {}
}

/// Starts catching, and forgets what an earlier run on this thread left behind.
pub fn catch() {
    if log::set_logger(&Catcher).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
    LINES.take();
}

/// Passes on the lines that were logged since the last call.
pub fn drain(each: impl FnMut(String)) {
    LINES.take().into_iter().for_each(each);
}
