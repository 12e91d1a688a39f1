//! Reads a neighbour's name, channel and load from the elements of its beacons.
//!
//! Anyone in radio range writes these bytes. An element that is short or describes no real channel
//! is passed over, and the widest block that does make sense is taken.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, Width};
use airpact_coordinator::units::{Dbm, Permille};

use crate::advert::{self, Advert};
use crate::wifi::{Beacon, BssLoad, Ssid};

const SSID: u8 = 0;
const DS_PARAMETERS: u8 = 3;
const BSS_LOAD: u8 = 11;
const HT_OPERATION: u8 = 61;
const VHT_OPERATION: u8 = 192;
const EXTENSION: u8 = 255;
const HE_OPERATION: u8 = 36;
const EHT_OPERATION: u8 = 106;

/// The first byte of a beacon frame.
const BEACON_FRAME: u8 = 0x80;
/// Where the third address of a management frame starts.
const BSSID_OFFSET: usize = 16;
/// The header, timestamp, interval and capabilities.
const ELEMENTS_OFFSET: usize = 36;

/// A whole beacon frame that was heard on `mhz`.
pub fn from_frame(frame: &[u8], mhz: u32, signal: Dbm) -> Option<Beacon> {
    let elements = frame.get(ELEMENTS_OFFSET..).filter(|_| frame[0] == BEACON_FRAME)?;
    from_elements(Mac(*frame[BSSID_OFFSET..].first_chunk()?), elements, mhz, signal)
}

/// The elements of a beacon or probe response that was heard on `mhz`.
pub fn from_elements(bssid: Mac, elements: &[u8], mhz: u32, signal: Dbm) -> Option<Beacon> {
    let elements = Elements(elements);
    let (band, heard_on) = Band::locate(mhz)?;
    let channel = elements.channel(band, heard_on)?;
    let advert = if cfg!(feature = "steering") { elements.advert() } else { None };
    Some(Beacon { bssid, ssid: elements.ssid(), channel, signal, load: elements.load(), advert })
}

#[derive(Clone, Copy)]
struct Elements<'a>(&'a [u8]);

impl<'a> Elements<'a> {
    /// The body of the first element with this id and, for an extension, this second id.
    fn find(self, wanted: u8, extension: Option<u8>) -> Option<&'a [u8]> {
        let mut rest = self.0;
        while let [id, length, tail @ ..] = rest {
            let (body, next) = tail.split_at_checked(usize::from(*length))?;
            match (extension, body) {
                (None, _) if *id == wanted => return Some(body),
                (Some(second), [first, body @ ..]) if (*id, *first) == (wanted, second) => {
                    return Some(body);
                }
                _ => rest = next,
            }
        }
        None
    }

    /// Some hidden networks send as many zero bytes as their name has.
    fn ssid(self) -> Ssid {
        let name = self.find(SSID, None).filter(|name| name.iter().any(|&byte| byte != 0));
        name.and_then(|name| Ssid::from_slice(name).ok()).unwrap_or_default()
    }

    /// Cisco's four-byte forerunner of the element has other units, and is not read.
    fn load(self) -> Option<BssLoad> {
        let &[low, high, busy, _, _] = self.find(BSS_LOAD, None)? else { return None };
        let busy = Permille::new(u32::from(busy) * 1000 / 255);
        Some(BssLoad { stations: u16::from_le_bytes([low, high]), busy })
    }

    /// Ours may follow any number of other vendors' elements.
    fn advert(self) -> Option<Advert> {
        let mut rest = self.0;
        loop {
            let [id, length, tail @ ..] = rest else { return None };
            let (body, next) = tail.split_at_checked(usize::from(*length))?;
            match Advert::parse(body) {
                Some(ours) if *id == advert::ELEMENT_ID => return Some(ours),
                _ => rest = next,
            }
        }
    }

    fn channel(self, band: Band, heard_on: u8) -> Option<Channel> {
        let primary = Primary { band, number: self.primary(band).unwrap_or(heard_on) };
        let before_eht = match band {
            Band::Ghz2 => self.ht(primary),
            Band::Ghz5 => self.vht(primary).or(self.ht(primary)),
            Band::Ghz6 => self.he_6ghz(primary),
        };
        self.eht(primary).or(before_eht).or(Channel::new(band, primary.number, Width::Mhz20))
    }

    /// 2.4 GHz beacons leak into the channels beside them, and 6 GHz ones may be sent in duplicate
    /// across the whole block, so the sender's word counts for more than where it was heard.
    fn primary(self, band: Band) -> Option<u8> {
        let body = match band {
            Band::Ghz2 => self.find(DS_PARAMETERS, None).or(self.find(HT_OPERATION, None)),
            Band::Ghz5 => self.find(HT_OPERATION, None),
            Band::Ghz6 => self.he_6ghz_information(),
        };
        body?.first().copied().filter(|&number| band.has_channel(number))
    }

    fn ht(self, primary: Primary) -> Option<Channel> {
        // The offset of the secondary channel counts only with the bit that allows its use.
        let centre = match self.find(HT_OPERATION, None)?.get(1)? & 0b111 {
            0b101 => primary.number.checked_add(2),
            0b111 => primary.number.checked_sub(2),
            _ => None,
        };
        primary.block(Width::Mhz40, centre?)
    }

    fn vht(self, primary: Primary) -> Option<Channel> {
        let information = self.find(VHT_OPERATION, None).or(self.he_vht_information())?;
        let &[width, first, second] = information.first_chunk()?;
        let second = if second == 0 { self.extended_nss_centre().unwrap_or(0) } else { second };
        match width {
            1 if first.abs_diff(second) == 8 => {
                primary.block(Width::Mhz160, second).or(primary.block(Width::Mhz80, first))
            }
            // Of 80+80 MHz, the half with the primary channel is kept.
            1 | 3 => primary.block(Width::Mhz80, first),
            2 => primary.block(Width::Mhz160, first),
            _ => None,
        }
    }

    /// An AP with fewer streams at 160 MHz puts that centre in its HT element.
    fn extended_nss_centre(self) -> Option<u8> {
        let &[_, _, low, high] = self.find(HT_OPERATION, None)?.first_chunk()?;
        Some((u16::from_le_bytes([low, high]) >> 5) as u8)
    }

    /// The flags of the HE Operation element, and its optional fields.
    fn he_operation(self) -> Option<([u8; 6], &'a [u8])> {
        let (fixed, optional) = self.find(EXTENSION, Some(HE_OPERATION))?.split_first_chunk()?;
        Some((*fixed, optional))
    }

    fn he_vht_information(self) -> Option<&'a [u8]> {
        let (fixed, optional) = self.he_operation()?;
        (fixed[1] & 0x40 != 0).then_some(optional)
    }

    fn he_6ghz_information(self) -> Option<&'a [u8]> {
        let (fixed, optional) = self.he_operation()?;
        let vht = if fixed[1] & 0x40 != 0 { 3 } else { 0 };
        let co_hosted = usize::from(fixed[1] & 0x80 != 0);
        optional.get(vht + co_hosted..).filter(|_| fixed[2] & 0x02 != 0)
    }

    fn he_6ghz(self, primary: Primary) -> Option<Channel> {
        let &[_, control, first, second] = self.he_6ghz_information()?.first_chunk()?;
        primary.segments(Width::ALL[usize::from(control & 3)], first, second)
    }

    fn eht(self, primary: Primary) -> Option<Channel> {
        let body = self.find(EXTENSION, Some(EHT_OPERATION))?;
        let &[flags, _, _, _, _, control, first, second] = body.first_chunk()?;
        let width = Width::ALL.get(usize::from(control & 7)).filter(|_| flags & 1 != 0)?;
        primary.segments(*width, first, second)
    }
}

#[derive(Clone, Copy)]
struct Primary {
    band: Band,
    number: u8,
}

impl Primary {
    fn block(self, width: Width, centre: u8) -> Option<Channel> {
        Channel::centred(self.band, self.number, width, centre)
    }

    /// From 160 MHz up, HE and EHT give the primary half's centre first and the whole's second.
    fn segments(self, width: Width, first: u8, second: u8) -> Option<Channel> {
        let half = match width {
            Width::Mhz160 => Width::Mhz80,
            Width::Mhz320 => Width::Mhz160,
            _ => return self.block(width, first),
        };
        self.block(width, second).or(self.block(width, first)).or(self.block(half, first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use airpact_coordinator::rng::Rng;

    fn element(id: u8, body: &[u8]) -> Vec<u8> {
        [&[id, body.len() as u8], body].concat()
    }

    fn ht(primary: u8, flags: u8) -> Vec<u8> {
        element(HT_OPERATION, &[primary, flags, 0, 0, 0, 0])
    }

    fn vht(width: u8, first: u8, second: u8) -> Vec<u8> {
        element(VHT_OPERATION, &[width, first, second, 0, 0])
    }

    fn he(flags: [u8; 2], optional: &[u8]) -> Vec<u8> {
        element(EXTENSION, &[&[HE_OPERATION, 0, flags[0], flags[1], 1, 0, 0], optional].concat())
    }

    fn eht(flags: u8, information: [u8; 3]) -> Vec<u8> {
        element(EXTENSION, &[&[EHT_OPERATION, flags, 0, 0, 0, 0][..], &information].concat())
    }

    fn read(mhz: u32, elements: &[Vec<u8>]) -> Beacon {
        from_elements(Mac::default(), &elements.concat(), mhz, Dbm(-60)).unwrap()
    }

    /// Primary channel, width and centre.
    fn block(mhz: u32, elements: &[Vec<u8>]) -> (u8, u32, u8) {
        let channel = read(mhz, elements).channel;
        (channel.primary(), channel.width().mhz(), channel.centre())
    }

    #[test]
    fn ht_gives_40_mhz_on_either_side() {
        assert_eq!(block(2437, &[ht(6, 0b101)]), (6, 40, 8));
        assert_eq!(block(2437, &[ht(6, 0b111)]), (6, 40, 4));
        assert_eq!(block(2437, &[ht(6, 0b001)]), (6, 20, 6));
        assert_eq!(block(2412, &[ht(1, 0b111)]), (1, 20, 1));
    }

    #[test]
    fn a_leaked_beacon_counts_on_its_own_channel() {
        assert_eq!(block(2432, &[element(DS_PARAMETERS, &[6])]), (6, 20, 6));
        assert_eq!(block(2432, &[element(DS_PARAMETERS, &[99])]), (5, 20, 5));
    }

    #[test]
    fn vht_width_comes_from_both_segments_and_the_ht_offset() {
        let on_40 = |vht| block(5200, &[ht(40, 0b111), vht]);
        assert_eq!(on_40(vht(0, 0, 0)), (40, 40, 38));
        assert_eq!(on_40(vht(1, 42, 0)), (40, 80, 42));
        assert_eq!(on_40(vht(1, 42, 50)), (40, 160, 50));
        assert_eq!(on_40(vht(2, 50, 0)), (40, 160, 50));
        assert_eq!(on_40(vht(1, 42, 155)), (40, 80, 42));
        assert_eq!(on_40(vht(1, 155, 0)), (40, 40, 38));
        assert_eq!(on_40(he([0x40, 0], &[1, 42, 0])), (40, 80, 42));
    }

    #[test]
    fn the_160_mhz_centre_may_be_in_the_ht_element() {
        let [low, high] = (50u16 << 5).to_le_bytes();
        let ht = element(HT_OPERATION, &[36, 0b101, low, high, 0, 0]);
        assert_eq!(block(5180, &[ht, vht(1, 42, 0)]), (36, 160, 50));
    }

    #[test]
    fn six_ghz_is_read_from_he_and_eht() {
        let he_160 = he([0x80, 0x02], &[3, 37, 3, 39, 47, 6]);
        assert_eq!(block(6135, &[he([0, 0x02], &[37, 2, 39, 0, 6])]), (37, 80, 39));
        assert_eq!(block(6155, std::slice::from_ref(&he_160)), (37, 160, 47));
        assert_eq!(block(6135, &[he_160.clone(), eht(1, [4, 47, 63])]), (37, 320, 63));
        assert_eq!(block(6135, &[he_160.clone(), eht(1, [4, 47, 31])]), (37, 320, 31));
        assert_eq!(block(6135, &[he_160, eht(0, [4, 47, 31])]), (37, 160, 47));
    }

    #[test]
    fn name_and_load_are_read() {
        let beacon = read(2412, &[element(SSID, b"a\x1b"), element(BSS_LOAD, &[2, 1, 51, 0, 0])]);
        assert_eq!(beacon.ssid, *b"a\x1b");
        assert_eq!(beacon.load, Some(BssLoad { stations: 258, busy: Permille::new(200) }));
        let hidden = read(2412, &[element(SSID, &[0; 5]), element(BSS_LOAD, &[2, 1, 51, 0])]);
        assert_eq!((hidden.ssid.len(), hidden.load), (0, None));
    }

    #[test]
    #[cfg(feature = "steering")]
    fn an_advert_is_found_behind_other_vendors_elements() {
        let advert = Advert { stations: 2, load_percent: 30, efficiency: 20, site: [1; 4] };
        let wmm = element(advert::ELEMENT_ID, &[0x00, 0x50, 0xf2, 2, 1, 1, 1]);
        assert_eq!(read(2412, &[wmm.clone(), advert.element().into()]).advert, Some(advert));
        assert_eq!(read(2412, &[wmm]).advert, None);
    }

    #[test]
    fn a_frame_gives_its_third_address() {
        let mut frame = [vec![0; ELEMENTS_OFFSET], element(SSID, b"x")].concat();
        assert_eq!(from_frame(&frame, 2412, Dbm(-50)), None);
        frame[0] = BEACON_FRAME;
        frame[16..22].fill(7);
        assert_eq!(from_frame(&frame, 2412, Dbm(-50)).unwrap().bssid, Mac([7; 6]));
        assert_eq!(from_frame(&frame[..20], 2412, Dbm(-50)), None);
    }

    #[test]
    fn damaged_elements_still_give_a_channel_of_the_band() {
        let whole = [ht(36, 5), vht(1, 42, 50), he([0xc0, 2], &[1; 9]), eht(1, [3, 42, 50])];
        let mut rng = Rng::new(1);
        for _ in 0..5000 {
            let mut bytes = whole.concat();
            let length = bytes.len() as u32;
            bytes[rng.below(length) as usize] = rng.next_u32() as u8;
            bytes.truncate(1 + rng.below(length) as usize);
            for (mhz, band) in [(2412, Band::Ghz2), (5180, Band::Ghz5), (5955, Band::Ghz6)] {
                assert_eq!(read(mhz, std::slice::from_ref(&bytes)).channel.band(), band);
            }
        }
    }
}
