//! What is inside the envelope: a postcard [`Packet`], then bytes whose meaning its body gives.

use airpact_coordinator::election::{Rank, Standing};
use airpact_coordinator::id::NodeId;
use serde::{Deserialize, Serialize};

use super::transfer::{Fragment, Receipt};

/// Hellos and probes are padded to this, so that no reply to an unproven address is longer than
/// what drew it.
pub const PADDED: usize = 48;

/// The longest payload of a [`Body::Note`].
pub const MAX_NOTE: usize = 1140;

/// One run of one node. A restart draws a new one, which makes all earlier datagrams worthless.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Session(pub [u8; 8]);

/// Milliseconds since the sender's session began. Only the sender interprets it.
pub type Stamp = u64;

/// A datagram's plaintext.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packet {
    pub from: Session,
    /// `None` only in a hello to whoever listens.
    pub to: Option<Session>,
    /// Counts every datagram of the sender's session.
    pub counter: u64,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Body {
    Hello(Hello),
    Probe(Probe),
    /// A foca message follows.
    Gossip,
    /// A piece of a payload follows.
    Fragment(Fragment),
    Receipt(Receipt),
    /// Another living node has the recipient's id.
    Cloned,
    /// The sender has no room for another member.
    Full,
    /// A whole payload of this topic follows. It is not acknowledged.
    Note(u8),
}

/// Discovery, and the handshake that proves a session live at an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hello {
    /// How many hellos led to this one.
    pub turn: u8,
    /// To be sent back as proof.
    pub ticket: Option<Ticket>,
    /// The recipient's ticket, sent back.
    pub echo: Option<Ticket>,
}

/// A challenge that its issuer need not remember.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    pub issued: Stamp,
    /// A keyed hash of the address to which it was sent.
    pub path: [u8; 4],
}

/// A question or its answer. Together they show two-way contact and carry the election.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Probe {
    pub is_answer: bool,
    /// When the question was asked.
    pub asked: Stamp,
    pub rank: Rank,
    pub standing: Standing,
    /// How often the sender has given the recipient up, and with it any payloads on their way.
    pub losses: u8,
    /// Digests of member lists: the sender's own, and in a question the roster it was last sent.
    /// Only a follower's question upstream has them, and the answer to that.
    pub rosters: Option<[[u8; 4]; 2]>,
    /// Left out of a routine question, which is a first try on a working link, and of its answer.
    pub card: Option<Card>,
}

/// Who a node is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub id: NodeId,
    pub name: heapless::String<32>,
    pub version: heapless::String<32>,
}

impl Packet {
    /// The plaintext of this packet followed by `tail`.
    pub fn emit(&self, tail: &[u8]) -> Vec<u8> {
        let mut bytes = postcard::to_allocvec(self).unwrap_or_default();
        bytes.extend_from_slice(tail);
        if matches!(self.body, Body::Hello(_) | Body::Probe(_)) && bytes.len() < PADDED {
            bytes.resize(PADDED, 0);
        }
        bytes
    }

    /// The packet in `plaintext`, and its tail.
    pub fn parse(plaintext: &[u8]) -> Option<(Self, &[u8])> {
        postcard::take_from_bytes(plaintext).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::super::seal::{MAX_DATAGRAM, OVERHEAD};
    use super::super::transfer::FRAGMENT;
    use super::*;

    fn packet(counter: u64, body: Body) -> Packet {
        Packet { from: Session([1; 8]), to: Some(Session([2; 8])), counter, body }
    }

    #[test]
    fn the_encoding_is_the_same_on_every_cpu() {
        let packet = packet(300, Body::Receipt(Receipt { serial: 5, held: 0x81 }));
        let bytes = [&[1; 9][..], &[2; 8], &[0xac, 2, 4, 5, 0x81, 1, 9]].concat();
        assert_eq!(packet.emit(&[9]), bytes);
        assert_eq!(Packet::parse(&bytes), Some((packet, &[9][..])));
    }

    #[test]
    fn a_hello_fits_its_padding_after_a_century_of_uptime() {
        let ticket = Some(Ticket { issued: 100 * 366 * 86_400_000, path: [0xff; 4] });
        let hello = Hello { turn: 4, ticket, echo: ticket };
        assert_eq!(packet(1 << 40, Body::Hello(hello)).emit(&[]).len(), PADDED);
    }

    #[test]
    fn the_longest_fragment_fits_a_datagram() {
        let fragment = Fragment { serial: u32::MAX, topic: u16::MAX, length: u16::MAX, index: 31 };
        let plaintext = packet(u64::MAX, Body::Fragment(fragment)).emit(&[0; FRAGMENT]);
        assert!(plaintext.len() + OVERHEAD <= MAX_DATAGRAM);
        // A link's datagram is relayed in a note, with the link's id and an address.
        assert!(plaintext.len() + OVERHEAD + 4 + 19 <= MAX_NOTE);
        let note = packet(u64::MAX, Body::Note(0)).emit(&[0; MAX_NOTE]);
        assert!(note.len() + OVERHEAD <= MAX_DATAGRAM);
    }
}
