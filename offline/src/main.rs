//! The `airpact-offline` program. Each subcommand has a module under `command`.

mod command;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Plan Wi-Fi channels, widths and power on a laptop, with the planner that airpact runs on routers.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done, 1 failed or bad input, 2 wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Plan a site, and say why
    Plan(command::plan::Args),
    /// Write a site file from the output of iw, iwinfo, ubus and uci
    Import(command::import::Args),
    /// Run the routers' own code on a virtual site, with faults, and check that it does no harm
    Simulate(command::simulate::Args),
    /// Repeat the experiments of the papers behind airpact, and compare it with its peers
    Study(command::study::Args),
    /// Compare federation with going alone, in a made-up block of flats
    Flats(command::flats::Args),
    /// Plan a site, and write a page that shows the plan
    Report(command::report::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Plan(args) => command::plan::run(&args),
        Command::Import(args) => command::import::run(&args),
        Command::Simulate(args) => command::simulate::run(&args),
        Command::Study(args) => command::study::run(&args),
        Command::Flats(args) => command::flats::run(&args),
        Command::Report(args) => command::report::run(&args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader such as `head` has all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let _ = writeln!(io::stderr(), "airpact-offline: {error}");
    ExitCode::FAILURE
}
