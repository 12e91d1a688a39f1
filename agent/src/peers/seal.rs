//! The envelope of every datagram: a magic number, the wire version, a nonce, the ciphertext and
//! its tag.

use blake2::Blake2sMac256;
use blake2::digest::Mac;
use chacha20poly1305::{AeadInPlace, ChaCha20Poly1305, KeyInit};

use super::Rejection;
use crate::config::SiteKey;

/// The version of the envelope and of all inside it.
pub const WIRE_VERSION: u8 = 1;
/// The longest datagram. With its headers it fits IPv6's smallest MTU, so IP never fragments it.
pub const MAX_DATAGRAM: usize = 1200;
/// What the envelope adds to a plaintext.
pub const OVERHEAD: usize = PREFIX.len() + NONCE + TAG;

const PREFIX: [u8; 3] = [b'a', b'p', WIRE_VERSION];
const NONCE: usize = 12;
const TAG: usize = 16;

/// Keyed BLAKE2s of `input`. Each `purpose`, of at most 8 bytes, gives unrelated results.
pub fn derive(key: &[u8; 32], purpose: &'static [u8], input: &[u8]) -> [u8; 32] {
    let Ok(mut mac) = Blake2sMac256::new_with_salt_and_personal(key, &[], purpose) else {
        unreachable!("a purpose is at most 8 bytes")
    };
    mac.update(input);
    mac.finalize().into_bytes().into()
}

/// The first `N` bytes of a derived value.
pub fn shorten<const N: usize>(bytes: [u8; 32]) -> [u8; N] {
    std::array::from_fn(|i| bytes[i])
}

/// Seals and opens datagrams under one site key.
#[derive(Clone, PartialEq, Eq)]
pub struct Seal {
    cipher_key: [u8; 32],
    nonce_key: [u8; 32],
}

impl Seal {
    /// Derives the working keys.
    pub fn new(key: &SiteKey) -> Self {
        Self {
            cipher_key: derive(&key.0, b"cipher", b"airpact"),
            nonce_key: derive(&key.0, b"nonce", b"airpact"),
        }
    }

    /// The datagram that carries `plaintext`.
    ///
    /// The nonce is a keyed hash of the plaintext, as in SIV. Two different plaintexts therefore
    /// never share one, whatever became of a router's state or its random numbers.
    pub fn seal(&self, plaintext: &[u8]) -> Vec<u8> {
        let nonce: [u8; NONCE] = shorten(derive(&self.nonce_key, b"siv", plaintext));
        let mut datagram = Vec::with_capacity(plaintext.len() + OVERHEAD);
        for part in [&PREFIX, &nonce[..], plaintext] {
            datagram.extend_from_slice(part);
        }
        let text = &mut datagram[PREFIX.len() + NONCE..];
        let Ok(tag) = self.cipher().encrypt_in_place_detached(&nonce.into(), &PREFIX, text) else {
            unreachable!("a datagram is far below the cipher's limit")
        };
        datagram.extend_from_slice(&tag);
        datagram
    }

    /// The plaintext of a datagram that was sealed under this key.
    pub fn open(&self, datagram: &[u8]) -> Result<Vec<u8>, Rejection> {
        let sealed = match *datagram {
            [b'a', b'p', WIRE_VERSION, ..] => &datagram[PREFIX.len()..],
            [b'a', b'p', version, ..] if version > WIRE_VERSION => {
                return Err(Rejection::NewerVersion(version));
            }
            _ => return Err(Rejection::Junk),
        };
        if !(OVERHEAD..=MAX_DATAGRAM).contains(&datagram.len()) {
            return Err(Rejection::Junk);
        }
        let (nonce, rest) = sealed.split_at(NONCE);
        let (text, tag) = rest.split_at(rest.len() - TAG);
        let mut text = text.to_vec();
        match self.cipher().decrypt_in_place_detached(nonce.into(), &PREFIX, &mut text, tag.into())
        {
            Ok(()) => Ok(text),
            Err(_) => Err(Rejection::WrongKey),
        }
    }

    fn cipher(&self) -> ChaCha20Poly1305 {
        ChaCha20Poly1305::new(&self.cipher_key.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seal(byte: u8) -> Seal {
        Seal::new(&SiteKey([byte; 32]))
    }

    /// Worked out with Python's `hashlib.blake2s` and OpenSSL's ChaCha20-Poly1305.
    #[test]
    fn the_envelope_is_the_same_on_every_cpu() {
        let hex = seal(7).seal(b"hello").iter().fold(String::new(), |s, b| s + &format!("{b:02x}"));
        assert_eq!(hex, "617001240da6d9882c9b2d7e12488cc293dc1a5961d4ba7b8c006d7c02e694d033c8e0b8");
    }

    #[test]
    fn no_changed_bit_and_no_cut_goes_unnoticed() {
        let datagram = seal(7).seal(b"hello");
        assert_eq!(seal(7).open(&datagram).unwrap(), b"hello");
        for bit in 0..datagram.len() * 8 {
            let mut changed = datagram.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert!(seal(7).open(&changed).is_err());
            assert!(seal(7).open(&datagram[..bit / 8]).is_err());
        }
    }

    #[test]
    fn each_refusal_names_its_cause() {
        let mut datagram = seal(7).seal(b"hello");
        assert_eq!(seal(8).open(&datagram), Err(Rejection::WrongKey));
        datagram[2] = 9;
        assert_eq!(seal(7).open(&datagram), Err(Rejection::NewerVersion(9)));
        assert_eq!(seal(7).open(b"M-SEARCH * HTTP/1.1"), Err(Rejection::Junk));
    }
}
