//! Each tool's way of saying things.

use airpact_coordinator::spectrum::{Band, Standard};
use airpact_coordinator::units::Dbm;

use super::*;

#[test]
fn iw_widths_come_from_the_operation_elements() {
    let ht = |offset, width| {
        format!(
            "HT operation:\n* secondary channel offset: {offset}\n* STA channel width: {width}\n"
        )
    };
    let vht = |width, first, second| {
        ht("above", "any")
            + &format!(
                "VHT operation:\n* channel width: {width}\n* center freq segment 1: {first}\n"
            )
            + &format!("* center freq segment 2: {second}\n")
    };
    let six = |heading, width, first, second| {
        format!("{heading}\nChannel Width: {width}\nCenter Frequency Segment 0: {first}\n")
            + &format!("Center Frequency Segment 1: {second}\n")
    };
    let he = six("6 Ghz Operation Information: 0x01", "80+80 or 160 MHz", 39, 47);
    let cases = [
        (2437, ht("below", "any"), "6/40@4"),
        (2437, ht("above", "20 MHz"), "6/20@6"),
        (2437, ht("above", "any") + "Secondary Channel Offset: no secondary (0)\n", "6/40@8"),
        (2437, vht("1 (80 MHz)", 8, 0), "6/40@8"),
        (5180, vht("0 (20 or 40 MHz)", 38, 0), "36/40@38"),
        (5180, vht("1 (80 MHz)", 42, 0), "36/80@42"),
        (5180, vht("1 (80 MHz)", 42, 50), "36/160@50"),
        (5180, vht("2 (160 MHz)", 50, 0), "36/160@50"),
        (5180, vht("80+80 MHz", 50, 0), "36/160@50"),
        (5180, vht("3 (80+80 MHz)", 42, 155), "36/80@42"),
        (6115, six("6 GHz Operation Information:", "40 MHz", 35, 0), "33/40@35"),
        (6115, he.clone(), "33/160@47"),
        (6115, he + &six("EHT Operation Info: 0x04", "320 MHz", 47, 63), "33/320@63"),
    ];
    for (mhz, elements, expected) in cases {
        let text = bss("00:11:22:33:44:55", mhz, -60, "x") + &elements;
        assert_eq!(heard(&site(&[&text]), 0), [format!("x {expected} -60")], "{text}");
    }
}

#[test]
fn old_iwinfo_gives_the_radio_and_its_neighbours() {
    let text = "\
wlan0     ESSID: \"Mode: Client\"
          Access Point: 00:11:22:33:44:55
          Mode: Master  Channel: 11 (2.462 GHz)
          Tx-Power: 17 dBm  Link Quality: unknown/70
          Signal: unknown  Noise: -93 dBm
          Supports VAPs: yes  PHY name: phy0
Cell 01 - Address: 00:AA:22:33:44:55
          ESSID: \"Channel: 9 Signal: -1 dBm\"
          Mode: Master  Channel: 6
          Signal: -71 dBm  Quality: 39/70
Cell 02 - Address: 00:BB:22:33:44:55
          ESSID: unknown
          Mode: Master  Channel: 1
          Signal: -80 dBm  Quality: 30/70
";
    let site = site(&[text]);
    let radio = &site.radios[0];
    assert_eq!((&*radio.id, radio.setting.to_string()), ("ap0/phy0", "11/20 at 17 dBm".into()));
    assert_eq!(radio.noise, Some(Dbm(-93)));
    assert_eq!(heard(&site, 0), ["Channel: 9 Signal: -1 dBm 6/20@6 -71", " 1/20@1 -80"]);
}

/// An entry of `iwinfo`.
fn iwinfo(channel: &str, mode: &str, centre: &str) -> String {
    format!(
        "wlan0 ESSID: \"x\"\nAccess Point: 00:11:22:33:44:55\n\
         Mode: Master  Channel: {channel}  HT Mode: {mode}\nCenter Channel 1: {centre} 2: unknown\n\
         Tx-Power: 20 dBm\nSupports VAPs: yes  PHY name: wl0\n"
    )
}

#[test]
fn iwinfos_live_centre_overrules_its_configured_mode() {
    let cases = [
        ("6 (2.437 GHz)", "HE40", "6", "6/20"),
        ("36 (5.180 GHz)", "HE160", "42", "36/80"),
        ("36 (5.180 GHz)", "unknown", "38", "36/40"),
        ("36 (5.180 GHz)", "VHT80", "unknown", "36/80"),
    ];
    for (channel, mode, centre, expected) in cases {
        assert_eq!(settings(&iwinfo(channel, mode, centre)), [format!("{expected} at 20 dBm")]);
    }
}

#[test]
fn a_bare_channel_number_is_in_the_band_of_the_radio_that_scanned() {
    let text = iwinfo("1 (5.955 GHz)", "HE20", "1")
        + "root@ap:~# iwinfo wlan0 scan\nCell 01 - Address: 00:AA:22:33:44:55\nESSID: \"n\"\n\
           Mode: Master  Channel: 5\nSignal: -50 dBm\n";
    assert_eq!(site(&[&text]).foreign[0].channel.band(), Band::Ghz6);
}

#[test]
fn a_width_that_iwinfo_calls_unknown_is_read_from_the_centres() {
    for (first, second, expected) in [(0, 0, 40), (42, 0, 80), (42, 50, 160), (50, 0, 160)] {
        let text = format!(
            "Cell 01 - Address: 00:AA:22:33:44:55\nMode: Master  Channel: 36\nSignal: -50 dBm\n\
             HT Operation:\nSecondary Channel Offset: above\nChannel Width: unknown\n\
             VHT Operation:\nChannel Width: unknown\n\
             Center Frequency 1: {first}\nCenter Frequency 2: {second}\n"
        );
        assert_eq!(site(&[&text]).foreign[0].channel.width().mhz(), expected);
    }
}

#[test]
fn one_ap_may_be_listed_twice() {
    let guests = interface(0, "wlan0-1", "00:aa:bb:cc:dd:ee", "AP").replace("phy#0\n", "");
    let listing = interface(0, "wlan0", "00:11:22:33:44:55", "AP") + &guests;
    assert_eq!(settings(&listing.repeat(2)), ["1/20 at 20 dBm"]);
    let other_band = interface(0, "wlan1", "00:cc:00:00:00:01", "AP").replace("2412", "5180");
    assert_eq!(settings(&(listing + &other_band)).len(), 2);
}

#[test]
fn one_radio_may_have_two_names() {
    let text =
        interface(0, "wl0-ap0", "00:11:22:33:44:55", "AP") + &iwinfo("1 (2.412 GHz)", "HT20", "1");
    assert_eq!(settings(&text), ["1/20 at 20 dBm"]);
}

#[test]
fn a_width_that_is_assumed_is_noted() {
    let scan = |mhz| bss("00:11:22:33:44:55", mhz, -60, "x");
    let texts = [
        scan(6295),
        scan(6295)
            + "HT Operation:\nSecondary Channel Offset: no secondary\nSTA channel width: any\n",
        r#"{"results": [{"bssid": "00:11:22:33:44:55", "channel": 36, "signal": -60}]}"#.into(),
        iwinfo("36 (5.180 GHz)", "unknown", "unknown"),
    ];
    for text in texts {
        assert!(is_noted(&text, "20 MHz is assumed"), "{text}");
    }
    assert!(!is_noted(&scan(5180), "20 MHz is assumed"));
}

#[test]
fn a_60_ghz_radio_is_passed_over() {
    let sixty = interface(1, "wlan1", "00:11:22:33:45:55", "AP").replace("2412", "60480");
    assert_eq!(try_import(&[&sixty]).unwrap_err().line, Some(5));
    let text = sixty + &interface(0, "wlan0", "00:11:22:33:44:55", "AP");
    assert_eq!(settings(&text), ["1/20 at 20 dBm"]);
    assert!(is_noted(&text, "line 5: passed over"));
}

#[test]
fn a_failed_command_is_noted_unless_the_next_made_up_for_it() {
    let (ap, scan) = (
        interface(0, "wlan0", "00:11:22:33:44:55", "AP"),
        bss("00:aa:22:33:44:55", 2412, -60, "x"),
    );
    let (busy, full) = ("Resource busy (-16)", "No buffer space available (-105)");
    let noted = |cause, rest| is_noted(&format!("{ap}command failed: {cause}\n{rest}"), "failed");
    assert!(noted(busy, &*scan) && noted(full, "") && !noted(full, &scan));
}

#[test]
fn ubus_replies_are_read_among_prompts() {
    let text = r#"root@ap:~# ubus call iwinfo info '{"device":"wlan1"}'
{"phy": "phy1", "bssid": "00:11:22:33:44:55", "mode": "Master", "frequency": 5220,
 "htmode": "HE80", "txpower": 23}
root@ap:~# ubus call iwinfo scan '{"device":"wlan1"}'
{
  "results": [
    {"ssid": "}咖啡\"", "bssid": "00:AA:22:33:44:55", "channel": 100, "signal": 4294967235,
     "ht_operation": {"secondary_channel_offset": "above", "channel_width": 20},
     "vht_operation": {"channel_width": 40, "center_freq_1": 102, "center_freq_2": 0}}
  ]
}
"#;
    let site = site(&[text]);
    assert_eq!(site.radios[0].setting.to_string(), "44/80 at 23 dBm");
    assert_eq!(site.radios[0].standard, Standard::Ax);
    assert_eq!(heard(&site, 0), ["}咖啡\" 100/40@102 -61"]);
}

#[test]
fn absurd_survey_counters_are_left_out() {
    let survey = |mhz, active: u64, busy: u64| {
        format!(
            "frequency: {mhz} MHz\nchannel active time: {active} ms\nchannel busy time: {busy} ms\n"
        )
    };
    let text =
        survey(2412, 1000, 250) + &survey(2437, 1000, 14_986_490_482_870_210) + &survey(2462, 0, 0);
    let surveys = &site(&[&text]).radios[0].surveys;
    assert_eq!(
        surveys.iter().map(|s| (s.number, s.busy.unwrap().get())).collect::<Vec<_>>(),
        [(1, 250)]
    );
}
