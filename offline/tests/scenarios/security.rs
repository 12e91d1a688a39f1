//! What a stranger on the LAN, a dishonest member and a false beacon cannot do.

use crate::support::*;

const OTHER_KEY: SiteKey = SiteKey([0x5a; 32]);

fn leaderships(run: &Run) -> Vec<impl PartialEq + std::fmt::Debug + use<>> {
    (0..run.world.routers.len()).map(|it| run.node(it).and_then(|it| it.leadership())).collect()
}

fn holds(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

#[test]
fn a_recording_shows_no_name_address_or_key() {
    let mut world = site(3, 1);
    configure(&mut world, |config| config.name += "-in-the-hall");
    let mut run = Run::start(world, 1);
    run.inject(Fault::Record);
    run.pass(mins(3));
    assert!(run.lan.tape.len() > 100);
    let bssids = run.world.radios.iter().map(|radio| &radio.bssids[0].0[..]);
    let clients = run.world.clients.iter().map(|client| &client.mac.0[..]);
    for secret in bssids.chain(clients).chain([&b"the-hall"[..], &SITE_KEY.0[..8]]) {
        assert!(run.lan.tape.iter().all(|recording| !holds(&recording.bytes, secret)));
    }
}

#[test]
fn a_recorded_plan_changes_nothing_when_replayed_before_or_after_a_reboot() {
    for (seed, reboot) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::Record);
        run.pass(mins(3));
        run.lan.recording = false;
        // Each radio is now where the recorded orders expect it, and free to follow them.
        for radio in run.world.radios.clone() {
            let pin = Some(radio.home.primary());
            let pin = RadioConfig { name: radio.name, channel: pin, ..RadioConfig::default() };
            run.reconfigure(radio.router, |config| config.radios.push(pin));
        }
        run.pass(mins(75));
        if reboot {
            run.inject(Fault::PowerCut);
            run.pass(secs(6));
        }
        run.inject(Fault::Replay);
        run.pass(secs(40));
        let leaders = leaderships(&run);
        run.inject(Fault::Replay);
        run.keeps_still_for(mins(5));
        assert_eq!(leaderships(&run), leaders);
        assert_eq!(run.json(0, "status")["peers"].as_array().map(Vec::len), Some(2));
    }
}

#[test]
fn a_replay_does_not_bring_a_dead_coordinator_back() {
    for seed in seeds() {
        let mut run = Run::start(site(3, seed), seed);
        run.inject(Fault::Record);
        run.pass(mins(5));
        let dead = run.coordinator();
        run.inject(Fault::PowerOff(dead));
        for _ in 0..6 {
            run.inject(Fault::Replay);
            run.pass(secs(5));
        }
        assert!(run.is_united());
    }
}

#[test]
fn a_flood_of_junk_neither_starves_a_node_nor_grows_it() {
    let mut run = Run::start(site(3, 1), 1);
    run.inject(Fault::Record);
    for second in 0..90 {
        run.inject(Fault::Junk(second % 3, 2000));
        run.pass(secs(1));
    }
    assert_eq!(run.world.clashes(), 0);
    run.pass(mins(10));
    let (memory, meter) = (run.node(0).unwrap().footprint(), run.record.routers[0]);
    run.inject(Fault::Junk(0, 100_000));
    run.keeps_still_for(mins(1));
    assert!(run.node(0).unwrap().footprint() < memory + 2048);
    assert!(run.record.routers[0].sent_bytes - meter.sent_bytes < 40_000, "junk is answered");
    assert!(run.record.routers[0].log_lines - meter.log_lines < 5, "junk is logged");
    run.assert_says(0, "peers", "junk");
}

#[test]
fn an_ap_with_the_wrong_key_is_kept_out_and_planned_around() {
    for seed in seeds() {
        let mut world = site(3, seed);
        world.routers[2].config.key = Some(OTHER_KEY);
        let mut run = Run::settled(world, seed);
        assert_eq!(run.coordinator_of(2), Some(2));
        assert_ne!(run.coordinator_of(0), Some(2));
        run.assert_says(0, "peers", "wrong key");
        run.within(hours(5), "three channels on 2.4 GHz", |run| {
            [0, 2].into_iter().all(|radio| run.is_clear_of(radio, run.channel(4).unwrap()))
        });
    }
}

#[test]
fn a_member_with_the_key_cannot_order_a_radio_beyond_its_limits() {
    let beyond = [
        (channel(13, 20), 15, "the law"),
        (channel(3, 20), 15, "the owner's channels"),
        (channel(6, 40), 15, "the owner's width"),
        (channel(6, 20), 19, "the owner's most power"),
        (channel(6, 20), 2, "the owner's least power"),
        (channel(36, 20), 15, "the band"),
    ];
    for (channel, tx, what) in beyond {
        let mut world = site(3, 1);
        for radio in [0, 2, 4] {
            let channels = Some([1, 6, 10, 11, 13].into_iter().collect());
            let (min_tx, max_tx) = (Some(Dbm(10)), Some(Dbm(16)));
            limit(
                &mut world,
                radio,
                RadioConfig { channels, min_tx, max_tx, ..Default::default() },
            );
        }
        let mut run = Run::start(world, 1);
        run.inject(Fault::ForgeOrders(Some(Setting { channel, tx: Dbm(tx) })));
        run.pass(mins(20));
        assert!(run.record.forged_orders > 0, "{what}");
        for radio in [0, 2, 4] {
            assert!((10..=16).contains(&run.tx(radio)), "{what}");
            assert!([1, 6, 10, 11].contains(&run.channel(radio).unwrap().primary()), "{what}");
        }
    }
}

#[test]
fn a_member_with_the_key_cannot_order_a_radio_past_its_rate_limit() {
    let mut run = Run::start(site(3, 1), 1);
    for (round, number) in [6, 11, 1].into_iter().cycle().take(18).enumerate() {
        run.inject(Fault::ForgeOrders(Some(Setting { channel: channel(number, 20), tx: Dbm(20) })));
        run.inject(Fault::Reload(round % 3));
        run.pass(mins(10));
    }
    let member = (run.coordinator() + 1) % 3;
    assert!(!run.changes_of(2 * member).is_empty(), "lawful forgeries are obeyed");
}

#[test]
fn a_beacon_that_copies_a_peers_bssid_causes_no_churn() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        let bssids = run.world.radios[2].bssids.clone();
        for (round, victim) in [0, 4, 0, 4].into_iter().enumerate() {
            let copy =
                Neighbour { bssids: bssids.clone(), ..neighbour(run.channel(victim).unwrap(), 1) };
            run.meet(copy, &[0, 2, 4]);
            run.keeps_still_for(mins(90));
            run.inject(Fault::NeighbourLeaves(round));
        }
    }
}

#[test]
fn a_flood_of_invented_beacons_causes_no_churn_and_hides_no_real_neighbour() {
    for seed in seeds() {
        let mut run = Run::rested(site(2, seed), seed);
        let flood = Neighbour { kind: Emission::Invented(300), ..neighbour(channel(1, 20), 2) };
        run.meet(flood, &[0, 2]);
        run.keeps_still_for(hours(3));
        assert_eq!(run.check_console(), Ok(()));
        let taken = run.channel(LOW).unwrap();
        run.meet(neighbour(taken, 70), &[0, 2]);
        run.within(mins(15), "it leaves", |run| run.is_clear_of(LOW, taken));
    }
}

#[test]
fn the_key_is_in_no_answer_log_line_or_state_file() {
    let mut world = site(2, 1);
    configure(&mut world, |config| config.old_key = Some(OTHER_KEY));
    let mut run = Run::settled(world, 1);
    assert_eq!(run.check_console(), Ok(()));
    assert!(run.record.routers[0].log_lines > 0);
    let state = run.world.routers[0].flash.state.as_ref().unwrap();
    assert!(!holds(state, &SITE_KEY.0[..8]) && !holds(state, &OTHER_KEY.0[..8]));
}

#[test]
fn the_key_is_rotated_across_a_live_site_without_an_election() {
    for seed in seeds() {
        let mut run = Run::rested(site(3, seed), seed);
        let leaders = leaderships(&run);
        for old_key in [Some(SITE_KEY), None] {
            for router in 0..3 {
                let keys = (Some(OTHER_KEY), old_key.clone());
                run.reconfigure(router, |config| (config.key, config.old_key) = keys);
                run.throughout(mins(2), "the same coordinator", |run| leaderships(run) == leaders);
            }
        }
        run.reconfigure(2, |config| config.key = Some(SITE_KEY));
        run.keeps_still_for(mins(1));
        assert_eq!(run.coordinator_of(2), Some(2), "the old key still opens the site");
    }
}
