//! Runs many copies of the real node over a virtual clock, network and radio medium, lets faults
//! befall them, and checks at every step that they do no harm. A run follows from its seed.
//!
//! [`World`] is the truth. `shell`, `driver` and `lan` stand between it and the nodes, as the
//! daemon, the kernel and the wires do on a router. `check` watches.

mod agenda;
pub mod campaign;
mod check;
mod crowd;
mod dice;
mod driver;
mod fault;
mod internet;
mod lan;
mod logs;
mod progress;
mod record;
mod shell;
mod steering;
mod stranger;
mod summary;
mod wiretap;
pub mod world;

use airpact::node::{Event, Node, Sabotage};
use airpact::wifi::Access;
use airpact_coordinator::time::{Duration, Instant};

pub use check::{Cause, Change, Invariant, Violation};
pub use fault::Fault;
pub use internet::Internet;
pub use lan::{Lan, Weather};
pub use progress::Progress;
pub use record::{Clock, Deed, Line, Record};
pub use steering::Steer;
pub use summary::Summary;
pub use wiretap::Mishap;
pub use world::World;

use agenda::Agenda;
use check::Checker;
use dice::Dice;
use driver::{Driver, Step};
use shell::Daemon;
use wiretap::Ambush;
use world::Activity;

/// The console's commands that change nothing.
pub fn queries() -> impl Iterator<Item = &'static str> {
    let names = airpact::console::COMMANDS.iter().map(|&(name, _)| name);
    names.filter(|name| !matches!(*name, "pause" | "resume" | "revert"))
}

/// Every run starts at noon.
const START_MINUTE: u64 = 12 * 60;
const MINUTE: Duration = Duration::from_mins(1);

/// Something that is due on the agenda. Routers, radios and clients are named by index.
enum Happening {
    /// A node's deadline has come.
    Wake(usize),
    /// An event for one life of a router's daemon.
    Answer(usize, u32, Event),
    /// A datagram reaches a router, whichever daemon runs there.
    Arrival(usize, Event),
    /// procd starts a router's daemon.
    Start(usize),
    /// A stalled daemon runs on.
    Thaw(usize),
    /// A radio finishes something that it began in this epoch.
    Step(usize, u32, Step),
    /// A radio passes up beacons, if this spell of overhearing still lasts.
    Overhear(usize, u32),
    /// A radio may use a channel again after radar.
    BanEnds(usize, u8, Access),
    /// The next spell of a client's day.
    Live(usize),
    /// A client has looked round for a radio.
    SearchEnds(usize),
    /// A client goes from one radio to another.
    Roam(usize, usize, usize),
    /// Time is up for the nodes to settle.
    Settled,
    /// Another minute has passed.
    Minute,
    Fault(Box<Fault>),
}

/// One run.
pub struct Simulation {
    /// The truth.
    pub world: World,
    /// The wired network.
    pub lan: Lan,
    /// The network between sites.
    pub internet: Internet,
    /// What has happened.
    pub record: Record,
    /// The safeguard that is switched off in each daemon that starts, to test the checker.
    pub sabotage: Option<Sabotage>,
    agenda: Agenda<Happening>,
    dice: Dice,
    checker: Checker,
    /// One for each router.
    daemons: Vec<Option<Daemon>>,
    /// How many minutes each router's time of day is off.
    clock_errors: Vec<i32>,
    /// One for each radio.
    drivers: Vec<Driver>,
    /// Whether each client is looking for a radio.
    searching: Vec<bool>,
    ambush: Ambush,
}

impl Simulation {
    /// A run in which airpact is about to start, within five seconds, on each router of `world`
    /// that has power. Their radios are already serving their clients.
    pub fn new(world: World, seed: u64) -> Self {
        logs::catch();
        let mut simulation = Self {
            lan: Lan::new(world.routers.len()),
            internet: Internet::default(),
            record: Record::new(&world),
            sabotage: None,
            agenda: Agenda::new(),
            dice: Dice::new(seed),
            checker: Checker::new(&world),
            daemons: world.routers.iter().map(|_| None).collect(),
            clock_errors: vec![0; world.routers.len()],
            drivers: vec![Driver::default(); world.radios.len()],
            searching: vec![false; world.clients.len()],
            ambush: Ambush::default(),
            world,
        };
        simulation.begin();
        simulation
    }

    fn begin(&mut self) {
        for radio in &mut self.world.radios {
            if self.world.routers[radio.router].powered {
                (radio.activity, radio.power_limit) =
                    (Activity::Serving(radio.home), radio.home_tx);
            }
        }
        (0..self.world.clients.len()).for_each(|client| self.live(client));
        for router in 0..self.world.routers.len() {
            self.agenda.after(self.dice.secs(0..=5), Happening::Start(router));
        }
        self.record.begin(&self.world);
        self.agenda.after(MINUTE, Happening::Minute);
    }

    /// The virtual time since the run began.
    pub fn now(&self) -> Instant {
        self.agenda.now()
    }

    /// The node that runs on `router`.
    pub fn node(&self, router: usize) -> Option<&Node> {
        self.daemons[router].as_ref().map(|daemon| &daemon.node)
    }

    /// Lets `span` pass.
    ///
    /// # Errors
    /// It stops at the first step that breaks an invariant.
    pub fn run_for(&mut self, span: Duration) -> Result<(), Violation> {
        let end = self.now() + span;
        loop {
            self.checker.verdict()?;
            let Some(happening) = self.agenda.next_by(end) else { return Ok(()) };
            self.record.steps += 1;
            self.take_step(happening);
        }
    }

    fn take_step(&mut self, happening: Happening) {
        match happening {
            Happening::Wake(router) => self.wake(router),
            Happening::Answer(router, life, event) => {
                if self.daemons[router].as_ref().is_some_and(|daemon| daemon.life == life) {
                    self.deliver(router, event);
                }
            }
            Happening::Arrival(router, event) => self.deliver(router, event),
            Happening::Start(router) => self.start_daemon(router),
            Happening::Thaw(router) => self.thaw(router),
            Happening::Step(radio, epoch, step) => self.finish_step(radio, epoch, step),
            Happening::Overhear(radio, spell) => self.pass_up_beacons(radio, spell),
            Happening::BanEnds(radio, number, access) => self.end_ban(radio, number, access),
            Happening::Live(client) => self.live(client),
            Happening::SearchEnds(client) => {
                self.searching[client] = false;
                self.roam(client);
            }
            Happening::Roam(client, from, to) => self.roam_between(client, from, to),
            Happening::Settled => self.check_leadership(),
            Happening::Minute => self.mark_minute(),
            Happening::Fault(fault) => self.inject(*fault),
        }
    }

    fn mark_minute(&mut self) {
        (0..self.world.routers.len()).for_each(|router| self.tell_time(router));
        (0..self.world.radios.len()).for_each(|radio| self.look_for_jam(radio));
        self.check_leadership();
        self.agenda.after(MINUTE, Happening::Minute);
    }

    /// The true time of day, in minutes after midnight.
    pub fn minute_of_day(&self) -> u16 {
        ((START_MINUTE + self.now().millis() / MINUTE.millis()) % (24 * 60)) as u16
    }
}
