//! The checks of the configuration, the network and other programs.

use std::path::Path;

use super::{Diagnosis, checks, firewall};
use crate::config::{Config, Mode, Reading};
use crate::{files, sys, uci};

pub fn check_config(diagnosis: &mut Diagnosis, path: &Path, reading: &Reading) {
    let error = reading.error.as_ref().map(|error| error.in_file(path));
    diagnosis.complain(&checks::CONFIG, error.as_deref());
    for warning in &reading.warnings {
        diagnosis.complain(&checks::UNKNOWN_OPTION, Some(&warning.in_file(path)));
    }
    if error.is_none() {
        diagnosis.test(&checks::OBSERVING, &"this AP", reading.config.mode == Mode::Observe);
    }
    if reading.config.key.is_some() {
        diagnosis.test(&checks::KEY_FILE, &path.display(), files::is_open_to_others(path));
        diagnosis.test(&checks::OLD_KEY, &"this AP", reading.config.old_key.is_some());
    }
}

pub fn check_network(diagnosis: &mut Diagnosis, config: &Config) {
    if config.key.is_none() {
        return;
    }
    let addresses = sys::interface_addresses();
    for name in &config.interfaces {
        let usable = addresses.iter().any(|a| a.interface == *name && a.up && a.subnet.is_some());
        diagnosis.test(&checks::INTERFACE, name, !usable);
    }
    // An AP's firewall is often configured but switched off.
    if Path::new("/etc/rc.d/S19firewall").exists() {
        let read = |path: &str| uci::read_leniently(path.as_ref()).unwrap_or_default();
        let (rules, networks) = (read("/etc/config/firewall"), read("/etc/config/network"));
        firewall::check(diagnosis, config, &rules, &networks);
    }
}

#[cfg(feature = "steering")]
pub fn check_rivals(diagnosis: &mut Diagnosis) {
    let rival = crate::daemon::air::processes::rival(Path::new("/proc"));
    diagnosis.test(&checks::RIVAL, &rival.unwrap_or_default(), rival.is_some());
}
