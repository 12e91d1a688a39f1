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
fn logs_and_their_site_file_give_the_same_bytes_in_any_encoding() {
    let (site, plan) = (of_house(&["import"]), of_house(&["plan", "--json"]));
    let windows = format!("\u{feff}{}", site.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let logged = format!("root@hall:~# airpact export\n{site}root@hall:~# ");
    for bytes in [site.as_bytes(), windows.as_bytes(), &utf16, logged.as_bytes()] {
        assert_eq!(output(&["plan", "-", "--json"], bytes), plan);
    }
}

#[test]
fn the_commands_set_what_the_plan_says() {
    let plan: serde_json::Value = serde_json::from_str(&of_house(&["plan", "--json"])).unwrap();
    let commands = of_house(&["plan", "--uci"]);
    assert_eq!(plan["radios"].as_array().unwrap().len(), 6);
    for radio in plan["radios"].as_array().unwrap() {
        let (ap, section) = radio["id"].as_str().unwrap().split_once('/').unwrap();
        let block = commands.split("\n\n").find(|block| block.starts_with(&format!("# On {ap}:")));
        let line = format!("uci set wireless.{section}.channel='{}'\n", radio["channel"]);
        assert!(block.unwrap().contains(&line), "{commands}");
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
