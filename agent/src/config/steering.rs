//! The sections `steering` and `client`.

use airpact_coordinator::association::{Strategy, Wishes, percent};
use airpact_coordinator::id::Mac;

use super::Reading;
use super::value::{self, Parsed, number};
use crate::uci::Section;
use crate::wifi::Ssid;

const MAX_CLIENTS: usize = 256;
const MAX_SSIDS: usize = 64;
const MAC: &str = "a MAC address, such as 02:00:00:12:34:56";

/// The owner's wishes for clients.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Steering {
    /// Whether clients are measured and asked to move.
    pub enabled: bool,
    /// How a radio is chosen for them.
    pub wishes: Wishes,
    /// Whether a client that did not heed one request is disconnected if it heeds no second.
    pub disconnect: bool,
    /// Whether 802.11k neighbour lists are kept.
    pub neighbour_lists: bool,
    /// Whether beacons tell the radio's load.
    pub advertise: bool,
    /// The networks to leave wholly alone.
    pub exempt_ssids: Vec<Ssid>,
    /// What is said of single clients.
    pub clients: Vec<ClientConfig>,
}

/// What the owner says of one client.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClientConfig {
    /// Its address.
    pub mac: Mac,
    /// Never measure or move it.
    pub exempt: bool,
    /// What it wants, in place of what is measured.
    pub demand_kbps: Option<u32>,
}

impl Default for Steering {
    fn default() -> Self {
        Self {
            enabled: true,
            wishes: Wishes::default(),
            disconnect: false,
            neighbour_lists: true,
            advertise: true,
            exempt_ssids: Vec::new(),
            clients: Vec::new(),
        }
    }
}

impl Steering {
    /// What the owner says of this client, if anything.
    pub fn client(&self, mac: Mac) -> Option<&ClientConfig> {
        self.clients.iter().find(|client| client.mac == mac)
    }

    /// Sets an option of the `steering` section. Returns whether there is such an option.
    fn option(&mut self, name: &str, text: &str) -> Parsed<bool> {
        match name {
            "enabled" => self.enabled = value::switch(text)?,
            "policy" => {
                self.wishes.strategy = Strategy::parse(text)
                    .ok_or("'capacity', 'fittingness', 'least-impact' or 'balance'")?;
            }
            "load_threshold" => {
                let load = number(text, 10..=100, "a percentage from 10 to 100")?;
                self.wishes.load_threshold = percent(load as u32);
            }
            "block_above" if text == "off" => self.wishes.blocking = None,
            "block_above" => {
                let share = number(text, 1..=99, "'off' or a percentage from 1 to 99")?;
                self.wishes.blocking = Some(percent(share as u32));
            }
            "disconnect" => self.disconnect = value::switch(text)?,
            "neighbour_lists" => self.neighbour_lists = value::switch(text)?,
            "advertise" => self.advertise = value::switch(text)?,
            "exempt_mac" => {
                self.add(ClientConfig { mac: mac(text)?, exempt: true, demand_kbps: None })?
            }
            "exempt_ssid" if self.exempt_ssids.len() == MAX_SSIDS => {
                return Err("at most 64 SSIDs");
            }
            "exempt_ssid" => {
                let ssid = Ssid::from_slice(text.as_bytes());
                self.exempt_ssids.push(ssid.map_err(|_| "an SSID of at most 32 bytes")?);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Adds to what is said of a client.
    fn add(&mut self, new: ClientConfig) -> Parsed<()> {
        let is_full = self.clients.len() == MAX_CLIENTS;
        match self.clients.iter_mut().find(|old| old.mac == new.mac) {
            Some(old) => {
                old.exempt |= new.exempt;
                old.demand_kbps = new.demand_kbps.or(old.demand_kbps);
            }
            None if is_full => return Err("at most 256 clients"),
            None => self.clients.push(new),
        }
        Ok(())
    }
}

impl ClientConfig {
    /// Sets an option of a `client` section. Returns whether there is such an option.
    fn option(&mut self, name: &str, text: &str) -> Parsed<bool> {
        match name {
            "mac" => self.mac = mac(text)?,
            "demand" => {
                let kbps = number(text, 1..=4_000_000, "kbit/s from 1 to 4000000")?;
                self.demand_kbps = Some(kbps as u32);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

impl Reading {
    pub(super) fn steering_section(&mut self, section: &Section) {
        let mut steering = std::mem::take(&mut self.config.steering);
        self.each_value(section, &mut |name, text| steering.option(name, text));
        self.config.steering = steering;
    }

    pub(super) fn client_section(&mut self, section: &Section) {
        let mut client = ClientConfig::default();
        self.each_value(section, &mut |name, text| client.option(name, text));
        if section.words("mac").next().is_none() {
            self.fail(section.line, "a client section needs option mac".into());
        } else if let Err(limit) = self.config.steering.add(client) {
            self.fail(section.line, limit.into());
        }
    }
}

/// Windows writes addresses with hyphens.
fn mac(text: &str) -> Parsed<Mac> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.iter_mut().filter(|byte| **byte == b'-').for_each(|byte| *byte = b':');
    std::str::from_utf8(&bytes).ok().and_then(|text| text.parse().ok()).ok_or(MAC)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_sections_are_read() {
        let reading = Reading::of_text(
            "config steering\n option policy balance\n option block_above 20\n\
             list exempt_ssid 'Smart home, upstairs'\n list exempt_ssid iot\n\
             list exempt_mac '02:00:00:00:00:01 02-00-00-00-00-0A'\n\
             config client tv\n option mac 02:00:00:00:00:01\n option demand 25000\n",
        );
        assert_eq!((reading.error, reading.warnings), (None, vec![]));
        let steering = reading.config.steering;
        let (strategy, blocking) = (Strategy::Balance, Some(percent(20)));
        assert_eq!(steering.wishes, Wishes { strategy, blocking, ..Wishes::default() });
        assert_eq!(steering.exempt_ssids, [&b"Smart home, upstairs"[..], b"iot"]);
        let said = steering.clients.iter().map(|it| (it.mac.0[5], it.exempt, it.demand_kbps));
        assert_eq!(said.collect::<Vec<_>>(), [(1, true, Some(25_000)), (10, true, None)]);
    }

    #[test]
    fn mistakes_are_named() {
        for (text, words) in [
            ("config steering\n option policy best", "expected 'capacity'"),
            ("config steering\n list exempt_mac 02:00", "expected a MAC address"),
            ("config steering\n option block_above 0", "'off' or a percentage"),
            ("config client\n option demand 5", "needs option mac"),
            ("config client\n option mac 02:00:00:00:00:01\n option demand 5M", "kbit/s"),
        ] {
            let message = Reading::of_text(text).error.unwrap().message;
            assert!(message.contains(words), "{message}");
        }
    }
}
