//! Plans site files as a router would, and prints what each plan cost. `tests/bench/plan-cost`
//! runs it on this machine and on a MIPS guest whose clock counts instructions.
//!
//! Each line has the file, the clock's nanoseconds in all and in the longest slice, the most bytes
//! on the heap, and a checksum of the plan.

use std::alloc::System;
use std::error::Error;
use std::hash::{DefaultHasher, Hasher};
use std::time::{Duration, Instant};

use airpact_coordinator::plan::{Plan, Policy};
use airpact_coordinator::planner::Planner;
use airpact_offline::site_file;
use cap::Cap;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

fn checksum(plan: &Plan) -> Result<u64, postcard::Error> {
    let mut hasher = DefaultHasher::new();
    for radio in &plan.radios {
        hasher.write(&postcard::to_allocvec(&(radio.setting, radio.stage, &radio.reason))?);
    }
    for step in &plan.moves {
        hasher.write(&postcard::to_allocvec(&(step.client, step.radio))?);
    }
    Ok(hasher.finish())
}

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let heap_before = HEAP.allocated();
        let (site, _) = site_file::read(&std::fs::read_to_string(&path)?)?;
        let mut planner = Planner::new(site, &Policy { steering: true, ..Policy::default() }, 1);
        let (mut total, mut longest, mut heap) = (Duration::ZERO, Duration::ZERO, 0);
        loop {
            let start = Instant::now();
            let done = planner.step();
            let slice = start.elapsed();
            (total, longest) = (total + slice, longest.max(slice));
            heap = heap.max(HEAP.allocated() - heap_before);
            if done {
                break;
            }
        }
        let sum = checksum(&planner.finish().1).map_err(|error| error.to_string())?;
        println!("{path} {} {} {heap} {sum:016x}", total.as_nanos(), longest.as_nanos());
    }
    Ok(())
}
