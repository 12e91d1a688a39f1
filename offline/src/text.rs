//! Strangers' text, on its way in from a file and out to a terminal.

use airpact_coordinator::site_file::is_unprintable;

/// As much of a value as an error message quotes.
const EXCERPT_CHARS: usize = 48;

/// `text` with everything escaped that could drive a terminal. Other scripts stay readable.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// The start of `text`, made [`printable`].
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => printable(&text[..end]) + "...",
        None => printable(text),
    }
}

/// The bytes of an SSID that is written with `\xNN` escapes, as `iw` and the site file do.
pub fn unescape_ssid(text: &str) -> Vec<u8> {
    let mut pieces = text.split("\\x");
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let digits = piece.get(..2).filter(|pair| pair.bytes().all(|b| b.is_ascii_hexdigit()));
        match digits.and_then(|pair| u8::from_str_radix(pair, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("\\x".bytes().chain(piece.bytes())),
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_drives_a_terminal_is_escaped() {
        assert_eq!(printable("咖啡\u{1b}[2J\n\u{202e}"), "咖啡\\u{1b}[2J\\n\\u{202e}");
    }

    #[test]
    fn escapes_become_bytes_and_near_misses_stay() {
        assert_eq!(
            unescape_ssid("caf\\xc3\\xa9 \\x5cx41 \\x+1\\x"),
            "café \\x41 \\x+1\\x".as_bytes()
        );
    }
}
