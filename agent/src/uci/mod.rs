//! OpenWrt's configuration syntax, read as libuci reads it.
//!
//! Pass a file through [`crate::encoding::decode`] first.

mod overlay;
mod syntax;

use std::io;
use std::path::Path;

pub use overlay::{apply_changes, effective_path, unsaved_changes};
pub use syntax::{Fault, Keyword, Statement, Statements, SyntaxError};

use crate::{encoding, files};

/// Room for long MAC filter lists.
const MAX_BYTES: u32 = 512 * 1024;

/// One `config` block. Blocks that share a name are one section.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    /// Its type, such as `wifi-device`.
    pub kind: String,
    /// Its name; empty if it is anonymous.
    pub name: String,
    /// The line that opens it.
    pub line: u32,
    /// Its options and lists, each once.
    pub entries: Vec<Entry>,
}

/// One option or list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Its name.
    pub name: String,
    /// One value for an option, one or more for a list.
    pub values: Vec<Value>,
}

/// One value, and where it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    /// The value, with quotes and escapes resolved.
    pub text: String,
    /// Its line, from 1.
    pub line: u32,
}

impl Section {
    /// The values of an option or list; none if it is not set.
    pub fn values(&self, name: &str) -> &[Value] {
        self.entries.iter().find(|entry| entry.name == name).map_or(&[], |entry| &entry.values)
    }

    /// The value of an option, or the last of a list.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values(name).last().map(|value| value.text.as_str())
    }

    /// The words of a list, or of an option that holds several with spaces between them.
    pub fn words(&self, name: &str) -> impl Iterator<Item = &str> {
        self.values(name).iter().flat_map(|value| value.text.split_ascii_whitespace())
    }

    /// Whether a boolean option is set and true.
    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).and_then(boolean) == Some(true)
    }

    fn set(&mut self, statement: Statement) {
        let replaces = statement.keyword == Keyword::Option;
        if replaces && statement.second.is_empty() {
            return;
        }
        let value = Value { text: statement.second, line: statement.line };
        match self.entries.iter_mut().find(|entry| entry.name == statement.first) {
            Some(entry) if replaces => entry.values = vec![value],
            Some(entry) => entry.values.push(value),
            None => self.entries.push(Entry { name: statement.first, values: vec![value] }),
        }
    }
}

/// A boolean in any spelling that OpenWrt's scripts accept.
pub fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "on" | "true" | "yes" | "enabled" => Some(true),
        "0" | "off" | "false" | "no" | "disabled" => Some(false),
        _ => None,
    }
}

/// The sections of a file, or its first error, as the `uci` command has it.
pub fn parse(text: &str) -> Result<Vec<Section>, SyntaxError> {
    match parse_leniently(text) {
        (sections, None) => Ok(sections),
        (_, Some(error)) => Err(error),
    }
}

/// The sections of a file without its bad lines, and the first error.
pub fn parse_leniently(text: &str) -> (Vec<Section>, Option<SyntaxError>) {
    let mut file = File { sections: Vec::new(), current: 0 };
    let mut first_error = None;
    for statement in Statements::new(text) {
        if let Err(error) = statement.and_then(|statement| file.add(statement)) {
            first_error.get_or_insert(error);
        }
    }
    (file.sections, first_error)
}

/// The sections of another program's file, which like netifd carries on past a bad line. None if
/// there is no such file.
pub fn read_leniently(path: &Path) -> io::Result<Vec<Section>> {
    match files::read(&effective_path(path), MAX_BYTES) {
        Ok(bytes) => Ok(parse_leniently(&encoding::decode(&bytes)).0),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

struct File {
    sections: Vec<Section>,
    current: usize,
}

impl File {
    fn add(&mut self, statement: Statement) -> Result<(), SyntaxError> {
        let line = statement.line;
        let error = |fault| SyntaxError { line, fault };
        match statement.keyword {
            Keyword::Package => {}
            Keyword::Config => {
                let (kind, name) = (statement.first, statement.second);
                let known = self.sections.iter().position(|s| !name.is_empty() && s.name == name);
                self.current = known.unwrap_or(self.sections.len());
                match self.sections.get_mut(self.current) {
                    Some(section) if section.kind != kind => {
                        section.kind = kind;
                        return Err(error(Fault::NameTaken));
                    }
                    Some(_) => {}
                    None => self.sections.push(Section { kind, name, line, entries: Vec::new() }),
                }
            }
            Keyword::Option | Keyword::List => {
                self.sections.get_mut(self.current).ok_or(error(Fault::NoSection))?.set(statement);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values_of_a(body: &str) -> Vec<String> {
        let sections = parse(&format!("config t 's'\n{body}")).unwrap();
        sections[0].values("a").iter().map(|value| value.text.clone()).collect()
    }

    /// Each expectation is what libuci makes of the same text.
    #[test]
    fn values_read_as_in_libuci() {
        let cases: &[(&str, &[&str])] = &[
            ("option a b", &["b"]),
            ("\to 'a' \"b c\" # note\n", &["b c"]),
            (r"option a 'it'\''s'", &["it's"]),
            (r#"option a "q\"\n\\""#, &["q\"n\\"]),
            (r"option a 'b\n#;'", &[r"b\n#;"]),
            (r"option a b\ c#note", &["b c"]),
            ("option a 'b\nc'", &["b\nc"]),
            ("option a b\\\nc", &["bc"]),
            ("option a \"b\\\n c\"", &["b c"]),
            ("list a 'b'; list a c ; list a d", &["b", "c", "d"]),
            ("list a b; list a c", &["b"]),
            ("option a b\nlist a c\nlist a ''", &["b", "c", ""]),
            ("list a b\nlist a c\noption a d", &["d"]),
            ("option a b\noption a ''", &["b"]),
            ("option a", &[]),
            ("config u\noption a b\nconfig t s\noption a c", &["c"]),
        ];
        for (body, expected) in cases {
            assert_eq!(values_of_a(body), *expected, "{body}");
        }
    }

    #[test]
    fn errors_name_the_line_where_the_statement_starts() {
        for (text, line, fault) in [
            ("option a b", 1, Fault::NoSection),
            ("config t\n\noption a 'b\nc\n", 3, Fault::OpenQuote),
            ("config t\noption a 'b\n'\noption a b c", 4, Fault::ExtraWords),
            ("config t\noption a \\\n b", 2, Fault::ExtraWords),
            ("config t\noption a 'b';\n", 2, Fault::Semicolon),
            ("config t\noption a b ; \n", 2, Fault::Semicolon),
            ("config t\noptoin a b", 2, Fault::UnknownKeyword),
            ("config t 'a-b'", 1, Fault::BadName),
            ("config ", 1, Fault::MissingName),
            ("config t s\nconfig u s", 2, Fault::NameTaken),
        ] {
            assert_eq!(parse(text), Err(SyntaxError { line, fault }), "{text}");
        }
    }

    #[test]
    fn lenient_reading_carries_on_as_netifd_does() {
        let (sections, error) = parse_leniently("config t\nopt a b\no p 17 dBm\no d '1 2'\n");
        assert_eq!(sections[0].get("p"), Some("17"));
        assert_eq!(error.map(|error| error.line), Some(2));
        assert_eq!(sections[0].get("a"), None);
        assert_eq!(sections[0].words("d").collect::<Vec<_>>(), ["1", "2"]);
    }
}
