//! Splits UCI text into statements, by the rules of libuci.

use std::fmt;
use std::ops::Range;

/// One `config`, `option`, `list` or `package` statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// What it does.
    pub keyword: Keyword,
    /// The section's type, or the option's name.
    pub first: String,
    /// The section's name, or the option's value. Empty if there is none.
    pub second: String,
    /// The line on which it starts, from 1.
    pub line: u32,
    /// Its bytes, from the keyword to the end of the last argument.
    pub span: Range<usize>,
}

/// The first word of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// Names the file's package.
    Package,
    /// Opens a section.
    Config,
    /// Sets an option.
    Option,
    /// Adds to a list.
    List,
}

/// Text that `uci` would refuse. It quotes nothing of the file, which may hold secrets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The line on which the statement starts, from 1.
    pub line: u32,
    /// What is wrong.
    pub fault: Fault,
}

/// What is wrong with a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It starts with an unknown word.
    UnknownKeyword,
    /// The type or name is missing.
    MissingName,
    /// A type or name has a character that UCI forbids.
    BadName,
    /// A quote is never closed.
    OpenQuote,
    /// More follows the value.
    ExtraWords,
    /// The line ends in a semicolon.
    Semicolon,
    /// An option comes before any section.
    NoSection,
    /// Two sections of different types share a name.
    NameTaken,
}

impl Fault {
    /// The fault in words.
    pub const fn describe(self) -> &'static str {
        match self {
            Self::UnknownKeyword => "expected 'config', 'option' or 'list'",
            Self::MissingName => "a name is missing",
            Self::BadName => "a name may hold only letters, digits and '_'",
            Self::OpenQuote => "a quote is never closed",
            Self::ExtraWords => "too many words; put a value with spaces in quotes",
            Self::Semicolon => "a line may not end in ';'",
            Self::NoSection => "an option comes before the first 'config' line",
            Self::NameTaken => "a section of another type has this name",
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.fault.describe())
    }
}

impl std::error::Error for SyntaxError {}

/// The statements of a text. After an error it goes on at the next line.
#[derive(Clone, Debug)]
pub struct Statements<'a> {
    text: &'a [u8],
    at: usize,
    line: u32,
    /// Where the last argument ended.
    end: usize,
    /// What is wrong after the last statement, which netifd obeys all the same.
    surplus: Option<SyntaxError>,
}

impl Iterator for Statements<'_> {
    type Item = Result<Statement, SyntaxError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(error) = self.surplus.take() {
            return Some(Err(error));
        }
        loop {
            match self.peek()? {
                b'#' => self.skip_line(),
                byte if is_space(byte) => self.advance(),
                _ => break,
            }
        }
        let line = self.line;
        Some(self.statement().map_err(|fault| {
            self.skip_line();
            SyntaxError { line, fault }
        }))
    }
}

impl<'a> Statements<'a> {
    /// Starts at the top of `text`.
    pub fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), at: 0, line: 1, end: 0, surplus: None }
    }

    fn statement(&mut self) -> Result<Statement, Fault> {
        let (start, line) = (self.at, self.line);
        while self.peek().is_some_and(|byte| !matches!(byte, b' ' | b'\t' | b'\n')) {
            self.advance();
        }
        let keyword = match &self.text[start..self.at] {
            b"package" | b"p" => Keyword::Package,
            b"config" | b"c" => Keyword::Config,
            b"option" | b"o" => Keyword::Option,
            b"list" | b"l" => Keyword::List,
            _ => return Err(Fault::UnknownKeyword),
        };
        let first = self.argument()?;
        let second = if keyword == Keyword::Package { String::new() } else { self.argument()? };
        let span = start..self.end;
        check_names(keyword, &first, &second)?;
        if let Some(fault) = self.ending()? {
            self.surplus = Some(SyntaxError { line, fault });
            self.skip_line();
        }
        Ok(Statement { keyword, first, second, line, span })
    }

    /// What is wrong with whatever follows a statement's arguments.
    fn ending(&mut self) -> Result<Option<Fault>, Fault> {
        self.skip_spaces();
        let has_semicolon = self.peek() == Some(b';');
        if !self.argument()?.is_empty() {
            return Ok(Some(Fault::ExtraWords));
        }
        let next = self.text[self.at..].iter().find(|byte| !b" \t".contains(byte));
        Ok((has_semicolon && next.is_some_and(|&byte| is_space(byte))).then_some(Fault::Semicolon))
    }

    /// The next word of the line, with quotes and escapes resolved; empty if there is none.
    fn argument(&mut self) -> Result<String, Fault> {
        self.skip_spaces();
        if self.peek() == Some(b';') {
            self.advance();
            self.end = self.at;
            return Ok(String::new());
        }
        let start = self.at;
        let mut word = Vec::new();
        while let Some(byte) = self.peek().filter(|&byte| !is_space(byte)) {
            match byte {
                b'#' => self.skip_line(),
                // libuci loses the rest of the line when a bare word runs into a semicolon.
                b';' if word.len() == self.at - start => {
                    self.skip_line();
                    self.end = self.at;
                }
                b';' => break,
                _ => {
                    self.piece(byte, &mut word)?;
                    self.end = self.at;
                }
            }
        }
        Ok(String::from_utf8_lossy(&word).into_owned())
    }

    /// Takes one character, escape or quotation, which starts with `first`.
    fn piece(&mut self, first: u8, word: &mut Vec<u8>) -> Result<(), Fault> {
        self.advance();
        match first {
            b'\\' => self.escaped(word),
            b'\'' | b'"' => loop {
                let byte = self.peek().ok_or(Fault::OpenQuote)?;
                self.advance();
                match byte {
                    _ if byte == first => break,
                    b'\\' if first == b'"' => self.escaped(word),
                    _ => word.push(byte),
                }
            },
            _ => word.push(first),
        }
        Ok(())
    }

    /// Takes what follows a backslash. Before a line feed, it joins two lines.
    fn escaped(&mut self, word: &mut Vec<u8>) {
        if let Some(byte) = self.peek() {
            self.advance();
            if byte != b'\n' {
                word.push(byte);
            }
        }
    }

    fn skip_spaces(&mut self) {
        while self.peek().is_some_and(|byte| byte != b'\n' && is_space(byte)) {
            self.advance();
        }
    }

    fn skip_line(&mut self) {
        while self.peek().is_some_and(|byte| byte != b'\n') {
            self.advance();
        }
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    fn advance(&mut self) {
        if self.peek() == Some(b'\n') {
            self.line = self.line.saturating_add(1);
        }
        self.at += 1;
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn check_names(keyword: Keyword, first: &str, second: &str) -> Result<(), Fault> {
    let in_name = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let valid = match keyword {
        Keyword::Package => first.bytes().all(|byte| in_name(byte) || byte == b'-'),
        Keyword::Config => {
            first.bytes().all(|byte| byte.is_ascii_graphic()) && second.bytes().all(in_name)
        }
        Keyword::Option | Keyword::List => first.bytes().all(in_name),
    };
    match (first.is_empty(), valid) {
        (true, _) => Err(Fault::MissingName),
        (_, false) => Err(Fault::BadName),
        _ => Ok(()),
    }
}
