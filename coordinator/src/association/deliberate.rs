//! Deciding about many clients: in slices on a router, or for a whole plan on a laptop.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::future::{Future, poll_fn};
use core::pin::Pin;
use core::task::{Context, Poll, Waker};

use super::{Decider, Decision, Occasion, Wishes};
use crate::plan::{Move, Plan, Policy};
use crate::planner::{Airtime, forecast};
use crate::site::{Link, Sender, Setting, Site};

/// So many decisions take about as long as a slice of the planner.
const DECISIONS_IN_A_SLICE: usize = 8;

/// Decisions in the making.
pub struct Deliberation(Pin<Box<dyn Future<Output = Vec<Decision>> + Send>>);

impl Deliberation {
    /// Prepares to decide each case, which names a client of `site`. With `cumulative`, each
    /// decision takes the moves before it as made; otherwise they are alternatives.
    pub fn new(
        site: Site,
        policy: Policy,
        wishes: Wishes,
        cases: Vec<(u16, Occasion)>,
        cumulative: bool,
    ) -> Self {
        Self(Box::pin(async move {
            let airtime = Airtime::build(&site, &policy).await;
            let mut decider = Decider::new(&site, airtime, &policy, wishes);
            let mut decisions = Vec::new();
            for &(client, occasion) in &cases {
                let mut rest = decisions.len() % DECISIONS_IN_A_SLICE == 0;
                poll_fn(
                    |_| if core::mem::take(&mut rest) { Poll::Pending } else { Poll::Ready(()) },
                )
                .await;
                let decision = decider.decide(client, occasion);
                if let (true, Decision::Move { radio, .. }) = (cumulative, decision) {
                    decider.put(client, radio);
                }
                decisions.push(decision);
            }
            decisions
        }))
    }

    /// Works for one slice. After the last it gives a decision for each case, and is spent.
    pub fn step(&mut self) -> Option<Vec<Decision>> {
        match self.0.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(decisions) => Some(decisions),
            Poll::Pending => None,
        }
    }
}

/// Gives `plan` the moves that routers would come to under its settings: each client arrives, and
/// then the site is balanced until nothing moves. Its forecast is then that for the moved clients.
pub fn associate(site: &Site, plan: &mut Plan, policy: &Policy, wishes: Wishes) {
    let settings: Vec<Setting> = plan.radios.iter().map(|radio| radio.setting).collect();
    let mut site = retuned(site, policy, &settings);
    let mut decider = Decider::new(&site, Airtime::new(&site, policy), policy, wishes);
    let picked: Vec<u16> = site.clients.iter().map(|client| client.radio).collect();
    let mut pass = |occasion| {
        let mut moved = false;
        for (index, client) in (0..).zip(&mut site.clients) {
            if let Decision::Move { radio, .. } = decider.decide(index, occasion) {
                decider.put(index, radio);
                (client.radio, moved) = (radio, true);
            }
        }
        moved
    };
    pass(Occasion::Arrival);
    while pass(Occasion::Round) | pass(Occasion::Overload) {}
    let ends = (0..).zip(&site.clients).map(|(client, on)| Move { client, radio: on.radio });
    plan.moves = ends.filter(|end| end.radio != picked[usize::from(end.client)]).collect();
    let (whole, radios) = forecast(&site, policy, &settings);
    plan.after = whole;
    for (assignment, after) in plan.radios.iter_mut().zip(radios) {
        assignment.reason.after = after;
    }
}

/// `site` as it would be measured under `settings`, once clients have picked their own radios.
fn retuned(site: &Site, policy: &Policy, settings: &[Setting]) -> Site {
    let follow = |link: &mut Link| {
        if let Sender::Ours(index) = link.sender {
            let (was, is) = (site.radios[usize::from(index)].setting, settings[usize::from(index)]);
            link.signal = link.signal.offset(is.tx.get() - was.tx.get());
        }
    };
    let (airtime, mut retuned) = (Airtime::under(site, policy, settings), site.clone());
    for (radio, &setting) in retuned.radios.iter_mut().zip(settings) {
        radio.setting = setting;
        radio.hears.iter_mut().for_each(follow);
    }
    for (index, client) in (0..).zip(&mut retuned.clients) {
        client.radio = airtime.radio_of(index);
        client.hears.iter_mut().for_each(follow);
    }
    retuned
}
