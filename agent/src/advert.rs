//! The vendor element in which an airpact AP tells its station count, load and spectral
//! efficiency, after Oh, Jeong and Jeon 2020.

use airpact_coordinator::units::Permille;

use crate::config::SiteKey;
use crate::peers::derive;

/// The id of every vendor-specific element.
pub const ELEMENT_ID: u8 = 221;
/// A locally administered identifier, which no registered vendor can have, and our type under it.
const PREFIX: [u8; 4] = [0x02, b'a', b'p', 1];
/// The ceiling of the paper's formula, in tenths of a bit a second and hertz.
const MOST_EFFICIENCY: u8 = 27;

/// What a radio says of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Advert {
    /// Its associated stations, over all its BSSes.
    pub stations: u8,
    /// The airtime that they need, in percent. Unlike BSS Load, it leaves out others' traffic.
    pub load_percent: u8,
    /// The harmonic mean of their links' efficiencies, in tenths of a bit a second and hertz.
    pub efficiency: u8,
    /// The same for all APs with one key, of which it gives nothing away. Zero without a key.
    pub site: [u8; 4],
}

/// The tag of the site that has this key.
pub fn site_tag(key: Option<&SiteKey>) -> [u8; 4] {
    let [a, b, c, d, ..] = key.map_or([0; 32], |key| derive(&key.0, b"beacon", &[]));
    [a, b, c, d]
}

impl Advert {
    /// The whole element.
    pub fn element(self) -> [u8; 13] {
        let ([a, b, c, kind], [d, e, f, g]) = (PREFIX, self.site);
        let Self { stations, load_percent, efficiency, .. } = self;
        [ELEMENT_ID, 11, a, b, c, kind, stations, load_percent, efficiency, d, e, f, g]
    }

    /// Reads the body of a vendor element, if it is ours and can be true. Later releases may
    /// append to it.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let fields: &[u8; 7] = body.strip_prefix(&PREFIX)?.first_chunk()?;
        let [stations, load_percent, efficiency, site @ ..] = *fields;
        let possible = match stations {
            0 => load_percent == 0,
            _ => (1..=MOST_EFFICIENCY).contains(&efficiency),
        };
        possible.then_some(Self { stations, load_percent, efficiency, site })
    }

    /// The airtime that the sender is believed to take. Anyone can send an advert, so it counts
    /// for no more than we have `measured` on that channel, or than half of it if we have not.
    pub fn believed_load(self, measured: Option<Permille>) -> Permille {
        Permille::new(10 * u32::from(self.load_percent)).min(measured.unwrap_or(Permille::new(500)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BUSY: Advert = Advert { stations: 3, load_percent: 140, efficiency: 27, site: [5; 4] };

    #[test]
    fn an_element_reads_back_with_or_without_a_tail() {
        assert_eq!(BUSY.element(), [0xdd, 11, 0x02, 0x61, 0x70, 1, 3, 140, 27, 5, 5, 5, 5]);
        assert_eq!(Advert::parse(&BUSY.element()[2..]), Some(BUSY));
        assert_eq!(Advert::parse(&[&BUSY.element()[2..], &[9]].concat()), Some(BUSY));
        assert_eq!(Advert::parse(&BUSY.element()[2..8]), None);
    }

    #[test]
    fn impossible_claims_are_dropped_and_large_ones_capped() {
        for lie in [Advert { stations: 0, ..BUSY }, Advert { efficiency: 28, ..BUSY }] {
            assert_eq!(Advert::parse(&lie.element()[2..]), None);
        }
        assert_eq!(BUSY.believed_load(Some(Permille::new(120))).get(), 120);
        assert_eq!(BUSY.believed_load(None).get(), 500);
    }
}
