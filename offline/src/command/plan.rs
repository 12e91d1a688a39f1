//! `airpact-offline plan`.

use std::error::Error;
use std::path::{Path, PathBuf};

use airpact_coordinator::association::{self, Strategy, Wishes};
use airpact_coordinator::plan::{Objective, Policy};
use airpact_coordinator::planner;
use airpact_coordinator::site::Site;
use airpact_coordinator::spectrum::Width;
use airpact_offline::baseline::Baseline;
use airpact_offline::report::{self, Planned};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{Outcome, print, read_site};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    request: Request,
    /// Print the plan file
    #[arg(long)]
    json: bool,
    /// Print the commands that apply the plan by hand
    #[arg(long, conflicts_with = "json")]
    uci: bool,
}

/// What to plan, and how.
#[derive(clap::Args)]
pub struct Request {
    /// A site file, or what `import` takes: one file or folder for each AP; - for standard input
    #[arg(required = true, value_name = "SITE.json|FILE|DIR")]
    inputs: Vec<PathBuf>,
    /// What the plan is to achieve
    #[arg(long, value_enum, default_value_t)]
    objective: Aim,
    /// The seed of the search; the same seed gives the same plan
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Make only the changes that earn their cost, as a router does
    #[arg(long)]
    weigh_changes: bool,
    /// Move no client to another radio
    #[arg(long)]
    no_steering: bool,
    /// Plan the radios first, then steer client by client as routers do under this policy
    #[arg(long, value_parser = strategies(), conflicts_with = "no_steering")]
    policy: Option<Strategy>,
    /// Give another system's plan, for comparison
    #[arg(long, value_enum, value_name = "NAME", conflicts_with_all = ["weigh_changes", "policy"])]
    baseline: Option<Baseline>,
    /// The width that a baseline is configured with on 5 and 6 GHz [default: each radio's own]
    #[arg(long, value_name = "MHZ", requires = "baseline", value_parser = width)]
    width: Option<Width>,
    /// In a scan made on a laptop, the SSID or BSSID of your own AP
    #[arg(long, value_name = "SSID|BSSID")]
    ours: Vec<String>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Aim {
    /// Serve the most demand, by channel, width and power
    #[default]
    Capacity,
    /// Hear the least power from others, by channel alone
    Interference,
}

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    PossibleValuesParser::new(Strategy::ALL.map(Strategy::name))
        .try_map(|name| Strategy::parse(&name).ok_or("no such policy"))
}

fn width(mhz: &str) -> Result<Width, &'static str> {
    mhz.parse().ok().and_then(Width::from_mhz).ok_or("expected 20, 40, 80, 160 or 320")
}

impl Request {
    /// Whether the file at `path` is one of the inputs, or lies in a folder that is.
    pub fn reads(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        let mut inputs = self.inputs.iter().filter_map(|input| input.canonicalize().ok());
        inputs.any(|input| input == path || Some(&*input) == path.parent())
    }

    /// Reads the inputs and plans. What was assumed or passed over is printed, and given back.
    pub fn plan(&self) -> Result<(Planned, Vec<String>), Box<dyn Error>> {
        let (site, notes) = read_site(&self.inputs, &self.ours)?;
        let policy = Policy {
            objective: match self.objective {
                Aim::Capacity => Objective::Capacity,
                Aim::Interference => Objective::Interference,
            },
            weigh_changes: self.weigh_changes,
            steering: !self.no_steering && self.policy.is_none(),
            ..Policy::default()
        };
        Ok((self.planned(site, &policy), notes))
    }

    fn planned(&self, site: Site, policy: &Policy) -> Planned {
        let Some(baseline) = self.baseline else {
            let mut plan = planner::plan(&site, policy, self.seed);
            if let Some(strategy) = self.policy {
                let wishes = Wishes { strategy, ..Wishes::default() };
                association::associate(&site, &mut plan, policy, wishes);
            }
            return Planned::new(site, plan);
        };
        let mut choices = baseline.choose(&site, self.width, self.seed);
        choices.moves.retain(|_| policy.steering);
        let plan = choices.into_plan(&site, policy);
        Planned::new(site, plan).made_by(baseline.title())
    }
}

pub fn run(args: &Args) -> Outcome {
    let (planned, _) = args.request.plan()?;
    if args.json {
        print(report::PlanFile(&planned))
    } else if args.uci {
        print(report::UciCommands(&planned))
    } else {
        print(report::Table(&planned))
    }
}
