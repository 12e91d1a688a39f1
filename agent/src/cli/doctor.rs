//! `airpact doctor`, as a command.

use std::path::{Path, PathBuf};

use super::args::Args;
use super::client::Client;
use super::{Failure, Outcome, present};
use crate::doctor::{self, Diagnosis};

pub fn run(args: &Args) -> Outcome {
    let client = Client::new(args);
    let in_use = client.config_in_use();
    let diagnosis = diagnose(&client, &in_use, args.config_path_or(in_use.as_deref().ok()));
    present(args, &diagnosis.facts(), doctor::show)?;
    if diagnosis.problems() == 0 { Ok(()) } else { Err(Failure::Reported) }
}

/// A daemon that did not tell which file is `in_use` is not waited for a second time.
pub fn diagnose(client: &Client, in_use: &Result<PathBuf, String>, config: &Path) -> Diagnosis {
    Diagnosis::make(config, in_use.clone().and_then(|_| client.ask("checkup", false)))
}
