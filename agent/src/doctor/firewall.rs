//! Whether OpenWrt's firewall lets peers in, as far as its configuration tells.

use super::{Diagnosis, checks};
use crate::config::Config;
use crate::uci::{self, Section};

pub fn check(
    diagnosis: &mut Diagnosis,
    config: &Config,
    firewall: &[Section],
    networks: &[Section],
) {
    let of_kind = |kind| {
        let enabled =
            |section: &Section| section.get("enabled").and_then(uci::boolean) != Some(false);
        firewall.iter().filter(move |section| section.kind == kind && enabled(section))
    };
    let default_policy = of_kind("defaults").find_map(|defaults| defaults.get("input"));
    for device in &config.interfaces {
        let zone = of_kind("zone").find(|zone| holds(zone, device, networks));
        let policy = zone.and_then(|zone| zone.get("input")).or(default_policy);
        let name = zone.and_then(|zone| zone.get("name"));
        let open = policy.is_some_and(accepts)
            || of_kind("rule").any(|rule| admits(rule, name, config.port));
        diagnosis.test(&checks::WAN, device, zone.is_some_and(|zone| zone.is_on("masq")));
        diagnosis.test(&checks::FIREWALL, device, !open);
    }
}

fn accepts(target: &str) -> bool {
    target.eq_ignore_ascii_case("ACCEPT")
}

fn holds(zone: &Section, device: &str, networks: &[Section]) -> bool {
    // A bridge in the old form is named after its network.
    let is_on_device = |network: &Section| {
        network.get("device").or(network.get("ifname")) == Some(device)
            || device.strip_prefix("br-") == Some(&network.name)
                && network.get("type") == Some("bridge")
    };
    let in_zone = |network: &Section| zone.words("network").any(|name| name == network.name);
    zone.words("device").any(|name| name == device)
        || networks.iter().any(|network| in_zone(network) && is_on_device(network))
}

/// Whether a rule lets UDP from `zone` to `port` of the router itself.
fn admits(rule: &Section, zone: Option<&str>, port: u16) -> bool {
    let unset_or = |option, matches: &dyn Fn(&str) -> bool| {
        rule.get(option).is_none() || rule.words(option).any(matches)
    };
    let has_port = |range: &str| {
        let (first, last) = range.split_once(['-', ':']).unwrap_or((range, range));
        first.parse().is_ok_and(|first: u16| first <= port)
            && last.parse().is_ok_and(|last: u16| port <= last)
    };
    rule.get("target").is_some_and(accepts)
        && rule.get("dest").is_none()
        && rule.get("src").is_some_and(|source| source == "*" || Some(source) == zone)
        && unset_or("proto", &|protocol| matches!(protocol, "udp" | "tcpudp" | "all" | "17"))
        && unset_or("dest_port", &has_port)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NETWORKS: &str = "c interface lan\no device br-lan\nc interface wan\no device eth1\n\
                            c interface guest\no type bridge\no ifname eth0.3";
    const ZONES: &str = "c defaults\no input REJECT\n\
                         c zone\no name lan\nl network lan\no input ACCEPT\n\
                         c zone\no name wan\no network 'wan wan6'\no input REJECT\no masq 1\n\
                         c zone\no name guest\nl network guest\n";

    fn findings(device: &str, rules: &str) -> Vec<String> {
        let config = Config { interfaces: vec![device.into()], ..Config::default() };
        let firewall = uci::parse(&[ZONES, rules].concat()).unwrap();
        let mut diagnosis = Diagnosis::default();
        check(&mut diagnosis, &config, &firewall, &uci::parse(NETWORKS).unwrap());
        diagnosis.summary()
    }

    #[test]
    fn the_zones_policy_decides() {
        assert!(findings("br-lan", "").is_empty());
        assert_eq!(findings("eth1", ""), ["wan eth1", "firewall eth1"]);
        assert_eq!(findings("eth9", ""), ["firewall eth9"]);
    }

    #[test]
    fn only_a_rule_for_our_port_opens_a_zone() {
        let rule = "c rule\no src guest\no target ACCEPT\no dest_port '53 16000-17000'\n";
        assert!(findings("br-guest", rule).is_empty());
        for change in ["o proto tcp", "o dest_port 53", "o src wan", "o dest lan", "o enabled 0"] {
            assert_eq!(
                findings("br-guest", &[rule, change].concat()),
                ["firewall br-guest"],
                "{change}"
            );
        }
    }
}
