//! `airpact-offline flats`.

use std::fmt::{self, Display};

use airpact_coordinator::federation::MAX_LINKS;
use airpact_offline::flats::{Experiment, Outcome as Fared, Regime};
use airpact_offline::simulate::Progress;
use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;

use super::{Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    /// How many flats the block has, six to a floor
    #[arg(long, value_name = "N", default_value_t = 24,
        value_parser = RangedU64ValueParser::<usize>::new().range(2..=MAX_LINKS as u64 + 1))]
    flats: usize,
    /// How many blocks to make up
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..))]
    seeds: u16,
    /// The first block's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    /// Run only these regimes [default: all]
    #[arg(long, value_enum, value_name = "REGIME", value_delimiter = ',')]
    only: Vec<Regime>,
    /// Print one line of JSON for each block and regime, as it is done
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let mut regimes = Regime::value_variants().to_vec();
    regimes.retain(|regime| args.only.is_empty() || args.only.contains(regime));
    let (progress, mut outcomes) = (Progress::new(args.seeds.into()), Vec::new());
    for seed in (u64::from(args.seed)..).take(args.seeds.into()) {
        let experiment = Experiment::new(args.flats, seed);
        for outcome in regimes.iter().map(|&regime| experiment.run(regime)) {
            if args.json {
                progress.hide();
                print(serde_json::to_string(&outcome)? + "\n")?;
            }
            outcomes.push(outcome);
        }
        progress.advance(1);
    }
    drop(progress);
    if args.json { Ok(()) } else { print(Table(&regimes, &outcomes)) }
}

struct Table<'a>(&'a [Regime], &'a [Fared]);

impl Table<'_> {
    fn of(&self, regime: Regime) -> impl Iterator<Item = &Fared> {
        self.1.iter().filter(move |outcome| outcome.regime == regime)
    }

    fn mean(&self, regime: Regime, figure: fn(&Fared) -> f64) -> f64 {
        self.of(regime).map(figure).sum::<f64>() / self.of(regime).count() as f64
    }
}

impl Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A share of a smaller gap than this says nothing.
        const LEAST_GAP: f64 = 0.005;
        let gain = |regime| self.mean(regime, |it| it.served - it.served_alone);
        writeln!(
            f,
            "Regime           Served  Against alone  Gap closed  Flats 2 % worse  Changes"
        )?;
        for &regime in self.0 {
            let name = regime.to_possible_value().map(|value| value.get_name().to_owned());
            let gap = Some(gain(Regime::OnePlanner)).filter(|&gap| gap >= LEAST_GAP);
            let percent = |gap: f64| (100.0 * gain(regime) / gap).round() as i32;
            let closed = gap.map_or("-".into(), |gap| format!("{} %", percent(gap)));
            let (worse, flats) =
                self.of(regime).fold((0, 0), |n, it| (n.0 + it.worse, n.1 + it.flats));
            writeln!(
                f,
                "{:15} {:5.1} % {:+12.1} % {closed:>11} {:>16} {:8.1}",
                name.unwrap_or_default(),
                100.0 * self.mean(regime, |it| it.served),
                100.0 * gain(regime) / self.mean(regime, |it| it.served_alone),
                format!("{worse} of {flats}"),
                self.mean(regime, |it| it.changes as f64),
            )?;
        }
        Ok(())
    }
}
