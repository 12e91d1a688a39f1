//! Bands with their channel numbers, widths, and Wi-Fi generations.

use serde::{Deserialize, Serialize};

/// A frequency band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Band {
    /// 2.4 GHz.
    #[serde(rename = "2.4")]
    Ghz2,
    /// 5 GHz.
    #[serde(rename = "5")]
    Ghz5,
    /// 6 GHz.
    #[serde(rename = "6")]
    Ghz6,
}

impl Band {
    /// Every band, lowest first.
    pub const ALL: [Self; 3] = [Self::Ghz2, Self::Ghz5, Self::Ghz6];

    /// The band's name in GHz, as the site file writes it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ghz2 => "2.4",
            Self::Ghz5 => "5",
            Self::Ghz6 => "6",
        }
    }

    /// Whether `number` is a 20 MHz channel of this band.
    pub const fn has_channel(self, number: u8) -> bool {
        match (self, number) {
            (Self::Ghz2, 1..=14) | (Self::Ghz6, 2) => true,
            (Self::Ghz5, 32..=68 | 96..=144) => number % 4 == 0,
            (Self::Ghz5, 149..=177) | (Self::Ghz6, 1..=233) => number % 4 == 1,
            _ => false,
        }
    }

    /// Whether ordinary clients can find an AP whose channel covers `number`. Many cannot see 12
    /// to 14, 144, or 169 and up, although they are legal.
    pub const fn suits_ordinary_clients(self, number: u8) -> bool {
        match self {
            Self::Ghz2 => number <= 11,
            Self::Ghz5 => matches!(number, 36..=64 | 100..=140 | 149..=165),
            Self::Ghz6 => number != 2,
        }
    }

    /// Whether `number` is one of the preferred scanning channels, where 6 GHz clients look first.
    pub const fn is_scanned_first(self, number: u8) -> bool {
        matches!(self, Self::Ghz6) && number % 16 == 5
    }

    /// The frequency in MHz of a channel number, which may be the centre of a bonded channel.
    pub const fn mhz(self, number: u8) -> u32 {
        let base = match (self, number) {
            (Self::Ghz2, 14) => 2414,
            (Self::Ghz2, _) => 2407,
            (Self::Ghz5, _) => 5000,
            (Self::Ghz6, 2) => 5925,
            (Self::Ghz6, _) => 5950,
        };
        base + 5 * number as u32
    }

    /// The band and channel number of a frequency in MHz.
    pub fn locate(mhz: u32) -> Option<(Self, u8)> {
        let (band, number) = match mhz {
            2412..=2472 => (Self::Ghz2, (mhz - 2407) / 5),
            2484 => (Self::Ghz2, 14),
            5160..=5885 => (Self::Ghz5, (mhz - 5000) / 5),
            5935 => (Self::Ghz6, 2),
            5955..=7115 => (Self::Ghz6, (mhz - 5950) / 5),
            _ => return None,
        };
        (band.mhz(number as u8) == mhz).then_some((band, number as u8))
    }
}

/// A channel width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Width {
    /// 20 MHz.
    Mhz20,
    /// 40 MHz.
    Mhz40,
    /// 80 MHz.
    Mhz80,
    /// 160 MHz.
    Mhz160,
    /// 320 MHz.
    Mhz320,
}

impl Width {
    /// Every width, narrowest first.
    pub const ALL: [Self; 5] = [Self::Mhz20, Self::Mhz40, Self::Mhz80, Self::Mhz160, Self::Mhz320];

    /// The width of so many MHz.
    pub fn from_mhz(mhz: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|width| width.mhz() == mhz)
    }

    /// The width in MHz.
    pub const fn mhz(self) -> u32 {
        20 << self as u32
    }

    /// How many 20 MHz channels it bonds.
    pub const fn parts(self) -> u8 {
        1 << self as u8
    }
}

/// A generation of 802.11.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standard {
    /// 802.11a, b or g.
    Legacy,
    /// 802.11n (HT).
    N,
    /// 802.11ac (VHT).
    Ac,
    /// 802.11ax (HE).
    Ax,
    /// 802.11be (EHT).
    Be,
}
