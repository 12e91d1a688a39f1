//! What other programs on the router mean to steering.

use std::fs;
use std::path::{Path, PathBuf};

use crate::files;
use crate::hostapd::steering::Conf;

/// The steering daemons that airpact gives way to: the program's name, and the project's.
const RIVALS: [(&[u8], &str); 2] = [(b"usteerd", "usteer"), (b"dawn", "DAWN")];
const MAX_BYTES: u32 = 256 * 1024;

fn entries(directory: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        paths.push(entry.path());
    }
    paths
}

/// Calls `visit` with the name and the directory of each process.
fn each_process(proc: &Path, visit: &mut dyn FnMut(&[u8], &Path)) {
    for process in entries(proc) {
        if let Ok(name) = files::read(&process.join("comm"), 64) {
            visit(name.trim_ascii_end(), &process);
        }
    }
}

/// The name of another steering daemon that runs.
pub fn rival(proc: &Path) -> Option<&'static str> {
    let mut found = None;
    each_process(proc, &mut |name, _| {
        found = found.or(RIVALS.iter().find(|rival| rival.0 == name).map(|rival| rival.1));
    });
    found
}

/// The settings of `interface`, from the file on hostapd's command line or, as on OpenWrt, from
/// `hostapd-*.conf` beside the directory of its sockets.
pub fn hostapd_conf(proc: &Path, sockets: &Path, interface: &str) -> Option<Conf> {
    let mut paths = Vec::new();
    each_process(proc, &mut |name, process| {
        if name == b"hostapd" {
            let line = files::read(&process.join("cmdline"), MAX_BYTES).unwrap_or_default();
            for word in
                String::from_utf8_lossy(&line).split('\0').filter(|it| it.ends_with(".conf"))
            {
                paths.push(process.join("cwd").join(word));
            }
        }
    });
    for path in sockets.parent().map(entries).unwrap_or_default() {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        if name.starts_with(b"hostapd-") && name.ends_with(b".conf") {
            paths.push(path);
        }
    }
    paths.iter().find_map(|path| {
        Conf::parse(&String::from_utf8_lossy(&files::read(path, MAX_BYTES).ok()?), interface)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(root: &Path, name: &str, text: &str) {
        fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        fs::write(root.join(name), text).unwrap();
    }

    #[test]
    fn a_rival_is_known_by_its_whole_name() {
        let proc = tempfile::tempdir().unwrap();
        write(proc.path(), "7/comm", "dawnlight\n");
        assert_eq!(rival(proc.path()), None);
        write(proc.path(), "8/comm", "usteerd\n");
        assert_eq!(rival(proc.path()), Some("usteer"));
    }

    #[test]
    fn the_configuration_is_found_on_openwrt_and_elsewhere() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        write(root, "run/hostapd-phy0.conf", "interface=phy0-ap0\nmax_num_sta=1\n");
        write(root, "proc/5/comm", "hostapd\n");
        write(root, "proc/5/cmdline", "hostapd\0-B\0ap.conf\0");
        write(root, "proc/5/cwd/ap.conf", "interface=wlan0\nmax_num_sta=2\n");
        let limit = |interface| {
            hostapd_conf(&root.join("proc"), &root.join("run/hostapd"), interface)?.max_stations
        };
        assert_eq!(["phy0-ap0", "wlan0", "wlan1"].map(limit), [Some(1), Some(2), None]);
    }
}
