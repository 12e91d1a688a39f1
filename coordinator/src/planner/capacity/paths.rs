//! Path gains: those that were measured, and those that must be inferred.
//!
//! A gain is a level less its sender's power at the time. The model keeps only gains, so lowering
//! a radio's power cannot make it seem further away.

use alloc::vec::Vec;

use crate::planner::pace::Meter;
use crate::site::{Client, Link, Sender, Site};
use crate::spectrum::Band;

/// The gain of a path over which nothing was heard.
pub const UNHEARD: i32 = -117;
/// The most power that a foreign radio is taken to have.
const FOREIGN_TX: i32 = 20;
/// How many of the radios that a client hears tell where it is.
const ANCHORS: usize = 3;
/// A radio that a client hears this much fainter than another says half as much about it.
const ANCHOR_HALVING_DB: i32 = 5;
/// A foreign radio is mostly in another building, and this much fainter than inferred.
const FOREIGN_DB: i32 = 5;
/// A radio that a client has not chosen or not reported is mostly this much fainter than those.
const PASSED_OVER_DB: i32 = 4;

/// The measured gains of a site.
#[derive(Debug)]
pub struct Paths<'a> {
    site: &'a Site,
    /// What each radio hears in its band, or is heard by, in order of sender.
    gains: Vec<Vec<(Sender, i8)>>,
    foreign_tx: i32,
}

/// What one client's reports in one band say of its place.
#[derive(Debug)]
pub struct Whereabouts<'a> {
    client: &'a Client,
    /// The radios nearest to it, nearest first, with their gains.
    anchors: [Option<(u16, i32)>; ANCHORS],
    /// One of our radios that it does not report has at most this gain.
    ceiling: i32,
}

impl<'a> Paths<'a> {
    pub async fn new(site: &'a Site, meter: &mut Meter) -> Self {
        // Neighbours obey the same law as we do.
        let ours = site.radios.iter().map(|radio| radio.limits.max_tx.max(radio.setting.tx));
        let foreign_tx = ours.max().map_or(FOREIGN_TX, |tx| tx.get().min(FOREIGN_TX));
        let mut paths =
            Self { site, gains: alloc::vec![Vec::new(); site.radios.len()], foreign_tx };
        for (index, radio) in site.radios.iter().enumerate() {
            let listener = Sender::Ours(index as u16);
            for &link in &radio.hears {
                if link.sender == listener || paths.band(link.sender) != radio.band() {
                    continue;
                }
                let gain = paths.gain_of(link) as i8;
                paths.note(index, link.sender, gain, true);
                if let Sender::Ours(sender) = link.sender {
                    paths.note(sender.into(), listener, gain, false);
                }
            }
            meter.spend(radio.hears.len() * 1500).await;
        }
        paths
    }

    /// Records a gain. One that was not `measured` in this direction only fills a gap.
    fn note(&mut self, listener: usize, sender: Sender, gain: i8, measured: bool) {
        match self.find(listener, sender) {
            Ok(at) if measured => self.gains[listener][at].1 = gain,
            Ok(_) => {}
            Err(at) => self.gains[listener].insert(at, (sender, gain)),
        }
    }

    fn find(&self, listener: usize, sender: Sender) -> Result<usize, usize> {
        self.gains[listener].binary_search_by_key(&self.node(sender), |&(s, _)| self.node(s))
    }

    /// A sender's place among our radios followed by the foreign ones.
    #[inline(always)]
    pub fn node(&self, sender: Sender) -> usize {
        match sender {
            Sender::Ours(index) => index as usize,
            Sender::Foreign(index) => self.site.radios.len() + index as usize,
        }
    }

    pub fn band(&self, sender: Sender) -> Band {
        match sender {
            Sender::Ours(index) => self.site.radios[usize::from(index)].band(),
            Sender::Foreign(index) => self.site.foreign[usize::from(index)].channel.band(),
        }
    }

    /// A sender's present power.
    pub fn tx(&self, sender: Sender) -> i32 {
        match sender {
            Sender::Ours(index) => self.site.radios[usize::from(index)].setting.tx.get(),
            Sender::Foreign(_) => self.foreign_tx,
        }
    }

    pub fn gain_of(&self, link: Link) -> i32 {
        (link.signal.get() - self.tx(link.sender)).clamp(-127, 0)
    }

    /// Everything that `listener` hears or is heard by.
    pub fn around(&self, listener: usize) -> &[(Sender, i8)] {
        &self.gains[listener]
    }

    /// The gain from `sender` to one of our radios.
    pub fn gain(&self, listener: usize, sender: Sender) -> i32 {
        self.find(listener, sender).map_or(UNHEARD, |at| self.gains[listener][at].1.into())
    }

    /// Where `client` is in the band of `radio`, whose gain to it is `gain`.
    pub fn locate(&self, client: &'a Client, radio: u16, gain: i32) -> Whereabouts<'a> {
        let mut anchors = [None; ANCHORS];
        anchors[0] = Some((radio, gain));
        let mut ceiling = gain;
        for &link in &client.hears {
            let Sender::Ours(other) = link.sender else { continue };
            if other == radio || self.band(link.sender) != self.band(Sender::Ours(radio)) {
                continue;
            }
            let mut entry = Some((other, self.gain_of(link)));
            ceiling = ceiling.min(self.gain_of(link));
            for place in &mut anchors {
                if entry.map(|(_, gain)| gain) > place.map(|(_, gain)| gain) {
                    core::mem::swap(place, &mut entry);
                }
            }
        }
        Whereabouts { client, anchors, ceiling }
    }

    /// The gain from `sender` to a client. Unless it was reported, it is inferred from the radios
    /// near the client: the client is as far from the sender as from the radio, or as the radio is
    /// from the sender, whichever is further.
    pub fn gain_to(&self, place: &Whereabouts, sender: Sender) -> i32 {
        if let Some(&link) = place.client.hears.iter().find(|link| link.sender == sender) {
            return self.gain_of(link);
        }
        let nearest = place.anchors[0].map_or(0, |(_, gain)| gain);
        let (mut sum, mut weights) = (0, 0);
        for &(anchor, gain) in place.anchors.iter().flatten() {
            let weight = 256 >> ((nearest - gain) / ANCHOR_HALVING_DB).min(8);
            sum += weight * self.gain(anchor.into(), sender).min(gain);
            weights += weight;
        }
        match sender {
            Sender::Ours(_) => (sum / weights).min(place.ceiling - PASSED_OVER_DB),
            Sender::Foreign(_) => sum / weights - FOREIGN_DB,
        }
    }
}
