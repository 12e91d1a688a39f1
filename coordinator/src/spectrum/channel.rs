//! An operating channel: a primary channel within a bonded block.

use core::fmt;
use core::ops::Range;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Band, Width};

/// A channel that 802.11 defines. No other can be built, decoded ones included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Channel {
    band: Band,
    primary: u8,
    width: Width,
    centre: u8,
}

impl Channel {
    /// The block of `width` around `primary`, if there is one. Where there are two, this is
    /// 40 MHz upwards from 2.4 GHz channels 1 to 7, and the first 320 MHz channelisation.
    pub fn new(band: Band, primary: u8, width: Width) -> Option<Self> {
        let [usual, other] = centres(band, primary, width);
        Self::centred(band, primary, width, usual).or(Self::centred(band, primary, width, other))
    }

    /// The block of `width` around `primary` whose centre has the number `centre`.
    pub fn centred(band: Band, primary: u8, width: Width, centre: u8) -> Option<Self> {
        let channel = Self { band, primary, width, centre };
        let exists = match (band, width) {
            (_, Width::Mhz20) => true,
            (Band::Ghz2, Width::Mhz40) => (3..=11).contains(&centre),
            (Band::Ghz2, _) | (Band::Ghz5, Width::Mhz320) => false,
            (Band::Ghz5, _) => !matches!(primary, 32 | 68 | 96),
            (Band::Ghz6, _) => primary != 2,
        };
        (exists
            && band.has_channel(primary)
            && centres(band, primary, width).contains(&centre)
            && channel.parts().all(|number| band.has_channel(number)))
        .then_some(channel)
    }

    /// The band.
    pub const fn band(self) -> Band {
        self.band
    }

    /// The number of the primary 20 MHz channel, which carries the beacons.
    pub const fn primary(self) -> u8 {
        self.primary
    }

    /// The width.
    pub const fn width(self) -> Width {
        self.width
    }

    /// The channel number of the block's centre.
    pub const fn centre(self) -> u8 {
        self.centre
    }

    /// The primary channel's frequency.
    pub const fn primary_mhz(self) -> u32 {
        self.band.mhz(self.primary)
    }

    /// The frequency of the block's centre.
    pub const fn centre_mhz(self) -> u32 {
        self.band.mhz(self.centre)
    }

    /// The frequencies that the block covers.
    pub const fn span_mhz(self) -> Range<u32> {
        let half = self.width.mhz() / 2;
        self.centre_mhz() - half..self.centre_mhz() + half
    }

    /// How many MHz this block and `other` have in common.
    pub fn overlap_mhz(self, other: Self) -> u32 {
        let (ours, theirs) = (self.span_mhz(), other.span_mhz());
        ours.end.min(theirs.end).saturating_sub(ours.start.max(theirs.start))
    }

    /// The numbers of the block's 20 MHz channels, lowest first.
    pub fn parts(self) -> impl Iterator<Item = u8> + Clone {
        let lowest = self.centre.wrapping_sub(2 * (self.width.parts() - 1));
        (0..self.width.parts()).map(move |i| lowest.wrapping_add(4 * i))
    }

    /// Where the secondary 20 MHz channel lies: 1 above the primary, -1 below, 0 if there is none.
    pub fn secondary_offset(self) -> i8 {
        match self.parts().position(|number| number == self.primary) {
            Some(index) if self.width != Width::Mhz20 => 1 - 2 * (index % 2) as i8,
            _ => 0,
        }
    }
}

/// The centres that a block around `primary` can have, the usual one first. They may not exist.
fn centres(band: Band, primary: u8, width: Width) -> [u8; 2] {
    let step = 4 * width.parts();
    let aligned = |first: u8| {
        let into_block = primary.wrapping_sub(first) % step;
        primary.wrapping_sub(into_block).wrapping_add(step / 2 - 2)
    };
    match (band, width) {
        (_, Width::Mhz20) => [primary; 2],
        (Band::Ghz2, _) if primary <= 7 => [primary + 2, primary.wrapping_sub(2)],
        (Band::Ghz2, _) => [primary - 2, primary.wrapping_add(2)],
        (Band::Ghz5, _) => [aligned(if primary >= 149 { 149 } else { 36 }); 2],
        (Band::Ghz6, Width::Mhz320) => [aligned(1), aligned(33)],
        (Band::Ghz6, _) => [aligned(1); 2],
    }
}

/// Primary channel and width: `36/80`.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.primary, self.width.mhz())
    }
}

impl<'de> Deserialize<'de> for Channel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (band, primary, width, centre) = Deserialize::deserialize(deserializer)?;
        Self::centred(band, primary, width, centre).ok_or(de::Error::custom("no such channel"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    fn all_centres(band: Band, width: Width) -> Vec<u8> {
        let exists = |centre| (0..=255).any(|p| Channel::centred(band, p, width, centre).is_some());
        (0..=255).filter(|&centre| exists(centre)).collect()
    }

    #[test]
    fn blocks_are_those_of_the_standard() {
        assert_eq!(all_centres(Band::Ghz2, Width::Mhz40), [3, 4, 5, 6, 7, 8, 9, 10, 11]);
        assert_eq!(all_centres(Band::Ghz5, Width::Mhz40).len(), 14);
        assert_eq!(all_centres(Band::Ghz5, Width::Mhz80), [42, 58, 106, 122, 138, 155, 171]);
        assert_eq!(all_centres(Band::Ghz5, Width::Mhz160), [50, 114, 163]);
        assert_eq!(all_centres(Band::Ghz6, Width::Mhz160), [15, 47, 79, 111, 143, 175, 207]);
        assert_eq!(all_centres(Band::Ghz6, Width::Mhz320), [31, 63, 95, 127, 159, 191]);
    }

    #[test]
    fn every_channel_holds_its_primary_and_survives_the_wire() {
        for (band, width) in Band::ALL.into_iter().flat_map(|b| Width::ALL.map(|w| (b, w))) {
            for channel in (0..=255).filter_map(|primary| Channel::new(band, primary, width)) {
                assert!(channel.parts().any(|number| number == channel.primary()));
                assert_eq!(Band::locate(channel.primary_mhz()), Some((band, channel.primary())));
                let bytes = postcard::to_allocvec(&channel).unwrap();
                assert_eq!(postcard::from_bytes(&bytes), Ok(channel));
            }
        }
    }

    #[test]
    fn the_secondary_is_the_other_half_of_the_pair() {
        let offset = |p, width| Channel::new(Band::Ghz5, p, width).unwrap().secondary_offset();
        assert_eq!([36, 40, 44, 48].map(|p| offset(p, Width::Mhz80)), [1, -1, 1, -1]);
        assert_eq!(offset(40, Width::Mhz20), 0);
    }

    #[test]
    fn an_impossible_channel_does_not_decode() {
        assert!(postcard::from_bytes::<Channel>(&[1, 37, 0, 37]).is_err());
    }
}
