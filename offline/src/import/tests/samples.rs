//! Output that people have published. It is not ours to ship, so these tests read it from
//! `shared/samples` beside the checkout, and are skipped without it.

use std::path::{Path, PathBuf};

use super::*;

fn folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/samples");
    if !folder.is_dir() {
        eprintln!("skipped: no samples in {}", folder.display());
        return None;
    }
    Some(folder)
}

fn text(folder: &Path, name: &str) -> String {
    TextFile::read(&folder.join(name)).unwrap().text
}

/// Each sample of `iw scan` that has a BSS's heading, by name, with a line feed before its text.
fn whole_scans(folder: &Path) -> Vec<(String, String)> {
    let files = std::fs::read_dir(folder.join("iw-scan")).unwrap();
    let files = files.map(|entry| TextFile::read(&entry.unwrap().path()).unwrap());
    let scans = files.map(|file| (file.name, format!("\n{}", file.text)));
    let whole: Vec<_> = scans.filter(|(_, text)| text.contains("\nBSS ")).collect();
    assert!(!whole.is_empty());
    whole
}

#[test]
fn a_bss_that_is_cut_after_any_line_never_narrows_in_silence() {
    let Some(folder) = folder() else { return };
    for (name, text) in whole_scans(&folder) {
        for entry in text.split("\nBSS ").skip(1).map(|entry| format!("BSS {entry}\n")) {
            let whole = site(&[&entry]).foreign[0].channel;
            let cuts = entry.match_indices('\n').map(|(at, _)| &entry[..=at]);
            for cut in cuts.flat_map(|cut| [cut.into(), format!("{cut}root@ap:~#\n")]) {
                let Ok((site, notes)) = try_import(&[&cut]) else { continue };
                let warned = notes.iter().any(|note| note.contains("cut short"));
                assert!(warned || site.foreign[0].channel == whole, "{name}: {cut}");
            }
        }
    }
}

/// Compares every BSS with a plain search of its text, which shares nothing with the parser.
#[test]
fn every_scanned_bss_has_the_channel_width_and_signal_of_its_text() {
    let Some(folder) = folder() else { return };
    for (name, text) in whole_scans(&folder) {
        let site = site(&[&text]);
        let mut loudest = vec![i32::MIN; site.foreign.len()];
        for entry in text.split("\nBSS ").skip(1) {
            let number = |key| {
                let (_, rest) = entry.split_once(key)?;
                rest.split(['.', '\n']).next()?.trim().parse::<i32>().ok()
            };
            let bssid = entry[..17].replace("xx:xx:xx:xx", "02:00:00:00").parse().unwrap();
            let has_it = |f: &airpact_coordinator::site::Foreign| {
                f.bssid == bssid || f.other_bssids.contains(&bssid)
            };
            let index = site.foreign.iter().position(has_it).unwrap();
            let width = match (entry.contains("width: 1 (80 MHz)"), number("segment 2:")) {
                (true, Some(1..)) => 160,
                (true, _) => 80,
                _ if entry.contains("offset: above") || entry.contains("offset: below") => 40,
                _ => 20,
            };
            let channel = site.foreign[index].channel;
            assert_eq!(Some(channel.primary_mhz() as i32), number("freq:"), "{name} {bssid}");
            assert_eq!(channel.width().mhz(), width, "{name} {bssid}");
            loudest[index] = loudest[index].max(number("signal:").unwrap());
        }
        let levels: Vec<_> = (0..).map(Sender::Foreign).zip(loudest).collect();
        let mut links: Vec<_> =
            site.radios.iter().flat_map(|r| &r.hears).map(|l| (l.sender, l.signal.get())).collect();
        links.sort();
        assert_eq!(links, levels, "{name}");
    }
}

#[test]
fn iwinfo_and_a_fragment_of_6_ghz() {
    let Some(folder) = folder() else { return };
    let heard_in = |text: &str| heard(&site(&[text]), 0);
    let expected = ["Btlkhrgl-750 52/80@58 -61", "Lcrmwbtd TwQn012 3.0KJl 100/20@100 -90"];
    assert_eq!(heard_in(&text(&folder, "iwinfo/modern-5ghz-vht.txt")), expected);
    assert_eq!(heard_in(&text(&folder, "iwinfo/ucode-6ghz-eht320.txt")), [" 33/320@63 -14"]);
    let fragment = text(&folder, "iw-scan/fragment-6ghz-he-operation.txt");
    assert!(try_import(&[&fragment]).unwrap_err().problem.contains("cut off"));
    assert_eq!(
        heard_in(&(bss("00:11:22:33:44:55", 5955, -50, "x") + &fragment)),
        ["x 1/160@15 -50"]
    );
}

#[test]
fn the_other_kinds_give_their_radios() {
    let Some(folder) = folder() else { return };
    let cases = [
        ("phy/ath10k-ath9k-3x3.txt", "36/80 at 17 dBm x3, 1/20 at 20 dBm x3"),
        ("phy/raspberry-pi.txt", "1/20 at 20 dBm x1"),
        ("phy/iw-dev.txt", "1/20 at 20 dBm x2, 36/80 at 20 dBm x2"),
        ("station/he-client-side.txt", "36/80 at 20 dBm x2, client -61"),
        ("station/mt7915-he.txt", "36/80 at 20 dBm x2, client -70"),
        ("survey/ath10k-ct-empty.txt", "36/20 at 20 dBm x2"),
        ("survey/ath9k-gluon.txt", "6/20 at 20 dBm x2, busy 37"),
        ("survey/ath9k-wr710n.txt", "13/20 at 20 dBm x2, busy 49"),
        ("survey/mt7612u-grepped.txt", "36/20 at 20 dBm x2, busy 61"),
        ("uci/wireless-scale-ath79", "11/20 at 12 dBm x2, 36/20 at 12 dBm x2"),
        ("uci/wireless-scale-mt798x", "11/20 at 9 dBm x2, 36/20 at 17 dBm x2"),
    ];
    for (name, expected) in cases {
        let site = site(&[&text(&folder, name)]);
        let radios = site.radios.iter().map(|r| format!("{} x{}", r.setting, r.streams));
        let busy =
            site.radios[0].surveys.iter().map(|s| format!("busy {}", s.busy.unwrap().percent()));
        let clients = site.clients.iter().map(|c| format!("client {}", c.hears[0].signal.get()));
        assert_eq!(
            radios.chain(busy).chain(clients).collect::<Vec<_>>().join(", "),
            expected,
            "{name}"
        );
    }
}
