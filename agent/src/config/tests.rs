//! Whole files, good and bad.

use airpact_coordinator::plan::Objective;
use airpact_coordinator::spectrum::Width;

use super::*;

const KEY: &str = "0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f";

fn error_of(text: &str) -> String {
    Reading::of_text(text).error.unwrap().in_file("f".as_ref())
}

#[test]
fn the_stock_file_is_the_default() {
    let stock = "config airpact 'main'\n\toption mode 'observe' # c\n\toption key ''\n\
                 \tlist interface 'br-lan'\n\toption socket '/var/run/airpact.sock'\n";
    assert_eq!(Reading::of_text(stock), Reading::default());
}

#[test]
fn every_main_option_is_read() {
    let reading = Reading::of_text(&format!(
        "config airpact main\n o mode manage\n o key {KEY}\n o old_key {}\n o name 'Hall 2'\n\
         l interface 'eth0 eth1'\n l interface eth0\n l peer 192.0.2.1\n l peer [fd00::1]:9\n\
         o port 7\n o hostapd_dir /h\n o wireless /w\n o socket /s\n o state_dir /d\n\
         o objective interference\n o signal_floor -75\n o dfs off\n o power_control 0\n\
         o change_interval 5\n o quiet_window '23:30 - 5:00'\n o drift 6",
        "A".repeat(64)
    ));
    let mut expected = Config {
        mode: Mode::Manage,
        key: Some(SiteKey([0x0f; 32])),
        old_key: Some(SiteKey([0xaa; 32])),
        name: "Hall 2".into(),
        interfaces: vec!["eth0".into(), "eth1".into()],
        port: 7,
        peers: vec!["192.0.2.1:7".parse().unwrap(), "[fd00::1]:9".parse().unwrap()],
        hostapd_dir: "/h".into(),
        wireless: "/w".into(),
        socket: "/s".into(),
        state_dir: "/d".into(),
        dfs: false,
        power_control: false,
        change_interval: Duration::from_mins(5),
        quiet_window: Some(Window { start: 1410, end: 300 }),
        drift_db: 6,
        ..Config::default()
    };
    expected.policy.objective = Objective::Interference;
    expected.policy.signal_floor = Dbm(-75);
    assert_eq!(reading, Reading { config: expected, error: None, warnings: vec![] });
}

#[test]
fn radio_sections_pin_and_limit() {
    let reading = Reading::of_text(
        "config radio radio0\n o channel 6\n o channels '1, 6 11'\n o txpower 9\n\
         config radio\n o name wl-1\n o exclude 1\n l channels 36-44\n l widths '20 80'",
    );
    let [first, second] = &reading.config.radios[..] else { panic!("{reading:?}") };
    assert_eq!((first.name.as_str(), first.channel), ("radio0", Some(6)));
    assert_eq!(first.channels, Some([1, 6, 11].into_iter().collect()));
    assert_eq!((first.min_tx, first.max_tx), (Some(Dbm(9)), Some(Dbm(9))));
    assert!(second.exclude && second.name == "wl-1");
    assert!([36, 40, 44].iter().all(|&number| second.channels.unwrap().contains(number)));
    assert_eq!(second.widths, Some([Width::Mhz20, Width::Mhz80].into_iter().collect()));
}

#[test]
fn an_error_names_file_line_and_option() {
    assert_eq!(
        error_of("config airpact\n\n\toption mode 'man\x1bage'"),
        "f:3: option mode: expected 'observe' or 'manage', not 'man\\x1bage'"
    );
    for (section, line) in [
        ("airpact", "o port 65536"),
        ("airpact", "o peer ap.lan"),
        ("airpact", "o interface a/b"),
        ("airpact", "o quiet_window 02:00-02:00"),
        ("airpact", "o quiet_window 02:00-24:01"),
        ("airpact", "o dfs maybe"),
        ("airpact", "l port '1'; l port 2"),
        ("radio r", "o channel 15"),
        ("radio r", "o channels 48-36"),
        ("radio r", "o widths 30"),
        ("radio r", "o max_txpower -1"),
    ] {
        let option = line.split(' ').nth(1).unwrap();
        let error = error_of(&format!("config {section}\n{line}"));
        assert!(error.starts_with(&format!("f:2: option {option}: ")), "{error}");
    }
}

#[test]
fn a_radio_that_contradicts_itself_is_refused() {
    assert!(error_of("config radio").contains("name"));
    assert!(error_of("config radio r\no min_txpower 9\no max_txpower 8").contains("above"));
    assert!(error_of("config radio r\no channel 6\nl channels 1").contains("not in"));
    assert!(error_of("config radio r\nconfig radio\no name r").contains("already"));
}

#[test]
fn no_message_shows_a_key_wherever_it_was_put() {
    for line in ["o key K0", "o key 0f0f", "o mode K", "o K 1", "K", "o key 'K", "o key a K", "c K"]
    {
        let reading = Reading::of_text(&format!("config airpact\n{}", line.replace('K', KEY)));
        let problems: Vec<_> = reading.error.iter().chain(&reading.warnings).collect();
        assert_eq!(problems.len(), 1, "{line}");
        assert!(!problems[0].message.contains("0f0f"), "{}", problems[0].message);
    }
}

#[test]
fn the_unknown_warns_and_the_rest_holds() {
    let reading = Reading::of_text("config airpact\no mdoe manage\no port 9\nconfig future\no a b");
    assert_eq!((reading.error, reading.config.port), (None, 9));
    assert_eq!(reading.warnings.iter().map(|warning| warning.line).collect::<Vec<_>>(), [2, 4]);
}
