//! Reliable payloads over one link: fragments, receipts and selective retransmission.
//!
//! One payload is on its way at a time, so they arrive in order.

use airpact_coordinator::time::{Duration, Instant};
use serde::{Deserialize, Serialize};

/// The longest payload. Its fragments fit the bits of a receipt.
pub const MAX_PAYLOAD: usize = 32 * 1024;
/// The payload bytes in one datagram.
pub const FRAGMENT: usize = 1024;
/// Fragments sent before waiting for receipts, so as not to overrun a socket's buffer.
const BURST: u32 = 8;
/// The wait for receipts. It doubles while none come, up to eightfold.
const RESEND: Duration = Duration::from_millis(300);
/// Unanswered bursts after which the link is in doubt.
const PATIENCE: u8 = 3;

/// Says which piece of which payload follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fragment {
    pub serial: u32,
    pub topic: u16,
    /// The length of the whole payload.
    pub length: u16,
    pub index: u8,
}

/// Which fragments of a payload have arrived, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub serial: u32,
    pub held: u32,
}

/// A bit for each fragment of a payload. An empty payload still takes one.
fn every_fragment(length: usize) -> u32 {
    u32::MAX >> (32 - length.div_ceil(FRAGMENT).max(1))
}

fn span(length: usize, index: u8) -> std::ops::Range<usize> {
    let start = usize::from(index) * FRAGMENT;
    start..length.min(start + FRAGMENT)
}

/// The sending half.
#[derive(Debug, Default)]
pub struct Outbox {
    /// Topics and payloads. The first is on its way.
    queue: Vec<(u16, Vec<u8>)>,
    receipt: Receipt,
    in_flight: u32,
    unanswered: u8,
    due: Instant,
}

impl Outbox {
    /// Queues a payload of at most [`MAX_PAYLOAD`], in place of a waiting one of its topic.
    pub fn push(&mut self, now: Instant, topic: u16, payload: Vec<u8>) {
        if self.queue.is_empty() {
            self.begin(now);
        }
        match self.queue.iter_mut().skip(1).find(|waiting| waiting.0 == topic) {
            Some(waiting) => waiting.1 = payload,
            None => self.queue.push((topic, payload)),
        }
    }

    /// Drops all that is queued.
    pub fn clear(&mut self) {
        self.queue = Vec::new();
    }

    /// When [`Self::burst`] is next due.
    pub fn deadline(&self) -> Instant {
        if self.queue.is_empty() { Instant::NEVER } else { self.due }
    }

    /// Whether receipts have stopped coming.
    pub fn is_stalled(&self) -> bool {
        self.unanswered > PATIENCE
    }

    /// Sends the first few fragments that have not arrived.
    pub fn burst(&mut self, now: Instant, mut send: impl FnMut(Fragment, &[u8])) {
        let Some(&(topic, ref payload)) = self.queue.first() else { return };
        let (serial, length) = (self.receipt.serial, payload.len() as u16);
        let mut missing = every_fragment(payload.len()) & !self.receipt.held;
        self.in_flight = 0;
        for _ in 0..BURST.min(missing.count_ones()) {
            let index = missing.trailing_zeros() as u8;
            missing ^= 1 << index;
            self.in_flight |= 1 << index;
            send(Fragment { serial, topic, length, index }, &payload[span(payload.len(), index)]);
        }
        self.due = now + RESEND * (1 << self.unanswered.saturating_sub(PATIENCE).min(3));
        self.unanswered = self.unanswered.saturating_add(1);
    }

    /// Takes in a receipt.
    pub fn acknowledge(&mut self, now: Instant, receipt: Receipt) {
        let Some((_, payload)) = self.queue.first() else { return };
        if receipt.serial != self.receipt.serial {
            return;
        }
        // The latest receipt is believed, since a peer that gave us up has dropped what it held.
        self.receipt = receipt;
        self.unanswered = 0;
        if every_fragment(payload.len()) & !receipt.held == 0 {
            self.queue.remove(0);
            self.begin(now);
        } else if self.in_flight & !receipt.held == 0 {
            self.due = now;
        }
    }

    /// The bytes held.
    pub fn footprint(&self) -> usize {
        self.queue.iter().map(|(_, payload)| payload.len() + 1).sum()
    }

    fn begin(&mut self, now: Instant) {
        self.receipt = Receipt { serial: self.receipt.serial.wrapping_add(1), held: 0 };
        self.unanswered = 0;
        self.due = now;
    }
}

/// The receiving half.
#[derive(Debug, Default)]
pub struct Inbox {
    receipt: Receipt,
    payload: Vec<u8>,
    /// The counter of the newest datagram taken in. Another payload must come in a newer one.
    newest: u64,
    delivered: bool,
}

impl Inbox {
    /// Takes in a fragment from the datagram numbered `counter`. Gives the receipt to send, and
    /// the payload if it has just become whole; or nothing for a stale or malformed fragment.
    pub fn accept(
        &mut self,
        counter: u64,
        fragment: Fragment,
        bytes: &[u8],
    ) -> Option<(Receipt, Option<Vec<u8>>)> {
        let length = usize::from(fragment.length);
        let bit = 1u32.checked_shl(fragment.index.into())?;
        let span = span(length, fragment.index);
        if length > MAX_PAYLOAD || every_fragment(length) & bit == 0 || span.len() != bytes.len() {
            return None;
        }
        if fragment.serial != self.receipt.serial || self.receipt.held == 0 {
            if counter < self.newest {
                return None;
            }
            self.receipt = Receipt { serial: fragment.serial, held: 0 };
            self.payload = vec![0; length];
            self.delivered = false;
        }
        self.newest = self.newest.max(counter);
        if self.delivered {
            return Some((self.receipt, None));
        }
        self.payload.get_mut(span)?.copy_from_slice(bytes);
        self.receipt.held |= bit;
        self.delivered = self.receipt.held == every_fragment(self.payload.len());
        Some((self.receipt, self.delivered.then(|| std::mem::take(&mut self.payload))))
    }

    /// Drops a payload that is only partly here.
    pub fn clear(&mut self) {
        if !self.delivered {
            self.payload = Vec::new();
            self.receipt.held = 0;
        }
    }

    /// The bytes held.
    pub fn footprint(&self) -> usize {
        self.payload.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Instant = Instant::from_millis(0);

    fn burst(outbox: &mut Outbox) -> Vec<(Fragment, Vec<u8>)> {
        let mut sent = Vec::new();
        outbox.burst(NOW, |fragment, bytes| sent.push((fragment, bytes.to_vec())));
        sent
    }

    #[test]
    fn only_what_is_missing_is_sent_again() {
        let (mut outbox, mut inbox) = (Outbox::default(), Inbox::default());
        outbox.push(NOW, 1, vec![7; 4 * FRAGMENT]);
        for (fragment, bytes) in burst(&mut outbox).iter().filter(|sent| sent.0.index != 2) {
            outbox.acknowledge(NOW, inbox.accept(1, *fragment, bytes).unwrap().0);
        }
        let [(fragment, bytes)] = &burst(&mut outbox)[..] else { panic!("one is missing") };
        assert_eq!(inbox.accept(2, *fragment, bytes).unwrap().1, Some(vec![7; 4 * FRAGMENT]));
        assert_eq!(inbox.accept(3, *fragment, bytes).unwrap().1, None);
    }

    #[test]
    fn a_newer_payload_replaces_one_that_waits() {
        let (mut outbox, mut inbox) = (Outbox::default(), Inbox::default());
        for (topic, byte) in [(1, 10), (1, 11), (2, 20), (1, 12)] {
            outbox.push(NOW, topic, vec![byte]);
        }
        let mut delivered = Vec::new();
        while let Some((fragment, bytes)) = burst(&mut outbox).pop() {
            let (receipt, payload) = inbox.accept(1, fragment, &bytes).unwrap();
            outbox.acknowledge(NOW, receipt);
            delivered.extend(payload.unwrap());
        }
        assert_eq!(delivered, [10, 12, 20]);
    }

    #[test]
    fn malformed_and_overtaken_fragments_are_dropped() {
        let mut inbox = Inbox::default();
        let fragment = |serial, length, index| Fragment { serial, topic: 0, length, index };
        for bad in [fragment(1, 2, 0), fragment(1, 1, 1), fragment(1, 1, 200), fragment(1, !0, 0)] {
            assert_eq!(inbox.accept(5, bad, &[0]), None);
        }
        assert!(inbox.accept(5, fragment(2, 1, 0), &[0]).is_some());
        assert_eq!(inbox.accept(4, fragment(1, 1, 0), &[0]), None);
    }
}
