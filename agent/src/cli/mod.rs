//! The command line.

mod args;
mod client;
mod help;
mod keys;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use airpact_coordinator::text::Printable;

use crate::console::document::{Page, Record};
use crate::{daemon, logger};
use args::{Args, Verb};
use client::Client;

/// Why a command did not succeed.
#[derive(Debug, PartialEq, Eq)]
enum Failure {
    /// The command line is wrong.
    Usage(String),
    /// It failed, or its input was bad.
    Failed(String),
    /// Whoever read the output has seen enough.
    OutputClosed,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Failed(message)
    }
}

type Outcome = Result<(), Failure>;

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    let (status, message) = match Args::parse(lexopt::Parser::from_env()).and_then(|a| dispatch(&a))
    {
        Ok(()) | Err(Failure::OutputClosed) => return ExitCode::SUCCESS,
        Err(Failure::Failed(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message + "\n'airpact --help' lists the commands."),
    };
    // Messages are not wrapped, so that a path or an option can be searched for and pasted.
    let mut text = String::from("airpact: ");
    for line in message.lines() {
        text += &format!("{}\n", Printable(line.as_bytes()));
    }
    let _ = io::stderr().write_all(text.as_bytes());
    ExitCode::from(status)
}

fn dispatch(args: &Args) -> Outcome {
    match args.verb {
        Verb::Help => print(&help::text()),
        Verb::Version if args.json => {
            print(concat!("{\"version\":\"", env!("CARGO_PKG_VERSION"), "\"}\n"))
        }
        Verb::Version => print(concat!("airpact ", env!("CARGO_PKG_VERSION"), "\n")),
        Verb::Run => {
            logger::install(args.verbose);
            Ok(daemon::run(args.config_path(), args.socket.as_deref())?)
        }
        Verb::Init => keys::init(args),
        Verb::Join => keys::join(args),
        Verb::Rekey => keys::rekey(args),
        Verb::Ask => print(&Client::new(args).ask(&args.name, args.json)?),
    }
}

/// Writes to standard output. Unlike `print!`, it does not panic when that fails.
fn print(text: &str) -> Outcome {
    let mut output = io::stdout();
    output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(|error| {
        match error.kind() {
            ErrorKind::BrokenPipe => Failure::OutputClosed,
            _ => Failure::Failed(format!("cannot write the output: {error}")),
        }
    })
}

/// Prints facts as JSON, or as `show` lays them out.
fn present(args: &Args, facts: &Record, show: fn(&Record, &mut Page)) -> Outcome {
    if args.json {
        return print(&format!("{facts}\n"));
    }
    let mut page = Page::default();
    show(facts, &mut page);
    print(&page.0)
}
