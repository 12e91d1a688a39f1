//! A generic netlink socket.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use neli::consts::socket::{Msg, NlFamily};
use neli::socket::NlSocket;
use neli::utils::Groups;

use super::codec::{Attributes, Body, Builder, Messages};
use crate::sys;

/// The kernel sizes the parts of a dump to the reader's buffer, but may always use this much.
const BUFFER: usize = 8192;

const REQUEST: u16 = 0x001;
const ACK: u16 = 0x004;
const DUMP: u16 = 0x300;

/// Whether a request asks for one thing or for all of a kind.
#[derive(Clone, Copy)]
pub enum Scope {
    One,
    All,
}

pub struct Socket {
    socket: NlSocket,
    sequence: u32,
}

impl Socket {
    pub fn open(groups: &[u32]) -> io::Result<Self> {
        let socket = NlSocket::connect(NlFamily::Generic, None, Groups::new_groups(groups))?;
        Ok(Self { socket, sequence: 0 })
    }

    /// Sends a request and passes each answer to `each`.
    ///
    /// The kernel does the work within our own system calls, so there is never anything to wait
    /// for, and nothing to be gained by an asynchronous request.
    pub fn request(
        &mut self,
        (family, command): (u16, u8),
        scope: Scope,
        attributes: &Builder,
        each: &mut dyn FnMut(Attributes),
    ) -> io::Result<()> {
        // Zero is the number of what comes unasked.
        self.sequence = self.sequence.checked_add(1).unwrap_or(1);
        let flags = match scope {
            Scope::One => REQUEST | ACK,
            Scope::All => REQUEST | DUMP,
        };
        let request = attributes.message(family, command, flags, self.sequence);
        self.socket.send(request, Msg::DONTWAIT)?;
        let mut end = None;
        while end.is_none() {
            self.receive(&mut |sequence, body| match body {
                Body::Command(_, attributes) if sequence == self.sequence => each(attributes),
                Body::End(code) if sequence == self.sequence => end = Some(code),
                _ => {}
            })?;
        }
        end.filter(|&code| code != 0).map_or(Ok(()), |code| Err(io::Error::from_raw_os_error(code)))
    }

    /// Passes on the messages of one datagram, without waiting for it.
    pub fn receive(&self, each: &mut dyn FnMut(u32, Body)) -> io::Result<()> {
        let mut buffer = [0; BUFFER];
        let (length, _) = self.socket.recv(&mut buffer[..], Msg::DONTWAIT)?;
        for message in Messages(&buffer[..length]) {
            each(message.sequence, message.body);
        }
        Ok(())
    }
}

impl AsFd for Socket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        sys::netlink_fd(&self.socket)
    }
}
