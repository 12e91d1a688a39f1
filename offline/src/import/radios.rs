//! Which radios an AP has, and where they are now, from the best evidence that was gathered.

use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::{Band, Channel, Width};

use super::Notes;
use super::capture::{Capture, Device, Interface, PhyBand, Role, Sighting, nearest_channel};
use super::neighbours::Air;
use crate::text::printable;

/// One of our radios, as far as the text tells.
#[derive(Debug)]
pub struct Draft<'a> {
    pub id: String,
    pub band: Band,
    pub channel: Option<Channel>,
    /// Its AP interfaces; none if the radio is assumed.
    pub interfaces: Vec<&'a Interface>,
    pub bssids: Vec<Mac>,
    pub phy: Option<&'a str>,
    pub device: Option<&'a Device>,
}

impl<'a> Draft<'a> {
    fn new(band: Band) -> Self {
        let (interfaces, bssids) = (Vec::new(), Vec::new());
        Self { id: String::new(), band, channel: None, interfaces, bssids, phy: None, device: None }
    }

    /// The first of its interfaces' values for one property.
    pub fn stated<T>(&self, property: impl Fn(&Interface) -> Option<T>) -> Option<T> {
        self.interfaces.iter().find_map(|interface| property(interface))
    }

    /// What `iw phy` says of it.
    pub fn hardware<'c>(&self, capture: &'c Capture) -> Option<&'c PhyBand> {
        let mut in_band = capture.phys.iter().filter(|phy| phy.band == self.band);
        match self.phy {
            Some(name) => in_band.find(|phy| phy.is_called(name)),
            None => in_band.next(),
        }
    }
}

/// The indices of the radios that a measurement in `band` on `interface` speaks for: that
/// interface's own radio, or else all that the AP has in the band, since they stand in one place.
pub fn listeners(
    capture: &Capture,
    drafts: &[Draft],
    interface: Option<&str>,
    band: Band,
) -> Vec<usize> {
    let phy = interface.and_then(|name| capture.interface(name)?.phy.as_deref());
    let in_band = || (0..drafts.len()).filter(|&i| drafts[i].band == band);
    let has_interface =
        |&i: &usize| drafts[i].interfaces.iter().any(|own| Some(&*own.name) == interface);
    let own = in_band()
        .find(has_interface)
        .or(in_band().find(|&i| phy.is_some() && drafts[i].phy == phy));
    own.map_or_else(|| in_band().collect(), |index| vec![index])
}

pub fn draft<'a>(
    capture: &'a Capture,
    air: &Air,
    ours: &[String],
    notes: &mut Notes,
) -> Vec<Draft<'a>> {
    let mut drafts = from_interfaces(capture, air, notes);
    if drafts.is_empty() {
        drafts = from_names(capture, ours);
    } else if !ours.is_empty() {
        notes.about(&capture.name, "its own interfaces are listed, so --ours is not used");
    }
    if drafts.is_empty() {
        if !ours.is_empty() {
            notes.about(&capture.name, "no BSS here has an SSID or BSSID given with --ours");
        }
        drafts = assumed(capture, notes);
    }
    match_devices(capture, &mut drafts);
    for index in 0..drafts.len() {
        drafts[index].channel = present_channel(capture, &drafts[index], air);
        let draft = &drafts[index];
        let section = draft.device.map(|device| &*device.section).filter(|name| !name.is_empty());
        let label = section.or(draft.phy).map_or(format!("{}GHz", draft.band.name()), printable);
        let id = format!("{}/{label}", capture.name);
        let is_taken = drafts[..index].iter().any(|other| other.id == id);
        let id = if is_taken { format!("{id}.{index}") } else { id };
        if is_width_assumed(draft, air) {
            notes.about(&id, "nothing says how wide it is, so 20 MHz is assumed");
        }
        let is_rival = |device: &Device| device.enabled && device.band == draft.band;
        if draft.device.is_none() && capture.devices.iter().any(is_rival) {
            notes.about(&id, "nothing says which wifi-device this is, so its limits are not kept");
        }
        drafts[index].id = id;
    }
    drafts
}

/// AP interfaces are one radio if they share a channel, and a wiphy or an address. Two tools may
/// call one wiphy by different names.
fn from_interfaces<'a>(capture: &'a Capture, air: &Air, notes: &mut Notes) -> Vec<Draft<'a>> {
    let aps = capture.interfaces.iter().filter(|interface| interface.role == Role::Ap);
    let mut aps: Vec<_> = aps.map(|ap| (ap, located(capture, ap, air))).collect();
    // Those whose band is in doubt come last, and take the bands that are left. As on a router,
    // the oldest interface gives a radio its first BSSID.
    aps.sort_by_key(|&(ap, channel)| {
        let age = (ap.index, ap.name.len(), &ap.name);
        (channel.is_none(), possible_bands(capture, ap).len(), &ap.phy, age)
    });
    let mut drafts: Vec<Draft> = Vec::new();
    for (ap, channel) in aps {
        let phy = ap.phy.as_deref();
        let frequency = |channel: Option<Channel>| channel.map(Channel::primary_mhz);
        let shares = |draft: &Draft| {
            (draft.phy == phy || ap.address.is_some_and(|it| draft.bssids.contains(&it)))
                && (channel.is_none() || frequency(draft.channel) == frequency(channel))
        };
        let index = drafts.iter().position(shares).unwrap_or_else(|| {
            let band =
                channel.map_or_else(|| guess_band(capture, ap, &drafts, notes), Channel::band);
            drafts.push(Draft { channel, phy, ..Draft::new(band) });
            drafts.len() - 1
        });
        let draft = &mut drafts[index];
        draft.interfaces.push(ap);
        draft.bssids.extend(ap.address.filter(|address| !draft.bssids.contains(address)));
    }
    drafts.sort_by_key(|draft| draft.phy);
    drafts
}

/// An interface's channel: by its own word, by its survey, or by those who hear it.
fn located(capture: &Capture, ap: &Interface, air: &Air) -> Option<Channel> {
    let surveyed = || in_use(capture, |interface, _| interface == Some(&ap.name));
    ap.channel.or_else(surveyed).or_else(|| air.channel_of(ap.address?, None))
}

fn in_use(capture: &Capture, wanted: impl Fn(Option<&String>, Band) -> bool) -> Option<Channel> {
    let mut surveys = capture.surveys.iter().filter(|survey| survey.counters.in_use);
    let survey = surveys.find(|survey| wanted(survey.interface.as_ref(), survey.band))?;
    Channel::new(survey.band, survey.counters.number, Width::Mhz20)
}

/// The bands that an interface's wiphy has, or else that it scanned, or else all.
fn possible_bands(capture: &Capture, ap: &Interface) -> Vec<Band> {
    let own_phy = |phy: &&PhyBand| ap.phy.as_ref().is_some_and(|name| phy.is_called(name));
    let built: Vec<Band> = capture.open_bands().filter(own_phy).map(|phy| phy.band).collect();
    let own_scan =
        capture.sightings.iter().filter(|seen| seen.interface.as_ref() == Some(&ap.name));
    let scanned = || distinct(own_scan.map(|seen| seen.channel.band()));
    let known = if built.is_empty() { scanned() } else { built };
    if known.is_empty() { Band::ALL.into() } else { known }
}

fn guess_band(capture: &Capture, ap: &Interface, drafts: &[Draft], notes: &mut Notes) -> Band {
    let bands = possible_bands(capture, ap);
    if bands.len() > 1 {
        let subject = format!("{}/{}", capture.name, printable(&ap.name));
        notes.about(&subject, "nothing says which band this interface is in, so it is a guess");
    }
    let is_free = |band: &&Band| drafts.iter().all(|draft| draft.band != **band);
    *bands.iter().find(is_free).unwrap_or(&bands[0])
}

fn distinct(bands: impl Iterator<Item = Band> + Clone) -> Vec<Band> {
    Band::ALL.into_iter().filter(|&band| bands.clone().any(|other| other == band)).collect()
}

/// In each band, the loudest BSS that the user has named is ours, and the scan was made beside it.
fn from_names<'a>(capture: &Capture, ours: &[String]) -> Vec<Draft<'a>> {
    let is_named = |seen: &&Sighting| {
        ours.iter().any(|name| name.as_bytes() == seen.ssid || name.parse() == Ok(seen.bssid))
    };
    let loudest = |band| {
        let in_band = capture.sightings.iter().filter(|seen| seen.channel.band() == band);
        let own = in_band.filter(is_named).max_by_key(|seen| seen.signal)?;
        Some(Draft { channel: Some(own.channel), bssids: vec![own.bssid], ..Draft::new(band) })
    };
    Band::ALL.into_iter().filter_map(loudest).collect()
}

/// The radios of an AP whose interfaces were not listed.
fn assumed<'a>(capture: &'a Capture, notes: &mut Notes) -> Vec<Draft<'a>> {
    let name = &capture.name;
    if !capture.devices.is_empty() {
        let all_off = capture.devices.iter().all(|device| !device.enabled);
        let devices = capture.devices.iter().filter(|device| device.enabled || all_off);
        return devices
            .map(|device| Draft { device: Some(device), ..Draft::new(device.band) })
            .collect();
    }
    let scanned = capture.sightings.iter().map(|seen| seen.channel.band());
    let seen = distinct(scanned.chain(capture.surveys.iter().map(|survey| survey.band)));
    if !seen.is_empty() {
        notes.about(name, "no AP interface is listed, so one AP is assumed for each band seen");
        if capture.sightings.iter().any(|seen| seen.associated) {
            notes.about(name, "if the network that it has joined is yours, add --ours SSID");
        }
        return seen.into_iter().map(Draft::new).collect();
    }
    let drafts = from_scraps(capture);
    if !drafts.is_empty() {
        notes.about(name, "neither interfaces nor a scan are listed, so its radios are assumed");
    }
    drafts
}

fn from_scraps(capture: &Capture) -> Vec<Draft<'_>> {
    let mut drafts: Vec<Draft> = Vec::new();
    let open: Vec<&PhyBand> = capture.open_bands().collect();
    let mut wiphys: Vec<_> = open.chunk_by(|a, b| a.names == b.names).collect();
    wiphys.sort_by_key(|bands| bands.len());
    for bands in wiphys {
        let free = bands.iter().find(|phy| drafts.iter().all(|draft| draft.band != phy.band));
        let phy = free.unwrap_or(&bands[0]);
        drafts.push(Draft { phy: Some(&phy.names[0]), ..Draft::new(phy.band) });
    }
    let widest = capture.stations.iter().max_by_key(|station| station.width);
    if let Some(station) = widest.filter(|_| drafts.is_empty()) {
        let band = if station.width > Width::Mhz20 { Band::Ghz5 } else { Band::Ghz2 };
        let channel = nearest_channel(band, first_channel(band), station.width, None);
        let bssids = station.is_upstream.then_some(station.mac).into_iter().collect();
        drafts.push(Draft { channel, bssids, ..Draft::new(band) });
    }
    if drafts.is_empty() && !capture.domains.is_empty() {
        drafts = vec![Draft::new(Band::Ghz2), Draft::new(Band::Ghz5)];
    }
    drafts
}

/// Where a fresh OpenWrt puts a radio.
pub const fn first_channel(band: Band) -> u8 {
    match band {
        Band::Ghz2 | Band::Ghz6 => 1,
        Band::Ghz5 => 36,
    }
}

/// Gives each radio its `wifi-device`: the only one that is set to its channel, or that allows it,
/// or that is left in its band. Names say nothing, since `radio0` need not be `phy0`.
fn match_devices<'a>(capture: &'a Capture, drafts: &mut [Draft<'a>]) {
    let clues: [fn(&Device, Option<u8>) -> bool; 3] = [
        |device, primary| primary.is_some() && device.channel == primary,
        |device, primary| device.channels.zip(primary).is_some_and(|(set, n)| set.contains(n)),
        |_, _| true,
    ];
    for clue in clues {
        for index in 0..drafts.len() {
            let fits = |device: &Device, draft: &Draft| {
                draft.device.is_none()
                    && device.band == draft.band
                    && clue(device, draft.channel.map(Channel::primary))
            };
            let is_free = |device: &&Device| {
                let mut taken = drafts.iter().filter_map(|draft| draft.device);
                device.enabled && !taken.any(|other| other.section == device.section)
            };
            let free = capture.devices.iter().filter(is_free);
            let device = only(free.filter(|device| fits(device, &drafts[index])));
            let is_uncontested =
                |device: &&Device| only(drafts.iter().filter(|it| fits(device, it))).is_some();
            if let Some(device) = device.filter(is_uncontested) {
                drafts[index].device = Some(device);
            }
        }
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// Whether a tool gave its channel without a width, and nothing else gave one.
fn is_width_assumed(draft: &Draft, air: &Air) -> bool {
    draft.stated(|ap| ap.channel).is_some()
        && draft.interfaces.iter().all(|ap| ap.width_unknown || ap.channel.is_none())
        && draft.device.is_none_or(|device| device.mode.is_none())
        && draft.bssids.iter().all(|&bssid| air.channel_of(bssid, Some(draft.band)).is_none())
}

/// The live state counts for more than the configuration, which may only be a starting point.
fn present_channel(capture: &Capture, draft: &Draft, air: &Air) -> Option<Channel> {
    let band = draft.band;
    let exact = draft.stated(|ap| ap.channel.filter(|_| !ap.width_unknown));
    if draft.interfaces.is_empty() && draft.channel.is_some() || exact.is_some() {
        return exact.or(draft.channel);
    }
    let surveyed =
        || in_use(capture, |_, its_band| its_band == band && draft.interfaces.is_empty());
    let live = draft.channel.or_else(surveyed).map(Channel::primary);
    let primary = live.or(draft.device.and_then(|device| device.channel))?;
    let mut heard = draft.bssids.iter().filter_map(|&bssid| air.channel_of(bssid, Some(band)));
    heard.find(|channel| channel.primary() == primary).or_else(|| {
        let mode = draft.device.and_then(|device| device.mode);
        let centre = mode.and_then(|mode| primary.checked_add_signed(2 * mode.offset));
        nearest_channel(band, primary, mode.map_or(Width::Mhz20, |mode| mode.width), centre)
    })
}
