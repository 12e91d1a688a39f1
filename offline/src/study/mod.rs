//! The experiments of the papers behind airpact, and a comparison with its peers.
//! docs/studies.md gives the results, and the choices made where a paper leaves one open.

mod balance;
mod building;
mod channels;
mod downlink;
mod field;
mod findings;
mod medium;
mod oh;
mod peers;
mod per_flow;
mod power;
mod program;
mod selection;
mod sheet;
mod table;

use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use airpact_coordinator::plan::{Objective, Policy};
use airpact_coordinator::planner;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::Site;
use serde::Serialize;

pub use self::findings::{Estimate, Findings, Lead};
use self::sheet::{Claim, Measure, Method, Sheet};
use crate::baseline::Choices;

/// One experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Study {
    /// Channel assignment (Seyedebrahimi et al. 2016)
    Channels,
    /// Channels with power for each flow (Seyedebrahimi et al. 2017)
    Power,
    /// Per-flow against per-AP management (Bouhafs et al. 2020)
    PerFlow,
    /// AP selection by fittingness (Raschellà et al. 2017)
    Selection,
    /// Bonding and load balancing on two bands (Oh, Jeong and Jeon 2020)
    Balance,
    /// hostapd's ACS, TIP's RRM, Cisco's TPCv1, usteer and DAWN
    Peers,
}

/// What a study consists of.
struct Design {
    title: &'static str,
    /// What the methods are ranked by.
    main: &'static [Measure],
    /// The one of airpact's methods that is ranked.
    airpact: Method,
    claims: &'static [Claim],
    /// Runs every method on the layout of one seed.
    trial: fn(u64, &mut Sheet),
}

impl Study {
    fn design(self) -> &'static Design {
        match self {
            Self::Channels => &channels::DESIGN,
            Self::Power => &power::DESIGN,
            Self::PerFlow => &per_flow::DESIGN,
            Self::Selection => &selection::DESIGN,
            Self::Balance => &balance::DESIGN,
            Self::Peers => &peers::DESIGN,
        }
    }

    /// Runs a trial for each of `seeds` on `threads` threads, and calls `finished` after each.
    /// The findings do not depend on the number of threads.
    ///
    /// # Panics
    /// With fewer than two seeds, which give no confidence interval.
    pub fn run(self, seeds: Range<u64>, threads: usize, finished: impl Fn() + Sync) -> Findings {
        let waiting = Mutex::new(seeds.clone());
        let next = || waiting.lock().ok()?.next();
        let trial = |seed| {
            let mut sheet = Sheet::default();
            (self.design().trial)(seed, &mut sheet);
            finished();
            (seed, sheet)
        };
        let mut sheets: Vec<_> = thread::scope(|scope| {
            let work = || std::iter::from_fn(next).map(trial).collect::<Vec<_>>();
            let workers: Vec<_> = seeds.zip(0..threads).map(|_| scope.spawn(work)).collect();
            workers.into_iter().flat_map(|it| it.join().expect("no trial panics")).collect()
        });
        sheets.sort_by_key(|&(seed, _)| seed);
        Findings::new(self, sheets.into_iter().map(|(_, sheet)| sheet).collect())
    }
}

/// What `airpact-offline plan` makes of `site`.
fn airpact(site: &Site, objective: Objective, seed: u64) -> Choices {
    planner::plan(site, &Policy { objective, steering: true, ..Policy::default() }, seed).into()
}

fn uniform(rng: &mut Rng, range: Range<f64>) -> f64 {
    range.start + (range.end - range.start) * (f64::from(rng.next_u32()) + 0.5) / 2f64.powi(32)
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.below(items.len() as u32) as usize]
}

/// The mean, or 0 of nothing.
fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, n), value| (sum + value, n + 1));
    sum / f64::from(count.max(1))
}

/// How many in a hundred of `conditions` hold.
fn percentage(conditions: impl IntoIterator<Item = bool>) -> f64 {
    100.0 * mean(conditions.into_iter().map(f64::from))
}

/// The first of `items` that has the least `cost`.
fn cheapest<T: Copy, C: PartialOrd>(
    items: impl IntoIterator<Item = T>,
    mut cost: impl FnMut(T) -> C,
) -> Option<T> {
    let costed = items.into_iter().map(|item| (cost(item), item));
    costed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, item)| item)
}

/// The distinct `items`, in order of first appearance.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut seen, item| {
        if !seen.contains(&item) {
            seen.push(item);
        }
        seen
    })
}
