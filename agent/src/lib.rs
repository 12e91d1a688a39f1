//! The airpact agent: a pure node, and thin shells that join it to a router.

pub mod advert;
pub mod beacon;
pub mod cli;
pub mod config;
pub mod console;
pub mod daemon;
#[cfg(feature = "extras")]
pub mod doctor;
pub mod encoding;
pub mod files;
pub mod hostapd;
pub mod logger;
pub mod nl80211;
pub mod node;
pub mod peers;
pub mod sys;
pub mod uci;
pub mod wifi;
pub mod wireless;
