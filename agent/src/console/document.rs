//! A tree of facts that prints as JSON, or as tables for a serial line. Both forms of a command's
//! answer come from one tree, so they cannot disagree.

use std::fmt::{self, Display, Write};

use airpact_coordinator::text::Printable;

/// The width of a serial console.
pub const COLUMNS: usize = 80;

/// One fact, or a group of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Not known.
    Null,
    /// Yes or no.
    Flag(bool),
    /// A whole number.
    Number(i64),
    /// Any text, a stranger's included.
    Text(String),
    /// Records of one kind.
    List(Vec<Record>),
    /// Sentences.
    Lines(Vec<String>),
}

/// Named facts, in order. Its `Display` is JSON, in plain ASCII.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record(Vec<(&'static str, Value)>);

impl Record {
    /// Adds any value.
    #[inline(never)]
    pub fn put(&mut self, key: &'static str, value: Value) -> &mut Self {
        self.0.push((key, value));
        self
    }

    /// Adds text.
    pub fn text(&mut self, key: &'static str, text: &dyn Display) -> &mut Self {
        self.put(key, Value::Text(text.to_string()))
    }

    /// Adds text that may be missing.
    pub fn maybe_text(&mut self, key: &'static str, text: Option<impl Display>) -> &mut Self {
        match text {
            Some(text) => self.text(key, &text),
            None => self.put(key, Value::Null),
        }
    }

    /// Adds a number.
    pub fn number(&mut self, key: &'static str, number: impl TryInto<i64>) -> &mut Self {
        self.maybe_number(key, Some(number))
    }

    /// Adds a number that may be missing.
    pub fn maybe_number(
        &mut self,
        key: &'static str,
        number: Option<impl TryInto<i64>>,
    ) -> &mut Self {
        self.put(key, number.and_then(|n| n.try_into().ok()).map_or(Value::Null, Value::Number))
    }

    /// Adds a yes or no.
    pub fn flag(&mut self, key: &'static str, flag: bool) -> &mut Self {
        self.put(key, Value::Flag(flag))
    }

    /// Adds records.
    pub fn list(&mut self, key: &'static str, records: Vec<Record>) -> &mut Self {
        self.put(key, Value::List(records))
    }

    /// Adds sentences.
    pub fn lines(&mut self, key: &'static str, lines: Vec<String>) -> &mut Self {
        self.put(key, Value::Lines(lines))
    }

    /// The value of that name.
    pub fn get(&self, key: &str) -> &Value {
        self.0.iter().find(|(name, _)| *name == key).map_or(&Value::Null, |(_, value)| value)
    }

    /// The records of that name.
    pub fn records(&self, key: &str) -> &[Record] {
        if let Value::List(records) = self.get(key) { records } else { &[] }
    }

    /// The sentences of that name.
    pub fn sentences(&self, key: &str) -> &[String] {
        if let Value::Lines(lines) = self.get(key) { lines } else { &[] }
    }

    /// Whether the flag of that name is set.
    pub fn is(&self, key: &str) -> bool {
        *self.get(key) == Value::Flag(true)
    }

    /// `template` with each `{key}` replaced by that value, made safe for a terminal.
    pub fn fill(&self, template: &str) -> String {
        let mut text = String::new();
        for (place, piece) in template.split(['{', '}']).enumerate() {
            let _ = match self.get(piece) {
                _ if place % 2 == 0 => text.write_str(piece),
                Value::Flag(flag) => text.write_str(if *flag { "yes" } else { "no" }),
                Value::Number(number) => write!(text, "{number}"),
                Value::Text(words) => write!(text, "{}", Printable(words.as_bytes())),
                Value::Null | Value::List(_) | Value::Lines(_) => text.write_char('-'),
            };
        }
        text
    }
}

impl Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        sequence(f, "{}", self.0.len(), &|f, i| {
            let (key, value) = &self.0[i];
            write!(f, "\"{key}\":")?;
            match value {
                Value::Null => f.write_str("null"),
                Value::Flag(flag) => flag.fmt(f),
                Value::Number(number) => number.fmt(f),
                Value::Text(text) => quote(f, text),
                Value::List(records) => sequence(f, "[]", records.len(), &|f, i| records[i].fmt(f)),
                Value::Lines(lines) => sequence(f, "[]", lines.len(), &|f, i| quote(f, &lines[i])),
            }
        })
    }
}

type Item<'a> = &'a dyn Fn(&mut fmt::Formatter<'_>, usize) -> fmt::Result;

fn sequence(
    f: &mut fmt::Formatter<'_>,
    brackets: &str,
    count: usize,
    item: Item<'_>,
) -> fmt::Result {
    let (open, close) = brackets.split_at(1);
    f.write_str(open)?;
    for i in 0..count {
        f.write_str(if i == 0 { "" } else { "," })?;
        item(f, i)?;
    }
    f.write_str(close)
}

fn quote(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.write_char('"')?;
    for unit in text.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ (b'"' | b'\\')) => write!(f, "\\{}", char::from(byte))?,
            Ok(byte @ b' '..=b'~') => f.write_char(byte.into())?,
            _ => write!(f, "\\u{unit:04x}")?,
        }
    }
    f.write_char('"')
}

/// A column's heading, and the template of its cells.
pub type Column = (&'static str, &'static str);

/// Text that keeps within [`COLUMNS`] of printable ASCII.
#[derive(Debug, Default)]
pub struct Page(pub String);

impl Page {
    /// Adds a paragraph, wrapped between words. Its later lines are indented a little further.
    pub fn paragraph(&mut self, indent: usize, text: &str) {
        let printable = Printable(text.as_bytes()).to_string();
        let mut rest = printable.as_str();
        let mut margin = indent;
        while rest.len() > COLUMNS - margin {
            let room = COLUMNS - margin;
            let end = rest[..=room].rfind(' ').filter(|&end| end > 0).unwrap_or(room);
            self.line(margin, &rest[..end]);
            (rest, margin) = (rest[end..].trim_ascii_start(), indent + 2);
        }
        self.line(margin, rest);
    }

    /// Adds each sentence as a paragraph.
    pub fn paragraphs(&mut self, indent: usize, sentences: &[String]) {
        sentences.iter().for_each(|sentence| self.paragraph(indent, sentence));
    }

    /// Adds an empty line, unless the page is empty.
    pub fn gap(&mut self) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
    }

    /// Adds a table. The widest columns are cut, with a `~`, until it fits.
    pub fn table(&mut self, columns: &[Column], records: &[Record]) {
        let mut cells: Vec<String> = columns.iter().map(|(heading, _)| (*heading).into()).collect();
        for record in records {
            cells.extend(columns.iter().map(|(_, template)| record.fill(template)));
        }
        let mut widths = vec![0; columns.len()];
        for (place, cell) in cells.iter().enumerate() {
            widths[place % columns.len()] = cell.len().max(widths[place % columns.len()]);
        }
        while widths.iter().map(|width| width + 2).sum::<usize>() > COLUMNS + 2 {
            widths.iter_mut().max().into_iter().for_each(|widest| *widest -= 1);
        }
        for row in cells.chunks(columns.len()) {
            let mut line = String::new();
            for (cell, &width) in row.iter().zip(&widths) {
                let _ = match cell.len() > width {
                    true => write!(line, "{}~  ", &cell[..width - 1]),
                    false => write!(line, "{cell:width$}  "),
                };
            }
            self.line(0, &line);
        }
    }

    fn line(&mut self, indent: usize, text: &str) {
        let _ = writeln!(self.0, "{:indent$}{}", "", text.trim_ascii_end());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "\"}\\\x1b[2J\n{name}\u{202e}\u{1f4f6}";

    fn record() -> Record {
        let mut record = Record::default();
        record.text("name", &HOSTILE.repeat(3)).number("dbm", -61).maybe_number("busy", None::<u8>);
        record
    }

    #[test]
    fn json_is_ascii_and_reads_back() {
        let mut outer = Record::default();
        outer.list("rows", vec![record(), record()]).lines("notes", vec![]).flag("on", true);
        let json = outer.to_string();
        assert!(json.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        let row = serde_json::json!({"name": HOSTILE.repeat(3), "dbm": -61, "busy": null});
        let expected = serde_json::json!({"rows": [row, row], "notes": [], "on": true});
        assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap(), expected);
    }

    #[test]
    fn hostile_text_stays_within_its_cell() {
        let mut page = Page::default();
        page.table(&[("NAME", "{name}"), ("SIGNAL", "{dbm} dBm"), ("BUSY", "{busy}")], &[record()]);
        let lines: Vec<&str> = page.0.lines().collect();
        assert_eq!((lines.len(), lines[0].len()), (2, COLUMNS));
        assert!(lines[1].ends_with("~  -61 dBm  -"), "{}", lines[1]);
    }

    #[test]
    fn paragraphs_wrap_between_words_and_lose_nothing() {
        let (mut page, text) = (Page::default(), "some words ".repeat(20) + &"x".repeat(200));
        page.paragraph(2, &text);
        assert!(page.0.lines().all(|line| line.len() <= COLUMNS));
        assert_eq!(page.0.replace([' ', '\n'], ""), text.replace(' ', ""));
        assert!(page.0.starts_with("  some words"));
    }
}
