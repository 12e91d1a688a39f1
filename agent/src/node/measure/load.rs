//! Channel load from survey counters, which drivers reset, omit and garble.

use airpact_coordinator::site::{MAX_CHANNELS, Survey};
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::{Dbm, Permille};

use super::average::Average;
use crate::wifi::SurveyCounters;

/// Windows in samples. The operating channel gives one every five seconds.
const RECENT_WINDOW: u16 = 8;
const USUAL_WINDOW: u16 = 128;
const DWELL_WINDOW: u16 = 4;
/// Shorter spans are mostly rounding.
const LEAST_SPAN_MS: u64 = 2000;
const LEAST_DWELL_MS: u64 = 20;
const ROUNDING_MS: u64 = 2;
/// The driver's clock and ours are read at different moments.
const CLOCK_SLACK_MS: u64 = 500;
/// Each impossible sample adds this much distrust, and each sound one takes one away.
const DISTRUST_STEP: u16 = 16;
const DISTRUSTED_AT: u16 = 3 * DISTRUST_STEP;
/// A driver may flip between false states for hours, and some of those look sound. So it can take
/// an hour of sound samples to earn trust again.
const MOST_DISTRUST: u16 = 768;

/// What one radio's survey counters have shown.
#[derive(Debug, Default)]
pub struct Load {
    channels: Vec<ChannelLoad>,
    /// The operating channel's last reading.
    baseline: Option<(Instant, SurveyCounters)>,
    recent_others: Average,
    recent_total: Average,
    recent_noise: Average,
    distrust: u16,
}

#[derive(Debug, Default)]
struct ChannelLoad {
    number: u8,
    others: Average,
    noise: Average,
}

/// What two readings of the counters say about the time between them.
#[derive(Debug, PartialEq)]
enum Difference {
    Sound {
        busy: Permille,
        own: Permille,
    },
    /// A counter is missing or was reset.
    Unknown,
    Impossible,
}

impl Load {
    /// Takes in the operating channel's counters. `own` is our clients' airtime by their traffic,
    /// for drivers whose transmit counter is stuck.
    pub fn read_operating(&mut self, now: Instant, counters: SurveyCounters, own: Permille) {
        let before = self.baseline.filter(|(_, before)| before.number == counters.number);
        if before.is_some_and(|(then, _)| (now - then).millis() < LEAST_SPAN_MS) {
            return;
        }
        self.baseline = Some((now, counters));
        if let Some(noise) = plausible(counters.noise) {
            self.recent_noise.add(noise, RECENT_WINDOW);
            self.channel(counters.number).noise.add(noise, USUAL_WINDOW);
        }
        let Some((then, before)) = before else { return };
        match difference(&before, &counters, (now - then).millis()) {
            Difference::Sound { busy, own: counted } => {
                let others = busy.get().saturating_sub(own.max(counted).get()) as i32;
                self.distrust = self.distrust.saturating_sub(1);
                self.recent_total.add(busy.get() as i32, RECENT_WINDOW);
                self.recent_others.add(others, RECENT_WINDOW);
                self.channel(counters.number).others.add(others, USUAL_WINDOW);
            }
            Difference::Unknown => {}
            Difference::Impossible => {
                self.distrust = (self.distrust + DISTRUST_STEP).min(MOST_DISTRUST);
            }
        }
    }

    /// Takes in the counters of a channel just scanned, which cover only the last dwell.
    pub fn read_dwell(&mut self, counters: SurveyCounters) {
        let zero = SurveyCounters { active_ms: Some(0), busy_ms: Some(0), ..Default::default() };
        let channel = self.channel(counters.number);
        if let Some(noise) = plausible(counters.noise) {
            channel.noise.add(noise, DWELL_WINDOW);
        }
        if let Difference::Sound { busy, own } = difference(&zero, &counters, u32::MAX.into()) {
            channel.others.add(busy.get().saturating_sub(own.get()) as i32, DWELL_WINDOW);
        }
    }

    /// Starts afresh on a new operating channel.
    pub fn retune(&mut self) {
        let channels = std::mem::take(&mut self.channels);
        *self = Self { channels, distrust: self.distrust, ..Self::default() };
    }

    /// Takes the last minute as the operating channel's usual state.
    pub fn accept_recent(&mut self, number: u8) {
        let (others, noise) = (self.recent_others, self.recent_noise);
        *self.channel(number) = ChannelLoad { number, others, noise };
    }

    /// Others' airtime on the operating channel in the last minute.
    pub fn recent_others(&self) -> Option<Permille> {
        self.trusted(self.recent_others)
            .filter(|_| self.recent_others.samples() >= RECENT_WINDOW / 2)
    }

    /// Everyone's airtime on the operating channel in the last minute.
    pub fn recent_total(&self) -> Option<Permille> {
        self.trusted(self.recent_total)
    }

    /// The noise on the operating channel in the last minute.
    pub fn recent_noise(&self) -> Option<Dbm> {
        self.trusted_noise(self.recent_noise)
    }

    /// What is usual on a channel.
    pub fn survey(&self, number: u8) -> Survey {
        let known = self.channels.iter().find(|channel| channel.number == number);
        Survey {
            number,
            busy: known.and_then(|channel| self.trusted(channel.others)),
            noise: known.and_then(|channel| self.trusted_noise(channel.noise)),
        }
    }

    /// What is usual on each channel that has given a reading.
    pub fn surveys(&self) -> impl Iterator<Item = Survey> {
        self.channels.iter().map(|channel| self.survey(channel.number))
    }

    pub fn is_trusted(&self) -> bool {
        self.distrust < DISTRUSTED_AT
    }

    /// Believes nothing until the counters have been sound for long.
    pub fn distrust(&mut self) {
        self.distrust = MOST_DISTRUST;
    }

    fn trusted(&self, average: Average) -> Option<Permille> {
        let share = average.get().filter(|_| self.is_trusted())?;
        Some(Permille::new(share as u32))
    }

    fn trusted_noise(&self, average: Average) -> Option<Dbm> {
        average.get().filter(|_| self.is_trusted()).map(Dbm::saturating)
    }

    fn channel(&mut self, number: u8) -> &mut ChannelLoad {
        let known = self.channels.iter().position(|channel| channel.number == number);
        let place = known.unwrap_or_else(|| {
            self.channels.truncate(MAX_CHANNELS - 1);
            self.channels.push(ChannelLoad { number, ..Default::default() });
            self.channels.len() - 1
        });
        &mut self.channels[place]
    }
}

fn plausible(noise: Option<Dbm>) -> Option<i32> {
    noise.map(Dbm::get).filter(|dbm| (-115..=-40).contains(dbm))
}

fn difference(before: &SurveyCounters, after: &SurveyCounters, elapsed_ms: u64) -> Difference {
    let grown = |counter: fn(&SurveyCounters) -> Option<u64>| {
        counter(after)?.checked_sub(counter(before).unwrap_or(0))
    };
    // Even a counter that was reset cannot have busy time beyond its active time.
    if after.active_ms.is_some_and(|active| after.busy_ms > Some(active)) {
        return Difference::Impossible;
    }
    let (Some(active), Some(busy)) = (grown(|c| c.active_ms), grown(|c| c.busy_ms)) else {
        return Difference::Unknown;
    };
    if busy > active || active > elapsed_ms.saturating_add(CLOCK_SLACK_MS) {
        return Difference::Impossible;
    }
    if active < LEAST_DWELL_MS {
        return Difference::Unknown;
    }
    // Busy time includes our own frames.
    let tx = grown(|c| c.tx_ms).unwrap_or(0);
    if tx / 2 > busy + ROUNDING_MS {
        return Difference::Impossible;
    }
    let own = tx.saturating_add(grown(|c| c.own_rx_ms).unwrap_or(0));
    Difference::Sound { busy: Permille::of(busy, active), own: Permille::of(own, active) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::at;

    fn counters(active: u64, busy: u64, tx: u64) -> SurveyCounters {
        let (active_ms, busy_ms, tx_ms) = (Some(active), Some(busy), Some(tx));
        SurveyCounters { number: 1, in_use: true, active_ms, busy_ms, tx_ms, ..Default::default() }
    }

    #[test]
    fn resets_and_absurd_counters_give_no_sample() {
        let before = counters(10_000, 4000, 0);
        let verdict = |after| difference(&before, &after, 5000);
        assert_eq!(verdict(counters(5000, 100, 0)), Difference::Unknown);
        assert_eq!(verdict(SurveyCounters::default()), Difference::Unknown);
        assert_eq!(verdict(counters(15_000, 15_000_000_000_000_000, 0)), Difference::Impossible);
        assert_eq!(verdict(counters(90_000, 5000, 0)), Difference::Impossible);
    }

    #[test]
    fn our_own_traffic_is_not_blamed_on_others_when_the_transmit_counter_is_stuck() {
        let mut load = Load::default();
        for i in 0..10 {
            load.read_operating(at(5 * i), counters(5000 * i, 4000 * i, 2), Permille::new(700));
        }
        assert_eq!(load.recent_others(), Some(Permille::new(100)));
    }

    #[test]
    fn a_driver_that_often_talks_nonsense_is_not_believed() {
        let mut load = Load::default();
        for i in 0..20 {
            let busy = 4000 * i + i / 2 * 1_000_000;
            load.read_operating(at(5 * i), counters(5000 * i, busy, 0), Permille::default());
        }
        assert_eq!((load.recent_others(), load.survey(1).busy), (None, None));
    }
}
