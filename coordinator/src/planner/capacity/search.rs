//! The search for the settings of least loss: annealing, then descent.

use alloc::vec::Vec;

use super::flows::full_tx;
use super::model::{Dial, Model};
use super::share::{ONE, percent};
use crate::planner::math::leeway;
use crate::planner::pace::Meter;
use crate::rng::Rng;
use crate::site::{Freedom, Site};

/// The work of annealing, for each radio that can change. More mostly finds the model's errors.
const WORK_PER_RADIO: usize = 11_000_000;
/// So many radios get twice that. A site with fewer, whose clients lack little, gets less for each.
const SMALL_SITE: usize = 12;
/// What other settings must gain, as a share of all demand, over steering alone.
const JOINT_MARGIN: u32 = percent(4);
/// The number of temperatures, each this many 1024ths of the last.
const STEPS: usize = 40;
const COOLING: u32 = 930;
/// The first temperature, in percent of the mean stake of a radio.
const HEAT_PERCENT: u32 = 400;
/// The work is split into this many rounds divided by the number of radios, each hotter than the
/// last: a small site is soon settled, and a large one needs its work in one piece.
const ROUNDS_BY_SIZE: usize = 24;
const MOST_ROUNDS: usize = 4;
/// The most work of one descent, for each radio. A large site gets twice as much.
const DESCENT_WORK: u64 = 3_500_000;
const LARGE_SITE: usize = 64;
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
        let most = full_tx(&self.site.radios[radio]).min(limits.most_tx.get()) as i16;
        Dial { choice, tx: tx.min(most).max(least) }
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
        let keep = self.model.refresh_below(before + leeway);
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
            if self.model.refresh_below(best.map_or(i64::MAX, |(_, least)| least + price)) {
                best = Some((dial, self.model.total() - price));
            }
            self.model.roll_back();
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

    /// Makes single changes until none helps, or its work is done.
    pub async fn descend(&mut self) {
        let radios = self.model.dials.len();
        let per_radio = if radios < LARGE_SITE { DESCENT_WORK } else { 2 * DESCENT_WORK };
        let end = self.meter.spent() + radios as u64 * per_radio;
        for _ in 0..MOST_PASSES {
            let start = self.model.total();
            for place in 0..self.movable.len() {
                if self.meter.spent() > end {
                    return;
                }
                let (radio, before) = (self.movable[place], self.model.total());
                if let Some((dial, _)) = self.best_dial(radio, true).await {
                    self.model.turn(radio, dial);
                    self.decide(before, 0);
                }
            }
            for place in 0..self.steerable.len() {
                if self.meter.spent() > end {
                    return;
                }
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

    /// Chooses which clients to steer, with the settings as they are.
    pub async fn choose_moves(&mut self) {
        let movable = core::mem::take(&mut self.movable);
        self.descend().await;
        self.movable = movable;
    }

    /// Adds steering to settings that were chosen without it. Other settings would bring other
    /// errors of the model, and could serve less than these do unsteered, so they must clearly win.
    pub async fn add_steering(&mut self) {
        self.choose_moves().await;
        let apart = self.snapshot();
        self.anneal().await;
        let demand: i64 = self.model.layout.cells.iter().map(|cell| i64::from(cell.demand)).sum();
        if apart.total - self.model.total() < demand * i64::from(JOINT_MARGIN) {
            self.restore(&apart).await;
        }
    }

    /// Leaves the model at the best settings that annealing finds, if they beat those it has.
    pub async fn anneal(&mut self) {
        let size = self.movable.len().max(self.steerable.len().div_ceil(8));
        if size == 0 {
            return;
        }
        let stakes: i64 = self.model.layout.cells.iter().map(|cell| i64::from(cell.stake)).sum();
        let mean_stake = stakes / self.model.dials.len() as i64;
        let lack: i64 = self.model.lacks.iter().sum();
        let is_small = size < SMALL_SITE;
        let is_simple = is_small && lack < mean_stake * i64::from(ONE);
        let per_radio = WORK_PER_RADIO / SMALL_SITE * if is_simple { size } else { SMALL_SITE };
        let shares = size.max(2 * size.min(SMALL_SITE));
        let rounds = if is_simple { 1 } else { (ROUNDS_BY_SIZE / size).clamp(1, MOST_ROUNDS) };
        let step_work = shares as u64 * (per_radio / (rounds * STEPS)) as u64;
        let mut best = self.snapshot();
        for round in 1..=rounds as i64 {
            let heat = round * i64::from(ONE / 100 * HEAT_PERCENT);
            self.cool(mean_stake * heat, step_work, is_small.then_some(&mut best)).await;
            self.descend().await;
            self.improve_on(&mut best);
        }
        self.restore(&best).await;
        if is_small {
            self.descend().await;
        }
    }

    fn improve_on(&self, best: &mut Snapshot) {
        if self.model.total() < best.total {
            *best = self.snapshot();
        }
    }

    /// A small site may pass through its best settings while still hot, so it can keep the `best`.
    async fn cool(
        &mut self,
        mut temperature: i64,
        step_work: u64,
        mut best: Option<&mut Snapshot>,
    ) {
        for _ in 0..STEPS {
            let mut done = 0;
            while done < step_work {
                let before = self.model.total();
                self.shake();
                let leeway = leeway(self.rng, temperature);
                self.decide(before, leeway);
                if let Some(best) = &mut best {
                    self.improve_on(best);
                }
                done += self.pace().await as u64;
            }
            temperature = (temperature >> 10) * i64::from(COOLING);
        }
    }
}
