//! A limit on how often something happens.

use airpact_coordinator::time::{Duration, Instant};

/// Allows a burst, and from then on one for each interval.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    interval: Duration,
    /// How far ahead of the steady rate the burst may run.
    advance: Duration,
    /// When all that was taken will have been earned.
    earned_at: Instant,
}

impl Allowance {
    pub fn new(burst: u32, interval: Duration) -> Self {
        Self { interval, advance: interval * (burst - 1), earned_at: Instant::default() }
    }

    /// Uses up one, if there is one.
    pub fn take(&mut self, now: Instant) -> bool {
        let available = self.earned_at <= now + self.advance;
        if available {
            self.earned_at = self.earned_at.max(now) + self.interval;
        }
        available
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::at;

    #[test]
    fn a_burst_is_followed_by_the_steady_rate() {
        let mut allowance = Allowance::new(3, Duration::from_secs(100));
        let taken: Vec<u64> = (0..350).filter(|&secs| allowance.take(at(secs))).collect();
        assert_eq!(taken, [0, 1, 2, 100, 200, 300]);
    }
}
