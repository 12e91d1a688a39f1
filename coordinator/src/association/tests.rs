use alloc::vec::Vec;
use alloc::{format, vec};

use super::*;
use crate::bounded::Bounded;
use crate::id::Mac;
use crate::plan::Policy;
use crate::planner::{Airtime, link_kbps};
use crate::rng::Rng;
use crate::site::{Client, Limits, Link, Network, Radio, Sender, Setting, Site};
use crate::spectrum::{Band, Channel, Width, WidthSet};
use crate::units::Dbm;

const THRESHOLD: u32 = percent(90);
const OCCASIONS: [Occasion; 3] = [Occasion::Arrival, Occasion::Round, Occasion::Overload];

fn offer(cell: usize, link_kbps: u32) -> Offer {
    Offer { cell, link_kbps, efficiency: spectral_efficiency(30) }
}

/// Cells of 54 Mbit/s on channels of their own, each with flows of these demands on perfect links.
fn wlan(demands: &[&[u32]]) -> Wlan {
    let mut wlan = Wlan::default();
    for demands in demands {
        let offer = offer(wlan.add_cell(54_000, 0), 54_000);
        for &demand in *demands {
            let flow = wlan.add_flow(demand, vec![offer]);
            wlan.place(flow, Some(offer));
        }
    }
    wlan
}

fn chosen(wlan: &mut Wlan, rule: Rule, demand: u32, links: &[u32]) -> usize {
    let offers = links.iter().enumerate().map(|(cell, &link)| offer(cell, link)).collect();
    let flow = wlan.add_flow(demand, offers);
    wlan.choose(rule, flow).unwrap().cell
}

#[test]
fn fittingness_takes_the_link_that_just_fits() {
    let rule = Rule::Fittingness(percent(130));
    assert_eq!(chosen(&mut wlan(&[&[], &[], &[]]), rule, 5000, &[54_000, 6000, 2000]), 1);
}

#[test]
fn least_impact_meets_the_demand_first_and_spares_others_next() {
    let choice = |loads, links| chosen(&mut wlan(loads), Rule::LeastImpact, 10_000, links);
    assert_eq!(choice(&[&[], &[20_000]], &[9000, 54_000]), 1);
    assert_eq!(choice(&[&[50_000], &[20_000]], &[54_000, 24_000]), 1);
    assert_eq!(choice(&[&[60_000], &[]], &[54_000, 9000]), 1);
    assert_eq!(choice(&[&[], &[]], &[24_000, 54_000]), 1);
}

#[test]
fn the_distributed_rule_counts_the_load_of_the_channel_and_not_only_of_the_cell() {
    let mut wlan = Wlan::default();
    let [idle, own_channel, busy] = [(); 3].map(|()| wlan.add_cell(54_000, 0));
    wlan.share_channel(idle, busy);
    for (cell, demand) in [(own_channel, 10_000), (busy, 40_000)] {
        let flow = wlan.add_flow(demand, vec![]);
        wlan.place(flow, Some(offer(cell, 54_000)));
    }
    let flow = wlan.add_flow(5400, vec![offer(idle, 54_000), offer(own_channel, 54_000)]);
    assert_eq!(wlan.choose(Rule::Distributed, flow).unwrap().cell, own_channel);
    let score = wlan.score(Rule::Distributed, flow, offer(own_channel, 54_000)) as f64;
    assert!((score / f64::from(ONE) - 2.7 / (1.0 + 15.4 / 54.0)).abs() < 1e-3);
}

#[test]
fn spectral_efficiency_follows_its_formula() {
    for db in 0..40 {
        let exact = (1.0 + 0.25 * 10f64.powf(f64::from(db) / 10.0)).log2().min(2.7);
        assert!((f64::from(spectral_efficiency(db)) / f64::from(ONE) - exact).abs() < 1e-3, "{db}");
    }
}

#[test]
fn a_flow_is_blocked_only_if_it_costs_others_their_satisfaction() {
    for (demand, blocked) in [(18_000, false), (20_000, true)] {
        let mut wlan = wlan(&[&[demand, 1000]]);
        let flow = wlan.add_flow(1000, vec![]);
        assert_eq!(wlan.blocks(flow, offer(0, 54_000), percent(40)), blocked);
        assert!(!wlan.blocks(flow, offer(0, 54_000), percent(60)));
        assert_eq!((wlan.offer_of(flow), wlan.rate_kbps(0)), (None, 27_000));
    }
}

#[test]
fn balancing_finds_what_enumeration_finds() {
    const FLOWS: u32 = 6;
    for seed in 0..40 {
        let (rng, mut wlan) = (&mut Rng::new(seed), Wlan::default());
        for _ in 0..3 {
            wlan.add_cell(54_000, rng.below(percent(30)));
        }
        wlan.share_channel(0, rng.below(3) as usize);
        for _ in 0..FLOWS {
            let offers = (0..3).map(|cell| {
                let snr = 6 + rng.below(20);
                Offer { cell, link_kbps: 2000 * snr, efficiency: spectral_efficiency(snr as i32) }
            });
            let offers = offers.collect();
            wlan.add_flow(1000 + rng.below(12_000), offers);
        }
        let mut trial = wlan.clone();
        let objectives = (0..3usize.pow(FLOWS)).map(|code| {
            for flow in 0..FLOWS as usize {
                let offer = wlan.flows[flow].offers[code / 3usize.pow(flow as u32) % 3];
                trial.place(flow, Some(offer));
            }
            trial.objective(THRESHOLD)
        });
        let best = objectives.max();
        wlan.balance(THRESHOLD, 300, rng);
        assert_eq!(Some(wlan.objective(THRESHOLD)), best, "seed {seed}");
    }
}

/// Radios on these 20 MHz channels, and clients as their demand and their level from each radio.
/// Every client starts on the first.
fn site(channels: &[u8], clients: &[(u32, &[i8])]) -> Site {
    let radio = |(index, &number): (usize, &u8)| {
        let band = if number < 14 { Band::Ghz2 } else { Band::Ghz5 };
        let (channel, tx) = (Channel::new(band, number, Width::Mhz20).unwrap(), Dbm(20));
        let (channels, widths) = ([number].into_iter().collect(), WidthSet::up_to(Width::Mhz20));
        let limits = Limits { channels, widths, min_tx: tx, max_tx: tx, caps: Bounded::default() };
        Radio::new(format!("r{index}"), Mac([index as u8; 6]), Setting { channel, tx }, limits)
    };
    let link = |(index, &dbm): (u16, &i8)| Link { sender: Sender::Ours(index), signal: Dbm(dbm) };
    let client = |&(demand_kbps, levels): &(u32, &[i8])| Client {
        mac: Mac::default(),
        radio: 0,
        demand_kbps,
        steerable: true,
        away: false,
        network: None,
        hears: (0..).zip(levels).map(link).collect(),
    };
    let radios = channels.iter().enumerate().map(radio).collect();
    Site { radios, foreign: vec![], clients: clients.iter().map(client).collect() }
}

fn decider(site: &Site, wishes: Wishes) -> Decider {
    let policy = Policy::default();
    Decider::new(site, Airtime::new(site, &policy), &policy, wishes)
}

fn under(strategy: Strategy) -> Wishes {
    Wishes { strategy, ..Wishes::default() }
}

#[test]
fn every_strategy_relieves_a_crowded_radio_on_every_occasion() {
    let site = site(&[1, 36], &[(35_000, &[-50, -55][..]); 5]);
    for strategy in Strategy::ALL {
        for occasion in OCCASIONS {
            let decision = decider(&site, under(strategy)).decide(0, occasion);
            let moves = matches!(decision, Decision::Move { radio: 1, .. });
            assert!(moves, "{strategy:?} {occasion:?}: {decision:?}");
        }
    }
}

#[test]
fn no_strategy_moves_a_client_that_is_well_served() {
    let site = site(&[36, 1], &[(5000, &[-45, -69]), (5000, &[-60, -45])]);
    for (strategy, client) in Strategy::ALL.into_iter().flat_map(|s| [(s, 0), (s, 1)]) {
        for occasion in OCCASIONS {
            let decision = decider(&site, under(strategy)).decide(client, occasion);
            assert_eq!(decision, Decision::BestHere, "{strategy:?} {occasion:?}");
        }
    }
}

#[test]
fn a_proposal_is_taken_only_as_made_and_only_while_it_gains() {
    let proposed = |demand, radio| {
        let site = site(&[1, 36, 44], &[(demand, &[-50, -50, -65][..]); 5]);
        decider(&site, Wishes::default()).decide(0, Occasion::Proposal(radio))
    };
    assert!(matches!(proposed(35_000, 2), Decision::Move { radio: 2, .. }));
    assert_eq!(proposed(1000, 2), Decision::BestHere);
}

#[test]
fn a_guessed_overload_is_not_passed_on_to_a_radio_that_would_be_as_full() {
    let link = link_kbps(&site(&[36], &[]).radios[0], Dbm(-50));
    let decision = |resident, guessed_demands| {
        let (guessed, levels) = (link * 6 / 10, &[-50, -50][..]);
        let mut site =
            site(&[36, 149], &[(guessed, levels), (guessed, levels), (resident, levels)]);
        site.clients[2].radio = 1;
        let wishes = Wishes { guessed_demands, ..under(Strategy::Capacity) };
        matches!(decider(&site, wishes).decide(0, Occasion::Round), Decision::Move { .. })
    };
    let busy = link * 3 / 10;
    assert_eq!(
        [decision(busy, false), decision(busy, true), decision(0, true)],
        [true, false, true]
    );
}

#[test]
fn a_client_is_not_sent_to_a_channel_that_is_full_already() {
    let link = link_kbps(&site(&[36], &[]).radios[0], Dbm(-50));
    let moves = |resident| {
        let levels = &[-50, -50][..];
        let clients = [(link / 10, levels), (link * 5, levels), (resident, levels)];
        let mut site = site(&[36, 149], &clients);
        site.clients[2].radio = 1;
        let decision = decider(&site, under(Strategy::Capacity)).decide(0, Occasion::Arrival);
        matches!(decision, Decision::Move { .. })
    };
    assert_eq!([moves(link * 9 / 10), moves(link * 11 / 10)], [true, false]);
}

#[test]
fn a_weak_client_is_given_a_much_faster_link() {
    let site = site(&[1, 6], &[(500, &[-79, -50])]);
    let decision = decider(&site, Wishes::default()).decide(0, Occasion::Arrival);
    assert!(matches!(decision, Decision::Move { ground: Ground::WeakLink, .. }), "{decision:?}");
}

#[test]
fn even_in_a_crowd_some_clients_stay() {
    let (near, far) = (&[-50, -55][..], &[-50, -75][..]);
    let mut site = site(&[1, 36], &[(100, near), (60_000, near), (60_000, far), (60_000, near)]);
    site.clients[1].steerable = false;
    site.clients[3].network = Some(Network(7));
    let mut decider = decider(&site, Wishes::default());
    let decisions = [0, 1, 2, 3].map(|client| decider.decide(client, Occasion::Arrival));
    let (alone, nowhere) = (Decision::LeaveAlone, Decision::NowhereElse);
    assert_eq!(decisions, [alone, alone, nowhere, nowhere]);
}

#[test]
fn blocking_is_off_unless_asked_for() {
    let site = site(&[1], &[(45_000, &[-50][..]); 3]);
    assert_eq!(
        decider(&site, Wishes::default()).decide(2, Occasion::Arrival),
        Decision::NowhereElse
    );
    let blocking = Wishes { blocking: Some(percent(10)), ..Wishes::default() };
    assert_eq!(decider(&site, blocking).decide(2, Occasion::Arrival), Decision::Block);
    assert_eq!(decider(&site, blocking).decide(2, Occasion::Round), Decision::NowhereElse);
}

#[test]
fn moves_come_to_an_end_whatever_the_mix_of_occasions() {
    for (seed, strategy) in (0..40).zip(Strategy::ALL.into_iter().cycle()) {
        let rng = &mut Rng::new(seed);
        let levels: Vec<[i8; 4]> =
            (0..12).map(|_| [(); 4].map(|()| -45 - rng.below(35) as i8)).collect();
        let clients: Vec<_> = levels.iter().map(|l| (rng.below(40_000), &l[..])).collect();
        let mut decider = decider(&site(&[1, 11, 36, 44], &clients), under(strategy));
        let mut last_move = 0;
        for turn in 0..1500 {
            let (client, occasion) = (rng.below(12) as u16, OCCASIONS[rng.below(3) as usize]);
            if let Decision::Move { radio, .. } = decider.decide(client, occasion) {
                decider.put(client, radio);
                last_move = turn;
            }
        }
        assert!((1..750).contains(&last_move), "seed {seed}: {last_move}");
    }
}

#[test]
fn a_cumulative_deliberation_stops_when_the_load_is_spread() {
    let site = site(&[1, 36], &[(8000, &[-50, -55][..]); 20]);
    let moves = |cumulative| {
        let cases = (0..20).map(|client| (client, Occasion::Round)).collect();
        let mut job = Deliberation::new(
            site.clone(),
            Policy::default(),
            Wishes::default(),
            cases,
            cumulative,
        );
        let decisions = core::iter::repeat_with(|| job.step()).flatten().next().unwrap();
        decisions.iter().filter(|decision| matches!(decision, Decision::Move { .. })).count()
    };
    assert_eq!(moves(false), 20);
    assert!((5..=12).contains(&moves(true)), "{}", moves(true));
}
