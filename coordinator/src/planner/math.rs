//! Logarithms and powers in integers.

use crate::rng::Rng;

/// The level of one unit of [`power`].
const UNIT_DBM: i32 = -130;

/// The power of a level, in units of -130 dBm. Levels above 0 dBm count as 0 dBm.
pub(super) fn power(dbm: i32) -> u64 {
    const TENTHS_OF_A_DECADE: [u32; 10] =
        [10000, 12589, 15849, 19953, 25119, 31623, 39811, 50119, 63096, 79433];
    let db = (dbm.clamp(UNIT_DBM, 0) - UNIT_DBM) as u32;
    u64::from(TENTHS_OF_A_DECADE[db as usize % 10]) * 10u64.pow(db / 10) / 10000
}

/// The level of a [`power`], in hundredths of a dBm; `None` for no power at all.
pub(super) fn centi_dbm(power: u64) -> Option<i16> {
    let whole = power.checked_ilog2()?;
    // Squaring the mantissa shifts the next bit of its logarithm into view.
    let mut mantissa = power << (63 - whole) >> 33;
    let mut log2 = u64::from(whole);
    for _ in 0..16 {
        mantissa = (mantissa * mantissa) >> 30;
        let bit = mantissa >> 31;
        mantissa >>= bit;
        log2 = log2 << 1 | bit;
    }
    let centi_db = (log2 * 30103 / 100 + (1 << 15)) >> 16;
    Some((centi_db as i32 + UNIT_DBM * 100) as i16)
}

/// The binary logarithm of `x` in 256ths, to within one part in 100. It is 0 for 0.
pub(super) fn log2(x: u32) -> u32 {
    let zeros = (x | 1).leading_zeros();
    let fraction = (x << zeros >> 23) & 255;
    ((31 - zeros) << 8) + fraction + ((fraction * (256 - fraction) * 89) >> 16)
}

/// How far uphill an annealing step may go: exponentially distributed, with a median of
/// `temperature`.
pub(crate) fn leeway(rng: &mut Rng, temperature: i64) -> i64 {
    (temperature >> 8) * i64::from((32 << 8) - log2(rng.next_u32()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_survive_the_round_trip() {
        for dbm in -100..=0 {
            assert_eq!(centi_dbm(power(dbm)), Some(dbm as i16 * 100));
        }
        assert_eq!(centi_dbm(2 * power(-60)), Some(-5699));
        assert_eq!(centi_dbm(0), None);
    }

    #[test]
    fn the_quick_logarithm_is_close() {
        for x in (1..100_000).step_by(7) {
            assert!((f64::from(log2(x)) / 256.0 - f64::from(x).log2()).abs() < 0.02, "{x}");
        }
    }
}
