//! `iw dev` and `iw dev ... info`.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, Standard, Width};
use airpact_coordinator::units::Dbm;

use super::Parser;
use super::line::{Line, power, quantity, whole};
use super::records::{Kind, Record};
use super::scan::OUT_OF_BAND;
use crate::import::capture::{Interface, Role, nearest_channel};
use crate::input::Error;
use crate::text::excerpt;

/// Far more than the 16 that each of a router's radios can have.
const MAX_INTERFACES: usize = 256;

/// A vendor counts a device's addresses up from its first, and not as far as this.
const MOST_BSSID_DISTANCE: u64 = 255;

const SECOND_AP: &str = "so this seems to be a second AP; each AP needs a file or folder of its \
                         own (for a folder with a file for each AP, write FOLDER/*)";

pub fn read(parser: &mut Parser, record: &Record) -> Result<(), Error> {
    let wiphy =
        record.value("wiphy ").or(record.subject.and_then(|text| text.strip_prefix("phy#")));
    let common = Interface {
        name: record.value("Interface").unwrap_or_default().to_owned(),
        index: record.value("ifindex ").and_then(whole),
        phy: wiphy.map(|number| format!("phy{number}")),
        role: role(record.value("type ").ok_or_else(|| parser.cut_short(record, "type"))?),
        // Before it gave each link a power, `iw` gave one for all.
        tx: tx(parser, &record.head())?,
        ..Interface::default()
    };
    for (link, part) in record.links() {
        let mut interface = Interface { link, ..common.clone() };
        read_link(parser, &part, &mut interface)?;
        add(parser, record, interface)?;
    }
    Ok(())
}

/// Reads the fields that each link of a multi-link interface has for itself.
fn read_link(parser: &mut Parser, part: &Record, interface: &mut Interface) -> Result<(), Error> {
    let heading = part.heading();
    let in_heading = heading.after("link addr").map(|text| Line { text, ..heading });
    if let Some(address) = in_heading.or(part.field("addr ")) {
        interface.address = Some(parser.address(address)?);
    }
    if let Some(line) = part.field("channel ").filter(|line| whole::<u8>(line.text).is_some()) {
        interface.channel = channel(parser, line)?;
        interface.width_unknown = !line.text.contains("width:") && !line.text.contains("HT");
        interface.standard = line.text.contains("no HT").then_some(Standard::Legacy);
        if interface.channel.is_none() {
            parser.note(line, OUT_OF_BAND);
            interface.role = Role::Other;
        }
    }
    interface.tx = tx(parser, part)?.or(interface.tx);
    Ok(())
}

fn tx(parser: &Parser, part: &Record) -> Result<Option<Dbm>, Error> {
    let Some(line) = part.field("txpower ") else { return Ok(None) };
    quantity(line.text, "dBm").map(power).ok_or_else(|| parser.unreadable(line, "a power"))
}

/// What `iw` calls a type and `iwinfo` a mode.
pub fn role(text: &str) -> Role {
    let starts = |names: &[&str]| names.iter().any(|name| text.to_lowercase().starts_with(name));
    if starts(&["ap/vlan", "master (vlan)"]) {
        Role::Other
    } else if starts(&["ap", "master"]) {
        Role::Ap
    } else if starts(&["managed", "client", "mesh", "ibss", "ad-hoc", "wds"]) {
        Role::Backhaul
    } else {
        Role::Other
    }
}

/// `36 (5180 MHz), width: 80 MHz, center1: 5210 MHz`, or in old versions `6 (2437 MHz) HT40+`.
fn channel(parser: &Parser, line: Line) -> Result<Option<Channel>, Error> {
    let mhz = |key| line.after(key).map(|text| quantity(text, "MHz").or(quantity(text, "+80 MHz")));
    let (frequency, width, centre) = (mhz("("), mhz("width:"), mhz("center1:"));
    let (Some(Some(frequency)), None | Some(Some(_)), None | Some(Some(_))) =
        (frequency, width, centre)
    else {
        return Err(parser.unreadable(line, "a channel"));
    };
    let Some((band, primary)) = Band::locate(frequency as u32) else { return Ok(None) };
    let (width, centre) = match (width.flatten(), line.after("HT40")) {
        (Some(mhz), _) => (
            Width::from_mhz(mhz as u32).unwrap_or(Width::Mhz20),
            centre.flatten().and_then(|mhz| Band::locate(mhz as u32)).map(|(_, number)| number),
        ),
        (None, Some(side)) => {
            (Width::Mhz40, primary.checked_add_signed(if side == "-" { -2 } else { 2 }))
        }
        (None, None) => (Width::Mhz20, None),
    };
    Ok(nearest_channel(band, primary, width, centre))
}

fn may_share_band(a: &Interface, b: &Interface) -> bool {
    a.channel.zip(b.channel).is_none_or(|(a, b)| a.band() == b.band())
}

/// Whether two listings give a radio addresses that no vendor gives to one device.
fn are_of_two_aps(a: &Interface, b: &Interface) -> bool {
    let vendors = |it: &Interface| it.address.filter(|mac| it.role == Role::Ap && !mac.is_local());
    let value = |mac: Mac| mac.0.iter().fold(0_u64, |value, &byte| value << 8 | u64::from(byte));
    let distance = vendors(a).zip(vendors(b)).map(|(a, b)| value(a).abs_diff(value(b)));
    distance > Some(MOST_BSSID_DISTANCE)
        && a.listing != b.listing
        && a.phy.is_some()
        && a.phy == b.phy
        && may_share_band(a, b)
}

/// Adds an interface, or fills in what another command has said of the same one.
pub fn add(parser: &mut Parser, record: &Record, mut found: Interface) -> Result<(), Error> {
    found.address = found.address.filter(|&address| address != Mac::default());
    let error = |problem: String| Err(parser.file.error_at(record.heading().number, problem));
    found.listing = parser.capture.listings;
    parser.capture.listings += usize::from(record.ends_output() || record.kind == Kind::Json);
    let interfaces = &mut parser.capture.interfaces;
    let same = |known: &&mut Interface| {
        known.name == found.name
            && may_share_band(known, &found)
            && known.link.zip(found.link).is_none_or(|(a, b)| a == b)
    };
    let Some(known) = interfaces.iter_mut().find(same) else {
        if interfaces.len() == MAX_INTERFACES {
            return error(format!("more than the limit of {MAX_INTERFACES} interfaces on one AP"));
        }
        if let Some(known) = interfaces.iter().find(|known| are_of_two_aps(known, &found)) {
            let names = [&found.name, &known.name].map(|name| excerpt(name));
            return error(format!("{}'s address is unlike {}'s, {SECOND_AP}", names[0], names[1]));
        }
        interfaces.push(found);
        return Ok(());
    };
    // A tool that knows nothing of links gives the address of the whole interface.
    match (known.link, found.link) {
        (None, Some(_)) => (known.link, known.address) = (found.link, None),
        (Some(_), None) => found.address = None,
        _ => {}
    }
    let real = |address: Option<Mac>| address.filter(|&mac| !super::StandIns::issued(mac));
    if real(known.address).zip(real(found.address)).is_some_and(|(a, b)| a != b) {
        let name = excerpt(&found.name);
        return error(format!("{name} has another address earlier on, {SECOND_AP}"));
    }
    if known.channel.is_none() || (known.width_unknown && found.channel.is_some()) {
        (known.channel, known.width_unknown) = (found.channel, found.width_unknown);
    }
    known.index = known.index.or(found.index);
    known.phy = known.phy.take().or(found.phy);
    known.address = known.address.or(found.address);
    known.tx = known.tx.or(found.tx);
    known.noise = known.noise.or(found.noise);
    known.standard = known.standard.or(found.standard);
    Ok(())
}
