//! What a radio may do, by the law and by its owner's configuration.

use airpact_coordinator::site::Freedom;
use airpact_coordinator::site_file::Json;

use super::*;

#[test]
fn the_configuration_gives_limits_and_never_its_key() {
    let file = "config wifi-device 'radio1'\n option band '5g'\n option channel '44'\n\
        list channels '36-48'\n option htmode 'VHT40'\n option txpower '14'\n\
        config wifi-iface\n option device 'radio1'\n option key 'hunter2'\n";
    let show = "wireless.radio1=wifi-device\nwireless.radio1.band='5g'\nwireless.radio1.channel='44'\n\
        wireless.radio1.channels='36' '40' '44' '48'\nwireless.radio1.htmode='VHT40'\n\
        wireless.radio1.txpower='14'\nwireless.@wifi-iface[0]=wifi-iface\nwireless.@wifi-iface[0].key='hunter2'\n";
    let (found, notes) = try_import(&[file]).unwrap();
    assert_eq!(found, site(&[show]));
    assert_eq!(found.radios[0].setting.to_string(), "44/40 at 14 dBm");
    assert_eq!(found.radios[0].limits.channels, [36, 40, 44, 48].into_iter().collect());
    let broken = try_import(&[file.trim_end_matches("'\n")]).unwrap_err();
    assert_eq!(broken.line, Some(9));
    assert!(!format!("{} {notes:?} {broken}", Json(&found)).contains("hunter"));
}

#[test]
fn the_countrys_rules_give_channels_and_power() {
    let radio = &site(&[HALL]).radios[1];
    // 120 to 128 are legal too, but only after ten minutes of silence.
    let usable: Vec<u8> =
        [36..=64, 100..=116, 132..=140].into_iter().flat_map(|it| it.step_by(4)).collect();
    assert_eq!(radio.limits.channels.iter().collect::<Vec<_>>(), usable);
    assert_eq!(radio.dfs.iter().collect::<Vec<_>>(), usable[4..]);
    let elsewhere = site(&[&HALL.replace("DFS-ETSI", "DFS-FCC")]);
    assert!(elsewhere.radios[1].limits.channels.contains(124));
    let caps: Vec<_> = radio.limits.caps.iter().map(|cap| (cap.number, cap.max_tx.0)).collect();
    assert_eq!(caps, [(52, 20), (56, 20), (60, 20), (64, 20)]);
}

#[test]
fn without_a_country_the_dfs_channels_are_closed() {
    let highest = |text: &str| site(&[text]).radios[1].limits.channels.iter().max();
    let unset = HALL.replace("DFS-ETSI", "DFS-UNSET");
    assert_eq!(highest(&unset), Some(48));
    assert!(is_noted(&unset, "no country is set"));
    let in_use = "channel 52 (5260 MHz), width: 80 MHz, center1: 5290 MHz";
    let proven = unset.replace("channel 36 (5180 MHz), width: 80 MHz, center1: 5210 MHz", in_use);
    assert_eq!(highest(&proven), Some(140));
}

#[test]
fn a_drivers_own_domain_does_not_lift_the_countrys_rules() {
    let atheros = "phy#0\ncountry 99: DFS-UNSET\n(5140 - 5860 @ 80), (N/A, 30), (N/A)\n";
    let private = HALL.to_owned() + atheros + &atheros.replace("phy#0", "phy#1");
    assert_eq!(site(&[&private]), site(&[HALL]));
}

#[test]
fn a_radio_whose_whole_band_is_closed_is_held() {
    let text = interface(0, "wlan0", "00:11:22:33:44:55", "AP")
        + "Wiphy phy0\nBand 1:\nFrequencies:\n* 2412 MHz [1] (20.0 dBm) (no IR)\n";
    let found = site(&[&text]);
    assert_eq!(found.radios[0].freedom, Freedom::Held);
    assert_eq!(crate::site_file::read(&Json(&found).to_string()).unwrap().0, found);
}

#[test]
fn a_power_of_3_dbm_is_doubted_unless_the_owner_chose_it() {
    let text = interface(0, "wlan0", "00:11:22:33:44:55", "AP").replace("20.00", "3.00");
    assert!(is_noted(&text, "3 dBm"));
    let served = site(&[&format!("{text}Station 02:00:00:00:00:09 (on wlan0)\nsignal: -60 dBm\n")]);
    assert_eq!(served.clients[0].hears[0].signal.get(), -60);
    assert_eq!(served.radios[0].limits.min_tx.get(), 3);
    assert!(!is_noted(
        &(text + "config wifi-device a\noption band 2g\noption txpower 3\n"),
        "3 dBm"
    ));
}

#[test]
fn vendors_and_old_versions_have_their_own_spellings() {
    for line in ["option band '5G'", "option hwmode '11axa'"] {
        let text = format!("config wifi-device 'a'\n{line}\noption channel 'auto'\n");
        assert_eq!(settings(&text), ["36/80 at 20 dBm"]);
    }
    let unquoted = "wireless.a=wifi-device\nwireless.a.channel=11\n\
        wireless.@wifi-iface[0]=wifi-iface\nwireless.@wifi-iface[0].ssid=it's ours\n";
    assert_eq!(settings(unquoted), ["11/20 at 20 dBm"]);
}

#[test]
fn a_device_without_a_band_is_passed_over_unless_the_file_ends_in_it() {
    let ap = interface(0, "wlan0", "00:11:22:33:44:55", "AP") + "config wifi-device 'a'\n";
    assert!(try_import(&[&ap]).unwrap_err().problem.starts_with("cut short"));
    assert!(is_noted(&(ap + "option channel 'auto'\n"), "line 7: passed over"));
}

#[test]
fn two_radios_of_one_band_are_matched_with_their_sections_or_noted() {
    let radios = interface(0, "wlan0", "00:11:22:00:0a:00", "AP")
        + &interface(1, "wlan1", "00:11:22:00:0b:00", "AP").replace("2412", "2462");
    let device = |name, more| format!("config wifi-device {name}\noption band 2g\n{more}\n");
    let text = |clue| radios.clone() + &device("high", clue) + &device("low", "");
    for clue in ["option channel 11", "list channels 6-11"] {
        let ids: Vec<_> = site(&[&text(clue)]).radios.into_iter().map(|radio| radio.id).collect();
        assert_eq!(ids, ["ap0/low", "ap0/high"]);
    }
    assert!(is_noted(&text(""), "ap0/phy0 and 1 more: nothing says which wifi-device"));
}

#[test]
fn too_many_devices_are_refused_at_their_line() {
    let text = "config wifi-device\noption band 2g\n".repeat(300);
    assert_eq!(try_import(&[&text]).unwrap_err().line, Some(513));
}
