//! What the fuzz targets share.
//!
//! Under cargo-fuzz each target is a libFuzzer program. In any other build it is an ordinary one
//! that replays the files named to it, with a test that replays `cases/NAME`: the seeds, and all
//! that ever crashed it.

use std::path::Path;

use airpact::peers::Seal;
use airpact::wifi::{Access, OwnBss, RadioState, RegulatoryChannel, Ssid};
use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::site_file::is_unprintable;
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width, WidthSet};
use airpact_coordinator::units::Dbm;

/// Makes a program of a `fn(&[u8])` that panics when it finds a fault.
#[macro_export]
macro_rules! target {
    ($check:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|input: &[u8]| $check(input));

        #[cfg(not(fuzzing))]
        fn main() {
            std::env::args_os().skip(1).for_each(|file| $crate::replay(file.as_ref(), $check));
        }

        #[test]
        fn kept_cases_pass() {
            let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/", env!("CARGO_BIN_NAME"));
            let cases = std::fs::read_dir(folder).unwrap();
            assert!(cases.map(|case| $crate::replay(&case.unwrap().path(), $check)).count() > 0);
        }
    };
}

/// Runs `check` on the bytes of a file.
pub fn replay(file: &Path, check: fn(&[u8])) {
    println!("{}", file.display());
    check(&std::fs::read(file).expect("the case can be read"));
}

/// A 2.4 GHz radio called `radio0`, on channel 1.
pub fn radio(address: u8) -> RadioState {
    let widths = WidthSet::up_to(Width::Mhz40);
    let rule = |number| RegulatoryChannel { number, max_tx: Dbm(20), widths, access: Access::Open };
    RadioState {
        id: RadioId(0),
        name: "radio0".into(),
        band: Band::Ghz2,
        channel: Channel::new(Band::Ghz2, 1, Width::Mhz20),
        in_cac: false,
        tx: Some(Dbm(20)),
        channels: (1..=13).map(rule).collect(),
        widths,
        standard: Standard::N,
        streams: 2,
        country: Some(*b"DE"),
        etsi: true,
        bsses: vec![OwnBss {
            interface: "wlan0".into(),
            bssid: Mac([address; 6]),
            ssid: Ssid::new(),
            controlled: true,
        }],
        has_backhaul: false,
        can_switch: true,
        per_station_power: false,
        owner: None,
    }
}

/// Panics unless `text` is safe to send to a terminal.
pub fn assert_printable(text: &str) {
    assert!(text.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{text:?}");
}

/// Panics if `text`, which may be in any script, could drive a terminal.
pub fn assert_inert(text: &str) {
    assert!(!text.chars().any(|c| c != '\n' && is_unprintable(c)), "{text:?}");
}

/// Alters sealed datagrams in flight.
///
/// Each edit is: how many datagrams to let pass first, a kind, an offset, a length, and bytes.
pub struct Edits<'a> {
    rest: &'a [u8],
    passed: u8,
    seal: Seal,
}

impl<'a> Edits<'a> {
    /// The edits in `input`, for datagrams under `seal`.
    pub fn new(input: &'a [u8], seal: Seal) -> Self {
        Self { rest: input, passed: 0, seal }
    }

    /// What arrives in place of `datagram`.
    pub fn apply(&mut self, datagram: Vec<u8>) -> Vec<Vec<u8>> {
        let due = self.rest.split_first_chunk().filter(|(head, _)| head[0] % 32 <= self.passed);
        let Some((&[_, kind, offset, length], rest)) = due else {
            self.passed = self.passed.saturating_add(1);
            return vec![datagram];
        };
        let bytes;
        (bytes, self.rest) = rest.split_at(rest.len().min(length.into()));
        self.passed = 0;
        let mut text = self.seal.open(&datagram).expect("a node seals under its key");
        let start = text.len().min(offset.into());
        let end = match kind % 5 {
            0 => return Vec::new(),
            1 => start,
            2 => text.len(),
            _ => text.len().min(start + bytes.len()),
        };
        text.splice(start..end, bytes.iter().copied());
        let altered = self.seal.seal(&text);
        if kind % 5 == 4 { vec![altered, datagram] } else { vec![altered] }
    }
}
