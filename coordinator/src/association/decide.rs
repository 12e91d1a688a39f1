//! The one decision about a client, for every band and occasion.
//!
//! Rules that each pull their own way send clients back and forth. So a rule only chooses among the
//! moves that lower the planner's loss, and no chain of those leads back to where it began.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::wlan::{Offer, Rule, Wlan};
use super::{ONE, Strategy, Wishes, percent, scaled, spectral_efficiency};
use crate::plan::Policy;
use crate::planner::{Airtime, link_kbps};
use crate::site::{Client, Radio, Sender, Site};
use crate::units::Dbm;

/// A client that wants less than this is never moved: it would gain nothing.
pub const ACTIVE_KBPS: u32 = 250;
/// A move must gain this share of the client's demand, and [`ACTIVE_KBPS`] at least.
const MARGIN: u32 = percent(15);
const NEARLY_IDLE: u32 = percent(20);
const NEARLY_FULL: u32 = percent(75);
/// A client this far under the signal floor is moved to a link that is so many times as fast.
const WEAK_BY_DB: i32 = 3;
const FASTER_BY: u32 = 2;
/// The ρ at which fittingness peaks where the rate equals the demand.
const RHO: u32 = percent(130);
/// The level from which two radios take turns.
const SENSED: Dbm = Dbm(-82);
const UNKNOWN_FOREIGN_LOAD: u32 = percent(10);
const USUAL_NOISE: Dbm = Dbm(-94);
/// Loud enough for any radio's top rate.
const AMPLE: Dbm = Dbm(-40);

/// Why a client is being thought about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    /// It has arrived, or its demand or what it hears has changed.
    Arrival,
    /// The coordinator is balancing the whole site.
    Round,
    /// Its own AP is busy, between rounds.
    Overload,
    /// A round chose this radio for it. Its own AP, which knows more by now, has the last word.
    Proposal(u16),
}

/// What a move is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ground {
    /// More demand is served.
    Serves,
    /// Its link is weak, and a much faster one costs nobody anything.
    WeakLink,
}

/// What is to become of a client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// It stays: it cannot be asked, or wants next to nothing.
    LeaveAlone,
    /// It stays: it is not known to hear another radio of its network well.
    NowhereElse,
    /// It stays: no move gains enough.
    BestHere,
    /// It should move.
    Move {
        /// An index into the site's radios.
        radio: u16,
        /// What the site gains, in kbit/s.
        gain_kbps: u32,
        /// What for.
        ground: Ground,
    },
    /// It should be turned away: it hurts the others, and has nowhere else to go.
    Block,
}

#[derive(Clone, Copy, Debug)]
struct Standing {
    steerable: bool,
    weak: bool,
}

/// A site at its present settings, in which clients are decided about and moved.
#[derive(Debug)]
pub struct Decider {
    airtime: Airtime,
    /// Its cells are the site's radios, and its flows the site's clients.
    wlan: Wlan,
    standings: Vec<Standing>,
    wishes: Wishes,
}

impl Decider {
    /// Prepares to decide about the clients of `site`, of which `airtime` is the model.
    pub fn new(site: &Site, mut airtime: Airtime, policy: &Policy, wishes: Wishes) -> Self {
        let mut wlan = cells(site, &mut airtime);
        let mut standings = Vec::new();
        for (index, client) in site.clients.iter().enumerate() {
            let mut offers = Vec::new();
            for radio in airtime.reachable(index as u16) {
                offers.push(offer(site, client, radio));
            }
            let own = offers.first().copied().filter(|_| !client.away);
            wlan.add_flow(client.demand_kbps, offers);
            wlan.place(index, own);
            standings.push(Standing {
                steerable: client.steerable && !client.away && client.demand_kbps >= ACTIVE_KBPS,
                weak: level(client, client.radio) <= policy.signal_floor.offset(-WEAK_BY_DB),
            });
        }
        Self { airtime, wlan, standings, wishes }
    }

    /// Decides about one client. Nothing changes until [`Self::put`].
    pub fn decide(&mut self, client: u16, occasion: Occasion) -> Decision {
        let flow = usize::from(client);
        let Some(own) = self.wlan.offer_of(flow).filter(|_| self.standings[flow].steerable) else {
            return Decision::LeaveAlone;
        };
        let overloaded = self.wlan.channel_load(own.cell) > self.wishes.load_threshold;
        if occasion == Occasion::Overload && !overloaded {
            return Decision::BestHere;
        }
        let rule = self.rule(occasion, overloaded);
        // Fittingness would sooner leave a client short than give it a link that is too good.
        let may_keep = rule.filter(|rule| !matches!(rule, Rule::Fittingness(_)));
        let mut most = may_keep.map_or(-1, |rule| self.wlan.score(rule, flow, own));
        let mut decision = Decision::NowhereElse;
        for place in 0..self.wlan.flows[flow].offers.len() {
            let offer = self.wlan.flows[flow].offers[place];
            if offer.cell != own.cell && decision == Decision::NowhereElse {
                decision = Decision::BestHere;
            }
            if matches!(occasion, Occasion::Proposal(radio) if usize::from(radio) != offer.cell) {
                continue;
            }
            let Some((gain_kbps, ground)) = self.worth_making(flow, own, offer) else { continue };
            let score = rule.map_or(gain_kbps.into(), |rule| self.wlan.score(rule, flow, offer));
            if score > most {
                let radio = offer.cell as u16;
                (most, decision) = (score, Decision::Move { radio, gain_kbps, ground });
            }
        }
        let stays = !matches!(decision, Decision::Move { .. });
        match self.wishes.blocking.filter(|_| stays && overloaded && occasion == Occasion::Arrival)
        {
            Some(tolerance) if self.wlan.blocks(flow, own, tolerance) => Decision::Block,
            _ => decision,
        }
    }

    /// Moves `client` to `radio`, if it can be there.
    pub fn put(&mut self, client: u16, radio: u16) {
        let offers = &self.wlan.flows[usize::from(client)].offers;
        let offer = offers.iter().find(|offer| offer.cell == usize::from(radio)).copied();
        if self.airtime.put(client, radio) {
            self.wlan.place(client.into(), offer);
            self.standings[usize::from(client)].weak = false;
        }
    }

    /// The rule that chooses, unless the model's gain does.
    fn rule(&self, occasion: Occasion, overloaded: bool) -> Option<Rule> {
        Some(match (self.wishes.strategy, occasion) {
            (Strategy::Capacity, _) | (_, Occasion::Proposal(_)) => return None,
            (_, Occasion::Round) => Rule::Central(self.wishes.load_threshold),
            (Strategy::Balance, _) | (_, Occasion::Overload) => Rule::Distributed,
            // Fittingness shuns a link that is better than needed, which helps only in a crowd.
            (Strategy::Fittingness, _) if overloaded => Rule::Fittingness(RHO),
            (Strategy::Fittingness | Strategy::LeastImpact, _) => Rule::LeastImpact,
        })
    }

    /// A full channel has nothing to give a link that is no faster. And guessed demands make a busy
    /// channel look worse than one that is about to be as busy, so clients would go round for ever.
    fn only_shifts_the_crowd(&self, flow: usize, own: Offer, offer: Offer) -> bool {
        let (here, there) = (self.wlan.channel_load(own.cell), self.wlan.channel_load(offer.cell));
        let fills = there + self.wlan.flows[flow].load(offer) > NEARLY_FULL.max(here / 3 * 2);
        let futile = there >= ONE && offer.link_kbps <= own.link_kbps;
        futile || self.wishes.guessed_demands && there > NEARLY_IDLE && fills
    }

    /// The gain and the ground of a move, if the planner's model finds it worth making.
    fn worth_making(&mut self, flow: usize, own: Offer, offer: Offer) -> Option<(u32, Ground)> {
        if offer.cell == own.cell || self.only_shifts_the_crowd(flow, own, offer) {
            return None;
        }
        let gain = u32::try_from(self.airtime.gain(flow as u16, offer.cell as u16)?).ok()?;
        if gain >= scaled(self.wlan.flows[flow].demand_kbps, MARGIN, ONE).max(ACTIVE_KBPS) {
            return Some((gain, Ground::Serves));
        }
        let rescues = self.standings[flow].weak && offer.link_kbps / FASTER_BY >= own.link_kbps;
        rescues.then_some((gain, Ground::WeakLink))
    }
}

/// How loud `client` hears one of our radios. Only its own can be missing from its list.
fn level(client: &Client, radio: u16) -> Dbm {
    const TYPICAL: Dbm = Dbm(-67);
    let link = client.hears.iter().find(|link| link.sender == Sender::Ours(radio));
    link.map_or(TYPICAL, |link| link.signal)
}

fn offer(site: &Site, client: &Client, index: u16) -> Offer {
    let (radio, signal) = (&site.radios[usize::from(index)], level(client, index));
    let snr_db = signal.get() - radio.noise.unwrap_or(USUAL_NOISE).get();
    let (link_kbps, efficiency) = (link_kbps(radio, signal), spectral_efficiency(snr_db));
    Offer { cell: index.into(), link_kbps, efficiency }
}

fn cells(site: &Site, airtime: &mut Airtime) -> Wlan {
    let mut wlan = Wlan::default();
    for (index, radio) in site.radios.iter().enumerate() {
        let capacity_kbps = scaled(link_kbps(radio, AMPLE), airtime.share(index as u16), 1000);
        wlan.add_cell(capacity_kbps, foreign_load(site, radio));
    }
    for (index, radio) in site.radios.iter().enumerate() {
        for link in radio.hears.iter().filter(|link| link.signal >= SENSED) {
            let Sender::Ours(other) = link.sender else { continue };
            let channel = site.radios[usize::from(other)].setting.channel;
            if radio.setting.channel.overlap_mhz(channel) > 0 {
                wlan.share_channel(index, other.into());
            }
        }
    }
    wlan
}

fn foreign_load(site: &Site, radio: &Radio) -> u32 {
    let mut sum = 0;
    for link in radio.hears.iter().filter(|link| link.signal >= SENSED) {
        let Sender::Foreign(other) = link.sender else { continue };
        let foreign = &site.foreign[usize::from(other)];
        if radio.setting.channel.overlap_mhz(foreign.channel) > 0 {
            sum += foreign.load.map_or(UNKNOWN_FOREIGN_LOAD, |load| load.get() * ONE / 1000);
        }
    }
    sum.min(ONE)
}
