//! `airpact-offline simulate` as a user runs it.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::support::*;

fn simulate(arguments: &str, input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_airpact-offline"));
    command.arg("simulate").args(arguments.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("the program starts");
    let _ = child.stdin.take().expect("a pipe").write_all(input.as_bytes());
    child.wait_with_output().expect("the program ends")
}

#[test]
fn an_owners_export_is_simulated_with_a_timeline_and_a_summary() {
    let mut world = Blueprint::lived_in(3).build(1);
    configure(&mut world, |config| config.mode = Mode::Observe);
    let site = Run::rested(world, 1).text(0, "export");
    let output = simulate("- --for 10m", &site);
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(text.contains(" by plan\n") && text.ends_with("Every invariant held.\n"), "{text}");
    let summary: serde_json::Value =
        serde_json::from_slice(&simulate("- --for 10m --json", &site).stdout).unwrap();
    assert!(summary["clashes"][1].as_u64() < summary["clashes"][0].as_u64(), "{summary}");
}

#[test]
fn saved_iw_output_is_simulated_without_an_import() {
    let output = simulate("- --for 5m", include_str!("../../../examples/house/hall.txt"));
    assert!(output.stdout.ends_with(b"Every invariant held.\n"), "{output:?}");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    for (arguments, input, status, words) in [
        ("-", "{\"format\": 1, \"radios\": 3}", 1, "radios"),
        ("no-such-site.json", "", 1, "no-such-site.json"),
        ("--for 10", "", 2, "such as 20m"),
        ("--aps 100000", "", 2, "--aps"),
    ] {
        let output = simulate(arguments, input);
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{output:?}");
    }
}
