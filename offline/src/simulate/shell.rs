//! The router's shell, played for a real node: it feeds it events and the time, and carries out
//! its actions.

use airpact::console::{self, Command, Format};
use airpact::node::federation::Input;
use airpact::node::{Action, Event, Node};
use airpact_coordinator::id::RadioId;
use airpact_coordinator::time::{Duration, Instant};

use super::world::Activity;
use super::{Happening, Simulation, logs};

/// What one slice of planning takes on a router's CPU.
const SLICE: Duration = Duration::from_millis(20);
/// How long procd waits before it starts a daemon again.
pub(super) const RESPAWN: Duration = Duration::from_secs(5);
/// How long a write to flash takes.
const FLASH_WRITE: Duration = Duration::from_millis(50);
/// How many events wait for a stalled daemon before the kernel drops the rest.
const BACKLOG: usize = 200;

/// A running `airpact run`.
pub struct Daemon {
    /// The real thing.
    pub node: Node,
    /// Tells it from the daemons that ran on its router before.
    pub life: u32,
    /// When it started, and what its clock said then.
    started: (Instant, Instant),
    /// When it is next woken.
    alarm: Instant,
    /// Whether its CPU is still working off the last tick.
    in_slice: bool,
    /// What came in while it was stalled; `None` while it runs.
    pub backlog: Option<Vec<Event>>,
    /// How many more actions it lives to carry out.
    pub fuse: Option<u32>,
}

impl Daemon {
    /// What its monotonic clock says at the virtual time `now`.
    pub fn clock(&self, now: Instant) -> Instant {
        self.started.1 + (now - self.started.0)
    }
}

impl Simulation {
    /// Starts the daemon of `router`, unless it runs or the router has no power.
    pub(super) fn start_daemon(&mut self, router: usize) {
        let truth = &self.world.routers[router];
        if !truth.powered || self.daemons[router].is_some() {
            return;
        }
        let clock = Instant::from_millis(self.dice.among(0..=60_000).into());
        let saved = truth.flash.state.as_deref();
        let mut node = Node::new(truth.config.clone(), saved, self.dice.bytes(), clock);
        if let Some(file) = truth.flash.links.clone() {
            node.handle(clock, Event::Federation(Input::File(file)));
        }
        self.sabotage.iter().for_each(|&safeguard| node.sabotage(safeguard));
        self.record.routers[router].starts += 1;
        self.daemons[router] = Some(Daemon {
            node,
            life: self.record.routers[router].starts,
            started: (self.now(), clock),
            alarm: Instant::NEVER,
            in_slice: false,
            backlog: None,
            fuse: None,
        });
        self.checker.saw_start(router, &self.world);
        self.disturb();
        self.tell_time(router);
        self.carry_out(router);
    }

    /// Ends the daemon of `router` as `kill -9` does.
    pub(super) fn kill_daemon(&mut self, router: usize) {
        if self.daemons[router].take().is_some() {
            for radio in self.world.routers[router].radios.clone() {
                self.overhear(radio, false);
            }
            self.disturb();
        }
    }

    /// Ends the daemon of `router`, which procd then starts again.
    pub(super) fn crash(&mut self, router: usize) {
        if self.daemons[router].is_some() {
            self.kill_daemon(router);
            self.agenda.after(RESPAWN, Happening::Start(router));
        }
    }

    /// Sends the daemon that now runs on `router` an event after `delay`.
    pub(super) fn tell(&mut self, router: usize, delay: Duration, event: Event) {
        if let Some(daemon) = &self.daemons[router] {
            self.agenda.after(delay, Happening::Answer(router, daemon.life, event));
        }
    }

    pub(super) fn tell_time(&mut self, router: usize) {
        let minute = i32::from(self.minute_of_day()) + self.clock_errors[router];
        self.tell(router, Duration::ZERO, Event::TimeOfDay(minute.rem_euclid(24 * 60) as u16));
    }

    pub(super) fn report_radios(&mut self, router: usize) {
        self.interview(router);
        let radios = self.world.routers[router].radios.iter().map(|&it| &self.world.radios[it]);
        let present = radios.filter(|radio| radio.activity != Activity::Gone);
        let event = Event::Radios(present.map(|radio| radio.state()).collect());
        self.tell(router, Duration::ZERO, event);
    }

    /// Hands the node of `router` an event.
    pub(super) fn deliver(&mut self, router: usize, event: Event) {
        let Some(daemon) = &mut self.daemons[router] else { return };
        if let Some(backlog) = &mut daemon.backlog {
            if backlog.len() < BACKLOG || !matches!(event, Event::Datagram(..)) {
                backlog.push(event);
            }
            return;
        }
        if let Event::Datagram(_, datagram) = &event {
            self.checker.saw_arrival(self.agenda.now(), router, datagram);
        }
        daemon.node.handle(daemon.clock(self.agenda.now()), event);
        self.carry_out(router);
    }

    /// Lets a stalled daemon run on.
    pub(super) fn thaw(&mut self, router: usize) {
        let Some(daemon) = &mut self.daemons[router] else { return };
        let Some(backlog) = daemon.backlog.take() else { return };
        (daemon.alarm, daemon.in_slice) = (self.agenda.now(), false);
        self.checker.saw_thaw(self.agenda.now(), router);
        self.disturb();
        // Which of its timers and its sockets it turns to first is up to the reactor.
        if self.dice.chance(50) {
            self.wake(router);
        }
        for event in backlog {
            self.deliver(router, event);
        }
        self.wake(router);
    }

    pub(super) fn wake(&mut self, router: usize) {
        let now = self.now();
        let Some(daemon) = &mut self.daemons[router] else { return };
        if daemon.alarm != now || daemon.backlog.is_some() {
            return;
        }
        let clock = daemon.clock(now);
        (daemon.alarm, daemon.in_slice) = (Instant::NEVER, false);
        if daemon.node.deadline() <= clock {
            daemon.node.tick(clock);
            let busy = daemon.node.deadline() <= clock;
            daemon.in_slice = busy;
            if busy {
                daemon.alarm = now + SLICE;
                self.agenda.after(SLICE, Happening::Wake(router));
                self.record.routers[router].slices += 1;
            }
            self.checker.saw_tick(router, busy);
        }
        self.carry_out(router);
    }

    /// Carries out what the node of `router` has asked for, and sets its alarm.
    pub(super) fn carry_out(&mut self, router: usize) {
        let now = self.now();
        let mut count = 0;
        logs::drain(|line| self.note_log(router, line));
        while let Some(daemon) = self.daemons[router].as_mut().filter(|it| it.backlog.is_none()) {
            let Some(action) = daemon.node.poll_action() else {
                let wait = daemon.node.deadline() - daemon.clock(now);
                if now + wait < daemon.alarm && !daemon.in_slice {
                    daemon.alarm = now + wait;
                    self.agenda.after(wait, Happening::Wake(router));
                }
                break;
            };
            count += 1;
            match &mut daemon.fuse {
                Some(0) => self.blow_fuse(router),
                fuse => {
                    *fuse = fuse.map(|actions| actions - 1);
                    self.perform(router, action);
                }
            }
        }
        self.check_step(router, count);
    }

    fn blow_fuse(&mut self, router: usize) {
        self.note(format!("{} crashes", self.world.routers[router].config.name));
        self.crash(router);
    }

    fn perform(&mut self, router: usize, action: Action) {
        self.check_action(router, &action);
        self.record.keep(self.agenda.now(), router, &action);
        let radios = &self.world.routers[router].radios;
        let radio = |id: RadioId| radios[usize::from(id.0)];
        match action {
            Action::ReadRadios => self.report_radios(router),
            Action::ReadCounters(id) => self.read_counters(radio(id)),
            Action::Scan(id, channels) => self.scan(radio(id), channels),
            Action::Overhear(id, on) => self.overhear(radio(id), on),
            Action::Switch(id, to) | Action::Restart(id, to) => {
                let (radio, announce) = (radio(id), matches!(action, Action::Switch(..)));
                let change = self.judge_change(radio, to);
                if if announce { self.switch(radio, to) } else { self.restart(radio, to) } {
                    self.check_change(change);
                }
            }
            Action::SetPower(id, limit) => self.set_power(radio(id), limit),
            Action::SetStationPower(id, mac, tx) => self.set_station_power(radio(id), mac, tx),
            Action::Steering(bssid, command) => self.command_bss(router, bssid, &command),
            Action::Send(destination, bytes) => self.send(router, destination, bytes),
            Action::Federation(request) => self.serve_link_request(router, request),
            Action::Save(bytes) => {
                let flash = &mut self.world.routers[router].flash;
                let saved = flash.writable;
                if saved {
                    flash.state = Some(bytes);
                }
                self.tell(router, FLASH_WRITE, Event::Saved(saved));
            }
        }
    }

    /// Types `command` at the console of `router`. There is no answer if its daemon does not run
    /// or there is no such command.
    pub fn console(&mut self, router: usize, command: &str, format: Format) -> Option<String> {
        let now = self.now();
        let daemon = self.daemons[router].as_mut().filter(|daemon| daemon.backlog.is_none())?;
        let clock = daemon.clock(now);
        let answer = console::answer(&mut daemon.node, clock, Command::parse(command)?, format);
        self.checker.saw_command(now, router, command, &self.world);
        self.check_text(router, &answer);
        self.carry_out(router);
        Some(answer)
    }
}
