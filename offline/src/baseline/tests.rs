//! Each baseline on a site small enough to work out by hand.

use airpact_coordinator::id::Mac;
use airpact_coordinator::site::{Client, Foreign, Freedom, Limits, Link, Radio, Sender, Survey};
use airpact_coordinator::spectrum::{Band, Channel, WidthSet};
use airpact_coordinator::units::{Dbm, Permille};
use clap::ValueEnum;

use super::*;

fn link(radio: usize, dbm: i8) -> Link {
    Link { sender: Sender::Ours(radio as u16), signal: Dbm(dbm) }
}

fn radio(id: String, band: Band, numbers: &[u8]) -> Radio {
    let (channels, widths) = (numbers.iter().copied().collect(), WidthSet::up_to(Width::Mhz80));
    let limits =
        Limits { channels, widths, min_tx: Dbm(1), max_tx: Dbm(20), caps: Default::default() };
    let channel = Channel::new(band, numbers[0], Width::Mhz20).unwrap();
    Radio::new(id, Mac::default(), Setting { channel, tx: Dbm(20) }, limits)
}

/// 2.4 GHz radios in a row. Each hears the next at -50 dBm, and each further one 6 dB less.
fn row(count: usize) -> Site {
    let make = |index: usize| {
        let others = (0..count).filter(|&other| other != index);
        let hears =
            others.map(|other| link(other, -44 - 6 * other.abs_diff(index) as i8)).collect();
        Radio { hears, ..radio(format!("ap{index}/2g"), Band::Ghz2, &Vec::from_iter(1..=11)) }
    };
    Site { radios: (0..count).map(make).collect(), ..Site::default() }
}

fn add_foreign(site: &mut Site, number: u8, dbm: i8, load: u32) {
    let link = Link { sender: Sender::Foreign(site.foreign.len() as u16), signal: Dbm(dbm) };
    site.radios.iter_mut().for_each(|radio| radio.hears.push(link));
    site.foreign.push(Foreign {
        bssid: Mac::default(),
        other_bssids: Vec::new(),
        ssid: Vec::new(),
        channel: Channel::new(Band::Ghz2, number, Width::Mhz20).unwrap(),
        load: Some(Permille::new(load)),
    });
}

fn client(demand_kbps: u32, hears: &[Link]) -> Client {
    let (mac, hears) = (Mac::default(), hears.to_vec());
    Client { mac, radio: 0, demand_kbps, steerable: true, away: false, network: None, hears }
}

fn primaries(baseline: Baseline, site: &Site) -> Vec<u8> {
    baseline.choose(site, None, 1).settings.iter().map(|s| s.channel.primary()).collect()
}

fn powers(baseline: Baseline, site: &Site) -> Vec<i32> {
    baseline.choose(site, None, 1).settings.iter().map(|setting| setting.tx.get()).collect()
}

#[test]
fn acs_separates_only_aps_that_start_apart() {
    assert_eq!(primaries(Baseline::AcsTogether, &row(2)), [1, 1]);
    // The first AP keeps channel 4 busy, which counts against 6.
    assert_eq!(primaries(Baseline::AcsStaggered, &row(2)), [1, 11]);
}

#[test]
fn acs_goes_by_airtime_and_lcc_by_number_or_level() {
    let mut site = row(1);
    site.radios[0].limits.channels = [1, 6, 11].into_iter().collect();
    for (number, dbm, load) in
        [(1, -40, 10), (1, -40, 10), (6, -50, 500), (11, -75, 300), (11, -75, 300)]
    {
        add_foreign(&mut site, number, dbm, load);
    }
    assert_eq!(primaries(Baseline::AcsTogether, &site), [1]);
    assert_eq!(primaries(Baseline::LccCounting, &site), [6]);
    assert_eq!(primaries(Baseline::LccWeighing, &site), [11]);
    site.radios[0].surveys.push(Survey { number: 1, busy: Some(Permille::new(900)), noise: None });
    assert_eq!(primaries(Baseline::AcsTogether, &site), [6]);
}

#[test]
fn tip_shares_with_its_own_ap_before_a_foreign_one() {
    let mut site = row(2);
    add_foreign(&mut site, 1, -88, 10);
    add_foreign(&mut site, 6, -88, 10);
    assert_eq!(primaries(Baseline::Tip, &site), [11, 11]);
}

#[test]
fn tip_aims_at_the_faintest_listener() {
    assert_eq!(powers(Baseline::Tip, &row(1)), [20]);
    assert_eq!(powers(Baseline::Tip, &row(4)), [12, 6, 6, 12]);
}

#[test]
fn tpc_needs_three_neighbours_and_leaves_no_hole() {
    assert_eq!(powers(Baseline::Tpc, &row(3)), [20; 3]);
    let mut site = row(4);
    assert_eq!(powers(Baseline::Tpc, &site), [17, 11, 11, 17]);
    site.clients.push(client(100, &[link(0, -79)]));
    assert_eq!(powers(Baseline::Tpc, &site), [20, 11, 11, 17]);
}

#[test]
fn usteer_keeps_to_one_ap_and_dawn_spares_busy_clients() {
    let mut site = row(1);
    site.radios.extend(["ap0/5g", "ap1/5g"].map(|id| radio(id.into(), Band::Ghz5, &[36, 40])));
    site.clients = vec![
        client(20_000, &[link(0, -55), link(1, -72), link(2, -58)]),
        client(1000, &[link(0, -65), link(1, -72), link(2, -58)]),
        Client { steerable: false, ..client(1000, &[link(0, -55), link(1, -58)]) },
    ];
    assert_eq!(Baseline::Usteer.choose(&site, None, 1).moves, [Move { client: 0, radio: 1 }]);
    assert_eq!(Baseline::Dawn.choose(&site, None, 1).moves, [Move { client: 1, radio: 2 }]);
}

#[test]
fn every_baseline_keeps_to_limits_and_leaves_held_radios() {
    let mut site = row(5);
    site.radios[1].freedom = Freedom::Held;
    site.radios[2].limits.channels = [13].into_iter().collect();
    site.radios[3].limits.max_tx = Dbm(7);
    site.radios.push(radio("ap0/5g".into(), Band::Ghz5, &[36, 40, 44]));
    for baseline in Baseline::value_variants() {
        let plan =
            baseline.choose(&site, Some(Width::Mhz80), 1).into_plan(&site, &Policy::default());
        for (radio, assignment) in site.radios.iter().zip(&plan.radios) {
            assert!(radio.limits.allows(assignment.setting), "{baseline:?} on {}", radio.id);
        }
        assert_eq!(plan.radios[1].setting, site.radios[1].setting, "{baseline:?}");
        let widths = [0, 5].map(|radio| plan.radios[radio].setting.channel.width());
        assert_eq!(widths, [Width::Mhz20, Width::Mhz40], "{baseline:?}");
    }
}
