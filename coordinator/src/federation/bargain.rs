//! The search for a joint plan under which no site loses more than it can spare.

use alloc::vec::Vec;

use super::joint::Joint;
use super::message::MAX_MOVES;
use super::worth::{Points, WHOLE, Worth};
use crate::planner::Trial;
use crate::planner::math::leeway;
use crate::planner::pace::Meter;
use crate::rng::Rng;
use crate::site::{Freedom, Setting};
use crate::spectrum::Channel;

/// The work for each radio that can move, in MIPS instructions, and the most in all.
const WORK_PER_RADIO: usize = 24_000_000;
const MOST_WORK: usize = 1_000_000_000;
/// With fewer radios than this the search is so simple that each gets less work.
const SIMPLE: usize = 12;
/// The temperatures, each this many 1024ths of the last.
const STEPS: usize = 32;
const COOLING: i64 = 900;
const FIRST_TEMPERATURE: i64 = 500;
/// A touch-up takes only the last of them.
const TOUCH_UP_STEPS: usize = 3;
/// A site's shortfall counts this many times over at the last step, and less before.
const SHORTFALL_WEIGHT: i32 = 16;
/// Up to this much of a site's gain counts double. That shares the gain out, and leaves more sites
/// with room for the model's errors.
const FIRST_GAIN: Points = 1000;
/// What changing a radio's power costs.
const POWER_PRICE: Points = 10;
/// A change of channel costs its disruption over this: 0.1 % if it is seamless and unnoticed.
const DISRUPTION_PER_POINT: u32 = 10;
/// A plan must gain this much beyond its prices to be worth proposing.
const LEAST_GAIN: Points = 100;

/// A search in progress. Its cost is 0 for the present settings of sites that are not short.
pub(super) struct Bargain<'a> {
    joint: &'a Joint,
    trial: &'a mut Trial,
    rng: Rng,
    /// How much each site can give up.
    slack: &'a [Points],
    start: Vec<Worth>,
    /// The radios that can move, each with its channels.
    movable: Vec<(usize, Vec<Channel>)>,
}

impl<'a> Bargain<'a> {
    /// Starts from `trial` at the present settings.
    pub fn new(joint: &'a Joint, trial: &'a mut Trial, slack: &'a [Points], rng: Rng) -> Self {
        let mut movable = Vec::new();
        for (index, radio) in joint.site.radios.iter().enumerate() {
            if radio.freedom == Freedom::Free && movable.len() < MAX_MOVES {
                movable.push((index, trial.channels(index)));
            }
        }
        let start = Worth::of_each(slack.len(), &joint.owners, trial.services());
        Self { joint, trial, rng, slack, start, movable }
    }

    /// Leaves the trial at the best plan found. Says whether that is worth proposing. Unless the
    /// search starts `afresh`, it only looks near the present settings.
    pub async fn run(mut self, afresh: bool, meter: &mut Meter) -> bool {
        let count = self.movable.len();
        let work = (WORK_PER_RADIO / SIMPLE * count.min(SIMPLE)).saturating_mul(count);
        let at_start = self.cost(SHORTFALL_WEIGHT);
        let mut temperature = FIRST_TEMPERATURE << 8;
        for step in 1..=STEPS {
            temperature = temperature * COOLING / 1024;
            if !afresh && step <= STEPS - TOUCH_UP_STEPS {
                continue;
            }
            let weight = SHORTFALL_WEIGHT * (step * step) as i32 / (STEPS * STEPS) as i32;
            let (mut cost, mut done) = (self.cost(weight), 0);
            while done < work.min(MOST_WORK) / STEPS {
                self.shake();
                let leeway = (leeway(&mut self.rng, temperature) >> 8) as Points;
                done += self.decide(&mut cost, weight, leeway, meter).await;
            }
        }
        let mut cost = self.cost(SHORTFALL_WEIGHT);
        for place in 0..count {
            let radio = self.movable[place].0;
            self.trial.turn(radio, self.joint.site.radios[radio].setting);
            self.decide(&mut cost, SHORTFALL_WEIGHT, 1, meter).await;
        }
        let worths = self.worths();
        let bears =
            |site: usize| worths[site].margin_over(self.start[site]) >= -self.slack[site].max(0);
        at_start - cost >= LEAST_GAIN && (0..worths.len()).all(bears)
    }

    fn worths(&mut self) -> Vec<Worth> {
        Worth::of_each(self.slack.len(), &self.joint.owners, self.trial.services())
    }

    /// What the search minimises. A gain counts for less the more that its site has gained.
    fn cost(&mut self, shortfall_weight: i32) -> Points {
        let mut cost = 0;
        for ((worth, &start), &slack) in self.worths().iter().zip(&self.start).zip(self.slack) {
            let gained = (slack + worth.gain_over(start)).clamp(-WHOLE, WHOLE);
            cost -= gained + gained.min(FIRST_GAIN) - gained * gained / (2 * WHOLE);
            // A site that is already short must at least come to no more harm.
            cost += shortfall_weight * (-slack.max(0) - worth.margin_over(start)).max(0);
            cost += (-slack - worth.margin_over(start)).max(0);
        }
        for &(radio, _) in &self.movable {
            let repowered =
                self.trial.setting(radio).tx != self.joint.site.radios[radio].setting.tx;
            cost += (self.trial.disruption(radio) / DISRUPTION_PER_POINT) as Points;
            cost += if repowered { POWER_PRICE } else { 0 };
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
        let new_cost = self.cost(weight);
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
