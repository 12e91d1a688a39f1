//! Questions and answers: who is in two-way contact, and what the election hears of it.

use airpact_coordinator::election::{Heard, RENEW_AFTER};
use airpact_coordinator::id::NodeId;
use airpact_coordinator::text::Printable;
use airpact_coordinator::time::{Duration, Instant};

use super::link::{Contact, Link, RETRY};
use super::port::Recipient;
use super::wire::{Body, Probe, Stamp};
use super::{Output, Peers};

/// A watched peer is checked after this silence. A follower renews its lease well before.
const WATCH: Duration = Duration::from_millis(RENEW_AFTER.millis() + 2500);
/// A watched peer that follows someone else is asked again after this.
const DISPUTE: Duration = Duration::from_secs(1);
/// A renewal this overdue is sought from other members too.
const ASK_AROUND: Duration = Duration::from_secs(2);
/// Of two nodes with one id, one that has run for less than this is taken for the copy.
const NEWCOMER: Duration = Duration::from_secs(30);
/// In a larger site, a line for each member that comes or goes would push all else out of the log.
const LOGGED: usize = 16;

impl Peers {
    /// When `link` needs a check, if nobody upstream watches it for us.
    pub(super) fn watch_due(&self, link: &Link) -> Instant {
        let watched = self.election.is_leading() || !link.listed;
        match self.election.leadership() {
            _ if !watched || !link.is_up() || link.is_being_checked() => Instant::NEVER,
            ours if ours == link.leadership => link.confirmed + WATCH,
            _ => link.confirmed + DISPUTE,
        }
    }

    /// The link from which our lease comes: the coordinator's, or else one that passes it on.
    pub(super) fn upstream(&self) -> Option<usize> {
        let leadership = self.election.leadership().filter(|_| !self.election.is_leading())?;
        let direct = self.find_member(leadership.coordinator);
        direct.or_else(|| self.find_up(self.voucher?))
    }

    /// When to ask for a lease next.
    pub(super) fn renewal_due(&self) -> Instant {
        if self.election.is_leading() {
            return Instant::NEVER;
        }
        self.election.renewal_due().unwrap_or_default().max(self.renew_after)
    }

    /// Tells every member of our standing at once.
    pub(super) fn announce(&mut self, now: Instant) {
        self.links.iter_mut().filter(|link| link.is_up()).for_each(|link| link.check(now));
    }

    pub(super) fn renew(&mut self, now: Instant) {
        self.renew_after = now + RETRY;
        let upstream = self.upstream();
        if let Some(index) = upstream {
            self.links[index].check(now);
        }
        let overdue = self.election.renewal_due().is_none_or(|due| now - due >= ASK_AROUND);
        if overdue || upstream.is_none() {
            let start = self.rng.below(self.links.len() as u32) as usize;
            let (before, after) = self.links.split_at_mut(start);
            let idle = |link: &&mut Link| link.is_up() && !link.is_being_checked();
            if let Some(link) = after.iter_mut().chain(before).find(idle) {
                link.check(now);
            }
        }
    }

    /// Asks the next question of a check, or ends the check in failure.
    pub(super) fn ask(&mut self, now: Instant, index: usize) {
        let link = &self.links[index];
        if link.has_failed() {
            return self.on_silence(now, index);
        }
        let routine = link.is_up() && link.tries == 0;
        let mut question = self.probe(now, link, self.port.stamp(now), !routine);
        if self.upstream() == Some(index) {
            question.rosters = Some([self.digest(), self.roster_digest]);
        }
        if !routine && self.port.has_old_key() {
            // During a rotation the peer may have dropped either key since we last heard from it.
            let other_key = Recipient { old_key: !link.old_key, ..link.into() };
            self.port.send(other_key, Body::Probe(question.clone()), &[]);
        }
        self.port.send(link.into(), Body::Probe(question), &[]);
        let link = &mut self.links[index];
        link.tries += 1;
        link.ask_at = now + RETRY;
    }

    pub(super) fn on_question(&mut self, now: Instant, index: usize, question: Probe) {
        let routine = question.card.is_none();
        let link = &mut self.links[index];
        if !link.is_up() {
            link.check(now);
        } else {
            if routine {
                link.confirmed = now;
            }
            self.absorb(now, index, &question, None);
        }
        let mut answer = self.probe(now, &self.links[index], question.asked, !routine);
        answer.is_answer = true;
        if let Some(theirs) = question.rosters {
            answer.rosters = Some([self.offer_roster(now, index, theirs); 2]);
        }
        self.port.send((&self.links[index]).into(), Body::Probe(answer), &[]);
    }

    pub(super) fn on_answer(&mut self, now: Instant, index: usize, answer: Probe) {
        let Some(asked) = self.port.recall(now, answer.asked) else { return };
        if !self.links[index].is_up() && !self.bring_up(now, index, asked, &answer) {
            return;
        }
        let link = &mut self.links[index];
        link.confirmed = now;
        link.end_check();
        self.absorb(now, index, &answer, Some(asked));
        if let Some([digest, _]) = answer.rosters {
            self.on_digest(digest);
        }
    }

    fn probe(&self, now: Instant, link: &Link, asked: Stamp, with_card: bool) -> Probe {
        Probe {
            is_answer: false,
            asked,
            rank: self.election.rank(),
            standing: self.election.standing(now),
            losses: link.losses,
            rosters: None,
            card: with_card.then(|| self.card.clone()),
        }
    }

    /// Takes in what a member says of itself.
    fn absorb(&mut self, now: Instant, index: usize, probe: &Probe, asked: Option<Instant>) {
        let link = &mut self.links[index];
        let Some(id) = link.id() else { return };
        if probe.card.as_ref().is_some_and(|card| card.id == id) {
            link.card.clone_from(&probe.card);
        }
        link.rank = probe.rank;
        link.leadership = probe.standing.leadership();
        if probe.losses.wrapping_sub(link.their_losses) as i8 > 0 {
            link.their_losses = probe.losses;
            self.port.outputs.push_back(Output::Joined(id));
        }
        match self.election.hear(now, id, &probe.standing, asked) {
            Heard::Nothing => {}
            Heard::WorthAsking => link.check(now),
            Heard::Vouched => self.voucher = Some(link.session),
        }
    }

    /// Makes a member of a link that has answered, unless it is a copy of this node.
    fn bring_up(&mut self, now: Instant, index: usize, asked: Instant, answer: &Probe) -> bool {
        let Some(card) = &answer.card else { return false };
        if card.id == self.card.id {
            if now - self.port.began < NEWCOMER {
                self.take_new_id(now);
            } else {
                self.port.send((&self.links[index]).into(), Body::Cloned, &[]);
            }
            return false;
        }
        if let Some(twin) = self.find_member(card.id) {
            let was_member = self.links[index].card.is_some();
            let twin = &mut self.links[twin];
            if was_member && asked < twin.since {
                // The last words of a process that has since restarted.
                return false;
            }
            twin.give_up(Contact::Superseded);
            if was_member {
                // It outlived its supposed successor, so they are two routers.
                self.port.send((&*twin).into(), Body::Cloned, &[]);
                twin.card = None;
                twin.ask_at = now + ASK_AROUND;
            }
            twin.check(now);
        }
        self.links.iter_mut().for_each(|link| retire_if_lost(link, card.id, now));
        let is_small = self.links.len() <= LOGGED;
        let link = &mut self.links[index];
        link.contact = Contact::Up;
        link.card = Some(card.clone());
        link.since = now;
        link.listed = true;
        link.their_losses = answer.losses;
        link.window.close_gaps();
        self.strangers.forget(link.address);
        if is_small {
            log::info!("peer {} (\"{}\") has joined", card.id, Printable(card.name.as_bytes()));
        }
        self.gossip.add(now, link.session);
        self.port.outputs.push_back(Output::Joined(card.id));
        true
    }

    fn on_silence(&mut self, now: Instant, index: usize) {
        let is_small = self.links.len() <= LOGGED;
        let link = &mut self.links[index];
        link.end_check();
        match (link.contact, link.id()) {
            (Contact::Up, Some(id)) => {
                link.give_up(Contact::Lost);
                link.since = now;
                if is_small {
                    log::warn!("peer {id} no longer answers");
                }
                self.discovery.hasten(now);
                self.port.outputs.push_back(Output::Left(id));
            }
            (Contact::Lost, _) => {}
            _ => drop(self.links.remove(index)),
        }
    }

    /// Starts afresh under another id, because ours is in use.
    pub(super) fn take_new_id(&mut self, now: Instant) {
        self.card.id = NodeId(self.port.draw());
        self.port.outputs.push_back(Output::NewId(self.card.id));
        self.restart(now);
    }
}

/// Gives a lost session one last check when its node is back under another.
fn retire_if_lost(link: &mut Link, id: NodeId, now: Instant) {
    if link.contact == Contact::Lost && link.id() == Some(id) {
        link.contact = Contact::Superseded;
        link.check(now);
    }
}
