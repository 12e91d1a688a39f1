use alloc::vec;

use super::*;
use crate::id::{Mac, RadioId};
use crate::message::{ClientReport, Heard, MAX_CLIENTS, MAX_NEIGHBOURS, MAX_RADIOS, Need};
use crate::site::{Limits, Network, Setting};
use crate::spectrum::{Band, Channel, ChannelSet, Standard, Width, WidthSet};
use crate::text::truncated;

fn mac(last: u8) -> Mac {
    Mac([2, 0, 0, 0, 0, last])
}

fn channel(number: u8) -> Channel {
    Channel::new(Band::Ghz2, number, Width::Mhz20).unwrap()
}

fn hears(last: u8, number: u8, dbm: i8) -> Neighbour {
    Neighbour {
        bssid: mac(last),
        channel: channel(number),
        signal: Dbm(dbm),
        sender_tx: None,
        followed_power: None,
        age_mins: 0,
        twin: None,
        load: None,
    }
}

fn report(last: u8, tx: i8, neighbours: Vec<Neighbour>) -> Report {
    let radio = RadioReport {
        id: RadioId(0),
        name: truncated("radio0"),
        bssids: vec![mac(last)].into(),
        setting: Setting { channel: channel(1), tx: Dbm(tx) },
        limits: Limits {
            channels: (1..=11).collect(),
            widths: WidthSet::only(Width::Mhz20),
            min_tx: Dbm(5),
            max_tx: Dbm(20),
            caps: Default::default(),
        },
        hold: None,
        planned: None,
        networks: Default::default(),
        must_comply: false,
        need: Need::Content,
        dfs: ChannelSet::default(),
        noise: None,
        standard: Standard::N,
        streams: 2,
        unscanned: ChannelSet::default(),
        blind: false,
        surveys: Default::default(),
        busy_hour_kbps: 0,
        traffic_kbps: 0,
        neighbours: neighbours.into(),
        clients: Default::default(),
    };
    Report { name: truncated("OpenWrt"), accepted: None, radios: vec![radio].into() }
}

fn roster(reports: &[Report]) -> Roster<'_> {
    Roster::new(&mut (0..).map(|i| NodeId([i; 8])).zip(reports))
}

#[test]
fn a_level_is_corrected_for_the_senders_present_power_and_mirrored() {
    let heard = Neighbour { sender_tx: Some(Dbm(20)), ..hears(2, 1, -50) };
    let site = roster(&[report(1, 20, vec![heard]), report(2, 12, vec![])]).site();
    assert_eq!(site.radios[0].hears, [Link { sender: Sender::Ours(1), signal: Dbm(-58) }]);
    assert_eq!(site.radios[1].hears, [Link { sender: Sender::Ours(0), signal: Dbm(-50) }]);
}

#[test]
fn the_bssids_of_one_foreign_radio_count_once() {
    let second = Neighbour { twin: Some(0), ..hears(9, 6, -59) };
    let site = roster(&[report(1, 20, vec![hears(8, 6, -60), second])]).site();
    assert_eq!(site.foreign.len(), 1);
    assert_eq!(site.foreign[0].other_bssids, [mac(9)]);
    assert_eq!(site.radios[0].hears, [Link { sender: Sender::Foreign(0), signal: Dbm(-59) }]);
}

#[test]
fn namesakes_get_different_ids() {
    let site = roster(&[report(1, 20, vec![]), report(2, 20, vec![])]).site();
    assert_eq!(site.radios[1].id, "OpenWrt-01010101/radio0");
}

#[test]
fn a_blind_radio_leans_on_a_near_peer() {
    let mut blind = report(1, 20, vec![]);
    blind.radios[0].blind = true;
    blind.radios[0].unscanned = (2..=11).collect();
    let site = roster(&[blind, report(2, 20, vec![hears(1, 1, -55), hears(8, 6, -60)])]).site();
    assert!(site.radios[0].hears.contains(&Link { sender: Sender::Foreign(0), signal: Dbm(-66) }));
    assert!(site.radios[0].unscanned.is_empty());
}

#[test]
fn peers_vote_on_whether_power_is_ignored() {
    let vote = |followed| vec![Neighbour { followed_power: Some(followed), ..hears(1, 1, -60) }];
    let mut reports = vec![report(1, 10, vec![]), report(2, 20, vote(false))];
    assert_eq!(roster(&reports).ignoring_power(), [true, false]);
    reports.push(report(3, 20, vote(true)));
    assert_eq!(roster(&reports).ignoring_power(), [false; 3]);
}

#[test]
fn a_report_of_two_hundred_neighbours_survives_the_wire() {
    let sent = report(1, 20, (10..210).map(|last| hears(last, 1 + last % 11, -70)).collect());
    let bytes = postcard::to_allocvec(&sent).unwrap();
    assert!(bytes.len() < 3400, "{} bytes", bytes.len());
    assert_eq!(postcard::from_bytes(&bytes), Ok(sent));
    assert!((0..bytes.len()).all(|end| postcard::from_bytes::<Report>(&bytes[..end]).is_err()));
}

#[test]
fn the_longest_report_is_abridged_to_fit_a_payload_with_all_its_clients() {
    let heard = vec![Heard { bssid: mac(9), signal: Dbm(-70) }; 8];
    let client = ClientReport {
        mac: mac(7),
        signal: Dbm(-60),
        demand_kbps: u32::MAX,
        away: false,
        steerable: true,
        network: Some(Network(u32::MAX)),
        hears: heard.into(),
        rate_mbps: Some(u16::MAX),
    };
    for radios in 2..=MAX_RADIOS {
        let mut report = report(1, 20, vec![hears(2, 1, -60); MAX_NEIGHBOURS]);
        report.radios[0].clients = vec![client.clone(); MAX_CLIENTS].into();
        report.radios = vec![report.radios[0].clone(); radios].into();
        while postcard::to_allocvec(&report).unwrap().len() > 32 * 1024 {
            assert!(report.abridge());
        }
        for radio in report.radios.iter() {
            assert_eq!(radio.clients.len(), MAX_CLIENTS);
            assert!(radio.clients[0].hears.len() < 8);
            assert_eq!(radio.neighbours.len() == MAX_NEIGHBOURS, radios < MAX_RADIOS);
        }
    }
}
