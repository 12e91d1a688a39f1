//! What one radio learns of the air and of its clients.

mod average;
mod clients;
mod load;
mod neighbours;
mod scanner;

#[cfg(feature = "steering")]
pub use clients::Client;
pub use clients::{ClientMemory, Clients};
pub use load::Load;
pub use neighbours::{Neighbour, Neighbours, power_of};
pub use scanner::{Conditions, Scanner};
