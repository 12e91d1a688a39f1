//! Faults of a daemon that runs for long on a small router.

use crate::support::*;

#[test]
fn clients_keep_changing_their_addresses() {
    let mut world = site(2, 1);
    (0..40).for_each(|index| _ = add_client(&mut world, index % 4, 50 + index as i32, 100));
    let mut run = Run::start(world, 1);
    let mut peak_after_an_hour = 0;
    for minute in 0..720_u16 {
        for client in &mut run.world.clients {
            client.mac.0[2..4].copy_from_slice(&minute.to_be_bytes());
        }
        run.pass(mins(1));
        if minute == 60 {
            peak_after_an_hour = run.record.routers[0].peak_memory;
        }
    }
    assert!(run.record.routers[0].peak_memory <= peak_after_an_hour * 11 / 10);
}

#[test]
fn a_client_that_keeps_leaving_floods_the_log_and_pins_the_cpu() {
    let mut run = Run::settled(site(1, 1), 1);
    let (steps, lines) = (run.record.steps, run.record.routers[0].log_lines);
    for round in 0..600 {
        run.inject(Fault::Shadow(LOW, 60 * (round % 2)));
        run.pass(secs(6));
    }
    assert!(run.record.routers[0].log_lines - lines < 10);
    assert!(run.record.steps - steps < 5 * 3600, "{} steps in an hour", run.record.steps - steps);
}

#[test]
fn an_ap_has_36_networks_and_hundreds_of_neighbours_and_clients() {
    let mut world = site(2, 1);
    for radio in &mut world.radios {
        let Mac([a, b, c, d, e, _]) = radio.bssids[0];
        radio.bssids.extend((1..18).map(|step| Mac([a | 2, b, c, d, e, 0x10 + step])));
    }
    for index in 0..400_u16 {
        let [high, low] = index.to_be_bytes();
        let bssids = vec![Mac([0, 0x92, high, low, low, 0])];
        let other = Neighbour { bssids, ..neighbour(channel(1 + 5 * (low % 3), 20), 0) };
        world.add_neighbour(other, &[0, 2], Dbm(-60 - (low % 30) as i8));
        let client = add_client(&mut world, HIGH, 60, 10);
        world.clients[client].mac = Mac([2, 0xc2, 0, 0, high, low]);
    }
    let mut run = Run::settled(world, 1);
    assert_eq!(run.check_console(), Ok(()));
    assert!(run.is_clear_of(1, run.channel(3).unwrap()));
}

#[test]
fn the_interfaces_vanish_at_any_moment() {
    for tenths in (0..600).step_by(7) {
        let mut run = Run::start(beside_a_loud_neighbour(tenths), tenths);
        run.schedule(Duration::from_millis(100 * tenths), Fault::Reload(0));
        run.pass(mins(3));
        assert!(run.is_clear_of(LOW, channel(1, 20)));
    }
}
