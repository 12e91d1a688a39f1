//! Reads payloads off the wire, for tests that hold the key and check what nodes tell each other.

use airpact_coordinator::id::NodeId;

use super::seal::Seal;
use super::transfer::Inbox;
use super::wire::{Body, Packet, Probe, Session};
use crate::config::SiteKey;

/// Must be shown every datagram from the start, in the order sent. It forgets nothing.
pub struct Wiretap {
    seal: Seal,
    ids: Vec<(Session, NodeId)>,
    inboxes: Vec<([Session; 2], Inbox)>,
}

impl Wiretap {
    /// A tap on the site that uses `key`.
    pub fn new(key: &SiteKey) -> Self {
        Self { seal: Seal::new(key), ids: Vec::new(), inboxes: Vec::new() }
    }

    /// The sender, topic and payload that this datagram completes, if it completes one.
    pub fn read(&mut self, datagram: &[u8]) -> Option<(NodeId, u8, Vec<u8>)> {
        let plaintext = self.seal.open(datagram).ok()?;
        let (packet, tail) = Packet::parse(&plaintext)?;
        let sender = self.ids.iter().find(|known| known.0 == packet.from).map(|known| known.1);
        match packet.body {
            Body::Probe(Probe { card: Some(card), .. }) if sender.is_none() => {
                self.ids.push((packet.from, card.id));
                None
            }
            Body::Fragment(fragment) => {
                let inbox = self.inbox([packet.from, packet.to?]);
                let payload = inbox.accept(packet.counter, fragment, tail)?.1?;
                Some((sender?, fragment.topic.try_into().ok()?, payload))
            }
            _ => None,
        }
    }

    fn inbox(&mut self, ends: [Session; 2]) -> &mut Inbox {
        let index = self.inboxes.iter().position(|known| known.0 == ends).unwrap_or_else(|| {
            self.inboxes.push((ends, Inbox::default()));
            self.inboxes.len() - 1
        });
        &mut self.inboxes[index].1
    }
}
