//! Splits a terminal log into the entries of the commands that were run in it.

use super::line::{Line, whole};
use crate::terminal::{is_command, without_stamp};

/// What an entry is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Interface,
    Wiphy,
    Country,
    Bss,
    Survey,
    Station,
    IwinfoInfo,
    IwinfoCell,
    Json,
    Uci,
    /// Prompts, banners, and the output of other commands.
    Other,
}

/// One entry: a heading and the lines up to the next.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub kind: Kind,
    /// Never empty. The first is the heading.
    pub lines: &'a [Line<'a>],
    /// The interface or wiphy that an earlier line announced.
    pub subject: Option<&'a str>,
    /// Whether the file ends with it, so that it may have been cut.
    pub is_last: bool,
    /// Whether a prompt follows at once, as it would after `head`.
    pub precedes_prompt: bool,
    /// The kind of the entry that follows at once, if one does.
    pub next: Option<Kind>,
}

impl<'a> Record<'a> {
    /// Whether its command's output ends with it.
    pub fn ends_output(&self) -> bool {
        self.next != Some(self.kind)
    }

    /// Whether nothing shows that its command went on after it.
    pub fn may_be_cut(&self) -> bool {
        self.is_last || self.precedes_prompt
    }

    pub fn heading(&self) -> Line<'a> {
        self.lines[0]
    }

    pub fn last_line(&self) -> Line<'a> {
        self.lines[self.lines.len() - 1]
    }

    /// The first line that starts with `key`, with only its value as text.
    pub fn field(&self, key: &str) -> Option<Line<'a>> {
        self.lines.iter().find_map(|line| Some(Line { text: line.value(key)?, ..*line }))
    }

    pub fn value(&self, key: &str) -> Option<&'a str> {
        self.field(key).map(|line| line.text)
    }

    pub fn has(&self, key: &str) -> bool {
        self.field(key).is_some()
    }

    /// The part before any link's.
    pub fn head(&self) -> Self {
        let length = 1 + self.lines[1..].iter().take_while(|it| link_number(it).is_none()).count();
        Self { lines: &self.lines[..length], ..*self }
    }

    /// The part for each link of a multi-link entry, with its number. Any other is one part.
    pub fn links(&self) -> Vec<(Option<u8>, Self)> {
        let parts = self.lines.chunk_by(|_, next| link_number(next).is_none()).skip(1);
        let links: Vec<_> =
            parts.map(|lines| (link_number(&lines[0]), Self { lines, ..*self })).collect();
        if links.is_empty() { vec![(None, *self)] } else { links }
    }

    /// The entry's text with its blank lines put back, so that a parser's line numbers hold.
    pub fn text(&self, translate: impl Fn(&str) -> String) -> String {
        let mut text = String::new();
        let mut number = self.heading().number;
        for line in self.lines {
            text += &"\n".repeat(line.number - number);
            text += &translate(line.text);
            number = line.number;
        }
        text + "\n"
    }
}

/// The number in `- link ID 1 link addr ...` or `Link 1:`.
fn link_number(line: &Line) -> Option<u8> {
    line.value("- link ID").or(line.value("link ")).and_then(whole)
}

/// The lines of `text` that are not blank. All of it may be quoted, as in a mail.
pub fn lines(text: &str) -> Vec<Line<'_>> {
    let is_quoted = text.lines().all(|line| line.is_empty() || line.starts_with('>'));
    let bare =
        text.lines().map(|line| line.strip_prefix('>').filter(|_| is_quoted).unwrap_or(line));
    let line = |(number, text)| Line { number, text: without_stamp(str::trim(text)) };
    (1..).zip(bare).map(line).filter(|line| !line.text.is_empty()).collect()
}

pub fn split<'a>(mut lines: &'a [Line<'a>]) -> Vec<Record<'a>> {
    let mut records = Vec::new();
    let mut subject = None;
    while let Some(first) = lines.first() {
        let kind = match heading(first.text) {
            Some(Heading::Entry(kind)) => kind,
            Some(Heading::Subject(announced)) => {
                subject = announced;
                Kind::Other
            }
            None => Kind::Other,
        };
        let rest = lines[1..].iter();
        let length = match kind {
            Kind::Json => json_length(lines),
            Kind::Uci => 1 + rest.take_while(|line| is_uci(line.text)).count(),
            _ => 1 + rest.take_while(|line| heading(line.text).is_none()).count(),
        };
        let (taken, rest) = lines.split_at(length);
        let next = match rest.first().and_then(|line| heading(line.text)) {
            Some(Heading::Entry(kind)) => Some(kind),
            _ => None,
        };
        let (is_last, precedes_prompt) =
            (rest.is_empty(), rest.first().is_some_and(|line| is_command(line.text)));
        records.push(Record { kind, lines: taken, subject, is_last, precedes_prompt, next });
        // Without prompts, only a change of kind shows that another command has begun.
        if matches!(kind, Kind::Bss | Kind::Station | Kind::Wiphy | Kind::Country | Kind::Uci) {
            subject = None;
        }
        lines = rest;
    }
    records
}

enum Heading<'a> {
    Entry(Kind),
    /// A line that ends an entry, and may say what the next ones are about.
    Subject(Option<&'a str>),
}

fn heading(text: &str) -> Option<Heading<'_>> {
    let mut words = text.split_whitespace();
    let (first, second, third) = (words.next()?, words.next(), words.next());
    let kind = match (first, second, third) {
        // What follows these is a stranger's text, and may look like anything.
        ("SSID:" | "ESSID:" | "ssid" | "MESH" | "*", ..) => return None,
        ("BSS", Some(address), _) if starts_address(address) || text.contains("(on ") => Kind::Bss,
        ("Station", Some(address), _) if starts_address(address) || text.contains("(on ") => {
            Kind::Station
        }
        ("Cell", Some(_), Some("-")) => Kind::IwinfoCell,
        ("Interface", Some(name), None) if !name.ends_with(':') => Kind::Interface,
        ("Wiphy", Some(_), None) => Kind::Wiphy,
        ("country", Some(code), _) if code.len() == 3 && code.ends_with(':') => Kind::Country,
        ("frequency:", ..) => Kind::Survey,
        ("config", Some(kind), _) if kind.contains("wifi-") => Kind::Uci,
        _ if first.starts_with("wireless.") && first.contains("=wifi-") => Kind::Uci,
        (_, Some("ESSID:"), _) if !first.ends_with(':') => Kind::IwinfoInfo,
        ("{", None, _) => Kind::Json,
        _ if text.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) => {
            Kind::Json
        }
        ("Survey", Some("data"), Some("from")) => return Some(Heading::Subject(words.next())),
        _ if first.starts_with("phy#") => return Some(Heading::Subject(Some(first))),
        ("global", None, _) => return Some(Heading::Subject(None)),
        ("Connected", Some("to"), _) | ("Unnamed/non-netdev", ..) => Kind::Other,
        _ => return is_command(text).then(|| Heading::Subject(iwinfo_device(text))),
    };
    Some(Heading::Entry(kind))
}

/// Whether `word` is the start of an address, masked or not, rather than of `Load:` or `Color:`.
fn starts_address(word: &str) -> bool {
    let pair = word.split([':', '-']).next().unwrap_or_default();
    pair.len() <= 2 && pair.chars().all(|c| c.is_ascii_hexdigit() || "xX*?".contains(c))
}

/// The interface in `iwinfo NAME scan` or `ubus call iwinfo scan '{"device":"NAME"}'`, whose
/// output does not repeat it.
fn iwinfo_device(command: &str) -> Option<&str> {
    let (_, arguments) = command.split_once("iwinfo ")?;
    let arguments = arguments.split_once("device").map_or(arguments, |(_, rest)| rest);
    arguments.split([' ', '"', '\'', '\\', ':', '}']).find(|word| !word.is_empty())
}

fn is_uci(text: &str) -> bool {
    let first = text.split_whitespace().next().unwrap_or_default();
    let is_comment = first.starts_with('#') && !text.contains("iwinfo ");
    matches!(first, "config" | "option" | "list") || first.starts_with("wireless.") || is_comment
}

/// How many lines the object that starts in the first one takes. If it never closes, it ends
/// where something else begins.
fn json_length(lines: &[Line]) -> usize {
    let mut depth = 0_isize;
    let closes = |line: &Line| {
        let (mut quoted, mut escaped) = (false, false);
        for byte in line.text.bytes() {
            match byte {
                _ if escaped => escaped = false,
                b'\\' => escaped = true,
                b'"' => quoted = !quoted,
                b'{' if !quoted => depth += 1,
                b'}' if !quoted => depth -= 1,
                _ => {}
            }
        }
        depth <= 0
    };
    let is_json =
        |line: &&Line| matches!(heading(line.text), None | Some(Heading::Entry(Kind::Json)));
    let inside = lines.iter().take_while(is_json);
    inside.clone().position(closes).map_or_else(|| inside.count(), |index| index + 1)
}
