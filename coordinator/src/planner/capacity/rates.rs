//! Link rates, by signal-to-noise ratio, standard, width and streams.

use super::share::BITS;
use crate::site::Radio;
use crate::spectrum::{Standard, Width};
use crate::units::Dbm;

/// The SNR in half decibels that each MCS needs, and its data bits a tone, in 256ths. They are
/// the steps between the minimum sensitivities of 802.11, from what a good receiver needs for
/// BPSK. The first entry keeps a hopeless link finite.
const MCS: [(i32, u32); 15] = [
    (0, 8),
    (4, 128),
    (10, 256),
    (15, 384),
    (22, 512),
    (28, 768),
    (36, 1024),
    (39, 1152),
    (42, 1280),
    (50, 1536),
    (54, 1707),
    (62, 1920),
    (66, 2133),
    (74, 2304),
    (78, 2560),
];

/// [`MCS`] for each whole decibel. It is smooth, as levels are never known exactly.
const BITS_BY_SNR: [u16; 40] = {
    let mut table = [0; 40];
    let (mut db, mut step) = (0, 0);
    while db < table.len() {
        while MCS[step + 1].0 < 2 * db as i32 {
            step += 1;
        }
        let ((from, low), (to, high)) = (MCS[step], MCS[step + 1]);
        table[db] =
            (low + (high - low) * (2 * db as i32 - from) as u32 / (to - from) as u32) as u16;
        db += 1;
    }
    table
};

/// Rates are steps that lie under the smooth curve, and signals fade.
const MARGIN_DB: i32 = 1;
/// A second stream halves the power of each.
const TWO_STREAMS_DB: i32 = 3;
/// The noise in 20 MHz at a good receiver. Drivers that report less are not believed.
const QUIETEST: Dbm = Dbm(-94);

/// The noise to plan with, given what was measured.
pub fn noise(measured: Option<Dbm>) -> Dbm {
    measured.map_or(QUIETEST, |noise| noise.max(QUIETEST))
}

/// How fast one radio is at one width.
#[derive(Clone, Copy, Debug)]
pub struct Phy {
    /// Nanoseconds a kilobit, times bits a tone.
    scale: u32,
    /// Nanoseconds a kilobit for contention, preambles and acknowledgements.
    overhead: u16,
    top_bits: u16,
    margin_db: i8,
    /// The noise in the whole width, in dBm.
    pub noise: i8,
}

impl Phy {
    /// `radio` at `width`, with `noise` in each 20 MHz.
    pub fn new(radio: &Radio, width: Width, noise: Dbm) -> Self {
        const HT_TONES: [u32; 5] = [52, 108, 234, 468, 936];
        const HE_TONES: [u32; 5] = [234, 468, 980, 1960, 3920];
        let (tones, symbol_ns, top_mcs) = match radio.standard {
            Standard::Legacy => (48, 4_000, 6),
            Standard::N => (HT_TONES[width as usize], 4_000, 7),
            Standard::Ac if width == Width::Mhz20 => (HT_TONES[0], 4_000, 8),
            Standard::Ac => (HT_TONES[width as usize], 4_000, 9),
            Standard::Ax => (HE_TONES[width as usize], 13_600, 11),
            Standard::Be => (HE_TONES[width as usize], 13_600, 13),
        };
        // Few clients have more than two streams, and old standards do not aggregate frames.
        let (streams, overhead) = match radio.standard {
            Standard::Legacy => (1, 14_000),
            _ if radio.streams < 2 => (1, 380),
            _ => (2, 190),
        };
        Self {
            // Headers take 4 % of each frame.
            scale: symbol_ns * 266_667 / (tones * streams),
            overhead,
            top_bits: MCS[top_mcs + 1].1 as u16,
            margin_db: (MARGIN_DB + if streams > 1 { TWO_STREAMS_DB } else { 0 }) as i8,
            noise: noise.offset(3 * width as i32).0,
        }
    }

    /// The data bits a tone, in 256ths, at an SNR or SINR.
    #[inline(always)]
    pub fn bits(&self, snr: i32) -> u32 {
        let db = snr - self.margin_db as i32;
        let index = if db < 0 { 0 } else { db as usize };
        let bits = if index < BITS_BY_SNR.len() { BITS_BY_SNR[index] } else { u16::MAX };
        (if bits < self.top_bits { bits } else { self.top_bits }) as u32
    }

    /// The nanoseconds of airtime that a kilobit takes at so many `bits` a tone.
    #[inline(always)]
    pub fn pace(&self, bits: u32) -> u32 {
        self.scale / bits + self.overhead as u32
    }

    /// The pace for a client that hears `dbm` and no interference.
    #[inline]
    pub fn pace_at(&self, dbm: i32) -> u32 {
        self.pace(self.bits(dbm - self.noise as i32))
    }

    /// The weakest signal that gets the top rate.
    pub fn ample_dbm(&self) -> i32 {
        let snr = (0..60).find(|&snr| self.bits(snr) == u32::from(self.top_bits));
        i32::from(self.noise) + snr.unwrap_or(60)
    }
}

/// The rate in kbit/s at a pace.
pub const fn kbps(pace: u32) -> u32 {
    1_000_000_000 / pace
}

/// The share of airtime that `kbps` takes at a pace. One flow counts as at most 15 channels.
#[inline(always)]
pub const fn airtime(kbps: u32, pace: u32) -> u32 {
    const PER_NANOSECOND: u64 = (1 << (BITS + 26)) / 1_000_000_000;
    let share = (kbps as u64 * pace as u64 * PER_NANOSECOND) >> 26;
    if share < 15 << BITS { share as u32 } else { 15 << BITS }
}
