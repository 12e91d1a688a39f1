//! The site key as text.

use std::fmt::Write;

use super::SiteKey;

/// The digits of a whole key.
const DIGITS: usize = 64;

impl SiteKey {
    /// Reads exactly 64 hex digits.
    pub fn from_hex(text: &str) -> Option<Self> {
        let digits: &[u8; DIGITS] = text.as_bytes().try_into().ok()?;
        let mut key = [0; 32];
        for (at, &digit) in digits.iter().enumerate() {
            key[at / 2] = key[at / 2] << 4 | char::from(digit).to_digit(16)? as u8;
        }
        Some(Self(key))
    }

    /// Finds the key in pasted text, which may have a prompt, a whole command line, quotes, or
    /// spaces and line breaks within the key. The error is the longest run of hex digits.
    pub fn from_pasted(text: &str) -> Result<Self, usize> {
        let (mut run, mut longest, mut found) = (String::new(), 0, None);
        let between_words = |c: char| !c.is_ascii_graphic() || "'\"`=\\".contains(c);
        for word in text.split(between_words).chain(["end"]) {
            if word.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                run.push_str(word);
                continue;
            }
            longest = longest.max(run.len());
            match (Self::from_hex(&run), &found) {
                (Some(key), Some(other)) if key != *other => return Err(2 * DIGITS),
                (Some(key), _) => found = Some(key),
                (None, _) => {}
            }
            run.clear();
        }
        found.ok_or(longest)
    }

    /// The key as 64 hex digits. It has no `Display`, so that it cannot slip into a message.
    pub fn reveal(&self) -> String {
        let mut text = String::new();
        for byte in self.0 {
            let _ = write!(text, "{byte:02x}");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key() -> SiteKey {
        SiteKey(std::array::from_fn(|at| at as u8 * 8 + 1))
    }

    #[test]
    fn a_key_is_found_however_it_was_pasted() {
        let hex = key().reveal();
        let (head, tail) = hex.split_at(41);
        for text in [
            hex.to_uppercase(),
            format!("root@ap:~# airpact join {hex}\r\nroot@ap:~# "),
            format!("$ airpact join {head}\r\n  {tail}"),
            format!("\u{feff}\u{201c}{head}\u{a0}{tail}\u{201d}"),
            format!("airpact.main.key='{hex}'"),
        ] {
            assert_eq!(SiteKey::from_pasted(&text), Ok(key()), "{text}");
        }
    }

    #[test]
    fn a_cut_padded_or_doubtful_key_is_refused() {
        let hex = key().reveal();
        assert_eq!(SiteKey::from_pasted(&hex[1..]), Err(63));
        assert_eq!(SiteKey::from_pasted(&format!("{hex} 0")), Err(65));
        assert_eq!(SiteKey::from_pasted(&hex.replace('9', "g")), Err(0));
        assert!(SiteKey::from_pasted(&format!("{hex} or {}", "0".repeat(64))).is_err());
    }
}
