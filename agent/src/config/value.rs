//! The kinds of value that options take. Each error says what was expected.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use airpact_coordinator::spectrum::{Band, ChannelSet, Width};
use airpact_coordinator::units::Dbm;

use super::{SiteKey, Window};
use crate::uci;

/// A value, or what should have stood there.
pub type Parsed<T> = Result<T, &'static str>;

/// The longest name of a network interface.
const MAX_INTERFACE_NAME: usize = 15;

/// A whole number within `range`.
pub fn number(text: &str, range: RangeInclusive<i32>, expected: &'static str) -> Parsed<i32> {
    text.parse().ok().filter(|number| range.contains(number)).ok_or(expected)
}

/// On or off.
pub fn switch(text: &str) -> Parsed<bool> {
    uci::boolean(text).ok_or("0 or 1")
}

/// A site key.
pub fn key(text: &str) -> Parsed<SiteKey> {
    SiteKey::from_hex(text).ok_or("64 hex digits")
}

/// A path.
pub fn path(text: &str) -> Parsed<PathBuf> {
    if text.is_empty() || text.contains(['\0', '\n']) { Err("a path") } else { Ok(text.into()) }
}

/// The name of a network device.
pub fn interface(text: &str) -> Parsed<String> {
    let legal = |byte: u8| byte.is_ascii_graphic() && byte != b'/' && byte != b':';
    let valid = text.len() <= MAX_INTERFACE_NAME && text.bytes().all(legal);
    if valid { Ok(text.into()) } else { Err("a network device, such as br-lan") }
}

/// An address, whose port is 0 if none is given.
pub fn peer(text: &str) -> Parsed<SocketAddr> {
    let bare = text.parse().map(|ip: IpAddr| SocketAddr::new(ip, 0));
    bare.or_else(|_| text.parse())
        .map_err(|_| "an IP address, such as 192.168.2.1 or [fd00::1]:16820")
}

/// A transmit power.
pub fn power(text: &str) -> Parsed<Dbm> {
    number(text, 0..=40, "a power in dBm from 0 to 40").map(Dbm::saturating)
}

/// A channel number of any band.
pub fn channel(text: &str) -> Parsed<u8> {
    text.parse().ok().filter(|&number| is_channel(number)).ok_or("a channel number")
}

/// Adds a channel, or a range such as `36-64`, to `set`.
pub fn add_channels(set: &mut ChannelSet, text: &str) -> Parsed<()> {
    const EXPECTED: &str = "channel numbers, or a range such as 36-64";
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (channel(first), channel(last)) {
        (Ok(first), Ok(last)) if first <= last => {
            (first..=last).filter(|&number| is_channel(number)).for_each(|n| set.insert(n));
            Ok(())
        }
        _ => Err(EXPECTED),
    }
}

fn is_channel(number: u8) -> bool {
    Band::ALL.iter().any(|band| band.has_channel(number))
}

/// A channel width in MHz.
pub fn width(text: &str) -> Parsed<Width> {
    text.parse().ok().and_then(Width::from_mhz).ok_or("20, 40, 80, 160 or 320")
}

/// A daily span such as `02:00-05:00`.
pub fn window(text: &str) -> Parsed<Window> {
    let span = text.split_once('-').and_then(|(start, end)| minute(start).zip(minute(end)));
    let window = span.map(|(start, end)| Window { start: start % (24 * 60), end });
    window.filter(|window| window.start != window.end).ok_or("two times, such as 02:00-05:00")
}

fn minute(text: &str) -> Option<u16> {
    let (hours, minutes) = text.trim_ascii().split_once(':')?;
    let minute = number(hours, 0..=24, "").ok()? * 60 + number(minutes, 0..=59, "").ok()?;
    (minute <= 24 * 60).then_some(minute as u16)
}
