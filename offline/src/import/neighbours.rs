//! Matches BSSIDs across scans: who hears whom, and which BSSIDs are one radio.

use std::collections::{BTreeMap, HashMap};

use airpact_coordinator::bssid::{Seen, same_radio};
use airpact_coordinator::id::Mac;
use airpact_coordinator::site::{Foreign, Link, Sender, Site};
use airpact_coordinator::spectrum::{Band, Channel};
use airpact_coordinator::units::{Dbm, Permille};

use super::capture::{Capture, Sighting};
use super::limits::add_survey;
use super::radios::{Draft, listeners};
use super::{Notes, Source};
use crate::input::Error;
use crate::site_file::MAX_FOREIGN;

/// The airtime of a radio that sends only beacons.
const IDLE_LOAD: Permille = Permille::new(10);

/// Related addresses sort near each other, so a BSS is only compared with this many before it.
const LOOK_BACK: usize = 64;

/// One BSS, with each AP's sightings of it.
struct Bss<'a> {
    /// The sighting to believe about its channel and name: the freshest, and then the loudest.
    best: &'a Sighting,
    /// With the index of the AP that made each.
    sightings: Vec<(usize, &'a Sighting)>,
}

impl Bss<'_> {
    /// A hidden network gives its name in answer to some probes.
    fn ssid(&self) -> &[u8] {
        let mut names = self.sightings.iter().map(|(_, seen)| &seen.ssid[..]);
        names.find(|ssid| !ssid.is_empty()).unwrap_or_default()
    }

    /// Whether the first AP that hears both takes them for one radio.
    fn is_twin_of(&self, other: &Self) -> bool {
        let shared = self.sightings.iter().find_map(|&(ap, ours)| {
            let place = other.sightings.binary_search_by_key(&ap, |&(ap, _)| ap).ok()?;
            Some((ours.signal, other.sightings[place].1.signal))
        });
        shared.is_some_and(|(ours, theirs)| same_radio(&self.seen_at(ours), &other.seen_at(theirs)))
    }

    fn seen_at(&self, signal: Dbm) -> Seen<'_> {
        Seen { bssid: self.best.bssid, channel: self.best.channel, signal, ssid: self.ssid() }
    }
}

/// Every BSS that any AP heard.
pub struct Air<'a> {
    captures: &'a [Capture],
    /// In the order in which they were first heard.
    bsses: Vec<Bss<'a>>,
    index: HashMap<(Mac, Band), usize>,
}

impl<'a> Air<'a> {
    pub fn new(captures: &'a [Capture]) -> Self {
        let mut air = Self { captures, bsses: Vec::new(), index: HashMap::new() };
        // Scans take seconds, so a finer age says nothing.
        let doubt = |seen: &Sighting| (seen.age_ms.unwrap_or(0) / 10_000, -seen.signal.get());
        for (ap, capture) in captures.iter().enumerate() {
            for seen in &capture.sightings {
                let index =
                    *air.index.entry((seen.bssid, seen.channel.band())).or_insert(air.bsses.len());
                if index == air.bsses.len() {
                    air.bsses.push(Bss { best: seen, sightings: Vec::new() });
                }
                let bss = &mut air.bsses[index];
                bss.sightings.push((ap, seen));
                if doubt(seen) < doubt(bss.best) {
                    bss.best = seen;
                }
            }
        }
        air
    }

    /// Where `bssid` was heard: in `band`, or in any.
    pub fn channel_of(&self, bssid: Mac, band: Option<Band>) -> Option<Channel> {
        let mut bands =
            Band::ALL.into_iter().filter(|&other| band.is_none_or(|band| band == other));
        bands.find_map(|band| Some(self.bsses[*self.index.get(&(bssid, band))?].best.channel))
    }
}

/// The BSSes of one radio.
struct Group {
    /// Which of ours it is, if any.
    ours: Option<u16>,
    /// Indices into [`Air::bsses`].
    members: Vec<usize>,
}

/// Adds the foreign radios, the links and the surveys. `drafts` has each AP's radios in turn.
pub fn link(
    site: &mut Site,
    air: &Air,
    drafts: &[Vec<Draft>],
    sources: &[Source],
    notes: &mut Notes,
) -> Result<(), Error> {
    let ap_of: Vec<usize> = (0..).zip(drafts).flat_map(|(ap, own)| vec![ap; own.len()]).collect();
    let owners = owners(site, |radio| &sources[ap_of[radio]])?;
    let mut senders = vec![Sender::Ours(0); air.bsses.len()];
    let mut claims = Vec::new();
    for group in groups(air, &owners) {
        let bsses: Vec<&Bss> = group.members.iter().map(|&index| &air.bsses[index]).collect();
        let sender = if let Some(index) = group.ours {
            let unlisted =
                |bss: &&&Bss| !owners.contains_key(&(bss.best.bssid, bss.best.channel.band()));
            let more = bsses.iter().filter(unlisted).map(|bss| bss.best.bssid);
            site.radios[usize::from(index)].other_bssids.extend(more);
            Sender::Ours(index)
        } else {
            let source = &sources[bsses[0].sightings[0].0];
            source.check_limit(site.foreign.len() + 1, MAX_FOREIGN, "foreign radios")?;
            site.foreign.push(foreign(&bsses));
            claims.push(Claim::of(&bsses));
            Sender::Foreign(site.foreign.len() as u16 - 1)
        };
        group.members.iter().for_each(|&index| senders[index] = sender);
    }
    share_load(&mut site.foreign, &claims);

    let mut first = 0;
    for (capture, own) in air.captures.iter().zip(drafts) {
        let sender_of = |seen: &Sighting| senders[air.index[&(seen.bssid, seen.channel.band())]];
        add_measurements(site, first, capture, own, &sender_of, notes);
        first += own.len();
    }
    Ok(())
}

/// Which of our radios each of our BSSIDs belongs to.
fn owners<'s>(
    site: &Site,
    source_of: impl Fn(usize) -> &'s Source,
) -> Result<HashMap<(Mac, Band), u16>, Error> {
    let mut owners = HashMap::new();
    for (index, radio) in (0..).zip(&site.radios) {
        for &bssid in [&radio.bssid].into_iter().chain(&radio.other_bssids) {
            if let Some(other) = owners.insert((bssid, radio.band()), index) {
                let other = &source_of(other.into()).path;
                return Err(source_of(index.into()).error(format!(
                    "{bssid} is also a radio of {other}; to give one AP several files, put them in a folder"
                )));
            }
        }
    }
    Ok(owners)
}

/// The bytes that all the BSSIDs of one radio share.
const fn stem(Mac([_, second, _, fourth, fifth, _]): Mac) -> [u8; 3] {
    [second, fourth, fifth]
}

/// Sorts the BSSes into radios, in the order in which they were first heard.
fn groups(air: &Air, owners: &HashMap<(Mac, Band), u16>) -> Vec<Group> {
    let mut order: Vec<usize> = (0..air.bsses.len()).collect();
    order.sort_by_key(|&index| {
        let Sighting { bssid, channel, .. } = *air.bsses[index].best;
        (channel.primary_mhz(), stem(bssid), bssid.0[5], bssid.is_local(), bssid)
    });
    let mut groups: Vec<Group> = Vec::new();
    let mut group_of = vec![0; air.bsses.len()];
    for (place, &index) in order.iter().enumerate() {
        let bss = &air.bsses[index];
        let ours = owners.get(&(bss.best.bssid, bss.best.channel.band())).copied();
        // Twins of twins must not chain two APs of one network, or two of ours, together.
        let admits = |group: &Group| {
            let same_name = |&member: &usize| air.bsses[member].ssid() == bss.ssid();
            group.ours.zip(ours).is_none_or(|(a, b)| a == b)
                && group.members.len() < LOOK_BACK
                && (bss.ssid().is_empty() || !group.members.iter().any(same_name))
        };
        let mut earlier = order[place.saturating_sub(LOOK_BACK)..place].iter().rev();
        let related = |other: usize| stem(air.bsses[other].best.bssid) == stem(bss.best.bssid);
        let twin = earlier.find(|&&other| {
            related(other) && bss.is_twin_of(&air.bsses[other]) && admits(&groups[group_of[other]])
        });
        group_of[index] = twin.map_or(groups.len(), |&other| group_of[other]);
        match groups.get_mut(group_of[index]) {
            Some(group) => {
                group.members.push(index);
                group.ours = group.ours.or(ours);
            }
            None => groups.push(Group { ours, members: vec![index] }),
        }
    }
    groups.sort_by_key(|group| group.members.iter().min().copied());
    groups
}

fn foreign(bsses: &[&Bss]) -> Foreign {
    // The address that the vendor gave it comes first; the others are derived from that.
    let mut bsses = bsses.to_vec();
    bsses.sort_by_key(|bss| (bss.best.bssid.is_local(), bss.best.bssid));
    let channels = bsses.iter().map(|bss| bss.best.channel);
    Foreign {
        bssid: bsses[0].best.bssid,
        other_bssids: bsses[1..].iter().map(|bss| bss.best.bssid).collect(),
        ssid: bsses
            .iter()
            .map(|bss| bss.ssid())
            .find(|ssid| !ssid.is_empty())
            .unwrap_or_default()
            .into(),
        channel: channels.max_by_key(|channel| channel.width()).unwrap_or(bsses[0].best.channel),
        load: None,
    }
}

/// What a radio's BSS Load elements say.
struct Claim {
    busy: Permille,
    /// The AP that hears it first, if it has stations.
    active_near: Option<usize>,
}

impl Claim {
    fn of(bsses: &[&Bss]) -> Option<Self> {
        let mut loads = bsses.iter().filter_map(|bss| bss.best.load);
        let busy = loads.clone().map(|load| load.busy).max()?;
        Some(Self {
            busy,
            active_near: loads.any(|load| load.stations > 0).then(|| bsses[0].sightings[0].0),
        })
    }
}

/// BSS Load counts everyone's traffic, so it is split among the radios nearby that have stations.
fn share_load(foreign: &mut [Foreign], claims: &[Option<Claim>]) {
    let key =
        |radio: &Foreign, claim: &Claim| Some((claim.active_near?, radio.channel.primary_mhz()));
    let mut sharers: HashMap<(usize, u32), u32> = HashMap::new();
    for key in foreign.iter().zip(claims).filter_map(|(radio, claim)| key(radio, claim.as_ref()?)) {
        *sharers.entry(key).or_default() += 1;
    }
    for (radio, claim) in foreign.iter_mut().zip(claims) {
        let Some(claim) = claim else { continue };
        let share = key(radio, claim).map_or(0, |key| claim.busy.get() / sharers[&key]);
        radio.load = Some(Permille::new(share).max(IDLE_LOAD));
    }
}

/// Gives one AP's radios, which start at index `first`, what its scans and surveys found.
fn add_measurements(
    site: &mut Site,
    first: usize,
    capture: &Capture,
    drafts: &[Draft],
    sender_of: &dyn Fn(&Sighting) -> Sender,
    notes: &mut Notes,
) {
    let mut heard: Vec<Option<BTreeMap<Sender, Dbm>>> = vec![None; drafts.len()];
    for seen in &capture.sightings {
        for index in listeners(capture, drafts, seen.interface.as_deref(), seen.channel.band()) {
            let level =
                heard[index].get_or_insert_default().entry(sender_of(seen)).or_insert(seen.signal);
            *level = seen.signal.max(*level);
        }
    }
    for survey in &capture.surveys {
        for index in listeners(capture, drafts, survey.interface.as_deref(), survey.band) {
            add_survey(&mut site.radios[first + index], &survey.counters);
        }
    }
    for (index, heard) in (first..).zip(heard) {
        let radio = &mut site.radios[index];
        let Some(mut heard) = heard else {
            notes
                .about(&radio.id, "no scan shows a BSS in its band, so its neighbours are unknown");
            radio.unscanned = radio.limits.channels;
            continue;
        };
        heard.remove(&Sender::Ours(index as u16));
        radio.hears = heard.into_iter().map(|(sender, signal)| Link { sender, signal }).collect();
    }
}
