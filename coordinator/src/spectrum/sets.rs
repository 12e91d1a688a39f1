//! Sets of channel numbers and of widths.

use core::fmt;

use serde::{Deserialize, Serialize};

use super::{Channel, Width};

/// A set of 20 MHz channel numbers within one band.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChannelSet([u32; 8]);

impl ChannelSet {
    /// Adds a channel number.
    pub fn insert(&mut self, number: u8) {
        self.0[usize::from(number / 32)] |= 1 << (number % 32);
    }

    /// Takes a channel number out.
    pub fn remove(&mut self, number: u8) {
        self.0[usize::from(number / 32)] &= !(1 << (number % 32));
    }

    /// Whether the set holds `number`.
    pub fn contains(&self, number: u8) -> bool {
        self.0[usize::from(number / 32)] >> (number % 32) & 1 != 0
    }

    /// Whether the set holds every 20 MHz part of `channel`.
    pub fn covers(&self, channel: Channel) -> bool {
        channel.parts().all(|number| self.contains(number))
    }

    /// Whether the set holds any 20 MHz part of `channel`.
    pub fn touches(&self, channel: Channel) -> bool {
        channel.parts().any(|number| self.contains(number))
    }

    /// Whether the set holds nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The channel numbers, lowest first.
    pub fn iter(&self) -> impl Iterator<Item = u8> + Clone + '_ {
        (0..u8::MAX).filter(|&number| self.contains(number))
    }
}

impl FromIterator<u8> for ChannelSet {
    fn from_iter<I: IntoIterator<Item = u8>>(numbers: I) -> Self {
        let mut set = Self::default();
        numbers.into_iter().for_each(|number| set.insert(number));
        set
    }
}

impl fmt::Debug for ChannelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// A set of widths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct WidthSet(u8);

impl WidthSet {
    /// Every width up to and including `widest`.
    pub const fn up_to(widest: Width) -> Self {
        Self(2 * widest.parts() - 1)
    }

    /// Just `width`.
    pub const fn only(width: Width) -> Self {
        Self(width.parts())
    }

    /// Whether the set holds `width`.
    pub const fn contains(self, width: Width) -> bool {
        self.0 & width.parts() != 0
    }

    /// The widths that are in both sets.
    pub const fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// The widths, narrowest first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Width> + Clone {
        Width::ALL.into_iter().filter(move |&width| self.contains(width))
    }
}

impl FromIterator<Width> for WidthSet {
    fn from_iter<I: IntoIterator<Item = Width>>(widths: I) -> Self {
        Self(widths.into_iter().fold(0, |bits, width| bits | width.parts()))
    }
}
