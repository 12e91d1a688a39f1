//! The node's behaviour, shown in the simulator. Every invariant is checked all the while.
//!
//! Each scenario runs for a few seeds. `SEEDS=100..200` runs it for others.

#![cfg(test)]

mod command;
mod conduct;
mod daemon;
mod dfs;
mod federation;
mod field;
mod measuring;
mod network;
mod owner;
mod power;
mod security;
mod sites;
mod steering;
mod support;
mod switching;
mod trials;
