//! The invitation that one owner hands to another: a link's secret, and where to call.
//!
//! It is `airpact1-` and, in hex, the number of addresses, the secret, each address as its length,
//! its bytes and a port, and a CRC-32 of all that.

use std::fmt::{self, Write};
use std::net::{IpAddr, SocketAddr};

use airpact_coordinator::federation::LinkId;

use crate::config::SiteKey;
use crate::node::saved::crc32;
use crate::peers::{derive, shorten};

const PREFIX: &str = "airpact1-";
/// The most addresses in a token.
pub const MAX_ADDRESSES: usize = 4;

/// All that the two ends of a link share.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Secret(pub [u8; 16]);

impl Secret {
    /// The key of the link's datagrams.
    pub fn key(self) -> SiteKey {
        SiteKey(derive(&[0; 32], b"link", &self.0))
    }

    /// The link's public name.
    pub fn id(self) -> LinkId {
        LinkId(shorten(derive(&[0; 32], b"link id", &self.0)))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(hidden)")
    }
}

/// An invitation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// The link's secret.
    pub secret: Secret,
    /// Where the inviting site can be called.
    pub addresses: Vec<SocketAddr>,
}

/// Whether `address` is one host's, and means the same to every caller.
pub fn is_callable(address: SocketAddr) -> bool {
    let (ip, port) = (address.ip(), address.port());
    let is_special = match ip {
        IpAddr::V4(v4) => v4.is_broadcast(),
        IpAddr::V6(v6) => v6.is_unicast_link_local() || v6.to_ipv4_mapped().is_some(),
    };
    !is_special && !ip.is_multicast() && !ip.is_unspecified() && port != 0
}

impl Token {
    /// The token as text. It has no `Display`, so that it cannot slip into a message.
    pub fn reveal(&self) -> String {
        let mut bytes = vec![self.addresses.len() as u8];
        bytes.extend_from_slice(&self.secret.0);
        for address in &self.addresses {
            let ip: &[u8] = match address.ip() {
                IpAddr::V4(v4) => &v4.octets(),
                IpAddr::V6(v6) => &v6.octets(),
            };
            for part in [&[ip.len() as u8], ip, &address.port().to_be_bytes()] {
                bytes.extend_from_slice(part);
            }
        }
        bytes.extend_from_slice(&crc32(&bytes).to_be_bytes());
        let mut text = String::from(PREFIX);
        for byte in bytes {
            let _ = write!(text, "{byte:02x}");
        }
        text
    }

    /// Finds the token in pasted text, which may have a prompt, a whole command line, quotes, a
    /// mail's `>`, or spaces and line breaks within the token.
    pub fn from_pasted(text: &str) -> Result<Self, &'static str> {
        let kept = text.bytes().filter(|&byte| byte.is_ascii_alphanumeric() || byte == b'-');
        let text: Vec<u8> = kept.map(|byte| byte.to_ascii_lowercase()).collect();
        let start = text.windows(PREFIX.len()).position(|window| window == PREFIX.as_bytes());
        let start = start.ok_or("that is no token of this release: one begins with 'airpact1-'")?;
        let digit = |ascii: u8| char::from(ascii).to_digit(16);
        let pairs = text[start + PREFIX.len()..].chunks_exact(2);
        let bytes: Vec<u8> =
            pairs.map_while(|pair| Some((digit(pair[0])? << 4 | digit(pair[1])?) as u8)).collect();
        let token = Self::decode(&bytes).ok_or("the token is cut short or mistyped")?;
        match token.addresses.iter().all(|&address| is_callable(address)) {
            true => Ok(token),
            false => Err("the token names an address that cannot be called"),
        }
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (&count, rest) =
            bytes.split_first().filter(|it| usize::from(*it.0) <= MAX_ADDRESSES)?;
        let (&secret, mut rest) = rest.split_first_chunk()?;
        let mut addresses = Vec::new();
        for _ in 0..count {
            let (ip, after): (IpAddr, _) = match rest.split_first()? {
                (4, ip) => ip.split_first_chunk::<4>().map(|(&ip, after)| (ip.into(), after))?,
                (16, ip) => ip.split_first_chunk::<16>().map(|(&ip, after)| (ip.into(), after))?,
                _ => return None,
            };
            let (&port, after) = after.split_first_chunk()?;
            addresses.push(SocketAddr::new(ip, u16::from_be_bytes(port)));
            rest = after;
        }
        let intact = rest.starts_with(&crc32(&bytes[..bytes.len() - rest.len()]).to_be_bytes());
        intact.then_some(Self { secret: Secret(secret), addresses })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn token(addresses: &[&str]) -> Token {
        let addresses = addresses.iter().map(|text| text.parse().unwrap()).collect();
        Token { secret: Secret([0xab; 16]), addresses }
    }

    #[test]
    fn a_token_is_found_however_it_was_pasted() {
        let token = token(&["192.0.2.1:16821", "[2001:db8::1]:443"]);
        let text = token.reveal();
        assert!(text.starts_with(&format!("airpact1-02{}04c000020141b510", "ab".repeat(16))));
        let (head, tail) = text.split_at(41);
        for pasted in [
            text.to_uppercase(),
            format!("root@ap:~# airpact federate accept \\\r\n{head}\\\r\n{tail}\r\nadmin@ap:~# "),
            format!("> \u{201c}{head}\n> {tail}\u{201d}"),
        ] {
            assert_eq!(Token::from_pasted(&pasted).as_ref(), Ok(&token), "{pasted}");
        }
    }

    #[test]
    fn a_cut_or_mistyped_token_is_refused() {
        let text = token(&["192.0.2.1:16821"]).reveal();
        for place in 0..text.len() {
            assert!(Token::from_pasted(&text[..place]).is_err());
            assert!(
                Token::from_pasted(&format!("{}7{}", &text[..place], &text[place + 1..])).is_err()
                    || text.as_bytes()[place] == b'7'
            );
        }
    }

    #[test]
    fn a_token_cannot_aim_us_at_a_group() {
        for address in
            ["255.255.255.255:1", "224.0.0.1:1", "[ff02::1]:1", "0.0.0.0:1", "192.0.2.1:0"]
        {
            assert!(Token::from_pasted(&token(&[address]).reveal()).is_err(), "{address}");
        }
    }
}
