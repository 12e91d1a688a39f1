//! Reads and rewrites payloads in flight, as only a holder of the key can. The simulator checks
//! orders with it, and plays a dishonest member.

use super::seal::Seal;
use super::transfer::{FRAGMENT, Fragment};
use super::wire::{Body, Packet};
use crate::config::SiteKey;

/// A payload that fits one datagram, taken off the wire.
#[derive(Clone, Debug)]
pub struct Tapped {
    /// The topic that it was sent under.
    pub topic: u16,
    /// The payload.
    pub payload: Vec<u8>,
    packet: Packet,
}

/// Opens the datagrams of one site.
#[derive(Clone)]
pub struct Wiretap(Seal);

impl Wiretap {
    /// A tap for the site that has `key`.
    pub fn new(key: &SiteKey) -> Self {
        Self(Seal::new(key))
    }

    /// The payload in `datagram`, if it carries a whole one.
    pub fn read(&self, datagram: &[u8]) -> Option<Tapped> {
        let plaintext = self.0.open(datagram).ok()?;
        let (packet, payload) = Packet::parse(&plaintext)?;
        let Body::Fragment(Fragment { topic, length, .. }) = packet.body else { return None };
        (usize::from(length) <= FRAGMENT).then(|| Tapped { topic, payload: payload.into(), packet })
    }

    /// The datagram that the sender would have made of `tapped` as it is now.
    pub fn forge(&self, mut tapped: Tapped) -> Vec<u8> {
        if let Body::Fragment(fragment) = &mut tapped.packet.body {
            (fragment.topic, fragment.length) = (tapped.topic, tapped.payload.len() as u16);
        }
        self.0.seal(&tapped.packet.emit(&tapped.payload))
    }
}
