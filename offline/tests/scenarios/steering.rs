//! Moving clients, and leaving them alone.

use airpact::config::steering::ClientConfig;
use airpact_coordinator::association::{Strategy, percent};
use airpact_offline::simulate::Steer;
use airpact_offline::simulate::world::{Manners, Response};

use crate::support::*;

/// The radios of the second AP.
const FAR_LOW: usize = 2;
const FAR_HIGH: usize = 3;
const PHONE: Manners = Manners::phone(Response::Obeys);

/// Two APs at 20 MHz and full power. Five clients want twice what the first one's 5 GHz radio
/// carries, and they also reach the radios in `others`.
fn crowd(seed: u64, manners: Manners, others: &[usize]) -> World {
    let mut world = Blueprint::bare(2).build(seed);
    configure(&mut world, |config| (config.power_control, config.dfs) = (false, false));
    for (radio, number) in [(LOW, 1), (HIGH, 36), (FAR_LOW, 11), (FAR_HIGH, 149)] {
        world.radios[radio].home = channel(number, 20);
        limit(&mut world, radio, RadioConfig { channel: Some(number), ..RadioConfig::default() });
    }
    for _ in 0..5 {
        let client = add_client(&mut world, HIGH, 65, 35_000);
        world.spots[client].extend(others.iter().map(|&radio| (radio, 72)));
        world.clients[client].manners = manners;
    }
    world
}

/// The same, but only the first client has these manners. The others cannot be asked.
fn one_in_a_crowd(seed: u64, manners: Manners) -> World {
    let mut world = crowd(seed, Manners::default(), &[FAR_HIGH]);
    world.clients[0].manners = manners;
    world
}

fn state_demand(world: &mut World, client: usize, kbps: u32) {
    let stated =
        ClientConfig { mac: world.clients[client].mac, exempt: false, demand_kbps: Some(kbps) };
    configure(world, |config| config.steering.clients.push(stated));
}

fn after(span: Duration, world: World, seed: u64) -> Run {
    let mut run = Run::start(world, seed);
    run.pass(span);
    run
}

fn served(run: &Run) -> u32 {
    run.world.served_overall().expect("demand").percent()
}

fn gaps(steers: &[Steer]) -> Vec<Duration> {
    steers.windows(2).map(|pair| pair[1].at - pair[0].at).collect()
}

#[test]
fn every_policy_spreads_a_crowd_over_aps_and_bands_and_then_stops() {
    for (seed, strategy) in seeds().flat_map(|seed| Strategy::ALL.map(|it| (seed, it))) {
        let mut world = crowd(seed, PHONE, &[LOW, FAR_HIGH]);
        configure(&mut world, |config| config.steering.wishes.strategy = strategy);
        let mut run = Run::start(world, seed);
        assert!(served(&run) < 50);
        run.within(mins(10), "the crowd is served", |run| served(run) == 100);
        run.pass(mins(20));
        let steers = run.record.steers.len();
        run.throughout(mins(30), "no more moves", |run| run.record.steers.len() == steers);
        assert!(steers <= 6, "{strategy:?}: {:?}", run.record.steers);
        assert_eq!((served(&run), run.dropped_clients()), (100, 0));
    }
}

#[test]
fn clients_says_what_was_decided_and_why() {
    let mut run = after(mins(4), one_in_a_crowd(1, PHONE), 1);
    run.assert_says(0, "clients", "left alone: it has no 802.11v");
    run.assert_says(0, "clients", "it has gone to another radio");
    run.assert_says(1, "clients", "kbit/s: it moved");
    let facts = run.json(1, "clients");
    let heard = &facts["radios"][1]["clients"][0]["hears"][0];
    assert_eq!(heard["bssid"], run.world.radios[HIGH].bssids[0].to_string());
    assert!((heard["signal_dbm"].as_i64().unwrap() + 45).abs() <= 5, "{heard}");
}

#[test]
fn a_client_without_beacon_reports_is_placed_by_its_probes() {
    for seed in seeds() {
        let run = after(mins(35), one_in_a_crowd(seed, Manners { measures: false, ..PHONE }), seed);
        assert_eq!(run.world.clients[0].radio, Some(FAR_HIGH));
    }
}

#[test]
fn a_client_that_nobody_else_has_heard_stays() {
    let silent = Manners { measures: false, probes: false, ..PHONE };
    let mut run = after(hours(1), one_in_a_crowd(1, silent), 1);
    assert_eq!(run.record.steers, []);
    run.assert_says(0, "clients", "not known to reach another radio");
}

#[test]
fn a_round_moves_a_client_whose_own_ap_sees_no_reason_to() {
    for seed in seeds() {
        // The mover's channel is never loaded, so only a round finds that it has become worth it.
        let mut world = crowd(seed, Manners::default(), &[]);
        let mover = add_client(&mut world, HIGH, 65, 35_000);
        world.spots[mover].push((FAR_HIGH, 72));
        world.clients[mover].manners = PHONE;
        world.radios[FAR_HIGH].hostapd.setup.max_stations = Some(0);
        configure(&mut world, |config| config.steering.wishes.load_threshold = percent(600));
        let mut run = after(mins(10), world, seed);
        run.world.radios[FAR_HIGH].hostapd.setup.max_stations = None;
        run.within(mins(17), "a move", |run| run.world.clients[mover].radio == Some(FAR_HIGH));
    }
}

#[test]
fn an_overloaded_ap_hands_clients_over_between_rounds() {
    for seed in seeds() {
        let mut world = crowd(seed, Manners::default(), &[]);
        world.clients.iter_mut().for_each(|client| client.shadow = 60);
        let mover = add_client(&mut world, HIGH, 65, 35_000);
        world.spots[mover].push((FAR_HIGH, 72));
        world.clients[mover].manners = PHONE;
        // Rounds come every five minutes from the start.
        let mut run = after(mins(11), world, seed);
        assert_eq!(run.record.steers, []);
        (0..5).for_each(|client| run.inject(Fault::Shadow(client, 0)));
        run.within(mins(2), "a move", |run| run.world.clients[mover].radio == Some(FAR_HIGH));
    }
}

#[test]
fn no_client_is_pushed_to_and_fro_between_bands() {
    for seed in seeds() {
        let mut run = after(mins(5), crowd(seed, PHONE, &[LOW]), seed);
        // Each band in turn is the wrong one to be in.
        for (radio, number) in [(LOW, 1), (HIGH, 36)].into_iter().cycle().take(40) {
            run.meet(neighbour(channel(number, 20), 90), &[radio]);
            run.pass(mins(6));
            let last = run.world.neighbours.len() - 1;
            run.inject(Fault::NeighbourLeaves(last));
        }
        assert!(!run.record.steers.is_empty());
        for client in 0..5 {
            let mut steers = run.record.steers.clone();
            steers.retain(|steer| steer.client == client);
            assert!(steers.len() <= 2 && gaps(&steers).iter().all(|&gap| gap >= mins(15)));
        }
    }
}

#[test]
fn the_cool_down_follows_a_client_to_its_new_ap_and_outlasts_a_restart() {
    for (seed, crashes) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut world = one_in_a_crowd(seed, PHONE);
        state_demand(&mut world, 0, 55_000);
        let mut run = Run::start(world, seed);
        run.within(mins(5), "a move", |run| run.world.clients[0].radio == Some(FAR_HIGH));
        (1..5).for_each(|client| run.inject(Fault::Shadow(client, 60)));
        run.meet(neighbour(channel(149, 20), 95), &[FAR_HIGH]);
        run.pass(mins(2));
        if crashes {
            run.inject(Fault::PowerCut);
        }
        run.throughout(mins(12), "it is left in peace", |run| run.record.steers.len() == 1);
        if !crashes {
            run.within(mins(10), "a move back", |run| run.world.clients[0].radio == Some(HIGH));
        }
    }
}

#[test]
fn a_client_that_refuses_ignores_or_returns_is_backed_off_from_and_given_up_on() {
    for response in [Response::Refuses, Response::Ignores, Response::Returns] {
        let mut run = after(hours(30), one_in_a_crowd(1, Manners::phone(response)), 1);
        let gaps = gaps(&run.record.steers);
        assert!(
            gaps.len() == 2 && gaps[0] >= hours(1) && gaps[1] >= hours(6),
            "{response:?} {gaps:?}"
        );
        assert_eq!(run.dropped_clients(), 0);
        run.assert_says(0, "clients", "it would not move, three times running");
    }
}

#[test]
fn disconnecting_is_opt_in_comes_second_and_is_capped() {
    let mut world = one_in_a_crowd(1, Manners::phone(Response::Ignores));
    configure(&mut world, |config| config.steering.disconnect = true);
    let run = after(hours(30), world, 1);
    let insisted: Vec<bool> = run.record.steers.iter().map(|steer| steer.insisted).collect();
    assert_eq!((insisted, run.dropped_clients()), (vec![false, true, true], 2));
}

#[test]
fn one_request_is_under_way_at_a_time() {
    for seed in seeds() {
        let run =
            after(mins(30), crowd(seed, Manners::phone(Response::Ignores), &[FAR_HIGH]), seed);
        assert_eq!(run.record.steers.len(), 5);
        assert!(gaps(&run.record.steers).iter().all(|&gap| gap >= secs(30)));
    }
}

#[test]
fn exempt_plain_quiet_and_calling_clients_are_neither_measured_nor_moved() {
    let mut world = crowd(1, PHONE, &[FAR_HIGH]);
    let exempt = ClientConfig { mac: world.clients[0].mac, exempt: true, demand_kbps: None };
    configure(&mut world, |config| config.steering.clients.push(exempt));
    world.clients[1].manners.response = None;
    world.clients[2].peak_kbps = 100;
    (world.clients[3].manners.in_call, world.clients[3].peak_kbps) = (true, 2000);
    world.clients[4].peak_kbps = 60_000;
    let run = after(hours(1), world, 1);
    let steered: Vec<usize> = run.record.steers.iter().map(|steer| steer.client).collect();
    let measured = run.world.clients.iter().map(|client| client.measurements > 0);
    assert_eq!((steered, measured.collect()), (vec![4], vec![false, false, false, false, true]));
    assert!(run.world.clients[4].measurements <= 16);
}

#[test]
fn an_exempt_ssid_is_left_wholly_alone() {
    let mut world = crowd(1, PHONE, &[FAR_HIGH]);
    configure(&mut world, |config| config.steering.exempt_ssids.push(Radio::ssid(0)));
    let run = after(mins(20), world, 1);
    let memory = &run.world.radios[HIGH].hostapd.memory;
    assert!(
        run.record.steers.is_empty() && memory.advert.is_none() && memory.neighbours.is_empty()
    );
}

#[test]
fn a_request_names_its_target_where_that_is_now_and_the_reply_is_recorded() {
    let mut world = one_in_a_crowd(1, Manners::phone(Response::Refuses));
    world.routers[1].config.radios[1].channel = Some(157);
    let mut run = after(mins(6), world, 1);
    let [Steer { to: Some(FAR_HIGH), .. }] = run.record.steers[..] else { panic!("one request") };
    run.assert_says(0, "clients", "it refused (status 7)");
    for (radio, others) in [(LOW, [HIGH, FAR_LOW, FAR_HIGH]), (FAR_LOW, [FAR_HIGH, LOW, HIGH])] {
        let listed = &run.world.radios[radio].hostapd.memory.neighbours;
        assert_eq!(listed.len(), 3);
        for other in others {
            let entry = listed.iter().find(|it| it.bssid == run.world.radios[other].bssids[0]);
            assert_eq!(entry.map(|it| it.channel), run.channel(other));
        }
    }
    assert_eq!(run.channel(FAR_HIGH), Some(channel(157, 20)));
}

#[test]
fn no_client_is_sent_where_it_would_not_be_let_in() {
    let closings: [fn(&mut World); 7] = [
        |world| world.radios[FAR_HIGH].hostapd.setup.security = 3,
        |world| world.radios[FAR_HIGH].hostapd.setup.max_stations = Some(0),
        |world| world.radios[FAR_HIGH].hostapd.setup.admission.only_listed = true,
        |world| world.radios[FAR_HIGH].hostapd.setup.admission.least_signal = Some(Dbm(-55)),
        |world| {
            world.radios[FAR_HIGH].hostapd.setup.admission.listed =
                vec![world.clients[0].mac].into();
        },
        |world| world.spots[0][1].1 = 96,
        |world| world.routers[1].rival = Some("DAWN"),
    ];
    for (which, close) in closings.into_iter().enumerate() {
        let mut world = one_in_a_crowd(1, PHONE);
        close(&mut world);
        assert_eq!(after(mins(20), world, 1).record.steers, [], "closing {which}");
    }
}

#[test]
fn a_stated_demand_counts_in_place_of_the_measured_one() {
    let mut world = one_in_a_crowd(1, PHONE);
    world.clients[0].peak_kbps = 100;
    state_demand(&mut world, 0, 25_000);
    let mut run = after(mins(5), world, 1);
    assert_eq!(run.json(1, "clients")["radios"][1]["clients"][0]["demand_kbps"], 25_000);
}

#[test]
fn blocking_turns_away_a_newcomer_that_hurts_the_others_for_two_minutes() {
    for blocking in [None, Some(percent(20))] {
        let mut world = crowd(1, Manners::default(), &[]);
        world.clients.truncate(3);
        world.clients[2].manners = PHONE;
        (0..3).for_each(|client| state_demand(&mut world, client, 35_000));
        configure(&mut world, |config| config.steering.wishes.blocking = blocking);
        let mut run = after(secs(100), world, 1);
        assert_eq!(run.world.clients[2].radio.is_none(), blocking.is_some());
        run.pass(mins(3));
        assert_eq!(run.world.clients[2].radio, Some(HIGH));
    }
}

#[test]
fn without_802_11v_all_else_works_and_status_names_the_package() {
    let mut world = crowd(1, PHONE, &[FAR_HIGH]);
    world.radios.iter_mut().for_each(|radio| radio.hostapd.setup.transitions = false);
    let mut run = after(mins(20), world, 1);
    let memory = &run.world.radios[HIGH].hostapd.memory;
    assert_eq!((run.record.steers.len(), memory.neighbours.len()), (0, 3));
    assert_eq!(memory.advert.map(|it| (it.stations, it.efficiency)), Some((5, 27)));
    run.assert_says(0, "status", "replace wpad-basic-mbedtls with wpad-mbedtls");
}

#[test]
fn usteer_keeps_steering_and_neighbour_lists_until_it_stops() {
    let mut world = crowd(1, PHONE, &[FAR_HIGH]);
    world.routers[0].rival = Some("usteer");
    let mut run = after(mins(20), world, 1);
    assert!(
        run.record.steers.is_empty() && run.world.radios[HIGH].hostapd.memory.neighbours.is_empty()
    );
    run.assert_says(0, "status", "usteer is running");
    run.world.routers[0].rival = None;
    run.within(mins(8), "a move", |run| !run.record.steers.is_empty());
}

#[test]
fn neighbour_lists_follow_a_reload_a_lost_peer_and_a_pause() {
    let listed = |run: &Run| run.world.radios[LOW].hostapd.memory.neighbours.len();
    let mut run = after(mins(3), crowd(1, Manners::default(), &[]), 1);
    run.inject(Fault::Reload(0));
    run.within(secs(10), "hostapd forgets", |run| listed(run) == 0);
    run.within(mins(1), "the list is back", |run| listed(run) == 3);
    run.inject(Fault::PowerOff(1));
    run.within(mins(2), "the peer is off the list", |run| listed(run) == 1);
    run.inject(Fault::Command(0, "pause"));
    run.within(secs(10), "all is withdrawn", |run| listed(run) == 0);
    assert_eq!(run.world.radios[LOW].hostapd.memory.advert, None);
}
