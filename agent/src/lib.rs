//! The airpact agent: a pure node, and thin shells that join it to a router.

pub mod config;
pub mod console;
pub mod encoding;
pub mod node;
pub mod peers;
pub mod uci;
pub mod wifi;
