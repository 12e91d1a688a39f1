//! Runs a radio's measurements: counters, scans, and spells of overhearing its own channel.

use airpact_coordinator::message::{Hold, Wait};
use airpact_coordinator::spectrum::ChannelSet;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Permille;

use super::Radio;
use crate::node::Action;
use crate::node::context::Context;
use crate::node::measure::Conditions;
use crate::wifi::{Beacon, Station, SurveyCounters};

const COUNTERS_EVERY: Duration = Duration::from_secs(5);
/// A spell catches three beacons of each neighbour.
const SPELL: Duration = Duration::from_millis(400);
const SPELL_EVERY: Duration = Duration::from_mins(2);
const FIRST_SPELLS_EVERY: Duration = Duration::from_secs(4);
const DOUBTING_SPELLS_EVERY: Duration = Duration::from_secs(10);
const DOUBT_LASTS: Duration = Duration::from_mins(15);
/// Even a radio that cannot scan listens for this long before its first plan.
const LEAST_SURVEY: Duration = Duration::from_secs(10);
const LONGEST_SURVEY: Duration = Duration::from_mins(3);
/// Clients that take this much airtime would notice a scan.
const BUSY: Permille = Permille::new(50);

/// The state of one radio's measurements.
#[derive(Debug)]
pub struct Listening {
    /// Whether the first look at the band is over.
    pub surveyed: bool,
    since: Instant,
    counters_at: Instant,
    /// When the spell of overhearing begins or, if it is on, ends.
    spell_at: Instant,
    in_spell: bool,
    /// Whether the driver has ever passed a beacon up, so that silence means something.
    overhears: bool,
    /// The channels of the last scan, whose counters come next.
    dwelt_on: ChannelSet,
}

impl Listening {
    pub fn new(now: Instant) -> Self {
        let dwelt_on = ChannelSet::default();
        Self {
            surveyed: false,
            since: now,
            counters_at: now,
            spell_at: now,
            in_spell: false,
            overhears: false,
            dwelt_on,
        }
    }

    pub fn overhear_soon(&mut self, now: Instant) {
        self.spell_at = self.spell_at.min(now + SPELL);
    }
}

impl Radio {
    /// Sweeps the channels that the radio could move to. Those that need a CAC are many and of no
    /// use in a hurry, so only a `thorough` sweep visits them.
    pub(super) fn start_sweep(&mut self, thorough: bool) {
        let dfs = if thorough { ChannelSet::default() } else { self.dfs_channels() };
        let candidates = self.limits.channels.iter().filter(|&n| !dfs.contains(n)).collect();
        self.scanner.start_sweep(self.setting.channel, &candidates);
    }

    pub(super) fn listen(&mut self, cx: &mut Context, may_leave: bool) {
        if self.on_air().is_none() {
            // A CAC is no part of the first survey.
            self.listening.since = cx.now;
            return;
        }
        if cx.due(self.listening.counters_at) {
            self.listening.counters_at = cx.now + COUNTERS_EVERY;
            cx.wake_at(self.listening.counters_at);
            cx.act(Action::ReadCounters(self.state.id));
        }
        self.overhear(cx);
        if !self.may_scan(cx) {
            self.scanner.abandon_sweep();
        } else if may_leave && self.clients.known && !self.tuner.has_goal() {
            self.scan(cx);
        }
        if !self.listening.surveyed {
            let wait = if self.scanner.is_sweeping() { LONGEST_SURVEY } else { LEAST_SURVEY };
            self.listening.surveyed = cx.due(self.listening.since + wait);
            if self.listening.surveyed {
                let heard = self.neighbours.all().len();
                log::info!("{}: survey done; networks heard: {heard}", self.name());
            }
        }
    }

    /// The kernel refuses a scan from a DFS channel, except under ETSI's rules.
    pub fn may_scan(&self, cx: &Context) -> bool {
        let guards_radar = !self.state.etsi && self.dfs_channels().touches(self.setting.channel);
        !guards_radar && !matches!(self.barred(cx), Some(Hold::Excluded | Hold::Paused))
    }

    fn scan(&mut self, cx: &mut Context) {
        let conditions = Conditions {
            state: &self.state,
            has_clients: !self.clients.attached.is_empty() || self.state.has_backhaul,
            is_busy: self.clients.airtime() >= BUSY,
            is_new: self.order.is_none(),
            wanted: self.neighbours.channel_to_check().or(self.awaited_channel(cx.now)),
        };
        if let Some(number) = self.scanner.next(cx, &conditions) {
            cx.act(Action::Scan(self.state.id, [number].into_iter().collect()));
        }
    }

    /// Where the radio is to go if a gain is confirmed. Both ends of that move need a fresh look.
    fn awaited_channel(&self, now: Instant) -> Option<u8> {
        let (at, order) = self.order.as_ref()?;
        let moves =
            order.wait == Some(Wait::Confirmation) && order.to.channel != self.setting.channel;
        (moves && now - *at < DOUBT_LASTS).then_some(order.to.channel.primary())
    }

    fn overhear(&mut self, cx: &mut Context) {
        let pause = match self.awaited_channel(cx.now) {
            _ if !self.listening.surveyed => FIRST_SPELLS_EVERY,
            Some(_) => DOUBTING_SPELLS_EVERY,
            None => SPELL_EVERY,
        };
        let listening = &mut self.listening;
        if cx.due(listening.spell_at) {
            listening.in_spell = !listening.in_spell;
            if listening.in_spell && listening.overhears {
                self.neighbours.expect_on(&[self.setting.channel.primary()].into_iter().collect());
            }
            listening.spell_at = cx.now + if listening.in_spell { SPELL } else { pause };
            cx.wake_at(listening.spell_at);
            cx.act(Action::Overhear(self.state.id, listening.in_spell));
        }
    }

    pub fn scanned(&mut self, cx: &mut Context, covered: ChannelSet, beacons: Vec<Beacon>) {
        let covered = covered.iter().filter(|&n| self.state.band.has_channel(n)).collect();
        self.neighbours.expect_on(&covered);
        for beacon in beacons {
            self.hear(cx.now, beacon);
        }
        self.neighbours.expire(cx.now);
        // A client that joins must end the quick pace at once.
        if self.clients.attached.is_empty() && self.scanner.is_scanning() {
            self.listening.counters_at = cx.now;
        }
        self.scanner.finished(cx.now, &covered);
        self.listening.dwelt_on = covered;
    }

    pub fn overheard(&mut self, now: Instant, beacon: Beacon) {
        self.listening.overhears = true;
        if beacon.channel.primary() == self.setting.channel.primary() {
            self.scanner.overheard(now, beacon.channel.primary());
        }
        self.hear(now, beacon);
    }

    fn hear(&mut self, now: Instant, beacon: Beacon) {
        let is_own = self.state.bsses.iter().any(|bss| bss.bssid == beacon.bssid);
        if beacon.channel.band() == self.state.band && !is_own {
            self.neighbours.hear(now, beacon, !self.listening.surveyed);
        }
    }

    /// Takes in the stations, and returns whether many clients left.
    pub fn read_stations(&mut self, now: Instant, stations: Vec<Station>) -> bool {
        self.clients.update(now, stations, self.load.recent_total())
    }

    pub fn read_survey(&mut self, now: Instant, survey: &[SurveyCounters]) {
        let dwelt_on = std::mem::take(&mut self.listening.dwelt_on);
        for &counters in survey {
            if counters.in_use && counters.number == self.setting.channel.primary() {
                self.load.read_operating(now, counters, self.clients.airtime());
            } else if dwelt_on.contains(counters.number) {
                self.load.read_dwell(counters);
            }
        }
    }
}
