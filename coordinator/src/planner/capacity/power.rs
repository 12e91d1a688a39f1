//! Giving up power that no client needs, for the neighbours' sake.

use alloc::vec::Vec;

use super::coupling::Reach;
use super::model::Dial;
use super::search::Search;
use super::share::percent;

/// Every client keeps this much more signal than its top rate needs.
const MARGIN_DB: i32 = 3;
/// A neighbour on the channel gains only if it hears the radio at this level.
const HEARD_DBM: i32 = -85;
/// The most that any one radio may lose by it, as a share of its stake.
const TOLERANCE: u32 = percent(1);
/// The least drop that is worth making along with other changes.
pub const SMALL_DROP_DB: i16 = 3;
/// The least drop that is worth a plan of its own. It is more than noise can add to a small one.
pub const LARGE_DROP_DB: i16 = 10;
/// Lowering one radio can let another follow, but seldom for long.
const MOST_PASSES: usize = 4;

impl Search<'_> {
    /// The least power at which all the clients of `radio` keep their top rate, with a margin.
    /// `None` if it has none.
    fn ample_tx(&self, radio: usize) -> Option<i32> {
        let gains =
            self.model.members(radio).iter().map(|&t| self.model.layout.ties[t as usize].gain);
        Some(self.model.choice(radio).phy.ample_dbm() + MARGIN_DB - i32::from(gains.min()?))
    }

    /// Whether a neighbour whose channel overlaps hears `radio`.
    fn disturbs(&self, radio: usize) -> bool {
        let (layout, own) = (&self.model.layout, self.model.air[radio]);
        layout.cells[radio].neighbours.iter().any(|neighbour| {
            let theirs = self.model.air[neighbour.node as usize].tuning;
            let coupling = layout.spectrum.coupling(theirs, own.tuning);
            let dbm = own.tx + i32::from(neighbour.gain_out) - i32::from(coupling.loss_db);
            !matches!(coupling.reach, Reach::Apart | Reach::Skirt) && dbm >= HEARD_DBM
        })
    }

    /// How low `radio` may go, if there is a reason to lower it.
    fn least_tx(&self, radio: usize) -> Option<i16> {
        let ample = self.ample_tx(radio).filter(|_| self.disturbs(radio))?;
        Some(self.fit(radio, self.model.dials[radio].choice, ample.clamp(-127, 127) as i16).tx)
    }

    /// The lowest setting of `radio`, at least `least_drop` down, that leaves every client where
    /// it is and harms no radio, each judged apart.
    async fn lowest(&mut self, radio: usize, least_drop: i16) -> Option<Dial> {
        let now = self.model.dials[radio];
        for tx in self.least_tx(radio)?..=now.tx - least_drop {
            let dial = self.fit(radio, now.choice, tx);
            self.model.turn(radio, dial);
            self.model.refresh();
            let harmless = !self.model.harms_any(TOLERANCE);
            self.model.roll_back();
            self.pace().await;
            if harmless && dial.tx == tx {
                return Some(dial);
            }
        }
        None
    }

    /// The model's total, less what the changes of setting cost.
    fn unpriced_total(&mut self) -> i64 {
        let mut total = self.model.refresh();
        for &radio in &self.movable {
            total -= self.model.price(radio, self.model.dials[radio]);
        }
        total
    }

    /// Lowers the radios together, each as far as its clients allow. Where cells are close, none
    /// can drop alone: it would lose its clients to the others, or be drowned by them.
    async fn lower_together(&mut self, least_drop: i16) -> bool {
        let (mut rooms, mut deepest) = (Vec::new(), 0);
        let mut bar = self.unpriced_total();
        for &radio in &self.movable {
            let now = self.model.dials[radio];
            let room = self.least_tx(radio).map_or(0, |least| now.tx - least);
            if room >= least_drop {
                rooms.push((radio, now, room));
                deepest = deepest.max(room);
                bar += i64::from(self.model.layout.cells[radio].stake) * i64::from(TOLERANCE);
            }
            self.meter.spend(5000).await;
        }
        // A drop that gains nothing may lie before one that takes the radios out of earshot.
        while rooms.len() > 1 && deepest >= least_drop {
            for &(radio, now, room) in &rooms {
                self.model.turn(radio, Dial { tx: now.tx - room.min(deepest), ..now });
                self.pace().await;
            }
            if self.unpriced_total() <= bar {
                self.model.commit();
                return true;
            }
            self.model.roll_back();
            deepest -= 1 + deepest / 8;
        }
        false
    }

    /// Lowers each radio that can drop by `least_drop`. Returns whether any did.
    pub async fn trim_power(&mut self, least_drop: i16) -> bool {
        let together = self.lower_together(least_drop).await;
        for pass in 0..MOST_PASSES {
            let mut lowered = false;
            for place in 0..self.movable.len() {
                let radio = self.movable[place];
                if let Some(dial) = self.lowest(radio, least_drop).await {
                    self.model.turn(radio, dial);
                    self.model.commit();
                    lowered = true;
                }
                self.meter.spend(5000).await;
            }
            if !lowered {
                return together || pass > 0;
            }
        }
        true
    }
}
