//! Joins the APs' reports into one site.

mod directory;
mod infer;
#[cfg(test)]
mod tests;

use alloc::format;
use alloc::vec::Vec;

use self::directory::Directory;

use crate::id::NodeId;
use crate::message::{MAX_NEARBY, Nearby, Neighbour, PeerRadio, RadioReport, Report};
use crate::site::{Client, Foreign, Freedom, Link, Radio, Sender, Site};
use crate::text::Printable;
use crate::units::Dbm;

/// The most clients that a router plans for. Those beyond are left out.
pub const MAX_SITE_CLIENTS: usize = 2048;
/// The most foreign radios that a router plans around. Those beyond are left out.
pub const MAX_SITE_FOREIGN: usize = 2048;

/// The reported radios of a site, in the order of [`Site::radios`].
pub struct Roster<'a> {
    /// The radios.
    pub radios: Vec<Entry<'a>>,
    directory: Directory,
}

/// One reported radio.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// Its AP.
    pub node: NodeId,
    /// Its AP's report.
    pub report: &'a Report,
    /// Its part of that report.
    pub radio: &'a RadioReport,
}

impl<'a> Roster<'a> {
    /// Lists the radios of these reports.
    pub fn new(reports: &mut dyn Iterator<Item = (NodeId, &'a Report)>) -> Self {
        let mut roster = Self { radios: Vec::new(), directory: Directory::default() };
        for (node, report) in reports {
            for radio in report.radios.iter().filter(|radio| !radio.bssids.is_empty()) {
                let sender = Sender::Ours(roster.radios.len() as u16);
                for &bssid in radio.bssids.iter() {
                    roster.directory.insert(radio.setting.channel.band(), bssid, sender);
                }
                roster.radios.push(Entry { node, report, radio });
            }
        }
        roster
    }

    /// The place of the radio that a neighbour belongs to, if it is one of ours.
    fn index_of(&self, neighbour: &Neighbour) -> Option<usize> {
        match self.directory.get(neighbour.channel.band(), neighbour.bssid)? {
            Sender::Ours(index) => Some(index.into()),
            Sender::Foreign(_) => None,
        }
    }

    /// The site that the reports describe. A radio with a hold is held.
    pub fn site(&self) -> Site {
        let mut site = Site::default();
        let mut directory = self.directory.clone();
        for (index, entry) in self.radios.iter().enumerate() {
            let mut radio = self.bare_radio(index);
            radio.hears = self.links(index, &mut directory, &mut site.foreign);
            site.radios.push(radio);
            self.add_clients(index as u16, entry.radio, &mut site.clients);
        }
        infer::mirror_links(&mut site);
        for (index, entry) in self.radios.iter().enumerate() {
            if entry.radio.blind {
                infer::borrow_from_nearest_peer(&mut site, index);
            }
        }
        site
    }

    fn bare_radio(&self, index: usize) -> Radio {
        let Entry { node, report, radio } = self.radios[index];
        // Stock routers are all called OpenWrt.
        let namesake = self.radios.iter().any(|e| e.node != node && e.report.name == report.name);
        let (ap, name) = (Printable(report.name.as_bytes()), Printable(radio.name.as_bytes()));
        let id = if namesake { format!("{ap}-{node}/{name}") } else { format!("{ap}/{name}") };
        let mut ours = Radio::new(id, radio.bssids[0], radio.setting, radio.limits.clone());
        ours.other_bssids = radio.bssids[1..].to_vec();
        ours.freedom = match radio.hold {
            Some(_) => Freedom::Held,
            None if radio.must_comply => Freedom::MustComply,
            None => Freedom::Free,
        };
        ours.networks = radio.networks.to_vec();
        ours.dfs = radio.dfs;
        ours.noise = radio.noise;
        ours.standard = radio.standard;
        ours.streams = radio.streams.clamp(1, 8);
        ours.unscanned = radio.unscanned;
        ours.surveys = radio.surveys.to_vec();
        ours.busy_hour_kbps = radio.busy_hour_kbps;
        ours.traffic_kbps = radio.traffic_kbps;
        ours
    }

    fn links(&self, me: usize, directory: &mut Directory, foreign: &mut Vec<Foreign>) -> Vec<Link> {
        let radio = self.radios[me].radio;
        let band = radio.setting.channel.band();
        let mut links: Vec<Link> = Vec::new();
        for neighbour in radio.neighbours.iter().filter(|n| n.channel.band() == band) {
            let twin = neighbour.twin.and_then(|place| radio.neighbours.get(usize::from(place)));
            let twin = twin.and_then(|twin| directory.get(band, twin.bssid));
            let sender = match (directory.get(band, neighbour.bssid), twin) {
                (Some(Sender::Foreign(_)), Some(first @ Sender::Foreign(_))) => first,
                (Some(known), _) => known,
                (None, Some(first @ Sender::Foreign(index))) => {
                    foreign[usize::from(index)].other_bssids.push(neighbour.bssid);
                    directory.insert(band, neighbour.bssid, first);
                    first
                }
                (None, _) if foreign.len() < MAX_SITE_FOREIGN => {
                    let sender = Sender::Foreign(foreign.len() as u16);
                    foreign.push(stranger(neighbour));
                    directory.insert(band, neighbour.bssid, sender);
                    sender
                }
                (None, _) => continue,
            };
            let signal = self.level_now(neighbour, sender);
            match links.iter_mut().find(|link| link.sender == sender) {
                Some(link) => link.signal = link.signal.max(signal),
                None if sender != Sender::Ours(me as u16) => links.push(Link { sender, signal }),
                None => {}
            }
        }
        links
    }

    /// Corrects a level for any change of power that the listener has not been told of yet.
    fn level_now(&self, neighbour: &Neighbour, sender: Sender) -> Dbm {
        let (Sender::Ours(index), Some(then)) = (sender, neighbour.sender_tx) else {
            return neighbour.signal;
        };
        let now = self.radios[usize::from(index)].radio.setting.tx;
        neighbour.signal.offset(now.get() - then.get())
    }

    fn add_clients(&self, index: u16, radio: &RadioReport, clients: &mut Vec<Client>) {
        for client in radio.clients.iter().take(MAX_SITE_CLIENTS - clients.len()) {
            let mut hears =
                alloc::vec![Link { sender: Sender::Ours(index), signal: client.signal }];
            for heard in client.hears.iter() {
                let sender = self.directory.get_in_any_band(heard.bssid);
                if let Some(sender) = sender.filter(|&s| hears.iter().all(|l| l.sender != s)) {
                    hears.push(Link { sender, signal: heard.signal });
                }
            }
            let reported = Client {
                mac: client.mac,
                radio: index,
                demand_kbps: client.demand_kbps,
                steerable: client.steerable,
                away: client.away,
                network: client.network,
                hears,
            };
            clients.push(reported);
        }
    }

    /// The peers' BSSes that the AP with this report hears.
    pub fn nearby(&self, report: &Report) -> Nearby {
        let mut heard: Vec<(Dbm, PeerRadio)> = Vec::new();
        for neighbour in report.radios.iter().flat_map(|radio| radio.neighbours.iter()) {
            let Some(index) = self.index_of(neighbour) else { continue };
            let Entry { node, radio, .. } = self.radios[index];
            let place = heard.partition_point(|(signal, _)| *signal >= neighbour.signal);
            let peer = PeerRadio { node, bssid: neighbour.bssid, setting: radio.setting };
            heard.insert(place, (neighbour.signal, peer));
            heard.truncate(MAX_NEARBY);
        }
        Nearby(heard.into_iter().map(|(_, peer)| peer).collect())
    }

    /// For each radio, whether most of the peers that could tell heard no change in its level
    /// when it last changed its power.
    pub fn ignoring_power(&self) -> Vec<bool> {
        let mut votes = alloc::vec![0_i32; self.radios.len()];
        for neighbour in self.radios.iter().flat_map(|entry| entry.radio.neighbours.iter()) {
            if let Some((followed, index)) = neighbour.followed_power.zip(self.index_of(neighbour))
            {
                votes[index] += if followed { -1 } else { 1 };
            }
        }
        votes.into_iter().map(|against| against > 0).collect()
    }
}

fn stranger(neighbour: &Neighbour) -> Foreign {
    Foreign {
        bssid: neighbour.bssid,
        other_bssids: Vec::new(),
        ssid: Vec::new(),
        channel: neighbour.channel,
        load: neighbour.load,
    }
}
