//! What the APs of a site tell each other. Reports go to the coordinator and to near peers;
//! orders come back.
//!
//! Payloads are postcard. A reader ignores unknown topics and any bytes after the fields that it
//! knows, so a later release can add a topic, or append to a message, within one wire version.

mod orders;
mod report;

pub use orders::{Nearby, Order, Orders, PeerRadio, PlanId, Wait};
pub use report::{ClientReport, Heard, Hold, Need, Neighbour, RadioReport, Report};

/// The most radios of one AP.
pub const MAX_RADIOS: usize = 4;
/// The most BSSes of one radio.
pub const MAX_BSSES: usize = 16;
/// The most BSSes that one radio remembers hearing.
pub const MAX_NEIGHBOURS: usize = 256;
/// The most clients that one radio reports.
pub const MAX_CLIENTS: usize = 256;
/// The most BSSes of peers that one AP is told about.
pub const MAX_NEARBY: usize = 64;

/// The topic numbers under which messages travel.
pub mod topic {
    /// A [`Report`](super::Report).
    pub const REPORT: u8 = 1;
    /// [`Orders`](super::Orders).
    pub const ORDERS: u8 = 2;
    /// [`Nearby`](super::Nearby).
    pub const NEARBY: u8 = 3;
    /// An AP's bulletin on steering. A build without steering ignores it.
    pub const BULLETIN: u8 = 4;
    /// The moves that a round of steering chose for one AP's clients.
    pub const PROPOSALS: u8 = 5;
    /// The site's links to other sites, and an AP's wishes for them.
    pub const LINKS: u8 = 6;
    /// A link's datagram, between the AP that was called and the coordinator.
    pub const RELAY: u8 = 7;
}
