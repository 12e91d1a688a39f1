//! Writes the site file. The router does this too, so it needs neither floats nor a JSON library.
//! The reader is in `airpact-offline`.

use core::fmt::{self, Display, Formatter, Write};

use crate::id::Mac;
use crate::site::{Client, Foreign, Freedom, Link, Radio, Sender, Site};
use crate::spectrum::{Band, Channel, ChannelSet, Standard, WidthSet};
use crate::text::joined;
use crate::units::Permille;

/// The version of the site file that is written, and the highest that is read.
pub const FORMAT: u32 = 1;

/// A site as the text of a site file, without a final newline.
#[derive(Clone, Copy, Debug)]
pub struct Json<'a>(pub &'a Site);

impl Display for Json<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let site = self.0;
        write!(f, "{{\n  \"format\": {FORMAT},\n  \"radios\": ")?;
        objects(f, 4, site.radios.len(), &|f, i| radio(f, site, &site.radios[i]))?;
        f.write_str(",\n  \"foreign\": ")?;
        objects(f, 4, site.foreign.len(), &|f, i| foreign(f, &site.foreign[i]))?;
        f.write_str(",\n  \"clients\": ")?;
        objects(f, 4, site.clients.len(), &|f, i| client(f, site, &site.clients[i]))?;
        f.write_str("\n}")
    }
}

/// What the site file calls a standard.
pub const fn standard_name(standard: Standard) -> &'static str {
    match standard {
        Standard::Legacy => "legacy",
        Standard::N => "n",
        Standard::Ac => "ac",
        Standard::Ax => "ax",
        Standard::Be => "be",
    }
}

/// What the site file calls a radio's freedom.
pub const fn freedom_name(freedom: Freedom) -> &'static str {
    match freedom {
        Freedom::Free => "free",
        Freedom::Held => "held",
        Freedom::MustComply => "must_comply",
    }
}

/// Whether `c` could drive a terminal or reorder the text around it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// What comes between the fields of a radio where a new line starts.
const NEW_LINE: &str = ",\n     ";

fn radio(f: &mut Formatter<'_>, site: &Site, radio: &Radio) -> fmt::Result {
    let limits = &radio.limits;
    write!(f, "\"id\": {}, ", Quoted(&radio.id))?;
    identity(f, radio.bssid, &radio.other_bssids, radio.setting.channel)?;
    field(f, "tx_dbm", &radio.setting.tx.get())?;
    write!(f, "{NEW_LINE}\"channels\": {}", Numbers(&limits.channels))?;
    widths(f, limits.widths)?;
    field(f, "min_tx_dbm", &limits.min_tx.get())?;
    field(f, "max_tx_dbm", &limits.max_tx.get())?;
    if radio.band() == Band::Ghz5 || !radio.dfs.is_empty() {
        field(f, "dfs", &Numbers(&radio.dfs))?;
    }
    if !radio.unscanned.is_empty() {
        field(f, "unscanned", &Numbers(&radio.unscanned))?;
    }
    write!(f, "{NEW_LINE}\"standard\": \"{}\"", standard_name(radio.standard))?;
    field(f, "streams", &radio.streams)?;
    if let Some(noise) = radio.noise {
        field(f, "noise_dbm", &noise.get())?;
    }
    if radio.freedom != Freedom::Free || !limits.allows(radio.setting) {
        field(f, "freedom", &Quoted(freedom_name(radio.freedom)))?;
    }
    for (name, kbps) in
        [("busy_hour_kbps", radio.busy_hour_kbps), ("traffic_kbps", radio.traffic_kbps)]
    {
        if kbps != 0 {
            field(f, name, &kbps)?;
        }
    }
    if !radio.networks.is_empty() {
        write!(f, ", \"networks\": [{}]", joined(radio.networks.iter().map(|n| n.0), ", "))?;
    }
    per_channel(f, radio)?;
    hears(f, site, &radio.hears)
}

fn per_channel(f: &mut Formatter<'_>, radio: &Radio) -> fmt::Result {
    inner_list(f, "caps", radio.limits.caps.len(), &|f, i| {
        let cap = radio.limits.caps[i];
        write!(f, "\"channel\": {}", cap.number)?;
        field(f, "max_tx_dbm", &cap.max_tx.get())?;
        widths(f, cap.widths)
    })?;
    inner_list(f, "surveys", radio.surveys.len(), &|f, i| {
        let survey = radio.surveys[i];
        write!(f, "\"channel\": {}", survey.number)?;
        share(f, "busy", survey.busy)?;
        survey.noise.map_or(Ok(()), |noise| field(f, "noise_dbm", &noise.get()))
    })
}

fn foreign(f: &mut Formatter<'_>, foreign: &Foreign) -> fmt::Result {
    identity(f, foreign.bssid, &foreign.other_bssids, foreign.channel)?;
    share(f, "load", foreign.load)?;
    if foreign.ssid.is_empty() { Ok(()) } else { field(f, "ssid", &Ssid(&foreign.ssid)) }
}

fn client(f: &mut Formatter<'_>, site: &Site, client: &Client) -> fmt::Result {
    write!(f, "\"mac\": \"{}\"", client.mac)?;
    field(f, "radio", &Quoted(&site.radios[usize::from(client.radio)].id))?;
    field(f, "demand_kbps", &client.demand_kbps)?;
    field(f, "steerable", &client.steerable)?;
    if client.away {
        field(f, "away", &true)?;
    }
    if let Some(network) = client.network {
        field(f, "network", &network.0)?;
    }
    hears(f, site, &client.hears)
}

fn identity(f: &mut Formatter<'_>, bssid: Mac, others: &[Mac], channel: Channel) -> fmt::Result {
    write!(f, "\"bssid\": \"{bssid}\"")?;
    if !others.is_empty() {
        write!(f, ", \"other_bssids\": [\"{}\"]", joined(others, "\", \""))?;
    }
    field(f, "band", &Quoted(channel.band().name()))?;
    field(f, "channel", &channel.primary())?;
    field(f, "width", &channel.width().mhz())?;
    if Channel::new(channel.band(), channel.primary(), channel.width()) != Some(channel) {
        field(f, "centre", &channel.centre())?;
    }
    Ok(())
}

fn hears(f: &mut Formatter<'_>, site: &Site, links: &[Link]) -> fmt::Result {
    write!(f, "{NEW_LINE}\"hears\": ")?;
    objects(f, 7, links.len(), &|f, i| {
        let bssid = match links[i].sender {
            Sender::Ours(index) => site.radios[usize::from(index)].bssid,
            Sender::Foreign(index) => site.foreign[usize::from(index)].bssid,
        };
        write!(f, "\"bssid\": \"{bssid}\"")?;
        field(f, "signal_dbm", &links[i].signal.get())
    })
}

/// Writes the fields of the object with this index.
type Fields<'a> = &'a dyn Fn(&mut Formatter<'_>, usize) -> fmt::Result;

/// A list of `count` objects, each on a new line.
fn objects(f: &mut Formatter<'_>, indent: usize, count: usize, fields: Fields) -> fmt::Result {
    f.write_char('[')?;
    for i in 0..count {
        write!(f, "{}\n{:indent$}{{", if i == 0 { "" } else { "," }, "")?;
        fields(f, i)?;
        f.write_char('}')?;
    }
    f.write_char(']')
}

/// A list within a radio, left out if it is empty.
fn inner_list(f: &mut Formatter<'_>, name: &str, count: usize, fields: Fields) -> fmt::Result {
    if count == 0 {
        return Ok(());
    }
    write!(f, "{NEW_LINE}\"{name}\": ")?;
    objects(f, 7, count, fields)
}

/// A field that is not its object's first.
fn field(f: &mut Formatter<'_>, name: &str, value: &dyn Display) -> fmt::Result {
    write!(f, ", \"{name}\": {value}")
}

fn widths(f: &mut Formatter<'_>, set: WidthSet) -> fmt::Result {
    write!(f, ", \"widths\": [{}]", joined(set.iter().map(|width| width.mhz()), ", "))
}

fn share(f: &mut Formatter<'_>, name: &str, share: Option<Permille>) -> fmt::Result {
    let Some(share) = share else { return Ok(()) };
    field(f, name, &format_args!("{}.{:03}", share.get() / 1000, share.get() % 1000))
}

struct Numbers<'a>(&'a ChannelSet);

impl Display for Numbers<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", joined(self.0.iter(), ", "))
    }
}

/// Text as a JSON string that is safe to show in a terminal.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            if matches!(c, '"' | '\\') || is_unprintable(c) {
                write!(f, "\\u{:04x}", u32::from(c))?;
            } else {
                f.write_char(c)?;
            }
        }
        f.write_char('"')
    }
}

/// An SSID as a JSON string. It may be any bytes, so those that are not text are written `\xNN`,
/// as `iw` does, and so is the backslash itself.
struct Ssid<'a>(&'a [u8]);

impl Display for Ssid<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_text = core::str::from_utf8(self.0).is_ok();
        let mut text = alloc::vec::Vec::new();
        for &byte in self.0 {
            if byte == b'\\' || !(is_text || byte.is_ascii()) {
                text.extend_from_slice(alloc::format!("\\x{byte:02x}").as_bytes());
            } else {
                text.push(byte);
            }
        }
        Quoted(core::str::from_utf8(&text).map_err(|_| fmt::Error)?).fmt(f)
    }
}
