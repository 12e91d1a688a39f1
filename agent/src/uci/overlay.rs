//! What libuci lays over a file in `/etc/config`: a stand-in in RAM, and uncommitted changes.

use std::path::{Path, PathBuf};

use super::{Keyword, Section, Statement, Statements};
use crate::{encoding, files};

/// Far more than any session of `uci set` leaves.
const MAX_CHANGES_BYTES: u32 = 256 * 1024;

/// The file that `uci` reads and commits in place of `path`, on OpenWrt 24.10 and later.
pub fn effective_path(path: &Path) -> PathBuf {
    counterpart(path, "/var/run/uci").filter(|stand_in| stand_in.exists()).unwrap_or(path.into())
}

/// What `uci set` has changed in `path` without a commit. The radios obey it all the same.
pub fn unsaved_changes(path: &Path) -> String {
    let bytes =
        counterpart(path, "/tmp/.uci").and_then(|p| files::read(&p, MAX_CHANGES_BYTES).ok());
    encoding::decode(&bytes.unwrap_or_default())
}

fn counterpart(path: &Path, directory: &str) -> Option<PathBuf> {
    Some(Path::new(directory).join(path.to_str()?.strip_prefix("/etc/config/")?))
}

/// Applies changes to the options of named sections: lines such as `wireless.radio0.channel='6'`,
/// with `-` before them to delete, `|` to add to a list and `~` to take from one.
pub fn apply_changes(sections: &mut [Section], changes: &str) {
    for line in changes.lines() {
        apply_change(sections, line);
    }
}

fn apply_change(sections: &mut [Section], line: &str) -> Option<()> {
    let (target, value) = line.split_once('=').unwrap_or((line, ""));
    let (name, option) = target.split_once('.')?.1.split_once('.')?;
    let section = sections.iter_mut().find(|section| section.name == name)?;
    let statement = Statements::new(&format!("option {option} {value}")).next()?.ok()?;
    match line.as_bytes()[0] {
        b'-' => section.entries.retain(|entry| entry.name != option),
        b'|' => section.set(Statement { keyword: Keyword::List, ..statement }),
        b'~' => {
            let entry = section.entries.iter_mut().find(|entry| entry.name == option)?;
            entry.values.retain(|value| value.text != statement.second);
        }
        // A new name changes no value.
        b'@' => {}
        _ => section.set(statement),
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uncommitted_changes_are_laid_over_the_file() {
        let text = "config d r\no channel 1\no txpower 9\nl channels 1\nl channels 6";
        let mut sections = crate::uci::parse(text).unwrap();
        let changes = "w.r.channel='11'\n-w.r.txpower\n|w.r.channels='11'\n~w.r.channels='1'\n\
                       w.new='d'\nw.other.channel='3'\n\n";
        apply_changes(&mut sections, changes);
        assert_eq!((sections[0].get("channel"), sections[0].get("txpower")), (Some("11"), None));
        assert_eq!(sections[0].words("channels").collect::<Vec<_>>(), ["6", "11"]);
    }

    #[test]
    fn only_files_in_etc_config_have_counterparts() {
        let of = |path: &str| counterpart(path.as_ref(), "/var/run/uci");
        assert_eq!(of("/etc/config/wireless"), Some("/var/run/uci/wireless".into()));
        assert_eq!(of("/tmp/wireless"), None);
    }
}
