//! `airpact bugreport`: all that helps to find a fault, as one JSON object that is safe to publish.

use std::fmt::Write;
use std::path::Path;

use super::anonymise::anonymise;
use super::args::Args;
use super::client::Client;
use super::doctor::diagnose;
use super::{Outcome, print};
use crate::config::{Quoted, Reading};
use crate::console::document::Record;
use crate::files;
use crate::nl80211::Nl80211;
use crate::uci::{self, Section};
use crate::wireless::{self, Identity};

/// The daemon's answers that are included. The site file lets a plan be made again on a laptop.
const COMMANDS: [&str; 8] =
    ["status", "peers", "neighbours", "clients", "plan", "why", "log", "export"];

pub fn run(args: &Args) -> Outcome {
    let client = Client::new(args);
    let in_use = client.config_in_use();
    let path = args.config_path_or(in_use.as_deref().ok());
    let mut report = format!(
        "{{\"system\":{},\"doctor\":{}",
        system(path),
        diagnose(&client, &in_use, path).facts()
    );
    for command in COMMANDS {
        let answer = in_use.as_ref().ok().and_then(|_| client.ask(command, true).ok());
        let _ = write!(report, ",\"{command}\":{}", answer.as_deref().unwrap_or("null"));
    }
    print(&anonymise(&(report + "}")))
}

fn system(config_path: &Path) -> Record {
    let release = files::read(Path::new("/etc/os-release"), 4096).unwrap_or_default();
    let release = String::from_utf8_lossy(&release);
    let release = release.lines().find_map(|line| line.strip_prefix("PRETTY_NAME="));
    let wireless = Reading::of_file(config_path).config.wireless;
    let wiphys = Nl80211::open().and_then(|mut kernel| kernel.wiphys()).unwrap_or_default();
    let describe = |wiphy| {
        let Identity { name, driver, device, .. } = Identity::of(wiphy);
        format!("{name} {driver} {device}")
    };
    // Only the radios' sections: those of the networks hold the passphrases.
    let mut radios = wireless::read(&wireless).unwrap_or_default();
    radios.retain(wireless::is_device);
    let mut record = Record::default();
    record
        .text("version", &env!("CARGO_PKG_VERSION"))
        .text("architecture", &std::env::consts::ARCH)
        .maybe_text("release", release.map(|name| name.trim_matches('"')))
        .maybe_text("kernel", files::setting("/proc/sys/kernel/osrelease").as_deref())
        .maybe_text("model", files::setting("/tmp/sysinfo/model").as_deref())
        .lines("wiphys", wiphys.iter().map(describe).collect())
        .lines("config", options(&uci::read_leniently(config_path).unwrap_or_default()))
        .lines("wireless", options(&radios));
    record
}

fn options(sections: &[Section]) -> Vec<String> {
    let quoted = |text| Quoted { text, secret: false };
    let mut lines = Vec::new();
    for section in sections {
        lines.push(format!("config {} {}", quoted(&section.kind), quoted(&section.name)));
        for entry in &section.entries {
            let secret = ["key", "ssid", "name"].iter().any(|word| entry.name.contains(word));
            for value in &entry.values {
                lines.push(match entry.name.as_str() {
                    "path" => format!("'path' '{}'", value.text),
                    name => format!("{} {}", quoted(name), Quoted { text: &value.text, secret }),
                });
            }
        }
    }
    lines
}
