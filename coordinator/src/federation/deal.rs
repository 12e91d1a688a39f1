//! One proposal's life: the vote, the commit, the check that all did their part, and the undoing.
//!
//! A site deals with one proposal at a time, and every stage has a deadline. Whoever vanishes,
//! each site that stays ends up either with the whole plan or with the settings that it had.

use alloc::vec::Vec;

use super::message::{Aim, Message, Placed, Proposal, Vote};
use super::negotiator::{Negotiator, Output};
use super::partner::{LinkId, Partner, Trust};
use super::shortfall::DUE_TO_DEAL;
use super::table::Findings;
use crate::time::{Duration, Instant};

/// How long a proposer waits for votes.
const VOTING: Duration = Duration::from_secs(30);
/// How long it gives everyone to carry the plan out and say so. Radios can undo a change for three
/// minutes.
const CARRYING_OUT: Duration = Duration::from_secs(120);
/// Voters wait this much longer at each stage, so that they hear the proposer's word first.
const GRACE: Duration = Duration::from_secs(30);
/// A site that has not done its part this long before the proposer's deadline is not just slow.
const LATE: Duration = Duration::from_secs(15);
/// How long radios have to go back.
const UNDOING: Duration = Duration::from_secs(90);
/// A proposal that fails is followed by another after one or two of these.
const RETRY: Duration = Duration::from_mins(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// Another's proposal has come, and is yet to be thought about.
    Received,
    Judging,
    /// We have said yes, or proposed, and await the outcome.
    Voting,
    CarryingOut,
    Undoing,
}

pub(super) struct Deal {
    proposal: Proposal,
    /// `None` if it is ours.
    proposer: Option<LinkId>,
    /// For our own, who votes, and whether they have said yes.
    voters: Vec<(LinkId, bool)>,
    stage: Stage,
    /// Our radios that it moves, as they were.
    undo: Vec<Placed>,
    was_bound: bool,
    pub due: Instant,
}

impl Deal {
    /// Whether radios are on the move, so that what they carry says nothing of any one plan.
    pub fn moves_radios(&self) -> bool {
        matches!(self.stage, Stage::CarryingOut | Stage::Undoing)
    }
}

impl Negotiator {
    /// Takes in a message about a proposal.
    pub(super) fn on_talk(&mut self, now: Instant, link: LinkId, message: Message) {
        let stage_of = |id, proposer| {
            let deal = self.deal.as_ref();
            deal.filter(|it| (it.proposal.id, it.proposer) == (id, proposer)).map(|it| it.stage)
        };
        match message {
            Message::Propose(proposal) => self.on_proposal(now, link, proposal),
            Message::Vote(id, vote) if stage_of(id, None).is_some() => {
                self.on_vote(now, link, vote)
            }
            Message::Commit(id) => match stage_of(id, Some(link)) {
                Some(Stage::Voting) => self.commit(now),
                Some(_) => {}
                None => self.send(link, Message::Vote(id, Vote::No)),
            },
            Message::Cancel(id) if stage_of(id, Some(link)).is_some() => {
                // Unless we can see who is at fault, the proposer answers for it.
                if stage_of(id, Some(link)) == Some(Stage::CarryingOut) && !self.blame(now) {
                    self.partner(link).into_iter().for_each(|it| it.defaulted(now, false));
                }
                self.call_off(now);
            }
            _ => {}
        }
    }

    /// Does what is due of the deal. Gives a proposal that is to be judged now.
    pub(super) fn advance_deal(&mut self, now: Instant) -> Option<Proposal> {
        let deal = self.deal.as_mut().filter(|deal| now >= deal.due)?;
        match deal.stage {
            Stage::Received => {
                (deal.stage, deal.due) = (Stage::Judging, now + VOTING);
                return Some(deal.proposal.clone());
            }
            Stage::Judging | Stage::Voting => {
                // Silence counts as refusal, or one mute site could stop all others for good.
                for (link, yes) in deal.voters.clone() {
                    self.partner(link).into_iter().for_each(|partner| partner.voted(now, yes));
                }
                self.back_out(now);
            }
            Stage::CarryingOut => {
                let we_lag = self.present.iter().any(|radio| radio.lags(&deal.proposal.moves));
                let (aim, was_bound) = (deal.proposal.aim, deal.was_bound);
                if self.blame(now) || we_lag {
                    self.back_out(now);
                } else if aim == Aim::Dissolve {
                    if was_bound { self.dissolve(now) } else { self.go_alone(now) }
                } else {
                    // What the plan really gives each site is known only now.
                    (self.deal, self.blames_deal_until) = (None, now + DUE_TO_DEAL);
                    self.review_soon(now);
                    self.improve_at = self.improve_at.max(now + RETRY);
                }
            }
            Stage::Undoing => {
                self.bound = deal.was_bound;
                self.deal = None;
                self.site_changed(now);
            }
        }
        None
    }

    /// Acts on the end of a spell of thinking.
    pub(super) fn on_verdict(&mut self, now: Instant, findings: Findings) {
        match (&mut self.deal, findings.moves) {
            (Some(deal), None) if deal.stage == Stage::Judging => self.back_out(now),
            (Some(deal), Some(_)) if deal.stage == Stage::Judging => {
                let (id, Some(proposer)) = (deal.proposal.id, deal.proposer) else { return };
                (deal.stage, deal.due) = (Stage::Voting, now + VOTING + GRACE);
                self.send(proposer, Message::Vote(id, Vote::Yes));
            }
            (None, Some(moves)) if !findings.voters.is_empty() => {
                let (id, voters) = (self.rng.next_u32(), findings.voters.iter());
                let ours = self.profile().placed().first().map(|radio| radio.bssid);
                let named = voters.clone().map(|voter| voter.1).chain(ours).collect();
                let proposal =
                    Proposal { id, moves: moves.into(), voters: named, aim: findings.aim };
                let message = Message::Propose(proposal.clone());
                let deal = self.open(proposal, None, Stage::Voting, now + VOTING);
                deal.voters = voters.map(|voter| (voter.0, false)).collect();
                self.tell_voters(&message);
            }
            _ => {}
        }
    }

    fn open(
        &mut self,
        proposal: Proposal,
        proposer: Option<LinkId>,
        stage: Stage,
        due: Instant,
    ) -> &mut Deal {
        let (voters, undo, was_bound) = (Vec::new(), Vec::new(), self.bound);
        self.deal.insert(Deal { proposal, proposer, voters, stage, undo, was_bound, due })
    }

    fn on_proposal(&mut self, now: Instant, link: LinkId, proposal: Proposal) {
        // Its `Cancel` may have been overtaken by this.
        let is_its_last = |it: &Deal| it.proposer == Some(link) && it.stage != Stage::CarryingOut;
        if self.deal.as_ref().is_some_and(is_its_last) {
            self.call_off(now);
        }
        let is_suspect = |partner: &Partner| {
            let moves = |radio: &Placed| radio.setting_in(&proposal.moves).is_some();
            partner.trust(now) != Trust::Good
                && (partner.link == link || partner.radios().iter().any(moves))
        };
        let rests = now < self.resting_until && proposal.aim == Aim::Agree;
        if self.deal.is_some() {
            self.send(link, Message::Vote(proposal.id, Vote::Busy));
        } else if rests || self.partners.iter().any(is_suspect) {
            self.send(link, Message::Vote(proposal.id, Vote::No));
        } else {
            self.thinking = None;
            self.open(proposal, Some(link), Stage::Received, now);
        }
    }

    fn on_vote(&mut self, now: Instant, link: LinkId, vote: Vote) {
        let Some(deal) = &mut self.deal else { return };
        let Some(voter) = deal.voters.iter_mut().find(|voter| voter.0 == link) else { return };
        voter.1 = vote == Vote::Yes;
        let (stage, unanimous) = (deal.stage, deal.voters.iter().all(|voter| voter.1));
        let Some(partner) = self.partner(link) else { return };
        match (stage, vote) {
            (Stage::Voting, Vote::Yes | Vote::No) => partner.voted(now, vote == Vote::Yes),
            (Stage::CarryingOut, Vote::No | Vote::Busy) => partner.defaulted(now, true),
            (Stage::Voting, Vote::Busy) => {}
            _ => return,
        }
        if vote != Vote::Yes {
            self.back_out(now);
        } else if unanimous {
            self.commit(now);
        }
    }

    fn commit(&mut self, now: Instant) {
        let Some(deal) = &mut self.deal else { return };
        let grace = if deal.proposer.is_some() { GRACE } else { Duration::ZERO };
        (deal.stage, deal.due) = (Stage::CarryingOut, now + CARRYING_OUT + grace);
        let moves = match deal.proposal.aim {
            Aim::Agree => &deal.proposal.moves[..],
            Aim::Dissolve => &self.alone,
        };
        let mut ours = Vec::new();
        for &radio in &self.present {
            if let Some(setting) = radio.setting_in(moves).filter(|&it| it != radio.setting) {
                deal.undo.push(radio);
                ours.push(Placed { setting, ..radio });
            }
        }
        let id = deal.proposal.id;
        self.bound = true;
        self.tell_voters(&Message::Commit(id));
        self.outputs.push_back(Output::Agreed(ours));
        self.review_soon(now);
    }

    /// Notes each linked site that should have done its part by now and has not. Says whether there
    /// is any.
    fn blame(&mut self, now: Instant) -> bool {
        let Some(deal) = self.deal.as_ref().filter(|deal| deal.due - now <= GRACE + LATE) else {
            return false;
        };
        let mut any = false;
        for partner in &mut self.partners {
            if partner.radios().iter().any(|radio| radio.lags(&deal.proposal.moves)) {
                // A proposer could name a site that never agreed, and a site may have lost its link.
                let gave_its_word = deal.proposer.is_none_or(|link| link == partner.link);
                partner.defaulted(now, gave_its_word && partner.is_connected());
                any = true;
            }
        }
        any
    }

    /// Ends the deal, and tells the others.
    pub(super) fn back_out(&mut self, now: Instant) {
        let Some(deal) = &self.deal else { return };
        let id = deal.proposal.id;
        if let Some(proposer) = deal.proposer {
            self.send(proposer, Message::Vote(id, Vote::No));
        } else {
            self.tell_voters(&Message::Cancel(id));
            self.improve_at = now + RETRY + self.part_of(RETRY);
        }
        self.call_off(now);
    }

    fn call_off(&mut self, now: Instant) {
        let Some(deal) = &mut self.deal else { return };
        match deal.stage {
            Stage::CarryingOut => {
                (deal.stage, deal.due) = (Stage::Undoing, now + UNDOING);
                self.outputs.push_back(Output::Undone(core::mem::take(&mut deal.undo)));
                self.review_soon(now);
            }
            Stage::Undoing => {}
            Stage::Judging if self.thinking.is_some() => {
                (self.deal, self.thinking) = (None, None);
                self.review_soon(now);
            }
            _ => self.deal = None,
        }
    }

    fn tell_voters(&mut self, message: &Message) {
        for &(link, _) in self.deal.iter().flat_map(|deal| &deal.voters) {
            self.outputs.push_back(Output::Send(link, message.clone()));
        }
    }

    fn send(&mut self, link: LinkId, message: Message) {
        self.outputs.push_back(Output::Send(link, message));
    }
}
