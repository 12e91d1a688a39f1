//! How a transmission on one channel reaches a listener on another.

use alloc::vec::Vec;

use super::share::{ONE, percent};
use crate::planner::math::centi_dbm;
use crate::planner::pace::Meter;
use crate::spectrum::{Band, Channel, Width};

/// The step in which spectra are summed.
const BIN_MHZ: u32 = 5;
/// The power of one bin within a channel, which is 0 dB.
const FULL_BIN: u32 = 100_000;
/// The transmit mask of 802.11 in sixteenths of the width beyond the edge: it falls from -20 dB to
/// -28 dB over half a width, and to -40 dB over the next half.
const SKIRT: [u32; 16] =
    [1100, 950, 740, 570, 440, 340, 265, 205, 158, 112, 80, 56, 40, 28, 20, 14];
/// What the first bin beyond the edge holds besides, while the mask is still falling to -20 dB.
const EDGE: u32 = 700;

/// Where a transmission lies in the listener's channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// None of it arrives.
    Apart,
    /// Only its skirt does.
    Skirt,
    /// It overlaps the primary channel.
    Primary,
    /// It overlaps only secondary channels. The listener can halve its width so many times, and
    /// be clear of it.
    Secondary(u8),
}

/// How one channel reaches another.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub reach: Reach,
    /// How many dB of the sender's power miss the listener's channel.
    pub loss_db: u8,
    /// How many dB miss its primary 20 MHz, which it senses before it sends.
    pub sensed_loss_db: u8,
    /// How much of a rival for airtime the sender is, at worst.
    pub rivalry: u16,
    /// The sender's longest frame in quarters of the listener's.
    turn_quarters: u8,
}

/// The dB of `sender`'s power that miss the range from `low` to `high` MHz, unless all does.
fn loss_db(sender: Channel, low: u32, high: u32) -> Option<u8> {
    let (span, width) = (sender.span_mhz(), sender.width().mhz());
    let mut sum = 0;
    let mut from = low.max(span.start - width);
    while from < high.min(span.end + width) {
        sum += if span.contains(&from) {
            FULL_BIN
        } else {
            let gap = span.start.saturating_sub(from + BIN_MHZ).max(from.saturating_sub(span.end));
            let skirt = *SKIRT.get(((2 * gap + BIN_MHZ) * 8 / width) as usize).unwrap_or(&0);
            if gap == 0 { skirt + EDGE } else { skirt }
        };
        from += BIN_MHZ;
    }
    let lost = centi_dbm((FULL_BIN * width / BIN_MHZ).into())? - centi_dbm(sum.into())?;
    Some(((lost + 50) / 100) as u8)
}

/// How many times `listener` must halve its width to be clear of `sender`, if it can be.
fn halvings(listener: Channel, sender: Channel) -> Option<u8> {
    let primary = listener.parts().position(|number| number == listener.primary())?;
    let (lowest, theirs) = (listener.span_mhz().start, sender.span_mhz());
    (1..=listener.width() as u8).find(|halvings| {
        let parts = u32::from(listener.width().parts() >> halvings);
        let start = lowest + 20 * (primary as u32 / parts * parts);
        start >= theirs.end || start + 20 * parts <= theirs.start
    })
}

impl Coupling {
    const APART: Self =
        Self { reach: Reach::Apart, loss_db: 0, sensed_loss_db: 0, rivalry: 0, turn_quarters: 0 };

    /// How long the sender's turn on the air is, against the listener's. A frame holds only so
    /// many bytes, so that of a narrower channel lasts longer.
    #[inline(always)]
    pub fn turn(&self) -> u32 {
        self.turn_quarters as u32 * (ONE / 4)
    }

    /// How `sender` reaches `listener`.
    pub fn new(listener: Channel, sender: Channel) -> Self {
        let span = listener.span_mhz();
        let Some(loss_db) = loss_db(sender, span.start, span.end) else { return Self::APART };
        let primary = listener.primary_mhz();
        let sensed_loss_db = self::loss_db(sender, primary - 10, primary + 10).unwrap_or(u8::MAX);
        let turn_quarters = (4 * listener.width().mhz() / sender.width().mhz()).clamp(1, 16) as u8;
        if listener.overlap_mhz(sender) > 0 {
            let reach = halvings(listener, sender).map_or(Reach::Primary, Reach::Secondary);
            return Self { reach, loss_db, sensed_loss_db, rivalry: ONE as u16, turn_quarters };
        }
        // Radios are cleaner than the mask, except that 802.11b beacons are 22 MHz wide.
        let touching = span.start == sender.span_mhz().end || span.end == sender.span_mhz().start;
        let rivalry = percent(if touching && listener.band() == Band::Ghz2 { 40 } else { 4 });
        Self {
            reach: Reach::Skirt,
            loss_db,
            sensed_loss_db,
            rivalry: rivalry as u16,
            turn_quarters,
        }
    }
}

/// A channel's place in the [`Spectrum`], as a listener and as a sender.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tuning {
    row: u16,
    column: u16,
    /// The number of its primary channel, or 0 if it has no other.
    pub bonded_primary: u8,
}

impl Tuning {
    /// Its place as a sender in [`Spectrum::towards`].
    #[inline(always)]
    pub fn column(self) -> usize {
        self.column as usize
    }
}

/// The couplings among the channels of a site.
#[derive(Debug, Default)]
pub struct Spectrum {
    listeners: Vec<Channel>,
    /// One channel for each block: a sender's primary makes no difference.
    senders: Vec<Channel>,
    rows: Vec<Vec<Coupling>>,
}

fn place(channels: &mut Vec<Channel>, channel: Channel, same: fn(Channel, Channel) -> bool) -> u16 {
    let known = channels.iter().position(|&other| same(other, channel));
    known.unwrap_or_else(|| {
        channels.push(channel);
        channels.len() - 1
    }) as u16
}

impl Spectrum {
    /// The work of one [`Self::tune`].
    pub fn tuning_work(&self) -> usize {
        30 * self.listeners.len() + 30 * self.senders.len()
    }

    /// Makes `channel` known. Its couplings are there after the next [`Self::couple`].
    pub fn tune(&mut self, channel: Channel) -> Tuning {
        let same_block = |a: Channel, b: Channel| {
            (a.centre(), a.width(), a.band()) == (b.centre(), b.width(), b.band())
        };
        Tuning {
            row: place(&mut self.listeners, channel, |a, b| a == b),
            column: place(&mut self.senders, channel, same_block),
            bonded_primary: if channel.width() == Width::Mhz20 { 0 } else { channel.primary() },
        }
    }

    /// Works out the couplings among all known channels.
    pub async fn couple(&mut self, meter: &mut Meter) {
        self.rows.clear();
        for &listener in &self.listeners {
            let row = self.senders.iter().map(|&sender| Coupling::new(listener, sender));
            self.rows.push(row.collect());
            meter.spend(self.senders.len() * 1500).await;
        }
    }

    /// How each sender reaches `listener`.
    #[inline(always)]
    pub fn towards(&self, listener: Tuning) -> &[Coupling] {
        &self.rows[listener.row as usize]
    }

    /// How `sender` reaches `listener`.
    #[inline(always)]
    pub fn coupling(&self, listener: Tuning, sender: Tuning) -> &Coupling {
        &self.towards(listener)[sender.column()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coupling(band: Band, listener: (u8, u32), sender: (u8, u32)) -> Coupling {
        let channel = |(n, mhz)| Channel::new(band, n, Width::from_mhz(mhz).unwrap()).unwrap();
        Coupling::new(channel(listener), channel(sender))
    }

    #[test]
    fn neighbouring_channels_leak_less_with_distance() {
        let losses = [1, 2, 3, 4, 5, 6].map(|n| coupling(Band::Ghz2, (1, 20), (n, 20)).loss_db);
        assert_eq!(losses, [0, 1, 3, 6, 23, 30]);
        assert_eq!(coupling(Band::Ghz2, (1, 20), (11, 20)).reach, Reach::Apart);
    }

    #[test]
    fn the_primary_decides_how_much_width_a_neighbour_costs() {
        let reach = |primary| coupling(Band::Ghz5, (primary, 80), (40, 20)).reach;
        let expected = [Reach::Secondary(2), Reach::Primary, Reach::Secondary(1)];
        assert_eq!([36, 40, 44].map(reach), expected);
    }

    #[test]
    fn a_narrow_listener_hears_its_part_of_a_wide_sender() {
        assert_eq!(coupling(Band::Ghz5, (36, 20), (44, 80)).loss_db, 6);
        assert_eq!(coupling(Band::Ghz5, (44, 80), (36, 20)).loss_db, 0);
    }
}
