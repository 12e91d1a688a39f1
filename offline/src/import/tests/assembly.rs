//! What is concluded from several entries together.

use airpact_coordinator::site::Freedom;

use super::*;

const A: &str = "00:11:22:00:0a:00";
const B: &str = "00:11:22:00:0b:00";

#[test]
fn aps_find_each_other_under_any_of_their_bssids() {
    let guest = "02:11:22:00:0b:00";
    let first = interface(0, "wlan0", A, "AP") + &bss(guest, 2412, -55, "guest");
    let second = interface(0, "wlan0", B, "AP") + &interface(0, "wlan0-1", guest, "AP");
    let site = site(&[&first, &second]);
    assert_eq!(heard(&site, 0), ["ap1/phy0 1/20@1 -55"]);
    assert_eq!(site.radios[1].other_bssids, [guest.parse().unwrap()]);
    assert!(site.foreign.is_empty() && !site.radios[1].unscanned.is_empty());
}

#[test]
fn the_oldest_interface_gives_the_first_bssid() {
    let guest = interface(0, "guest", "02:11:22:00:0a:00", "AP") + "\t\tifindex 12\n";
    let main = interface(0, "phy0-ap0", A, "AP") + "\t\tifindex 9\n";
    assert_eq!(site(&[&(guest + &main)]).radios[0].bssid, A.parse().unwrap());
}

#[test]
fn a_hidden_twin_does_not_chain_two_aps_together() {
    let scan = bss("00:11:22:33:44:50", 2412, -60, "office")
        + &bss("00:11:22:33:44:51", 2412, -61, "\\x00\\x00")
        + &bss("00:11:22:33:44:52", 2412, -62, "office");
    let site = site(&[&scan]);
    assert_eq!(heard(&site, 0), ["office 1/20@1 -60", "office 1/20@1 -62"]);
    assert_eq!(site.foreign[0].other_bssids.len(), 1);
}

#[test]
fn a_gateways_hotspots_are_its_own_radio() {
    let scan = bss("36:2c:94:01:02:03", 2412, -64, "hotspot")
        + &bss("36:2c:b4:01:02:03", 2412, -61, "guest")
        + &bss("34:2c:c4:01:02:03", 2412, -60, "flat 1")
        + &bss("34:2c:c4:01:03:03", 2412, -60, "flat 2");
    assert_eq!(heard(&site(&[&scan]), 0), ["flat 1 1/20@1 -60", "flat 2 1/20@1 -60"]);
}

#[test]
fn a_bssid_listed_twice_is_where_it_was_last_seen() {
    let scan = bss(A, 2412, -60, "") + "last seen: 25000 ms ago\n" + &bss(A, 2462, -64, "moved");
    assert_eq!(heard(&site(&[&scan]), 0), ["moved 11/20@11 -60"]);
}

#[test]
fn wholly_masked_addresses_stay_separate_radios() {
    let scan = bss("xx:xx:xx:xx:xx:xx", 2412, -60, "a") + &bss("xx:xx:xx:xx:xx:xx", 2412, -60, "b");
    assert_eq!(heard(&site(&[&scan]), 0), ["a 1/20@1 -60", "b 1/20@1 -60"]);
}

#[test]
fn networks_under_one_partly_masked_address_stay_apart_and_match_across_files() {
    let masked = "xx:xx:xx:xx:3e:41";
    let scan = bss(masked, 2412, -40, "a") + &bss(masked, 2462, -70, "b");
    let site = site(&[&scan, &scan]);
    assert_eq!(heard(&site, 1), ["a 1/20@1 -40", "b 11/20@11 -70"]);
    assert_eq!(site.foreign.len(), 2);
}

#[test]
fn a_lone_scan_assumes_an_ap_for_each_band_and_says_so() {
    let (site, notes) = try_import(&[&(bss(A, 2412, -60, "a") + &bss(B, 5955, -70, "b"))]).unwrap();
    assert_eq!(site.radios.iter().map(|r| &r.id).collect::<Vec<_>>(), ["ap0/2.4GHz", "ap0/6GHz"]);
    assert!(notes.iter().any(|note| note.contains("one AP is assumed for each band seen")));
}

#[test]
fn a_named_network_is_ours() {
    let text = bss(A, 2437, -40, "mine") + &bss(B, 2412, -70, "theirs");
    let files = vec![TextFile { name: "scan".into(), text }];
    let source = Source { name: "laptop".into(), path: "scan".into(), files };
    let (site, _) = import(&[source], &["mine".into()]).unwrap();
    assert_eq!(
        (site.radios[0].bssid, site.radios[0].setting.channel.primary()),
        (A.parse().unwrap(), 6)
    );
    assert_eq!(heard(&site, 0), ["theirs 1/20@1 -70"]);
}

#[test]
fn a_scan_belongs_to_the_radio_that_made_it() {
    let text =
        interface(0, "wlan0", A, "AP") + &interface(1, "wlan1", B, "AP") + &bss(B, 2412, -30, "b");
    let site = site(&[&text]);
    assert_eq!((heard(&site, 0), heard(&site, 1)), (vec!["ap0/phy1 1/20@1 -30".into()], vec![]));
}

#[test]
fn a_radio_with_a_mesh_interface_is_held() {
    let text = interface(0, "wlan0", A, "AP") + &interface(0, "mesh0", B, "mesh point");
    assert_eq!(site(&[&text]).radios[0].freedom, Freedom::Held);
}

#[test]
fn a_station_is_a_client_with_its_mean_rate() {
    let station = format!(
        "Station {B} (on wlan0)\nrx bytes: 1000000\ntx bytes: 24000000\n\
         signal: -60 [-62, -64] dBm\nconnected time: 100 seconds\n"
    );
    let site = site(&[&(interface(0, "wlan0", A, "AP") + &station)]);
    assert_eq!((site.clients[0].demand_kbps, site.clients[0].hears[0].signal.get()), (2000, -58));
    assert_eq!(site.radios[0].limits.min_tx.get(), 14);
}

#[test]
fn a_client_that_has_roamed_is_where_it_was_last_heard() {
    let ap = |bssid, idle_ms| {
        interface(0, "wlan0", bssid, "AP")
            + &format!("Station 02:00:00:00:00:09 (on wlan0)\ninactive time: {idle_ms} ms\n")
            + "signal: -60 dBm\n"
    };
    for (idle_ms, radio) in [([280_000, 10], 1), ([10, 280_000], 0)] {
        let site = site(&[&ap(A, idle_ms[0]), &ap(B, idle_ms[1])]);
        assert_eq!(site.clients.iter().map(|client| client.radio).collect::<Vec<_>>(), [radio]);
    }
}

#[test]
fn mixed_up_aps_are_refused() {
    let (a, b) = (interface(0, "wlan0", A, "AP"), interface(0, "wlan0", B, "AP"));
    let error = |texts: &[&str]| try_import(texts).unwrap_err().to_string();
    assert!(error(&[&(a.clone() + &b)]).starts_with("ap0: line 8: wlan0 has another address"));
    let renamed = a.clone() + &b.replace("wlan0", "phy0-ap0");
    assert!(error(&[&renamed]).starts_with("ap0: line 8: phy0-ap0's address is unlike wlan0's"));
    assert!(error(&[&a, &a]).starts_with("ap1: 00:11:22:00:0a:00 is also a radio of ap0"));
    assert!(error(&[&a, "Dear diary\n"]).starts_with("ap1: line 1: nothing here"));
}
