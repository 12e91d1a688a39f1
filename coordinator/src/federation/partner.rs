//! One linked site, and how far it is believed.

use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use super::message::{Placed, Profile};
use super::table::Seat;
use super::{Sighting, Standing};
use crate::time::{Duration, Instant};

const DAY: Duration = Duration::from_hours(24);
/// An honest site sends a few messages for each proposal and review, far below this rate.
const MOST_MESSAGES: u32 = 200;
const MESSAGE_WINDOW: Duration = Duration::from_mins(10);
/// A site that has been out of touch for this long is a foreign AP again.
const ABSENT_FOR: Duration = Duration::from_mins(30);
/// A beacon contradicts a claim if it comes this long after it.
const SWITCHING: Duration = Duration::from_mins(1);
/// While a site's claims have been contradicted for this long, it is not negotiated with.
const DOUBT_AFTER: Duration = Duration::from_mins(20);
/// By this time every channel has been listened to again, and the site is lying.
const DEMOTE_AFTER: Duration = Duration::from_hours(4);
/// A second broken agreement within this time is no accident.
const ON_PROBATION_FOR: Duration = Duration::from_hours(7 * 24);
const DEMOTED_FOR: Duration = Duration::from_hours(7 * 24);
/// After so many refusals in a row a site is planned around and no longer asked, for a while.
const MOST_REFUSALS: u8 = 2;
const UNASKED_FOR: Duration = Duration::from_hours(2);
/// A site that claims to be shorter than this, in hundredths of a percent, gets no more for it.
const LEAST_SLACK: i16 = -300;

/// Names a link. Both of its sites know it by the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinkId(pub [u8; 4]);

impl fmt::Display for LinkId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", u32::from_be_bytes(self.0))
    }
}

/// What a linked site has done wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Offence {
    /// Our radios hear it on another channel than it says.
    FalseChannel,
    /// Our radios find its channel far less busy than it says that it makes it.
    FalseDemand,
    /// It did not carry out its part of a plan.
    BrokenAgreement,
    /// It sent too many messages, or senseless ones.
    Flood,
}

impl fmt::Display for Offence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FalseChannel => "it is heard on another channel than it claims",
            Self::FalseDemand => "it uses far less airtime than it claims to need",
            Self::BrokenAgreement => "it did not do what was agreed",
            Self::Flood => "it sent too many messages",
        })
    }
}

/// How a linked site is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Trust {
    /// It is negotiated with.
    Good,
    /// It is planned around as a foreign AP until the doubt clears.
    Doubted(Offence),
    /// It is an ordinary foreign AP for a week: it is told nothing, and not listened to.
    Demoted(Offence),
}

pub(super) struct Partner {
    pub link: LinkId,
    /// Since when it has been out of touch, if it is.
    pub absent_since: Option<Instant>,
    profile: Option<Profile>,
    /// When each radio of that profile took its channel.
    tuned_at: Vec<Instant>,
    /// Whether it has our latest profile.
    pub informed: bool,
    /// The trust in it that the owner was last told of.
    pub announced: Trust,
    /// Since when its channels, and its demand, have been contradicted without a break.
    contradicted: [Option<Instant>; 2],
    doubted_until: Instant,
    on_probation_until: Instant,
    demoted: Option<(Offence, Instant)>,
    refusals: u8,
    unasked_until: Instant,
    messages: u32,
    window_ends: Instant,
}

impl Partner {
    /// A site that has yet to answer.
    pub fn new(now: Instant, link: LinkId) -> Self {
        Self {
            link,
            absent_since: Some(now),
            profile: None,
            tuned_at: Vec::new(),
            informed: false,
            announced: Trust::Good,
            contradicted: [None; 2],
            doubted_until: now,
            on_probation_until: now,
            demoted: None,
            refusals: 0,
            unasked_until: now,
            messages: 0,
            window_ends: now,
        }
    }

    /// A site as an earlier coordinator knew it.
    pub fn recall(now: Instant, standing: &Standing) -> Self {
        let mut partner = Self { announced: standing.trust, ..Self::new(now, standing.link) };
        match standing.trust {
            Trust::Demoted(why) => partner.demoted = Some((why, now + standing.demoted_for)),
            Trust::Doubted(Offence::BrokenAgreement) => partner.doubted_until = now + DAY,
            _ => {}
        }
        if standing.on_probation {
            partner.on_probation_until = now + ON_PROBATION_FOR;
        }
        partner
    }

    pub fn standing(&self, now: Instant) -> Standing {
        let left = self.demoted.map_or(0, |(_, until)| (until - now).secs());
        Standing {
            link: self.link,
            connected: self.is_connected(),
            trust: self.trust(now),
            demoted_for: DAY * left.div_ceil(DAY.secs()),
            on_probation: now < self.on_probation_until,
        }
    }

    pub fn trust(&self, now: Instant) -> Trust {
        match self.demoted {
            Some((offence, until)) if now < until => Trust::Demoted(offence),
            _ if now < self.doubted_until => Trust::Doubted(Offence::BrokenAgreement),
            _ => self.contradicted_for(now, DOUBT_AFTER).map_or(Trust::Good, Trust::Doubted),
        }
    }

    pub fn is_connected(&self) -> bool {
        self.absent_since.is_none()
    }

    pub fn is_demoted(&self, now: Instant) -> bool {
        matches!(self.trust(now), Trust::Demoted(_))
    }

    /// Whether no agreement with it can be counted on.
    pub fn is_lost(&self, now: Instant) -> bool {
        self.is_demoted(now) || self.absent_since.is_some_and(|since| now - since >= ABSENT_FOR)
    }

    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_ref()
    }

    /// Its radios, as it says that they are.
    pub fn radios(&self) -> Vec<Placed> {
        self.profile.as_ref().map(Profile::placed).unwrap_or_default()
    }

    pub fn take_profile(&mut self, now: Instant, profile: Profile) {
        let (before, tuned_at) = (self.radios(), core::mem::take(&mut self.tuned_at));
        for radio in profile.placed() {
            let same = |old: &Placed| {
                (old.bssid, old.setting.channel) == (radio.bssid, radio.setting.channel)
            };
            self.tuned_at.push(before.iter().position(same).map_or(now, |place| tuned_at[place]));
        }
        self.profile = Some(profile);
    }

    /// Its place at the table, if it has one.
    pub fn seat(&self, now: Instant) -> Option<Seat> {
        let trust = self.trust(now);
        // Inflated demand is cut down at the table, which is also where it is found out.
        let seated = matches!(trust, Trust::Good | Trust::Doubted(Offence::FalseDemand));
        let mut profile = self.profile.clone().filter(|_| seated)?;
        let votes = self.is_connected() && trust == Trust::Good && now >= self.unasked_until;
        let most_slack = if self.refusals > 0 || !votes { 0 } else { i16::MAX };
        profile.slack = profile.slack.clamp(LEAST_SLACK, most_slack);
        if !votes {
            profile.radios.iter_mut().for_each(|radio| radio.limits = None);
        }
        Some(Seat { link: self.link, profile, votes, inflated: self.contradicted[1].is_some() })
    }

    /// Counts a message. One that is senseless or takes much thought has a `weight` of many.
    pub fn count_message(&mut self, now: Instant, weight: u32) {
        if now >= self.window_ends {
            (self.messages, self.window_ends) = (0, now + MESSAGE_WINDOW);
        }
        self.messages += weight;
        if self.messages > MOST_MESSAGES {
            self.demote(now, Offence::Flood);
        }
    }

    pub fn voted(&mut self, now: Instant, yes: bool) {
        self.refusals = if yes { 0 } else { self.refusals + 1 };
        if self.refusals >= MOST_REFUSALS {
            (self.refusals, self.unasked_until) = (0, now + UNASKED_FOR);
        }
    }

    /// Notes that it did not do its part. That is `proven` if it gave its word to us.
    pub fn defaulted(&mut self, now: Instant, proven: bool) {
        self.doubted_until = now + DAY;
        if proven && now < self.on_probation_until {
            self.demote(now, Offence::BrokenAgreement);
        } else if proven {
            self.on_probation_until = now + ON_PROBATION_FOR;
        }
    }

    /// Forgets its claims if it has been away too long, and checks its channels against its beacons.
    pub fn check_channels(&mut self, now: Instant, sightings: &[Sighting]) {
        if self.is_lost(now) {
            self.profile = None;
        }
        let mut elsewhere = false;
        for (radio, &tuned_at) in self.radios().iter().zip(&self.tuned_at) {
            let claimed = radio.setting.channel;
            let is_its = |heard: &&Sighting| {
                heard.bssid == radio.bssid && heard.channel.band() == claimed.band()
            };
            let latest = sightings.iter().filter(is_its).max_by_key(|heard| heard.at);
            elsewhere |= latest.is_some_and(|heard| {
                heard.at > tuned_at + SWITCHING && heard.channel.primary() != claimed.primary()
            });
        }
        self.note_contradiction(now, 0, elsewhere);
    }

    /// Notes whether its demand was found inflated.
    pub fn check_demand(&mut self, now: Instant, inflated: bool) {
        self.note_contradiction(now, 1, inflated);
    }

    fn note_contradiction(&mut self, now: Instant, kind: usize, contradicted: bool) {
        let stands = contradicted && self.is_connected();
        self.contradicted[kind] = stands.then(|| self.contradicted[kind].unwrap_or(now));
        if let Some(offence) = self.contradicted_for(now, DEMOTE_AFTER) {
            self.demote(now, offence);
        }
    }

    fn contradicted_for(&self, now: Instant, span: Duration) -> Option<Offence> {
        let lasted = |kind: usize| self.contradicted[kind].is_some_and(|since| now - since >= span);
        let channel = lasted(0).then_some(Offence::FalseChannel);
        channel.or(lasted(1).then_some(Offence::FalseDemand))
    }

    pub fn demote(&mut self, now: Instant, offence: Offence) {
        let demoted = Some((offence, now + DEMOTED_FOR));
        *self = Self { demoted, announced: self.announced, ..Self::new(now, self.link) };
    }
}
