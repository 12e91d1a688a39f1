//! Wi-Fi 7's interfaces, each of which spans several radios.

use airpact_coordinator::site::Freedom;

use super::*;

const IW_DEV: &str = "\
phy#0
Interface ap-mld0
addr 02:00:00:00:00:01
type AP
MLD with links:
- link ID  0 link addr 02:00:00:00:00:02
channel 6 (2437 MHz), width: 20 MHz, center1: 2437 MHz
- link ID  1 link addr 02:00:00:00:00:03
channel 37 (6135 MHz), width: 320 MHz, center1: 6265 MHz
";

const IWINFO: &str = "\
ap-mld0 ESSID: \"x\"
Access Point: 02:00:00:00:00:01
Mode: Master
Supports VAPs: yes  PHY name: phy0
";

/// The last byte of each radio's BSSID, and the centre of its channel.
fn radios(text: &str) -> Vec<(u8, u8)> {
    let radios = site(&[text]).radios;
    radios.iter().map(|radio| (radio.bssid.0[5], radio.setting.channel.centre())).collect()
}

#[test]
fn each_link_is_a_radio_in_every_tools_spelling() {
    let vendors = IW_DEV.replace("- link ID  ", "link ").replace(" link addr", ":\naddr");
    let iwinfo = IWINFO.to_owned()
        + "Link  0:  02:00:00:00:00:02\nChannel: 6 (2.437 GHz)\nTx-Power: 20 dBm\n\
           Link  1:  02:00:00:00:00:03\nChannel: 37 (6.135 GHz)\nCenter Channel 1: 63 2: unknown\n\
           Tx-Power: 20 dBm\n";
    for text in [IW_DEV, &vendors, &iwinfo] {
        assert_eq!(radios(text), [(2, 6), (3, 63)], "{text}");
    }
}

#[test]
fn a_tool_that_knows_no_links_describes_the_same_ap() {
    let iwinfo = IWINFO.to_owned() + "Tx-Power: 20 dBm\n";
    for text in [format!("{IW_DEV}{iwinfo}"), format!("{iwinfo}{IW_DEV}")] {
        assert_eq!(radios(&text), [(2, 6), (3, 63)], "{text}");
    }
}

#[test]
fn a_client_is_on_the_link_that_it_names_or_that_its_frames_fit() {
    let radio = |rest: &str| {
        let station = "Station 00:11:22:33:44:55 (on ap-mld0)\nsignal: -60 dBm\n";
        site(&[&format!("{IW_DEV}{station}{rest}")]).clients[0].radio
    };
    assert_eq!(["", "Link 1:\n", "tx bitrate: 2882.3 MBit/s 160MHz\n"].map(radio), [0, 1, 1]);
}

#[test]
fn a_multi_link_uplink_holds_each_of_its_radios() {
    let text = "config wifi-device a\noption band 5g\nconfig wifi-device b\noption band 6g\n\
        config wifi-iface\nlist device a\nlist device b\noption mode sta\n";
    let freedoms: Vec<_> = site(&[text]).radios.iter().map(|radio| radio.freedom).collect();
    assert_eq!(freedoms, [Freedom::Held; 2]);
}

#[test]
fn a_link_without_a_power_has_the_interfaces() {
    let text = IW_DEV.replace("MLD with", "txpower 10.00 dBm\nMLD with") + "txpower 12.00 dBm\n";
    assert_eq!(settings(&text), ["6/20 at 10 dBm", "37/320 at 12 dBm"]);
}
