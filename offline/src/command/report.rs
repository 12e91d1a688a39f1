//! `airpact-offline report`.

use std::fs;
use std::path::PathBuf;

use airpact_offline::input;
use airpact_offline::report::Page;

use super::plan::Request;
use super::{Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    request: Request,
    /// Write the page to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    if let Some(path) = args.output.as_deref().filter(|path| args.request.reads(path)) {
        return Err(
            input::Error::of_file(path, "this is an input, so it is not overwritten").into()
        );
    }
    let (planned, notes) = args.request.plan()?;
    let page = Page { planned: &planned, notes: &notes };
    let Some(path) = &args.output else { return print(page) };
    Ok(fs::write(path, page.to_string()).map_err(|error| input::Error::of_file(path, error))?)
}
