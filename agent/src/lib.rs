//! The airpact agent: a pure node, and thin shells that join it to a router.

pub mod config;
pub mod node;
pub mod wifi;
