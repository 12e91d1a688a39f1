use airpact_coordinator::site::{Freedom, Link};
use airpact_coordinator::site_file::Json;
use airpact_coordinator::units::Dbm;
use serde_json::json;

use super::*;

fn plain() -> serde_json::Value {
    let radio = |id: &str, bssid: &str| {
        json!({"id": id, "bssid": bssid, "band": "2.4", "channel": 1, "width": 20, "tx_dbm": 20,
               "channels": [1, 6, 11], "widths": [20], "hears": []})
    };
    json!({
        "format": 1,
        "radios": [radio("a", "02:00:00:01:00:10"), radio("b", "02:00:00:02:00:10")],
        "foreign": [{"bssid": "02:00:00:09:00:10", "other_bssids": ["02:00:00:09:00:11"],
                     "band": "2.4", "channel": 6, "width": 20}],
        "clients": [{"mac": "02:00:01:00:00:01", "radio": "b"}]
    })
}

/// Reads the plain site with the value at `pointer` replaced.
fn read_with(pointer: &str, value: serde_json::Value) -> Result<(Site, Vec<String>), Error> {
    let mut site = plain();
    let (parent, name) = pointer.rsplit_once('/').unwrap();
    site.pointer_mut(parent).unwrap()[name] = value;
    read(&site.to_string())
}

#[test]
fn every_field_survives_writing_and_reading() {
    let full = json!({
        "format": 1,
        "radios": [{
            "id": "hall \"é\"\\\u{1b}[2J", "bssid": "02:00:00:01:00:10",
            "other_bssids": ["06:00:00:01:00:10"], "band": "5", "channel": 52, "width": 40,
            "tx_dbm": 20, "channels": [36, 40], "widths": [20, 40], "min_tx_dbm": 5,
            "max_tx_dbm": 23, "dfs": [52], "unscanned": [40], "standard": "ax", "streams": 4,
            "noise_dbm": -92, "freedom": "free", "busy_hour_kbps": 9000, "traffic_kbps": 12,
            "caps": [{"channel": 36, "max_tx_dbm": 17, "widths": [20]}],
            "surveys": [{"channel": 36, "busy": 0.025, "noise_dbm": -90}, {"channel": 40}],
            "networks": [7, 4_000_000_000_u32], "hears": []
        }],
        "foreign": [
            {"bssid": "02:00:00:09:00:10", "band": "2.4", "channel": 6, "width": 40, "centre": 4,
             "load": 1.0, "ssid": "\\xff\\x5c\""},
            {"bssid": "02:00:00:0a:00:10", "band": "6", "channel": 5, "width": 20, "ssid": "咖啡"}
        ],
        "clients": [{
            "mac": "02:00:01:00:00:01", "radio": "hall \"é\"\\\u{1b}[2J", "demand_kbps": 7,
            "steerable": true, "away": true, "network": 7,
            "hears": [{"bssid": "02:00:00:09:00:10", "signal_dbm": -55}]
        }]
    });
    let (site, warnings) = read(&full.to_string()).unwrap();
    assert_eq!(warnings, [""; 0]);
    assert_eq!(site.foreign[0].ssid, b"\xff\\\"");
    let written = Json(&site).to_string();
    assert!(!written.contains('\u{1b}'));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&written).unwrap(), full);
}

#[test]
fn a_bad_value_is_named_by_its_field() {
    let cases = [
        ("/format", json!(2), "format", "newer"),
        ("/radios", json!({}), "radios", "expected a list"),
        ("/radios/1/id", json!("a"), "radios[1].id", "duplicate id \"a\""),
        ("/radios/1/id", json!(null), "radios[1].id", "missing"),
        ("/radios/1/bssid", json!("02:00:00:01:00:10"), "radios[1].bssid", "radios[0] has it"),
        ("/radios/0/bssid", json!("02:00"), "radios[0].bssid", "an address"),
        ("/radios/0/band", json!("60"), "radios[0].band", "found \"60\""),
        ("/radios/0/channel", json!(36), "radios[0].channel", "2.4 GHz"),
        ("/radios/0/channel", json!("6"), "radios[0].channel", "found \"6\""),
        ("/radios/0/width", json!(80), "radios[0].width", "cannot be 80 MHz"),
        ("/radios/0/tx_dbm", json!(17.5), "radios[0].tx_dbm", "whole"),
        ("/radios/0/channels", json!([1, 15]), "radios[0].channels[1]", "found 15"),
        ("/radios/0/channels", json!([]), "radios[0].channels", "no allowed setting"),
        ("/radios/0/widths", json!([40]), "radios[0].widths", "no allowed setting"),
        ("/foreign/0/load", json!(20), "foreign[0].load", "from 0 to 1"),
        ("/clients/0/radio", json!("c"), "clients[0].radio", "no radio"),
        ("/clients/0/demand_kbps", json!(-1), "clients[0].demand_kbps", "found -1"),
        ("/radios", json!(vec![0; MAX_RADIOS + 1]), "radios", "the limit is 4000"),
    ];
    for (pointer, value, field, words) in cases {
        let error = read_with(pointer, value).unwrap_err();
        assert_eq!(error.field, field);
        assert!(error.problem.contains(words), "{error}");
    }
}

#[test]
fn errors_give_the_line() {
    let error = |text: &str| read(text).unwrap_err().to_string();
    assert_eq!(error("{\n\"format\": 1,\n\"format\": 1}"), "line 3: format: is given twice");
    assert_eq!(error("{\n\"format\": [1,"), "line 2: broken JSON: the file is cut short");
    assert!(error("{\n\n\"format\" 1}").starts_with("line 3: broken JSON at column 10"));
}

#[test]
fn unknown_fields_warn_once_for_each_name() {
    let text = plain().to_string().replace("\"hears\"", "\"colour\":1,\"hears\"");
    let expected = "radios[0].colour and 1 more: the unknown field \"colour\" is passed over";
    assert_eq!(read(&text).unwrap().1, [expected]);
}

#[test]
fn a_radio_is_heard_once_and_strangers_are_passed_over() {
    let hears = json!([
        {"bssid": "02:00:00:09:00:10", "signal_dbm": -70},
        {"bssid": "02:00:00:09:00:11", "signal_dbm": -66.4},
        {"bssid": "02:00:00:01:00:10", "signal_dbm": -10},
        {"bssid": "02:00:00:77:00:10", "signal_dbm": -50}
    ]);
    let (site, warnings) = read_with("/radios/0/hears", hears).unwrap();
    assert_eq!(site.radios[0].hears, [Link { sender: Sender::Foreign(0), signal: Dbm(-66) }]);
    assert!(matches!(&warnings[..], [only] if only.starts_with("radios[0].hears[3].bssid")));
}

#[test]
fn limits_decide_freedom_and_power() {
    let (site, _) = read_with("/radios/0/channel", json!(3)).unwrap();
    let [outside, inside] = &site.radios[..] else { panic!("two radios") };
    assert_eq!((outside.freedom, inside.freedom), (Freedom::MustComply, Freedom::Free));
    assert_eq!((inside.limits.min_tx, inside.limits.max_tx), (Dbm(20), Dbm(20)));
}
