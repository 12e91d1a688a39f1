//! The command line.

#[cfg(feature = "extras")]
mod anonymise;
mod args;
#[cfg(feature = "extras")]
mod bugreport;
mod client;
#[cfg(feature = "extras")]
mod doctor;
#[cfg(feature = "federation")]
mod federate;
mod help;
mod keys;
#[cfg(feature = "extras")]
mod watch;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::time::Duration;

use airpact_coordinator::text::Printable;

use crate::console::document::{Page, Record};
use crate::sys::Stream;
use crate::{daemon, logger};
use args::{Args, Verb};
use client::Client;

/// Enough for the retries of a switch, or for the usual CAC.
const REVERT_SECONDS: u32 = 90;

/// Why a command did not succeed.
#[derive(Debug, PartialEq, Eq)]
enum Failure {
    /// The command line is wrong.
    Usage(String),
    /// It failed, or its input was bad.
    Failed(String),
    /// Whoever read the output has seen enough.
    OutputClosed,
    /// It failed, and its output says why.
    #[cfg(feature = "extras")]
    Reported,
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
        #[cfg(feature = "extras")]
        Err(Failure::Reported) => return ExitCode::FAILURE,
        Err(Failure::Failed(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message + "\n'airpact --help' lists the commands."),
    };
    // Messages are not wrapped, so that a path or an option can be searched for and pasted.
    let mut text = String::from("airpact: ");
    for line in message.lines() {
        text += &format!("{}\n", Printable(line.as_bytes()));
    }
    let _ = Stream::Messages.file().write_all(text.as_bytes());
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
        #[cfg(feature = "federation")]
        Verb::Federate => federate::run(args),
        #[cfg(not(feature = "federation"))]
        Verb::Federate => Err(args::left_out(&args.name)),
        #[cfg(feature = "extras")]
        Verb::Doctor => doctor::run(args),
        #[cfg(feature = "extras")]
        Verb::Watch => watch::run(args),
        #[cfg(feature = "extras")]
        Verb::Bugreport => bugreport::run(args),
        #[cfg(not(feature = "extras"))]
        Verb::Doctor | Verb::Watch | Verb::Bugreport => Err(args::left_out(&args.name)),
        Verb::Ask => {
            let client = Client::new(args);
            print(&client.ask(&args.name, args.json)?)?;
            if args.wait { await_revert(&client) } else { Ok(()) }
        }
    }
}

fn await_revert(client: &Client) -> Outcome {
    let mut unreverted = String::new();
    for _ in 0..REVERT_SECONDS {
        unreverted = client.ask("unreverted", false)?;
        if unreverted.is_empty() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_secs(1));
    }
    Err(format!("{unreverted} is still on its way back after {REVERT_SECONDS} s").into())
}

/// Writes to standard output. Unlike `print!`, it does not panic when that fails.
fn print(text: &str) -> Outcome {
    Stream::Output.file().write_all(text.as_bytes()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::OutputClosed,
        _ => Failure::Failed(format!("cannot write the output: {error}")),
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
