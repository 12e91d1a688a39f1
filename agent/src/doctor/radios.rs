//! The checks of the radios, which are read just as the daemon reads them.

use airpact_coordinator::time::{Duration, Instant};

use super::{Diagnosis, checks};
use crate::config::Config;
use crate::daemon::air::Air;
use crate::daemon::clock;
use crate::hostapd::{Hostapd, Notice, Purpose};
use crate::node::{Action, Event, Refusal};
use crate::uci::Section;
use crate::wifi::{RadioState, SurveyCounters, is_dfs};
use crate::wireless;

/// A reading of the radios takes a second at most, even if hostapd hangs.
const PATIENCE: Duration = Duration::from_secs(3);

pub fn check(diagnosis: &mut Diagnosis, config: &Config) {
    let (mut air, give_up) = (Air::onlooker(config), clock::now() + PATIENCE);
    while !air.poll(clock::now()).iter().any(|event| matches!(event, Event::Radios(_))) {
        if clock::now() > give_up {
            return diagnosis
                .complain(&checks::RADIOS, Some("the kernel does not list its radios."));
        }
        clock::wait(air.deadline(), &|cx| air.is_ready(cx));
    }
    let radios = air.radios().to_vec();
    diagnosis
        .complain(&checks::RADIOS, radios.is_empty().then_some("no radio has an AP interface."));
    let devices = wireless::read(&config.wireless).unwrap_or_default();
    for radio in &radios {
        let state = &radio.state;
        for (ap, bss) in radio.aps.iter().zip(&state.bsses) {
            diagnosis.test(&checks::OFF_AIR, &ap.name, ap.ssid.is_none() && !state.in_cac);
            let trouble = (!bss.controlled).then(|| air.hostapd_trouble(&ap.name));
            diagnosis.complain(&checks::HOSTAPD, trouble.as_deref());
        }
        check_state(diagnosis, state, &devices);
        if state.channel.is_some() && !state.in_cac {
            air.perform(clock::now(), &Action::ReadCounters(state.id));
            let measures = |event: &Event| matches!(event, Event::Survey(_, s) if measures_load(s));
            diagnosis.test(
                &checks::SURVEY,
                &state.name,
                !air.poll(clock::now()).iter().any(measures),
            );
        }
        if let Some(bss) = state.bsses.iter().find(|bss| bss.controlled) {
            if let Some(knows) = knows_transitions(config, &bss.interface) {
                diagnosis.test(&checks::WPAD_BASIC, &state.name, !knows);
            }
        }
    }
}

fn check_state(diagnosis: &mut Diagnosis, state: &RadioState, devices: &[Section]) {
    let name = &state.name;
    // A driver may have a country of its own, but only the section's makes hostapd run DFS.
    let section = devices.iter().find(|section| section.name == *name);
    let unset = state.country.is_none() || section.is_some_and(|s| s.get("country").is_none());
    diagnosis.test(&checks::COUNTRY, name, unset);
    if !devices.is_empty() {
        diagnosis.test(&checks::SECTION, name, state.owner.is_none());
    }
    diagnosis.test(&checks::SWITCHING, name, !state.can_switch);
    diagnosis.test(&checks::BACKHAUL, name, state.has_backhaul);
    let on_dfs = state.channel.is_some_and(|channel| is_dfs(channel, &state.channels));
    diagnosis.test(&checks::DFS_SCAN, name, on_dfs && !state.etsi);
}

fn measures_load(survey: &[SurveyCounters]) -> bool {
    survey.iter().any(|entry| entry.in_use && entry.active_ms.is_some() && entry.busy_ms.is_some())
}

/// Whether hostapd has 802.11v. The request names no client, so it can only be refused.
fn knows_transitions(config: &Config, interface: &str) -> Option<bool> {
    let mut hostapd = Hostapd::new(&config.hostapd_dir);
    hostapd.track(&[interface]);
    hostapd.request(interface, Purpose::Probe, "BSS_TM_REQ none".into()).ok()?;
    while hostapd.deadline() != Instant::NEVER {
        clock::wait(hostapd.deadline(), &|cx| hostapd.is_ready(cx));
        for notice in hostapd.poll(clock::now()) {
            match notice {
                Notice::Reply { reply: Err(Refusal::Unreachable), .. } => return None,
                Notice::Reply { reply, .. } => return Some(reply != Err(Refusal::Unsupported)),
                _ => {}
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::fixtures::{channel, radio_state};
    use crate::wifi::OwnerSettings;
    use std::os::unix::net::UnixDatagram;

    fn findings(state: &RadioState, uci: &str) -> Vec<String> {
        let mut diagnosis = Diagnosis::default();
        check_state(&mut diagnosis, state, &crate::uci::parse(uci).unwrap());
        diagnosis.summary()
    }

    #[test]
    fn each_limit_of_a_radio_is_found() {
        let good = radio_state(channel(52));
        assert!(findings(&good, "").is_empty());
        let bad = RadioState {
            country: None,
            can_switch: false,
            has_backhaul: true,
            etsi: false,
            ..good.clone()
        };
        assert_eq!(
            findings(&bad, "config wifi-device radio1").join(","),
            "country radio0,uci-section radio0,csa radio0,backhaul radio0,dfs-scan radio0"
        );
        let owned = RadioState { owner: Some(OwnerSettings::default()), ..good };
        assert_eq!(findings(&owned, "config wifi-device radio0"), ["country radio0"]);
    }

    #[test]
    fn wpad_basic_is_known_by_its_answer() {
        for (answer, expected) in [("FAIL\n", true), ("UNKNOWN COMMAND\n", false)] {
            let folder = tempfile::tempdir().unwrap();
            let hostapd = UnixDatagram::bind(folder.path().join("ap0")).unwrap();
            std::thread::spawn(move || {
                for reply in ["OK\n", "state=ENABLED\n", answer] {
                    let (_, from) = hostapd.recv_from(&mut [0; 64]).unwrap();
                    hostapd.send_to_addr(reply.as_bytes(), &from).unwrap();
                }
            });
            let config = Config { hostapd_dir: folder.path().into(), ..Config::default() };
            assert_eq!(knows_transitions(&config, "ap0"), Some(expected));
            assert_eq!(knows_transitions(&config, "ap1"), None);
        }
    }
}
