//! Quantities that must not be mixed up.

use core::fmt;

use serde::{Deserialize, Serialize};

/// A power level in whole dBm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Dbm(pub i8);

impl Dbm {
    /// The nearest level to `dbm` that the type holds.
    pub fn saturating(dbm: i32) -> Self {
        Self(dbm.clamp(i8::MIN.into(), i8::MAX.into()) as i8)
    }

    /// The level as a number to calculate with.
    pub const fn get(self) -> i32 {
        self.0 as i32
    }

    /// This level raised by `db`.
    pub fn offset(self, db: i32) -> Self {
        Self::saturating(self.get().saturating_add(db))
    }
}

impl fmt::Display for Dbm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} dBm", self.get())
    }
}

/// A share of a whole, such as airtime, in thousandths. Never above 1000.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "u16")]
pub struct Permille(u16);

impl Permille {
    /// All of it.
    pub const FULL: Self = Self(1000);

    /// So many thousandths, capped at the whole.
    pub const fn new(thousandths: u32) -> Self {
        Self(if thousandths > 1000 { 1000 } else { thousandths as u16 })
    }

    /// The share that `part` is of `whole`; nothing if `whole` is zero.
    pub fn of(part: u64, whole: u64) -> Self {
        Self(part.saturating_mul(1000).checked_div(whole).unwrap_or(0).min(1000) as u16)
    }

    /// The share in thousandths.
    pub const fn get(self) -> u32 {
        self.0 as u32
    }

    /// The share in whole percent, rounded.
    pub const fn percent(self) -> u32 {
        (self.get() + 5) / 10
    }
}

impl From<u16> for Permille {
    fn from(thousandths: u16) -> Self {
        Self::new(thousandths.into())
    }
}
