//! Giving up power that no client needs, for the neighbours' sake.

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

    /// The lowest setting of `radio`, at least `least_drop` down, that leaves every client where
    /// it is and harms no radio, each judged apart.
    async fn lowest(&mut self, radio: usize, least_drop: i16) -> Option<Dial> {
        let now = self.model.dials[radio];
        let ample = self.ample_tx(radio).filter(|_| self.disturbs(radio))?;
        let lowest = self.fit(radio, now.choice, ample.clamp(-127, 127) as i16).tx;
        for tx in lowest..=now.tx - least_drop {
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

    /// Lowers each radio that can drop by `least_drop`. Returns whether any did.
    pub async fn trim_power(&mut self, least_drop: i16) -> bool {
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
                return pass > 0;
            }
        }
        true
    }
}
