//! When power falls, and when it must not.

use super::plan;
use super::sites::{building, channel, free, weighed};
use crate::plan::{Policy, Verdict};
use crate::planner::change::serving_signal;
use crate::site::{ChannelCap, Site};
use crate::spectrum::{Width, WidthSet};
use crate::units::Dbm;

/// Two radios that must share a channel and hear each other at `dbm`.
fn pair(dbm: i32) -> Site {
    let mut site = Site::default();
    site.add_radio(channel(1, 20), &[1]);
    site.add_radio(channel(1, 20), &[1]);
    site.join(0, 1, dbm);
    site
}

fn powers(site: &Site, policy: &Policy) -> [i32; 2] {
    let plan = plan(site, policy, 1);
    [0, 1].map(|radio| plan.radios[radio].setting.tx.get())
}

#[test]
fn power_falls_for_near_clients_and_rises_for_one_that_walks_off() {
    let mut site = pair(-62);
    site.add_client(100, &[(0, -35)]);
    site.add_client(100, &[(1, -35)]);
    let first = plan(&site, &weighed(), 1);
    assert_eq!(first.radios[0].reason.verdict, Verdict::SparesNeighbours);
    let mut site = site.under(&first);
    assert_eq!(powers(&site, &weighed()), [5, 5]);

    site.clients[0].hears[0].signal = Dbm(-75);
    let second = &plan(&site, &weighed(), 1).radios[0];
    assert_eq!(second.reason.verdict, Verdict::ReachesClient);
    assert!(second.setting.tx >= Dbm(5 + 5 + 3));
}

#[test]
fn radios_that_would_drown_each_other_alone_fall_together() {
    let mut site = pair(-55);
    site.add_client(5000, &[(0, -50), (1, -52)]);
    site.add_client(5000, &[(1, -50), (0, -52)]);
    assert!(powers(&site, &free()).iter().all(|&tx| tx < 12));
}

#[test]
fn power_exceeds_that_of_clients_only_to_reach_one() {
    let mut site = pair(-90);
    site.radios[0].limits.max_tx = Dbm(30);
    site.add_client(200_000, &[(0, -69)]);
    assert_eq!(powers(&site, &free())[0], 20);
    site.add_client(100, &[(0, -73)]).away = true;
    assert!((23..30).contains(&powers(&site, &free())[0]));
}

#[test]
fn busy_radios_on_one_channel_fall_out_of_earshot() {
    let mut site = pair(-75);
    site.add_client(50_000, &[(0, -35)]);
    site.add_client(50_000, &[(1, -35)]);
    assert!(powers(&site, &weighed()).iter().all(|&tx| tx < 12));
}

#[test]
fn power_stays_where_nobody_gains() {
    let mut site = pair(-60);
    site.radios[1].setting.channel = channel(11, 20);
    site.radios[1].limits.channels = [11].into_iter().collect();
    site.add_client(5000, &[(0, -35)]);
    assert_eq!(powers(&site, &free()), [20, 20]);
}

#[test]
fn power_stays_where_no_client_is_known() {
    let mut site = pair(-75);
    site.add_client(100_000, &[(0, -60)]);
    assert_eq!(powers(&site, &free())[1], 20);
}

#[test]
fn a_sleeping_client_keeps_its_signal() {
    let mut site = pair(-62);
    site.add_client(100, &[(0, -35)]);
    assert_eq!(powers(&site, &free())[0], 5);
    site.add_client(100, &[(0, -62)]).away = true;
    assert_eq!(powers(&site, &free())[0], 13);
}

#[test]
fn a_client_is_not_driven_to_a_radio_that_it_has_not_reported() {
    let mut site = pair(-55);
    site.add_client(100, &[(0, -45)]);
    assert_eq!(powers(&site, &free())[0], 20);
    site.clients.clear();
    site.add_client(100, &[(0, -45), (1, -68)]);
    assert!(powers(&site, &free())[0] < 10);
}

#[test]
fn a_channel_whose_cap_would_strand_a_client_is_passed_over() {
    let mut site = Site::default();
    site.add_radio(channel(1, 20), &[1, 11]);
    let cap = ChannelCap { number: 11, max_tx: Dbm(10), widths: WidthSet::only(Width::Mhz20) };
    site.radios[0].limits.caps = [cap].into_iter().collect();
    site.add_foreign(channel(1, 20), Some(600), &[(0, -50)]);
    site.add_client(100, &[(0, -45)]);
    assert_eq!(plan(&site, &free(), 1).radios[0].setting.tx, Dbm(10));
    site.add_client(100, &[(0, -65)]).away = true;
    assert_eq!(plan(&site, &free(), 1).radios[0].setting.channel, channel(1, 20));
}

#[test]
fn no_client_of_a_building_falls_below_the_floor() {
    let mut lowered = 0;
    for seed in 0..4 {
        let site = building(seed, 4, 20);
        let policy = Policy { signal_floor: Dbm(-65), ..free() };
        let plan = plan(&site, &policy, seed);
        for client in &site.clients {
            let change = plan.radios[usize::from(client.radio)].setting.tx.get() - 20;
            let signal = serving_signal(client).unwrap();
            assert!(signal.offset(change) >= signal.min(policy.signal_floor));
            lowered += usize::from(change < 0);
        }
    }
    assert!(lowered > 0);
}
