//! Whose datagrams were turned away, and why.

use std::fmt;
use std::net::SocketAddr;

use airpact_coordinator::time::{Duration, Instant};

use super::MAX_MEMBERS;

/// The most senders remembered. Addresses cost an attacker nothing.
const REMEMBERED: usize = 16;
/// How long a sender that has fallen silent is still shown.
const SHOWN_FOR: Duration = Duration::from_mins(10);
/// A handshake looks like this many unanswered hellos, or repeats of them by another address.
const HANDSHAKE_HELLOS: u32 = 4;

/// Why a datagram was turned away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// It is not an airpact datagram.
    Junk,
    /// It claims this wire version, which is above ours.
    NewerVersion(u8),
    /// It was sealed under another key, or damaged.
    WrongKey,
    /// It has been seen before, or belongs to an earlier run of either side.
    Replay,
    /// It has the key, but its sender never answers us.
    OneWay,
    /// Its sender or this node has no room for another member.
    SiteFull,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Junk => f.write_str("junk, not from airpact"),
            Self::NewerVersion(version) => {
                write!(f, "newer wire version {}; upgrade this AP", u32::from(version))
            }
            Self::WrongKey => f.write_str("wrong key"),
            Self::Replay => f.write_str("replay of an old datagram"),
            Self::OneWay => f.write_str("never answers: one-way link or replay"),
            Self::SiteFull => write!(f, "site full at {MAX_MEMBERS} APs"),
        }
    }
}

/// A sender that is not let in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stranger {
    /// Where its datagrams claim to come from.
    pub address: SocketAddr,
    /// What was wrong with the latest.
    pub why: Rejection,
    /// How many were turned away.
    pub count: u32,
    /// The time since the latest.
    pub last: Duration,
}

/// The latest strangers, oldest first, and when each was last heard.
#[derive(Debug, Default)]
pub struct Strangers(Vec<(Stranger, Instant)>);

impl Strangers {
    pub fn note(&mut self, now: Instant, address: SocketAddr, why: Rejection) {
        let count = self.forget(address).saturating_add(1);
        if self.0.len() == REMEMBERED {
            // A flood from invented addresses must not push out a misconfigured AP.
            let once = self.0.iter().position(|(stranger, _)| stranger.count == 1);
            self.0.remove(once.unwrap_or(0));
        }
        self.0.push((Stranger { address, why, count, last: Duration::ZERO }, now));
    }

    /// Takes `address` off the list, and gives its count.
    pub fn forget(&mut self, address: SocketAddr) -> u32 {
        let known = self.0.iter().position(|(stranger, _)| stranger.address == address);
        known.map_or(0, |index| self.0.remove(index).0.count)
    }

    pub fn list(&self, now: Instant) -> Vec<Stranger> {
        let mut list = Vec::new();
        for &(stranger, heard) in &self.0 {
            let greeting = matches!(stranger.why, Rejection::OneWay | Rejection::Replay)
                && stranger.count <= HANDSHAKE_HELLOS;
            if now - heard < SHOWN_FOR && !greeting {
                list.push(Stranger { last: now - heard, ..stranger });
            }
        }
        list
    }

    pub fn footprint(&self) -> usize {
        self.0.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hello_that_comes_twice_is_no_alarm_but_a_recording_is() {
        let (now, address) = (Instant::default(), "[fe80::1]:16820".parse().unwrap());
        let mut strangers = Strangers::default();
        strangers.note(now, address, Rejection::Replay);
        assert!(strangers.list(now).is_empty());
        (0..HANDSHAKE_HELLOS).for_each(|_| strangers.note(now, address, Rejection::Replay));
        assert_eq!(strangers.list(now)[0].why, Rejection::Replay);
    }
}
