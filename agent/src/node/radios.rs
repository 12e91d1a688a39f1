//! An AP's radios together: which exist, and taking turns to leave the channel.

use airpact_coordinator::id::RadioId;
use airpact_coordinator::message::MAX_RADIOS;
use airpact_coordinator::time::{Duration, Instant};

use super::Action;
use super::context::Context;
use super::radio::{Radio, stranded_on};
use super::saved::SavedRadio;
use crate::wifi::{RadioState, Station};

/// Events can be lost, and an edit of the wireless configuration makes none.
const READ_EVERY: Duration = Duration::from_secs(30);
const READ_WHILE_SILENT: Duration = Duration::from_secs(5);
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
    last_scan: Option<LastScan>,
    /// No scan starts until then, so that the clients of the last one can come back.
    quiet_until: Instant,
}

/// On some chips a scan of one band drops the other band's clients, so all are watched.
struct LastScan {
    radio: RadioId,
    ended: Instant,
    lost_clients: bool,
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
        if let Some(channel) = found_on.filter(|_| self.all.len() < MAX_RADIOS) {
            let saved = place.map(|place| self.awaited.swap_remove(place));
            cx.state_changed |= saved.is_none();
            cx.report_changed = true;
            self.all.push(Radio::new(cx, state, channel, saved.as_ref()));
        }
    }

    pub fn read_stations(&mut self, now: Instant, id: RadioId, stations: Vec<Station>) {
        let lost = self.get(id).is_some_and(|radio| radio.read_stations(now, stations));
        if let Some(scan) = &mut self.last_scan {
            scan.lost_clients |= lost;
        }
    }

    /// Starts watching for clients that the scan just ended may have dropped.
    pub fn scan_ended(&mut self, now: Instant, radio: RadioId) {
        if self.last_scan.is_none()
            && self.all.iter().any(|radio| !radio.clients.attached.is_empty())
        {
            self.last_scan = Some(LastScan { radio, ended: now, lost_clients: false });
        }
    }

    pub fn advance(&mut self, cx: &mut Context) {
        let all_on_air =
            !self.all.is_empty() && self.all.iter().all(|radio| radio.on_air().is_some());
        let every = if all_on_air { READ_EVERY } else { READ_WHILE_SILENT };
        if self.read_at.is_none_or(|at| cx.due(at + every)) {
            self.read_at = Some(cx.now);
            cx.wake_at(cx.now + every);
            cx.act(Action::ReadRadios);
        }
        self.judge_last_scan(cx);
        // Under suspicion, each scan is judged before the next, which shows the radio at fault.
        let suspects = self.all.iter().any(|radio| radio.scanner.is_suspect(cx.now));
        let waits = suspects && (self.last_scan.is_some() || cx.now < self.quiet_until);
        for place in 0..self.all.len() {
            let air_free =
                !waits && !self.all.iter().any(|r| r.scanner.is_scanning() || r.is_switching());
            self.all[place].advance(cx, air_free);
        }
    }

    fn judge_last_scan(&mut self, cx: &mut Context) {
        let is_over =
            |scan: &mut LastScan| scan.lost_clients || cx.now - scan.ended >= SCAN_BLAMED_FOR;
        let Some(scan) = self.last_scan.take_if(is_over) else { return };
        if scan.lost_clients {
            self.quiet_until = cx.now + QUIET_AFTER_LOSS;
        }
        if let Some(radio) = self.get(scan.radio) {
            if radio.scanner.judge(cx.now, scan.lost_clients) {
                log::warn!(
                    "{}: clients leave when it scans; no more scans for some hours",
                    radio.name()
                );
            }
        }
    }

    /// What should outlive a reboot.
    pub fn saved(&self, now: Instant) -> impl Iterator<Item = SavedRadio> {
        self.all.iter().map(move |radio| radio.saved(now)).chain(self.awaited.iter().cloned())
    }
}
