//! The order in which radios change.

use alloc::vec;
use alloc::vec::Vec;

use super::pace::Meter;
use crate::site::Setting;

/// Each stage is a wait on the routers, so there are few.
const LAST_STAGE: u8 = 5;

/// An objective's running total, which follows the changes made to it.
pub(super) trait Ledger: Send {
    /// Gives `radio` its present or its planned setting. Returns the work done.
    fn set(&mut self, radio: usize, setting: Setting) -> usize;

    /// What the objective minimises, without the cost of changing.
    fn loss(&self) -> i64;
}

/// The stage of each radio on the way from `before` to `after`, where `ledger` is left.
///
/// A radio goes as soon as its change does no harm, whether or not the others of its stage have
/// gone yet. Radios that block each other, as in a swap, go together.
pub(super) async fn order(
    ledger: &mut dyn Ledger,
    [before, after]: [&[Setting]; 2],
    meter: &mut Meter,
) -> Vec<u8> {
    let mut stages = vec![0; before.len()];
    let mut waiting: Vec<usize> = (0..before.len()).filter(|&r| before[r] != after[r]).collect();
    for &radio in &waiting {
        meter.spend(ledger.set(radio, before[radio])).await;
    }
    for stage in 0..=LAST_STAGE {
        let start = ledger.loss();
        let mut harm = Vec::new();
        for &radio in &waiting {
            let work = ledger.set(radio, after[radio]);
            harm.push(ledger.loss() - start);
            meter.spend(work + ledger.set(radio, before[radio])).await;
        }
        let together = stage == LAST_STAGE || harm.iter().all(|&harm| harm > 0);
        let mut later = Vec::new();
        for (&radio, &harm) in waiting.iter().zip(&harm) {
            let so_far = ledger.loss();
            let mut work = ledger.set(radio, after[radio]);
            stages[radio] = stage;
            if !together && (harm > 0 || ledger.loss() > so_far) {
                work += ledger.set(radio, before[radio]);
                later.push(radio);
            }
            meter.spend(work).await;
        }
        waiting = later;
    }
    stages
}
