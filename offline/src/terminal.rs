//! Text that was copied or logged from a terminal.

use std::borrow::Cow;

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
                Some(']') => loop {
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

/// Whether a line is a shell's prompt, or a command that was pasted without one.
pub fn is_command(text: &str) -> bool {
    let mut words = text.split_whitespace();
    let Some(first) = words.next() else { return false };
    let ends_prompt = |word: &str| word.ends_with(['#', '$', '%', '>', '❯']);
    matches!(first, "iw" | "iwinfo" | "ubus" | "sudo" | "PS" | "➜")
        || ends_prompt(first)
        || (first.contains('@') && words.take(2).any(ends_prompt))
}

/// The JSON object in `text`, without the prompts or the code fence around it. Its line numbers
/// stay. Text that has none is given back whole.
pub fn without_prompts(text: &str) -> Cow<'_, str> {
    let is_frame = |line: &str| line.starts_with("```") || is_command(&as_displayed(line));
    let start = if text.starts_with('{') { 0 } else { text.find("\n{").map_or(0, |at| at + 1) };
    let start =
        if text[..start].trim_end().lines().last().is_some_and(is_frame) { start } else { 0 };
    let end = text.rfind("}\n").map_or(text.len(), |at| at + 2).max(start);
    let end = if text[end..].trim_start().lines().next().is_some_and(is_frame) {
        end
    } else {
        text.len()
    };
    match text[..start].matches('\n').count() {
        0 => text[..end].into(),
        lines => ("\n".repeat(lines) + &text[start..end]).into(),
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
    fn only_prompts_and_fences_are_taken_from_around_an_object() {
        let log = "Welcome\nroot@hall:~# airpact export\n{\n}\n\u{1b}[1mroot@hall:~# ";
        assert_eq!(without_prompts(log), "\n\n{\n}\n");
        assert_eq!(without_prompts("```json\n{}\n```\n"), "\n{}\n");
        for text in ["", "{}", "[\n{}\n]", "note\n{}\nnote"] {
            assert_eq!(without_prompts(text), text);
        }
    }
}
