//! The search for the settings of least loss: annealing, then descent.

use alloc::vec::Vec;

use super::model::{Dial, Model};
use super::share::ONE;
use crate::planner::math::leeway;
use crate::planner::pace::Meter;
use crate::rng::Rng;
use crate::site::{Freedom, Site};

/// The work of annealing, for each radio that can change.
const WORK_PER_RADIO: u32 = 28_000_000;
/// A site with fewer radios than this is so simple that each gets less work.
const SIMPLE_SITE: usize = 12;
/// The temperatures of one round, each this many 1024ths of the last.
const STEPS: u32 = 40;
const COOLING: u32 = 930;
/// The first temperature, in percent of the mean stake of a radio.
const HEAT_PERCENT: u32 = 150;
/// How many rounds the work is split into.
const ROUNDS: u32 = 2;
/// Descent nearly always ends sooner.
const MOST_PASSES: usize = 6;

/// The settings and the steering of a whole site.
#[derive(Debug, Default)]
pub struct Snapshot {
    pub dials: Vec<Dial>,
    pub asked: Vec<Option<u32>>,
    pub total: i64,
}

/// A search in progress.
pub struct Search<'a> {
    pub site: &'a Site,
    pub model: &'a mut Model,
    pub rng: &'a mut Rng,
    pub meter: &'a mut Meter,
    /// The radios that can change.
    pub movable: Vec<usize>,
    /// The flows that can be steered.
    pub steerable: Vec<usize>,
}

impl Search<'_> {
    /// `radio` on `choice`, at the power nearest to `tx` that its limits and its clients allow.
    pub fn fit(&self, radio: usize, choice: u16, tx: i16) -> Dial {
        let (cell, dial) = (&self.model.layout.cells[radio], Dial { choice, tx });
        let limits = &cell.choices[usize::from(choice)];
        let least = cell.least_tx.clamp(limits.least_tx.get(), limits.most_tx.get()) as i16;
        let may_keep = self.site.radios[radio].freedom != Freedom::MustComply
            && i32::from(tx) >= cell.least_tx.min(limits.most_tx.get());
        if dial == self.model.present(radio) && may_keep {
            return dial;
        }
        Dial { choice, tx: tx.clamp(least, limits.most_tx.0.into()) }
    }

    /// Lets the meter know of the model's work. Returns it.
    pub async fn pace(&mut self) -> usize {
        let work = self.model.take_work() + 400;
        self.meter.spend(work).await;
        work
    }

    pub fn snapshot(&self) -> Snapshot {
        let asked = self.model.seats.iter().map(|seat| seat.asked).collect();
        Snapshot { dials: self.model.dials.clone(), asked, total: self.model.total() }
    }

    pub async fn restore(&mut self, snapshot: &Snapshot) {
        for (radio, &dial) in snapshot.dials.iter().enumerate() {
            self.model.turn(radio, dial);
            self.model.commit();
            self.pace().await;
        }
        for (flow, &asked) in snapshot.asked.iter().enumerate() {
            self.model.ask(flow, asked);
            self.model.commit();
            self.pace().await;
        }
    }

    /// Keeps the changes made to the model if they add less than `leeway` to its total.
    fn decide(&mut self, before: i64, leeway: i64) -> bool {
        let keep = self.model.refresh() - before < leeway;
        if keep {
            self.model.commit()
        } else {
            self.model.roll_back()
        }
        keep
    }

    /// The best setting of `radio` with all else as it is, of its channels at its power and of its
    /// powers on its channel. It is judged by the total, or else by the loss alone.
    pub async fn best_dial(&mut self, radio: usize, with_prices: bool) -> Option<(Dial, i64)> {
        let (now, present) = (self.model.dials[radio], self.model.present(radio));
        let choices = &self.model.layout.cells[radio].choices;
        let allowed = (0..choices.len() as u16).filter(|&at| choices[usize::from(at)].allowed);
        let mut dials: Vec<Dial> = allowed.map(|choice| self.fit(radio, choice, now.tx)).collect();
        for choice in [now.choice, 0] {
            if choices[usize::from(choice)].allowed {
                let powers = [present.tx, now.tx - 3, now.tx - 1, now.tx + 1, now.tx + 3, 127];
                dials.extend(powers.map(|tx| self.fit(radio, choice, tx)));
            }
        }
        let mut best: Option<(Dial, i64)> = None;
        for dial in dials {
            self.model.turn(radio, dial);
            let price = if with_prices { 0 } else { self.model.price(radio, dial) };
            let total = self.model.refresh() - price;
            self.model.roll_back();
            if best.is_none_or(|(_, least)| total < least) {
                best = Some((dial, total));
            }
            self.pace().await;
        }
        best
    }

    /// Brings each radio within its limits and up to the power that its clients need.
    pub async fn comply(&mut self) {
        for place in 0..self.movable.len() {
            let radio = self.movable[place];
            let now = self.model.dials[radio];
            if !self.model.choice(radio).allowed || self.fit(radio, now.choice, now.tx) != now {
                let only_power = self.model.choice(radio).allowed;
                let best = if only_power { None } else { self.best_dial(radio, true).await };
                let dial = best.map_or(self.fit(radio, now.choice, now.tx), |(dial, _)| dial);
                self.model.turn(radio, dial);
                self.model.commit();
                self.pace().await;
            }
        }
    }

    /// Makes single changes until none helps.
    pub async fn descend(&mut self) {
        for _ in 0..MOST_PASSES {
            let start = self.model.total();
            for place in 0..self.movable.len() {
                let (radio, before) = (self.movable[place], self.model.total());
                if let Some((dial, _)) = self.best_dial(radio, true).await {
                    self.model.turn(radio, dial);
                    self.decide(before, 0);
                }
            }
            for place in 0..self.steerable.len() {
                let flow = self.steerable[place];
                for asked in self.model.layout.flows[flow].ties.clone().map(Some).chain([None]) {
                    let before = self.model.total();
                    self.model.ask(flow, asked);
                    self.decide(before, i64::from(asked.is_none()));
                    self.pace().await;
                }
            }
            if self.model.total() == start {
                break;
            }
        }
    }

    /// Leaves the model at the best settings that annealing finds, if they beat those it has.
    pub async fn anneal(&mut self) {
        let size = self.movable.len().max(self.steerable.len().div_ceil(8));
        let per_radio = WORK_PER_RADIO / SIMPLE_SITE as u32 * size.min(SIMPLE_SITE) as u32;
        let step_work = size as u64 * u64::from(per_radio / (ROUNDS * STEPS));
        let stakes: u64 = self.model.layout.cells.iter().map(|cell| u64::from(cell.stake)).sum();
        let mean_stake = (stakes / self.model.dials.len().max(1) as u64) as i64;
        let mut best = self.snapshot();
        for _ in 0..ROUNDS {
            let mut temperature = mean_stake * i64::from(ONE / 100 * HEAT_PERCENT);
            for _ in 0..STEPS {
                let mut done = 0;
                while done < step_work {
                    let before = self.model.total();
                    self.shake();
                    let leeway = leeway(self.rng, temperature);
                    self.decide(before, leeway);
                    done += self.pace().await as u64;
                }
                temperature = (temperature >> 10) * i64::from(COOLING);
            }
            self.descend().await;
            if self.model.total() < best.total {
                best = self.snapshot();
            }
        }
        self.restore(&best).await;
    }

    fn one_of(&mut self, count: usize) -> usize {
        self.rng.below(count as u32) as usize
    }

    /// Makes a random change.
    fn shake(&mut self) {
        let kinds = if self.steerable.is_empty() { 8 } else { 18 };
        let kind = if self.movable.is_empty() { 8 + self.one_of(10) } else { self.one_of(kinds) };
        if kind >= 8 {
            return self.shake_client(kind >= 15);
        }
        let place = self.one_of(self.movable.len());
        let radio = self.movable[place];
        let now = self.model.dials[radio];
        match kind {
            0..4 => {
                let choice = self.one_of(self.model.layout.cells[radio].choices.len());
                self.retune(radio, choice);
            }
            4..6 => self.swap_channels(radio),
            _ => {
                let steps = [-6, -3, -1, 1, 3, 6, self.model.present_tx[radio] - now.tx, 40];
                let tx = now.tx + steps[self.one_of(steps.len())];
                self.model.turn(radio, self.fit(radio, now.choice, tx));
            }
        }
    }

    fn retune(&mut self, radio: usize, choice: usize) {
        if self.model.layout.cells[radio].choices[choice].allowed {
            self.model.turn(radio, self.fit(radio, choice as u16, self.model.dials[radio].tx));
        }
    }

    /// Gives `radio` the channel of a neighbour, which takes the radio's or a random one.
    fn swap_channels(&mut self, radio: usize) {
        let place = self.one_of(self.model.layout.cells[radio].listeners.len());
        let Some(&(other, _)) = self.model.layout.cells[radio].listeners.get(place) else { return };
        let other = usize::from(other);
        let find = |taker: usize, giver: usize| {
            let (choices, wanted) =
                (&self.model.layout.cells[taker].choices, self.model.air[giver]);
            choices.iter().position(|choice| choice.tuning == wanted.tuning)
        };
        let (Some(ours), Some(mut theirs)) = (find(radio, other), find(other, radio)) else {
            return;
        };
        if self.one_of(3) == 0 {
            theirs = self.one_of(self.model.layout.cells[other].choices.len());
        }
        self.retune(radio, ours);
        self.retune(other, theirs);
    }

    /// Sends a client to a random radio, and perhaps one of that radio's clients away in turn.
    fn shake_client(&mut self, with_exchange: bool) {
        let place = self.one_of(self.steerable.len());
        let flow = self.steerable[place];
        let target = self.random_tie(flow);
        let radio = usize::from(self.model.layout.ties[target as usize].radio);
        let place = self.one_of(self.model.members(radio).len());
        let ousted = self.model.members(radio).get(place).filter(|_| with_exchange);
        let ousted = ousted.map(|&tie| self.model.layout.ties[tie as usize].flow as usize);
        let is_there = self.model.seats[flow].tie == target;
        self.model.ask(flow, (!is_there).then_some(target));
        if let Some(ousted) = ousted.filter(|&flow| self.model.layout.flows[flow].steerable) {
            let target = self.random_tie(ousted);
            self.model.ask(ousted, Some(target));
        }
    }

    fn random_tie(&mut self, flow: usize) -> u32 {
        let ties = &self.model.layout.flows[flow].ties;
        ties.start + self.rng.below(ties.end - ties.start)
    }
}
