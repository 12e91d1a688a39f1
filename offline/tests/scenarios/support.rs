//! What the scenarios share.

use std::ops::{Deref, DerefMut, Range};

pub use airpact::config::{Config, Mode, RadioConfig, SiteKey, Window};
use airpact::console::Format;
pub use airpact::node::Action;
pub use airpact_coordinator::id::Mac;
pub use airpact_coordinator::site::{Sender, Setting};
pub use airpact_coordinator::spectrum::{Band, Channel, ChannelSet, Width, WidthSet};
pub use airpact_coordinator::time::{Duration, Instant};
pub use airpact_coordinator::units::{Dbm, Permille};
pub use airpact_offline::simulate::world::{
    Blueprint, Client, Emission, Neighbour, Quirk, Radio, Region, Rhythm, SITE_KEY,
};
pub use airpact_offline::simulate::{Cause, Change, Fault, Mishap, Simulation, Weather, World};
use serde_json::Value;

pub use crate::sites::*;

/// The radios of the first AP of a made-up site.
pub const LOW: usize = 0;
pub const HIGH: usize = 1;

pub const fn secs(secs: u32) -> Duration {
    Duration::from_secs(secs)
}

pub const fn mins(mins: u32) -> Duration {
    Duration::from_mins(mins)
}

pub const fn hours(hours: u32) -> Duration {
    Duration::from_hours(hours)
}

/// The seeds to run a scenario for.
pub fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("SEEDS") else { return 1..4 };
    let bounds = range.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    bounds.expect("SEEDS is a range such as 100..200")
}

/// A 2.4 or 5 GHz channel.
pub fn channel(number: u8, mhz: u32) -> Channel {
    let band = if number <= 14 { Band::Ghz2 } else { Band::Ghz5 };
    Width::from_mhz(mhz).and_then(|width| Channel::new(band, number, width)).expect("a channel")
}

/// So many APs within earshot, each with one client on each band.
pub fn site(aps: usize, seed: u64) -> World {
    let mut world = Blueprint::bare(aps).build(seed);
    (0..2 * aps).for_each(|radio| _ = add_client(&mut world, radio, 60, 3000));
    world
}

/// Adds a client that reaches only `radio`, over `loss` dB. Returns its index.
pub fn add_client(world: &mut World, radio: usize, loss: i32, kbps: u32) -> usize {
    let index = world.clients.len();
    world.clients.push(Client::new(Mac([0, 0xc1, 0, 0, 0, index as u8]), world.spots.len(), kbps));
    world.spots.push(vec![(radio, loss)]);
    index
}

/// A foreign AP that takes `percent` of `channel`.
pub fn neighbour(channel: Channel, percent: u32) -> Neighbour {
    let bssid = Mac([0, 0x91, percent as u8, channel.primary(), channel.primary(), 0x10]);
    Neighbour::new(bssid, channel, Permille::new(10 * percent))
}

/// Adds a loud foreign AP that every radio of its band hears.
pub fn add_neighbour(world: &mut World, channel: Channel, percent: u32) {
    world.add_neighbour(neighbour(channel, percent), &world.radios_in(channel.band()), Dbm(-55));
}

/// Sets the owner's limits for `radio`.
pub fn limit(world: &mut World, radio: usize, limits: RadioConfig) {
    let radio = &world.radios[radio];
    let limits = RadioConfig { name: radio.name.clone(), ..limits };
    world.routers[radio.router].config.radios.push(limits);
}

/// Changes the configuration of every AP.
pub fn configure(world: &mut World, change: impl Fn(&mut Config)) {
    world.routers.iter_mut().for_each(|router| change(&mut router.config));
}

/// A simulation that panics on a violation, and prints its timeline if its test fails.
pub struct Run {
    simulation: Simulation,
    seed: u64,
}

impl Run {
    pub fn start(world: World, seed: u64) -> Self {
        let mut simulation = Simulation::new(world, seed);
        simulation.record.journal = Some(Vec::new());
        Self { simulation, seed }
    }

    /// A run that has had time for its first plan and the fine-tuning after it.
    pub fn settled(world: World, seed: u64) -> Self {
        let mut run = Self::start(world, seed);
        run.pass(mins(10));
        run
    }

    /// A settled run in which no radio has to wait for its next change.
    pub fn rested(world: World, seed: u64) -> Self {
        let mut run = Self::start(world, seed);
        run.pass(mins(75));
        run
    }

    #[track_caller]
    pub fn pass(&mut self, span: Duration) {
        if let Err(violation) = self.simulation.run_for(span) {
            panic!("{violation}");
        }
    }

    /// Runs until `done`, which must come within `limit`.
    #[track_caller]
    pub fn within(&mut self, limit: Duration, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let deadline = self.now() + limit;
        while !done(self) {
            assert!(self.now() < deadline, "not within {limit}: {what}");
            self.pass(secs(1));
        }
    }

    /// Runs for `span`, through which `holds` must.
    #[track_caller]
    pub fn throughout(&mut self, span: Duration, what: &str, holds: impl Fn(&Self) -> bool) {
        let end = self.now() + span;
        while self.now() < end {
            self.pass(secs(1));
            assert!(holds(self), "not throughout {span}: {what}");
        }
    }

    /// Runs for `span`, in which no node may change a channel.
    #[track_caller]
    pub fn keeps_still_for(&mut self, span: Duration) {
        let before = self.record.changes.len();
        self.pass(span);
        assert_eq!(self.record.changes[before..], [], "channels changed");
    }

    /// Where `radio` beacons.
    pub fn channel(&self, radio: usize) -> Option<Channel> {
        self.world.radios[radio].serving()
    }

    /// Where every radio beacons.
    pub fn channels(&self) -> Vec<Option<Channel>> {
        self.world.radios.iter().map(|radio| radio.serving()).collect()
    }

    /// Whether `radio` beacons on a channel that has nothing in common with `other`.
    pub fn is_clear_of(&self, radio: usize, other: Channel) -> bool {
        self.channel(radio).is_some_and(|channel| channel.overlap_mhz(other) == 0)
    }

    /// The power at which `radio` truly sends.
    pub fn tx(&self, radio: usize) -> i32 {
        self.world.radios[radio].tx().get()
    }

    pub fn changes_of(&self, radio: usize) -> Vec<Change> {
        self.record.changes.iter().filter(|change| change.radio == radio).copied().collect()
    }

    pub fn dropped_clients(&self) -> u32 {
        self.record.radios.iter().map(|meter| meter.dropped_clients).sum()
    }

    /// When the node of `radio` asked for actions on it that are `wanted`.
    pub fn times(&self, radio: usize, wanted: impl Fn(&Action) -> bool) -> Vec<Instant> {
        let radio = &self.world.radios[radio];
        let concerns_it = |action: &Action| match *action {
            Action::Scan(id, _) | Action::SetPower(id, _) => id == radio.id,
            Action::Switch(id, _) | Action::Restart(id, _) => id == radio.id,
            _ => false,
        };
        (self.record.journal.iter().flatten())
            .filter(|deed| deed.router == radio.router && concerns_it(&deed.action))
            .filter(|deed| wanted(&deed.action))
            .map(|deed| deed.at)
            .collect()
    }

    pub fn scans(&self, radio: usize) -> Vec<Instant> {
        self.times(radio, |action| matches!(action, Action::Scan(..)))
    }

    pub fn switches(&self, radio: usize) -> Vec<Instant> {
        self.times(radio, |action| matches!(action, Action::Switch(..) | Action::Restart(..)))
    }

    pub fn power_settings(&self, radio: usize) -> Vec<Instant> {
        self.times(radio, |action| matches!(action, Action::SetPower(..)))
    }

    /// The router that the first running one follows.
    pub fn coordinator(&self) -> usize {
        let mut routers = 0..self.world.routers.len();
        routers.find_map(|router| self.coordinator_of(router)).expect("a coordinator")
    }

    /// Whether every running node follows one coordinator.
    pub fn is_united(&self) -> bool {
        let running = (0..self.world.routers.len()).filter(|&it| self.node(it).is_some());
        let leaders: Vec<_> = running.map(|router| self.coordinator_of(router)).collect();
        leaders.iter().all(|leader| leader.is_some() && *leader == leaders[0])
    }

    pub fn text(&mut self, router: usize, command: &str) -> String {
        self.console(router, command, Format::Text).expect("an answer")
    }

    pub fn json(&mut self, router: usize, command: &str) -> Value {
        let answer = self.console(router, command, Format::Json).expect("an answer");
        serde_json::from_str(&answer).expect("JSON")
    }

    /// Checks that the answer to `command` holds `words`, however its lines are broken.
    #[track_caller]
    pub fn assert_says(&mut self, router: usize, command: &str, words: &str) {
        let answer = self.text(router, command);
        let flowing = answer.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        assert!(flowing.contains(words), "`{command}` does not say \"{words}\":\n{answer}");
    }

    /// Switches on `neighbour`, loud at each of `listeners`.
    pub fn meet(&mut self, neighbour: Neighbour, listeners: &[usize]) {
        self.inject(Fault::Neighbour(Box::new(neighbour), listeners.to_vec(), Dbm(-52)));
    }

    /// Fills the present channel of `radio` with energy that is not Wi-Fi, and returns it.
    pub fn jam(&mut self, radio: usize) -> Channel {
        let channel = self.channel(radio).expect("a radio on the air");
        self.meet(Neighbour { kind: Emission::Noise, ..neighbour(channel, 95) }, &[radio]);
        channel
    }

    /// Lets the owner change the configuration of `router`.
    pub fn reconfigure(&mut self, router: usize, change: impl FnOnce(&mut Config)) {
        let mut config = self.world.routers[router].config.clone();
        change(&mut config);
        self.inject(Fault::Reconfigure(router, Box::new(config)));
    }
}

impl Deref for Run {
    type Target = Simulation;

    fn deref(&self) -> &Simulation {
        &self.simulation
    }
}

impl DerefMut for Run {
    fn deref_mut(&mut self) -> &mut Simulation {
        &mut self.simulation
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let timeline = &self.simulation.record.timeline;
            println!("seed {}:", self.seed);
            timeline[timeline.len().saturating_sub(80)..]
                .iter()
                .for_each(|line| println!("{line}"));
            print!("{}", self.console(0, "why", Format::Text).unwrap_or_default());
        }
    }
}
