//! An AP's radios together: which exist, and taking turns to leave the channel.

use airpact_coordinator::id::RadioId;
use airpact_coordinator::message::MAX_RADIOS;
use airpact_coordinator::time::{Duration, Instant};

use super::Action;
use super::context::Context;
use super::radio::{Radio, likely_channel, stranded_on};
use super::saved::SavedRadio;
use crate::wifi::{RadioState, Station};

/// Events can be lost, and an edit of the wireless configuration makes none.
const READ_EVERY: Duration = Duration::from_secs(30);
const READ_WHILE_SILENT: Duration = Duration::from_secs(5);
/// hostapd may take this long to start a radio, with a survey for its automatic channel.
const START_UP: Duration = Duration::from_secs(35);
const FORGOTTEN_AFTER: Duration = Duration::from_hours(24);
/// A client that leaves this soon after a scan may have been dropped by it.
const SCAN_BLAMED_FOR: Duration = Duration::from_secs(8);
const QUIET_AFTER_LOSS: Duration = Duration::from_secs(20);

/// Every radio that has been seen on the air.
#[derive(Default)]
pub struct Radios {
    pub all: Vec<Radio>,
    /// What was saved of radios that have not been seen since the start.
    pub awaited: Vec<SavedRadio>,
    read_at: Option<Instant>,
    /// When the radios were first read, and those that have been off in every reading.
    off_since_start: Option<(Instant, Vec<RadioId>)>,
    /// No scan starts until then, so that the clients of the last one can come back.
    quiet_until: Instant,
}

impl Radios {
    pub fn get(&mut self, id: RadioId) -> Option<&mut Radio> {
        self.all.iter_mut().find(|radio| radio.state.id == id)
    }

    /// Runs `job` on a radio, unless it is unknown: events can outlive their radio.
    pub fn with(&mut self, id: RadioId, job: impl FnOnce(&mut Radio)) {
        if let Some(radio) = self.get(id) {
            job(radio);
        }
    }

    /// Takes in a reading of every radio.
    pub fn update(&mut self, cx: &mut Context, states: Vec<RadioState>) {
        self.read_at = Some(cx.now);
        let off = || states.iter().filter(|state| state.channel.is_none()).map(|state| state.id);
        let (_, ids) = self.off_since_start.get_or_insert_with(|| (cx.now, off().collect()));
        ids.retain(|&id| off().any(|other| other == id));
        for radio in &mut self.all {
            if states.iter().all(|state| state.id != radio.state.id) {
                radio.vanished(cx);
            }
        }
        self.all.retain(|radio| {
            radio.silent_since.is_none_or(|since| cx.now - since < FORGOTTEN_AFTER)
        });
        for state in states {
            self.update_one(cx, state);
        }
    }

    fn update_one(&mut self, cx: &mut Context, mut state: RadioState) {
        state.channel = state.channel.filter(|channel| channel.band() == state.band);
        if let Some(place) = self.all.iter().position(|radio| radio.state.id == state.id) {
            if self.all[place].state.band == state.band {
                return self.all[place].update(cx, state);
            }
            // In another band, nothing that it learned holds.
            self.awaited.push(self.all.remove(place).saved(cx.now));
        }
        let place = self.awaited.iter().position(|saved| saved.name == state.name);
        // A CAC is sat out, unless there is a plan to go back to instead.
        let has_plan = place.is_some_and(|place| self.awaited[place].channel.is_some());
        let found_on = stranded_on(&state).or(state.channel.filter(|_| has_plan || !state.in_cac));
        let stopped_since = self.off_since_start.as_ref().and_then(|(since, ids)| {
            (ids.contains(&state.id) && cx.now - *since >= START_UP).then_some(*since)
        });
        let found_on = found_on.or_else(|| {
            let saved = place.map(|place| self.awaited[place].owners_setting.channel);
            let saved = saved.filter(|channel| channel.band() == state.band);
            stopped_since.and(saved.or(likely_channel(&state)))
        });
        if let Some(channel) = found_on.filter(|_| self.all.len() < MAX_RADIOS) {
            let saved = place.map(|place| self.awaited.swap_remove(place));
            cx.state_changed |= saved.is_none();
            cx.report_changed = true;
            let mut radio = Radio::new(cx, state, channel, saved.as_ref());
            stopped_since.into_iter().for_each(|since| radio.found_stopped(cx, since));
            self.all.insert(self.all.partition_point(|it| it.state.id.0 < radio.state.id.0), radio);
        }
    }

    /// On some chips a scan of one band drops the other band's clients, so a loss on any radio is
    /// held against each radio that has just scanned.
    pub fn read_stations(&mut self, now: Instant, id: RadioId, stations: Vec<Station>) {
        if !self.get(id).is_some_and(|radio| radio.read_stations(now, stations)) {
            return;
        }
        for radio in &mut self.all {
            if radio.scanner.unjudged.take().is_some() {
                self.quiet_until = now + QUIET_AFTER_LOSS;
                if radio.scanner.judge(now, true) {
                    let name = radio.name();
                    log::warn!("{name}: clients leave when it scans; no more scans for some hours");
                }
            }
        }
    }

    /// Starts watching for clients that the scan just ended may have dropped.
    pub fn scan_ended(&mut self, now: Instant, id: RadioId) {
        if self.all.iter().any(|radio| !radio.clients.attached.is_empty()) {
            self.with(id, |radio| radio.scanner.unjudged = Some(now));
        }
    }

    pub fn advance(&mut self, cx: &mut Context) {
        let none_off = self.off_since_start.as_ref().is_none_or(|(_, ids)| ids.is_empty());
        let all_on_air = none_off
            && !self.all.is_empty()
            && self.all.iter().all(|radio| radio.on_air().is_some());
        let every = if all_on_air { READ_EVERY } else { READ_WHILE_SILENT };
        if self.read_at.is_none_or(|at| cx.due(at + every)) {
            self.read_at = Some(cx.now);
            cx.wake_at(cx.now + every);
            cx.act(Action::ReadRadios);
        }
        for Radio { scanner, .. } in &mut self.all {
            if scanner.unjudged.take_if(|ended| cx.now - *ended >= SCAN_BLAMED_FOR).is_some() {
                scanner.judge(cx.now, false);
            }
        }
        // Under suspicion, each scan is judged before the next, which shows the radio at fault.
        let is_suspect = |radio: &Radio| radio.scanner.is_suspect(cx.now);
        let first = self.all.iter().position(is_suspect);
        let unjudged = self.all.iter().any(|radio| radio.scanner.unjudged.is_some());
        let waits = first.is_some() && (unjudged || cx.now < self.quiet_until);
        for turn in 0..self.all.len() {
            let air_free =
                !waits && !self.all.iter().any(|r| r.scanner.is_scanning() || r.is_switching());
            let place = (first.unwrap_or(0) + turn) % self.all.len();
            self.all[place].advance(cx, air_free);
        }
    }

    /// What should outlive a reboot.
    pub fn saved(&self, now: Instant) -> impl Iterator<Item = SavedRadio> {
        self.all.iter().map(move |radio| radio.saved(now)).chain(self.awaited.iter().cloned())
    }
}
