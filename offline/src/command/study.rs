//! `airpact-offline study`.

use std::num::NonZeroUsize;

use airpact_offline::simulate::Progress;
use airpact_offline::study::Study;
use clap::ValueEnum;

use super::{Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    /// The study to run [default: all]
    #[arg(value_enum)]
    name: Option<Study>,
    /// How many random layouts each study is run on
    #[arg(long, value_name = "N", default_value_t = 20,
        value_parser = clap::value_parser!(u64).range(2..=1000))]
    seeds: u64,
    /// The seed of the first layout
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    /// How many layouts are worked on at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print every figure as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let studies = args.name.as_ref().map_or(Study::value_variants(), std::slice::from_ref);
    let jobs = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let first = u64::from(args.seed);
    let progress = Progress::new(studies.len() as u64 * args.seeds);
    let mut all = Vec::new();
    for study in studies {
        let findings = study.run(first..first + args.seeds, jobs, || progress.advance(1));
        progress.hide();
        if !args.json {
            print(format_args!("{}{findings}", if all.is_empty() { "" } else { "\n\n" }))?;
        }
        all.push(findings);
    }
    if args.json {
        let document = serde_json::json!({ "format": 1, "studies": all });
        print(format_args!("{document:#}\n"))?;
    }
    Ok(())
}
