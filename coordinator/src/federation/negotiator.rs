//! One site's side of all its links, as a state machine.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::future::Future;
use core::pin::Pin;

use super::deal::Deal;
use super::message::{Message, Placed, Profile};
use super::partner::{LinkId, Offence, Partner, Trust};
use super::table::{Findings, Question, Table};
use super::worth::{Points, WHOLE};
use super::{Knowledge, MAX_LINKS, MAX_REMEMBERED, Memory};
use crate::planner::pace;
use crate::rng::Rng;
use crate::time::{Duration, Instant};

const REVIEW_EVERY: Duration = Duration::from_mins(20);
/// A change waits this long for others that may follow it.
pub(super) const GATHER_FOR: Duration = Duration::from_secs(10);
/// The longest wait before looking for a better plan, times the square of the number of links.
/// Sites that share many links would all find the same plan, so only one need look.
const TURN: Duration = Duration::from_secs(20);
/// It grows fourfold after each search, up to this.
const LONGEST_WAIT: Duration = Duration::from_hours(12);
/// A message that cannot be read counts as this many, and a proposal as this many.
const SENSELESS: u32 = 50;
const PROPOSAL: u32 = 20;

/// Something for the site to do or to know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// Send a message over a link.
    Send(LinkId, Message),
    /// A joint plan has been agreed. Our radios are to take these settings.
    Agreed(Vec<Placed>),
    /// It has fallen through. They are to go back to these.
    Undone(Vec<Placed>),
    /// The site is bound no longer, and should plan for itself.
    GoingAlone,
    /// A linked site is treated differently from now on.
    Trust(LinkId, Trust),
    /// The other site's owner has revoked a link.
    Revoked(LinkId),
}

type Thinking = Pin<Box<dyn Future<Output = Findings> + Send>>;

/// What a site's coordinator runs to federate.
pub struct Negotiator {
    pub(super) partners: Vec<Partner>,
    pub(super) deal: Option<Deal>,
    pub(super) outputs: VecDeque<Output>,
    pub(super) rng: Rng,
    pub(super) bound: bool,
    pub(super) thinking: Option<Thinking>,
    pub(super) review_at: Instant,
    pub(super) improve_at: Instant,
    /// Our radios as last seen.
    pub(super) present: Vec<Placed>,
    pub(super) alone: Vec<Placed>,
    /// A shortfall that begins before this is put down to the last deal.
    pub(super) blames_deal_until: Instant,
    profile: Profile,
    pub(super) margin: Points,
    pub(super) served_alone: Option<Points>,
    pub(super) short_since: Option<Instant>,
    /// Whether the shortfall is put down to a deal.
    pub(super) hurt: bool,
    wait: Duration,
    pub(super) mend_at: Instant,
    pub(super) resting_until: Instant,
}

impl Negotiator {
    /// Takes up where the last coordinator left off.
    pub fn new(now: Instant, seed: u64, memory: &Memory) -> Self {
        let mut partners = Vec::new();
        memory.links.iter().for_each(|link| partners.push(Partner::recall(now, link)));
        Self {
            partners,
            deal: None,
            outputs: VecDeque::new(),
            rng: Rng::new(seed),
            bound: memory.bound,
            thinking: None,
            review_at: now + GATHER_FOR,
            improve_at: Instant::NEVER,
            present: Vec::new(),
            alone: memory.alone.to_vec(),
            profile: Profile::default(),
            margin: 0,
            // It has been through a file, and may be any number.
            served_alone: memory.served_alone.filter(|share| (0..=WHOLE).contains(share)),
            short_since: None,
            hurt: memory.hurt,
            wait: TURN,
            mend_at: now,
            resting_until: now + Duration::from_hours(memory.rest_hours.into()),
            blames_deal_until: now,
        }
    }

    /// What the next coordinator must know.
    pub fn memory(&self, now: Instant) -> Memory {
        let links = self.partners.iter().map(|partner| partner.standing(now)).collect();
        let alone = if self.bound { self.alone.clone() } else { Vec::new() };
        let served_alone = self.served_alone.filter(|_| self.bound);
        let rest_hours = (self.resting_until - now).secs().div_ceil(3600) as u8;
        let (bound, hurt) = (self.bound, self.hurt);
        Memory { bound, alone: alone.into(), served_alone, hurt, rest_hours, links }
    }

    /// Says which links there are. Any beyond [`MAX_LINKS`] are ignored.
    pub fn set_links(&mut self, now: Instant, links: &[LinkId]) {
        let before = self.partners.len();
        self.partners.retain(|partner| links.contains(&partner.link));
        if self.partners.len() < before {
            self.review_at = now;
        }
        for &link in links.iter().take(MAX_LINKS) {
            if self.partner(link).is_none() {
                self.partners.push(Partner::new(now, link));
                self.review_soon(now);
            }
        }
    }

    /// Notes that a link has come up, perhaps to another coordinator, or has gone down.
    pub fn set_connected(&mut self, now: Instant, link: LinkId, connected: bool) {
        let Some(partner) = self.partner(link) else { return };
        partner.absent_since = (!connected).then(|| partner.absent_since.unwrap_or(now));
        partner.informed = false;
        if connected {
            partner.count_message(now, 1);
            self.review_soon(now);
        }
    }

    /// Takes in an encoded [`Message`].
    pub fn receive(&mut self, now: Instant, link: LinkId, bytes: &[u8]) {
        let message = postcard::from_bytes::<Message>(bytes).ok();
        let Some(partner) = self.partner(link).filter(|p| !p.is_demoted(now)) else { return };
        let weight = match message {
            None => SENSELESS,
            Some(Message::Propose(_)) => PROPOSAL,
            Some(_) => 1,
        };
        partner.count_message(now, weight);
        match message {
            _ if partner.is_demoted(now) => self.review_soon(now),
            Some(Message::Profile(profile)) => {
                let is_news = partner.profile().is_none_or(|old| differs(old, &profile));
                partner.take_profile(now, profile);
                if is_news {
                    self.site_changed(now);
                }
            }
            Some(Message::Farewell) => self.outputs.push_back(Output::Revoked(link)),
            Some(message) => self.on_talk(now, link, message),
            None => {}
        }
    }

    /// Notes that a link carries far more datagrams than its messages need.
    pub fn flooded(&mut self, now: Instant, link: LinkId) {
        self.partner(link).into_iter().for_each(|partner| partner.demote(now, Offence::Flood));
        self.review_soon(now);
    }

    /// Notes a change in the settings of our radios, in which of them may change, or around them.
    pub fn site_changed(&mut self, now: Instant) {
        self.review_soon(now);
        let links = self.partners.len().max(1) as u32;
        let wait = TURN * (links * links);
        if core::mem::replace(&mut self.wait, wait) != wait || self.improve_at == Instant::NEVER {
            self.improve_at = self.improve_at.min(self.review_at + self.part_of(wait));
        }
    }

    /// Notes that one of our channels has turned bad, so that a better plan cannot wait.
    pub fn hurry(&mut self, now: Instant) {
        self.improve_at = self.improve_at.min(now + GATHER_FOR);
    }

    /// When [`Self::tick`] is next due. While there is thinking to do, that is at once.
    pub fn deadline(&self) -> Instant {
        match &self.deal {
            _ if self.thinking.is_some() => Instant::default(),
            Some(deal) => deal.due.min(self.review_at),
            None => self.review_at.min(self.improve_at),
        }
    }

    /// Does what is due, with one slice of thinking at most.
    pub fn tick(&mut self, now: Instant, knowledge: &dyn Fn() -> Knowledge) {
        if let Some(thinking) = &mut self.thinking {
            let Some(mut findings) = pace::slice(thinking.as_mut()) else { return };
            self.thinking = None;
            self.on_findings(now, &mut findings);
            return self.on_verdict(now, findings);
        }
        let question = match self.advance_deal(now) {
            Some(proposal) => Question::Judge(proposal),
            None if self.deal.is_none() && now >= self.improve_at => {
                self.wait = (self.wait * 4).min(LONGEST_WAIT);
                self.improve_at = now + self.wait / 2 + self.part_of(self.wait / 2);
                self.what_to_seek(now)
            }
            None if now >= self.review_at => Question::Review,
            None => return,
        };
        let table = self.lay_table(now, knowledge());
        self.thinking = Some(Box::pin(table.think(question)));
    }

    /// The next output.
    pub fn poll(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    /// Whether the site has given its word, so that its own planner must leave the radios that are
    /// open to negotiation as they are.
    pub const fn has_promised(&self) -> bool {
        self.bound || self.deal.is_some()
    }

    /// What the linked sites were last told.
    pub const fn profile(&self) -> &Profile {
        &self.profile
    }

    /// How much more of its demand the site is served than alone, in hundredths of a percent.
    pub const fn margin(&self) -> i32 {
        self.margin
    }

    /// The radios of the site at the other end of `link`, as it says that they are.
    pub fn radios_of(&self, link: LinkId) -> Vec<Placed> {
        let partner = self.partners.iter().find(|partner| partner.link == link);
        partner.map(Partner::radios).unwrap_or_default()
    }

    pub(super) fn partner(&mut self, link: LinkId) -> Option<&mut Partner> {
        self.partners.iter_mut().find(|partner| partner.link == link)
    }

    pub(super) fn review_soon(&mut self, now: Instant) {
        self.review_at = self.review_at.min(now + GATHER_FOR);
    }

    /// A random part of `span`.
    pub(super) fn part_of(&mut self, span: Duration) -> Duration {
        Duration::from_secs(self.rng.below(span.secs()))
    }

    fn lay_table(&mut self, now: Instant, knowledge: Knowledge) -> Table {
        let Knowledge { site, mut served, sightings, policy, terms } = knowledge;
        if self.deal.as_ref().is_some_and(Deal::moves_radios) {
            served.clear();
        }
        let ours: Vec<Placed> = site.radios.iter().map(Placed::of).collect();
        remember(&mut self.alone, &ours, self.bound);
        let mut seats = Vec::new();
        for partner in &mut self.partners {
            partner.check_channels(now, &sightings);
            seats.extend(partner.seat(now));
            let is_bound = partner.profile().is_some_and(|profile| profile.bound);
            for radio in partner.radios().into_iter().filter(|it| it.setting_in(&ours).is_none()) {
                remember(&mut self.alone, &[radio], is_bound);
            }
        }
        self.present = ours;
        self.review_at = now + REVIEW_EVERY;
        let seed = self.rng.next_u32().into();
        let (alone, served_alone) = (self.alone.clone(), self.served_alone);
        let profile = Profile { bound: self.bound, ..self.profile.clone() };
        Table { site, served, served_alone, profile, policy, terms, seats, alone, seed }
    }

    fn on_findings(&mut self, now: Instant, findings: &mut Findings) {
        remember(&mut self.alone, &findings.better_alone, false);
        for partner in &mut self.partners {
            partner.check_demand(now, findings.inflating.contains(&partner.link));
        }
        self.margin = findings.margin;
        self.served_alone = findings.served_alone;
        let deserted = self.partners.iter().all(|partner| partner.is_lost(now));
        if self.bound && deserted {
            self.go_alone(now);
        } else if self.stays_short(now, findings) {
            self.leave(now);
        }
        self.publish(now, Profile { bound: self.bound, ..core::mem::take(&mut findings.profile) });
    }

    fn publish(&mut self, now: Instant, profile: Profile) {
        let changed = !profile.says_the_same(&self.profile);
        self.profile = profile;
        let mut is_news = false;
        for partner in &mut self.partners {
            let (link, trust) = (partner.link, partner.trust(now));
            if core::mem::replace(&mut partner.announced, trust) != trust {
                self.outputs.push_back(Output::Trust(link, trust));
                is_news = true;
            }
            if (changed || !partner.informed) && partner.is_connected() {
                partner.informed = true;
                self.outputs.push_back(Output::Send(link, Message::Profile(self.profile.clone())));
            }
        }
        if is_news {
            self.site_changed(now);
        }
    }
}

/// Notes how `radios` would be set alone. A `bound` one stays as we last saw it unbound, so no
/// claim enters into that.
pub(super) fn remember(alone: &mut Vec<Placed>, radios: &[Placed], bound: bool) {
    for &radio in radios {
        let known = alone.iter().position(|known| radio.is_same_radio(known));
        // What is still in use goes to the back, and what has gone falls off the front.
        let was = known.map(|place| alone.remove(place));
        if alone.len() == MAX_REMEMBERED {
            alone.remove(0);
        }
        alone.push(was.filter(|_| bound).unwrap_or(radio));
    }
}

/// Whether two profiles differ in their settings, or in which radios may move.
fn differs(a: &Profile, b: &Profile) -> bool {
    a.radios.len() != b.radios.len()
        || (a.radios.iter().zip(b.radios.iter()))
            .any(|(a, b)| a.setting != b.setting || a.limits.is_some() != b.limits.is_some())
}
