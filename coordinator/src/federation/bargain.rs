//! The search for a joint plan under which no site loses more than it can spare.

use alloc::vec::Vec;

use super::joint::Joint;
use super::message::MAX_MOVES;
use super::worth::{Points, WHOLE, Worth};
use crate::planner::math::leeway;
use crate::planner::pace::Meter;
use crate::planner::{Service, Trial};
use crate::rng::Rng;
use crate::site::{Freedom, Setting};
use crate::spectrum::Channel;

/// The work for each radio that can move, in MIPS instructions, and the most in all.
const WORK_PER_RADIO: usize = 24_000_000;
const MOST_WORK: usize = 1_000_000_000;
/// A search from scratch gets so many times that. It is made once, and decides most of the gain.
const AFRESH_EFFORT: usize = 4;
/// With fewer radios than this the search is so simple that each gets less work.
const SIMPLE: usize = 12;
/// The temperatures, each this many 1024ths of the last.
const STEPS: usize = 32;
const COOLING: i64 = 900;
const FIRST_TEMPERATURE: i64 = 500;
/// Mending and a touch-up take only so many of the last of them.
const MENDING_STEPS: usize = 18;
const TOUCH_UP_STEPS: usize = 3;
/// What a site loses beyond half of its slack counts this many times over at the last step, and
/// less before. The other half is room for the model's errors, and beyond that a loss counts twice.
const LOSS_WEIGHT: i32 = 16;
/// What a site is left short by counts this many times over.
const SHORTFALL_WEIGHT: i32 = 6;
/// What mending all of our own shortfall is worth, however small that is.
const MENDING: Points = 6000;
/// A plan is worth proposing if it mends one part in so many of it.
const LEAST_MENDED: i32 = 4;
/// Up to this much of a site's gain counts double. That shares the gain out, and leaves more sites
/// with room for the model's errors.
const FIRST_GAIN: Points = 1000;
/// What changing a radio's power costs.
const POWER_PRICE: Points = 10;
/// A change of channel costs its disruption over this: 0.1 % if it is seamless and unnoticed.
const DISRUPTION_PER_POINT: u32 = 10;
/// Both cost so many times more under an agreement, as each change may hurt a site that did well.
const DEARER_WHEN_AGREED: Points = 2;
/// To be worth proposing, a plan must gain this much beyond its prices for each linked site, and
/// for at least two.
const LEAST_GAIN: Points = 50;
/// A touch-up must gain this much, or each new measurement would start another.
const LEAST_TOUCH_UP: Points = 200;
/// A site may be this much over its slack, since it has kept back more than that.
const ROUNDING: Points = 20;
/// A change that costs the radios that make it this much is dropped without a look at the others.
const HOPELESS: Points = 1000;

/// What a search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A first agreement, however far from the present settings.
    Afresh,
    /// Changes that make up for what we are short by, or let a new site in.
    Mend,
    /// Whatever gain lies near the present settings.
    TouchUp,
}

/// How closely the settings on trial are looked at.
type Look = fn(&mut Trial) -> &[Service];

/// A search in progress.
pub(super) struct Bargain<'a> {
    joint: &'a Joint,
    trial: &'a mut Trial,
    rng: Rng,
    /// How much each site can give up. Ours comes first.
    slack: &'a [Points],
    start: Vec<Worth>,
    purpose: Purpose,
    /// The radios that can move, each with its channels.
    movable: Vec<(usize, Vec<Channel>)>,
}

impl<'a> Bargain<'a> {
    /// Starts from `trial` at the present settings.
    pub fn new(
        joint: &'a Joint,
        trial: &'a mut Trial,
        slack: &'a [Points],
        purpose: Purpose,
        rng: Rng,
    ) -> Self {
        let mut movable = Vec::new();
        for (index, radio) in joint.site.radios.iter().enumerate() {
            if radio.freedom == Freedom::Free && movable.len() < MAX_MOVES {
                movable.push((index, trial.channels(index)));
            }
        }
        let start = Worth::of_each(slack.len(), &joint.owners, trial.services());
        Self { joint, trial, rng, slack, start, purpose, movable }
    }

    /// Leaves the trial at the best plan found. Says whether that is worth proposing.
    pub async fn run(mut self, meter: &mut Meter) -> bool {
        let count = self.movable.len();
        let work = (WORK_PER_RADIO / SIMPLE * count.min(SIMPLE)).saturating_mul(count);
        let (steps, effort) = match self.purpose {
            Purpose::Afresh => (STEPS, AFRESH_EFFORT),
            Purpose::Mend => (MENDING_STEPS, 1),
            Purpose::TouchUp => (TOUCH_UP_STEPS, 1),
        };
        let at_start = self.cost(LOSS_WEIGHT, Trial::services);
        let mut temperature = FIRST_TEMPERATURE << 8;
        for step in 1..=STEPS {
            temperature = temperature * COOLING / 1024;
            if step <= STEPS - steps {
                continue;
            }
            let weight = LOSS_WEIGHT * (step * step) as i32 / (STEPS * STEPS) as i32;
            let (mut cost, mut done) = (self.cost(weight, Trial::services), 0);
            while done < work.min(MOST_WORK) / STEPS * effort {
                self.shake();
                let leeway = (leeway(&mut self.rng, temperature) >> 8) as Points;
                done += self.decide(&mut cost, weight, leeway, meter).await;
            }
        }
        let mut cost = self.cost(LOSS_WEIGHT, Trial::services);
        for place in 0..count {
            let radio = self.movable[place].0;
            self.trial.turn(radio, self.joint.site.radios[radio].setting);
            self.decide(&mut cost, LOSS_WEIGHT, 1, meter).await;
        }
        let worths = self.worths(Trial::services);
        let bears = |site: usize| {
            worths[site].margin_over(self.start[site]) >= -(self.slack[site] + ROUNDING).max(0)
        };
        let least = if self.purpose == Purpose::TouchUp { LEAST_TOUCH_UP } else { LEAST_GAIN };
        let gains = at_start - cost >= least * (worths.len() as Points - 1).max(2);
        (gains || self.mended(&worths) >= MENDING / LEAST_MENDED) && (0..worths.len()).all(bears)
    }

    fn worths(&mut self, look: Look) -> Vec<Worth> {
        Worth::of_each(self.slack.len(), &self.joint.owners, look(self.trial))
    }

    /// What the part of our shortfall that is mended is worth.
    fn mended(&self, worths: &[Worth]) -> Points {
        let short = -self.slack[0];
        if self.purpose != Purpose::Mend || short <= ROUNDING {
            return 0;
        }
        MENDING * (worths[0].served - self.start[0].served).min(short) / short
    }

    /// What the search minimises. A gain counts for less the more that its site has gained.
    fn cost(&mut self, loss_weight: i32, look: Look) -> Points {
        let worths = self.worths(look);
        let mut cost = -self.mended(&worths);
        for ((worth, &start), &slack) in worths.iter().zip(&self.start).zip(self.slack) {
            let gained = (slack + worth.gain_over(start)).clamp(-WHOLE, WHOLE);
            cost -= gained + gained.min(FIRST_GAIN) - gained * gained / (2 * WHOLE);
            let lost = -worth.margin_over(start);
            cost += loss_weight * (lost - slack.max(0) / 2).max(0);
            cost += loss_weight * (lost - slack.max(0)).max(0);
            cost += SHORTFALL_WEIGHT * (lost - slack).max(0);
        }
        let dearness = if self.purpose == Purpose::Afresh { 1 } else { DEARER_WHEN_AGREED };
        for &(radio, _) in &self.movable {
            let repowered =
                self.trial.setting(radio).tx != self.joint.site.radios[radio].setting.tx;
            let price = (self.trial.disruption(radio) / DISRUPTION_PER_POINT) as Points;
            cost += dearness * (price + if repowered { POWER_PRICE } else { 0 });
        }
        cost
    }

    /// Keeps the settings on trial if they add less than `leeway` to `cost`. Returns the work.
    async fn decide(
        &mut self,
        cost: &mut Points,
        weight: i32,
        leeway: Points,
        meter: &mut Meter,
    ) -> usize {
        let mut new_cost = self.cost(weight, Trial::glance);
        if new_cost - *cost < leeway + HOPELESS {
            new_cost = self.cost(weight, Trial::services);
        }
        let keep = new_cost - *cost < leeway;
        if keep {
            *cost = new_cost;
        }
        let work = self.trial.conclude(keep) + 150 * self.joint.owners.len() + 1000;
        meter.spend(work).await;
        work
    }

    fn one_of(&mut self, count: usize) -> usize {
        self.rng.below(count as u32) as usize
    }

    /// Makes a random change.
    fn shake(&mut self) {
        let [place, other] = [(); 2].map(|()| self.one_of(self.movable.len()));
        let (radio, choices) = (self.movable[place].0, self.movable[place].1.len());
        let Setting { channel, tx } = self.trial.setting(radio);
        match self.one_of(8) {
            0..4 => {
                let choice = self.one_of(choices);
                self.turn(place, Setting { channel: self.movable[place].1[choice], tx });
            }
            4 => {
                let theirs = self.trial.setting(self.movable[other].0);
                self.turn(place, Setting { channel: theirs.channel, tx });
                self.turn(other, Setting { channel, ..theirs });
            }
            5 => self.trial.turn(radio, self.joint.site.radios[radio].setting),
            _ => {
                let step = [-40, -6, -3, 3, 6, 40][self.one_of(6)];
                self.turn(place, Setting { channel, tx: tx.offset(step) });
            }
        }
    }

    /// Sets a radio to the channel of `wish`, if it may have it, and as near its power as it may.
    fn turn(&mut self, place: usize, wish: Setting) {
        let (radio, channels) = &self.movable[place];
        let limits = &self.joint.site.radios[*radio].limits;
        if channels.contains(&wish.channel) && limits.allows_channel(wish.channel) {
            let (least, most) = limits.tx_range(wish.channel);
            self.trial.turn(*radio, Setting { tx: wish.tx.clamp(least, most), ..wish });
        }
    }
}
