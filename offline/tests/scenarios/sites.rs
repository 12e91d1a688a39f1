//! Sites that several scenarios are set in.

use crate::support::*;

pub fn is_dfs(run: &Run, channel: Option<Channel>) -> bool {
    channel.is_some_and(|channel| run.world.radios[HIGH].cac(channel).is_some())
}

/// A lone AP for which every channel that needs no CAC is `percent` full.
pub fn crowded(seed: u64, percent: u32) -> World {
    let mut world = site(1, seed);
    for block in [channel(36, 80), channel(149, 80), channel(165, 20)] {
        add_neighbour(&mut world, block, percent);
    }
    world
}

pub fn move_to(world: &mut World, region: Region) {
    for radio in &mut world.radios {
        *radio = Radio { region, rules: region.channels(radio.band()), ..radio.clone() };
    }
}

/// Two APs that the owner has pinned to one channel, far enough apart for less power to part them.
/// The first client of each radio has that radio's index.
pub fn sharing(seed: u64) -> World {
    let mut world = Blueprint::bare(2).build(seed);
    for radio in 0..4 {
        world.radios[radio].hears.iter_mut().for_each(|path| path.loss = 95);
        add_client(&mut world, radio, 55, 3000);
    }
    for radio in world.radios_in(Band::Ghz2) {
        limit(&mut world, radio, RadioConfig { channel: Some(1), ..RadioConfig::default() });
    }
    world
}

pub fn lowered(seed: u64) -> Run {
    let mut run = Run::start(sharing(seed), seed);
    run.within(hours(2), "less power", |run| run.tx(LOW) <= 14);
    run
}

/// A lone AP that shares 2.4 GHz channel 1 with a loud neighbour.
pub fn beside_a_loud_neighbour(seed: u64) -> World {
    let mut world = site(1, seed);
    add_neighbour(&mut world, channel(1, 20), 60);
    world
}
