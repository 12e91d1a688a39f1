//! The `airpact` program: the daemon and its console.

use std::process::ExitCode;

fn main() -> ExitCode {
    airpact::cli::main()
}
