//! Smoothing in integers.

/// Fractional bits, so that a long window still moves on small differences.
const SCALE: i32 = 1024;
const LARGEST: i32 = 1_000_000;

/// The plain mean of the first samples, and an exponential average from then on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Average {
    scaled: i32,
    samples: u16,
}

impl Average {
    /// Takes in a sample, which must be within ±[`LARGEST`], with at least 1/`window` of the weight.
    pub fn add(&mut self, sample: i32, window: u16) {
        self.samples = (self.samples + 1).min(window);
        self.scaled += (sample * SCALE - self.scaled) / i32::from(self.samples);
    }

    /// Moves the average, as if every sample had been that much higher.
    pub fn shift(&mut self, by: i32) {
        // A peer chooses the steps, and could keep choosing them one way.
        self.scaled = (self.scaled + by * SCALE).clamp(-LARGEST * SCALE, LARGEST * SCALE);
    }

    /// The average, rounded, once there is a sample.
    pub fn get(self) -> Option<i32> {
        (self.samples > 0).then_some((self.scaled + SCALE / 2).div_euclid(SCALE))
    }

    /// How many samples it rests on, up to the window.
    pub fn samples(self) -> u16 {
        self.samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_starts_as_a_mean_and_then_forgets() {
        let mut average = Average::default();
        assert_eq!(average.get(), None);
        [-60, -70, -80].into_iter().for_each(|sample| average.add(sample, 4));
        assert_eq!(average.get(), Some(-70));
        (0..20).for_each(|_| average.add(-50, 4));
        assert_eq!(average.get(), Some(-50));
    }
}
