//! Real endpoints over a virtual clock and a faulty network.

mod election;
mod lan;
mod membership;
#[cfg(feature = "federation")]
mod pair;
mod security;
