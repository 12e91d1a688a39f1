//! Radios put together from made-up wiphys, interfaces and sections.

use super::*;
use crate::wifi::{Access, Ssid};
use airpact_coordinator::id::Mac;
use airpact_coordinator::time::Duration;

fn dual_band() -> Wiphy {
    let band = |band, numbers: &[u8]| {
        let channel = |&number| RegulatoryChannel {
            number,
            max_tx: Dbm(20),
            widths: WidthSet::up_to(Width::Mhz80),
            access: if number == 52 { Access::Dfs(Duration::from_secs(60)) } else { Access::Open },
        };
        let channels = numbers.iter().map(channel).collect();
        WiphyBand { band, channels, widest: Width::Mhz80, standard: Standard::Ac, streams: 2 }
    };
    let bands = vec![band(Band::Ghz2, &[1, 6]), band(Band::Ghz5, &[36, 52, 149])];
    Wiphy { name: "phy0".into(), bands, can_switch: true, ..Wiphy::default() }
}

fn ap(index: u32, mhz: u32) -> Interface {
    Interface {
        index,
        name: format!("if{index}"),
        wiphy: 0,
        radio_mask: 0,
        role: Role::Ap,
        mac: Mac([index as u8; 6]),
        ssid: Ssid::from_slice(b"net").ok().filter(|_| mhz != 0),
        channel: Band::locate(mhz).and_then(|(band, n)| Channel::new(band, n, Width::Mhz20)),
        tx: Some(Dbm(17)),
        is_link: false,
    }
}

fn radios(wiphy: Wiphy, interfaces: &[Interface], uci: &str, before: &[Radio]) -> Vec<Radio> {
    let identities = &[Identity { name: "phy0".into(), ..Identity::default() }];
    let (hostapd, sections) = (&Hostapd::new("".as_ref()), &crate::uci::parse(uci).unwrap());
    let (wiphys, down) = (&[wiphy], &["if9".into()]);
    Facts { wiphys, identities, interfaces, down, hostapd, sections, before }.radios()
}

#[test]
fn the_interfaces_of_a_wiphy_are_one_radio_under_its_sections_name() {
    let vlan = Interface { role: Role::ApVlan, mac: Mac([4; 6]), ..ap(6, 0) };
    let uci = "config wifi-device radio7\no phy phy0\no channel 36";
    let found = radios(dual_band(), &[vlan, ap(5, 0), ap(4, 5180), ap(3, 5180)], uci, &[]);
    let [radio] = &found[..] else { panic!("{found:?}") };
    assert_eq!(radio.interface_names(), ["if3", "if4", "if5"]);
    assert_eq!((radio.state.name.as_str(), radio.vlans.len()), ("radio7", 1));
    assert_eq!(radio.state.owner.as_ref().unwrap().channel, Some(36));
    assert!(!radio.state.has_backhaul && !radio.state.bsses[0].controlled);
}

#[test]
fn power_spares_an_interface_with_its_own_and_a_radio_on_the_same_wiphy() {
    use PowerTarget::{Interface as One, Wiphy as All};
    let guests = Interface { ssid: Ssid::from_slice(b"guests").ok(), ..ap(4, 2412) };
    let uci = "c wifi-device r\no phy phy0\n\
               c wifi-iface\no device r\no ssid guests\no vif_txpower 8";
    let radio = &radios(dual_band(), &[ap(3, 2412), guests], uci, &[])[0];
    for (limit, for_guests) in [(Some(Dbm(14)), 8), (Some(Dbm(5)), 5), (None, 8)] {
        let expected = [(All(0), limit), (One(4), Some(Dbm(for_guests)))];
        assert_eq!(radio.power_settings(limit), expected);
    }
    let first = |aps: &[_]| radios(dual_band(), aps, uci, &[])[0].power_settings(None);
    assert_eq!(first(&[ap(3, 2412)]), [(All(0), None)]);
    assert_eq!(first(&[ap(3, 2412), ap(4, 5180)]), [(One(3), None)]);
}

#[test]
fn only_a_client_interface_that_is_up_fixes_the_radio() {
    for (index, fixed) in [(8, true), (9, false)] {
        let client = Interface { role: Role::Backhaul, ..ap(index, 0) };
        assert_eq!(
            radios(dual_band(), &[ap(3, 2412), client], "", &[])[0].state.has_backhaul,
            fixed
        );
    }
}

#[test]
fn a_silent_radio_is_in_cac_or_off_the_air_and_keeps_its_band_and_name() {
    let before = radios(dual_band(), &[ap(3, 5180)], "", &[]);
    for (mhz, in_cac) in [(5260, true), (5180, false), (0, false)] {
        let silent = Interface { ssid: None, ..ap(3, mhz) };
        let state = &radios(dual_band(), &[silent], "", &before)[0].state;
        assert_eq!((state.in_cac, state.channel.is_some()), (in_cac, in_cac));
        assert_eq!((state.band, &state.bsses[0].ssid[..]), (Band::Ghz5, &b"net"[..]));
    }
}

#[test]
fn each_radio_of_a_shared_wiphy_has_its_own_channels() {
    let wiphy = Wiphy { radio_ranges: vec![(1, 5170..5330), (2, 5490..5835)], ..dual_band() };
    let low = Interface { radio_mask: 0b010, ..ap(3, 5180) };
    let high = Interface { radio_mask: 0b100, ..ap(4, 5745) };
    let found = radios(wiphy, &[high, low], "", &[]);
    let summary: Vec<_> = found.iter().map(|r| (&*r.state.name, r.state.channels.len())).collect();
    assert_eq!(summary, [("phy0_1", 2), ("phy0_2", 1)]);
}
