//! A node uses a bounded share of everything, and shows nothing that it should not.

use airpact::console::Format;
use airpact::node::Action;
use airpact::node::federation::Request;
use airpact_coordinator::time::{Duration, Instant};

use super::{Checker, Invariant, Violation};
use crate::simulate::{Simulation, queries};

/// What IPv6 carries over UDP on any link, without fragments.
const LARGEST_DATAGRAM: usize = 1232;
/// The memory of a node, and what it may add for each AP of its site.
const MEMORY: usize = 256 * 1024;
const MEMORY_PER_AP: usize = 24 * 1024;
/// The actions of one step, and how many more for each AP of the site and each own network.
const BURST: usize = 64;
const BURST_PER_PART: usize = 4;
/// The ticks that may follow each other without a pause: ten seconds of a router's CPU, and one
/// more for each AP of the site.
const BUSY_TICKS: usize = 500;
const BUSY_TICKS_PER_AP: usize = 50;

/// At most so many in each period.
#[derive(Clone, Copy)]
struct Allowance(u32, Duration);

const SAVES: Allowance = Allowance(12, Duration::from_hours(24));
/// Each link that the owner makes or revokes is written at once.
const LINK_SAVES: Allowance = Allowance(32, Duration::from_hours(24));
const LOG_LINES: Allowance = Allowance(60, Duration::from_mins(1));
const RADIO_COMMANDS: Allowance = Allowance(40, Duration::from_mins(5));

/// A count that starts again in each period.
#[derive(Clone, Copy, Default)]
struct Tally {
    until: Instant,
    count: u32,
}

impl Tally {
    /// Counts one, and says whether that is over `allowance`.
    fn exceeds(&mut self, now: Instant, Allowance(most, period): Allowance) -> bool {
        if now >= self.until {
            *self = Self { until: now + period, count: 0 };
        }
        self.count += 1;
        self.count > most
    }
}

/// What one daemon has used lately.
#[derive(Default)]
pub struct Budget {
    saves: Tally,
    link_saves: Tally,
    log_lines: Tally,
    radio_commands: Tally,
    busy_ticks: usize,
}

impl Checker {
    /// A node has ticked, and is `busy` if it wants to again at once.
    pub fn saw_tick(&mut self, router: usize, busy: bool) {
        let ticks = &mut self.routers[router].budget.busy_ticks;
        *ticks = if busy { *ticks + 1 } else { 0 };
    }
}

impl Simulation {
    fn overspent(&mut self, router: usize, what: &str) {
        self.violate(Invariant::Bounded, format!("{} {what}", self.world.router_name(router)));
    }

    pub(super) fn check_budget(&mut self, router: usize, action: &Action) {
        let (now, budget) = (self.agenda.now(), &mut self.checker.routers[router].budget);
        let excess = match action {
            Action::Send(_, bytes) if bytes.len() > LARGEST_DATAGRAM => "sent too long a datagram",
            Action::Save(_) if budget.saves.exceeds(now, SAVES) => "wears out its flash",
            Action::Federation(Request::Save(_)) if budget.link_saves.exceeds(now, LINK_SAVES) => {
                "wears out its flash with links"
            }
            Action::Switch(..) | Action::Restart(..) | Action::SetPower(..)
                if budget.radio_commands.exceeds(now, RADIO_COMMANDS) =>
            {
                "keeps commanding its radios"
            }
            _ => return,
        };
        self.overspent(router, excess);
    }

    pub(super) fn check_burst(&mut self, router: usize, actions: usize) {
        let radios = self.world.routers[router].radios.iter();
        let networks: usize = radios.map(|&radio| self.world.radios[radio].bssids.len()).sum();
        if actions > BURST + BURST_PER_PART * (self.world.routers.len() + networks) {
            self.overspent(router, &format!("asked for {actions} actions in one step"));
        }
        let most_ticks = BUSY_TICKS + BUSY_TICKS_PER_AP * self.world.routers.len();
        if self.checker.routers[router].budget.busy_ticks > most_ticks {
            self.overspent(router, "keeps its CPU busy");
        }
    }

    pub(super) fn check_memory(&mut self, router: usize) {
        let bytes = self.node(router).map_or(0, |node| node.footprint());
        let peak = &mut self.record.routers[router].peak_memory;
        *peak = bytes.max(*peak);
        if bytes > MEMORY + MEMORY_PER_AP * self.world.routers.len() {
            self.overspent(router, &format!("holds {} KiB", bytes / 1024));
        }
    }

    pub(in crate::simulate) fn check_log(&mut self, router: usize, line: &str) {
        self.check_text(router, line);
        if line.contains('\n') {
            self.violate(Invariant::SafeOutput, format!("a log line is two: {line:?}"));
        }
        if self.checker.routers[router].budget.log_lines.exceeds(self.agenda.now(), LOG_LINES) {
            self.overspent(router, "floods its log");
        }
    }

    /// Checks what `router` shows to a person.
    pub(in crate::simulate) fn check_text(&mut self, router: usize, text: &str) {
        let config = &self.world.routers[router].config;
        let lower = text.to_ascii_lowercase();
        let leaks = [&config.key, &config.old_key].into_iter().flatten().any(|key| {
            let hex = |part: &[u8]| part.iter().fold(0, |hex, &byte| hex << 8 | u64::from(byte));
            key.0.chunks(8).any(|part| lower.contains(&format!("{:016x}", hex(part))))
        });
        let name = self.world.router_name(router);
        if leaks {
            self.violate(Invariant::SafeOutput, format!("{name} showed its key"));
        } else if text.chars().any(|c| c.is_control() && c != '\n') {
            self.violate(Invariant::SafeOutput, format!("{name} showed control bytes: {text:?}"));
        }
    }

    /// Asks each running daemon everything that changes nothing, and checks the answers.
    ///
    /// # Errors
    /// An answer holds the key or control bytes, or its JSON is broken.
    pub fn check_console(&mut self) -> Result<(), Violation> {
        for router in 0..self.world.routers.len() {
            for command in queries() {
                self.console(router, command, Format::Text);
                let json = self.console(router, command, Format::Json);
                let parsed = json.as_deref().map(serde_json::from_str::<serde::de::IgnoredAny>);
                if let Some(Err(error)) = parsed {
                    self.violate(Invariant::SafeOutput, format!("`{command} --json`: {error}"));
                }
            }
        }
        self.checker.verdict()
    }
}
