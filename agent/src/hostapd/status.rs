//! hostapd's answer to `STATUS`.

use airpact_coordinator::spectrum::{Band, Standard};

/// The amendments that a radio runs, as hostapd names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modes {
    /// 802.11n.
    pub ht: bool,
    /// 802.11ac.
    pub vht: bool,
    /// 802.11ax.
    pub he: bool,
    /// 802.11be.
    pub eht: bool,
}

impl Modes {
    /// The newest of them.
    pub fn standard(self) -> Standard {
        match self {
            Self { eht: true, .. } => Standard::Be,
            Self { he: true, .. } => Standard::Ax,
            Self { vht: true, .. } => Standard::Ac,
            Self { ht: true, .. } => Standard::N,
            _ => Standard::Legacy,
        }
    }

    /// Those that either runs.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            ht: self.ht | other.ht,
            vht: self.vht | other.vht,
            he: self.he | other.he,
            eht: self.eht | other.eht,
        }
    }
}

/// What hostapd says of the radio that a BSS is on. It holds nothing that changes by itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// Whether hostapd is still choosing a channel or loading its rules.
    pub starting: bool,
    /// The band of the channel that it is on, or was last on.
    pub band: Option<Band>,
    /// What this BSS runs.
    pub modes: Modes,
    /// Beacons from one wake-up of sleeping clients to the next.
    pub dtim_period: u8,
    /// The interfaces of the BSSes that one command switches together, the main one first.
    pub interfaces: Vec<String>,
}

impl Status {
    /// Reads the answer, unless it is no status.
    pub fn parse(reply: &str) -> Option<Self> {
        let mut status = reply.starts_with("state=").then(Self::default)?;
        for (name, value) in reply.lines().filter_map(|line| line.split_once('=')) {
            match name {
                "state" => status.starting = matches!(value, "COUNTRY_UPDATE" | "ACS" | "HT_SCAN"),
                "freq" => status.band = value.parse().ok().and_then(Band::locate).map(|at| at.0),
                "ieee80211n" => status.modes.ht = value == "1",
                "ieee80211ac" => status.modes.vht = value == "1",
                "ieee80211ax" => status.modes.he = value == "1",
                "ieee80211be" => status.modes.eht = value == "1",
                "dtim_period" => status.dtim_period = value.parse().unwrap_or(0),
                _ if name.starts_with("bss[") => status.interfaces.push(value.into()),
                _ => {}
            }
        }
        Some(status)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_is_read_whatever_its_networks_are_called() {
        let status = Status::parse(
            "state=ENABLED\nphy=phy1\nfreq=5180\nieee80211n=1\nieee80211ac=1\nieee80211ax=0\n\
             dtim_period=2\nbss[0]=wlan1\nbssid[0]=02:00:00:00:01:00\nssid[0]=a\\nieee80211ax=1\n\
             bss[1]=wlan1-1\nssid[1]=bss[2]=x\n",
        );
        let status = status.unwrap();
        assert_eq!((status.band, status.modes.standard()), (Some(Band::Ghz5), Standard::Ac));
        assert_eq!((status.dtim_period, status.interfaces.join(" ")), (2, "wlan1 wlan1-1".into()));
        assert_eq!(Status::parse("FAIL\n"), None);
    }
}
