//! The invariants. They are judged from outside: by what a node asks its router to do and what it
//! puts on the wire, against the truth of the world.

mod bounds;
mod leadership;
mod limits;
mod orders;
mod rate;
mod steering;

use std::fmt;

use airpact::node::Action;
use airpact_coordinator::election::Leadership;
use airpact_coordinator::time::Instant;

pub use rate::{Cause, Change};

use super::{Clock, Simulation, World};

/// What must always hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invariant {
    /// No radio leaves its regulatory list or its owner's limits.
    Limits,
    /// No stale or replayed plan is applied.
    FreshPlans,
    /// Each connected group settles on one coordinator.
    OneCoordinator,
    /// Changes stay within their rate limit.
    RateLimit,
    /// No radio is left off the air.
    OnAir,
    /// Memory, work, datagrams, logs and flash writes are bounded.
    Bounded,
    /// Nothing shown holds the key, or bytes that would drive a terminal.
    SafeOutput,
    /// No client is steered against the rules, too often, or to a bad place.
    Steering,
    /// No node panics.
    NoPanic,
}

/// A broken invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// When.
    pub at: Instant,
    /// Which.
    pub invariant: Invariant,
    /// How.
    pub detail: String,
}

impl Violation {
    pub(super) fn panic(at: Instant) -> Self {
        Self { at, invariant: Invariant::NoPanic, detail: "the run panicked".into() }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.invariant {
            Invariant::Limits => "limits",
            Invariant::FreshPlans => "fresh plans",
            Invariant::OneCoordinator => "one coordinator",
            Invariant::RateLimit => "rate limit",
            Invariant::OnAir => "on the air",
            Invariant::Bounded => "bounded",
            Invariant::SafeOutput => "safe output",
            Invariant::Steering => "steering",
            Invariant::NoPanic => "no panic",
        };
        write!(f, "\"{name}\" broke at {}: {}", Clock(self.at), self.detail)
    }
}

impl std::error::Error for Violation {}

/// What the checker remembers.
pub struct Checker {
    violation: Option<Violation>,
    /// When the network or the set of daemons last changed.
    disturbed_at: Instant,
    routers: Vec<RouterWatch>,
    radios: Vec<rate::RadioWatch>,
}

/// What it remembers of one router.
#[derive(Default)]
struct RouterWatch {
    /// Whether its owner has paused this daemon.
    paused: bool,
    /// Whether its state file may tell of a pause or of an edit by the owner.
    may_hold_back: bool,
    /// When it last came out of a stall.
    thawed_at: Option<Instant>,
    /// When its owner last typed `revert`.
    reverted_at: Option<Instant>,
    budget: bounds::Budget,
    inbox: orders::Inbox,
    following: Option<Leadership>,
    has_led: bool,
}

impl Checker {
    pub fn new(world: &World) -> Self {
        Self {
            violation: None,
            disturbed_at: Instant::default(),
            routers: world.routers.iter().map(|_| RouterWatch::default()).collect(),
            radios: world.radios.iter().map(|radio| rate::RadioWatch::new(radio.home)).collect(),
        }
    }

    /// The first violation, once there is one.
    pub fn verdict(&self) -> Result<(), Violation> {
        self.violation.clone().map_or(Ok(()), Err)
    }

    /// A daemon starts. It has no clock that could tell it how long ago anything was.
    pub fn saw_start(&mut self, router: usize, world: &World) {
        let may_hold_back = self.routers[router].may_hold_back;
        self.routers[router] = RouterWatch { may_hold_back, ..RouterWatch::default() };
        for &radio in &world.routers[router].radios {
            self.radios[radio].daemon_started();
        }
    }

    /// Whether the daemon of `router` has ever coordinated, and so may have orders to send.
    pub fn has_led(&self, router: usize) -> bool {
        self.routers[router].has_led
    }

    pub fn saw_thaw(&mut self, now: Instant, router: usize) {
        self.routers[router].thawed_at = Some(now);
    }

    pub fn saw_command(&mut self, now: Instant, router: usize, command: &str, world: &World) {
        let watch = &mut self.routers[router];
        match command {
            "pause" => watch.paused = true,
            "revert" => (watch.paused, watch.reverted_at) = (true, Some(now)),
            "resume" => {
                watch.paused = false;
                world.routers[router]
                    .radios
                    .iter()
                    .for_each(|&it| self.radios[it].edited_at = None);
            }
            _ => {}
        }
        watch.may_hold_back |= watch.paused;
    }
}

impl Simulation {
    pub(super) fn violate(&mut self, invariant: Invariant, detail: String) {
        let at = self.now();
        self.checker.violation.get_or_insert(Violation { at, invariant, detail });
    }

    /// The owner is about to edit `radio`. Only a daemon that has seen it before can tell.
    pub(super) fn saw_edit(&mut self, radio: usize) {
        let (now, router) = (self.now(), self.world.radios[radio].router);
        let watching = self.checker.radios[radio].is_known;
        self.checker.routers[router].may_hold_back = true;
        self.checker.radios[radio].edited_at = watching.then_some(now);
    }

    /// Checks one action of `router`, before it is carried out.
    pub(super) fn check_action(&mut self, router: usize, action: &Action) {
        if let Action::ReadCounters(id) = action {
            let radio = self.world.routers[router].radios[usize::from(id.0)];
            self.checker.radios[radio].is_known = true;
        }
        self.check_limits(router, action);
        self.check_budget(router, action);
    }

    /// Checks `router` after its node has taken a step and asked for so many `actions`.
    pub(super) fn check_step(&mut self, router: usize, actions: usize) {
        self.check_burst(router, actions);
        self.check_memory(router);
        self.check_on_air(router);
        let following = self.node(router).and_then(|node| node.leadership());
        let before = std::mem::replace(&mut self.checker.routers[router].following, following);
        if before != following {
            let id = self.node(router).map(|node| node.id());
            if before.is_some_and(|before| Some(before.coordinator) == id) {
                self.checker.routers[router].inbox.led_until = Some(self.now());
            }
            self.checker.routers[router].has_led |= following.map(|it| it.coordinator) == id;
            self.leadership_changed(router);
        }
    }
}
