//! Keeping still: what changes cost, and dropping those that do not clearly earn it.

use alloc::vec;
use alloc::vec::Vec;

use super::model::{Dial, Model, Prices};
use super::search::{Search, Snapshot};
use super::share::{ONE, over, percent};
use crate::planner::change::{SEAMLESS, bar};
use crate::planner::pace::Meter;
use crate::planner::stages::Ledger;

/// The price of a seamless switch, as a share of the radio's stake. This much of a doubling is
/// a quarter more reserve.
const SWITCH: u32 = percent(32);
/// What noise can feign where airtime is short, as a share of a radio's demand.
const NOISE: u32 = percent(10);
/// The price of a change of power, in units of disruption.
const POWER_CHANGE: u32 = SEAMLESS * 3 / 4;
/// The reserve takes our other radios to be busy, so by itself it prefers a stranger who really is
/// to two peers who are idle. Strangers who fill a channel cost this many stakes besides.
const CROWDING: u32 = 10;
/// What a client is charged for being taken off its radio, as a share of its worth.
const DISPLACING: u32 = percent(10);
/// What steering must gain, as a share of the client's worth, since the model errs.
const STEERING: u32 = percent(2);

/// Prices the changes to a model that is at its present settings.
pub async fn set_prices(model: &mut Model, weigh_changes: bool, meter: &mut Meter) {
    let radios = model.dials.len();
    let mut prices = Prices { steering: STEERING, ..Prices::default() };
    if !weigh_changes {
        // Just enough that nothing changes for nothing.
        let token =
            |stake: u32| (i64::from(stake) / 8, i64::from(stake) * i64::from(percent(1)), 0);
        prices.radios = model.layout.cells.iter().map(|cell| token(cell.stake)).collect();
        model.prices = prices;
        return;
    }
    let mut strains = Vec::new();
    for radio in 0..radios {
        let score = model.score(radio);
        // From half of its share on, a radio is near enough to its limit for noise to matter.
        let used = over(score.need.min(ONE), score.share.max(1)).min(ONE);
        strains.push((2 * used).saturating_sub(ONE));
        meter.spend(model.take_work()).await;
    }
    for (radio, cell) in model.layout.cells.iter().enumerate() {
        let near = cell.listeners.iter().map(|&(listener, _)| strains[usize::from(listener)]);
        let strain = near.fold(strains[radio], u32::max);
        let noise = i64::from(cell.demand) * i64::from(NOISE * strain / ONE);
        let unit = i64::from(cell.stake) * i64::from(SWITCH) / i64::from(SEAMLESS);
        prices.radios.push((unit, unit * i64::from(POWER_CHANGE), noise));
    }
    model.prices = Prices { crowding: CROWDING, displacing: DISPLACING, ..prices };
}

/// The radios that differ from `start`, in groups that do not hear each other.
fn changed_groups(model: &Model, start: &[Dial]) -> Vec<Vec<usize>> {
    let mut pending: Vec<bool> = model.dials.iter().zip(start).map(|(a, b)| a != b).collect();
    let mut groups = Vec::new();
    for first in 0..pending.len() {
        if !core::mem::take(&mut pending[first]) {
            continue;
        }
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&radio) = group.get(next) {
            for &(listener, _) in &model.layout.cells[radio].listeners {
                if core::mem::take(&mut pending[usize::from(listener)]) {
                    group.push(listener.into());
                }
            }
            next += 1;
        }
        groups.push(group);
    }
    groups
}

impl Search<'_> {
    async fn turn_all(&mut self, radios: &[usize], dials: &[Dial]) {
        for &radio in radios {
            self.model.turn(radio, dials[radio]);
            self.model.commit();
            self.pace().await;
        }
    }

    /// Takes back each group of changes since `start` that does not clear the bar.
    pub async fn drop_doubtful(&mut self, start: &Snapshot) {
        let found = self.model.dials.clone();
        for group in changed_groups(self.model, &start.dials) {
            let bar = bar(&mut group.iter().map(|&radio| self.model.price(radio, found[radio])));
            let with = self.model.total();
            self.turn_all(&group, &start.dials).await;
            if self.model.total() - with > bar {
                self.turn_all(&group, &found).await;
            }
        }
    }

    /// The setting that a radio which stays would have if changes were free, if it is notably
    /// better.
    pub async fn forgone(&mut self, radio: usize) -> Option<Dial> {
        let (dial, _) = self.best_dial(radio, false).await?;
        let before = self.model.loss();
        self.model.turn(radio, dial);
        self.model.refresh();
        let gain = before - self.model.loss();
        self.model.roll_back();
        let stake = i64::from(self.model.layout.cells[radio].stake);
        (gain > stake * i64::from(SWITCH / 4)).then_some(dial)
    }
}
