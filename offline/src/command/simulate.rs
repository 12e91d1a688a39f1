//! `airpact-offline simulate`.

use std::error::Error;
use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use airpact::console::Format;
use airpact::node::Sabotage;
use airpact::peers::MAX_MEMBERS;
use airpact_coordinator::time::Duration;
use airpact_offline::input::name_of;
use airpact_offline::simulate::world::{Blueprint, Region};
use airpact_offline::simulate::{Progress, Simulation, Violation, World, campaign, queries};
use clap::builder::RangedU64ValueParser;

use super::{Outcome, print, read_site};

/// The longest run.
const LONGEST: Duration = Duration::from_hours(366 * 24);
/// How much is simulated between two looks at the timeline.
const STRIDE: Duration = Duration::from_secs(30);
/// How many failed trials are listed.
const LISTED: usize = 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  airpact-offline simulate site.json --for 7d     your own network, for a week
  airpact-offline simulate --aps 12 --faults 10   a made-up one, with things going wrong
  airpact-offline simulate --trials 1000          random sites and faults, checked
  airpact-offline simulate --trial 123 --log      one of those, in full")]
pub struct Args {
    /// A site file, or each AP's saved output; - for standard input. Without any, a site is made up
    #[arg(value_name = "SITE.json|FILE|DIR", conflicts_with_all = ["aps", "trial", "trials"])]
    inputs: Vec<PathBuf>,
    /// In a scan made on a laptop, the SSID or BSSID of your own AP
    #[arg(long, value_name = "SSID|BSSID", requires = "inputs")]
    ours: Vec<String>,
    /// How many APs the made-up site has
    #[arg(long, value_name = "N", default_value_t = 4, conflicts_with_all = ["trial", "trials"],
        value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_MEMBERS as u64))]
    aps: usize,
    /// How long to simulate, such as 90s, 20m, 6h or 30d
    #[arg(long = "for", value_name = "SPAN", default_value = "1h", value_parser = span,
        conflicts_with_all = ["trial", "trials"])]
    length: Duration,
    /// The same seed gives the same run. With --trials, the first trial's
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "trial")]
    seed: u64,
    /// Whose regulatory rules hold
    #[arg(long, value_enum, default_value = "etsi", conflicts_with_all = ["trial", "trials"])]
    region: Region,
    /// Let so many random faults happen
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with_all = ["trial", "trials"])]
    faults: u16,
    /// Run the random trial of this seed
    #[arg(long, value_name = "SEED", conflicts_with = "trials")]
    trial: Option<u64>,
    /// Run so many random trials, and list those that fail
    #[arg(long, value_name = "N", conflicts_with_all = ["log", "json", "dump"])]
    trials: Option<u32>,
    /// How many trials run at once [default: one for each core]
    #[arg(long, value_name = "N", requires = "trials")]
    jobs: Option<NonZeroUsize>,
    /// Switch a safeguard of the nodes off, to see the checker notice
    #[arg(long, value_enum, value_name = "SAFEGUARD")]
    without: Option<Safeguard>,
    /// Show the nodes' own logs in the timeline
    #[arg(long, conflicts_with = "json")]
    log: bool,
    /// Print the summary alone, as JSON
    #[arg(long)]
    json: bool,
    /// At the end, write each AP's console answers to DIR/N/COMMAND.json and .txt
    #[arg(long, value_name = "DIR")]
    dump: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Safeguard {
    TermCheck,
    RateLimit,
}

pub fn run(args: &Args) -> Outcome {
    if let Some(count) = args.trials {
        return run_trials(args, count);
    }
    let (mut simulation, length) = match args.trial {
        Some(seed) => (campaign::trial(seed), campaign::length(seed)),
        None => {
            let mut simulation = Simulation::new(args.world()?, args.seed);
            campaign::afflict(&mut simulation, args.faults.into(), args.length, args.seed);
            (simulation, args.length)
        }
    };
    simulation.sabotage = args.sabotage();
    let verdict = watch(args, &mut simulation, length)?.and_then(|()| simulation.check_console());
    if let Some(directory) = &args.dump {
        dump(&mut simulation, directory).map_err(|e| format!("{}: {e}", directory.display()))?;
    }
    if args.json {
        print(format_args!("{}\n", serde_json::to_string_pretty(&simulation.summary())?))?;
    } else {
        let held = if verdict.is_ok() { "Every invariant held.\n" } else { "" };
        print(format_args!("\n{}{held}", simulation.summary()))?;
    }
    Ok(verdict?)
}

impl Args {
    fn world(&self) -> Result<World, Box<dyn Error>> {
        let Some(first) = self.inputs.first() else {
            let blueprint = Blueprint { region: self.region, ..Blueprint::lived_in(self.aps) };
            return Ok(blueprint.build(self.seed));
        };
        let (site, _) = read_site(&self.inputs, &self.ours)?;
        Ok(World::from_site(&site, self.region).map_err(|e| format!("{}: {e}", name_of(first)))?)
    }

    fn sabotage(&self) -> Option<Sabotage> {
        self.without.map(|safeguard| match safeguard {
            Safeguard::TermCheck => Sabotage::TermCheck,
            Safeguard::RateLimit => Sabotage::RateLimit,
        })
    }
}

/// Runs for `length`, and prints the timeline as it grows.
fn watch(
    args: &Args,
    simulation: &mut Simulation,
    length: Duration,
) -> Result<Result<(), Violation>, Box<dyn Error>> {
    let end = simulation.now() + length;
    let progress = Progress::new(length.millis());
    let mut verdict = Ok(());
    while simulation.now() < end && verdict.is_ok() {
        let stride = STRIDE.min(end - simulation.now());
        verdict = simulation.run_for(stride);
        for line in simulation.record.timeline.drain(..) {
            if !args.json && (args.log || !line.logged) {
                progress.hide();
                print(format_args!("{line}\n"))?;
            }
        }
        progress.advance(stride.millis());
    }
    Ok(verdict)
}

fn dump(simulation: &mut Simulation, directory: &Path) -> std::io::Result<()> {
    for router in 0..simulation.world.routers.len() {
        // By number, since a site file may give an AP any name.
        let folder = directory.join((router + 1).to_string());
        fs::create_dir_all(&folder)?;
        for command in queries() {
            for (format, ending) in [(Format::Json, "json"), (Format::Text, "txt")] {
                if let Some(answer) = simulation.console(router, command, format) {
                    fs::write(folder.join(command).with_extension(ending), answer)?;
                }
            }
        }
    }
    Ok(())
}

fn run_trials(args: &Args, count: u32) -> Outcome {
    let end = args.seed.checked_add(count.into()).ok_or("the seeds would run past 2^64")?;
    let jobs = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let progress = Progress::new(count.into());
    let failures = campaign::run(args.seed..end, jobs, args.sabotage(), || progress.advance(1));
    drop(progress);
    for (seed, violation) in failures.iter().take(LISTED) {
        print(format_args!("seed {seed}: {violation}\n"))?;
    }
    let Some((first, _)) = failures.first() else {
        return print(format_args!("{count} trials from seed {}: no violation\n", args.seed));
    };
    let failed = failures.len();
    Err(format!("{failed} of {count} trials failed; to see one, give --trial {first} --log").into())
}

/// Reads a number and a unit, such as `20m`.
fn span(text: &str) -> Result<Duration, String> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
    let unit = match unit.trim_start() {
        "s" => Some(Duration::from_secs(1)),
        "m" | "min" => Some(Duration::from_mins(1)),
        "h" => Some(Duration::from_hours(1)),
        "d" => Some(Duration::from_hours(24)),
        _ => None,
    };
    match unit.zip(number.parse().ok()).map(|(unit, count): (_, u32)| unit * count) {
        Some(span) if span > Duration::ZERO && span <= LONGEST => Ok(span),
        Some(_) => Err(format!("a run lasts from 1 s to {LONGEST}")),
        None => Err("give a whole number and s, m, h or d, such as 20m".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_needs_a_unit_and_a_sensible_length() {
        assert_eq!(span("90s"), Ok(Duration::from_secs(90)));
        assert_eq!(span("30 d"), Ok(Duration::from_hours(720)));
        for text in ["", "90", "d", "1.5h", "-1h", "0s", "400d", "99999999999s", "1\u{e9}"] {
            assert!(span(text).is_err(), "{text}");
        }
    }
}
