//! The random choices of a run. All of them follow from its seed.

use std::ops::RangeInclusive;

use airpact_coordinator::rng::Rng;
use airpact_coordinator::time::Duration;

/// A seeded source of choices.
#[derive(Clone, Debug)]
pub struct Dice(Rng);

impl Dice {
    /// Dice that always roll the same for one `seed`.
    pub fn new(seed: u64) -> Self {
        Self(Rng::new(seed))
    }

    /// Dice of their own, so that rolling them does not shift what these roll.
    pub fn fork(&mut self) -> Self {
        Self::new(u64::from_le_bytes(self.bytes()))
    }

    /// An index into a list of `len` items.
    pub fn index(&mut self, len: usize) -> usize {
        self.0.below(len as u32) as usize
    }

    /// A number in `range`.
    pub fn among(&mut self, range: RangeInclusive<u32>) -> u32 {
        range.start() + self.0.below(range.end() - range.start() + 1)
    }

    /// True `percent` times in a hundred.
    pub fn chance(&mut self, percent: u32) -> bool {
        percent > 0 && self.0.below(100) < percent
    }

    /// One of `items`, which must not be empty.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.index(items.len())]
    }

    /// An error of at most `bound` either way, small more often than large.
    pub fn error(&mut self, bound: u32) -> i32 {
        self.among(0..=bound) as i32 - self.among(0..=bound) as i32
    }

    /// A span of so many seconds, to the millisecond.
    pub fn secs(&mut self, range: RangeInclusive<u32>) -> Duration {
        Duration::from_millis(self.among(range.start() * 1000..=range.end() * 1000).into())
    }

    /// Random bytes.
    pub fn bytes<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.0.next_u32() as u8)
    }
}
