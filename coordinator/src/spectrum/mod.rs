//! Bands, widths and channels, and which of them exist.

mod band;
mod channel;
mod sets;

pub use band::{Band, Standard, Width};
pub use channel::Channel;
pub use sets::{ChannelSet, WidthSet};
