//! Strangers' text, made safe to show.

use alloc::string::String;
use core::fmt::{self, Write};

/// Shows bytes as printable ASCII, with `\xNN` for all else, so that an SSID or a host name
/// cannot drive a terminal or forge a log line.
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            b' '..=b'~' => f.write_char(byte.into()),
            _ => write!(f, "\\x{byte:02x}"),
        })
    }
}

/// The longest start of `text` that fits in `N` bytes.
pub fn truncated<const N: usize>(text: &str) -> heapless::String<N> {
    let mut short = heapless::String::new();
    let _ = text.chars().try_for_each(|c| short.push(c));
    short
}

/// `items`, with `separator` between them.
pub fn joined(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    let mut text = String::new();
    for (i, item) in items.into_iter().enumerate() {
        let _ = write!(text, "{}{item}", if i == 0 { "" } else { separator });
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::ToString;

    #[test]
    fn control_bytes_stay_text() {
        assert_eq!(Printable(b"a\x1b[2J\n\xff").to_string(), "a\\x1b[2J\\x0a\\xff");
    }

    #[test]
    fn truncation_keeps_whole_characters() {
        assert_eq!(truncated::<4>("caf\u{e9}s"), "caf");
    }
}
