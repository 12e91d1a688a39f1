//! `airpact-offline import`.

use std::path::PathBuf;

use airpact_coordinator::site_file::Json;
use airpact_offline::import::{import, sources};

use super::{Outcome, print, warn};

#[derive(clap::Args)]
pub struct Args {
    /// One file, or one folder of files, for each AP; - for standard input
    #[arg(required = true, value_name = "FILE|DIR")]
    inputs: Vec<PathBuf>,
    /// In a scan made on a laptop, the SSID or BSSID of your own AP
    #[arg(long, value_name = "SSID|BSSID")]
    ours: Vec<String>,
}

pub fn run(args: &Args) -> Outcome {
    let (site, notes) = import(&sources(&args.inputs)?, &args.ours)?;
    warn(&notes);
    print(format_args!("{}\n", Json(&site)))
}
