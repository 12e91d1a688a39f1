//! Finds the radio behind a BSSID.

use alloc::vec::Vec;

use crate::id::Mac;
use crate::site::Sender;
use crate::spectrum::Band;

/// BSSIDs in sorted order. Some products use one BSSID in two bands, so the band is in the key.
#[derive(Clone, Debug, Default)]
pub struct Directory(Vec<(u64, Sender)>);

impl Directory {
    /// Records whose a BSSID is. The first claim stands.
    pub fn insert(&mut self, band: Band, bssid: Mac, sender: Sender) {
        if let Err(place) = self.place(band, bssid) {
            self.0.insert(place, (key(band, bssid), sender));
        }
    }

    /// Whose a BSSID is.
    pub fn get(&self, band: Band, bssid: Mac) -> Option<Sender> {
        self.place(band, bssid).ok().map(|place| self.0[place].1)
    }

    /// Whose a BSSID is, in the lowest band that has it.
    pub fn get_in_any_band(&self, bssid: Mac) -> Option<Sender> {
        Band::ALL.into_iter().find_map(|band| self.get(band, bssid))
    }

    fn place(&self, band: Band, bssid: Mac) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key(band, bssid), |entry| entry.0)
    }
}

fn key(band: Band, Mac([a, b, c, d, e, f]): Mac) -> u64 {
    u64::from_be_bytes([0, band as u8, a, b, c, d, e, f])
}
