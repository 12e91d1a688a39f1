//! Each connected group settles on one coordinator, and keeps it while nothing goes wrong.

use airpact_coordinator::time::Duration;

use super::Invariant;
use crate::simulate::{Happening, Simulation, Weather};

/// How long after the last fault the nodes have to agree.
const SETTLING: Duration = Duration::from_secs(30);

impl Simulation {
    /// The network or the set of daemons has changed, so the nodes get time to settle again.
    pub(in crate::simulate) fn disturb(&mut self) {
        // What was sent in bad weather goes on arriving late.
        let calm = self.now() + self.lan.weather.delay;
        self.checker.disturbed_at = self.checker.disturbed_at.max(calm);
        self.agenda.after(self.checker.disturbed_at + SETTLING - self.now(), Happening::Settled);
    }

    /// The router whose node `router` follows, which may be its own.
    pub fn coordinator_of(&self, router: usize) -> Option<usize> {
        let leader = self.node(router)?.leadership()?.coordinator;
        let is_leader = |&other: &usize| self.node(other).is_some_and(|node| node.id() == leader);
        let reached = (0..self.world.routers.len()).filter(|&other| self.carries(other, router));
        std::iter::once(router).chain(reached).find(is_leader)
    }

    pub(super) fn leadership_changed(&mut self, router: usize) {
        let leader = self.coordinator_of(router);
        if leader == Some(router) {
            self.note(format!("{} coordinates", self.world.router_name(router)));
        }
        let following = self.checker.routers[router].following;
        let all_follow = self.checker.routers.iter().all(|watch| watch.following == following);
        if following.is_some() && all_follow {
            self.record.agreed_at.get_or_insert(self.agenda.now());
        }
        if self.should_be_settled() {
            let name = self.world.router_name(router);
            self.violate(
                Invariant::OneCoordinator,
                format!("{name} changed its mind for no cause"),
            );
        }
    }

    /// Whether the last fault is long enough ago, and no lasting one excuses the nodes. A
    /// partition does not, nor does blocked multicast.
    fn should_be_settled(&self) -> bool {
        self.now() >= self.checker.disturbed_at + SETTLING
            && self.lan.weather == Weather::default()
            && self.lan.one_way.is_empty()
            && self.daemons.iter().flatten().all(|daemon| daemon.backlog.is_none())
    }

    /// Whether two routers can find each other and share a key.
    fn in_one_group(&self, a: usize, b: usize) -> bool {
        let [ours, theirs] = [a, b].map(|router| &self.world.routers[router].config);
        let discoverable = !(self.lan.blocks_multicast && self.lan.blocks_broadcast);
        a == b || self.carries(a, b) && discoverable && ours.key.is_some() && ours.key == theirs.key
    }

    pub(in crate::simulate) fn check_leadership(&mut self) {
        if !self.should_be_settled() {
            return;
        }
        let running: Vec<usize> =
            (0..self.daemons.len()).filter(|&it| self.node(it).is_some()).collect();
        for &router in &running {
            let name = |router| self.world.router_name(router);
            let first = running.iter().copied().find(|&other| self.in_one_group(other, router));
            let first = first.unwrap_or(router);
            let detail = match (self.coordinator_of(router), self.coordinator_of(first)) {
                (None, _) => format!("{} follows nobody within its reach", name(router)),
                (Some(ours), Some(theirs)) if ours != theirs => format!(
                    "{} follows {}, but {} follows {}",
                    name(router),
                    name(ours),
                    name(first),
                    name(theirs)
                ),
                _ => continue,
            };
            return self.violate(Invariant::OneCoordinator, detail);
        }
    }
}
