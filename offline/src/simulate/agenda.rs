//! The virtual clock, and what is due on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use airpact_coordinator::time::{Duration, Instant};

/// Items in order of time, and in order of arrival where times are equal.
pub struct Agenda<T> {
    now: Instant,
    /// Time, arrival number and slot. The items lie apart, so that sifting moves few bytes.
    due: BinaryHeap<Reverse<(Instant, u64, usize)>>,
    slots: Vec<Option<T>>,
    free: Vec<usize>,
    arrivals: u64,
}

impl<T> Agenda<T> {
    /// An empty agenda at time zero.
    pub fn new() -> Self {
        let (now, due) = (Instant::default(), BinaryHeap::new());
        Self { now, due, slots: Vec::new(), free: Vec::new(), arrivals: 0 }
    }

    /// The virtual time.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// Puts `item` down for `delay` from now.
    pub fn after(&mut self, delay: Duration, item: T) {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.slots[slot] = Some(item);
        self.arrivals += 1;
        self.due.push(Reverse((self.now + delay, self.arrivals, slot)));
    }

    /// Moves the clock to the next item and returns it, or to `end` if none is due by then.
    pub fn next_by(&mut self, end: Instant) -> Option<T> {
        if self.due.peek().is_none_or(|Reverse((at, ..))| *at > end) {
            self.now = self.now.max(end);
            return None;
        }
        let Reverse((at, _, slot)) = self.due.pop()?;
        self.now = at;
        self.free.push(slot);
        self.slots[slot].take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_by_time_then_by_arrival_and_none_early() {
        let mut agenda = Agenda::new();
        for (secs, item) in [(2, 'c'), (1, 'a'), (1, 'b'), (9, 'd')] {
            agenda.after(Duration::from_secs(secs), item);
        }
        let end = Instant::from_millis(5000);
        assert_eq!(std::iter::from_fn(|| agenda.next_by(end)).collect::<String>(), "abc");
        assert_eq!(agenda.now(), end);
    }
}
