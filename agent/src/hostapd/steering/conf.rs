//! What hostapd's configuration file says and its socket does not.

use airpact_coordinator::id::Mac;
use airpact_coordinator::units::Dbm;

use super::unhex;
use crate::node::steering::{Admission, MAX_LISTED};

/// With ours added, the command must still fit hostapd's buffer.
const MAX_ELEMENT_BYTES: usize = 1500;

/// The settings of one BSS.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Conf {
    /// The owner's vendor elements, if they are known.
    pub elements: Option<Vec<u8>>,
    /// `max_num_sta`.
    pub max_stations: Option<u16>,
    /// `iface_max_num_sta`, which OpenWrt adds.
    pub max_radio_stations: Option<u16>,
    least_signal: Option<Dbm>,
    /// Whether only listed addresses are sure to be let in.
    closed: bool,
}

impl Conf {
    /// Reads a file, if it sets up `interface`.
    pub fn parse(text: &str, interface: &str) -> Option<Self> {
        let fresh = || Self { elements: Some(Vec::new()), ..Self::default() };
        let (mut conf, mut found) = (fresh(), false);
        for (name, value) in text.split('\n').filter_map(|line| line.split_once('=')) {
            let value = value.trim_ascii();
            let number = value.parse::<i32>().ok().filter(|&number| number != 0);
            let count = number.and_then(|number| number.try_into().ok());
            match name {
                "bss" if found => break,
                "bss" | "interface" => {
                    found = value == interface;
                    if name == "bss" {
                        let Self { max_radio_stations, least_signal, .. } = conf;
                        conf = Self { max_radio_stations, least_signal, ..fresh() };
                    }
                }
                "vendor_elements" => {
                    conf.elements = unhex(value).filter(|it| it.len() <= MAX_ELEMENT_BYTES);
                }
                "max_num_sta" => conf.max_stations = count.or(Some(0)),
                "iface_max_num_sta" => conf.max_radio_stations = count,
                "rssi_reject_assoc_rssi" => conf.least_signal = number.map(Dbm::saturating),
                "macaddr_acl" => conf.closed = number.is_some(),
                _ => {}
            }
        }
        found.then_some(conf)
    }

    /// Whom the BSS is sure to let in, given hostapd's two lists.
    pub fn admission(&self, denied: Vec<Mac>, accepted: Vec<Mac>) -> Admission {
        let only_listed = self.closed || denied.len() > MAX_LISTED;
        let listed = if only_listed { accepted } else { denied };
        Admission { least_signal: self.least_signal, only_listed, listed: listed.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "driver=nl80211\niface_max_num_sta=40\nrssi_reject_assoc_rssi=-75\n\
        interface=phy0-ap0\nvendor_elements=dd0411223301\r\n#max_num_sta=1\n\
        bss=phy0-ap1\nmax_num_sta=5\nmacaddr_acl=1\nbss=phy0-ap2\nvendor_elements=dd0\n";

    #[test]
    fn each_bss_has_its_own_settings_and_its_radios() {
        let [first, second, third] =
            [0, 1, 2].map(|n| Conf::parse(FILE, &format!("phy0-ap{n}")).unwrap());
        assert_eq!(first.elements, Some(vec![0xdd, 4, 0x11, 0x22, 0x33, 1]));
        assert_eq!((first.max_stations, first.closed), (None, false));
        assert_eq!(
            (second.elements, second.max_stations, second.closed),
            (Some(vec![]), Some(5), true)
        );
        assert_eq!((third.max_radio_stations, third.least_signal), (Some(40), Some(Dbm(-75))));
        assert_eq!(third.elements, None);
        assert_eq!(Conf::parse(FILE, "phy0-ap"), None);
    }

    #[test]
    fn a_deny_list_too_long_to_share_closes_the_bss() {
        let admission = |count| Conf::default().admission(vec![Mac([1; 6]); count], vec![]);
        assert_eq!((admission(2).only_listed, admission(2).listed.len()), (false, 2));
        assert_eq!((admission(33).only_listed, admission(33).listed.len()), (true, 0));
    }
}
