//! Regulatory rules, after the kernel's database.

use airpact::wifi::{Access, RegulatoryChannel};
use airpact_coordinator::spectrum::{Band, Width, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::Dbm;

/// The usual channel availability check.
const CAC: Duration = Duration::from_secs(60);
/// ETSI's check on the channels of weather radars.
const WEATHER_CAC: Duration = Duration::from_mins(10);

/// Whose rules hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Region {
    /// Germany: a radio may scan from a DFS channel, and a CAC stays valid.
    Etsi,
    /// The United States: neither.
    Fcc,
}

impl Region {
    /// The country code that radios report.
    pub fn country(self) -> [u8; 2] {
        match self {
            Self::Etsi => *b"DE",
            Self::Fcc => *b"US",
        }
    }

    /// The channels of `band` that are not disabled.
    pub fn channels(self, band: Band) -> Vec<RegulatoryChannel> {
        let numbers = (1..=233).filter(|&number| band.has_channel(number));
        numbers.filter_map(|number| self.channel(band, number)).collect()
    }

    /// The rule for one channel, unless it is disabled.
    pub fn channel(self, band: Band, number: u8) -> Option<RegulatoryChannel> {
        use Access::{Dfs, ListenOnly, Open};
        use Width::{Mhz40, Mhz80, Mhz160, Mhz320};
        let (max_tx, widest, access) = match (self, band, number) {
            (Self::Etsi, Band::Ghz2, 1..=13) => (20, Mhz40, Open),
            (Self::Etsi, Band::Ghz5, 36..=48) => (23, Mhz160, Open),
            (Self::Etsi, Band::Ghz5, 52..=64) => (20, Mhz160, Dfs(CAC)),
            (Self::Etsi, Band::Ghz5, 120..=128) => (26, Mhz160, Dfs(WEATHER_CAC)),
            (Self::Etsi, Band::Ghz5, 100..=140) => (26, Mhz160, Dfs(CAC)),
            (Self::Etsi, Band::Ghz5, 149..=173) => (13, Mhz80, Open),
            (Self::Etsi, Band::Ghz6, 1 | 5..=93) => (23, Mhz320, Open),
            (Self::Fcc, Band::Ghz2, 1..=11) => (30, Mhz40, Open),
            (Self::Fcc, Band::Ghz5, 36..=48) => (23, Mhz160, Open),
            (Self::Fcc, Band::Ghz5, 52..=64 | 100..=144) => (24, Mhz160, Dfs(CAC)),
            (Self::Fcc, Band::Ghz5, 149..=169) => (30, Mhz80, Open),
            (Self::Fcc, Band::Ghz5, 173..=177) => (27, Mhz40, ListenOnly),
            (Self::Fcc, Band::Ghz6, 1 | 5..=233) => (12, Mhz320, Open),
            _ => return None,
        };
        let widths = WidthSet::up_to(widest);
        Some(RegulatoryChannel { number, max_tx: Dbm(max_tx), widths, access })
    }
}
