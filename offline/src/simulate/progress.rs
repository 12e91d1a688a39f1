//! A progress bar on standard error, for runs that turn out to be long.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// A shorter run needs no bar.
const PATIENCE: Duration = Duration::from_secs(2);
/// How often the bar is drawn on a terminal, and how often a log gets a line.
const REDRAW: Duration = Duration::from_millis(200);
const LOG_EVERY: Duration = Duration::from_secs(30);
const WIDTH: u64 = 40;

/// Shows how much of some work is done. It leaves the terminal clean when it is dropped.
pub struct Progress {
    total: u64,
    began: Instant,
    on_terminal: bool,
    state: Mutex<State>,
}

struct State {
    done: u64,
    draw_at: Instant,
    showing: bool,
}

impl Progress {
    /// A bar for `total` units of work.
    pub fn new(total: u64) -> Self {
        let (began, on_terminal) = (Instant::now(), io::stderr().is_terminal());
        let draw_at = began + if on_terminal { PATIENCE } else { LOG_EVERY };
        let state = Mutex::new(State { done: 0, draw_at, showing: false });
        Self { total: total.max(1), began, on_terminal, state }
    }

    /// Counts so many more units as done.
    pub fn advance(&self, units: u64) {
        let Ok(mut state) = self.state.lock() else { return };
        state.done = (state.done + units).clamp(1, self.total);
        let now = Instant::now();
        if now < state.draw_at {
            return;
        }
        let left = (now - self.began).as_secs() * (self.total - state.done) / state.done;
        let bar = "#".repeat((WIDTH * state.done / self.total) as usize);
        let percent = 100 * state.done / self.total;
        let (start, end) = if self.on_terminal { ("\r\x1b[K", "") } else { ("", "\n") };
        let (width, mins, secs) = (WIDTH as usize, left / 60, left % 60);
        let _ =
            write!(io::stderr(), "{start}[{bar:width$}] {percent:3} %, {mins}:{secs:02} left{end}");
        state.showing = self.on_terminal;
        state.draw_at = now + if self.on_terminal { REDRAW } else { LOG_EVERY };
    }

    /// Wipes the bar, so that a line can be printed. It comes back by itself.
    pub fn hide(&self) {
        if self.state.lock().is_ok_and(|mut state| std::mem::take(&mut state.showing)) {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}
