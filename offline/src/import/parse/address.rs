//! Addresses for radios whose own are masked or unknown.

use airpact_coordinator::id::Mac;

const PREFIX: [u8; 2] = [0x02, 0xff];

/// Hands out locally administered addresses that differ too much to be taken for one radio's.
#[derive(Debug, Default)]
pub struct StandIns {
    issued: u32,
}

impl StandIns {
    /// An address that matches no other.
    pub fn fresh(&mut self) -> Mac {
        self.issued += 1;
        let [_, high, middle, low] = self.issued.to_be_bytes();
        Mac([PREFIX[0], PREFIX[1], high, middle, low, 0])
    }

    /// Whether `mac` came from [`Self::fresh`].
    pub fn issued(mac: Mac) -> bool {
        mac.0.starts_with(&PREFIX)
    }

    /// An address for one that was masked before it was published; `None` if `text` is no such thing.
    ///
    /// The last two bytes nearly identify a radio, so where they show, the same text always gets the
    /// same address and still matches across files. Otherwise each mention is a radio of its own.
    pub fn for_masked(&mut self, text: &str) -> Option<Mac> {
        let pairs: Vec<&str> = text.split([':', '-']).collect();
        if pairs.len() != 6 || pairs.iter().any(|pair| pair.chars().count() != 2) {
            let is_cut = text.chars().all(|c| c.is_ascii_hexdigit() || c == ':');
            return (!is_cut).then(|| self.fresh());
        }
        let byte = |index: usize| u8::from_str_radix(pairs[index], 16).ok();
        if byte(4).is_none() || byte(5).is_none() {
            return Some(self.fresh());
        }
        Some(Mac(std::array::from_fn(|i| byte(i).unwrap_or(if i == 0 { 0x02 } else { 0 }))))
    }
}
