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
