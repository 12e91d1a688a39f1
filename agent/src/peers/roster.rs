//! A follower's upstream tells it whom it is in contact with, whenever their lists differ.
//!
//! The follower greets those it has not met, which completes the mesh where broadcasts do not
//! reach, and watches those that its upstream cannot.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use airpact_coordinator::time::{Duration, Instant};

use super::wire::Session;
use super::{MAX_MEMBERS, Peers};

/// Above the topics that callers can use.
pub const ROSTER_TOPIC: u16 = 256;
/// The least time between two rosters to one follower.
const ROSTER_INTERVAL: Duration = Duration::from_secs(4);
/// A session, an IPv6 or IPv4-mapped address, and a port.
const ENTRY: usize = 8 + 16 + 2;

impl Peers {
    /// Sums up this node and its members, the same on every node that has the same list.
    pub(super) fn digest(&self) -> [u8; 4] {
        let members = self.links.iter().filter(|link| link.is_up());
        members.fold(mix([0; 4], self.port.session), |digest, link| mix(digest, link.session))
    }

    /// Sends our roster unless the follower has its like. Gives our digest.
    pub(super) fn offer_roster(
        &mut self,
        now: Instant,
        index: usize,
        theirs: [[u8; 4]; 2],
    ) -> [u8; 4] {
        let (digest, follower) = (self.digest(), &self.links[index]);
        if !theirs.contains(&digest) && follower.is_up() && now >= follower.roster_after {
            let mut roster = Vec::new();
            for link in self.links.iter().filter(|link| link.is_up()) {
                roster.extend_from_slice(&link.session.0);
                roster.extend_from_slice(&emit_address(link.address));
            }
            let follower = &mut self.links[index];
            follower.roster_after = now + ROSTER_INTERVAL;
            follower.outbox.push(now, ROSTER_TOPIC, roster);
        }
        digest
    }

    pub(super) fn on_digest(&mut self, digest: [u8; 4]) {
        if digest == self.digest() {
            self.roster_digest = digest;
            self.links.iter_mut().for_each(|link| link.listed = true);
        }
    }

    pub(super) fn on_roster(&mut self, now: Instant, index: usize, roster: &[u8]) {
        let (sender, sender_address) = (self.links[index].session, self.links[index].address);
        self.links.iter_mut().for_each(|link| link.listed = link.session == sender);
        self.roster_digest = mix([0; 4], sender);
        let mut unmet = Vec::new();
        for entry in roster.chunks_exact(ENTRY).take(MAX_MEMBERS) {
            let session = Session(std::array::from_fn(|i| entry[i]));
            self.roster_digest = mix(self.roster_digest, session);
            match self.find(session) {
                Some(known) if self.links[known].is_up() => self.links[known].listed = true,
                _ if session == self.port.session => {}
                _ => unmet.push((session, parse_address(&entry[8..], sender_address))),
            }
        }
        self.discovery.introduce(now, unmet);
    }
}

fn mix(digest: [u8; 4], session: Session) -> [u8; 4] {
    std::array::from_fn(|i| digest[i] ^ session.0[i])
}

/// An address as 16 bytes of IPv6 and 2 of port.
pub fn emit_address(address: SocketAddr) -> [u8; 18] {
    let ip = match address.ip() {
        IpAddr::V4(v4) => v4.to_ipv6_mapped(),
        IpAddr::V6(v6) => v6,
    };
    let mut bytes = [0; 18];
    bytes[..16].copy_from_slice(&ip.octets());
    bytes[16..].copy_from_slice(&address.port().to_be_bytes());
    bytes
}

/// A link-local address is taken to be on the interface where `near` is.
fn parse_address(bytes: &[u8], mut near: SocketAddr) -> SocketAddr {
    near.set_ip(Ipv6Addr::from(std::array::from_fn::<u8, 16, _>(|i| bytes[i])).to_canonical());
    near.set_port(u16::from_be_bytes([bytes[16], bytes[17]]));
    near
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_passed_on_with_the_listeners_own_scope() {
        let near = "[fe80::1%7]:1".parse().unwrap();
        for (sent, got) in [("[fe80::2%3]:9", "[fe80::2%7]:9"), ("10.0.0.2:300", "10.0.0.2:300")] {
            let bytes = emit_address(sent.parse().unwrap());
            assert_eq!(parse_address(&bytes, near), got.parse().unwrap());
        }
    }
}
