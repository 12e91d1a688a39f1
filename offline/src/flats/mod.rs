//! The federation experiment: a block of flats, each with its own AP and its own owner.
//! docs/federation.md gives the method and the figures.

mod block;
mod evening;

use airpact_coordinator::plan::Policy;
use airpact_coordinator::planner;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Width;
use airpact_coordinator::time::Duration;
use serde::Serialize;

use self::block::{Block, Served};
use self::evening::{Conduct, Evening};
use crate::baseline::Baseline;

const DAY: Duration = Duration::from_hours(24);
/// How long the flats bargain: time to agree, to mend, and to go back if that fails.
const BARGAINING: Duration = DAY;
/// The first part of that, in which most changes are made, and a cheat does most harm.
const OPENING: Duration = Duration::from_hours(12);
/// A flat counts as worse off if it is served this much less than alone.
const WORSE: f64 = 0.02;

/// A way to run the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Regime {
    /// One AP after another takes the channel where it hears least, at the best common width
    LeastCongested,
    /// airpact in each flat, none federated
    Alone,
    /// Half of the flats are federated
    Half,
    /// All are
    All,
    /// One planner has every AP's measurements, and full control
    OnePlanner,
    /// All are federated, and one claims ten times its demand
    Liar,
    /// All are federated, and one agrees, does nothing, and says that it has
    Breaker,
}

/// How the honest flats fare under one regime, in one block.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Outcome {
    /// The regime.
    pub regime: Regime,
    /// The block's seed.
    pub seed: u64,
    /// The share of their demand that is served. With a cheat it is the mean over the first
    /// twelve hours, and otherwise that after a day.
    pub served: f64,
    /// The same, when every flat goes alone.
    pub served_alone: f64,
    /// How many they are.
    pub flats: usize,
    /// How many are more than 2 % worse off than alone.
    pub worse: usize,
    /// The share that is served on average over the first twelve hours.
    pub served_early: f64,
    /// How many are more than 2 % worse off by that average.
    pub worse_early: usize,
    /// The least that one is served, as a share of what it is served alone.
    pub worst: f64,
    /// Changes of channel: on the third day alone, or while bargaining.
    pub changes: usize,
    /// How many honest flats were doubted by another.
    pub wrongly_doubted: usize,
    /// Whether the cheat was.
    pub cheat_doubted: bool,
}

/// A block whose flats have each planned alone for three days, from OpenWrt's defaults.
pub struct Experiment {
    block: Block,
    seed: u64,
    settings: Vec<Setting>,
    alone: Vec<Served>,
    late_changes: usize,
}

impl Experiment {
    /// Makes up a block of so many flats.
    pub fn new(flats: usize, seed: u64) -> Self {
        let block = Block::new(flats, seed);
        let mut evening = Evening::new(&block, block.stock_settings(), seed);
        evening.run_for(DAY * 2);
        let early_changes = evening.channel_changes;
        evening.run_for(DAY);
        let (alone, late_changes) = (evening.served(), evening.channel_changes - early_changes);
        Self { settings: evening.settings, block, seed, alone, late_changes }
    }

    /// Goes on from there under `regime`.
    pub fn run(&self, regime: Regime) -> Outcome {
        let served = |settings: &[Setting]| self.block.air(settings).served();
        let measured =
            |settings: &[Setting]| self.block.air(settings).measured_by(0..self.alone.len());
        match regime {
            Regime::Alone => {
                Outcome { changes: self.late_changes, ..self.compare(regime, &self.alone, None) }
            }
            Regime::LeastCongested => {
                let site = measured(&self.block.stock_settings());
                let outcomes = [Width::Mhz20, Width::Mhz40, Width::Mhz80].map(|width| {
                    let choices = Baseline::LccWeighing.choose(&site, Some(width), self.seed);
                    self.compare(regime, &served(&choices.settings), None)
                });
                outcomes
                    .into_iter()
                    .fold(outcomes[0], |a, b| if b.served > a.served { b } else { a })
            }
            Regime::OnePlanner => {
                let plan = planner::plan(&measured(&self.settings), &Policy::default(), self.seed);
                let settings: Vec<Setting> =
                    plan.radios.iter().map(|radio| radio.setting).collect();
                self.compare(regime, &served(&settings), None)
            }
            Regime::Half | Regime::All => self.bargain(regime, Conduct::Honest),
            Regime::Liar => self.bargain(regime, Conduct::Inflates),
            Regime::Breaker => self.bargain(regime, Conduct::Reneges),
        }
    }

    fn bargain(&self, regime: Regime, conduct: Conduct) -> Outcome {
        let (flats, mut rng) = (self.alone.len(), Rng::new(!self.seed));
        let mut members: Vec<usize> = (0..flats).collect();
        while regime == Regime::Half && members.len() > flats / 2 {
            members.remove(rng.below(members.len() as u32) as usize);
        }
        let mut evening = Evening::new(&self.block, self.settings.clone(), self.seed);
        evening.federate(&members, self.seed);
        let cheat = (conduct != Conduct::Honest).then(|| rng.below(flats as u32) as usize);
        cheat.into_iter().for_each(|flat| evening.corrupt(flat, conduct));
        let on_average = evening.run_for(OPENING);
        let opening = self.compare(regime, &on_average, cheat);
        let served = if cheat.is_some() {
            on_average
        } else {
            evening.run_for(Duration::from_secs(BARGAINING.secs() - OPENING.secs()));
            evening.served()
        };
        let is_doubted = |flat: &usize| evening.distrusted.contains(flat);
        Outcome {
            served_early: opening.served,
            worse_early: opening.worse,
            changes: evening.channel_changes,
            wrongly_doubted: (0..flats).filter(|&it| Some(it) != cheat && is_doubted(&it)).count(),
            cheat_doubted: cheat.as_ref().is_some_and(is_doubted),
            ..self.compare(regime, &served, cheat)
        }
    }

    fn compare(&self, regime: Regime, served: &[Served], cheat: Option<usize>) -> Outcome {
        let honest = || (0..served.len()).filter(|&flat| Some(flat) != cheat);
        let ratios = || honest().map(|flat| served[flat].share() / self.alone[flat].share());
        let share = Served::sum(honest().map(|flat| served[flat])).share();
        let worse = ratios().filter(|&ratio| ratio < 1.0 - WORSE).count();
        Outcome {
            regime,
            seed: self.seed,
            served: share,
            served_alone: Served::sum(honest().map(|flat| self.alone[flat])).share(),
            flats: honest().count(),
            worse,
            served_early: share,
            worse_early: worse,
            worst: ratios().fold(1.0, f64::min),
            changes: 0,
            wrongly_doubted: 0,
            cheat_doubted: false,
        }
    }
}
