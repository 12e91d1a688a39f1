//! The one place where files are opened and decoded.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::{error, fmt};

use crate::terminal::without_overwritten;
use crate::text::printable;

/// The most that is read from one file: room for 4,000 radios that each hear 500 others.
pub const MAX_FILE_MIB: u64 = 128;

/// What is wrong with an input, and where.
#[derive(Debug)]
pub struct Error {
    /// The file's name, safe to show.
    pub file: String,
    /// The line, counted from 1, if one is to blame.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: String,
}

impl Error {
    /// A fault of the file at `path` as a whole.
    pub fn of_file(path: &Path, problem: impl ToString) -> Self {
        Self { file: name_of(path), line: None, problem: problem.to_string() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}: line {line}: {}", self.file, self.problem),
            None => write!(f, "{}: {}", self.file, self.problem),
        }
    }
}

impl error::Error for Error {}

/// A file's text, whatever its encoding and line endings were.
#[derive(Clone, Debug)]
pub struct TextFile {
    /// Its name, safe to show.
    pub name: String,
    /// Its text, with bare line feeds.
    pub text: String,
}

impl TextFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let bytes = read_bounded(path).map_err(|error| Error::of_file(path, error))?;
        Ok(Self::decode(name_of(path), &bytes))
    }

    /// The file called `name` that holds `bytes`.
    pub fn decode(name: String, bytes: &[u8]) -> Self {
        Self { name, text: airpact::encoding::decode(&without_overwritten(bytes)) }
    }

    /// A fault at one line of this file.
    pub fn error_at(&self, line: usize, problem: impl ToString) -> Error {
        Error { file: self.name.clone(), line: Some(line), problem: problem.to_string() }
    }
}

/// Whether `path` stands for standard input.
pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the file at `path`.
pub fn name_of(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { printable(&path.to_string_lossy()) }
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let limit = MAX_FILE_MIB << 20;
    let too_large = || io::Error::other(format!("larger than the limit of {MAX_FILE_MIB} MiB"));
    let source: Box<dyn Read> = if is_stdin(path) {
        Box::new(io::stdin())
    } else {
        let file = File::open(path)?;
        if file.metadata()?.len() > limit {
            return Err(too_large());
        }
        Box::new(file)
    };
    let mut bytes = Vec::new();
    if source.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}
