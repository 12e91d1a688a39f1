//! The lines that carry out steering's commands.

use std::fmt::{self, Display};

use airpact_coordinator::spectrum::{Band, Channel, Standard, Width};

use super::{BLOCK_MARK, Question};
use crate::node::steering::{Candidate, Command, Method};

/// A command line, with the question that its reply answers, if it matters.
pub type Line = (Option<Question>, String);

const UPDATE_BEACON: &str = "UPDATE_BEACON";
/// The subelement that gives a candidate the highest preference.
const MOST_PREFERRED: [u8; 3] = [3, 1, 255];
/// In time units: a probe's answer, and a little over a beacon interval.
const ACTIVE_DWELL: u8 = 50;
const PASSIVE_DWELL: u8 = 120;

struct Hex<'a>(&'a [u8]);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// What to send to the BSS with this SSID and these vendor elements of its owner's.
pub fn lines(command: &Command, ssid: &[u8], owners_elements: &[u8]) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut say = |question, line: fmt::Arguments| lines.push((question, line.to_string()));
    match *command {
        Command::Enable => {
            // wpad-basic refuses the last, and carries on.
            for option in ["rrm_neighbor_report", "rrm_beacon_report", "bss_transition"] {
                say(None, format_args!("SET {option} 1"));
            }
            say(None, format_args!("{UPDATE_BEACON}"));
        }
        Command::Advertise(advert) => {
            let ours = advert.map(|advert| advert.element());
            let ours = Hex(ours.as_ref().map_or(&[], |element| element));
            say(None, format_args!("SET vendor_elements {}{ours}", Hex(owners_elements)));
            say(None, format_args!("{UPDATE_BEACON}"));
        }
        Command::AddNeighbour(to) => {
            let (bssid, ssid) = (to.bssid, Hex(ssid));
            say(None, format_args!("SET_NEIGHBOR {bssid} ssid={ssid} nr={}", Hex(&report(to))));
        }
        Command::RemoveNeighbour(bssid) => {
            say(None, format_args!("REMOVE_NEIGHBOR {bssid} ssid={}", Hex(ssid)));
        }
        Command::Inquire(mac) => say(Some(Question::Abilities(mac)), format_args!("STA {mac}")),
        Command::Measure(mac, channel, method) => {
            let request = Hex(&beacon_request(channel, method, ssid));
            say(Some(Question::Measurement(mac)), format_args!("REQ_BEACON {mac} {request}"));
        }
        Command::Transition { client, to, insist } => {
            // Any timer makes hostapd drop the client, so a suggestion has none.
            let threat = if insist { " disassoc_imminent=1 disassoc_timer=100" } else { "" };
            let (bssid, info, phy) = (to.bssid, information(to), phy_type(to));
            let (class, primary) = (class(to.channel, to.channel.width()), to.channel.primary());
            say(
                None,
                format_args!(
                    "BSS_TM_REQ {client} pref=1 abridged=1 valid_int=200{threat} \
                     neighbor={bssid},{info},{class},{primary},{phy},{}{}",
                    Hex(&MOST_PREFERRED),
                    Hex(&wide_channel(to.channel)),
                ),
            );
        }
        Command::Block(mac, true) => {
            say(None, format_args!("DENY_ACL ADD_MAC {mac} {BLOCK_MARK}"));
            // The reason: the AP cannot handle all of its stations.
            say(None, format_args!("DISASSOCIATE {mac} reason=5"));
        }
        Command::Block(mac, false) => say(None, format_args!("DENY_ACL DEL_MAC {mac}")),
    }
    lines
}

/// The body of a Neighbor Report element.
fn report(to: Candidate) -> Vec<u8> {
    let place = [class(to.channel, to.channel.width()), to.channel.primary(), phy_type(to)];
    [&to.bssid.0[..], &information(to).to_le_bytes(), &place, &wide_channel(to.channel)].concat()
}

/// The BSSID Information field.
fn information(to: Candidate) -> u32 {
    /// Reachable, with the same security and key scope, QoS and radio measurement.
    const ALWAYS: u32 = 0xaf;
    const SPECTRUM_MANAGEMENT: u32 = 1 << 4;
    let from = |standard, bit: u32| u32::from(to.standard >= standard) << bit;
    let on_5_ghz = from(Standard::Ac, 12) | SPECTRUM_MANAGEMENT;
    let by_band = [from(Standard::N, 11), from(Standard::N, 11) | on_5_ghz, SPECTRUM_MANAGEMENT];
    ALWAYS | by_band[to.channel.band() as usize] | from(Standard::Ax, 14) | from(Standard::Be, 21)
}

fn phy_type(to: Candidate) -> u8 {
    match (to.standard, to.channel.band()) {
        (Standard::Legacy, Band::Ghz2) => 6,
        (Standard::Legacy, _) => 4,
        (Standard::N, _) | (Standard::Ac, Band::Ghz2) => 7,
        (Standard::Ac, _) => 9,
        _ => 14,
    }
}

/// The Wide Bandwidth Channel subelement, which has no word for 320 MHz.
fn wide_channel(channel: Channel) -> [u8; 5] {
    let half = Channel::new(channel.band(), channel.primary(), Width::Mhz160);
    let channel = half.filter(|_| channel.width() == Width::Mhz320).unwrap_or(channel);
    [6, 3, channel.width() as u8, channel.centre(), 0]
}

/// The global operating class of `channel` at `width` (IEEE 802.11, table E-4).
fn class(channel: Channel, width: Width) -> u8 {
    let below = u8::from(channel.secondary_offset() < 0);
    let first_of_range = match channel.primary() {
        ..=48 => 115,
        49..=64 => 118,
        65..=144 => 121,
        _ => 125,
    };
    match (channel.band(), width) {
        (Band::Ghz2, Width::Mhz20) => 81 + u8::from(channel.primary() == 14),
        (Band::Ghz2, _) => 83 + below,
        // Older clients know only this class, which ends at 161.
        (Band::Ghz5, Width::Mhz20) if (149..=161).contains(&channel.primary()) => 124,
        (Band::Ghz5, Width::Mhz20) => first_of_range,
        (Band::Ghz5, Width::Mhz40) => first_of_range + 1 + below,
        (Band::Ghz5, Width::Mhz80) => 128,
        (Band::Ghz5, _) => 129,
        (Band::Ghz6, _) if channel.primary() == 2 => 136,
        (Band::Ghz6, Width::Mhz320) => 137,
        (Band::Ghz6, _) => 131 + width as u8,
    }
}

/// For any BSSID with this SSID on one channel, without the bodies of their beacons.
fn beacon_request(channel: Channel, method: Method, ssid: &[u8]) -> Vec<u8> {
    // A client may not probe where there could be radar, and listens instead.
    let listens = method != Method::Active || (52..=144).contains(&channel.primary());
    let dwell = if listens { PASSIVE_DWELL } else { ACTIVE_DWELL };
    let fixed = [class(channel, Width::Mhz20), channel.primary(), 0, 0, dwell, 0, method as u8];
    [&fixed[..], &[0xff; 6], &[0, ssid.len() as u8], ssid, &[2, 1, 0]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::advert::Advert;
    use airpact_coordinator::id::Mac;

    const CLIENT: Mac = Mac([2, 0, 0, 0, 0, 9]);

    fn candidate() -> Candidate {
        let channel = Channel::new(Band::Ghz5, 44, Width::Mhz80).unwrap();
        Candidate { bssid: Mac([2, 0, 0, 0, 0, 1]), channel, standard: Standard::Ac }
    }

    fn first_line(command: Command) -> String {
        lines(&command, b"a b\n", &[0xdd, 1, 7]).remove(0).1
    }

    #[test]
    fn a_transition_request_is_filled_in_fully_and_threatens_only_when_told_to() {
        let request =
            |insist| first_line(Command::Transition { client: CLIENT, to: candidate(), insist });
        assert_eq!(
            request(false),
            "BSS_TM_REQ 02:00:00:00:00:09 pref=1 abridged=1 valid_int=200 \
             neighbor=02:00:00:00:00:01,6335,128,44,9,0301ff0603022a00"
        );
        assert!(request(true).contains(" disassoc_imminent=1 disassoc_timer=100 "));
    }

    #[test]
    fn an_ssid_goes_as_hex_so_that_it_cannot_add_words() {
        assert_eq!(
            first_line(Command::AddNeighbour(candidate())),
            "SET_NEIGHBOR 02:00:00:00:00:01 ssid=6120620a nr=020000000001bf180000802c090603022a00"
        );
        assert_eq!(
            first_line(Command::Measure(CLIENT, candidate().channel, Method::Active)),
            "REQ_BEACON 02:00:00:00:00:09 732c0000320001ffffffffffff00046120620a020100"
        );
    }

    #[test]
    fn the_owners_vendor_elements_stay_with_and_without_ours() {
        let advert = Advert { stations: 1, load_percent: 2, efficiency: 3, site: [0; 4] };
        let ours = first_line(Command::Advertise(Some(advert)));
        assert_eq!(ours, "SET vendor_elements dd0107dd0b0261700101020300000000");
        assert_eq!(first_line(Command::Advertise(None)), "SET vendor_elements dd0107");
    }

    #[test]
    fn operating_classes_follow_the_global_table() {
        let (two, five, six) = (Band::Ghz2, Band::Ghz5, Band::Ghz6);
        for (band, primary, mhz, expected) in [
            (two, 11, 20, 81),
            (two, 1, 40, 83),
            (five, 40, 40, 117),
            (five, 52, 40, 119),
            (five, 100, 20, 121),
            (five, 149, 20, 124),
            (five, 153, 40, 127),
            (five, 165, 20, 125),
            (five, 36, 160, 129),
            (six, 37, 80, 133),
            (six, 37, 320, 137),
        ] {
            let width = Width::from_mhz(mhz).unwrap();
            assert_eq!(class(Channel::new(band, primary, width).unwrap(), width), expected);
        }
    }
}
