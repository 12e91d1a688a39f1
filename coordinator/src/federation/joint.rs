//! Our site and the linked ones as one, in which our own measurements outweigh their claims.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use super::message::{Offered, Overheard, Placed, Profile};
use crate::id::Mac;
use crate::planner::pace::Meter;
use crate::site::{Client, Foreign, Freedom, Limits, Link, Network, Radio, Sender, Site};
use crate::spectrum::{Band, ChannelSet, WidthSet};
use crate::units::{Dbm, Permille};

/// The most radios of linked sites in one model. The rest stay foreign.
const MAX_LINKED_RADIOS: usize = 96;
/// The most foreign radios in one model.
const MAX_FOREIGN: usize = 1024;
/// A path is as good both ways, so a claim to hear us may exceed what we hear by only this.
const ASYMMETRY_DB: i32 = 6;
/// A radio that we do not hear can claim to hear us no louder than this.
const UNHEARD: Dbm = Dbm(-88);
/// A radio counts all the frames of a sender that is this loud as busy time.
const SURELY_SENSED: Dbm = Dbm(-75);
/// A client is taken to hear another site this much louder than its own radio does, until its
/// traffic shows otherwise. More caution leaves sites less to spare, and so makes mending harder.
const CAUTION_DB: i32 = 3;
/// The range of powers that is believed.
const TX_RANGE: (Dbm, Dbm) = (Dbm(-10), Dbm(40));

/// Several sites as one.
pub(super) struct Joint {
    /// Our radios come first.
    pub site: Site,
    /// For each radio, 0 if it is ours, or else 1 more than the index of its profile.
    pub owners: Vec<usize>,
    /// For each radio of a linked site, the most airtime that it can be using, by how busy our own
    /// radios find its channel.
    pub ceilings: Vec<Option<Permille>>,
    /// For each of our radios, whether it hears a linked site.
    pub border: Vec<bool>,
}

impl Joint {
    pub async fn new(ours: &Site, profiles: &[&Profile], meter: &mut Meter) -> Self {
        let count = ours.radios.len();
        let (owners, ceilings) = (vec![0; count], vec![None; count]);
        let mut joint = Self { site: ours.clone(), owners, ceilings, border: vec![false; count] };
        for radio in &mut joint.site.radios {
            radio.networks.push(stand_in(0));
        }
        for client in &mut joint.site.clients {
            client.network.get_or_insert(stand_in(0));
        }
        let mut added = Vec::new();
        for (place, profile) in profiles.iter().enumerate() {
            for offered in profile.radios.iter() {
                if added.len() < MAX_LINKED_RADIOS && joint.add_radio(place + 1, offered) {
                    added.push(offered);
                }
            }
        }
        joint.measure_ceilings(ours);
        joint.recognise_foreign();
        meter.spend(ours.foreign.len() * added.len() * 100).await;
        for (place, offered) in added.into_iter().enumerate() {
            for heard in offered.hears.iter() {
                joint.add_link(count + place, heard);
            }
            let known = joint.site.radios.len() + joint.site.foreign.len();
            meter.spend(offered.hears.len() * known * 40).await;
        }
        for client in 0..joint.site.clients.len() {
            meter.spend(joint.expose(client) * 200).await;
        }
        joint
    }

    /// The index of the radio that `placed` is about.
    pub fn find(&self, placed: Placed) -> Option<usize> {
        self.site.radios.iter().position(|radio| placed.is_same_radio(&Placed::of(radio)))
    }

    /// Scales what a radio's clients want by `part` over `whole`.
    pub fn discount(&mut self, radio: usize, part: u32, whole: u32) {
        let scale = |kbps: &mut u32| {
            *kbps =
                (u64::from(*kbps) * u64::from(part.min(whole)) / u64::from(whole.max(1))) as u32;
        };
        scale(&mut self.site.radios[radio].busy_hour_kbps);
        for client in self.site.clients.iter_mut().filter(|c| usize::from(c.radio) == radio) {
            scale(&mut client.demand_kbps);
        }
    }

    fn radio_of(&self, band: Band, bssid: Mac) -> Option<usize> {
        let has = |radio: &Radio| radio.bssid == bssid || radio.other_bssids.contains(&bssid);
        self.site.radios.iter().position(|radio| radio.band() == band && has(radio))
    }

    /// Adds a radio, unless it is nameless or takes the name of one that is known.
    fn add_radio(&mut self, owner: usize, offered: &Offered) -> bool {
        let Some((&bssid, others)) = offered.bssids.split_first() else { return false };
        let (setting, index) = (offered.setting, self.site.radios.len() as u16);
        let is_taken = |&bssid: &Mac| self.radio_of(setting.channel.band(), bssid).is_some();
        let believable = |tx: Dbm| (TX_RANGE.0..=TX_RANGE.1).contains(&tx);
        if offered.bssids.iter().any(is_taken) || !believable(setting.tx) {
            return false;
        }
        let limits =
            offered.limits.clone().filter(|l| believable(l.min_tx) && believable(l.max_tx));
        let freedom = if limits.is_some() { Freedom::Free } else { Freedom::Held };
        let limits = limits.unwrap_or(Limits {
            channels: ChannelSet::default(),
            widths: WidthSet::default(),
            min_tx: setting.tx,
            max_tx: setting.tx,
            caps: Default::default(),
        });
        self.site.radios.push(Radio {
            other_bssids: others.to_vec(),
            freedom,
            dfs: offered.dfs,
            noise: offered.noise,
            standard: offered.standard,
            streams: offered.streams.clamp(1, 8),
            networks: vec![stand_in(owner)],
            unscanned: offered.unscanned,
            surveys: offered.surveys.to_vec(),
            busy_hour_kbps: offered.busy_hour_kbps,
            ..Radio::new(String::new(), bssid, setting, limits)
        });
        for demand in offered.demand.iter() {
            self.site.clients.push(Client {
                mac: Mac::default(),
                radio: index,
                demand_kbps: demand.kbps,
                steerable: false,
                away: false,
                network: Some(stand_in(owner)),
                hears: vec![Link { sender: Sender::Ours(index), signal: demand.signal }],
            });
        }
        self.owners.push(owner);
        self.ceilings.push(None);
        true
    }

    fn measure_ceilings(&mut self, ours: &Site) {
        for listener in &ours.radios {
            for link in listener.hears.iter().filter(|link| link.signal >= SURELY_SENSED) {
                let Sender::Foreign(index) = link.sender else { continue };
                let Foreign { bssid, channel, .. } = ours.foreign[usize::from(index)];
                let Some(radio) = self.radio_of(channel.band(), bssid) else { continue };
                let survey = listener.surveys.iter().find(|s| s.number == channel.primary());
                // Until we have heard it where it is, our survey is from before it came.
                if self.owners[radio] > 0 && self.site.radios[radio].setting.channel == channel {
                    self.ceilings[radio] = self.ceilings[radio].max(survey.and_then(|s| s.busy));
                }
            }
        }
    }

    /// Points our links at linked radios, in place of the foreign ones that we took them for.
    fn recognise_foreign(&mut self) {
        let mut senders = Vec::new();
        for (index, foreign) in self.site.foreign.iter().enumerate() {
            let radio = self.radio_of(foreign.channel.band(), foreign.bssid);
            let radio = radio.filter(|&radio| self.owners[radio] > 0);
            senders.push(radio.map_or(Sender::Foreign(index as u16), |r| Sender::Ours(r as u16)));
        }
        let redirect = |links: &mut Vec<Link>| {
            let mut any = false;
            for mut link in core::mem::take(links) {
                if let Sender::Foreign(index) = link.sender {
                    link.sender = senders[usize::from(index)];
                    any |= link.sender != Sender::Foreign(index);
                }
                add_once(links, link);
            }
            any
        };
        for (radio, border) in self.site.radios.iter_mut().zip(&mut self.border) {
            *border = redirect(&mut radio.hears);
        }
        for client in &mut self.site.clients {
            redirect(&mut client.hears);
        }
    }

    fn add_link(&mut self, listener: usize, heard: &Overheard) {
        let (band, mut signal) = (heard.channel.band(), heard.signal);
        let sender = match self.radio_of(band, heard.bssid) {
            Some(radio) if radio == listener => return,
            Some(radio) => {
                if self.owners[radio] == 0 {
                    signal = signal.min(self.loudest_believed(listener, radio));
                }
                Sender::Ours(radio as u16)
            }
            None => {
                let Some(index) = self.foreign_of(heard) else { return };
                Sender::Foreign(index as u16)
            }
        };
        add_once(&mut self.site.radios[listener].hears, Link { sender, signal });
    }

    /// Lets a client hear the radios of other sites that its own radio hears. Nobody measures that,
    /// and unlike a radio of its own site, such a one may well be louder than its own. Returns how
    /// many radios were looked at.
    fn expose(&mut self, client: usize) -> usize {
        let client = &mut self.site.clients[client];
        let (radio, own) = (usize::from(client.radio), Sender::Ours(client.radio));
        let Some(serving) = client.hears.iter().find(|link| link.sender == own).copied() else {
            return 0;
        };
        let hears = &self.site.radios[radio].hears;
        for &Link { sender, signal } in hears.iter().filter(|_| !client.away) {
            let Sender::Ours(other) = sender else { continue };
            if self.owners[usize::from(other)] != self.owners[radio] {
                // It is the paths that are compared, so that the guess outlasts a change of power.
                let tx = |radio: usize| self.site.radios[radio].setting.tx.get();
                let as_near = serving.signal.offset(tx(other.into()) - tx(radio));
                let signal = signal.min(as_near).offset(CAUTION_DB);
                add_once(&mut client.hears, Link { sender, signal });
            }
        }
        hears.len()
    }

    /// The loudest that `theirs` can hear `ours`, by what `ours` hears of it.
    fn loudest_believed(&self, theirs: usize, ours: usize) -> Dbm {
        let (ours, their_tx) = (&self.site.radios[ours], self.site.radios[theirs].setting.tx);
        let back = ours.hears.iter().find(|link| link.sender == Sender::Ours(theirs as u16));
        let advantage = ours.setting.tx.get() - their_tx.get() + ASYMMETRY_DB;
        back.map_or(UNHEARD, |link| link.signal.offset(advantage))
    }

    fn foreign_of(&mut self, heard: &Overheard) -> Option<usize> {
        let Overheard { bssid, channel, load, .. } = *heard;
        let foreign = &mut self.site.foreign;
        let known =
            foreign.iter().position(|f| f.bssid == bssid && f.channel.band() == channel.band());
        if known.is_some() || foreign.len() >= MAX_FOREIGN {
            return known;
        }
        foreign.push(Foreign { bssid, other_bssids: Vec::new(), ssid: Vec::new(), channel, load });
        Some(foreign.len() - 1)
    }
}

/// Each site has a network of its own, so the model moves no client between sites. The numbers
/// count down from the top, clear of networks that are numbered in order.
const fn stand_in(owner: usize) -> Network {
    Network(!(owner as u32))
}

fn add_once(links: &mut Vec<Link>, link: Link) {
    if links.iter().all(|known| known.sender != link.sender) {
        links.push(link);
    }
}
