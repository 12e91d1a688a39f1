//! The channel assignment of Seyedebrahimi et al. as they solve it: a linear program. It is
//! linear only while the other APs are held fixed, and then each AP takes its cheapest channel.

use airpact_coordinator::spectrum::Channel;

use super::cheapest;
use super::field::{Emission, Field, channels};
use crate::baseline::link::{leakage, linear};

/// The topology matrix G: which APs hear which above the threshold.
#[derive(Debug)]
pub struct Graph<'a> {
    field: &'a Field,
    /// By sender, then by listener.
    edges: Vec<Vec<bool>>,
}

/// One row of G × Aᵀ: the weight of an AP's neighbours on each channel, from channel 1.
fn conflicts(neighbours: impl Iterator<Item = (f64, u8)>) -> [f64; 11] {
    let mut row = [0.0; 11];
    neighbours.for_each(|(weight, number)| row[usize::from(number) - 1] += weight);
    row
}

impl<'a> Graph<'a> {
    pub fn new(field: &'a Field, air: &[Emission]) -> Self {
        let threshold = linear(field.terrain.threshold_dbm);
        let row = |(gains, sender): (&Vec<f64>, &Emission)| {
            gains.iter().map(|gain| gain * sender.mw > threshold).collect()
        };
        Self { field, edges: field.gains.iter().zip(air).map(row).collect() }
    }

    /// The channel on which `ap` adds least to the network's interference, heard and caused. Of
    /// equals it keeps its own.
    pub fn best_channel(&self, air: &[Emission], ap: usize) -> Channel {
        let sent = |from: usize, to: usize| f64::from(self.edges[from][to]) * air[from].mw;
        let on_air = (0..air.len()).filter(|&other| air[other].mw > 0.0);
        let row = conflicts(on_air.map(|other| {
            let mw = self.field.gains[ap][other] * (sent(ap, other) + sent(other, ap));
            (mw, air[other].channel.primary())
        }));
        let cost = |own| channels().zip(row).map(|(it, mw)| mw * leakage(own, it)).sum::<f64>();
        cheapest([air[ap].channel].into_iter().chain(channels()), cost).unwrap_or(air[ap].channel)
    }

    /// Solves the program for each of `aps` in turn, until none changes. Every change lowers the
    /// one objective, so this ends.
    pub fn settle(&self, air: &mut [Emission], aps: impl Iterator<Item = usize> + Clone) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for ap in aps.clone() {
                let best = self.best_channel(air, ap);
                changed |= std::mem::replace(&mut air[ap].channel, best) != best;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conflicts_are_those_of_figure_3() {
        let graph =
            [[0, 1, 1, 0, 0], [1, 0, 1, 1, 1], [1, 1, 0, 1, 1], [0, 1, 1, 0, 1], [0, 1, 1, 1, 0]];
        let expected = [[0, 1, 1], [2, 1, 1], [2, 0, 2], [0, 1, 2], [1, 1, 1]];
        for (edges, expected) in graph.into_iter().zip(expected) {
            let row = conflicts(edges.into_iter().map(f64::from).zip([1, 3, 2, 1, 3]));
            assert_eq!(row[..3], expected.map(f64::from));
        }
    }
}
