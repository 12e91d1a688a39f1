//! The part of nl80211, the kernel's Wi-Fi interface, that airpact needs.

pub mod codec;
mod event;
mod ids;
mod interface;
pub mod measure;
mod socket;
mod wiphy;

use std::io;

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, ChannelSet};
use airpact_coordinator::units::Dbm;

pub use event::{KernelEvent, Monitor};
pub use interface::{Interface, Role};
pub use wiphy::{Regulatory, Wiphy, WiphyBand};

use crate::wifi::{Station, SurveyCounters};
use codec::{Attributes, Builder};
use ids::{attr, command};
use measure::{Cached, RxTime};
use socket::{Scope, Socket};

/// The multicast groups that tell of interfaces, scans, rules, switches and radar.
const GROUPS: [&str; 4] = ["config", "scan", "regulatory", "mlme"];

/// The family that knows the numbers of the others.
mod controller {
    pub const GET_FAMILY: (u16, u8) = (16, 3);
    pub const FAMILY_ID: u16 = 1;
    pub const FAMILY_NAME: u16 = 2;
    pub const MCAST_GROUPS: u16 = 7;
    pub const GROUP_NAME: u16 = 1;
    pub const GROUP_ID: u16 = 2;
}

/// What a power limit is set for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerTarget {
    /// Every interface of the wiphy with this index, later ones too.
    Wiphy(u32),
    /// The interface with this index.
    Interface(u32),
}

/// A connection for requests.
pub struct Nl80211 {
    socket: Socket,
    family: u16,
    groups: Vec<u32>,
}

impl Nl80211 {
    /// Connects. It fails with `NotFound` on a kernel without Wi-Fi.
    pub fn open() -> io::Result<Self> {
        let mut socket = Socket::open(&[])?;
        let (mut family, mut groups) = (None, Vec::new());
        let name = Builder::default().bytes(controller::FAMILY_NAME, b"nl80211\0");
        socket.request(controller::GET_FAMILY, Scope::One, &name, &mut |answer| {
            family = answer.u16(controller::FAMILY_ID);
            for (_, group) in answer.nested(controller::MCAST_GROUPS).iter() {
                let name = group.text(controller::GROUP_NAME).unwrap_or_default();
                groups.extend(group.u32(controller::GROUP_ID).filter(|_| GROUPS.contains(&name)));
            }
        })?;
        Ok(Self { socket, family: family.ok_or(io::ErrorKind::NotFound)?, groups })
    }

    /// A new socket for the kernel's announcements.
    pub fn monitor(&self) -> io::Result<Monitor> {
        Monitor::new(Socket::open(&self.groups)?)
    }

    /// A new socket for the beacons that a wiphy overhears. Only closing it stops them.
    pub fn overhear(&self, wiphy: u32) -> io::Result<Monitor> {
        let mut socket = Socket::open(&[])?;
        let wiphy = Builder::default().u32(attr::WIPHY, wiphy);
        socket.request(
            (self.family, command::REGISTER_BEACONS),
            Scope::One,
            &wiphy,
            &mut |_| {},
        )?;
        Monitor::new(socket)
    }

    /// Every wiphy, with the rules that hold for it.
    pub fn wiphys(&mut self) -> io::Result<Vec<Wiphy>> {
        let mut wiphys = Vec::new();
        let split = Builder::default().bytes(attr::SPLIT_WIPHY_DUMP, &[]);
        self.dump(command::GET_WIPHY, &split, &mut |part| Wiphy::collect(&mut wiphys, part))?;
        let global = self.regulatory(&Builder::default());
        for wiphy in &mut wiphys {
            // A driver's private domain often has a code that is no country's.
            let own = self.regulatory(&Builder::default().u32(attr::WIPHY, wiphy.index));
            wiphy.obey(if own.country.is_some() { own } else { global });
        }
        Ok(wiphys)
    }

    fn regulatory(&mut self, whose: &Builder) -> Regulatory {
        let mut rules = Regulatory::default();
        // Until the first domain is loaded this fails, and the world's rules hold.
        let _ = self.socket.request((self.family, command::GET_REG), Scope::One, whose, &mut |a| {
            rules = Regulatory::parse(a);
        });
        rules
    }

    /// Every wireless interface.
    pub fn interfaces(&mut self) -> io::Result<Vec<Interface>> {
        let mut interfaces = Vec::new();
        self.dump(command::GET_INTERFACE, &Builder::default(), &mut |answer| {
            Interface::collect(&mut interfaces, answer);
        })?;
        Ok(interfaces)
    }

    /// Adds the stations that are associated with an interface to `stations`.
    pub fn stations(&mut self, of: &Interface, stations: &mut Vec<Station>) -> io::Result<()> {
        self.dump(command::GET_STATION, &on(of.index), &mut |answer| {
            stations.extend(measure::station(answer, of.mac));
        })
    }

    /// The survey of each channel in `band`.
    pub fn survey(
        &mut self,
        index: u32,
        band: Band,
        rx: RxTime,
    ) -> io::Result<Vec<SurveyCounters>> {
        let mut survey = Vec::new();
        self.dump(command::GET_SURVEY, &on(index), &mut |answer| {
            survey.extend(measure::survey(answer, band, rx));
        })?;
        Ok(survey)
    }

    /// Starts a scan, which is passive because it names no network.
    pub fn scan(&mut self, index: u32, band: Band, channels: &ChannelSet) -> io::Result<()> {
        if channels.is_empty() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut frequencies = Builder::default();
        for number in channels.iter() {
            frequencies = frequencies.u32(number.into(), band.mhz(number));
        }
        let request = on(index).nested(attr::SCAN_FREQUENCIES, &frequencies);
        self.order(command::TRIGGER_SCAN, &request.u32(attr::SCAN_FLAGS, ids::SCAN_FLAG_AP))
    }

    /// Passes on each BSS in the kernel's cache of scan results.
    pub fn scan_results(&mut self, index: u32, each: &mut dyn FnMut(Cached)) -> io::Result<()> {
        self.dump(command::GET_SCAN, &on(index), &mut |answer| {
            if let Some(cached) = measure::cached(answer) {
                each(cached);
            }
        })
    }

    /// Limits transmit power, or with `None` lifts the limit.
    pub fn set_power(&mut self, target: PowerTarget, limit: Option<Dbm>) -> io::Result<()> {
        let mut request = match target {
            PowerTarget::Wiphy(index) => Builder::default().u32(attr::WIPHY, index),
            PowerTarget::Interface(index) => on(index),
        };
        request = request.u32(attr::WIPHY_TX_POWER_SETTING, power_setting(limit).into());
        if let Some(limit) = limit {
            request = request.u32(attr::WIPHY_TX_POWER_LEVEL, limit.get().max(0) as u32 * 100);
        }
        self.order(command::SET_WIPHY, &request)
    }

    /// Limits transmit power towards one station, or with `None` lifts the limit.
    pub fn set_station_power(
        &mut self,
        index: u32,
        mac: Mac,
        limit: Option<Dbm>,
    ) -> io::Result<()> {
        let mut request = on(index).bytes(attr::MAC, &mac.0);
        request = request.bytes(attr::STA_TX_POWER_SETTING, &[power_setting(limit)]);
        if let Some(limit) = limit {
            request = request.bytes(attr::STA_TX_POWER, &i16::from(limit.0).to_ne_bytes());
        }
        self.order(command::SET_STATION, &request)
    }

    fn dump(&mut self, id: u8, of: &Builder, each: &mut dyn FnMut(Attributes)) -> io::Result<()> {
        self.socket.request((self.family, id), Scope::All, of, each)
    }

    fn order(&mut self, id: u8, attributes: &Builder) -> io::Result<()> {
        self.socket.request((self.family, id), Scope::One, attributes, &mut |_| {})
    }
}

fn on(interface: u32) -> Builder {
    Builder::default().u32(attr::IFINDEX, interface)
}

fn power_setting(limit: Option<Dbm>) -> u8 {
    if limit.is_some() { ids::TX_POWER_LIMITED } else { ids::TX_POWER_AUTOMATIC }
}

/// A level that the kernel gives in hundredths of a dBm, as a signed number.
fn from_mbm(mbm: u32) -> Dbm {
    Dbm::saturating((mbm as i32).div_euclid(100))
}

#[cfg(test)]
mod tests;
