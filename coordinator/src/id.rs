//! The names of stations, nodes and radios.

use core::fmt;
use core::str::FromStr;

use serde::{Deserialize, Serialize, Serializer};

/// A MAC address or BSSID. Text in JSON, six bytes on the wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct Mac(pub [u8; 6]);

impl Mac {
    /// Whether the address is locally administered, as randomised client addresses are.
    pub const fn is_local(self) -> bool {
        self.0[0] & 2 != 0
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02x}", self.0[0])?;
        self.0[1..].iter().try_for_each(|byte| write!(f, ":{byte:02x}"))
    }
}

impl Serialize for Mac {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            self.0.serialize(serializer)
        }
    }
}

/// The text was not six pairs of hex digits joined by colons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotAMac;

impl FromStr for Mac {
    type Err = NotAMac;

    fn from_str(text: &str) -> Result<Self, NotAMac> {
        let mut pairs = text.as_bytes().split(|&byte| byte == b':');
        let mut bytes = [0; 6];
        for byte in &mut bytes {
            let Some(&[high, low]) = pairs.next() else { return Err(NotAMac) };
            let digit = |ascii| char::from(ascii).to_digit(16).ok_or(NotAMac);
            *byte = (digit(high)? << 4 | digit(low)?) as u8;
        }
        if pairs.next().is_some() { Err(NotAMac) } else { Ok(Self(bytes)) }
    }
}

/// One AP. It is drawn at random, because cloned routers share MAC addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub [u8; 8]);

/// The first four bytes in hex, which is enough to tell a site's nodes apart by eye.
impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0[..4].iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// One radio of one AP. It holds while the daemon runs, through restarts of the radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RadioId(pub u8);

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::ToString;

    #[test]
    fn a_mac_reads_in_either_case_and_prints_in_lower() {
        assert_eq!("02:AB:00:0c:00:10".parse::<Mac>().unwrap().to_string(), "02:ab:00:0c:00:10");
    }

    #[test]
    fn malformed_macs_are_refused() {
        for text in
            ["", "02:00:00:00:00", "02:00:00:00:00:00:00", "+2:00:00:00:00:00", "2:0:0:0:0:0"]
        {
            assert_eq!(text.parse::<Mac>(), Err(NotAMac), "{text}");
        }
    }
}
