//! Measures the month-long soak and the growth from 12 to 128 APs, for `make bench`.
//!
//! `endurance soak [SEED]` and `endurance scale [SEED]` print their figures, and fail if one misses
//! its target. Memory is the allocator's count, not the node's own estimate.

use std::alloc::System;
use std::error::Error;

use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};
use airpact_offline::simulate::world::{Blueprint, Neighbour};
use airpact_offline::simulate::{Fault, Progress, Simulation};
use cap::Cap;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

const SOAK_APS: usize = 6;
const SOAK_DAYS: u32 = 30;
const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_hours(1);
const WEEK: Duration = Duration::from_hours(7 * 24);
/// How long a site gets to plan and calm down, and how long its idle traffic is then measured.
const START: Duration = Duration::from_mins(15);
const IDLE: Duration = Duration::from_mins(15);

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    let mut args = std::env::args().skip(1);
    let (what, seed) = (args.next(), args.next().map_or(Ok(1), |seed| seed.parse())?);
    match what.as_deref() {
        Some("soak") => soak(seed),
        Some("scale") => scale(seed),
        _ => Err("usage: endurance soak|scale [SEED]".into()),
    }
}

fn require(met: bool, target: &str) -> Outcome {
    if met { Ok(()) } else { Err(format!("missed: {target}").into()) }
}

fn soak(seed: u64) -> Outcome {
    let mut simulation = Simulation::new(Blueprint::lived_in(SOAK_APS).build(seed), seed);
    let progress = Progress::new(SOAK_DAYS.into());
    let mut heap = Vec::with_capacity(SOAK_DAYS as usize);
    for _ in 0..SOAK_DAYS {
        simulation.run_for(HOUR * 24)?;
        simulation.record.timeline = Vec::new();
        heap.push(HEAP.allocated() / 1024);
        progress.advance(1);
    }
    drop(progress);
    let mut late = simulation.record.changes.clone();
    late.retain(|change| change.at > Instant::default() + HOUR);
    let in_a_week = late.iter().map(|first| {
        let same_week = late.iter().filter(|it| it.at >= first.at && it.at - first.at < WEEK);
        same_week.filter(|it| it.radio == first.radio).count()
    });
    let busiest = in_a_week.max().unwrap_or(0);
    let saves = simulation.record.routers.iter().map(|meter| meter.saves).max().unwrap_or(0);
    let (first, last) = (heap[..7].iter().max(), heap[heap.len() - 7..].iter().max());
    let (first, last) = (first.copied().unwrap_or(0), last.copied().unwrap_or(0));
    println!("{SOAK_APS} APs for {SOAK_DAYS} days, seed {seed}");
    println!("channel changes after the first hour   {}", late.len());
    println!("the most of one radio in any week      {busiest}");
    println!("heap of the whole site, first week     {first} KiB");
    println!("heap of the whole site, last week      {last} KiB");
    println!("the most flash writes of one AP        {saves}");
    let answered = answer_to_a_neighbour(&mut simulation)?;
    println!("a heavy new neighbour is left after    {} s", answered.secs());
    require(busiest <= 1, "one change for each radio and week")?;
    require(last <= first + first / 10, "flat memory")?;
    require(answered <= Duration::from_mins(15), "an answer within 15 minutes")
}

/// How long the first radio takes to leave a loud neighbour that takes 70 % of its channel.
fn answer_to_a_neighbour(simulation: &mut Simulation) -> Result<Duration, Box<dyn Error>> {
    let taken = simulation.world.radios[0].serving().ok_or("the radio is off")?;
    let neighbour = Neighbour::new(Mac([0, 0x92, 0, 0, 0, 1]), taken, Permille::new(700));
    simulation.inject(Fault::Neighbour(Box::new(neighbour), vec![0], Dbm(-52)));
    let came = simulation.now();
    while simulation.world.radios[0].serving() == Some(taken) && simulation.now() - came < HOUR {
        simulation.run_for(SECOND)?;
    }
    Ok(simulation.now() - came)
}

fn scale(seed: u64) -> Outcome {
    println!(
        "             one     plan       changes      pairs  idle member, kbit/s  coordinator, kbit/s   heap, KiB"
    );
    println!(
        "APs  coordinator  applied  first  later    sharing    out   most     in     out      in    member  coordinator"
    );
    [12, 32, 64, 128].into_iter().try_for_each(|aps| cold_start(aps, seed))
}

fn cold_start(aps: usize, seed: u64) -> Outcome {
    let mut simulation = Simulation::new(Blueprint::lived_in(aps).build(seed), seed);
    simulation.run_for(START)?;
    let agreed = simulation.record.agreed_at.map_or(u64::MAX, |at| at.millis().div_ceil(1000));
    let changes = simulation.record.changes.iter().map(|change| change.at.millis().div_ceil(1000));
    let changes: Vec<u64> = changes.collect();
    // The stages of one plan follow each other within seconds.
    let plan = changes.chunk_by(|a, b| b - a < 60).next().ok_or("no plan was applied")?;
    let (moved, applied) = (plan.len(), plan[plan.len() - 1]);
    let pairs = format!("{}>{}", simulation.record.clashes_before, simulation.world.clashes());

    let before = simulation.record.routers.clone();
    simulation.run_for(IDLE)?;
    let kbps = |bytes: u64| 8.0 * bytes as f64 / IDLE.millis() as f64;
    let meters = simulation.record.routers.iter().zip(before);
    let mut rates: Vec<(f64, f64)> = meters
        .map(|(now, then)| {
            (kbps(now.sent_bytes - then.sent_bytes), kbps(now.received_bytes - then.received_bytes))
        })
        .collect();
    let later = simulation.record.changes.len() - moved;
    let leader = simulation.coordinator_of(0).ok_or("no coordinator")?;
    let (leader_out, leader_in) = rates.remove(leader);
    let out = rates.iter().map(|rate| rate.0).sum::<f64>() / rates.len() as f64;
    let into = rates.iter().map(|rate| rate.1).sum::<f64>() / rates.len() as f64;
    let most = rates.iter().map(|rate| rate.0).fold(0.0, f64::max);

    let [member, coordinator] = [(leader + aps / 2) % aps, leader].map(|router| {
        let held = HEAP.allocated();
        simulation.inject(Fault::Stop(router));
        held.saturating_sub(HEAP.allocated()) / 1024
    });
    println!(
        "{aps:3}  {agreed:9} s  {applied:5} s  {moved:5}  {later:5}  {pairs:>9}  {out:5.2}  {most:5.2}  {into:5.2}  \
         {leader_out:6.1}  {leader_in:6.1}  {member:8}  {coordinator:11}"
    );
    require(agreed <= 60, "one coordinator within 60 s")?;
    require(applied <= 600, "a plan applied within 10 minutes")?;
    require(most < 2.0, "under 2 kbit/s for each idle member")
}
