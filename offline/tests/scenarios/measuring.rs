//! Scans and survey counters.

use crate::support::*;

#[test]
fn with_clients_attached_scans_are_of_one_channel_and_seconds_apart() {
    for seed in seeds() {
        let run = Run::settled(site(3, seed), seed);
        for radio in 0..6 {
            let wide = |it: &Action| matches!(it, Action::Scan(_, set) if set.iter().count() > 1);
            assert_eq!(run.times(radio, wide), []);
            let scans = run.scans(radio);
            assert!(scans.len() > 10 && scans.windows(2).all(|pair| pair[1] - pair[0] >= secs(2)));
        }
    }
}

#[test]
fn a_settled_radio_is_away_under_three_thousandths_of_the_time() {
    for seed in seeds() {
        let mut run = Run::settled(site(2, seed), seed);
        let before = run.record.radios.clone();
        run.pass(hours(2));
        for (before, after) in before.iter().zip(&run.record.radios) {
            let away = after.away.millis() - before.away.millis();
            assert!((1..hours(2).millis() * 3 / 1000).contains(&away), "{away} ms away");
        }
    }
}

#[test]
fn traffic_puts_scans_off_but_never_beyond_ten_minutes() {
    for seed in seeds() {
        let mut world = site(1, seed);
        add_client(&mut world, LOW, 60, 40_000);
        let mut run = Run::rested(world, seed);
        let since = run.now();
        run.pass(hours(2));
        let scans: Vec<Instant> = run.scans(LOW).into_iter().filter(|&at| at > since).collect();
        assert!((11..=24).contains(&scans.len()), "{} scans", scans.len());
        assert!(scans.windows(2).all(|pair| pair[1] - pair[0] <= secs(601)));
    }
}

#[test]
fn the_radios_of_one_ap_never_scan_at_once() {
    for seed in seeds() {
        let run = Run::settled(site(1, seed), seed);
        let mut scans = [run.scans(LOW), run.scans(HIGH)].concat();
        scans.sort();
        assert!(scans.windows(2).all(|pair| (pair[1] - pair[0]).millis() >= 120));
    }
}
