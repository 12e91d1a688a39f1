//! Lets each datagram of a session through once.

/// How many later datagrams may overtake one before it counts as a replay.
const REMEMBERED: usize = 16;

/// The highest counters seen. A sender counts across all its peers, so the counters that one of
/// them sees have wide gaps, which a bitmap would not span.
#[derive(Clone, Debug)]
pub struct Window([u64; REMEMBERED]);

impl Window {
    /// A window that refuses `counter` and all before it.
    pub fn after(counter: u64) -> Self {
        Self([counter; REMEMBERED])
    }

    /// Whether `counter` is new. From now on it is not.
    pub fn admit(&mut self, counter: u64) -> bool {
        let seen = self.0.contains(&counter);
        match self.0.iter_mut().min() {
            Some(lowest) if !seen && *lowest < counter => {
                *lowest = counter;
                true
            }
            _ => false,
        }
    }

    /// Gives up on the datagrams that are still missing.
    pub fn close_gaps(&mut self) {
        *self = Self::after(self.0.into_iter().fold(0, u64::max));
    }
}

#[cfg(test)]
mod tests {
    use airpact_coordinator::rng::Rng;

    use super::*;

    #[test]
    fn nothing_is_admitted_twice() {
        let (mut rng, mut window, mut admitted) = (Rng::new(1), Window::after(10), Vec::new());
        for step in 0..2000 {
            let counter = u64::from(step + rng.below(40));
            if window.admit(counter) {
                assert!(counter > 10 && !admitted.contains(&counter));
                admitted.push(counter);
            }
        }
        assert!(admitted.len() > 500);
    }

    #[test]
    fn a_straggler_is_admitted_until_the_gaps_are_closed() {
        let mut window = Window::after(0);
        assert!(window.admit(9000) && window.admit(5));
        window.close_gaps();
        assert!(!window.admit(6) && window.admit(9001));
    }
}
