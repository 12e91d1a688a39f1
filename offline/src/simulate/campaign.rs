//! Random trials: a made-up site, a burst of faults, and then time to settle. All of a trial
//! follows from its seed.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use airpact::config::{Mode, RadioConfig};
use airpact::node::Sabotage;
use airpact_coordinator::federation::Message;
use airpact_coordinator::id::Mac;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::{Band, Channel, Width, WidthSet};
use airpact_coordinator::time::Duration;
use airpact_coordinator::units::{Dbm, Permille};

use super::dice::Dice;
use super::world::{Blueprint, Emission, Neighbour, Quirk, Radio, Region};
use super::{Fault, Mishap, Simulation, Violation, Weather, World};

/// How long most trials last: five minutes of faults, and three to settle.
pub const TRIAL: Duration = Duration::from_mins(8);
/// One in so many goes on for long enough to see second plans, undoing and the end of radar bans.
const LONG_TRIAL: (u64, Duration) = (50, Duration::from_mins(100));
/// The share of a run, in percent, within which its faults begin and end.
const STORM: u32 = 62;

/// In one trial of so many, the APs have several owners, who link their sites.
const FEDERATED_TRIAL: u64 = 7;

const QUIRKS: [Quirk; 21] = [
    Quirk::EmptySurvey,
    Quirk::SurveyClearsOnRead,
    Quirk::SurveyUnderflows,
    Quirk::SurveyFlips,
    Quirk::GarbageSurvey,
    Quirk::NoTxTime,
    Quirk::RefusesScans,
    Quirk::ScansOwnChannelOnly,
    Quirk::ScanDropsClients,
    Quirk::ScanDropsSiblings,
    Quirk::NoOverhearing,
    Quirk::IgnoresPower,
    Quirk::PowerStuck,
    Quirk::RefusesDfsSwitch,
    Quirk::RefusesSwitches,
    Quirk::SwitchStopsRadio,
    Quirk::SwapsPrimary,
    Quirk::HostapdLies,
    Quirk::NoRadarFallback,
    Quirk::RadarFallbackNeedsCac,
    Quirk::Backhaul,
];

/// How long the trial of `seed` lasts.
pub fn length(seed: u64) -> Duration {
    if seed % LONG_TRIAL.0 == 0 { LONG_TRIAL.1 } else { TRIAL }
}

/// The trial of `seed`, ready to run for its [`length`].
pub fn trial(seed: u64) -> Simulation {
    let mut dice = Dice::new(!seed);
    let aps = dice.pick(&[1, 2, 2, 3, 3, 3, 4, 4, 5, 6]);
    let blueprint = Blueprint {
        spacing: dice.among(6..=30),
        neighbours: dice.index(6),
        clients: dice.index(2 * aps + 1),
        region: dice.pick(&[Region::Etsi, Region::Fcc]),
        tri_band: dice.chance(8),
        ..Blueprint::lived_in(aps)
    };
    let mut world = blueprint.build(seed);
    (0..aps).for_each(|router| vary(&mut world, router, &mut dice));
    if seed % 4 == 3 {
        super::steering::add_crowd(&mut world, &mut Dice::new(seed));
    }
    let mut simulation = Simulation::new(world, seed);
    if seed % FEDERATED_TRIAL == 1 && aps > 1 {
        federate(&mut simulation, length(seed), &mut Dice::new(seed));
    }
    if dice.chance(25) {
        simulation.inject(any_mishap(dice.secs(1..=40), &mut dice));
    }
    let count = (dice.index(8) + 1) * if length(seed) == TRIAL { 1 } else { 6 };
    afflict(&mut simulation, count, length(seed), seed);
    simulation
}

/// Splits the routers into a chain of two or three sites, and lets things befall their links.
fn federate(simulation: &mut Simulation, length: Duration, dice: &mut Dice) {
    let routers = &mut simulation.world.routers;
    let (aps, sites) = (routers.len(), routers.len().min(2 + dice.index(2)));
    for (index, router) in routers.iter_mut().enumerate() {
        router.lan = index % sites;
        // Otherwise no radio is free for a joint plan before the trial ends.
        router.config.change_interval = Duration::from_mins(dice.pick(&[0, 1, 2]));
    }
    simulation.internet.firewalled.push(1);
    for host in (0..sites).step_by(2) {
        simulation.schedule(dice.secs(6..=30), Fault::Link(host, 1));
    }
    let (router, start) = (dice.index(aps), dice.secs(30..=length.secs() / 2));
    match dice.index(6) {
        0 => simulation.schedule(start, Fault::Unlink(router)),
        1 | 2 => {
            simulation.schedule(start, Fault::Uplink(router, false));
            simulation.schedule(start + dice.secs(1..=200), Fault::Uplink(router, true));
        }
        3 => simulation.internet.forger = Some((router % sites, overreach)),
        _ => {}
    }
}

/// Makes a message ask for too much, or claim it.
fn overreach(message: &mut Message) {
    match message {
        Message::Profile(profile) => {
            profile.slack = i16::MIN;
            let demands = profile.radios.iter_mut().flat_map(|radio| radio.demand.iter_mut());
            demands.for_each(|demand| demand.kbps = u32::MAX);
        }
        Message::Propose(proposal) => {
            proposal.moves.iter_mut().for_each(|it| it.setting.tx = Dbm(36))
        }
        _ => {}
    }
}

/// Gives a router some of the variety of real ones.
fn vary(world: &mut World, router: usize, dice: &mut Dice) {
    let config = &mut world.routers[router].config;
    config.mode = if dice.chance(10) { Mode::Observe } else { Mode::Manage };
    config.dfs = dice.chance(80);
    config.change_interval = Duration::from_mins(dice.pick(&[2, 5, 60, 60]));
    for index in world.routers[router].radios.clone() {
        let radio = &mut world.radios[index];
        if dice.chance(30) {
            radio.home = any_channel(radio, dice);
        }
        (radio.automatic, radio.per_station_power) = (dice.chance(15), dice.chance(15));
        if dice.chance(20) {
            radio.bssids.push(Mac([2, radio.id.0, 0, 0, router as u8, 0x11]));
        }
        if dice.chance(25) {
            radio.quirks.push(dice.pick(&QUIRKS));
        }
        if dice.chance(25) {
            world.routers[router].config.radios.push(any_limits(radio, dice));
        }
    }
}

/// A legal channel, which may be a DFS one.
fn any_channel(radio: &Radio, dice: &mut Dice) -> Channel {
    let width = match radio.band() {
        Band::Ghz2 => Width::Mhz20,
        _ => dice.pick(&[Width::Mhz20, Width::Mhz40, Width::Mhz80]),
    };
    let channel = Channel::new(radio.band(), dice.pick(&radio.rules).number, width);
    channel.filter(|&channel| radio.may_use(channel)).unwrap_or(radio.home)
}

/// Limits that an owner might set. They need not leave any setting.
fn any_limits(radio: &Radio, dice: &mut Dice) -> RadioConfig {
    let mut limits = RadioConfig { name: radio.name.clone(), ..RadioConfig::default() };
    match dice.index(5) {
        0 => limits.exclude = true,
        1 => limits.channel = Some(any_channel(radio, dice).primary()),
        2 => {
            limits.channels = Some((0..3).flat_map(|_| any_channel(radio, dice).parts()).collect())
        }
        3 => limits.widths = Some(WidthSet::up_to(dice.pick(&[Width::Mhz20, Width::Mhz40]))),
        _ => (limits.min_tx, limits.max_tx) = (Some(Dbm(10)), Some(Dbm(dice.among(10..=18) as i8))),
    }
    limits
}

/// Schedules `count` random faults for the first part of a run of `length`. Those that would keep
/// the nodes from settling are mended.
pub fn afflict(simulation: &mut Simulation, count: usize, length: Duration, seed: u64) {
    let mut dice = Dice::new(seed).fork().fork();
    let storm = (length * STORM / 100).secs().min(Duration::from_hours(1000).secs());
    for _ in 0..count {
        let start = dice.secs(0..=storm * 3 / 4);
        let lasting = dice.secs(1..=(storm / 4).clamp(1, 900));
        let (fault, sequel) = any_fault(&simulation.world, lasting, &mut dice);
        simulation.schedule(start, fault);
        if let Some(sequel) = sequel {
            simulation.schedule(start + lasting, sequel);
        }
    }
}

/// A fault, and what follows it when `lasting` has passed.
fn any_fault(world: &World, lasting: Duration, dice: &mut Dice) -> (Fault, Option<Fault>) {
    let (router, other) = (dice.index(world.routers.len()), dice.index(world.routers.len()));
    let radio = dice.index(world.radios.len());
    let sometimes = |dice: &mut Dice, sequel| dice.chance(70).then_some(sequel);
    let alike = |a: usize, b: usize| {
        let bands =
            |router: usize| world.routers[router].radios.iter().map(|&it| world.radios[it].band());
        a != b && bands(a).eq(bands(b))
    };
    match dice.index(35) {
        0..=2 => (Fault::Weather(any_weather(dice)), Some(Fault::Heal)),
        3 | 4 => {
            let island = (0..world.routers.len()).filter(|&it| it == router || dice.chance(25));
            (Fault::Partition(island.collect()), sometimes(dice, Fault::Heal))
        }
        5 if router != other => (Fault::OneWay(router, other), Some(Fault::Heal)),
        6 => (Fault::BlockMulticast, sometimes(dice, Fault::Heal)),
        7 => (Fault::NewAddress(router), None),
        8 => (Fault::CrashAfter(router, dice.among(0..=60)), None),
        9 => (any_mishap(lasting, dice), None),
        10 => (Fault::Stop(router), sometimes(dice, Fault::Start(router))),
        11 | 12 => (Fault::Stall(router, lasting), None),
        13 => (Fault::PowerOff(router), sometimes(dice, Fault::PowerOn(router))),
        14 => (Fault::PowerCut, None),
        15 => (Fault::ClockJump(router, dice.error(1500)), None),
        16 if alike(router, other) => (Fault::Clone(router, other), None),
        17 if alike(router, other) => (Fault::DuplicateMac(router, other), None),
        18 => (Fault::FlashWritable(router, false), sometimes(dice, Fault::Crash(router))),
        19 => (Fault::TruncateState(router), Some(Fault::Crash(router))),
        20 => {
            let quirk = dice.pick(&[Quirk::HostapdHangs, Quirk::HostapdLies, Quirk::GarbageSurvey]);
            (Fault::Quirk(radio, quirk), Some(Fault::Cure(radio, quirk)))
        }
        21 | 22 => {
            let on_5_ghz = world.radios_in(Band::Ghz5);
            let radio = on_5_ghz.get(dice.index(on_5_ghz.len())).map_or(radio, |&it| it);
            (Fault::Radar(radio), sometimes(dice, Fault::Radar(radio)))
        }
        23 => (Fault::Reload(router), None),
        24 | 25 => (any_neighbour(world, radio, dice), None),
        26 => (Fault::Record, Some(Fault::Replay)),
        27 => (Fault::Junk(router, 300), Some(Fault::NewerPeer)),
        28 => (Fault::OwnerEdit(radio, any_channel(&world.radios[radio], dice), None), None),
        29 => {
            let command = dice.pick(&["pause", "revert"]);
            (Fault::Command(router, command), sometimes(dice, Fault::Command(router, "resume")))
        }
        30 => {
            let radio = &world.radios[radio];
            let mut config = world.routers[radio.router].config.clone();
            config.radios = vec![any_limits(radio, dice)];
            (Fault::Reconfigure(radio.router, Box::new(config)), None)
        }
        31 if !world.clients.is_empty() => {
            let client = dice.index(world.clients.len());
            (Fault::Shadow(client, dice.among(5..=40) as i32), Some(Fault::Shadow(client, 0)))
        }
        32 => {
            let channel = any_channel(&world.radios[radio], dice);
            let forgery = Setting { channel, tx: Dbm(dice.among(0..=36) as i8) };
            (Fault::ForgeOrders(Some(forgery)), sometimes(dice, Fault::ForgeOrders(None)))
        }
        33 => (Fault::BlockBroadcast, Some(Fault::Heal)),
        _ => (Fault::Crash(router), None),
    }
}

fn any_mishap(lasting: Duration, dice: &mut Dice) -> Fault {
    let mishap = dice.pick(&[Mishap::Crash, Mishap::Stall(lasting), Mishap::CutOff(lasting)]);
    Fault::MidPlan(mishap, dice.among(0..=2))
}

fn any_weather(dice: &mut Dice) -> Weather {
    let delay = Duration::from_millis(dice.pick(&[0, 50, 500, 3000, 15_000]));
    Weather { loss: dice.among(0..=30), duplication: dice.among(0..=20), delay }
}

/// A loud AP, a jammer, a flood of beacons or a copy of one of our BSSIDs, near `radio`.
fn any_neighbour(world: &World, radio: usize, dice: &mut Dice) -> Fault {
    let channel = any_channel(&world.radios[radio], dice);
    let load = Permille::new(dice.among(300..=1000));
    let mut neighbour = Neighbour::new(Mac(dice.bytes()), channel, load);
    match dice.index(5) {
        0 => neighbour.kind = Emission::Noise,
        1 => (neighbour.kind, neighbour.load) = (Emission::Invented(60), Permille::new(20)),
        2 => neighbour.bssids.clone_from(&world.radios[radio].bssids),
        _ => {}
    }
    let mut listeners = world.radios_in(channel.band());
    listeners.retain(|&other| other == radio || dice.chance(50));
    Fault::Neighbour(Box::new(neighbour), listeners, Dbm(-(dice.among(45..=70) as i8)))
}

/// Runs the trial of `seed`. A panic in a node is a violation too.
///
/// # Errors
/// The first invariant that was broken.
pub fn run_trial(seed: u64, sabotage: Option<Sabotage>) -> Result<(), Violation> {
    let mut simulation = trial(seed);
    simulation.sabotage = sabotage;
    let run = AssertUnwindSafe(|| {
        simulation.run_for(length(seed)).and_then(|()| simulation.check_console())
    });
    panic::catch_unwind(run).unwrap_or_else(|_| Err(Violation::panic(simulation.now())))
}

/// Runs the trial of each of `seeds` on `threads` threads, and calls `finished` after each.
/// Returns the trials that failed, in order of seed.
pub fn run(
    seeds: Range<u64>,
    threads: usize,
    sabotage: Option<Sabotage>,
    finished: impl Fn() + Sync,
) -> Vec<(u64, Violation)> {
    let taken = AtomicUsize::new(0);
    let failures = Mutex::new(Vec::new());
    let next = || seeds.clone().nth(taken.fetch_add(1, Ordering::Relaxed));
    let work = || {
        for seed in std::iter::from_fn(next) {
            if let (Err(violation), Ok(mut failures)) = (run_trial(seed, sabotage), failures.lock())
            {
                failures.push((seed, violation));
            }
            finished();
        }
    };
    std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
    let mut failures = failures.into_inner().unwrap_or_default();
    failures.sort_by_key(|&(seed, _)| seed);
    failures
}
