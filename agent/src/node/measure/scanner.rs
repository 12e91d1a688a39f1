//! Decides when a radio leaves its channel to listen, and where. It is always one channel at a
//! time, because an AP sends nothing while it is away.

use airpact_coordinator::spectrum::{Band, Channel, ChannelSet};
use airpact_coordinator::time::{Duration, Instant};

use crate::node::context::Context;
use crate::wifi::RadioState;

/// The gap between the scans of a sweep, with clients attached and without.
const SWEEP_GAP: Duration = Duration::from_secs(2);
const QUICK_GAP: Duration = Duration::from_millis(300);
/// A sweep goes round again until it is this long, since one dwell can miss a beacon.
const LEAST_SWEEP: usize = 14;
/// Between sweeps the radio is away for one part in this many, which is 0.25 %.
const TIME_PER_DWELL: u32 = 400;
const LEAST_GAP: Duration = Duration::from_secs(60);
/// Traffic puts a scan off, but no further than this after the one before.
const LONGEST_GAP: Duration = Duration::from_mins(10);
const TIMEOUT: Duration = Duration::from_secs(10);
/// After this many refusals in a row, a radio is taken to be unable to scan.
const BLIND_AFTER: u8 = 3;
/// A scan that clients leave after counts two, and a harmless one takes one away.
const HARM_LIMIT: u8 = 5;
const REST_AFTER_HARM: Duration = Duration::from_hours(6);
const COVERAGE_LASTS: Duration = Duration::from_hours(24);

/// What the rest of the radio means for scanning.
pub struct Conditions<'a> {
    pub state: &'a RadioState,
    /// Whether anyone would notice the radio being away.
    pub has_clients: bool,
    /// Whether they are moving much data.
    pub is_busy: bool,
    /// Whether the radio has yet to get its first plan.
    pub is_new: bool,
    /// A channel that is worth more than its turn.
    pub wanted: Option<u8>,
}

#[derive(Clone, Copy, Debug)]
struct Visit {
    number: u8,
    tried: Instant,
    /// A driver may accept a scan and not go there.
    covered: Option<Instant>,
}

/// One radio's scan schedule.
#[derive(Debug, Default)]
pub struct Scanner {
    /// When its last scan ended, while clients that leave would be blamed on it.
    pub unjudged: Option<Instant>,
    /// The channels left in the present sweep, last first.
    sweep: Vec<u8>,
    visits: Vec<Visit>,
    /// When the scan under way began.
    started: Option<Instant>,
    ended: Instant,
    dwell: Duration,
    jitter: Duration,
    refusals: u8,
    harm: u8,
    resting_until: Instant,
    /// Whether the last scan was for [`Conditions::wanted`], which gets every other turn.
    went_out_of_turn: bool,
}

impl Scanner {
    /// Starts a quick pass over `channels`, beginning with the own one and the likeliest choices.
    pub fn start_sweep(&mut self, own: Channel, channels: &ChannelSet) {
        let is_likely = |number: u8| match own.band() {
            Band::Ghz2 => matches!(number, 1 | 6 | 11),
            Band::Ghz5 => true,
            Band::Ghz6 => Band::Ghz6.is_scanned_first(number),
        };
        let others = channels.iter().filter(|&number| number != own.primary());
        let mut round = vec![own.primary()];
        round.extend(others.clone().filter(|&number| is_likely(number)));
        round.extend(others.filter(|&number| !is_likely(number) && own.band() != Band::Ghz6));
        let length = LEAST_SWEEP.clamp(round.len(), 2 * round.len());
        self.sweep = (0..length).rev().map(|place| round[place % round.len()]).collect();
    }

    pub fn abandon_sweep(&mut self) {
        self.sweep.clear();
    }

    pub fn is_sweeping(&self) -> bool {
        !self.sweep.is_empty()
    }

    pub fn is_scanning(&self) -> bool {
        self.started.is_some()
    }

    /// Whether scans are refused, or have been stopped for costing clients their connection.
    pub fn is_blind(&self, now: Instant) -> bool {
        self.refusals >= BLIND_AFTER || self.is_resting(now)
    }

    /// Whether it still scans although clients have left after its scans.
    pub fn is_suspect(&self, now: Instant) -> bool {
        self.harm > 0 && !self.is_resting(now)
    }

    /// Gives up on a scan that got no answer.
    pub fn watch(&mut self, cx: &mut Context) {
        if self.started.is_some_and(|started| cx.due(started + TIMEOUT)) {
            self.failed(cx.now);
        }
    }

    /// The channel to scan now, if one is due.
    pub fn next(&mut self, cx: &mut Context, conditions: &Conditions<'_>) -> Option<u8> {
        let channels = &conditions.state.channels;
        self.sweep.retain(|&number| channels.iter().any(|channel| channel.number == number));
        let known: ChannelSet = self.visits.iter().map(|visit| visit.number).collect();
        let exploring = (conditions.is_new || !conditions.has_clients)
            && channels.iter().any(|channel| !known.contains(channel.number));
        let gap = self.gap(conditions, self.is_sweeping() || exploring);
        if !cx.due((self.ended + gap).max(self.resting_until)) {
            return None;
        }
        let tried = |number| self.visits.iter().find(|v| v.number == number).map(|v| v.tried);
        let stalest = channels.iter().map(|channel| channel.number).min_by_key(|&n| tried(n))?;
        let wanted = conditions.wanted.filter(|_| !self.went_out_of_turn);
        self.went_out_of_turn = wanted.is_some();
        let number = self.sweep.last().copied().or(wanted).unwrap_or(stalest);
        self.visit(number, cx.now).tried = cx.now;
        self.started = Some(cx.now);
        // APs that started together would otherwise always be away together.
        self.jitter = Duration::from_millis(cx.rng.below(200).into());
        cx.wake_at(cx.now + TIMEOUT);
        Some(number)
    }

    fn gap(&self, conditions: &Conditions<'_>, hurried: bool) -> Duration {
        let gap = match (hurried, conditions.has_clients) {
            _ if self.refusals > 0 => SWEEP_GAP * (1 << self.refusals.min(9)),
            (true, true) => SWEEP_GAP,
            (true, false) => QUICK_GAP,
            (false, _) if conditions.is_busy => LONGEST_GAP,
            (false, _) => (self.dwell * TIME_PER_DWELL).max(LEAST_GAP),
        };
        (gap + self.jitter).min(LONGEST_GAP)
    }

    /// Records the end of a scan, ours or another program's.
    pub fn finished(&mut self, now: Instant, covered: &ChannelSet) {
        for number in covered.iter() {
            self.visit(number, now).covered = Some(now);
        }
        if let Some(started) = self.started.take() {
            self.sweep.pop();
            // An own-channel scan is short, and must not shorten the gap after a long one.
            self.dwell = (now - started).max(self.dwell * 7 / 8);
            (self.ended, self.refusals) = (now, 0);
        }
    }

    pub fn failed(&mut self, now: Instant) {
        if self.started.take().is_some() {
            (self.ended, self.refusals) = (now, self.refusals.saturating_add(1));
        }
        if self.is_blind(now) {
            self.abandon_sweep();
        }
    }

    /// Notes whether the AP lost clients just after a scan. Returns whether that stops scanning.
    pub fn judge(&mut self, now: Instant, lost_clients: bool) -> bool {
        self.harm = if lost_clients { self.harm + 2 } else { self.harm.saturating_sub(1) };
        let harmful = self.harm >= HARM_LIMIT;
        if harmful {
            self.rest(now);
        }
        harmful
    }

    /// Stops for some hours, after which one more harmful scan stops it again.
    pub fn rest(&mut self, now: Instant) {
        (self.harm, self.resting_until) = (HARM_LIMIT - 2, now + REST_AFTER_HARM);
        self.abandon_sweep();
    }

    pub fn is_resting(&self, now: Instant) -> bool {
        now < self.resting_until
    }

    /// Counts a channel as heard without a scan, because its beacons are overheard.
    pub fn overheard(&mut self, now: Instant, number: u8) {
        self.visit(number, now).covered = Some(now);
    }

    /// Those of the radio's channels that no recent scan covered.
    pub fn unscanned(&self, now: Instant, state: &RadioState) -> ChannelSet {
        let mut unscanned: ChannelSet = state.channels.iter().map(|c| c.number).collect();
        for visit in &self.visits {
            if visit.covered.is_some_and(|covered| now - covered < COVERAGE_LASTS) {
                unscanned.remove(visit.number);
            }
        }
        unscanned
    }

    fn visit(&mut self, number: u8, now: Instant) -> &mut Visit {
        let place =
            self.visits.iter().position(|visit| visit.number == number).unwrap_or_else(|| {
                self.visits.push(Visit { number, tried: now, covered: None });
                self.visits.len() - 1
            });
        &mut self.visits[place]
    }
}
