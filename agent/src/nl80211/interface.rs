//! Wireless interfaces.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, Width};
use airpact_coordinator::units::Dbm;

use super::codec::Attributes;
use super::from_mbm;
use super::ids::{attr, chan_width, iftype};
use crate::wifi::Ssid;

/// One wireless interface, or one link of an interface that has several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    /// The kernel's number for it, which changes when it is made anew.
    pub index: u32,
    /// Its name.
    pub name: String,
    /// The index of its wiphy.
    pub wiphy: u32,
    /// A bit for each radio of the wiphy that it may use; 0 for any.
    pub radio_mask: u32,
    /// What it does.
    pub role: Role,
    /// Its address.
    pub mac: Mac,
    /// The network's name. An AP has one only while it beacons.
    pub ssid: Option<Ssid>,
    /// Where it is tuned.
    pub channel: Option<Channel>,
    /// Its power.
    pub tx: Option<Dbm>,
    /// Whether it is a link of a Wi-Fi 7 multi-link device.
    pub is_link: bool,
}

/// What an interface does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is an access point.
    Ap,
    /// It holds some of an access point's stations: those of a VLAN, or one WDS client.
    ApVlan,
    /// It is a client, mesh or ad-hoc interface, whose channel others decide.
    Backhaul,
    /// It has no say in the channel.
    Other,
}

impl Interface {
    /// Adds what one answer to `GET_INTERFACE` describes.
    pub fn collect(interfaces: &mut Vec<Self>, answer: Attributes) {
        let links = answer.nested(attr::MLO_LINKS);
        if links.0.is_empty() {
            interfaces.extend(Self::parse(answer, None));
        }
        for (_, link) in links.iter() {
            interfaces.extend(Self::parse(answer, Some(link)));
        }
    }

    fn parse(answer: Attributes, link: Option<Attributes>) -> Option<Self> {
        let tuning = link.unwrap_or(answer);
        Some(Self {
            index: answer.u32(attr::IFINDEX)?,
            name: answer.text(attr::IFNAME)?.into(),
            wiphy: answer.u32(attr::WIPHY)?,
            radio_mask: answer.u32(attr::VIF_RADIO_MASK).unwrap_or(0),
            role: role(answer.u32(attr::IFTYPE)?),
            mac: tuning.mac(attr::MAC)?,
            ssid: answer.bytes(attr::SSID).and_then(|name| Ssid::from_slice(name).ok()),
            channel: channel(tuning),
            tx: tuning.u32(attr::WIPHY_TX_POWER_LEVEL).map(from_mbm).filter(|tx| tx.0 > i8::MIN),
            is_link: link.is_some(),
        })
    }
}

fn role(kind: u32) -> Role {
    use iftype::{ADHOC, AP, AP_VLAN, MESH_POINT, P2P_CLIENT, P2P_GO, STATION, WDS};
    match kind {
        AP => Role::Ap,
        AP_VLAN => Role::ApVlan,
        ADHOC | STATION | WDS | MESH_POINT | P2P_CLIENT | P2P_GO => Role::Backhaul,
        _ => Role::Other,
    }
}

/// The channel that a message describes. Of 80+80 MHz, the half with the primary channel is kept.
pub(super) fn channel(message: Attributes) -> Option<Channel> {
    let (band, primary) = Band::locate(message.u32(attr::WIPHY_FREQ)?)?;
    let width = match message.u32(attr::CHANNEL_WIDTH).unwrap_or(chan_width::MHZ_20) {
        chan_width::MHZ_20_NOHT | chan_width::MHZ_20 => {
            return Channel::new(band, primary, Width::Mhz20);
        }
        chan_width::MHZ_40 => Width::Mhz40,
        chan_width::MHZ_80 | chan_width::MHZ_80P80 => Width::Mhz80,
        chan_width::MHZ_160 => Width::Mhz160,
        chan_width::MHZ_320 => Width::Mhz320,
        _ => return None,
    };
    let (_, centre) = Band::locate(message.u32(attr::CENTER_FREQ1)?)?;
    Channel::centred(band, primary, width, centre)
}
