//! The parsers, on messages laid out as the kernel lays them out.

use airpact_coordinator::spectrum::{Channel, Standard, Width, WidthSet};
use airpact_coordinator::time::Duration;

use super::codec::{Body, Messages};
use super::ids::{band, band_iftype, chan_width, frequency, iftype, sta_info, survey};
use super::*;
use crate::wifi::Access;

fn attributes() -> Builder {
    Builder::default()
}

fn band_part(wiphy: u32, number: u16, details: &Builder) -> Builder {
    let bands = attributes().nested(number, details);
    attributes().u32(attr::WIPHY, wiphy).nested(attr::WIPHY_BANDS, &bands)
}

fn channel_part(mhz: u32, flags: &[u16], dfs_state: u32) -> Builder {
    let entry = attributes().u32(frequency::FREQ, mhz).u32(frequency::MAX_TX_POWER, 2300);
    let entry = entry.u32(frequency::DFS_STATE, dfs_state);
    let entry = flags.iter().fold(entry, |entry, &flag| entry.bytes(flag, &[]));
    band_part(0, 1, &attributes().nested(band::FREQS, &attributes().nested(0, &entry)))
}

fn collect(parts: &[Builder]) -> Vec<Wiphy> {
    let mut wiphys = Vec::new();
    parts.iter().for_each(|part| Wiphy::collect(&mut wiphys, part.view()));
    wiphys
}

fn accesses(wiphy: &Wiphy) -> Vec<(u8, Access)> {
    wiphy.bands[0].channels.iter().map(|channel| (channel.number, channel.access)).collect()
}

fn tuned(mhz: u32, width: u32, centre: u32) -> Builder {
    let tuning = attributes().u32(attr::WIPHY, 1).u32(attr::WIPHY_FREQ, mhz);
    tuning.u32(attr::CHANNEL_WIDTH, width).u32(attr::CENTER_FREQ1, centre)
}

#[test]
fn regulatory_flags_decide_access_and_width() {
    use frequency::{DISABLED, NO_80MHZ, NO_HT40_MINUS, NO_IR, RADAR};
    let mut wiphys = collect(&[
        channel_part(5180, &[NO_HT40_MINUS, NO_80MHZ], 0),
        channel_part(5200, &[NO_HT40_MINUS, NO_IR], 0),
        channel_part(5220, &[DISABLED], 0),
        channel_part(5260, &[RADAR, NO_IR], 0),
        channel_part(5280, &[RADAR], ids::DFS_UNAVAILABLE),
        channel_part(5300, &[RADAR], ids::DFS_AVAILABLE),
    ]);
    let mut expected = [
        (36, Access::Open),
        (40, Access::ListenOnly),
        (52, Access::Dfs(Duration::from_secs(60))),
        (56, Access::RadarBan),
        (60, Access::Dfs(Duration::ZERO)),
    ];
    assert_eq!(accesses(&wiphys[0]), expected);
    let channels = &wiphys[0].bands[0].channels;
    assert_eq!(channels[0].max_tx, Dbm(23));
    assert_eq!(channels[0].widths, WidthSet::up_to(Width::Mhz40));
    assert_eq!(channels[1].widths, WidthSet::only(Width::Mhz20));

    let world = Regulatory::parse(attributes().bytes(attr::REG_ALPHA2, b"00\0").view());
    assert_eq!(world.country, None);
    wiphys[0].obey(world);
    expected[2].1 = Access::ListenOnly;
    assert_eq!(accesses(&wiphys[0]), expected);
}

#[test]
fn capabilities_come_together_from_a_split_dump() {
    let ht = attributes().bytes(band::HT_CAPA, &0x11efu16.to_ne_bytes());
    let ht = ht.bytes(band::HT_MCS_SET, &[0xff, 0xff, 0xff, 0, 1]);
    let vht = attributes().u32(band::VHT_CAPA, 0x3380_01b2).bytes(band::VHT_MCS_SET, &[0xea, 0xff]);
    let for_ap = attributes().bytes(iftype::AP as u16, &[]);
    let eht = attributes().nested(band_iftype::IFTYPES, &for_ap);
    let eht = eht.bytes(band_iftype::HE_CAP_PHY, &[0x0c]).bytes(band_iftype::EHT_CAP_PHY, &[2]);
    let eht = attributes().nested(1, &eht.bytes(band_iftype::HE_CAP_MCS_SET, &[0xfa, 0xff]));
    let commands = attributes().u32(1, 6).u32(2, command::CHANNEL_SWITCH.into());
    let wiphys = collect(&[
        band_part(4, 0, &ht),
        band_part(4, 1, &vht),
        attributes().u32(attr::WIPHY, 4).nested(attr::SUPPORTED_COMMANDS, &commands),
        band_part(7, 3, &attributes().nested(band::IFTYPE_DATA, &eht)),
        attributes().u32(attr::WIPHY, 7).bytes(attr::EXT_FEATURES, &[0, 0, 0, 0, 0x20]),
    ]);
    let summary = |wiphy: usize, band| {
        let band = wiphys[wiphy].band(band).unwrap();
        (band.standard, band.widest, band.streams)
    };
    assert_eq!(summary(0, Band::Ghz2), (Standard::N, Width::Mhz40, 3));
    assert_eq!(summary(0, Band::Ghz5), (Standard::Ac, Width::Mhz80, 3));
    assert_eq!(summary(1, Band::Ghz6), (Standard::Be, Width::Mhz320, 2));
    let features = |wiphy: &Wiphy| (wiphy.can_switch, wiphy.per_station_power);
    assert_eq!(wiphys.iter().map(features).collect::<Vec<_>>(), [(true, false), (false, true)]);
}

#[test]
fn each_link_of_a_multi_link_device_is_an_interface() {
    let links = attributes()
        .nested(1, &tuned(2412, chan_width::MHZ_20, 2412).bytes(attr::MAC, &[1; 6]))
        .nested(2, &tuned(6135, chan_width::MHZ_320, 6265).bytes(attr::MAC, &[2; 6]));
    let answer = on(9).bytes(attr::IFNAME, b"ap-mld0\0").u32(attr::WIPHY, 0);
    let answer = answer.u32(attr::IFTYPE, iftype::AP).nested(attr::MLO_LINKS, &links);
    let mut interfaces = Vec::new();
    Interface::collect(&mut interfaces, answer.view());
    assert_eq!(interfaces.len(), 2);
    assert!(interfaces[1].is_link && interfaces[1].mac == Mac([2; 6]));
    assert_eq!(interfaces[1].channel, Channel::centred(Band::Ghz6, 37, Width::Mhz320, 63));
}

#[test]
fn a_station_counts_once_it_has_associated() {
    let station = |set: u32| {
        let flags = [0xffu32.to_ne_bytes(), set.to_ne_bytes()].concat();
        let info = attributes()
            .bytes(sta_info::STA_FLAGS, &flags)
            .bytes(sta_info::SIGNAL_AVG, &[0])
            .bytes(sta_info::SIGNAL, &[-61i8 as u8])
            .bytes(sta_info::TX_BYTES64, &(5u64 << 32).to_ne_bytes())
            .u32(sta_info::RX_BYTES, 77)
            .nested(sta_info::TX_BITRATE, &attributes().u32(ids::rate_info::BITRATE32, 8667));
        let answer = attributes().bytes(attr::MAC, &[2; 6]).nested(attr::STA_INFO, &info);
        measure::station(answer.view(), Mac([1; 6]))
    };
    assert_eq!(station(0x20), None);
    let station = station(0xa0).unwrap();
    assert_eq!((station.signal, station.tx_rate_kbps), (Some(Dbm(-61)), Some(866_700)));
    assert_eq!((station.tx_bytes, station.rx_bytes), (5 << 32, 77));
}

#[test]
fn a_sharp_drop_of_a_stations_signal_is_not_averaged_away() {
    let signal = |last: i8| {
        let info = attributes()
            .bytes(sta_info::SIGNAL_AVG, &[-50i8 as u8])
            .bytes(sta_info::SIGNAL, &[last as u8]);
        let answer = attributes().bytes(attr::MAC, &[2; 6]).nested(attr::STA_INFO, &info);
        measure::station(answer.view(), Mac([1; 6])).unwrap().signal.unwrap().0
    };
    assert_eq!([-35, -57, -70].map(signal), [-50, -50, -70]);
}

#[test]
fn absent_survey_counters_are_not_zero() {
    let info = attributes().u32(survey::FREQUENCY, 2437).bytes(survey::NOISE, &[0]);
    let info = info.bytes(survey::TIME_RX, &9u64.to_ne_bytes());
    let answer = attributes().nested(attr::SURVEY_INFO, &info);
    let read = |band, rx| measure::survey(answer.view(), band, rx);
    let empty = SurveyCounters { number: 6, ..SurveyCounters::default() };
    assert_eq!(read(Band::Ghz2, RxTime::Everyone), Some(empty));
    assert_eq!(read(Band::Ghz2, RxTime::OwnBsses).unwrap().own_rx_ms, Some(9));
    assert_eq!(read(Band::Ghz5, RxTime::Everyone), None);
}

#[test]
fn only_a_detection_is_radar() {
    let event = |kind| {
        let message = tuned(5260, chan_width::MHZ_80, 5290).u32(attr::RADAR_EVENT, kind);
        KernelEvent::parse(command::RADAR_DETECT, message.view())
    };
    let channel = Channel::new(Band::Ghz5, 52, Width::Mhz80).unwrap();
    assert_eq!(event(ids::RADAR_DETECTED), Some(KernelEvent::Radar(1, channel)));
    assert_eq!(event(1), Some(KernelEvent::Changed));
}

/// The attributes of each message in a published capture, which is little-endian.
fn each_captured(name: &str, each: &mut dyn FnMut(Attributes)) -> bool {
    let path = format!("{}/../../shared/samples/netlink/{name}", env!("CARGO_MANIFEST_DIR"));
    let Some(bytes) = std::fs::read(path).ok().filter(|_| cfg!(target_endian = "little")) else {
        println!("skipped");
        return false;
    };
    for message in Messages(&bytes) {
        if let Body::Command(_, attributes) = message.body {
            each(attributes);
        }
    }
    true
}

#[test]
fn captures_from_real_hardware_are_read() {
    let (mut interfaces, mut cached) = (Vec::new(), Vec::new());
    if each_captured("pyroute2-interface.bin", &mut |a| Interface::collect(&mut interfaces, a)) {
        assert_eq!(interfaces.iter().map(|i| i.role).collect::<Vec<_>>(), [Role::Backhaul]);
    }
    if each_captured("pyroute2-scan-dump.bin", &mut |a| cached.extend(measure::cached(a))) {
        let heard = cached.iter().map(|c| (c.beacon.channel.primary(), c.beacon.signal.0));
        assert_eq!(heard.collect::<Vec<_>>(), [(36, -43), (36, -33), (36, -19), (36, -28)]);
    }
}
