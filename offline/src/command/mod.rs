//! The subcommands. Each has its `Args` and a `run`.

pub mod flats;
pub mod import;
pub mod plan;
pub mod report;
pub mod simulate;
pub mod study;

use std::error::Error;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use airpact_coordinator::site::Site;
use airpact_offline::import::{import, sources};
use airpact_offline::{input, site_file};

/// How a subcommand ends. An error is printed, and gives exit status 1.
pub type Outcome = Result<(), Box<dyn Error>>;

/// Writes to standard output. Unlike `print!`, this does not panic on a closed pipe.
pub fn print(text: impl Display) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    write!(out, "{text}")?;
    Ok(out.flush()?)
}

/// Writes warnings to standard error.
pub fn warn(warnings: &[String]) {
    for warning in warnings {
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

/// Reads one site file, or imports what APs printed. What was assumed or passed over is printed,
/// and given back.
pub fn read_site(
    inputs: &[PathBuf],
    ours: &[String],
) -> Result<(Site, Vec<String>), Box<dyn Error>> {
    let sources = sources(inputs)?;
    let files = || sources.iter().flat_map(|source| &source.files);
    let (site, notes) = match files().find(|file| site_file::is_meant(file)) {
        None => import(&sources, ours)?,
        Some(file) if files().count() == 1 => {
            let (site, mut notes) = site_file::read_file(file)?;
            if !ours.is_empty() {
                notes.push(format!("{}: it says what is yours, so --ours is not used", file.name));
            }
            (site, notes)
        }
        Some(file) => {
            let problem = "a site file stands alone, without other inputs".into();
            return Err(input::Error { file: file.name.clone(), line: None, problem }.into());
        }
    };
    warn(&notes);
    Ok((site, notes))
}
