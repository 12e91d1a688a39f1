//! What a radio does while another sends: it waits, narrows its channel, or goes ahead.

use super::coupling::{Coupling, Reach};
use super::share::{ONE, percent, ramp, times};

/// The level in its primary 20 MHz from which a radio waits, or a client locks on to a frame.
const PRIMARY_SENSE_DBM: i32 = -82;
/// The level on a secondary channel from which a radio sends on a narrower width.
const SECONDARY_SENSE_DBM: i32 = -74;
/// Within this much of a threshold, it is in doubt on which side a level is.
const SENSE_DOUBT_DB: i32 = 5;
/// The share of a neighbour's frames that are narrowed past the primary, if it has another.
const ASKEW_FRAMES: u32 = percent(50);
/// A busy neighbour costs more than its half of the time: collisions, and waiting. This much lets
/// two idle APs that hear each other at -72 dBm take half of a wide channel each.
const CONTENTION: u32 = percent(200);

/// How surely a frame that arrives at `dbm` on the primary channel is noticed.
#[inline(always)]
pub fn sensed(dbm: i32) -> u32 {
    ramp(dbm, PRIMARY_SENSE_DBM - SENSE_DOUBT_DB, 2 * SENSE_DOUBT_DB)
}

/// The chances of what a radio does while another sends. Otherwise it sends as if alone.
#[derive(Clone, Copy, Debug)]
pub struct Reaction {
    pub waits: u32,
    /// It sends on a narrower width.
    pub narrows: u32,
}

impl Reaction {
    /// The reaction to a sender at `dbm`, before any loss in `coupling`. With `askew` primary
    /// channels, the sender's narrower frames miss the listener's primary.
    #[inline(always)]
    pub fn to(coupling: &Coupling, dbm: i32, askew: bool) -> Self {
        let waits = sensed(dbm - coupling.sensed_loss_db as i32);
        let on_secondary =
            sensed(dbm - coupling.loss_db as i32 - (SECONDARY_SENSE_DBM - PRIMARY_SENSE_DBM));
        match coupling.reach {
            Reach::Apart => Self { waits: 0, narrows: 0 },
            Reach::Secondary(_) => Self { waits, narrows: times(ONE - waits, on_secondary) },
            Reach::Primary if askew && waits > on_secondary => {
                Self { waits: waits - times(waits - on_secondary, ASKEW_FRAMES), narrows: 0 }
            }
            Reach::Primary | Reach::Skirt => Self { waits, narrows: 0 },
        }
    }

    /// The chance that it takes notice either way.
    #[inline(always)]
    pub fn heeds(self) -> u32 {
        self.waits + self.narrows
    }
}

/// How much a neighbour at `dbm` would cost a radio in a busy hour, as a multiple of the radio's
/// own airtime. It rises slowly with the level, since clients may be nearer to it than the radio.
#[inline(always)]
pub fn rivalry(coupling: &Coupling, dbm: i32, appetite: u32) -> u32 {
    let dbm = dbm - coupling.loss_db as i32;
    let loudness = ramp(dbm, -92, 26) + ramp(dbm, -66, 32) / 4;
    times(times(times(loudness, coupling.rivalry as u32), appetite), CONTENTION)
}
