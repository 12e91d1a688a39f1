//! When clients are decided about: on arrival, while their channel is busy, and in the
//! coordinator's rounds. Every move ends as a decision by the client's own AP.

use airpact_coordinator::assemble::Roster;
use airpact_coordinator::association::{Decision, Deliberation, ONE, Occasion, Wishes};
use airpact_coordinator::bounded::Bounded;
use airpact_coordinator::id::{Mac, NodeId};
use airpact_coordinator::message::{Report, topic};
use airpact_coordinator::planner::link_kbps;
use airpact_coordinator::site::Site;
use airpact_coordinator::time::{Duration, Instant};
use serde::{Deserialize, Serialize};

use super::guest::Guest;
use super::{Steering, View};
use crate::node::context::Context;
use crate::node::encode;

const ROUND_EVERY: Duration = Duration::from_mins(5);
/// In a larger site, each round takes its turn at another part.
const MOST_IN_A_ROUND: usize = 256;
const MAX_PROPOSALS: usize = 32;
/// A busy AP looks for a client to hand over this often, plus up to as long again, so that two
/// APs do not both fill a third.
const OVERLOAD_EVERY_MS: u32 = 30_000;
/// Two thirds of a bit rate are left for data.
const GOODPUT_KBPS_PER_MBPS: u32 = 667;
const MOST_SLOWDOWN: u32 = 4;
const LEAST_GAP: Duration = Duration::from_secs(10);

/// What a round chose for one AP's clients: each with the first BSSID of a radio.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proposals(Bounded<(Mac, Mac), MAX_PROPOSALS>);

/// Decisions in the making.
pub struct Job {
    deliberation: Deliberation,
    is_round: bool,
    /// The AP and the first BSSID of each radio of the site.
    radios: Vec<(NodeId, Mac)>,
    /// The address and the radio of each case.
    cases: Vec<(Mac, u16)>,
}

#[derive(Default)]
pub struct Agenda {
    pub job: Option<Job>,
    /// Nothing is decided before this, so that the last move shows in the reports first.
    pub resting_until: Instant,
    overload_at: Instant,
    round_at: Instant,
}

impl Job {
    fn new(
        cx: &Context,
        roster: &Roster,
        mut site: Site,
        cases: Vec<(u16, Occasion)>,
    ) -> Option<Self> {
        let is_round = cases.first()?.1 == Occasion::Round;
        let (mut radios, mut named) = (Vec::new(), Vec::new());
        for entry in &roster.radios {
            radios.push((entry.node, entry.radio.bssids[0]));
        }
        for &(index, _) in &cases {
            let client = &site.clients[usize::from(index)];
            named.push((client.mac, client.radio));
        }
        allow_for_slow_links(roster, &mut site);
        let policy = cx.config.policy.clone();
        let wishes = Wishes { guessed_demands: true, ..cx.config.steering.wishes };
        let deliberation = Deliberation::new(site, policy, wishes, cases, is_round);
        Some(Self { deliberation, is_round, radios, cases: named })
    }
}

/// The model knows a link only by its level, so it would take a phone with one stream for twice as
/// fast as it is, and a full channel for half empty. Such a client is given a greater demand, which
/// needs the airtime that its real one does.
fn allow_for_slow_links(roster: &Roster, site: &mut Site) {
    let reported = roster.radios.iter().flat_map(|entry| entry.radio.clients.iter());
    for (client, report) in site.clients.iter_mut().zip(reported) {
        let Some(rate_mbps) = report.rate_mbps else { continue };
        let modelled = link_kbps(&site.radios[usize::from(client.radio)], client.hears[0].signal);
        let real = u32::from(rate_mbps.max(1)) * GOODPUT_KBPS_PER_MBPS;
        let sixteenths = (modelled.saturating_mul(16) / real).clamp(16, 16 * MOST_SLOWDOWN);
        client.demand_kbps = client.demand_kbps.saturating_mul(sixteenths) / 16;
    }
}

impl Steering {
    pub(super) fn take_proposals(&mut self, now: Instant, proposals: &Proposals) {
        for &(client, radio) in proposals.0.iter() {
            self.with_guest(client, &mut |guest| guest.proposal = Some((now, radio)));
        }
    }

    /// Starts a round, if one is due and any client could move.
    pub(super) fn begin_round(&mut self, cx: &mut Context, view: &View) {
        if cx.now < self.agenda.round_at || self.agenda.job.is_some() {
            return;
        }
        self.agenda.round_at = cx.now + ROUND_EVERY;
        let roster = view.reports.roster();
        let mut clients = roster.radios.iter().flat_map(|entry| entry.radio.clients.iter());
        if !clients.any(|client| client.steerable && !client.hears.is_empty()) {
            return;
        }
        let (site, mut cases) = (roster.site(), Vec::new());
        let first = cx.rng.below(site.clients.len() as u32) as usize;
        for turn in 0..site.clients.len() {
            let index = (first + turn) % site.clients.len();
            if site.clients[index].steerable && cases.len() < MOST_IN_A_ROUND {
                cases.push((index as u16, Occasion::Round));
            }
        }
        self.agenda.job = Job::new(cx, &roster, site, cases);
    }

    /// Whether any of this AP's own clients is to be decided about now.
    pub(super) fn has_cases(&self, cx: &Context, view: &View) -> bool {
        self.agenda.job.is_none()
            && self.attempt.is_none()
            && self.agenda.resting_until <= cx.now
            && self.guests.iter().any(|guest| self.occasion(cx, view, guest).is_some())
    }

    /// Why a client is to be decided about. A proposal's radio is yet to be filled in.
    fn occasion(&self, cx: &Context, view: &View, guest: &Guest) -> Option<Occasion> {
        if guest.restraint.is_some() || !guest.polling.done {
            return None;
        }
        if guest.proposal.is_some_and(|(at, _)| cx.now - at < ROUND_EVERY) {
            return Some(Occasion::Proposal(0));
        }
        if guest.undecided {
            return Some(Occasion::Arrival);
        }
        let due = self.agenda.overload_at <= cx.now && !guest.links.is_empty();
        (due && self.may_be_overloaded(cx, view, guest.bssid)).then_some(Occasion::Overload)
    }

    /// A rough test that spares a quiet AP the model, which has the last word.
    fn may_be_overloaded(&self, cx: &Context, view: &View, bssid: Mac) -> bool {
        let mut radios = view.radios.all.iter();
        let Some(radio) = radios.find(|it| it.state.bsses.iter().any(|bss| bss.bssid == bssid))
        else {
            return false;
        };
        let mut load = radio.load.recent_others().map_or(0, |others| others.get());
        for client in &radio.clients.attached {
            let stated =
                cx.config.steering.client(client.station.mac).and_then(|it| it.demand_kbps);
            load += client.airtime_for(stated.unwrap_or(client.demand_kbps)).get();
        }
        2 * load >= cx.config.steering.wishes.load_threshold * 1000 / ONE
    }

    /// Starts deciding about this AP's clients, in the site that it and its near peers make up.
    pub(super) fn deliberate(&mut self, cx: &mut Context, view: &View, own: &Report) {
        let near = view.reports.all().iter().filter(|it| it.node != view.me);
        let near = near.filter(|it| self.directory.knows(it.node)).map(|it| (it.node, &it.report));
        let roster = Roster::new(&mut [(view.me, own)].into_iter().chain(near));
        let (mut site, mut cases) = (roster.site(), Vec::new());
        for (index, client) in site.clients.iter_mut().enumerate() {
            let entry = roster.radios[usize::from(client.radio)];
            let is_it =
                |it: &&Guest| it.mac == client.mac && entry.radio.bssids.contains(&it.bssid);
            let Some(guest) = self.guests.iter().find(is_it) else { continue };
            // The first link is to its own radio.
            client.hears[0].signal = client.hears[0].signal.offset(guest.bias_db.into());
            let Some(mut occasion) = self.occasion(cx, view, guest) else { continue };
            if let (Occasion::Proposal(radio), Some((_, bssid))) = (&mut occasion, guest.proposal) {
                let place = site.radios.iter().position(|radio| radio.bssid == bssid);
                *radio = place.map_or(client.radio, |place| place as u16);
            }
            cases.push((index as u16, occasion));
        }
        self.agenda.job = Job::new(cx, &roster, site, cases);
        self.agenda.resting_until = cx.now + LEAST_GAP;
        if self.agenda.overload_at <= cx.now {
            let pause = OVERLOAD_EVERY_MS + cx.rng.below(OVERLOAD_EVERY_MS);
            self.agenda.overload_at = cx.now + Duration::from_millis(pause.into());
        }
    }

    /// Works for one slice, and acts on the decisions if that was the last.
    pub fn work(&mut self, cx: &mut Context, me: NodeId) {
        let Some(decisions) = self.agenda.job.as_mut().and_then(|job| job.deliberation.step())
        else {
            return;
        };
        match self.agenda.job.take() {
            Some(job) if job.is_round => self.propose(cx.now, me, &job, &decisions),
            Some(job) => self.act_on(cx, &job, &decisions),
            None => {}
        }
        self.pass_is_due = true;
    }

    fn propose(&mut self, now: Instant, me: NodeId, job: &Job, decisions: &[Decision]) {
        for radios in job.radios.chunk_by(|a, b| a.0 == b.0) {
            let (node, mut moves) = (radios[0].0, Vec::new());
            for (&(client, on), decision) in job.cases.iter().zip(decisions) {
                match *decision {
                    Decision::Move { radio, .. } if job.radios[usize::from(on)].0 == node => {
                        moves.push((client, job.radios[usize::from(radio)].1));
                    }
                    _ => {}
                }
            }
            let proposals = Proposals(moves.into());
            if node == me {
                self.take_proposals(now, &proposals);
            } else if !proposals.0.is_empty() {
                self.outbox.push((node, topic::PROPOSALS, encode(&proposals)));
            }
        }
    }

    /// The decisions are alternatives, so only the one that gains most is carried out. The other
    /// clients that should move are decided about again afterwards.
    fn act_on(&mut self, cx: &mut Context, job: &Job, decisions: &[Decision]) {
        let mut best = None;
        for (&(client, _), &decision) in job.cases.iter().zip(decisions) {
            let now = cx.now;
            let gain = match decision {
                Decision::Move { gain_kbps, .. } => Some(1 + gain_kbps),
                Decision::Block => Some(0),
                _ => None,
            };
            self.with_guest(client, &mut |guest| {
                guest.decision = Some((now, decision));
                if gain.is_none() && guest.proposal.take().is_none() {
                    guest.undecided = false;
                }
            });
            if gain > best.map(|(most, _, _)| most) {
                best = gain.map(|gain| (gain, client, decision));
            }
        }
        match best {
            Some((_, client, Decision::Move { radio, gain_kbps, ground })) => {
                self.steer(cx, client, job.radios[usize::from(radio)].1, gain_kbps, ground);
                self.agenda.overload_at = cx.now;
            }
            Some((_, client, _)) => self.block(cx, client),
            None => {}
        }
    }
}
