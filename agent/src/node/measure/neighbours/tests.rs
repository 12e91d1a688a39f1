use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::PeerRadio;
use airpact_coordinator::site::Setting;

use super::*;
use crate::node::fixtures::{at, beacon, channel};

fn peer(id: u16, number: u8, tx: i8) -> Nearby {
    let setting = Setting { channel: channel(number), tx: Dbm(tx) };
    let bssid = beacon(id, number, 0).bssid;
    Nearby(vec![PeerRadio { node: NodeId([1; 8]), bssid, setting }].into())
}

#[test]
fn a_bss_counts_once_heard_again_later() {
    let mut table = Neighbours::default();
    for (secs, confirmed) in [(0, 0), (5, 0), (25, 1)] {
        table.hear(at(secs), beacon(1, 6, -60), false);
        assert_eq!(table.confirmed().count(), confirmed, "after {secs} s");
    }
}

#[test]
fn only_scans_of_its_own_channel_age_a_bss() {
    let mut table = Neighbours::default();
    table.hear(at(0), beacon(1, 6, -60), true);
    for (number, left) in [(1, 1), (6, 0)] {
        (0..MAX_MISSES).for_each(|_| table.expect_on(&[number].into_iter().collect()));
        table.expire(at(100));
        assert_eq!(table.all().len(), left);
    }
}

#[test]
fn a_flood_neither_counts_nor_displaces_real_neighbours() {
    let mut table = Neighbours::default();
    (0..20).for_each(|id| table.hear(at(0), beacon(id, 6, -85), true));
    (100..5000).for_each(|id| table.hear(at(id.into()), beacon(id, 1, -30), false));
    assert_eq!(table.all().len(), MAX_NEIGHBOURS);
    assert_eq!(table.confirmed().count(), 20);
}

#[test]
fn a_copy_of_a_peers_bssid_on_another_channel_is_ignored() {
    let mut table = Neighbours::default();
    table.hear(at(0), beacon(1, 6, -80), true);
    table.recognise(&peer(1, 6, 20));
    table.hear(at(60), beacon(1, 11, -30), false);
    assert_eq!((table.all()[0].channel, table.all()[0].signal()), (channel(6), Dbm(-80)));
}

#[test]
fn a_peers_power_change_is_confirmed_or_doubted_by_ear() {
    for (heard, followed) in [(-69, true), (-61, false)] {
        let mut table = Neighbours::default();
        table.hear(at(0), beacon(1, 6, -60), true);
        table.recognise(&peer(1, 6, 20));
        table.recognise(&peer(1, 6, 10));
        assert_eq!(table.all()[0].signal(), Dbm(-70));
        assert_eq!(table.channel_to_check(), Some(6));
        (1..=4).for_each(|i| table.hear(at(60 * i), beacon(1, 6, heard), false));
        assert_eq!(table.report(at(0), &|_| None)[0].followed_power, Some(followed));
    }
}

#[test]
fn a_strangers_advert_gives_its_load_up_to_what_was_measured() {
    let advert = Some(Advert { stations: 4, load_percent: 40, efficiency: 20, site: [1; 4] });
    let mut table = Neighbours::default();
    table.hear(at(0), Beacon { advert, ..beacon(1, 6, -60) }, true);
    let load = |busy| table.report(at(0), &|_| Some(Permille::new(busy)))[0].load.unwrap().get();
    assert_eq!([load(900), load(150)], [400, 150]);
}
