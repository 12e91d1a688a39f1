//! The slow thinking: reviewing how we stand, working out a proposal, and judging another's.

use alloc::vec;
use alloc::vec::Vec;

use super::bargain::Bargain;
use super::joint::Joint;
use super::message::{Placed, Profile, Proposal};
use super::partner::LinkId;
use super::worth::{Points, Worth};
use super::{Terms, profile};
use crate::id::Mac;
use crate::plan::{Objective, Policy};
use crate::planner::pace::Meter;
use crate::planner::{Trial, make_plan};
use crate::rng::Rng;
use crate::site::{Freedom, Radio, Sender, Setting, Site};

/// A radio that claims more airtime than this percentage of what we measure on its channel, and
/// this many thousandths more, is modelled by what we measure.
const DOUBTED_CLAIM: (u32, u32) = (120, 30);
/// Beyond this its claim is no error of measurement.
const FALSE_CLAIM: (u32, u32) = (300, 100);
/// Once it has been, it stays so down to this.
const STILL_FALSE: (u32, u32) = (200, 50);
/// What our model may get wrong about a linked site that has no vote.
const BYSTANDER_ERROR: Points = 50;

/// A linked site that is taken at its word.
pub(super) struct Seat {
    pub link: LinkId,
    pub profile: Profile,
    /// Whether it is asked to vote. If not, it is neither moved nor harmed.
    pub votes: bool,
    /// Whether its demand was found inflated the last time.
    pub inflated: bool,
}

/// Everything that is thought about, as it stood when the thinking began.
pub(super) struct Table {
    pub site: Site,
    pub policy: Policy,
    pub terms: Terms,
    pub seats: Vec<Seat>,
    /// How radios, ours and theirs, would be set if there were no agreements.
    pub alone: Vec<Placed>,
    pub seed: u64,
}

/// What to think about, besides how we stand.
pub(super) enum Question {
    Review,
    /// Is there a better joint plan?
    Improve,
    /// Is this plan acceptable?
    Judge(Proposal),
}

/// What came of it.
#[derive(Default)]
pub(super) struct Findings {
    /// Our profile, but for whether we are bound.
    pub profile: Profile,
    /// Settings for our radios that would now serve us better if we went alone.
    pub better_alone: Vec<Placed>,
    /// How much better off we are than alone.
    pub margin: Points,
    /// How much worse off the owner lets us be.
    pub tolerance: Points,
    /// The links whose claims of demand our radios contradict.
    pub inflating: Vec<LinkId>,
    /// The moves to propose, or those judged if they are acceptable.
    pub moves: Option<Vec<Placed>>,
    /// The links that are to vote on our proposal, and a BSSID of each.
    pub voters: Vec<(LinkId, Mac)>,
}

/// A joint site and its model.
struct Scene {
    joint: Joint,
    trial: Trial,
    sites: usize,
}

impl Scene {
    /// Sets the radios in `settings`, and the rest as they are now.
    async fn arrange(&mut self, settings: &[Placed], meter: &mut Meter) -> Vec<Worth> {
        for (index, setting) in settings_of(&self.joint.site, settings).into_iter().enumerate() {
            self.trial.turn(index, setting);
        }
        let worths = Worth::of_each(self.sites, &self.joint.owners, self.trial.services());
        meter
            .spend(self.trial.conclude(true) + 50 * settings.len() * self.joint.owners.len())
            .await;
        worths
    }
}

impl Table {
    pub async fn think(mut self, question: Question) -> Findings {
        let meter = &mut Meter::default();
        let mut findings = Findings { tolerance: self.tolerance(), ..Findings::default() };
        self.policy = Policy { objective: Objective::Capacity, steering: false, ..self.policy };
        let is_bound = settings_of(&self.site, &self.alone) != settings_of(&self.site, &[]);
        let retreat = match question {
            Question::Improve if is_bound => self.plan_alone(meter).await,
            _ => Vec::new(),
        };
        profile::narrow(&mut self.site, self.terms);

        let joint = self.checked_joint(&mut findings.inflating, meter).await;
        let mut scene = self.scene(joint, meter).await;
        for (index, radio) in self.site.radios.iter_mut().enumerate() {
            let for_clients = scene.trial.least_tx(index).min(radio.setting.tx);
            radio.limits.min_tx = radio.limits.min_tx.max(for_clients);
            scene.joint.site.radios[index].limits.min_tx = radio.limits.min_tx;
        }
        findings.profile.radios = profile::offer(&self.site, &scene.joint.border);
        let mut alone = scene.arrange(&self.alone, meter).await[0];
        if !retreat.is_empty() {
            self.alone = [&retreat[..], &self.alone].concat();
            scene = self.scene(scene.joint, meter).await;
            let retreated = scene.arrange(&self.alone, meter).await[0];
            if retreated.gain_over(alone) > 0 {
                (alone, findings.better_alone) = (retreated, retreat);
            }
        }
        let present = scene.arrange(&[], meter).await;
        findings.margin = present[0].margin_over(alone);
        // Half of the tolerance is kept back, for what a proposer's model of us gets wrong.
        let slack = findings.margin + self.tolerance() / 2;
        findings.profile.slack = slack.clamp(i16::MIN.into(), i16::MAX.into()) as i16;

        match question {
            Question::Review => {}
            Question::Improve => self.improve(scene, &mut findings, meter).await,
            Question::Judge(proposal) => {
                let accepted = self.judge(scene, &proposal, alone, &present, meter).await;
                findings.moves = accepted.then(|| proposal.moves.to_vec());
            }
        }
        findings
    }

    fn tolerance(&self) -> Points {
        self.terms.tolerance.get() as Points * 10
    }

    /// The changes that our own planner would make if there were no agreements.
    async fn plan_alone(&self, meter: &mut Meter) -> Vec<Placed> {
        let mut site = self.site.clone();
        move_foreign(&mut site, &self.alone);
        for (radio, setting) in settings_of(&self.site, &self.alone).into_iter().enumerate() {
            let step = setting.tx.get() - site.radios[radio].setting.tx.get();
            site.radios[radio].setting = setting;
            let radios = site.radios.iter_mut().map(|radio| &mut radio.hears);
            let links = radios.chain(site.clients.iter_mut().map(|c| &mut c.hears)).flatten();
            for link in links.filter(|link| link.sender == Sender::Ours(radio as u16)) {
                link.signal = link.signal.offset(step);
            }
            meter.spend(site.clients.len() * 200).await;
        }
        let plan = make_plan(&site, &self.policy, self.seed).await;
        let mut changes = Vec::new();
        for (radio, assignment) in site.radios.iter().zip(plan.radios) {
            if assignment.setting != radio.setting {
                changes.push(Placed { bssid: radio.bssid, setting: assignment.setting });
            }
        }
        changes
    }

    /// The joint site, with claims of demand cut down to what we measure on the air.
    async fn checked_joint(&self, inflating: &mut Vec<LinkId>, meter: &mut Meter) -> Joint {
        let profiles: Vec<_> = self.seats.iter().map(|seat| &seat.profile).collect();
        let mut joint = Joint::new(&self.site, &profiles, meter).await;
        // Only what is claimed of this moment can be checked.
        let mut just_now = joint.site.clone();
        for radio in &mut just_now.radios {
            (radio.busy_hour_kbps, radio.freedom) = (0, Freedom::Held);
        }
        let mut trial = Trial::new(&just_now, &self.policy, &[], meter).await;
        for (radio, service) in trial.services().iter().enumerate() {
            let Some(seen) = joint.ceilings[radio].map(|busy| busy.get()) else { continue };
            let exceeds = |(percent, more)| service.taken > seen * percent / 100 + more;
            if exceeds(DOUBTED_CLAIM) {
                joint.discount(radio, seen, service.need);
            }
            let seat = &self.seats[joint.owners[radio] - 1];
            if exceeds(if seat.inflated { STILL_FALSE } else { FALSE_CLAIM }) {
                inflating.push(seat.link);
            }
        }
        joint
    }

    async fn scene(&self, joint: Joint, meter: &mut Meter) -> Scene {
        let alone = settings_of(&joint.site, &self.alone);
        let trial = Trial::new(&joint.site, &self.policy, &alone, meter).await;
        Scene { joint, trial, sites: 1 + self.seats.len() }
    }

    async fn improve(&self, mut scene: Scene, findings: &mut Findings, meter: &mut Meter) {
        if !self.seats.iter().any(|seat| seat.votes) {
            return;
        }
        let mut slack = vec![Points::from(findings.profile.slack)];
        slack.extend(self.seats.iter().map(|seat| Points::from(seat.profile.slack)));
        let Scene { joint, trial, .. } = &mut scene;
        let is_new = |seat: &Seat| seat.votes && !seat.profile.bound;
        let afresh = slack[0] < 0 || self.seats.iter().any(is_new);
        if !Bargain::new(joint, trial, &slack, Rng::new(self.seed)).run(afresh, meter).await {
            return;
        }
        let mut moves = Vec::new();
        for (index, radio) in joint.site.radios.iter().enumerate() {
            if trial.setting(index) != radio.setting {
                moves.push(Placed { bssid: radio.bssid, setting: trial.setting(index) });
            }
        }
        findings.moves = Some(moves);
        for seat in self.seats.iter().filter(|seat| seat.votes) {
            findings.voters.extend(seat.profile.placed().first().map(|r| (seat.link, r.bssid)));
        }
    }

    async fn judge(
        &self,
        mut scene: Scene,
        proposal: &Proposal,
        alone: Worth,
        present: &[Worth],
        meter: &mut Meter,
    ) -> bool {
        if !proposal.moves.iter().all(|&placed| self.permits(&scene, placed)) {
            return false;
        }
        let acceptable = |after: &[Worth]| {
            let suits_us = after[0].margin_over(alone) >= -self.tolerance()
                || after[0].margin_over(present[0]) >= 0;
            let is_spared = |(seat, site): (&Seat, usize)| {
                let slack = Points::from(seat.profile.slack).max(0) + BYSTANDER_ERROR;
                seat.profile.placed().iter().any(|radio| proposal.voters.contains(&radio.bssid))
                    || after[site].margin_over(present[site]) >= -slack
            };
            suits_us && self.seats.iter().zip(1..).all(is_spared)
        };
        if !acceptable(&scene.arrange(&proposal.moves, meter).await) {
            return false;
        }
        // We cannot hold sites without a link to their part, so the plan must do either way.
        let unlinked = |placed: &Placed| scene.joint.find(*placed).is_none();
        let hearsay: Vec<Placed> = proposal.moves.iter().copied().filter(unlinked).collect();
        if !move_foreign(&mut scene.joint.site, &hearsay) {
            return true;
        }
        let mut scene = self.scene(scene.joint, meter).await;
        acceptable(&scene.arrange(&proposal.moves, meter).await)
    }

    /// Whether a move keeps to the limits and terms of the radio, as far as we know them.
    fn permits(&self, scene: &Scene, placed: Placed) -> bool {
        let Some(index) = scene.joint.find(placed) else { return true };
        let (radio, channel) = (&scene.joint.site.radios[index], placed.setting.channel);
        let keeps_primary = channel.primary() == radio.setting.channel.primary();
        radio.freedom == Freedom::Free
            && radio.limits.allows(placed.setting)
            && scene.trial.channels(index).contains(&channel)
            && (self.terms.channel || keeps_primary || scene.joint.owners[index] > 0)
    }
}

/// The setting of each radio: its first in `settings`, or else its present one.
fn settings_of(site: &Site, settings: &[Placed]) -> Vec<Setting> {
    let setting = |radio: &Radio| Placed::of(radio).setting_in(settings).unwrap_or(radio.setting);
    site.radios.iter().map(setting).collect()
}

/// Puts the foreign radios in `settings` on their channels there. Says whether any moved.
fn move_foreign(site: &mut Site, settings: &[Placed]) -> bool {
    let mut moved = false;
    for foreign in &mut site.foreign {
        let (bssid, band) = (foreign.bssid, foreign.channel.band());
        let named = settings.iter().find(|p| p.bssid == bssid && p.setting.channel.band() == band);
        if let Some(channel) = named.map(|placed| placed.setting.channel) {
            moved |= core::mem::replace(&mut foreign.channel, channel) != channel;
        }
    }
    moved
}
