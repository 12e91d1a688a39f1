//! The conversation with one BSS's control socket.
//!
//! Replies do not say what they answer, so one request is out at a time, and a socket on which a
//! request timed out is never used again.

use std::io;
use std::os::unix::net::UnixDatagram;
use std::path::PathBuf;
use std::task::Context;

use airpact_coordinator::time::{Duration, Instant};
use smol::Async;

use super::{Notice, Purpose, Status};
use crate::node::Refusal;

/// hostapd is single-threaded, and starting a radio on a slow router keeps it for seconds.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);
/// More than a restart and a round of steering need together.
const MAX_QUEUED: usize = 48;
/// hostapd's own limit on a reply.
const BUFFER: usize = 4096;
/// The most datagrams taken at once.
const BATCH: usize = 16;

/// One BSS, as far as hostapd has told of it.
pub struct Link {
    /// The interface's name.
    pub interface: String,
    /// The last status. It outlives a silence of hostapd.
    pub status: Option<Status>,
    /// Why hostapd could not be reached when last tried.
    pub trouble: Option<io::ErrorKind>,
    path: PathBuf,
    socket: Option<Async<UnixDatagram>>,
    /// The first is out while `give_up` is set.
    queue: Vec<(Purpose, String)>,
    give_up: Option<Instant>,
}

impl Link {
    pub(super) fn new(interface: String, path: PathBuf) -> Self {
        let (status, trouble, socket, give_up) = (None, None, None, None);
        Self { interface, status, trouble, path, socket, queue: Vec::new(), give_up }
    }

    /// Whether hostapd answers for this BSS.
    pub fn is_answering(&self) -> bool {
        self.status.is_some() && self.trouble.is_none()
    }

    pub(super) fn awaits(&self, purpose: Purpose) -> bool {
        self.queue.iter().any(|(queued, _)| *queued == purpose)
    }

    pub(super) fn enqueue(&mut self, purpose: Purpose, command: String) -> Result<(), Refusal> {
        if self.queue.len() >= MAX_QUEUED {
            return Err(Refusal::Busy);
        }
        self.queue.push((purpose, command));
        Ok(())
    }

    pub(super) fn deadline(&self) -> Instant {
        let idle = if self.queue.is_empty() { Instant::NEVER } else { Instant::default() };
        self.give_up.unwrap_or(idle)
    }

    pub(super) fn is_ready(&self, cx: &mut Context) -> bool {
        self.socket.as_ref().is_some_and(|socket| socket.poll_readable(cx).is_ready())
    }

    /// Takes what has come and sends what is next, without waiting.
    pub(super) fn poll(&mut self, now: Instant, notices: &mut Vec<Notice>) {
        let outcome = self.receive(notices).and_then(|()| match self.give_up {
            Some(give_up) if give_up <= now => Err(io::ErrorKind::TimedOut.into()),
            Some(_) => Ok(()),
            None => self.send_next(now, notices),
        });
        if let Err(error) = outcome {
            self.hang_up(error.kind(), notices);
        }
    }

    /// Fails all that was asked.
    pub(super) fn hang_up(&mut self, why: io::ErrorKind, notices: &mut Vec<Notice>) {
        if self.is_answering() {
            notices.push(Notice::StatusChanged);
        }
        self.detach();
        self.trouble = Some(why);
        for (purpose, _) in std::mem::take(&mut self.queue) {
            self.finish(purpose, Err(Refusal::Unreachable), notices);
        }
    }

    fn receive(&mut self, notices: &mut Vec<Notice>) -> io::Result<()> {
        let mut buffer = [0; BUFFER];
        for _ in 0..BATCH {
            let Some(socket) = &self.socket else { break };
            let text = match socket.get_ref().recv(&mut buffer) {
                Ok(length) => String::from_utf8_lossy(&buffer[..length]),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) => return Err(error),
            };
            if let Some(event) = super::event_text(&text) {
                notices
                    .push(Notice::Event { interface: self.interface.clone(), text: event.into() });
            } else if self.give_up.take().is_some() {
                let (purpose, _) = self.queue.remove(0);
                self.finish(purpose, super::reply_text(&text), notices);
            }
        }
        Ok(())
    }

    fn finish(
        &mut self,
        purpose: Purpose,
        reply: Result<&str, Refusal>,
        notices: &mut Vec<Notice>,
    ) {
        let interface = self.interface.clone();
        match (purpose, reply) {
            (Purpose::Attach, Ok(_)) => notices.push(Notice::Attached(interface)),
            (Purpose::Attach | Purpose::Unchecked, _)
            | (Purpose::Status, Err(Refusal::Unreachable)) => {}
            (Purpose::Status, reply) => {
                let status = reply.ok().and_then(Status::parse);
                let trouble = status.is_none().then_some(io::ErrorKind::InvalidData);
                if (&status, trouble) != (&self.status, self.trouble) {
                    (self.status, self.trouble) = (status, trouble);
                    notices.push(Notice::StatusChanged);
                }
            }
            (_, reply) => {
                notices.push(Notice::Reply { interface, purpose, reply: reply.map(String::from) });
            }
        }
    }

    fn send_next(&mut self, now: Instant, notices: &mut Vec<Notice>) -> io::Result<()> {
        let Some((_, command)) = self.queue.first() else { return Ok(()) };
        let sent = self.socket.as_ref().map(|socket| socket.get_ref().send(command.as_bytes()));
        match sent {
            Some(Ok(_)) => {}
            Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => return Err(error),
            // hostapd has restarted and has a new socket. The command was not delivered.
            Some(Err(_)) => {
                notices.push(Notice::StatusChanged);
                self.connect()?;
            }
            None => self.connect()?,
        }
        self.give_up = Some(now + PATIENCE);
        Ok(())
    }

    fn connect(&mut self) -> io::Result<()> {
        // The empty name makes the kernel choose an abstract one. It has no owner or mode to keep a
        // jailed hostapd from answering, and leaves no file behind. Once connected, the socket
        // takes datagrams from hostapd alone; any that slipped in before are thrown away.
        let socket = Async::new(UnixDatagram::bind("")?)?;
        socket.get_ref().connect(&self.path)?;
        while socket.get_ref().recv(&mut [0]).is_ok() {}
        socket.get_ref().send(b"ATTACH")?;
        self.queue.insert(0, (Purpose::Attach, String::new()));
        self.socket = Some(socket);
        Ok(())
    }

    fn detach(&mut self) {
        self.give_up = None;
        if let Some(socket) = self.socket.take() {
            let _ = socket.get_ref().send(b"DETACH");
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.detach();
    }
}
