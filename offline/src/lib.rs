//! airpact on a laptop: plan a site, import one, draw it, simulate it.

pub mod baseline;
pub mod flats;
pub mod import;
pub mod input;
pub mod report;
pub mod simulate;
pub mod site_file;
pub mod study;
mod terminal;
pub mod text;
