//! What hostapd says of clients and BSSes. Clients write much of it.

use airpact_coordinator::id::Mac;
use airpact_coordinator::units::Dbm;

use super::{BLOCK_MARK, field, unhex};
use crate::node::steering::{Abilities, Input, digest};

/// Where a beacon report has its level and its BSSID.
const RCPI_OFFSET: usize = 13;
const BSSID_OFFSET: usize = 15;
/// No beacon is louder than -20 dBm. Some clients send a signed dBm instead, which lands above.
const MOST_RCPI: u8 = 180;
const NO_RCPI: u8 = 255;
/// The Radio Measurement bit of the capabilities.
const MEASURES: u16 = 1 << 12;

/// What an event of the BSS `bssid` means to steering, if anything.
pub fn event(bssid: Mac, text: &str) -> Option<Input> {
    let mut words = text.split(' ');
    let (name, first) = (words.next()?, words.next()?);
    let client = first.strip_prefix("sa=").unwrap_or(first).parse().ok()?;
    let number = |name| field(text, ' ', name)?.parse::<i32>().ok();
    match name {
        "RX-PROBE-REQUEST" => {
            Some(Input::Probe { bssid, client, signal: Dbm::saturating(number("signal")?) })
        }
        "BSS-TM-RESP" => Some(Input::Answer(client, number("status_code")?.try_into().ok()?)),
        "BEACON-RESP-RX" => match words.nth(1)? {
            "00" => Some(Input::Report(client, words.next().and_then(beacon_report))),
            // It was late, unable or unwilling, and that counts as no answer.
            _ => None,
        },
        _ => None,
    }
}

fn beacon_report(hex: &str) -> Option<(Mac, Dbm)> {
    let body = unhex(hex)?;
    let bssid = Mac(*body.get(BSSID_OFFSET..)?.first_chunk()?);
    match body[RCPI_OFFSET] {
        NO_RCPI => None,
        rcpi @ ..=MOST_RCPI => Some((bssid, Dbm::saturating(i32::from(rcpi / 2) - 110))),
        dbm => Some((bssid, Dbm(dbm as i8))),
    }
}

/// Reads the answer to `STA`, once the client is let in.
pub fn abilities(reply: &str) -> Option<Abilities> {
    let bytes = |name| field(reply, '\n', name).and_then(unhex).unwrap_or_default();
    let has_flag = |flag: &str| {
        field(reply, '\n', "flags")
            .is_some_and(|flags| flags.split(['[', ']']).any(|it| it == flag))
    };
    let capability = field(reply, '\n', "capability")?.strip_prefix("0x")?;
    let (mut bands, classes) = ([false; 3], bytes("supp_op_classes"));
    // The first is the class in use, and a 130 or a 0 starts an extension.
    for class in classes.iter().skip(1).take_while(|class| !matches!(class, 0 | 130)) {
        match class {
            81..=84 => bands[0] = true,
            115..=129 => bands[1] = true,
            131..=137 => bands[2] = true,
            // The regional tables give one number several meanings.
            ..=80 => bands = [true; 3],
            _ => {}
        }
    }
    // Some list only the band that they are on, and some put 6 GHz after the 130.
    if bands.iter().filter(|&&has| has).count() < 2 || classes.iter().any(|&class| class > 130) {
        bands = [true; 3];
    }
    let transitions = bytes("ext_capab").get(2).is_some_and(|bits| bits & 0x08 != 0);
    has_flag("AUTHORIZED").then_some(Abilities {
        // A bridge carries others' traffic, and was put where it is on purpose.
        transitions: transitions && !has_flag("WDS") && !has_flag("MULTI_AP"),
        measures: u16::from_str_radix(capability, 16).ok()? & MEASURES != 0,
        bands,
    })
}

/// Reads the BSSID and a digest of the security from the answer to `GET_CONFIG`. The passphrase,
/// which that may hold, is left out: the digest goes to peers and into site files.
pub fn identity(reply: &str) -> Option<(Mac, u32)> {
    let mut security = 0;
    for name in ["wpa", "key_mgmt", "group_cipher", "rsn_pairwise_cipher"] {
        security = digest(security, field(reply, '\n', name).unwrap_or("").trim_ascii().as_bytes());
    }
    Some((field(reply, '\n', "bssid")?.parse().ok()?, security))
}

/// One of hostapd's lists of addresses.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Filter {
    /// The owner's entries.
    pub owners: Vec<Mac>,
    /// Those that airpact put there.
    pub blocked: Vec<Mac>,
}

impl Filter {
    /// Reads the answer to `DENY_ACL SHOW` or `ACCEPT_ACL SHOW`.
    pub fn parse(reply: &str) -> Self {
        let mut filter = Self::default();
        for (mac, vlan) in reply.split('\n').filter_map(|line| line.split_once(' ')) {
            let list = if vlan == BLOCK_MARK { &mut filter.blocked } else { &mut filter.owners };
            if let Ok(mac) = mac.parse() {
                list.push(mac);
            }
        }
        filter
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BSS: Mac = Mac([2, 0, 0, 0, 0, 1]);
    const CLIENT: Mac = Mac([2, 0, 0, 0, 0, 9]);

    #[test]
    fn probes_and_answers_are_read() {
        assert_eq!(
            event(BSS, "RX-PROBE-REQUEST sa=02:00:00:00:00:09 signal=-61"),
            Some(Input::Probe { bssid: BSS, client: CLIENT, signal: Dbm(-61) })
        );
        assert_eq!(
            event(BSS, "BSS-TM-RESP 02:00:00:00:00:09 status_code=7 bss_termination_delay=0"),
            Some(Input::Answer(CLIENT, 7))
        );
        assert_eq!(event(BSS, "AP-STA-CONNECTED 02:00:00:00:00:09"), None);
    }

    #[test]
    fn a_beacon_report_gives_its_level_however_the_client_writes_it() {
        let report = |mode: &str, body: &str| {
            event(BSS, format!("BEACON-RESP-RX 02:00:00:00:00:09 3 {mode} {body}").trim_end())
        };
        let body = |level| format!("73240000000000000000320009{level}ff0200000000010000000000");
        for (level, heard) in [("64", Some(-60)), ("c4", Some(-60)), ("ff", None)] {
            let expected = Input::Report(CLIENT, heard.map(|dbm| (BSS, Dbm(dbm))));
            assert_eq!(report("00", &body(level)), Some(expected));
        }
        for damaged in ["", "7324", "zz", &body("64")[..41]] {
            assert_eq!(report("00", damaged), Some(Input::Report(CLIENT, None)));
        }
        assert_eq!(report("04", ""), None);
    }

    #[test]
    fn abilities_come_from_the_association_request() {
        let station = |flags: &str, rest: &str| {
            abilities(&format!("02:00:00:00:00:09\nflags=[AUTH]{flags}\ncapability=0x{rest}"))
        };
        let phone = "1431\nsupp_op_classes=735153737c8082\next_capab=0400080000000040";
        let able = Abilities { transitions: true, measures: true, bands: [true, true, false] };
        assert_eq!(station("[AUTHORIZED]", phone), Some(able));
        assert_eq!(station("[AUTHORIZED][WDS]", phone).map(|it| it.transitions), Some(false));
        assert_eq!(station("", phone), None);
        let plain = Abilities { transitions: false, measures: false, bands: [true; 3] };
        assert_eq!(station("[AUTHORIZED]", "431"), Some(plain));
    }

    #[test]
    fn security_depends_on_key_management_and_not_on_the_passphrase() {
        let read =
            |rest| identity(&format!("bssid=02:00:00:00:00:01\nssid=a\nwpa=2\n{rest}")).unwrap();
        assert_eq!(read("key_mgmt=SAE \npassphrase=secret"), read("key_mgmt=SAE"));
        assert_ne!(read("key_mgmt=SAE"), read("key_mgmt=WPA-PSK"));
    }

    #[test]
    fn our_blocks_are_told_from_the_owners() {
        let filter = Filter::parse("02:00:00:00:00:01 VLAN_ID=0\n02:00:00:00:00:09 VLAN_ID=4095");
        assert_eq!(filter, Filter { owners: vec![BSS], blocked: vec![CLIENT] });
    }
}
