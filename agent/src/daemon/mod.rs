//! The daemon: one loop that feeds the node and carries out what it asks.
//!
//! Each turn takes a bounded batch from every socket, gives the node one slice of work, and sleeps
//! only if nothing is due. No source can hold up another, and nothing waits for another program.

pub mod air;
pub mod clock;
pub mod control;
pub mod lan;
#[cfg(feature = "federation")]
mod link_port;
#[cfg(feature = "federation")]
mod links;
mod requests;
mod signals;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use airpact_coordinator::time::{Duration, Instant};
use log::{info, warn};

use crate::config::{Config, Reading};
use crate::node::{Action, Event, Node};
use crate::{files, sys};
use air::Air;
use clock::WallClock;
use control::Control;
use lan::Lan;
use signals::{Signal, Signals};

/// The state file's name in its directory.
const STATE_FILE: &str = "state";
/// Far more than the node ever saves.
const MAX_STATE_BYTES: u32 = 256 * 1024;
const TIME_OF_DAY_INTERVAL: Duration = Duration::from_mins(1);

/// Runs until a signal ends it. The error is why it could not start.
pub fn run(config_path: &Path, socket: Option<&Path>) -> Result<(), String> {
    let config = read_config(config_path)?;
    let entropy = sys::random().map_err(|error| format!("no random numbers: {error}"))?;
    sys::create_privately();
    let signals = Signals::catch().map_err(|error| format!("cannot catch signals: {error}"))?;
    let mut socket_path = socket.unwrap_or(&config.socket).to_owned();
    let mut control = Control::open(&socket_path)?;
    info!("airpact {} started", env!("CARGO_PKG_VERSION"));
    let mut daemon = Daemon::new(config_path, config, entropy);
    #[cfg(feature = "federation")]
    daemon.read_links();
    loop {
        match signals.take() {
            Some(Signal::Stop) => break,
            Some(Signal::Reload) => drop(daemon.reload(clock::now())),
            None => {}
        }
        daemon.turn();
        control.poll(clock::now(), &mut |request| daemon.answer(request));
        if socket.is_none() && socket_path != daemon.socket {
            socket_path.clone_from(&daemon.socket);
            match Control::open(&socket_path) {
                Ok(moved) => control = moved,
                Err(error) => warn!("{error}; the console stays where it was"),
            }
        }
        clock::wait(daemon.deadline().min(control.deadline()), &|cx| {
            #[cfg(feature = "federation")]
            if daemon.link_port.is_ready(cx) {
                return true;
            }
            signals.is_ready(cx)
                || control.is_ready(cx)
                || daemon.air.is_ready(cx)
                || daemon.lan.is_ready(cx)
        });
    }
    // What a `revert` just before the signal asked of hostapd must still go out.
    daemon.air.poll(clock::now());
    #[cfg(feature = "steering")]
    {
        daemon.node.withdraw();
        daemon.perform_actions();
        daemon.air.flush();
    }
    info!("stopped");
    Ok(())
}

struct Daemon {
    node: Box<Node>,
    air: Air,
    lan: Lan,
    #[cfg(feature = "federation")]
    link_port: link_port::LinkPort,
    config_path: PathBuf,
    socket: PathBuf,
    state_path: PathBuf,
    wall_clock: WallClock,
    tell_time_at: Instant,
}

impl Daemon {
    fn new(config_path: &Path, config: Config, entropy: [u8; 32]) -> Self {
        let state_path = config.state_dir.join(STATE_FILE);
        let saved = files::read(&state_path, MAX_STATE_BYTES).inspect_err(|error| {
            if error.kind() != ErrorKind::NotFound {
                warn!("cannot read {}: {error}; starting afresh", state_path.display());
            }
        });
        let mut lan = Lan::default();
        lan.configure(&config);
        Self {
            air: Air::new(&config),
            lan,
            #[cfg(feature = "federation")]
            link_port: Default::default(),
            config_path: std::env::current_dir().unwrap_or_default().join(config_path),
            socket: config.socket.clone(),
            state_path,
            wall_clock: WallClock::from_environment(),
            tell_time_at: Instant::default(),
            node: Box::new(Node::new(config, saved.as_deref().ok(), entropy, clock::now())),
        }
    }

    fn turn(&mut self) {
        for event in self.air.poll(clock::now()) {
            self.node.handle(clock::now(), event);
        }
        let now = clock::now();
        self.lan.poll(now, &mut |from, bytes| {
            self.node.handle(now, Event::Datagram(from, bytes.into()))
        });
        #[cfg(feature = "federation")]
        self.poll_links(now);
        if self.tell_time_at <= now {
            self.tell_time_at = now + TIME_OF_DAY_INTERVAL;
            if let Some(minute) = self.wall_clock.minute_of_day() {
                self.node.handle(now, Event::TimeOfDay(minute));
            }
        }
        if self.node.deadline() <= now {
            self.node.tick(now);
        }
        self.perform_actions();
    }

    fn perform_actions(&mut self) {
        while let Some(action) = self.node.poll_action() {
            match action {
                Action::Send(destination, datagram) => self.lan.send(destination, &datagram),
                Action::Save(state) => self.save(&state),
                #[cfg(feature = "federation")]
                Action::Federation(request) => self.serve_links(request),
                _ => self.air.perform(clock::now(), &action),
            }
        }
    }

    fn save(&mut self, state: &[u8]) {
        let outcome = files::replace(&self.state_path, state);
        if let Err(error) = &outcome {
            warn!("cannot write {}: {error}", self.state_path.display());
        }
        self.node.handle(clock::now(), Event::Saved(outcome.is_ok()));
    }

    fn deadline(&self) -> Instant {
        self.node
            .deadline()
            .min(self.air.deadline())
            .min(self.lan.deadline())
            .min(self.tell_time_at)
    }

    fn reload(&mut self, now: Instant) -> Result<(), String> {
        let config = read_config(&self.config_path).inspect_err(|error| {
            warn!("{error}; keeping the configuration as it was");
        })?;
        info!("configuration read again");
        self.air.configure(now, &config);
        self.lan.configure(&config);
        self.socket.clone_from(&config.socket);
        self.state_path = config.state_dir.join(STATE_FILE);
        self.node.handle(now, Event::Reconfigured(Box::new(config)));
        Ok(())
    }
}

fn read_config(path: &Path) -> Result<Config, String> {
    let Reading { mut config, error, warnings } = Reading::of_file(path);
    if let Some(error) = error {
        return Err(error.in_file(path));
    }
    for warning in warnings {
        warn!("{}", warning.in_file(path));
    }
    if config.key.is_some() && files::is_open_to_others(path) {
        warn!("other users can read the key; run: chmod 600 {}", path.display());
    }
    if config.name.is_empty() {
        config.name = files::setting("/proc/sys/kernel/hostname").unwrap_or_default();
    }
    Ok(config)
}
