//! Signals, read like any other input.

use std::fs::File;
use std::io::{self, Read};
use std::task::Context;

use smol::Async;

use crate::sys;

/// What a signal asks for.
pub enum Signal {
    Reload,
    Stop,
}

pub struct Signals(Async<File>);

impl Signals {
    /// Takes over SIGHUP, SIGINT and SIGTERM. Call it before anything else of smol's, whose reactor
    /// thread would otherwise take them in the default way.
    pub fn catch() -> io::Result<Self> {
        Async::new(sys::signal_file()?).map(Self)
    }

    pub fn take(&self) -> Option<Signal> {
        let mut record = [0; size_of::<libc::signalfd_siginfo>()];
        self.0.get_ref().read_exact(&mut record).ok()?;
        let number = i32::from_ne_bytes(*record.first_chunk()?);
        Some(if number == libc::SIGHUP { Signal::Reload } else { Signal::Stop })
    }

    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.0.poll_readable(cx).is_ready()
    }
}
