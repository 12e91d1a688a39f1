//! Values for the node's unit tests.

use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width, WidthSet};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::Dbm;

use crate::wifi::{Access, Beacon, OwnBss, RadioState, RegulatoryChannel, Ssid, Station};

pub fn at(secs: u64) -> Instant {
    Instant::from_millis(1000 * secs)
}

/// A 20 MHz channel on 2.4 or 5 GHz.
pub fn channel(number: u8) -> Channel {
    Channel::new(if number <= 14 { Band::Ghz2 } else { Band::Ghz5 }, number, Width::Mhz20).unwrap()
}

pub fn beacon(id: u16, number: u8, dbm: i8) -> Beacon {
    let [high, low] = id.to_be_bytes();
    Beacon {
        bssid: Mac([0, high, low, low, high, 0]),
        ssid: Ssid::from_slice(b"next door").unwrap(),
        channel: channel(number),
        signal: Dbm(dbm),
        load: None,
        advert: None,
    }
}

pub fn station(id: u16, dbm: i8) -> Station {
    let [high, low] = id.to_be_bytes();
    Station {
        mac: Mac([2, 1, 0, 0, high, low]),
        bssid: Mac([2, 0, 0, 0, 0, 1]),
        signal: Some(Dbm(dbm)),
        tx_bytes: 0,
        rx_bytes: 0,
        tx_packets: 0,
        rx_packets: 0,
        tx_rate_kbps: None,
    }
}

/// A radio on the air at 20 dBm, on which 52 to 144 need a CAC.
pub fn radio_state(on: Channel) -> RadioState {
    let rule = |number| RegulatoryChannel {
        number,
        max_tx: Dbm(23),
        widths: WidthSet::up_to(Width::Mhz80),
        access: match number {
            52..=144 => Access::Dfs(Duration::from_secs(60)),
            _ => Access::Open,
        },
    };
    let numbers =
        (1..=177).filter(|&n| on.band().has_channel(n) && !matches!(n, 14 | 32 | 68 | 96));
    RadioState {
        id: RadioId(0),
        name: "radio0".into(),
        band: on.band(),
        channel: Some(on),
        in_cac: false,
        tx: Some(Dbm(20)),
        channels: numbers.map(rule).collect(),
        widths: WidthSet::up_to(Width::Mhz80),
        standard: Standard::Ac,
        streams: 2,
        country: Some(*b"DE"),
        etsi: true,
        bsses: vec![OwnBss {
            interface: "phy0-ap0".into(),
            bssid: Mac([2, 0, 0, 0, 0, 1]),
            ssid: Ssid::from_slice(b"home").unwrap(),
            controlled: true,
        }],
        has_backhaul: false,
        can_switch: true,
        per_station_power: false,
        owner: None,
    }
}
