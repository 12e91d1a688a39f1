//! A BSS's channel, from its operation elements as `iw`, `iwinfo` or `ubus` print them.

use airpact_coordinator::spectrum::{Band, Channel, Width};

use super::line::{Line, whole};
use crate::import::capture::nearest_channel;

/// The 5 GHz channel numbers that only a block of 160 MHz has at its centre.
const CENTRES_OF_160: [u8; 3] = [50, 114, 163];

/// The same for 80 MHz.
const CENTRES_OF_80: [u8; 7] = [42, 58, 106, 122, 138, 155, 171];

/// The width and centre segments of a VHT, HE or EHT operation element.
#[derive(Clone, Copy, Debug, Default)]
pub struct Block {
    pub mhz: Option<u32>,
    /// Whether its width was printed as "unknown", as the iwinfo of OpenWrt 21.02 prints every one.
    pub is_unnamed: bool,
    pub segments: [Option<u8>; 2],
}

impl Block {
    /// Whether none of its lines is missing. Versions differ on which comes last.
    pub fn is_whole(self) -> bool {
        (self.mhz.is_some() || self.is_unnamed) && self.segments[1].is_some()
    }

    /// The width that is meant. 160 MHz is mostly written as 80 with a second segment 8 channels
    /// from the first; a second segment further off is 80+80, of which we follow the first half.
    fn width(self) -> Option<Width> {
        let [first, second] = self.segments.map(|segment| segment.unwrap_or(0));
        let is_wide = CENTRES_OF_80.contains(&first) || CENTRES_OF_160.contains(&first);
        let mhz = self.mhz.or((self.is_unnamed && is_wide).then_some(80))?;
        match (mhz, if second == 0 { 0 } else { first.abs_diff(second) }) {
            (80 | 160, 8) => Some(Width::Mhz160),
            // The iwinfo of OpenWrt 25.12 calls the old way of writing 160 MHz "80+80".
            (80, 0) if CENTRES_OF_160.contains(&first) => Some(Width::Mhz160),
            (160, 9..) => Some(Width::Mhz80),
            (mhz, _) => Width::from_mhz(mhz),
        }
    }
}

/// What a BSS's operation elements say.
#[derive(Debug, Default)]
pub struct Operation {
    /// Where HT's secondary channel lies: 1 above, -1 below, 0 nowhere. `None` without the element.
    pub offset: Option<i8>,
    pub blocks: Vec<Block>,
}

impl Operation {
    /// Reads the elements among the `lines` of one BSS.
    pub fn read(lines: &[Line]) -> Self {
        const WIDE: [&str; 4] =
            ["VHT operation", "HE operation", "EHT operation", "6 GHz operation"];
        let mut operation = Self::default();
        let mut in_block = false;
        for line in lines {
            if WIDE.iter().any(|heading| line.value(heading).is_some()) {
                in_block = true;
                operation.blocks.push(Block::default());
            } else if line.value("HT operation").is_some() {
                // iwinfo's "Channel Width" under this heading contradicts the offset: it is not read.
                (in_block, operation.offset) = (false, None);
            } else if let Some(offset) = line.value("secondary channel offset:") {
                // An element for channel switches has the same name, and may follow.
                operation.offset.get_or_insert(parse_offset(offset));
            } else if line.value("STA channel width:") == Some("20 MHz") {
                operation.offset = Some(0);
            } else if let Some(block) = operation.blocks.last_mut().filter(|_| in_block) {
                read_block_line(block, line);
            }
        }
        operation
    }

    /// Whether no element was printed that gives a width in `band`. HT's means nothing on 6 GHz.
    pub fn lacks_width(&self, band: Band) -> bool {
        self.blocks.is_empty() && (self.offset.is_none() || band == Band::Ghz6)
    }

    /// The channel of a BSS that beacons on `primary`, unless there is no such channel.
    pub fn channel(&self, band: Band, primary: u8) -> Option<Channel> {
        // Outside 6 GHz, a block's "20 or 40 MHz" leaves the choice to HT.
        let decides = |width: Width| match band {
            Band::Ghz2 => false,
            Band::Ghz5 => width >= Width::Mhz80,
            Band::Ghz6 => true,
        };
        let blocks =
            self.blocks.iter().filter_map(|block| Some((block.width()?, block.segments[1])));
        let (width, centre) = match (blocks.filter(|&(width, _)| decides(width)).max(), self.offset)
        {
            (Some(widest), _) => widest,
            (None, None | Some(0)) => (Width::Mhz20, None),
            (None, Some(offset)) => (Width::Mhz40, primary.checked_add_signed(2 * offset)),
        };
        nearest_channel(band, primary, width, centre)
    }
}

pub fn parse_offset(text: &str) -> i8 {
    i8::from(text.starts_with("above")) - i8::from(text.starts_with("below"))
}

fn read_block_line(block: &mut Block, line: &Line) {
    // `iw` numbers VHT's segments from 1 and HE's from 0.
    const SEGMENTS: [(&str, usize); 6] = [
        ("center freq segment 1:", 0),
        ("center freq segment 2:", 1),
        ("center frequency segment 0:", 0),
        ("center frequency segment 1:", 1),
        ("center frequency 1:", 0),
        ("center frequency 2:", 1),
    ];
    if let Some((widths, _)) = line.value("channel width:").and_then(|text| text.split_once("MHz"))
    {
        // The last number of "1 (80 MHz)", "20 or 40 MHz" or "80+80 or 160 MHz".
        block.mhz = widths.trim_end().rsplit(|c: char| !c.is_ascii_digit()).next().and_then(whole);
    }
    block.is_unnamed |= line.value("channel width:") == Some("unknown");
    for (key, index) in SEGMENTS {
        if let Some(value) = line.value(key) {
            block.segments[index] = whole(value);
        }
    }
}
