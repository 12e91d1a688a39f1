//! What terminals and people do to the text on its way: additions, cuts and damage.

use airpact_coordinator::site_file::Json;

use super::*;

#[test]
fn indents_colours_and_prompts_change_nothing() {
    let lines = || HALL.lines();
    let variants: [String; 8] = [
        HALL.replace("root@hall:~# ", "(base) me@pc:~$ ssh hall "),
        lines().map(|line| format!("> {line}\n")).collect(),
        lines().map(|line| format!("[2026-01-02 10:00:00.123] {line}\n")).collect(),
        lines()
            .map(|line| format!("{line}\n[10:00:00] [  812.345678] br-lan: port 2 is up\n"))
            .collect(),
        HALL.replace('\t', "\u{a0}   "),
        lines().map(|line| line.trim().to_owned() + " \n\n").collect(),
        lines().map(|line| format!("\u{1b}[1;32m{line}\u{1b}[0m\n")).collect(),
        lines()
            .filter(|line| !line.starts_with("root@"))
            .map(|line| line.to_owned() + "\n")
            .collect(),
    ];
    for variant in variants {
        assert_eq!(site(&[&variant]), site(&[HALL]), "{variant}");
    }
}

#[test]
fn other_commands_in_the_log_change_nothing() {
    let others = "root@hall:~# lsusb -v\nInterface Descriptor:\nbLength 9\n\
        root@hall:~# cat script\n{\nx = 1\n}\nroot@hall:~# ubus call system board | head -2\n{\n\"a\": 1,\n";
    assert_eq!(try_import(&[&(others.to_owned() + HALL)]).unwrap(), try_import(&[HALL]).unwrap());
}

#[test]
fn output_that_is_cut_before_a_prompt_is_noticed() {
    let prompt = "root@hall:~#\n";
    let scan = bss("00:11:22:33:44:55", 5180, -60, "x") + "HT capabilities:\n" + prompt;
    let (_, notes) = try_import(&[&scan]).unwrap();
    assert!(notes[0].starts_with("ap0: line 6: the output may be cut short"), "{notes:?}");
    let error = try_import(&[&format!("{{\n\"results\": [\n{prompt}{HALL}")]).unwrap_err();
    assert_eq!((error.line, error.problem.starts_with("cut short")), (Some(2), true));
}

#[test]
fn cuts_and_gaps_in_rules_and_configuration_are_noticed() {
    let up_to = |text| &HALL[..HALL.rfind(text).unwrap()];
    assert!(is_noted(up_to("\t(5150"), "may be cut short"));
    assert!(is_noted(up_to("\toption htmode"), "may be cut short"));
    assert!(is_noted(&HALL.replace("\toption htmode", "Hello\n\toption htmode"), "other text"));
    assert_eq!(try_import(&[HALL]).unwrap().1, [""; 0]);
}

#[test]
fn a_cut_scan_is_never_misread_in_silence() {
    let start = HALL.rfind("BSS 02:5e:11:08:c2:48").unwrap();
    let scan = &HALL[start..start + HALL[start..].find("root@").unwrap()];
    let whole = heard(&site(&[scan]), 0);
    for end in 0..scan.len() {
        match try_import(&[&scan[..end]]) {
            Err(error) => assert!(error.line.is_some(), "{error}"),
            Ok((site, notes)) => {
                let warned =
                    notes.iter().any(|note| note.starts_with("ap0: line") && note.contains("cut"));
                assert!(warned || heard(&site, 0) == whole, "{}", &scan[..end]);
            }
        }
    }
}

#[test]
fn damaged_logs_give_an_error_or_a_site_that_reads_back() {
    let mut rng = airpact_coordinator::rng::Rng::new(8);
    for _ in 0..400 {
        let mut bytes = HALL.as_bytes().to_vec();
        for _ in 0..4 {
            let at = rng.below(bytes.len() as u32) as usize;
            let end = (at + rng.below(12) as usize).min(bytes.len());
            let junk = ["", "\n", "-", "99999999999999999999", "é", "0"][rng.below(6) as usize];
            bytes.splice(at..end, junk.bytes());
        }
        if let Ok((site, _)) = try_import(&[&String::from_utf8_lossy(&bytes)]) {
            assert_eq!(crate::site_file::read(&Json(&site).to_string()).unwrap(), (site, vec![]));
        }
    }
}
