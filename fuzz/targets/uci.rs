//! UCI text, then after a zero byte the uncommitted changes, read as the wireless configuration.

#![cfg_attr(fuzzing, no_main)]

use std::fmt::Write;

use airpact::uci::{self, Section};
use airpact::wireless::{self, Identity};
use airpact_coordinator::spectrum::Band;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let (file, changes) = text.split_once('\0').unwrap_or((&text, ""));
    let (mut sections, _) = uci::parse_leniently(file);
    let written = write(&sections);
    assert_eq!(uci::parse(&written).map(|again| write(&again)), Ok(written));

    uci::apply_changes(&mut sections, changes);
    let device = "/sys/devices/pci".into();
    let wiphys = [Identity { name: "phy0".into(), device, ..Identity::default() }];
    wireless::find_device(&sections, &wiphys, (0, 0b10, Some(Band::Ghz5)));
    for section in &sections {
        wireless::owner_settings(section);
    }
}

/// The text as `uci` would write it, but with lists alone, since only they keep an empty value.
fn write(sections: &[Section]) -> String {
    let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
    let mut text = String::new();
    for section in sections {
        let _ = writeln!(text, "config {} {}", quoted(&section.kind), quoted(&section.name));
        for entry in &section.entries {
            for value in &entry.values {
                let _ = writeln!(text, "\tlist {} {}", entry.name, quoted(&value.text));
            }
        }
    }
    text
}
