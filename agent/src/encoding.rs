//! Text files as people save them.

/// The text of a file, with no byte-order mark and with every line ended by a bare line feed.
///
/// UTF-16 is known by its mark, or by the zero bytes of ASCII text. Anything else is UTF-8, in
/// which a stray byte is read as Latin-1, so that an old editor's accents are not lost.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = Lines { text: String::with_capacity(bytes.len()), after_return: false };
    if let Some(big_endian) = utf16_order(bytes) {
        let units = bytes.chunks_exact(2).map(|pair| {
            let unit = u16::from_be_bytes([pair[0], pair[1]]);
            if big_endian { unit } else { unit.swap_bytes() }
        });
        for decoded in char::decode_utf16(units) {
            text.push(decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
    } else {
        for chunk in bytes.utf8_chunks() {
            chunk.valid().chars().for_each(|c| text.push(c));
            chunk.invalid().iter().for_each(|&byte| text.push(byte.into()));
        }
    }
    text.text
}

/// Whether UTF-16 text is big-endian; `None` if it is not UTF-16.
fn utf16_order(bytes: &[u8]) -> Option<bool> {
    match bytes {
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(true),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(false),
        _ => None,
    }
}

struct Lines {
    text: String,
    after_return: bool,
}

impl Lines {
    fn push(&mut self, c: char) {
        match c {
            // Joining files leaves a mark at the start of any line.
            '\u{feff}' if self.text.is_empty() || self.text.ends_with('\n') => {}
            '\n' | '\r' if self.after_return => {}
            '\r' => self.text.push('\n'),
            _ => self.text.push(c),
        }
        self.after_return = c == '\r';
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "caf\u{e9} \u{1f4f6}\n\nb\n";

    #[test]
    fn every_way_of_saving_reads_alike() {
        for ending in ["\n", "\r\n", "\r\r\n"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", CLEAN.replace('\n', ending));
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes), CLEAN, "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn a_lone_return_ends_a_line() {
        assert_eq!(decode(b"a\rb\r"), "a\nb\n");
    }

    #[test]
    fn latin_1_keeps_its_accents() {
        assert_eq!(decode(b"caf\xe9"), "caf\u{e9}");
    }
}
