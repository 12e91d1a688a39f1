//! The planning core of airpact. It does no I/O and reads no clock, so the router, the laptop
//! tool and the simulator all run the same code.

#![no_std]

extern crate alloc;
#[cfg(test)]
extern crate std;

pub mod assemble;
#[cfg(feature = "steering")]
pub mod association;
pub mod bounded;
pub mod bssid;
pub mod election;
pub mod explain;
#[cfg(feature = "federation")]
pub mod federation;
pub mod id;
pub mod message;
pub mod plan;
pub mod planner;
pub mod rng;
pub mod site;
pub mod site_file;
pub mod spectrum;
pub mod text;
pub mod time;
pub mod units;
