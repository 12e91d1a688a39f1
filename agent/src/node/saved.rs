//! The state file: what outlives a reboot, and how seldom it is written.
//!
//! It is `airpact`, a version byte, a postcard body, and a CRC-32 of all that. The body may grow
//! at its end under the same version: a release skips what it does not know, and assumes nothing
//! of what it does not find.

use std::fmt;

use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::MAX_RADIOS;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;
use serde::{Deserialize, Serialize};

use super::allowance::Allowance;
use super::context::Context;
use super::flash::FlashFile;
use super::measure::ClientMemory;
use crate::wifi::OwnerSettings;

const MAGIC: &[u8] = b"airpact";
const VERSION: u8 = 1;
/// A plan changes several things within seconds, and one write should catch them all.
const GATHER_FOR: Duration = Duration::from_secs(12);
/// Slowly learned facts are written this often.
const REFRESH_EVERY: Duration = Duration::from_hours(12);

/// Everything in the state file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Saved {
    pub(super) id: NodeId,
    pub(super) paused: bool,
    pub(super) radios: Bounded<SavedRadio, { 2 * MAX_RADIOS }>,
}

/// What is kept of one radio.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SavedRadio {
    pub name: String,
    /// Its wireless configuration, to notice an edit that was made while we were down.
    pub owner: Option<OwnerSettings>,
    pub owners_setting: Setting,
    pub left_alone_for: Duration,
    /// The last good plan.
    pub channel: Option<Channel>,
    pub tx: Option<Dbm>,
    pub ignores_power: bool,
    pub clients: ClientMemory,
    /// Those of all radios follow the list of radios.
    #[serde(skip)]
    pub quirks: Quirks,
}

/// What a radio's driver was caught at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Quirks {
    pub false_survey: bool,
    pub scans_drop_clients: bool,
}

/// Why a state file cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateError {
    /// It is cut short or corrupt.
    Damaged,
    /// A later release wrote it.
    Newer,
}

impl fmt::Display for StateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Damaged => "the state file is damaged; starting afresh",
            Self::Newer => "the state file is from a later release; leaving it as it is",
        })
    }
}

impl Saved {
    /// Reads a state file.
    pub fn parse(file: &[u8]) -> Result<Self, StateError> {
        let (checked, &crc) = file.split_last_chunk().ok_or(StateError::Damaged)?;
        match checked.strip_prefix(MAGIC) {
            _ if crc32(checked) != u32::from_be_bytes(crc) => Err(StateError::Damaged),
            Some([VERSION, body @ ..]) => Self::parse_body(body).ok_or(StateError::Damaged),
            Some([version, ..]) if *version > VERSION => Err(StateError::Newer),
            _ => Err(StateError::Damaged),
        }
    }

    fn parse_body(body: &[u8]) -> Option<Self> {
        let (saved, mut rest) = postcard::take_from_bytes::<Self>(body).ok()?;
        let with_quirks = |radio: &SavedRadio| {
            let quirks;
            (quirks, rest) = postcard::take_from_bytes(rest).unwrap_or_default();
            SavedRadio { quirks, ..radio.clone() }
        };
        Some(Self { radios: saved.radios.iter().map(with_quirks).collect(), ..saved })
    }

    /// The file without what changes often and is soon learned again.
    fn essence(&self) -> Vec<u8> {
        let bare = |radio: &SavedRadio| SavedRadio {
            left_alone_for: radio.left_alone_for.min(Duration::from_secs(1)),
            tx: None,
            clients: ClientMemory::default(),
            quirks: Quirks::default(),
            ..radio.clone()
        };
        Self { radios: self.radios.iter().map(bare).collect(), ..*self }.emit()
    }

    /// The bytes of the state file.
    pub fn emit(&self) -> Vec<u8> {
        let mut file = [MAGIC, &[VERSION], &super::encode(self)].concat();
        self.radios.iter().for_each(|radio| file.extend(super::encode(&radio.quirks)));
        file.extend(crc32(&file).to_be_bytes());
        file
    }
}

pub(super) fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| if crc & 1 == 0 { crc >> 1 } else { crc >> 1 ^ 0xedb8_8320 };
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

/// Decides when the state file is written.
pub(super) struct Saver {
    pub file: FlashFile,
    writes: Allowance,
    /// Power and demand change often. They must not use up the writes that a new channel needs.
    minor_writes: Allowance,
}

impl Saver {
    pub fn new(now: Instant, on_flash: Option<Vec<u8>>) -> Self {
        Self {
            file: FlashFile::new(on_flash, now + REFRESH_EVERY),
            writes: Allowance::new(5, Duration::from_hours(8)),
            minor_writes: Allowance::new(2, REFRESH_EVERY),
        }
    }

    /// The bytes to write now, if any.
    pub fn advance(
        &mut self,
        cx: &mut Context,
        state: &dyn Fn(&Context) -> Saved,
    ) -> Option<Vec<u8>> {
        if std::mem::take(&mut cx.state_changed) {
            self.file.due = self.file.due.min(cx.now + GATHER_FOR);
        }
        let on_flash = self.file.contents.as_ref().filter(|_| cx.due(self.file.due))?;
        let state = state(cx);
        let minor = Saved::parse(on_flash).is_ok_and(|old| old.essence() == state.essence());
        let writes = if minor { &mut self.minor_writes } else { &mut self.writes };
        self.file.offer(cx.now, state.emit(), writes, cx.now + REFRESH_EVERY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::channel;

    fn saved() -> Saved {
        let radio = SavedRadio {
            name: "radio0".into(),
            owner: Some(OwnerSettings { channel: Some(1), ..Default::default() }),
            owners_setting: Setting { channel: channel(1), tx: Dbm(20) },
            left_alone_for: Duration::ZERO,
            channel: Some(channel(11)),
            tx: Some(Dbm(14)),
            ignores_power: false,
            clients: ClientMemory::default(),
            quirks: Quirks::default(),
        };
        Saved { id: NodeId(*b"abcdefgh"), paused: true, radios: vec![radio].into() }
    }

    #[test]
    fn version_1_reads_as_it_was_written() {
        let body = b"airpact\x01abcdefgh\x01\x01\x06radio0\x01\x01\x01\0\0\0\0\x01\0\x01\x14\0\x01\0\x0b\0\x0b\x01\x0e\0\0\0";
        let file = |tail: &[u8]| {
            let checked = [body, tail].concat();
            [&checked[..], &crc32(&checked).to_be_bytes()].concat()
        };
        assert_eq!(saved().emit(), file(b"\0\0"));
        for tail in [&b""[..], b"\0\0", b"\0\0from a later release"] {
            assert_eq!(Saved::parse(&file(tail)), Ok(saved()));
        }
        assert!(Saved::parse(&file(b"\0\x01")).unwrap().radios[0].quirks.scans_drop_clients);
        assert_eq!(crc32(b"123456789"), 0xcbf4_3926);
    }

    #[test]
    fn any_cut_or_flipped_bit_is_noticed() {
        let file = saved().emit();
        for place in 0..file.len() {
            assert_eq!(Saved::parse(&file[..place]), Err(StateError::Damaged));
            let mut flipped = file.clone();
            flipped[place] ^= 4;
            assert_eq!(Saved::parse(&flipped), Err(StateError::Damaged));
        }
    }

    #[test]
    fn a_later_version_is_told_from_damage() {
        let file = [&b"airpact\x02"[..], &crc32(b"airpact\x02").to_be_bytes()].concat();
        assert_eq!(Saved::parse(&file), Err(StateError::Newer));
    }
}
