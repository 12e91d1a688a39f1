//! Addresses for radios whose own are masked or unknown.

use std::collections::HashMap;

use airpact_coordinator::id::Mac;

const PREFIX: [u8; 2] = [0x02, 0xff];

/// Hands out locally administered addresses that differ too much to be taken for one radio's.
#[derive(Debug, Default)]
pub struct StandIns {
    issued: u32,
    /// For each address that was partly masked, the networks that were heard under it.
    masked: HashMap<Mac, HashMap<Vec<u8>, Mac>>,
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
        let mac = Mac(std::array::from_fn(|i| byte(i).unwrap_or(if i == 0 { 0x02 } else { 0 })));
        self.masked.entry(mac).or_default();
        Some(mac)
    }

    /// The address for the network `ssid`, heard under `mac`. A mask may hide all that told two
    /// networks apart, and then the second gets an address of its own.
    pub fn for_network(&mut self, mac: Mac, ssid: &[u8]) -> Mac {
        let Some(networks) = self.masked.get(&mac).filter(|_| !ssid.is_empty()) else { return mac };
        let given = match networks.get(ssid) {
            Some(&given) => given,
            None if networks.is_empty() => mac,
            None => self.fresh(),
        };
        self.masked.entry(mac).or_default().insert(ssid.into(), given);
        given
    }
}
