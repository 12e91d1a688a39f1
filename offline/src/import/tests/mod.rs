//! Whole imports, from text to site.

mod assembly;
mod formats;
mod limits;
mod logs;
mod multi_link;
mod samples;

use airpact_coordinator::site::{Sender, Site};

use super::{Source, import};
use crate::input::{Error, TextFile};

const HALL: &str = include_str!("../../../../examples/house/hall.txt");

/// Imports each text as one AP: `ap0`, `ap1` and so on.
fn try_import(texts: &[&str]) -> Result<(Site, Vec<String>), Error> {
    let source = |(i, text): (usize, &&str)| {
        let name = format!("ap{i}");
        let files = vec![TextFile { name: name.clone(), text: (*text).to_owned() }];
        Source { path: name.clone(), name, files }
    };
    import(&texts.iter().enumerate().map(source).collect::<Vec<_>>(), &[])
}

fn site(texts: &[&str]) -> Site {
    try_import(texts).unwrap().0
}

fn is_noted(text: &str, words: &str) -> bool {
    try_import(&[text]).unwrap().1.iter().any(|note| note.contains(words))
}

/// Each radio's setting.
fn settings(text: &str) -> Vec<String> {
    site(&[text]).radios.iter().map(|radio| radio.setting.to_string()).collect()
}

/// What one radio hears, as `NAME CHANNEL/WIDTH@CENTRE LEVEL`.
fn heard(site: &Site, radio: usize) -> Vec<String> {
    let describe = |link: &airpact_coordinator::site::Link| {
        let (name, channel) = match link.sender {
            Sender::Ours(i) => {
                let radio = &site.radios[usize::from(i)];
                (radio.id.clone(), radio.setting.channel)
            }
            Sender::Foreign(i) => {
                let radio = &site.foreign[usize::from(i)];
                (String::from_utf8_lossy(&radio.ssid).into(), radio.channel)
            }
        };
        format!("{name} {channel}@{} {}", channel.centre(), link.signal.get())
    };
    site.radios[radio].hears.iter().map(describe).collect()
}

/// An entry of `iw scan`, 20 MHz wide.
fn bss(bssid: &str, mhz: u32, dbm: i32, ssid: &str) -> String {
    format!(
        "BSS {bssid}(on wlan0)\n\tfreq: {mhz}\n\tsignal: {dbm}.00 dBm\n\tSSID: {ssid}\n\tWMM:\n"
    )
}

/// An entry of `iw dev` on 2.4 GHz channel 1.
fn interface(phy: u8, name: &str, address: &str, kind: &str) -> String {
    format!(
        "phy#{phy}\n\tInterface {name}\n\t\taddr {address}\n\t\ttype {kind}\n\
         \t\tchannel 1 (2412 MHz), width: 20 MHz, center1: 2412 MHz\n\t\ttxpower 20.00 dBm\n"
    )
}
