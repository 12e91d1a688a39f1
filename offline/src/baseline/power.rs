//! Two rules that set an AP's power by how loud the other APs hear it.

use airpact_coordinator::site::{Sender, Site};

use super::air::Air;

/// The level at which both rules want a neighbour to hear an AP.
const TARGET_DBM: i32 = -70;
/// TPCv1 goes by this many neighbours, and needs them all.
const TPC_NEIGHBOURS: usize = 3;
/// One of Cisco's power levels. It steps down while it is two levels too loud.
const TPC_STEP_DB: i32 = 3;
/// Cisco's coverage-hole rule raises power again for clients below this.
const COVERAGE_HOLE_DBM: i32 = -80;

/// For each radio, the path gains to our radios that hear it, loudest first.
fn gains_to_listeners(site: &Site) -> Vec<Vec<i32>> {
    let mut gains = vec![Vec::new(); site.radios.len()];
    for link in site.radios.iter().flat_map(|radio| &radio.hears) {
        if let Sender::Ours(sender) = link.sender {
            let sender = usize::from(sender);
            gains[sender].push(link.signal.get() - site.radios[sender].setting.tx.get());
        }
    }
    gains.iter_mut().for_each(|gains| gains.sort_unstable_by(|a, b| b.cmp(a)));
    gains
}

/// TIP's `measure_ap_ap`: the faintest of our APs that hears a radio is to hear the target.
pub fn measure_ap_ap(air: &mut Air) {
    let gains = gains_to_listeners(air.site);
    for radio in air.movable() {
        air.set_power(radio, gains[radio].last().map_or(i32::MAX, |gain| TARGET_DBM - gain));
    }
}

/// Cisco's TPCv1, from full power until it rests: the third loudest is to hear the target.
pub fn tpc_v1(air: &mut Air) {
    let gains = gains_to_listeners(air.site);
    for radio in air.movable() {
        air.set_power(radio, i32::MAX);
        let Some(gain) = gains[radio].get(TPC_NEIGHBOURS - 1) else { continue };
        let (ideal, mut tx) = (TARGET_DBM - gain, air.settings[radio].tx.get());
        let signals = air.members(radio).iter().filter_map(|&client| air.signal(client, radio));
        let covering = signals.min().map_or(i32::MIN, |faintest| tx + COVERAGE_HOLE_DBM - faintest);
        while tx - ideal >= 2 * TPC_STEP_DB && tx - TPC_STEP_DB >= covering {
            tx -= TPC_STEP_DB;
        }
        air.set_power(radio, tx);
    }
}
