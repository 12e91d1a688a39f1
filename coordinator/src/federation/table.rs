//! The slow thinking: reviewing how we stand, working out a proposal, and judging another's.

use alloc::vec;
use alloc::vec::Vec;

use super::bargain::{Bargain, Purpose};
use super::joint::Joint;
use super::message::{Aim, Placed, Profile, Proposal};
use super::negotiator::remember;
use super::partner::LinkId;
use super::scene::{Scene, settings_of};
use super::worth::{Points, WHOLE, Worth};
use super::{Terms, profile};
use crate::id::Mac;
use crate::plan::{Objective, Policy};
use crate::planner::pace::Meter;
use crate::planner::{Trial, make_plan};
use crate::rng::Rng;
use crate::site::{Freedom, Link, Sender, Site};
use crate::units::Permille;

/// A radio that claims more airtime than this percentage of what we measure on its channel, and
/// this many thousandths more, is modelled by what we measure.
const DOUBTED_CLAIM: (u32, u32) = (120, 30);
/// Beyond this its claim is no error of measurement.
const FALSE_CLAIM: (u32, u32) = (300, 100);
/// Once it has been, it stays so down to this.
const STILL_FALSE: (u32, u32) = (200, 50);
/// What our model may get wrong about a linked site that has no vote.
const BYSTANDER_ERROR: Points = 50;
/// Traffic comes and goes, so more of a measured gain than this counts only if the model finds it.
const UNCONFIRMED_GAIN: Points = 1000;
/// Measurements wander, so a site asks for mending only when it is this far beyond its tolerance.
const WANDERING: Points = 30;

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
    /// How much of its demand each of our radios carries, where that is known.
    pub served: Vec<Option<Permille>>,
    /// How much of our demand was found to be served before any agreement.
    pub served_alone: Option<Points>,
    /// What we last told the others.
    pub profile: Profile,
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
    /// Can every site go back to how it was alone?
    Dissolve,
    /// Is this plan acceptable?
    Judge(Proposal),
}

/// What came of it.
#[derive(Default)]
pub(super) struct Findings {
    /// Our profile.
    pub profile: Profile,
    /// Settings for our radios that would now serve us better if we went alone.
    pub better_alone: Vec<Placed>,
    /// How much better off we are than alone.
    pub margin: Points,
    /// How much of our demand would be served alone, if that has been measured.
    pub served_alone: Option<Points>,
    /// Whether we are so short that a plan should be looked for that mends it.
    pub needs_mending: bool,
    /// How much worse off the owner lets us be.
    pub tolerance: Points,
    /// The links whose claims of demand our radios contradict.
    pub inflating: Vec<LinkId>,
    /// The moves to propose, or those judged if they are acceptable.
    pub moves: Option<Vec<Placed>>,
    /// What those are for.
    pub aim: Aim,
    /// The links that are to vote on our proposal, and a BSSID of each.
    pub voters: Vec<(LinkId, Mac)>,
}

impl Table {
    pub async fn think(mut self, question: Question) -> Findings {
        let meter = &mut Meter::default();
        let mut findings = Findings { tolerance: self.tolerance(), ..Findings::default() };
        self.policy = Policy { objective: Objective::Capacity, steering: false, ..self.policy };
        // What was measured alone is surer than any plan for going alone.
        let is_measured = self.served_alone.is_some() && self.served.iter().any(Option::is_some);
        if matches!(question, Question::Improve) && self.profile.bound && !is_measured {
            findings.better_alone = self.plan_alone(meter).await;
            remember(&mut self.alone, &findings.better_alone, false);
        }
        profile::narrow(&mut self.site, self.terms);

        let joint = self.checked_joint(&mut findings.inflating, meter).await;
        self.profile.radios = profile::offer(&self.site, &joint.border, &self.profile);
        let mut scene = self.scene(joint, meter).await;
        findings.profile = self.profile.clone();
        let measured = scene.measured(&core::mem::take(&mut self.served));
        let alone = scene.arrange(&self.alone, meter).await[0];
        let modelled = scene.arrange(&[], meter).await[0].margin_over(alone);
        self.weigh(modelled, measured, &mut findings);

        match question {
            Question::Review => {}
            Question::Improve => self.improve(scene, &mut findings, meter).await,
            Question::Dissolve => {
                findings.aim = Aim::Dissolve;
                self.propose(self.can_go_back(&scene.joint).then(Vec::new), &mut findings);
            }
            Question::Judge(proposal) => {
                let accepted = match proposal.aim {
                    Aim::Agree => self.judge(scene, &proposal, findings.margin, meter).await,
                    Aim::Dissolve => proposal.moves.is_empty() && self.can_go_back(&scene.joint),
                };
                findings.moves = accepted.then(|| proposal.moves.to_vec());
            }
        }
        findings
    }

    /// Works out how we stand against going alone, from the margin that is `modelled` and the
    /// share of our demand that is `measured` to be served.
    fn weigh(&self, modelled: Points, measured: Option<Points>, findings: &mut Findings) {
        findings.served_alone = measured.filter(|_| !self.profile.bound).or(self.served_alone);
        findings.margin = match measured.zip(findings.served_alone) {
            Some((now, alone)) => (now - alone).min(modelled.max(UNCONFIRMED_GAIN)),
            None => modelled,
        };
        // Half of the tolerance is kept back, for what a proposer's model of us gets wrong. A site
        // that is served little can spare less.
        let served = findings.served_alone.unwrap_or(WHOLE);
        let slack = findings.margin + self.tolerance() * served / (2 * WHOLE);
        findings.needs_mending = findings.margin < -(self.tolerance() + WANDERING) * served / WHOLE;
        findings.profile.slack = slack.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
    }

    /// Whether each radio of a site that votes is as it would be alone, or is free to change.
    fn can_go_back(&self, joint: &Joint) -> bool {
        joint.site.radios.iter().enumerate().all(|(index, radio)| {
            let (owner, alone) = (joint.owners[index], Placed::of(radio).setting_in(&self.alone));
            let votes = owner == 0 || self.seats[owner - 1].votes;
            !votes || radio.freedom == Freedom::Free || alone.is_none_or(|it| it == radio.setting)
        })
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
            let repower = |links: &mut [Link]| {
                for link in links.iter_mut().filter(|it| it.sender == Sender::Ours(radio as u16)) {
                    link.signal = link.signal.offset(step);
                }
            };
            site.radios.iter_mut().for_each(|radio| repower(&mut radio.hears));
            site.clients.iter_mut().for_each(|client| repower(&mut client.hears));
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

    /// The joint site, with claims of demand cut down to what we measure on the air. Our radios
    /// are held to the power that their clients need.
    async fn checked_joint(&mut self, inflating: &mut Vec<LinkId>, meter: &mut Meter) -> Joint {
        let profiles: Vec<_> = self.seats.iter().map(|seat| &seat.profile).collect();
        let mut joint = Joint::new(&self.site, &profiles, meter).await;
        // Only what is claimed of this moment can be checked.
        let mut just_now = joint.site.clone();
        for radio in &mut just_now.radios {
            (radio.busy_hour_kbps, radio.freedom) = (0, Freedom::Held);
        }
        let mut trial = Trial::new(&just_now, &self.policy, &[], meter).await;
        for (index, radio) in self.site.radios.iter_mut().enumerate() {
            let for_clients = trial.least_tx(index).min(radio.setting.tx);
            radio.limits.min_tx = radio.limits.min_tx.max(for_clients);
            joint.site.radios[index].limits.min_tx = radio.limits.min_tx;
        }
        for (radio, service) in trial.services().iter().enumerate() {
            let Some(seen) = joint.ceilings[radio].map(|busy| busy.get()) else { continue };
            let exceeds = |(percent, more)| service.taken > seen * percent / 100 + more;
            let seat = &self.seats[joint.owners[radio] - 1];
            if exceeds(if seat.inflated { STILL_FALSE } else { FALSE_CLAIM }) {
                inflating.push(seat.link);
                joint.discount(radio, seen, service.need);
            } else if exceeds(DOUBTED_CLAIM) {
                // An honest radio on a crowded channel needs far more than it is seen to take.
                joint.discount(radio, seen, service.taken);
            }
        }
        joint
    }

    /// The model of `joint`, with every site's corrections. Ours are brought up to date.
    async fn scene(&mut self, joint: Joint, meter: &mut Meter) -> Scene {
        let alone = settings_of(&joint.site, &self.alone);
        let trial = Trial::new(&joint.site, &self.policy, &alone, meter).await;
        let mut scene = Scene { joint, trial, sites: 1 + self.seats.len() };
        for radio in 0..scene.joint.owners.len() {
            let profile = match scene.joint.owners[radio] {
                0 => &mut self.profile,
                owner => &mut self.seats[owner - 1].profile,
            };
            let served = self.served.get(radio).copied().flatten();
            meter.spend(scene.correct(radio, profile, served)).await;
        }
        scene
    }

    async fn improve(&self, mut scene: Scene, findings: &mut Findings, meter: &mut Meter) {
        if !self.seats.iter().any(|seat| seat.votes) {
            return;
        }
        let mut slack = vec![Points::from(findings.profile.slack)];
        slack.extend(self.seats.iter().map(|seat| Points::from(seat.profile.slack)));
        let Scene { joint, trial, .. } = &mut scene;
        let new = self.seats.iter().filter(|seat| seat.votes && !seat.profile.bound).count();
        let purpose = match new {
            _ if 2 * new >= self.seats.len() => Purpose::Afresh,
            0 if !findings.needs_mending => Purpose::TouchUp,
            _ => Purpose::Mend,
        };
        if !Bargain::new(joint, trial, &slack, purpose, Rng::new(self.seed)).run(meter).await {
            return;
        }
        let mut moves = Vec::new();
        for (index, radio) in joint.site.radios.iter().enumerate() {
            if trial.setting(index) != radio.setting {
                moves.push(Placed { bssid: radio.bssid, setting: trial.setting(index) });
            }
        }
        self.propose(Some(moves), findings);
    }

    fn propose(&self, moves: Option<Vec<Placed>>, findings: &mut Findings) {
        findings.moves = moves;
        for seat in self.seats.iter().filter(|seat| seat.votes) {
            findings.voters.extend(seat.profile.placed().first().map(|r| (seat.link, r.bssid)));
        }
    }

    async fn judge(
        &mut self,
        mut scene: Scene,
        proposal: &Proposal,
        margin: Points,
        meter: &mut Meter,
    ) -> bool {
        if !proposal.moves.iter().all(|&placed| self.permits(&scene, placed)) {
            return false;
        }
        let present = scene.arrange(&[], meter).await;
        let after = scene.arrange(&proposal.moves, meter).await;
        if !self.is_acceptable(&after, &present, proposal, margin) {
            return false;
        }
        // We cannot hold sites without a link to their part, so the plan must do either way.
        let mut any_unlinked = false;
        for &placed in proposal.moves.iter() {
            let is_unlinked = scene.joint.find(placed).is_none();
            any_unlinked |= is_unlinked && move_foreign(&mut scene.joint.site, &[placed]);
        }
        if !any_unlinked {
            return true;
        }
        let mut scene = self.scene(scene.joint, meter).await;
        self.is_acceptable(&scene.arrange(&proposal.moves, meter).await, &present, proposal, margin)
    }

    fn is_acceptable(
        &self,
        after: &[Worth],
        present: &[Worth],
        proposal: &Proposal,
        margin: Points,
    ) -> bool {
        let suits_us = after[0].margin_over(present[0]) >= -(margin + self.tolerance()).max(0);
        let is_spared = |(seat, site): (&Seat, usize)| {
            let slack = Points::from(seat.profile.slack).max(0) + BYSTANDER_ERROR;
            seat.profile.placed().iter().any(|radio| proposal.voters.contains(&radio.bssid))
                || after[site].margin_over(present[site]) >= -slack
        };
        suits_us && self.seats.iter().zip(1..).all(is_spared)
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
