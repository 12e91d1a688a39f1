//! The `federation` section: where links come in, and what they may have a say in.

use airpact_coordinator::units::Permille;

use super::Reading;
use super::value::{self, Parsed, number};
use crate::uci::Section;

/// The owner's wishes for federation. Nothing happens until a link is made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Federation {
    /// The UDP port.
    pub port: u16,
    /// The only interface that the port is open on, if not all.
    pub device: Option<String>,
    /// How much less of its demand the site may be served than if it went alone.
    pub tolerance: Option<Permille>,
    /// Whether radios may be asked to move to other channels.
    pub channel: bool,
    /// Whether they may be asked to change width.
    pub width: bool,
    /// Whether they may be asked to change power.
    pub power: bool,
}

impl Default for Federation {
    fn default() -> Self {
        Self { port: 16821, device: None, tolerance: None, channel: true, width: true, power: true }
    }
}

impl Reading {
    pub(super) fn federation_section(&mut self, section: &Section) {
        let mut wishes = std::mem::take(&mut self.config.federation);
        self.each_value(section, &mut |name, text| option(&mut wishes, name, text));
        self.config.federation = wishes;
    }
}

fn option(wishes: &mut Federation, name: &str, text: &str) -> Parsed<bool> {
    match name {
        "port" => wishes.port = number(text, 1..=65535, "a port from 1 to 65535")? as u16,
        "device" => wishes.device = Some(value::interface(text)?),
        "tolerance" => {
            let percent =
                number(text.trim_end_matches(['%', ' ']), 0..=50, "percent from 0 to 50")?;
            wishes.tolerance = Some(Permille::new(10 * percent as u32));
        }
        "channel" => wishes.channel = value::switch(text)?,
        "width" => wishes.width = value::switch(text)?,
        "power" => wishes.power = value::switch(text)?,
        _ => return Ok(false),
    }
    Ok(true)
}
