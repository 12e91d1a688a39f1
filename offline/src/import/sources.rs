//! Which files belong to which AP, and what each AP is called.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::MAX_AP_MIB;
use crate::input::{Error, TextFile, is_stdin, name_of};
use crate::text::printable;

/// The files of one AP.
#[derive(Debug)]
pub struct Source {
    /// The AP's name, unique among the sources.
    pub name: String,
    /// The file or folder as the user named it, safe to show.
    pub path: String,
    /// Never empty.
    pub files: Vec<TextFile>,
}

impl Source {
    pub(super) fn error(&self, problem: impl ToString) -> Error {
        Error { file: self.path.clone(), line: None, problem: problem.to_string() }
    }

    pub(super) fn check_limit(&self, count: usize, limit: usize, what: &str) -> Result<(), Error> {
        if count > limit {
            return Err(self.error(format!("this passes the limit of {limit} {what}")));
        }
        Ok(())
    }

    /// Refuses more text than one AP may have.
    pub(super) fn check_size(&self) -> Result<(), Error> {
        let bytes: usize = self.files.iter().map(|file| file.text.len()).sum();
        self.check_limit(bytes.div_ceil(1 << 20), MAX_AP_MIB, "MiB for one AP")
    }
}

/// Reads each file, or each folder of files, as one AP.
pub fn sources(paths: &[PathBuf]) -> Result<Vec<Source>, Error> {
    let read = |(path, name): (&PathBuf, String)| {
        let mut source = Source { name, path: name_of(path), files: Vec::new() };
        for file in files_of(path)? {
            source.files.push(TextFile::read(&file)?);
            if path.is_dir() {
                source.check_size()?;
            }
        }
        Ok(source)
    };
    paths.iter().zip(names(paths)).map(read).collect()
}

fn files_of(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if is_stdin(path) || !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(|error| Error::of_file(path, error))? {
        let entry = entry.map_err(|error| Error::of_file(path, error))?;
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.path().is_dir() {
            let problem = "one folder is one AP, but this one holds folders; to take each of \
                           them as an AP, write FOLDER/*";
            return Err(Error::of_file(path, problem));
        }
        files.push(entry.path());
    }
    if files.is_empty() {
        return Err(Error::of_file(path, "the folder holds no files"));
    }
    files.sort();
    Ok(files)
}

/// `hall` for `hall.txt` or `hall/`. Where files share a name, their folders tell them apart, and
/// failing that a number.
fn names(paths: &[PathBuf]) -> Vec<String> {
    let own: Vec<String> = paths.iter().map(|path| name(path)).collect();
    let mut uses: HashMap<&str, usize> = HashMap::new();
    own.iter().for_each(|name| *uses.entry(name).or_default() += 1);
    let mut taken: HashMap<String, usize> = HashMap::new();
    let unique = |(path, own): (&PathBuf, &String)| {
        let folder =
            path.parent().filter(|folder| uses[&**own] > 1 && folder.file_name().is_some());
        let name = folder.map_or_else(|| own.clone(), name);
        let count = taken.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count == 1 { name } else { format!("{name} ({count})") }
    };
    paths.iter().zip(&own).map(unique).collect()
}

fn name(path: &Path) -> String {
    if is_stdin(path) {
        return "ap".into();
    }
    let full = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    // `192.168.1.2` has no extension to lose.
    let is_extension =
        |text: &std::ffi::OsStr| !text.as_encoded_bytes().iter().all(u8::is_ascii_digit);
    let has_extension = !path.is_dir() && path.extension().is_some_and(is_extension);
    let name = if has_extension { full.file_stem() } else { full.file_name() };
    name.map_or("ap".into(), |name| printable(&name.to_string_lossy()))
}
