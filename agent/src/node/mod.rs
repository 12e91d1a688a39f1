//! The node: one AP's whole behaviour as a state machine. Events and the time go in; actions and
//! the next deadline come out. It opens no socket and reads no clock.

mod allowance;
pub(crate) mod context;
mod coordinate;
mod exchange;
#[cfg(feature = "federation")]
pub mod federation;
#[cfg(test)]
pub(crate) mod fixtures;
mod flash;
pub(crate) mod history;
mod io;
pub(crate) mod measure;
pub(crate) mod radio;
mod radios;
mod reports;
mod saved;
#[cfg(feature = "steering")]
pub mod steering;

use airpact_coordinator::election::{Leadership, Rank};
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Nearby, PlanId, Report};
use airpact_coordinator::plan::Forecast;
use airpact_coordinator::text::truncated;
use airpact_coordinator::time::Instant;
use serde::Serialize;

use self::context::Context;
use self::coordinate::Coordinator;
pub use self::io::{Action, Destination, Event, Refusal};
use self::radio::Radio;
use self::radios::Radios;
use self::reports::{Reports, Schedule};
use self::saved::Saver;
pub use self::saved::{Saved, StateError};
use crate::config::{Config, Mode};
use crate::peers::Peers;

/// A safeguard to switch off, to prove that the simulator's checker notices.
#[cfg(feature = "sabotage")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// Take orders from anyone, of any term.
    TermCheck,
    /// Change channel as often as told.
    RateLimit,
}

/// The orders that a node last accepted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accepted {
    pub id: PlanId,
    pub from: NodeId,
    pub at: Instant,
    pub before: Forecast,
    pub after: Forecast,
}

/// One AP.
pub struct Node {
    pub(crate) cx: Context,
    pub(crate) started: Instant,
    pub(crate) radios: Radios,
    pub(crate) peers: Peers,
    pub(crate) reports: Reports,
    pub(crate) accepted: Option<Accepted>,
    /// The leadership that the node last acted on.
    leadership: Option<Leadership>,
    /// Its office, while it is the coordinator.
    coordinator: Option<Coordinator>,
    /// The last serial that it issued, in any term.
    serial: u32,
    pub(crate) nearby: Nearby,
    to_coordinator: Schedule,
    to_near_peers: Schedule,
    saver: Saver,
    #[cfg(feature = "steering")]
    pub(crate) steering: steering::Steering,
    #[cfg(feature = "federation")]
    pub(crate) federation: federation::Federation,
}

impl Node {
    /// Starts a node from its state file, if it has one. `entropy` must be fresh at each start.
    pub fn new(config: Config, saved: Option<&[u8]>, entropy: [u8; 32], now: Instant) -> Self {
        let parsed = saved.map(Saved::parse).transpose();
        let on_flash =
            (parsed != Err(StateError::Newer)).then(|| saved.unwrap_or_default().to_vec());
        let state = parsed.inspect_err(|error| log::warn!("{error}")).ok().flatten();
        // The id is public, so it is folded from the entropy and gives none of it away.
        let fresh: [u8; 8] = std::array::from_fn(|i| {
            entropy[i] ^ entropy[i + 8] ^ entropy[i + 16] ^ entropy[i + 24]
        });
        let id = state.as_ref().map_or(NodeId(fresh), |state| state.id);
        let peers = Peers::new(id, &config, rank(&config), entropy, now);
        #[cfg(feature = "steering")]
        let steering = steering::Steering::new(now, &config, saved.is_some());
        #[cfg(feature = "federation")]
        let federation = federation::Federation::new(&config, &entropy);
        let mut cx = Context::new(now, config, u64::from_be_bytes(fresh));
        cx.paused = state.as_ref().is_some_and(|state| state.paused);
        cx.state_changed = state.is_none();
        let mut radios = Radios::default();
        radios.awaited = state.map(|state| state.radios.to_vec()).unwrap_or_default();
        Self {
            cx,
            started: now,
            radios,
            peers,
            reports: Reports::default(),
            accepted: None,
            leadership: None,
            coordinator: None,
            serial: 0,
            nearby: Nearby::default(),
            to_coordinator: Schedule::for_coordinator(now),
            to_near_peers: Schedule::for_near_peers(now),
            saver: Saver::new(now, on_flash),
            #[cfg(feature = "steering")]
            steering,
            #[cfg(feature = "federation")]
            federation,
        }
    }

    /// Takes in an event.
    pub fn handle(&mut self, now: Instant, event: Event) {
        self.set_clock(now);
        #[cfg(feature = "steering")]
        let news = steering::News::of(&event);
        let (cx, radios) = (&mut self.cx, &mut self.radios);
        match event {
            #[cfg(feature = "steering")]
            Event::Steering(input) => return self.steering.handle(cx.now, input),
            Event::Datagram(from, bytes) => {
                self.peers.receive(cx.now, from, &bytes);
                return self.serve_peers();
            }
            Event::Overheard(id, beacon) => {
                // These come in floods, and change nothing that is due.
                return radios.with(id, |radio| radio.overheard(cx.now, beacon));
            }
            Event::Radios(states) => radios.update(cx, states),
            Event::Stations(id, stations) => radios.read_stations(cx.now, id, stations),
            Event::Survey(id, survey) => radios.with(id, |r| r.read_survey(cx.now, &survey)),
            Event::Scanned { radio, covered, beacons } => {
                radios.with(radio, |radio| radio.scanned(cx, covered, beacons));
                radios.scan_ended(cx.now, radio);
            }
            Event::ScanFailed(id, _) => radios.with(id, |radio| radio.scanner.failed(cx.now)),
            Event::SwitchFailed(id, why) => radios.with(id, |radio| radio.switch_failed(cx, why)),
            Event::Radar(_, channel) => radios.all.iter_mut().for_each(|r| r.radar(cx, channel)),
            Event::TimeOfDay(minute) => cx.minute_of_day = Some(minute),
            Event::Saved(succeeded) => self.saver.file.written(cx.now, succeeded),
            Event::Reconfigured(config) => self.reconfigure(*config),
            #[cfg(feature = "federation")]
            Event::Federation(input) => {
                if !self.take_link_input(input) {
                    return;
                }
            }
        }
        #[cfg(feature = "steering")]
        self.tell_steering(news);
        self.advance();
    }

    /// Does what is due, and one slice of planning at most.
    pub fn tick(&mut self, now: Instant) {
        self.set_clock(now);
        if self.peers.deadline() <= self.cx.now {
            self.peers.tick(self.cx.now);
            self.serve_peers();
        }
        if self.cx.deadline <= self.cx.now {
            if let Some(coordinator) = &mut self.coordinator {
                coordinator.work(&mut self.cx);
            }
            #[cfg(feature = "steering")]
            self.steering.work(&mut self.cx, self.peers.id());
            #[cfg(feature = "federation")]
            self.negotiate();
            self.advance();
        }
    }

    /// When [`tick`](Self::tick) is next wanted. While a plan is being made, that is at once.
    pub fn deadline(&self) -> Instant {
        self.cx.deadline.min(self.peers.deadline())
    }

    /// The next thing for the shell to do.
    pub fn poll_action(&mut self) -> Option<Action> {
        self.cx.actions.pop_front()
    }

    /// This AP's id.
    pub fn id(&self) -> NodeId {
        self.peers.id()
    }

    /// Who coordinates, unless an election is under way.
    pub fn leadership(&self) -> Option<Leadership> {
        self.peers.leadership()
    }

    /// Roughly the bytes held in all the tables that can grow.
    pub fn footprint(&self) -> usize {
        let radios: usize = self.radios.all.iter().map(Radio::footprint).sum();
        let queues = self.cx.actions.len() * size_of::<Action>() + size_of_val(&self.nearby.0[..]);
        #[cfg(feature = "steering")]
        let queues = queues + self.steering.footprint();
        #[cfg(feature = "federation")]
        let queues = queues + self.federation.footprint();
        radios + queues + self.reports.footprint() + self.peers.footprint()
    }

    /// Switches a safeguard off.
    #[cfg(feature = "sabotage")]
    pub fn sabotage(&mut self, sabotage: Sabotage) {
        self.cx.sabotage = Some(sabotage);
    }

    /// Stops changing anything, through reboots too, until [`resume`](Self::resume).
    pub fn pause(&mut self, now: Instant) {
        self.set_paused(now, true);
    }

    /// Ends a pause, and any wait after an edit by the owner.
    pub fn resume(&mut self, now: Instant) {
        self.radios.all.iter_mut().for_each(Radio::resume);
        self.set_paused(now, false);
    }

    /// Goes back to the owner's own settings, and pauses.
    pub fn revert(&mut self, now: Instant) {
        self.set_clock(now);
        self.radios.all.iter_mut().for_each(|radio| radio.revert(&mut self.cx));
        for saved in &mut self.radios.awaited {
            (saved.channel, saved.tx) = (None, None);
        }
        self.set_paused(now, true);
    }

    fn set_paused(&mut self, now: Instant, paused: bool) {
        self.set_clock(now);
        if std::mem::replace(&mut self.cx.paused, paused) != paused {
            log::info!("{}", if paused { "paused" } else { "resumed" });
        }
        self.saver.file.save_now(self.cx.now);
        self.advance();
    }

    /// Whether the state file could not be written.
    pub(crate) fn cannot_save(&self) -> bool {
        self.saver.file.failing
    }

    /// This AP's report as of now.
    fn report(&self) -> Report {
        let report = Report {
            name: truncated(&self.cx.config.name),
            accepted: self.accepted.map(|accepted| accepted.id),
            radios: self.radios.all.iter().filter_map(|radio| radio.report(&self.cx)).collect(),
        };
        #[cfg(feature = "steering")]
        let report = self.steering.annotate(report);
        report
    }

    pub(crate) fn set_clock(&mut self, now: Instant) {
        self.cx.now = self.cx.now.max(now);
    }

    fn reconfigure(&mut self, config: Config) {
        self.peers.reconfigure(self.cx.now, &config);
        self.peers.set_rank(self.cx.now, rank(&config));
        self.cx.config = config;
        #[cfg(feature = "federation")]
        self.reconfigure_links();
        self.cx.report_changed = true;
        self.radios.all.iter_mut().for_each(|radio| radio.reconfigured(&mut self.cx));
    }

    /// Lets every part do what is due, and finds the next deadline.
    fn advance(&mut self) {
        self.cx.deadline = Instant::NEVER;
        self.radios.advance(&mut self.cx);
        #[cfg(feature = "steering")]
        self.steer();
        self.send_report();
        #[cfg(feature = "federation")]
        self.federate();
        self.coordinate();
        let (id, radios) = (self.peers.id(), &self.radios);
        let state =
            |cx: &Context| Saved { id, paused: cx.paused, radios: radios.saved(cx.now).collect() };
        if let Some(file) = self.saver.advance(&mut self.cx, &state) {
            self.cx.act(Action::Save(file));
        }
        self.serve_peers();
    }
}

fn rank(config: &Config) -> Rank {
    Rank { managing: config.mode == Mode::Manage, full_build: cfg!(feature = "extras") }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("our types have known lengths, and a Vec has room")
}
