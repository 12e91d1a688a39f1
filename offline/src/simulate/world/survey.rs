//! A driver's survey counters, kept as ath9k and mt76 keep them and garbled as drivers do.

use airpact::wifi::SurveyCounters;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use super::Quirk;
use crate::simulate::dice::Dice;

/// The busy time that mt76 was seen to report after an underflow.
const UNDERFLOWED_MS: u64 = 15_000_000_000_000_000;
/// How long a flipping survey stays in one of its false states.
const FLIP_MS: u64 = 150_000;

/// How a channel's time is spent, in thousandths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// By the radio and its clients.
    pub own: u32,
    /// By all else that it senses.
    pub others: u32,
}

/// The survey of one radio.
#[derive(Clone, Debug, Default)]
pub struct Counters {
    counted_to: Instant,
    active_ms: u64,
    own_ms: u64,
    others_ms: u64,
    /// The last visit to each other channel.
    visits: Vec<SurveyCounters>,
}

impl Counters {
    /// Starts from zero, as when the operating channel changes.
    pub fn restart(&mut self, now: Instant) {
        *self =
            Self { counted_to: now, visits: std::mem::take(&mut self.visits), ..Self::default() };
    }

    /// Counts the time since the last call as spent in `usage`.
    pub fn count(&mut self, now: Instant, usage: Usage) {
        let elapsed = (now - self.counted_to).millis();
        self.counted_to = now;
        self.active_ms += elapsed;
        self.own_ms += elapsed * u64::from(usage.own) / 1000;
        self.others_ms += elapsed * u64::from(usage.others.min(1000 - usage.own)) / 1000;
    }

    /// Records a scan's visit to another channel, of which `busy` thousandths were busy.
    pub fn visit(&mut self, number: u8, dwell: Duration, busy: u32, noise: Dbm) {
        self.visits.retain(|visit| visit.number != number);
        self.visits.push(SurveyCounters {
            number,
            noise: Some(noise),
            active_ms: Some(dwell.millis()),
            busy_ms: Some(dwell.millis() * u64::from(busy) / 1000),
            tx_ms: Some(0),
            ..SurveyCounters::default()
        });
    }

    /// What a survey dump shows while the radio is on the primary channel `own`.
    pub fn dump(
        &mut self,
        own: u8,
        noise: Dbm,
        quirks: &[Quirk],
        dice: &mut Dice,
    ) -> Vec<SurveyCounters> {
        // Most traffic goes to the clients; the rest, and their acknowledgements, come back.
        let tx_ms = self.own_ms * 4 / 5;
        let mut dump = Vec::with_capacity(self.visits.len() + 1);
        dump.push(SurveyCounters {
            number: own,
            in_use: true,
            noise: Some(noise.offset(dice.error(1))),
            active_ms: Some(self.active_ms),
            busy_ms: Some(self.own_ms + self.others_ms),
            tx_ms: Some(tx_ms),
            own_rx_ms: Some(self.own_ms - tx_ms),
        });
        dump.extend(self.visits.iter().filter(|visit| visit.number != own));
        for &quirk in quirks {
            self.garble(&mut dump, quirk, dice);
        }
        dump
    }

    /// Whether a survey that flips shows a full channel just now.
    pub fn is_flipped(&self) -> bool {
        self.active_ms / FLIP_MS % 2 == 1
    }

    fn garble(&mut self, dump: &mut [SurveyCounters], quirk: Quirk, dice: &mut Dice) {
        match quirk {
            Quirk::EmptySurvey => {
                for entry in dump {
                    let SurveyCounters { number, in_use, .. } = *entry;
                    *entry = SurveyCounters { number, in_use, ..SurveyCounters::default() };
                }
            }
            Quirk::SurveyClearsOnRead => self.restart(self.counted_to),
            Quirk::SurveyUnderflows if dice.chance(30) => {
                dump[0].busy_ms = Some(UNDERFLOWED_MS + self.others_ms);
            }
            Quirk::SurveyFlips => {
                let (flips, into_flip) = (self.active_ms / FLIP_MS, self.active_ms % FLIP_MS);
                dump[0].busy_ms = Some(flips / 2 * FLIP_MS + flips % 2 * into_flip);
            }
            Quirk::GarbageSurvey => {
                for entry in dump {
                    entry.noise = Some(Dbm(i8::from_le_bytes(dice.bytes())));
                    let SurveyCounters { active_ms, busy_ms, tx_ms, own_rx_ms, .. } = entry;
                    for counter in [active_ms, busy_ms, tx_ms, own_rx_ms] {
                        *counter = Some(u64::from_le_bytes(dice.bytes()) >> dice.among(0..=63));
                    }
                }
            }
            Quirk::NoTxTime => (dump[0].tx_ms, dump[0].own_rx_ms) = (Some(2), None),
            _ => {}
        }
    }
}
