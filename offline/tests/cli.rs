//! `plan`, `import` and `report` as a user runs them.

#![cfg(test)]

use std::io::Write;
use std::process::{Command, Output, Stdio};

const HOUSE: [&str; 3] = ["attic.txt", "hall.txt", "kitchen.txt"];

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_airpact-offline"));
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/house"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(arguments: &[&str], input: &[u8]) -> Output {
    let mut child = command(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

fn output(arguments: &[&str], input: &[u8]) -> String {
    let output = run(arguments, input);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn of_house(arguments: &[&str]) -> String {
    output(&[arguments, &HOUSE].concat(), b"")
}

#[test]
fn the_example_needs_no_assumption() {
    let warnings = run(&[&["import"][..], &HOUSE].concat(), b"").stderr;
    assert_eq!(String::from_utf8(warnings).unwrap(), "");
}

#[test]
fn logs_and_their_site_file_give_the_same_bytes_in_any_encoding() {
    let (site, plan) = (of_house(&["import"]), of_house(&["plan", "--json"]));
    let windows = format!("\u{feff}{}", site.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let logged = format!("root@hall:~# airpact export\n{site}root@hall:~# ");
    for bytes in [site.as_bytes(), windows.as_bytes(), &utf16, logged.as_bytes()] {
        assert_eq!(output(&["plan", "-", "--json"], bytes), plan);
    }
}

/// What `plan --uci` sets, when run by a shell on a router with one Wi-Fi 6 radio, `wifi1`.
fn set_by_hand(site: &str) -> Vec<String> {
    let router = r#"wifi() { :; }
        uci() { case "$*" in
            "show wireless") echo "wireless.wifi1.band='5g'";;
            "-q get wireless.wifi1.htmode") echo HE40;;
            set*) echo "${2#wireless.}";;
        esac; }
    "#;
    let script = router.to_owned() + &output(&["plan", "-", "--uci"], site.as_bytes());
    let shell = Command::new("sh").args(["-ec", &script]).output().unwrap();
    assert!(shell.status.success(), "{script}");
    String::from_utf8(shell.stdout).unwrap().lines().map(str::to_owned).collect()
}

/// A site of 5 GHz radios with these ids, each of which has to go from 36/80 to 149/80.
fn moving(ids: &[&str]) -> String {
    let radio = |(index, id): (usize, &&str)| {
        serde_json::json!({
            "id": id, "bssid": format!("02:00:00:00:0{index}:00"), "band": "5", "channel": 36,
            "width": 80, "tx_dbm": 23, "channels": [149, 153, 157, 161], "widths": [80],
        })
    };
    let radios: Vec<_> = ids.iter().enumerate().map(radio).collect();
    serde_json::json!({"format": 1, "radios": radios}).to_string()
}

#[test]
fn the_commands_set_what_the_plan_says() {
    let plan: serde_json::Value = serde_json::from_str(&of_house(&["plan", "--json"])).unwrap();
    let planned = plan["radios"].as_array().unwrap().iter().map(|radio| {
        let (_, section) = radio["id"].as_str().unwrap().split_once('/').unwrap();
        format!("{section}.channel={}", radio["channel"])
    });
    let mut set = set_by_hand(&of_house(&["import"]));
    set.retain(|line| line.contains(".channel="));
    assert_eq!((set.len(), set), (6, planned.collect()));
}

#[test]
fn the_commands_neither_raise_power_nor_set_what_is_only_guessed() {
    let after_channel = |id| set_by_hand(&moving(&[id]))[1..].join(" ");
    assert_eq!(after_channel("ap/radio1"), "radio1.htmode=VHT80 radio1.txpower=23");
    assert_eq!(after_channel("ap/phy1"), "wifi1.htmode=HE80 wifi1.txpower=23");
    assert_eq!(after_channel("ap/5GHz"), "wifi1.htmode=HE80");
    for (known, guessed) in [(":23", ":3"), ("02:00:00", "02:ff:00")] {
        assert_eq!(set_by_hand(&moving(&["ap/radio1"]).replace(known, guessed)).len(), 2);
    }
    assert_eq!(set_by_hand(&moving(&["ap/phy0", "ap/phy2"])), [""; 0]);
}

#[test]
fn a_report_overwrites_no_input() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("hall");
    let (file, text) = (folder.join("iw.txt"), include_str!("../../examples/house/hall.txt"));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(&file, text).unwrap();
    for input in [&file, &folder] {
        let arguments = ["report", input.to_str().unwrap(), "-o", file.to_str().unwrap()];
        assert_eq!(run(&arguments, b"").status.code(), Some(1));
        assert_eq!(std::fs::read_to_string(&file).unwrap(), text);
    }
}

#[test]
fn every_command_that_imports_takes_a_network_for_ours() {
    let scan = b"BSS 00:11:22:33:44:55\nfreq: 2452\nsignal: -40.00 dBm\nSSID: home\nWMM:\n";
    assert!(output(&["import", "-", "--ours", "home"], scan).contains("\"foreign\": []"));
    for command in [&["plan"][..], &["report"], &["simulate", "--for", "5s"]] {
        let shown = |ours| output(&[command, &["-", "--ours", ours]].concat(), scan);
        assert!(shown("home").contains("9/20"), "{}", shown("home"));
        assert_ne!(shown("home"), shown("other"));
    }
}

#[test]
fn a_hostile_id_stays_text() {
    let site = of_house(&["import"]).replace("hall/", r"\u001b[2J\nreboot\n</script>/");
    for arguments in [&["plan", "-"][..], &["plan", "-", "--uci"], &["report", "-"]] {
        let text = output(arguments, site.as_bytes());
        assert!(!text.contains('\u{1b}') && !text.contains("\nreboot"), "{text}");
    }
}

#[test]
fn exit_status_tells_bad_input_from_wrong_usage() {
    let failure = |arguments: &[&str], input: &[u8]| {
        let output = run(arguments, input);
        assert!(output.stdout.is_empty());
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    let expected = "airpact-offline: standard input: line 1: radios: expected a list, found 3\n";
    assert_eq!(
        failure(&["plan", "-"], br#"{"format": 1, "radios": 3}"#),
        (Some(1), expected.into())
    );
    assert_eq!(failure(&["import", "absent.txt"], b"").0, Some(1));
    assert!(failure(&["import", "."], b"").1.contains("write FOLDER/*"));
    assert_eq!(failure(&["plan", "hall.txt", "--objective", "joy"], b"").0, Some(2));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = command(&["import", "-"]).spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(include_bytes!("../../examples/house/hall.txt")).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
