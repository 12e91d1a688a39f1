//! The console's socket, from the client's side.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use socket2::{Domain, SockAddr, Socket, Type};

use super::args::Args;
use crate::config::Reading;
use crate::daemon::control::unframe;
use crate::files;

/// The daemon answers at once, unless a driver holds it for a few seconds.
const PATIENCE: Duration = Duration::from_secs(10);
/// Many times the largest site file.
const MAX_ANSWER_BYTES: u32 = 32 << 20;

pub struct Client {
    socket: PathBuf,
    /// What is wrong with the configuration, which may be why there is no daemon.
    config_error: Option<String>,
}

impl Client {
    pub fn new(args: &Args) -> Self {
        if let Some(socket) = args.socket.clone() {
            return Self { socket, config_error: None };
        }
        let Reading { config, error, .. } = Reading::of_file(args.config_path());
        Self { socket: config.socket, config_error: error.map(|e| e.in_file(args.config_path())) }
    }

    /// The daemon's answer, or what went wrong and what to do about it.
    pub fn ask(&self, command: &str, json: bool) -> Result<String, String> {
        let request = [command, if json { " json\n" } else { "\n" }].concat();
        let bytes = self.exchange(&request).map_err(|error| self.advice(&error))?;
        unframe(&bytes).unwrap_or_else(|| Err(self.advice(&ErrorKind::ConnectionReset.into())))
    }

    /// The configuration file of the daemon, if it is running.
    pub fn config_in_use(&self) -> Result<PathBuf, String> {
        self.ask("config-path", false).map(PathBuf::from)
    }

    /// The whole answer is taken before any is printed, so a slow terminal never holds the daemon.
    fn exchange(&self, request: &str) -> io::Result<Vec<u8>> {
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        // This also limits the wait for a place in a stopped daemon's queue.
        socket.set_write_timeout(Some(PATIENCE))?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.connect(&SockAddr::unix(&self.socket)?)?;
        let mut stream = File::from(OwnedFd::from(socket));
        stream.write_all(request.as_bytes())?;
        files::read_from(&stream, MAX_ANSWER_BYTES)
    }

    fn advice(&self, error: &io::Error) -> String {
        let socket = self.socket.display();
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
                let cause =
                    self.config_error.as_ref().map(|error| format!("{error}\nPut that right.\n"));
                format!(
                    "the daemon is not running: nothing listens on {socket}\n{}\
                     Start it with 'service airpact start', or 'airpact run' outside OpenWrt.",
                    cause.unwrap_or_default()
                )
            }
            ErrorKind::PermissionDenied => format!("only root may use {socket}"),
            ErrorKind::WouldBlock | ErrorKind::TimedOut => format!(
                "the daemon did not answer within {} s\nRestart it with 'service airpact restart'.",
                PATIENCE.as_secs()
            ),
            ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
                "the daemon stopped while it answered\n'logread -e airpact' may say why.".into()
            }
            _ => format!("cannot use {socket}: {error}"),
        }
    }
}
