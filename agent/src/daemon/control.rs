//! The console's socket, from the daemon's side.
//!
//! A client sends one line. The answer is `ok LENGTH` or `error LENGTH` on a line, then that many
//! bytes of text, so that a client can tell a whole answer from a cut one.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::task::Context;

use airpact_coordinator::time::{Duration, Instant};
use smol::Async;

use crate::{files, sys};

/// A client beyond these pushes out the oldest, so stalled ones cannot lock the owner out.
const MAX_CLIENTS: usize = 16;
/// The answers that may wait unread in memory, beyond the newest.
const MAX_UNREAD_BYTES: usize = 256 * 1024;
/// How long a client has for its request and for taking the answer.
const PATIENCE: Duration = Duration::from_secs(30);
/// Longer than any request.
const MAX_REQUEST: usize = 256;

/// The text of an answer, or of why there is none.
pub type Answer = Result<String, String>;

/// The listening socket and its clients.
pub struct Control {
    path: PathBuf,
    listener: Async<UnixListener>,
    clients: Vec<Client>,
    /// While it is open, no other daemon can take the socket.
    _lock: File,
}

struct Client {
    stream: Async<UnixStream>,
    expires: Instant,
    stage: Stage,
}

enum Stage {
    Asking(Vec<u8>),
    /// With how much of the answer has gone.
    Taking(Vec<u8>, usize),
}

impl Control {
    /// Listens at `path`, for this user alone.
    pub fn open(path: &Path) -> Result<Self, String> {
        Self::listen(path).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => format!("another airpact is running on {}", path.display()),
            _ => format!("cannot listen on {}: {error}", path.display()),
        })
    }

    fn listen(path: &Path) -> io::Result<Self> {
        files::make_parent(path)?;
        let lock =
            OpenOptions::new().append(true).create(true).open(files::sibling(path, ".lock"))?;
        sys::try_lock(&lock)?;
        // What a killed daemon left behind is cleared away, but nobody else's file.
        let is_socket = fs::metadata(path).is_ok_and(|file| file.file_type().is_socket());
        if is_socket && UnixStream::connect(path).is_err() {
            fs::remove_file(path)?;
        }
        let listener = Async::new(UnixListener::bind(path)?)?;
        fs::set_permissions(path, fs::Permissions::from_mode(0o600))?;
        Ok(Self { path: path.into(), listener, clients: Vec::new(), _lock: lock })
    }

    /// Serves every client as far as that goes without waiting.
    pub fn poll(&mut self, now: Instant, answer: &mut dyn FnMut(&str) -> Answer) {
        // One newcomer at a time, so that each is served before another can push it out.
        let accepted = self.listener.get_ref().accept().and_then(|(stream, _)| Async::new(stream));
        if let Ok(stream) = accepted {
            if self.clients.len() == MAX_CLIENTS {
                self.clients.remove(0);
            }
            let stage = Stage::Asking(Vec::new());
            self.clients.push(Client { stream, expires: now + PATIENCE, stage });
        }
        self.clients.retain_mut(|client| {
            let stalled = client.serve(answer).is_err_and(|e| e.kind() == ErrorKind::WouldBlock);
            stalled && now < client.expires
        });
        while self.clients.iter().rev().skip(2).map(Client::unread).sum::<usize>()
            > MAX_UNREAD_BYTES
        {
            self.clients.remove(0);
        }
    }

    /// When to poll at the latest.
    pub fn deadline(&self) -> Instant {
        self.clients.first().map_or(Instant::NEVER, |oldest| oldest.expires)
    }

    /// Whether a client may need serving. If not, `cx` is woken when one does.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.listener.poll_readable(cx).is_ready()
            || self.clients.iter().any(|client| match client.stage {
                Stage::Asking(_) => client.stream.poll_readable(cx).is_ready(),
                Stage::Taking(..) => client.stream.poll_writable(cx).is_ready(),
            })
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Client {
    /// Goes on until the client is done with, or the socket would block.
    fn serve(&mut self, answer: &mut dyn FnMut(&str) -> Answer) -> io::Result<()> {
        let mut stream = self.stream.get_ref();
        loop {
            match &mut self.stage {
                Stage::Asking(request) => {
                    let mut buffer = [0; MAX_REQUEST];
                    let length = stream.read(&mut buffer[request.len()..])?;
                    request.extend_from_slice(&buffer[..length]);
                    if request.is_empty() {
                        return Ok(());
                    } else if length == 0
                        || request.ends_with(b"\n")
                        || request.len() == MAX_REQUEST
                    {
                        let request = String::from_utf8_lossy(request.trim_ascii());
                        self.stage = Stage::Taking(frame(answer(&request)), 0);
                    }
                }
                Stage::Taking(bytes, sent) if *sent == bytes.len() => return Ok(()),
                Stage::Taking(bytes, sent) => *sent += stream.write(&bytes[*sent..])?,
            }
        }
    }

    fn unread(&self) -> usize {
        if let Stage::Taking(bytes, _) = &self.stage { bytes.len() } else { 0 }
    }
}

fn frame(answer: Answer) -> Vec<u8> {
    let (verdict, mut text) = answer.map_or_else(|text| ("error", text), |text| ("ok", text));
    let header = format!("{verdict} {}\n", text.len());
    text.reserve_exact(header.len());
    text.insert_str(0, &header);
    text.into_bytes()
}

/// The answer in all that the daemon sent; `None` if it is cut short.
pub fn unframe(bytes: &[u8]) -> Option<Answer> {
    let (header, text) = std::str::from_utf8(bytes).ok()?.split_once('\n')?;
    let (verdict, length) = header.split_once(' ')?;
    (length.parse() == Ok(text.len() as u32))
        .then(|| if verdict == "ok" { Ok(text.into()) } else { Err(text.into()) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(request: &str) -> Answer {
        if request == "big" { Ok("x".repeat(1 << 20)) } else { Err(format!("no {request}")) }
    }

    #[test]
    fn stalled_clients_hold_up_nobody_and_are_bounded() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("socket");
        let (mut control, now) = (Control::open(&path).unwrap(), Instant::default());
        let mut connect = |request: &[u8]| {
            let mut stream = UnixStream::connect(&path).unwrap();
            stream.write_all(request).unwrap();
            control.poll(now, &mut answer);
            assert!(control.clients.len() <= MAX_CLIENTS);
            assert!(control.clients.iter().map(Client::unread).sum::<usize>() < 3 << 20);
            stream
        };
        let _mute: Vec<_> = (0..2 * MAX_CLIENTS).map(|_| connect(b"sta")).collect();
        let _deaf: Vec<_> = (0..4).map(|_| connect(b"big\n")).collect();
        let mut bytes = Vec::new();
        connect(b"such\n").read_to_end(&mut bytes).unwrap();
        assert_eq!(unframe(&bytes), Some(Err("no such".into())));
        assert_eq!(unframe(&bytes[..bytes.len() - 1]), None);

        control.poll(control.deadline(), &mut answer);
        assert!(control.clients.is_empty());
    }

    #[test]
    fn only_a_dead_daemons_socket_is_taken_over() {
        let folder = tempfile::tempdir().unwrap();
        let (socket, file) = (folder.path().join("socket"), folder.path().join("file"));
        drop(UnixListener::bind(&socket).unwrap());
        let _first = Control::open(&socket).unwrap();
        assert_eq!(fs::metadata(&socket).unwrap().permissions().mode() & 0o777, 0o600);
        assert!(Control::open(&socket).err().unwrap().contains("another airpact"));

        fs::write(&file, "precious").unwrap();
        assert!(Control::open(&file).is_err());
        assert_eq!(fs::read(&file).unwrap(), b"precious");
    }
}
