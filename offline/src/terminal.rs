//! Text that was copied or logged from a terminal.

use std::borrow::Cow;

use serde::de::IgnoredAny;

const ESCAPE: u8 = 0x1b;

/// In a terminal's own log a lone carriage return ends no line: the shell writes over what was there.
/// Any other file is given back as it is.
pub fn without_overwritten(bytes: &[u8]) -> Cow<'_, [u8]> {
    let is_utf16 = bytes.iter().take(4).any(|byte| matches!(byte, 0 | 0xfe | 0xff));
    if is_utf16 || !bytes.contains(&ESCAPE) || !bytes.contains(&b'\n') {
        return bytes.into();
    }
    let shows = |part: &&[u8]| !as_displayed(&String::from_utf8_lossy(part)).trim().is_empty();
    let lines = bytes.split(|&byte| byte == b'\n');
    let last_written = lines.map(|line| line.rsplit(|&byte| byte == b'\r').find(shows));
    last_written.map(Option::unwrap_or_default).collect::<Vec<_>>().join(&b'\n').into()
}

/// `text` as a terminal would have shown it: without colour codes, titles or erased characters.
pub fn as_displayed(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        // No sequence may swallow a line feed, or line numbers would be wrong.
        let mut next = || chars.next_if(|&c| c != '\n');
        match c {
            '\u{1b}' => match next() {
                Some('[') => while next().is_some_and(|c| !('@'..='~').contains(&c)) {},
                Some(']' | 'k') => loop {
                    match next() {
                        None | Some('\u{7}') => break,
                        Some('\u{1b}') if next().is_some() => break,
                        _ => {}
                    }
                },
                Some('(' | ')') => drop(next()),
                _ => {}
            },
            '\u{8}' if !shown.ends_with('\n') => drop(shown.pop()),
            '\u{0}' | '\u{7}' | '\u{8}' | '\u{feff}' => {}
            '\u{a0}' => shown.push(' '),
            '\u{2212}' => shown.push('-'),
            _ => shown.push(c),
        }
    }
    shown
}

/// A line without the time that a terminal program put before it. One from the kernel, which
/// writes into whatever a serial console is showing, becomes empty.
pub fn without_stamp(line: &str) -> &str {
    let bare = after_brackets(line, ':', " .:-/T").unwrap_or(line);
    if after_brackets(bare, '.', " .").is_some() { "" } else { bare }
}

/// What follows the brackets that `line` starts with, if they hold a `mark`, and only digits and
/// `others`.
fn after_brackets<'a>(line: &'a str, mark: char, others: &str) -> Option<&'a str> {
    let (inside, rest) = line.strip_prefix('[')?.split_once(']')?;
    let fits =
        inside.contains(mark) && inside.chars().all(|c| c.is_ascii_digit() || others.contains(c));
    fits.then_some(rest.trim_start())
}

/// Whether a line is a shell's prompt, or a command that was pasted without one.
pub fn is_command(text: &str) -> bool {
    let is_environment = |word: &&str| word.starts_with('(') && word.ends_with(')');
    let mut words = text.split_whitespace().skip_while(is_environment);
    let Some(first) = words.next() else { return false };
    let ends_prompt = |word: &str| word.ends_with(['#', '$', '%', '>', '❯']);
    matches!(first, "iw" | "iwinfo" | "ubus" | "sudo" | "PS" | "➜")
        || ends_prompt(first)
        || (first.get(1..3) == Some(":\\") && text.contains('>'))
        || (first.contains('@') && words.take(2).any(ends_prompt))
}

/// The JSON object in `text`, without the prompts or the code fence around it. Its line numbers
/// stay. Text that has neither is given back whole.
pub fn without_prompts(text: &str) -> Cow<'_, str> {
    let is_frame = |line: &str| line.starts_with("```") || is_command(&as_displayed(line));
    let opens = |line: &str| as_displayed(line).starts_with('{');
    let lines = text.split_inclusive('\n');
    let (before, rest) = text.split_at(lines.take_while(|line| !opens(line)).map(str::len).sum());
    let Some(brace) = rest.find('{') else { return text.into() };
    if !before.trim().is_empty() && !before.lines().any(is_frame) {
        return text.into();
    }
    let rest = &rest[brace..];
    let mut values = serde_json::Deserializer::from_str(rest).into_iter::<IgnoredAny>();
    let end = values.next().and_then(Result::ok).map_or(rest.len(), |_| values.byte_offset());
    let after = || rest[end..].lines();
    let object = if after().any(is_frame) && !after().any(opens) { &rest[..end] } else { rest };
    match before.matches('\n').count() {
        0 => object.into(),
        lines => ("\n".repeat(lines) + object).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_codes_vanish_but_lines_stay() {
        let log = "\u{1b}]0;title\u{7}\u{1b}[01;32miw\u{1b}[0m dex\u{8}v\u{1b}[\n\u{8}\u{a0}x";
        assert_eq!(as_displayed(log), "iw dev\n x");
    }

    #[test]
    fn a_shell_that_writes_over_a_line_adds_none() {
        let log = b"%   \r \r$ iw dev\r\r\n\x1b[?2004l\rphy#0\r\x1b[0m\n";
        assert_eq!(*without_overwritten(log), *b"$ iw dev\nphy#0\n");
        assert_eq!(*without_overwritten(b"a\rb\n"), *b"a\rb\n");
    }

    #[test]
    fn only_prompts_and_fences_are_taken_from_around_an_object() {
        let log = "Welcome\nroot@hall:~# airpact export\n{\n}\n\u{1b}[1mroot@hall:~# ";
        assert_eq!(without_prompts(log), "\n\n{\n}");
        for frame in ["```", "(base) me@pc:~$ cat x", r"C:\Users\A B>type x", "\u{1b}kx\u{1b}\\➜ ~"]
        {
            let log = format!("{frame}\n\u{1b}[?2004l{{}}\nlogout\n{frame}\n");
            assert_eq!(without_prompts(&log), "\n{}", "{frame}");
        }
        for text in ["", "{}", "[\n{}\n]", "note\n{}\nnote", "{}\n$ cat x\n{}"] {
            assert_eq!(without_prompts(text), text);
        }
    }
}
