//! What a link carries. The planner has its own model; this one is kept apart from it, so that
//! the planner is not judged by its own assumptions.

use airpact_coordinator::planner::{FULL_OVERLAP, overlap};
use airpact_coordinator::site::Radio;
use airpact_coordinator::spectrum::{Channel, Standard, Width};

/// The noise in 20 MHz at a receiver with a noise figure of 7 dB.
pub const NOISE_DBM: f64 = -94.0;
/// A radio defers to a frame that it can decode from this level on.
pub const CARRIER_SENSE_DBM: f64 = -82.0;
/// It defers to any energy from this level on.
const ENERGY_DETECT_DBM: f64 = -62.0;

/// For each MCS, the SINR in dB that it needs and its data bits a tone. The steps are those
/// between the minimum sensitivities of 802.11ac.
pub const MCS: [(f64, f64); 10] = [
    (4.0, 0.5),
    (7.0, 1.0),
    (9.0, 1.5),
    (12.0, 2.0),
    (16.0, 3.0),
    (20.0, 4.0),
    (21.0, 4.5),
    (22.0, 5.0),
    (27.0, 6.0),
    (29.0, 20.0 / 3.0),
];
/// The share of the PHY rate that is left after contention, headers and acknowledgements.
const MAC_EFFICIENCY: f64 = 0.8;
const SYMBOL_MICROSECONDS: f64 = 4.0;

/// The ratio, or the mW, of so many dB or dBm.
pub fn linear(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// The dB or dBm of a ratio or of so many mW.
pub fn decibels(linear: f64) -> f64 {
    10.0 * linear.log10()
}

/// The share of a sender's power that falls in a listener's channel.
pub fn leakage(listener: Channel, sender: Channel) -> f64 {
    f64::from(overlap(listener, sender)) / f64::from(FULL_OVERLAP)
}

/// Whether a sender heard at `dbm` makes `tuned` busy. A bonded frame has a preamble on each part.
pub fn senses(tuned: Channel, sender: Channel, dbm: f64) -> bool {
    let decodable = sender.parts().any(|number| number == tuned.primary());
    let threshold = if decodable { CARRIER_SENSE_DBM } else { ENERGY_DETECT_DBM };
    dbm + decibels(leakage(tuned, sender)) >= threshold
}

/// How a radio sends.
#[derive(Clone, Copy, Debug)]
pub struct Phy {
    /// Anything newer than 802.11ac counts as that.
    pub standard: Standard,
    /// The width of a transmission.
    pub width: Width,
    /// Spatial streams. They share the power.
    pub streams: u8,
}

impl Phy {
    /// How `radio` sends on `channel`. Few clients have more than two streams.
    pub fn of(radio: &Radio, channel: Channel) -> Self {
        Self {
            standard: radio.standard,
            width: channel.width(),
            streams: radio.streams.clamp(1, 2),
        }
    }

    /// How many entries of [`MCS`] it has.
    pub fn rates(self) -> usize {
        match (self.standard, self.width) {
            (Standard::Legacy | Standard::N, _) => 8,
            (_, Width::Mhz20) => 9,
            _ => 10,
        }
    }

    /// The noise in its width, in mW.
    pub fn noise_mw(self) -> f64 {
        linear(NOISE_DBM) * f64::from(self.width.parts())
    }

    /// The Mbit/s that reach a client at one MCS, on a channel of its own.
    pub fn mbps(self, mcs: usize) -> f64 {
        let tones = [52.0, 108.0, 234.0, 468.0, 936.0][self.width as usize];
        MAC_EFFICIENCY * MCS[mcs].1 * tones * f64::from(self.streams) / SYMBOL_MICROSECONDS
    }

    /// The fastest MCS that gets through at an SINR, given as a ratio.
    pub fn fastest(self, sinr: f64) -> Option<usize> {
        let db = decibels(sinr / f64::from(self.streams));
        MCS[..self.rates()].iter().rposition(|&(needed, _)| db >= needed)
    }

    /// The Mbit/s for a client that hears `dbm` and no interference; the slowest if it is too faint.
    pub fn mbps_at(self, dbm: f64) -> f64 {
        self.mbps(self.fastest(linear(dbm) / self.noise_mw()).unwrap_or(0))
    }
}
