//! Reading with a limit, and writing that survives a power cut.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// A file's bytes. One of more than `limit` is refused with `FileTooLarge`.
pub fn read(path: &Path, limit: u32) -> io::Result<Vec<u8>> {
    read_from(&File::open(path)?, limit)
}

/// A stream's bytes, under the same rule.
pub fn read_from(mut source: &File, limit: u32) -> io::Result<Vec<u8>> {
    // `Read::take` and `read_to_end` would cost 4 KiB of flash.
    let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
    while bytes.len() <= limit as usize {
        match source.read(&mut buffer) {
            Ok(0) => return Ok(bytes),
            Ok(length) => bytes.extend_from_slice(&buffer[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Err(io::ErrorKind::FileTooLarge.into())
}

/// The text of a small system file, without the space around it, unless it is absent or empty.
pub fn setting(path: &str) -> Option<String> {
    let bytes = read(Path::new(path), 256).ok()?;
    Some(String::from_utf8_lossy(bytes.trim_ascii()).into_owned()).filter(|text| !text.is_empty())
}

/// Whether a file can be read by more than its owner.
pub fn is_open_to_others(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.permissions().mode() & 0o044 != 0)
}

/// The file beside `path` whose name has `suffix` added.
pub fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Makes the directory that is to hold `path`, closed to other users if it is new.
pub fn make_parent(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let parent = parent.unwrap_or(Path::new("."));
    DirBuilder::new().recursive(true).mode(0o700).create(parent)?;
    Ok(parent)
}

/// Replaces a file with one that only its owner can read. Whatever happens, the file holds either
/// the old bytes or the new.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Renaming over a symbolic link would cut it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let directory = make_parent(path)?;
    // The dot in its name hides the draft from `uci`.
    let draft = sibling(path, ".new");
    let _ = fs::remove_file(&draft);
    let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
    let written = file.write_all(bytes).and_then(|()| file.sync_all());
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| {
        let _ = fs::remove_file(&draft);
    })?;
    // Not every file system can sync a directory, and the file is in place either way.
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::fs::symlink;

    #[test]
    fn a_replaced_file_is_private_and_keeps_its_link() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("new/file"), folder.path().join("link"));
        replace(&file, b"one").unwrap();
        symlink(&file, &link).unwrap();
        fs::write(sibling(&file, ".new"), "left by a power cut").unwrap();
        replace(&link, b"two").unwrap();
        assert_eq!(read(&file, 3).unwrap(), b"two");
        assert_eq!(read(&file, 2).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
        assert_eq!(fs::read_dir(file.parent().unwrap()).unwrap().count(), 1);
    }
}
