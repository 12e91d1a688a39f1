//! Carries out steering's commands, and turns what hostapd says into its inputs.

use std::path::Path;

use airpact_coordinator::id::Mac;
use airpact_coordinator::time::{Duration, Instant};

use super::{Air, processes};
use crate::daemon::clock;
use crate::hostapd::steering::{self, Conf, Filter, INTERVIEW, Question, WATCH_PROBES};
use crate::hostapd::{Notice, Purpose};
use crate::node::steering::{Command, Input, Setup};
use crate::node::{Event, Refusal};

/// procd kills a daemon that takes five seconds to stop.
const FLUSH_PATIENCE: Duration = Duration::from_secs(2);
const PROC: &str = "/proc";
const RIVALS_EVERY: Duration = Duration::from_mins(1);
/// A reload can change a BSS, and make hostapd forget what it was told, without any event.
const INTERVIEW_EVERY: Duration = Duration::from_mins(5);

/// What hostapd has told of one BSS.
#[derive(Default)]
struct Bss {
    interface: String,
    bssid: Mac,
    security: u32,
    transitions: bool,
    denied: Vec<Mac>,
    owners_elements: Option<Vec<u8>>,
}

#[derive(Default)]
pub(super) struct Steer {
    bsses: Vec<Bss>,
    rivals_at: Instant,
    interview_at: Instant,
    /// The client that is being turned away, whose entry in the filter is no leftover.
    blocked: Option<Mac>,
    /// Whether hostapd is left alone, since another process steers.
    looks_on: bool,
}

#[cfg(feature = "extras")]
impl Steer {
    pub fn onlooker() -> Self {
        Self { looks_on: true, ..Self::default() }
    }
}

impl Air {
    pub(super) fn steer(&mut self, bssid: Mac, command: &Command) {
        let mut own = self.radios.iter().flat_map(|radio| &radio.state.bsses);
        let Some(own) = own.find(|bss| bss.bssid == bssid) else { return };
        let known = self.steer.bsses.iter().find(|bss| bss.interface == own.interface);
        let elements = known.and_then(|bss| bss.owners_elements.as_deref());
        match *command {
            Command::Advertise(_) if elements.is_none() => return,
            Command::Block(client, blocked) => self.steer.blocked = blocked.then_some(client),
            _ => {}
        }
        for (question, line) in steering::lines(command, &own.ssid, elements.unwrap_or_default()) {
            // What is lost here is timed out, or sent again after the next interview.
            let purpose = question.map_or(Purpose::Unchecked, Purpose::Steering);
            let _ = self.hostapd.request(&own.interface, purpose, line);
        }
    }

    /// Looks again at what can change without a word. The daemon wakes often enough for it.
    pub(super) fn watch_steering(&mut self, now: Instant) {
        if self.steer.rivals_at <= now {
            self.steer.rivals_at = now + RIVALS_EVERY;
            self.events.push(Event::Steering(Input::Rival(processes::rival(Path::new(PROC)))));
        }
        if self.steer.interview_at <= now {
            self.steer.interview_at = now + INTERVIEW_EVERY;
            self.steer.bsses.retain(|bss| self.hostapd.link(&bss.interface).is_some());
            for place in 0..self.steer.bsses.len() {
                self.interview(&self.steer.bsses[place].interface.clone());
            }
        }
    }

    /// Waits, but not for long, until hostapd has taken all that is queued for it.
    pub fn flush(&mut self) {
        let give_up = clock::now() + FLUSH_PATIENCE;
        loop {
            self.hostapd.poll(clock::now());
            if self.hostapd.is_idle() || give_up <= clock::now() {
                return;
            }
            clock::wait(give_up.min(self.hostapd.deadline()), &|cx| self.hostapd.is_ready(cx));
        }
    }

    fn interview(&mut self, interface: &str) {
        if self.steer.looks_on {
            return;
        }
        let _ = self.hostapd.request(interface, Purpose::Unchecked, WATCH_PROBES.into());
        for (question, line) in INTERVIEW {
            let _ = self.hostapd.request(interface, Purpose::Steering(question), line.into());
        }
    }

    pub(super) fn on_steering_notice(&mut self, notice: &Notice) {
        let input = match notice {
            Notice::Attached(interface) => return self.interview(interface),
            Notice::Event { interface, text } if text.starts_with("AP-ENABLED") => {
                return self.interview(interface);
            }
            Notice::Event { interface, text } => {
                let bss = self.steer.bsses.iter().find(|bss| bss.interface == *interface);
                bss.and_then(|bss| steering::event(bss.bssid, text))
            }
            Notice::Reply { interface, purpose: Purpose::Steering(question), reply } => {
                self.on_reply(interface, *question, reply.as_deref().map_err(|why| *why))
            }
            _ => None,
        };
        if let Some(input) = input {
            self.events.push(Event::Steering(input));
        }
    }

    fn on_reply(
        &mut self,
        interface: &str,
        question: Question,
        reply: Result<&str, Refusal>,
    ) -> Option<Input> {
        if reply == Err(Refusal::Unreachable) {
            return None;
        }
        let (text, bsses) = (reply.unwrap_or_default(), &mut self.steer.bsses);
        if question == Question::Identity && bsses.iter().all(|bss| bss.interface != interface) {
            bsses.push(Bss { interface: interface.into(), ..Bss::default() });
        }
        let bss = bsses.iter_mut().find(|bss| bss.interface == interface)?;
        match question {
            Question::Identity => (bss.bssid, bss.security) = steering::identity(text)?,
            Question::Transitions => bss.transitions = reply != Err(Refusal::Unsupported),
            Question::Denied => {
                let Filter { owners, blocked } = Filter::parse(text);
                bss.denied = owners;
                // A daemon before this one died while it was turning these away.
                for client in blocked.into_iter().filter(|&it| Some(it) != self.steer.blocked) {
                    for (_, line) in steering::lines(&Command::Block(client, false), &[], &[]) {
                        let _ = self.hostapd.request(interface, Purpose::Unchecked, line);
                    }
                }
            }
            Question::Accepted => {
                let conf =
                    processes::hostapd_conf(Path::new(PROC), self.hostapd.directory(), interface);
                let setup = bss.conclude(conf.unwrap_or_default(), Filter::parse(text).owners);
                return Some(Input::Bss(bss.bssid, setup));
            }
            Question::Abilities(mac) => {
                return Some(Input::Abilities(mac, steering::abilities(text)?));
            }
            Question::Measurement(mac) => return reply.err().map(|_| Input::CannotMeasure(mac)),
        }
        None
    }
}

impl Bss {
    fn conclude(&mut self, conf: Conf, accepted: Vec<Mac>) -> Setup {
        let setup = Setup {
            security: self.security,
            transitions: self.transitions,
            advertises: conf.elements.is_some(),
            max_stations: conf.max_stations,
            max_radio_stations: conf.max_radio_stations,
            admission: conf.admission(std::mem::take(&mut self.denied), accepted),
        };
        self.owners_elements = conf.elements;
        setup
    }
}
