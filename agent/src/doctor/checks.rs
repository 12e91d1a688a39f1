//! What the doctor looks for, and the remedy for each.

/// One thing that goes wrong in the field.
#[derive(Debug, PartialEq, Eq)]
pub struct Check {
    /// Its name in the output, and in docs/troubleshooting.md.
    pub id: &'static str,
    /// Whether it keeps airpact from its job. Otherwise it only limits it.
    pub serious: bool,
    /// What is wrong. It follows the name of whatever it is wrong with.
    pub trouble: &'static str,
    /// What to do.
    pub remedy: &'static str,
}

const fn problem(id: &'static str, trouble: &'static str, remedy: &'static str) -> Check {
    Check { id, serious: true, trouble, remedy }
}

const fn note(id: &'static str, trouble: &'static str, remedy: &'static str) -> Check {
    Check { id, serious: false, trouble, remedy }
}

pub static CONFIG: Check =
    problem("config", "", "Correct the file, then run 'service airpact restart'.");
pub static UNKNOWN_OPTION: Check =
    note("unknown-option", "", "Check its spelling. It may also belong to a newer airpact.");
pub static KEY_FILE: Check =
    problem("key-file", "holds the key, and other users can read it.", "Run 'chmod 600' on it.");
pub static OLD_KEY: Check = note(
    "old-key",
    "still honours the site's former key.",
    "Once every AP has the new key, run 'airpact rekey --finish' on each.",
);
pub static DAEMON: Check = problem(
    "daemon",
    "",
    "Run 'service airpact enable; service airpact restart'. 'logread -e airpact' says why it \
     stopped. Until then the peers cannot be checked.",
);
pub static OBSERVING: Check = note(
    "observing",
    "only observes, so nothing is changed.",
    "Run 'airpact init' on the first AP, and the line that it prints on the others.",
);
pub static INTERFACE: Check = problem(
    "interface",
    "does not exist, is down or has no address, so no peer is found through it.",
    "Set 'list interface' to the LAN's device as 'ip addr' names it, such as br-lan.",
);
pub static WAN: Check = problem(
    "wan",
    "is in a firewall zone that masquerades, so it faces the Internet.",
    "Take it out of 'list interface'.",
);
pub static FIREWALL: Check = problem(
    "firewall",
    "is in a firewall zone that does not accept airpact's UDP port.",
    "Add a rule to /etc/config/firewall with that zone as src, proto 'udp', airpact's port (16820 \
     unless you changed it) as dest_port and target 'ACCEPT'.",
);
#[cfg(feature = "steering")]
pub static RIVAL: Check = note(
    "other-steering",
    "is running, so airpact leaves the steering of clients to it.",
    "Stop and disable it if airpact is to steer. Channels and power are planned either way.",
);
pub static RADIOS: Check = problem(
    "radios",
    "",
    "Enable a radio and an AP interface in /etc/config/wireless and run 'wifi'. 'iw dev' should \
     list it with type AP.",
);
pub static OFF_AIR: Check = problem(
    "off-air",
    "is not beaconing.",
    "'logread -e hostapd' says why; 'wifi' starts it again.",
);
pub static COUNTRY: Check = problem(
    "country",
    "has no country set, so DFS channels are closed to it and its limits may be wrong.",
    "Set 'option country' in its section of /etc/config/wireless and run 'wifi'.",
);
pub static HOSTAPD: Check = problem(
    "hostapd",
    "",
    "Without it no channel can be changed. Run airpact as root, see that 'option hostapd_dir' \
     matches hostapd's ctrl_interface, and try 'service wpad restart'.",
);
pub static WPAD_BASIC: Check = note(
    "wpad-basic",
    "has a hostapd without 802.11v, so its clients cannot be asked to move.",
    "For steering, replace wpad-basic-* with the full wpad-*. Channels and power work without it.",
);
pub static SECTION: Check = problem(
    "uci-section",
    "matches no wifi-device section, so your limits there do not hold for it.",
    "Correct 'option path' in /etc/config/wireless, or set limits in a 'config radio' section.",
);
pub static SWITCHING: Check = problem(
    "csa",
    "cannot announce a channel switch: its driver lacks that, or it is a multi-link AP.",
    "Set its channel yourself as 'airpact plan' advises. The others are planned around it.",
);
pub static SURVEY: Check = note(
    "survey",
    "has a driver that does not say how busy the channel is.",
    "Beacons are used instead, which miss noise that is not Wi-Fi. Newer firmware may help.",
);
pub static DFS_SCAN: Check = note(
    "dfs-scan",
    "is on a DFS channel, from which the kernel allows no scan in this country.",
    "It relies on what its peers hear. If it has none, set 'option dfs 0'.",
);
pub static BACKHAUL: Check = note(
    "backhaul",
    "also has a mesh, ad-hoc or client interface, which fixes its channel.",
    "The others are planned around it. To free it, move that link to a cable or its own radio.",
);
pub static SCANS: Check = note(
    "scans",
    "has stopped scanning, because its scans are refused or cost it clients.",
    "It relies on what its peers hear, and tries again by itself.",
);
pub static NO_PEERS: Check = note(
    "no-peers",
    "has a key but has found no other AP.",
    "If there are others, run 'airpact join KEY' on them and check their firewalls. Across a \
     router, or a switch that drops broadcasts, add 'list peer ADDRESS'.",
);
pub static AIR_ONLY: Check = note(
    "air-only",
    "is heard on the air with one of this AP's SSIDs, but is no peer on the LAN.",
    "If it is yours, install airpact there, join it, and check that both share a LAN or VLAN.",
);
pub static ONE_WAY: Check = problem(
    "one-way",
    "is heard here, but does not hear this AP.",
    "Run 'airpact doctor' there: its firewall, or client isolation on the way, drops our datagrams.",
);
pub static WRONG_KEY: Check = problem(
    "wrong-key",
    "runs airpact with another key.",
    "If it belongs to this site, run 'airpact init' here and the line that it prints there.",
);
pub static VERSIONS: Check =
    note("versions", "runs another version of airpact.", "Install the same release on every AP.");
pub static NEWER_WIRE: Check = problem(
    "too-old",
    "runs a newer airpact, which this one cannot understand.",
    "Upgrade this AP.",
);
pub static PAUSED: Check =
    note("paused", "is paused, so nothing is changed.", "Run 'airpact resume'.");
pub static STATE: Check = problem(
    "state",
    "cannot be written, so the plan will not outlive a reboot.",
    "Free some flash ('df /overlay'), or point 'option state_dir' at a place that can be written.",
);

/// The checks that only the daemon can make.
pub static OF_THE_SITE: [&Check; 9] =
    [&STATE, &PAUSED, &SCANS, &NO_PEERS, &AIR_ONLY, &ONE_WAY, &WRONG_KEY, &VERSIONS, &NEWER_WIRE];

#[cfg(test)]
mod tests {
    #[test]
    fn every_check_is_in_the_manual() {
        let manual = include_str!("../../../docs/troubleshooting.md");
        let (source, _) = include_str!("checks.rs").split_once("#[cfg(test)]").unwrap();
        let definitions = source.split("\npub static ").skip(1);
        let checks = definitions.filter(|definition| definition.contains(": Check ="));
        let ids: Vec<_> = checks.filter_map(|definition| definition.split('"').nth(1)).collect();
        assert!(ids.len() > 20);
        for id in ids {
            assert!(manual.contains(&format!("| `{id}` |")), "{id}");
        }
    }
}
