//! Which BSSIDs belong to one radio.
//!
//! Nothing in a beacon reliably says so, but vendors derive a radio's further BSSIDs from its first
//! in a few ways. Counting one radio twice overstates a neighbour; merging two hides one, which is
//! worse. So every sign must agree before two are merged.

use crate::id::Mac;
use crate::spectrum::Channel;
use crate::units::Dbm;

/// One radio's beacons fade by up to this much between one frame and the next.
const FADING_DB: i32 = 6;

/// A radio has at most 16 BSSIDs, so counted ones lie closer than this.
const MAX_STEP: u8 = 16;

/// A BSS as one listener saw it.
#[derive(Clone, Copy, Debug)]
pub struct Seen<'a> {
    /// Its address.
    pub bssid: Mac,
    /// Where it is.
    pub channel: Channel,
    /// How loud it is.
    pub signal: Dbm,
    /// Its network's name; empty or all zeros if hidden.
    pub ssid: &'a [u8],
}

impl Seen<'_> {
    fn is_hidden(&self) -> bool {
        self.ssid.iter().all(|&byte| byte == 0)
    }
}

/// Whether two BSSes that one listener saw come from the same radio.
pub fn same_radio(a: &Seen, b: &Seen) -> bool {
    if a.channel.primary_mhz() != b.channel.primary_mhz() {
        return false;
    }
    if a.bssid == b.bssid {
        return true;
    }
    // A radio offers each network once, so one name twice means two APs of that network.
    if a.ssid == b.ssid && !a.is_hidden() {
        return false;
    }
    let ([a0, a_middle @ .., a5], [b0, b_middle @ .., b5]) = (a.bssid.0, b.bssid.0);
    // Many cable gateways number their hotspots in the third byte of a local address.
    let but_third = |[second, _, fourth, fifth]: [u8; 4], last| [second, fourth, fifth, last];
    if a.bssid.is_local() != b.bssid.is_local()
        && but_third(a_middle, a5) == but_third(b_middle, b5)
    {
        return true;
    }
    let derived = a.bssid.is_local() || b.bssid.is_local();
    if a_middle != b_middle || (a0 != b0 && !derived) {
        return false;
    }
    // Five equal bytes are no coincidence, however the beacons faded.
    a5 == b5 || (a5.abs_diff(b5) < MAX_STEP && (a.signal.get() - b.signal.get()).abs() <= FADING_DB)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectrum::{Band, Width};

    fn seen(bssid: &str, number: u8, signal: i8, ssid: &'static str) -> Seen<'static> {
        Seen {
            bssid: bssid.parse().unwrap(),
            channel: Channel::new(Band::Ghz2, number, Width::Mhz20).unwrap(),
            signal: Dbm(signal),
            ssid: ssid.as_bytes(),
        }
    }

    fn merges(other: Seen) -> bool {
        let first = seen("18:e8:29:10:20:30", 6, -60, "home");
        assert_eq!(same_radio(&first, &other), same_radio(&other, &first));
        same_radio(&first, &other)
    }

    #[test]
    fn derived_addresses_are_one_radio() {
        assert!(merges(seen("18:e8:29:10:20:32", 6, -63, "guest")));
        assert!(merges(seen("1e:e8:29:10:20:30", 6, -77, "")));
        assert!(merges(seen("1a:e8:29:10:20:31", 6, -60, "guest")));
        assert!(merges(seen("1a:e8:19:10:20:30", 6, -60, "hotspot")));
    }

    #[test]
    fn one_contrary_sign_keeps_them_apart() {
        assert!(!merges(seen("18:e8:29:10:20:31", 11, -60, "guest")), "channel");
        assert!(!merges(seen("18:e8:29:10:20:31", 6, -75, "guest")), "signal");
        assert!(!merges(seen("18:e8:29:10:20:31", 6, -60, "home")), "same network");
        assert!(!merges(seen("18:e8:29:10:20:50", 6, -60, "guest")), "too far to be counted");
        assert!(!merges(seen("1c:e8:29:10:20:30", 6, -60, "guest")), "another vendor");
        assert!(!merges(seen("18:e8:19:10:20:30", 6, -60, "guest")), "another vendor's block");
    }

    #[test]
    fn numbered_virtual_radios_stay_apart() {
        let pairs = [
            ("02:00:00:00:01:00", "02:00:00:00:02:00"),
            ("02:00:00:01:00:10", "02:00:00:02:00:10"),
        ];
        for (a, b) in pairs {
            assert!(!same_radio(&seen(a, 1, -30, "a"), &seen(b, 1, -30, "b")));
        }
    }
}
