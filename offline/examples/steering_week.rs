//! Seven days of a crowded site whose clients come, go and walk about, for `make bench`.
//!
//! `steering_week [SEED]` runs them with steering and without, and fails if a client is sent back
//! within 10 minutes or a still one is steered more than twice in a day.

use std::error::Error;

use airpact_coordinator::time::Duration;
use airpact_offline::simulate::world::Blueprint;
use airpact_offline::simulate::{Progress, Simulation, Steer, Violation};

const APS: usize = 4;
const CLIENTS: usize = 44;
/// Clients want this many times their usual rates, so that radios are overloaded every day.
const APPETITE: u32 = 6;
const DAY: Duration = Duration::from_hours(24);
const SAMPLE: Duration = Duration::from_mins(1);
const SAMPLES: u32 = 7 * 24 * 60;

fn main() -> Result<(), Box<dyn Error>> {
    let seed = std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?;
    let ((run, served), (_, unsteered)) = (week(seed, true)?, week(seed, false)?);
    let (steers, clients) = (&run.record.steers, &run.world.clients);
    let later = |first: &Steer| {
        let first = *first;
        steers.iter().filter(move |it| it.mac == first.mac && it.at > first.at)
    };
    let returns = steers.iter().flat_map(|first| {
        later(first).filter(|it| it.to == Some(first.from)).map(|it| it.at - first.at)
    });
    let still = steers.iter().filter(|steer| clients[steer.client].haunts.len() == 1);
    let in_a_day = |first: &Steer| 1 + later(first).filter(|it| it.at - first.at < DAY).count();
    let (soonest, most) = (returns.min(), still.map(in_a_day).max().unwrap_or(0));
    let measurements = clients.iter().map(|client| client.measurements).max().unwrap_or(0);
    println!("{APS} APs and {CLIENTS} clients for 7 days, seed {seed}");
    println!("requests to move                          {}", steers.len());
    println!(
        "soonest from A to B and back to A         {}",
        soonest.map_or("never".into(), |it| it.to_string())
    );
    println!("most to a still client in any 24 hours    {most}");
    println!("most beacon requests to a client, a day   {}", measurements.div_ceil(7));
    println!("demand served, without and with steering  {unsteered:.3}  {served:.3}");
    if steers.is_empty() || soonest.is_some_and(|it| it < Duration::from_mins(10)) || most > 2 {
        return Err("missed: steering that happens, and upsets no client".into());
    }
    Ok(())
}

/// The finished run, and the share of all demand that it served.
fn week(seed: u64, steering: bool) -> Result<(Simulation, f64), Violation> {
    let mut world = Blueprint { clients: CLIENTS, ..Blueprint::lived_in(APS) }.build(seed);
    world.clients.iter_mut().for_each(|client| client.peak_kbps *= APPETITE);
    world.routers.iter_mut().for_each(|router| router.config.steering.enabled = steering);
    let (mut run, progress) = (Simulation::new(world, seed), Progress::new(SAMPLES.into()));
    let (mut served, mut wanted) = (0.0, 0.0);
    for _ in 0..SAMPLES {
        run.run_for(SAMPLE)?;
        let demand: f64 = run.world.clients.iter().map(|it| f64::from(it.demand_kbps)).sum();
        let share = run.world.served_overall().map_or(0, |share| share.get());
        (served, wanted) = (served + demand * f64::from(share) / 1000.0, wanted + demand);
        progress.advance(1);
    }
    Ok((run, served / wanted))
}
