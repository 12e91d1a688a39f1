//! Monotonic time in milliseconds. Routers have no clock battery, so nothing here is a date.

use core::fmt;
use core::ops::{Add, Div, Mul, Sub};

use serde::{Deserialize, Serialize};

/// A moment on one node's monotonic clock. It means nothing to another node: send ages instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(u64);

impl Instant {
    /// A deadline that never comes.
    pub const NEVER: Self = Self(u64::MAX);

    /// The moment `millis` after the clock's origin.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis)
    }

    /// Milliseconds since the clock's origin.
    pub const fn millis(self) -> u64 {
        self.0
    }
}

/// A span of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Duration(u64);

impl Duration {
    /// No time at all.
    pub const ZERO: Self = Self(0);

    /// A span of milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis)
    }

    /// A span of seconds.
    pub const fn from_secs(secs: u32) -> Self {
        Self(secs as u64 * 1000)
    }

    /// A span of minutes.
    pub const fn from_mins(mins: u32) -> Self {
        Self(mins as u64 * 60_000)
    }

    /// A span of hours.
    pub const fn from_hours(hours: u32) -> Self {
        Self(hours as u64 * 3_600_000)
    }

    /// The span in milliseconds.
    pub const fn millis(self) -> u64 {
        self.0
    }

    /// The span in whole seconds, saturating.
    pub fn secs(self) -> u32 {
        u32::try_from(self.0 / 1000).unwrap_or(u32::MAX)
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    // On a 32-bit CPU each inlined copy is larger than a call.
    #[cfg_attr(target_pointer_width = "32", inline(never))]
    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

/// The time from `earlier` to `self`, or zero if that is in the future.
impl Sub for Instant {
    type Output = Duration;

    #[cfg_attr(target_pointer_width = "32", inline(never))]
    fn sub(self, earlier: Self) -> Duration {
        Duration(self.0.saturating_sub(earlier.0))
    }
}

impl Add for Duration {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Mul<u32> for Duration {
    type Output = Self;

    fn mul(self, factor: u32) -> Self {
        Self(self.0.saturating_mul(factor.into()))
    }
}

impl Div<u32> for Duration {
    type Output = Self;

    fn div(self, divisor: u32) -> Self {
        Self(self.0 / u64::from(divisor))
    }
}

/// Rounded to the one unit that a person wants: `45 s`, `12 min`, `5 h`, `3 d`.
impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let secs = self.secs();
        let (unit, name) = match secs {
            0..120 => (1, "s"),
            120..7_200 => (60, "min"),
            7_200..172_800 => (3_600, "h"),
            _ => (86_400, "d"),
        };
        write!(f, "{} {name}", secs.saturating_add(unit / 2) / unit)
    }
}
