//! Which clients a plan moves.

use alloc::vec;

use super::plan;
use super::sites::{channel, free};
use crate::plan::Policy;
use crate::planner::{Airtime, link_kbps};
use crate::site::{Network, Site};
use crate::units::Dbm;

/// An overloaded radio, and an idle one that its clients hear at `dbm`.
fn lopsided(dbm: i32) -> Site {
    let mut site = Site::default();
    site.add_radio(channel(1, 20), &[1]);
    site.add_radio(channel(11, 20), &[11]);
    site.radios.iter_mut().for_each(|radio| radio.limits.min_tx = Dbm(20));
    for _ in 0..4 {
        site.add_client(40_000, &[(0, -50), (1, dbm)]);
    }
    site
}

fn moves(site: &Site) -> usize {
    plan(site, &Policy { steering: true, ..free() }, 1).moves.len()
}

#[test]
fn a_crowded_radio_hands_clients_to_an_idle_one() {
    assert_eq!(moves(&lopsided(-60)), 2);
    assert!(plan(&lopsided(-60), &free(), 1).moves.is_empty());
}

#[test]
fn clients_go_only_where_they_hear_well() {
    assert_eq!(moves(&lopsided(-71)), 0);
}

#[test]
fn only_steerable_clients_move() {
    let mut site = lopsided(-60);
    site.clients.iter_mut().for_each(|client| client.steerable = false);
    assert_eq!(moves(&site), 0);
}

#[test]
fn clients_go_only_where_their_network_is() {
    let mut site = lopsided(-60);
    site.clients.iter_mut().for_each(|client| client.network = Some(Network(7)));
    site.radios[1].networks = vec![Network(8)];
    assert_eq!(moves(&site), 0);
    site.radios[1].networks.push(Network(7));
    assert_eq!(moves(&site), 2);
}

#[test]
fn nobody_moves_where_all_are_served() {
    let mut site = lopsided(-60);
    site.clients.iter_mut().for_each(|client| client.demand_kbps = 5000);
    assert_eq!(moves(&site), 0);
}

#[test]
fn single_moves_can_be_tried_and_made() {
    let site = lopsided(-60);
    let mut airtime = Airtime::new(&site, &free());
    let alone = 4 * 40_000 * 1000 / link_kbps(&site.radios[0], Dbm(-50));
    assert!((alone..alone + 60).contains(&airtime.need(0)));
    assert!(airtime.gain(0, 1) > Some(0));
    assert_eq!((airtime.radio_of(0), airtime.gain(0, 0)), (0, Some(0)));
    assert!(airtime.put(0, 1) && airtime.put(1, 1));
    assert!(airtime.need(0) < airtime.share(0));
    assert!(airtime.gain(2, 1) < Some(0));
    assert_eq!(Airtime::new(&lopsided(-80), &free()).gain(0, 1), None);
}
