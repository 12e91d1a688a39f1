//! When and how the radios are read.
//!
//! A reading has two steps: hostapd is asked for its status, and when it has answered or had its
//! chance, the kernel and UCI are read. So what the node gets is never older than hostapd's delay.

use std::io::{self, ErrorKind};

use airpact_coordinator::id::RadioId;
use airpact_coordinator::time::{Duration, Instant};
use log::warn;

use super::inventory::Facts;
use super::{Air, Kernel, Radio};
use crate::nl80211::{Nl80211, Role};
use crate::node::Event;
use crate::sys;
use crate::wireless::{self, Identity};

/// A change comes as a burst of announcements, which one reading covers.
const SETTLE: Duration = Duration::from_millis(100);
/// How long a reading waits for hostapd.
const STATUS_WAIT: Duration = Duration::from_secs(1);
/// Nothing announces a new hostapd, so after a change the radios are looked at again this soon,
const FIRST_RECHECK: Duration = Duration::from_secs(1);
/// then twice as late each time, up to this.
const LAST_RECHECK: Duration = Duration::from_secs(30);
/// The ids given out before those of vanished radios are used again.
const MAX_IDS: usize = 32;

pub(super) struct Schedule {
    /// When the next reading starts.
    due: Instant,
    /// While hostapd is being asked: when the reading goes on without it.
    asking_until: Option<Instant>,
    recheck: Duration,
    /// Whether the node wants to hear even if nothing has changed.
    owed: bool,
}

impl Schedule {
    pub fn new() -> Self {
        Self { due: Instant::default(), asking_until: None, recheck: FIRST_RECHECK, owed: true }
    }

    pub fn asked(&mut self, now: Instant) {
        self.owed = true;
        if self.asking_until.is_none() {
            self.due = now;
        }
    }

    pub fn changed(&mut self, now: Instant) {
        self.due = self.due.min(now + SETTLE);
        self.recheck = FIRST_RECHECK;
    }

    /// A reading that is under way will see the new status anyway.
    pub fn status_changed(&mut self, now: Instant) {
        if self.asking_until.is_none() {
            self.changed(now);
        }
    }

    pub fn deadline(&self) -> Instant {
        self.asking_until.unwrap_or(self.due)
    }

    fn start(&mut self, now: Instant) {
        (self.asking_until, self.due) = (Some(now + STATUS_WAIT), now + self.recheck);
        self.recheck = (self.recheck * 2).min(LAST_RECHECK);
    }
}

impl Air {
    /// Takes the next step of a reading, if one is due.
    pub(super) fn refresh(&mut self, now: Instant) {
        if self.schedule.asking_until.is_none() && self.schedule.due <= now {
            self.schedule.start(now);
            if let Err(error) = self.ask_hostapd() {
                return self.lose_kernel(now, &error);
            }
        }
        let waits = |until| now < until && self.hostapd.awaits_status();
        if self.schedule.asking_until.is_some_and(|until| !waits(until)) {
            self.schedule.asking_until = None;
            let mut complaints = Vec::new();
            match self.read_radios(&mut complaints) {
                Ok(radios) => self.publish(radios, complaints),
                Err(error) => self.lose_kernel(now, &error),
            }
        }
    }

    fn connection(&mut self) -> io::Result<&mut Nl80211> {
        let kernel = match self.kernel.take() {
            Some(kernel) => kernel,
            None => {
                let requests = Nl80211::open()?;
                Kernel { announcements: requests.monitor()?, requests }
            }
        };
        Ok(&mut self.kernel.insert(kernel).requests)
    }

    /// A connection that failed once, as when the drivers were reloaded, is made again. Only if
    /// that fails too are the radios given up.
    fn lose_kernel(&mut self, now: Instant, error: &io::Error) {
        self.schedule.asking_until = None;
        if self.kernel.take().is_some() {
            warn!("cannot read the radios: {error}");
            self.schedule.due = self.schedule.due.min(now + FIRST_RECHECK);
        } else {
            self.hostapd.track(&[]);
            let complaint = "this kernel has no nl80211, so there are no radios to manage";
            self.publish(Vec::new(), vec![complaint.into()]);
        }
    }

    fn ask_hostapd(&mut self) -> io::Result<()> {
        let interfaces = self.connection()?.interfaces()?;
        let candidates = interfaces.iter().filter(|i| matches!(i.role, Role::Ap | Role::Backhaul));
        self.hostapd
            .track(&candidates.map(|interface| interface.name.as_str()).collect::<Vec<_>>());
        Ok(())
    }

    fn read_radios(&mut self, complaints: &mut Vec<String>) -> io::Result<Vec<Radio>> {
        let requests = self.connection()?;
        let (wiphys, interfaces) = (&requests.wiphys()?, &requests.interfaces()?);
        let sections = &wireless::read(&self.wireless).unwrap_or_else(|error| {
            complaints.push(format!("cannot read {}: {error}", self.wireless.display()));
            Vec::new()
        });
        let mut down = Vec::new();
        if interfaces.iter().any(|interface| interface.role == Role::Backhaul) {
            down.extend(
                sys::interface_addresses().into_iter().filter(|a| !a.up).map(|a| a.interface),
            );
        }
        let identities = &wiphys.iter().map(Identity::of).collect::<Vec<_>>();
        let (down, hostapd, before) = (&down, &self.hostapd, &self.radios);
        let radios =
            Facts { wiphys, identities, interfaces, down, hostapd, sections, before }.radios();
        for bss in radios.iter().flat_map(|radio| &radio.state.bsses).filter(|bss| !bss.controlled)
        {
            complaints.push(self.hostapd_trouble(&bss.interface));
        }
        Ok(radios)
    }

    /// Why hostapd cannot be reached for an interface, in words.
    pub fn hostapd_trouble(&self, interface: &str) -> String {
        let why = match self.hostapd.link(interface).and_then(|link| link.trouble) {
            Some(ErrorKind::NotFound) => "is missing",
            Some(ErrorKind::PermissionDenied) => "is closed to this user",
            Some(ErrorKind::ConnectionRefused) => "has no hostapd behind it",
            _ => "gives no answer",
        };
        format!("hostapd's socket {} {why}", self.hostapd.directory().join(interface).display())
    }

    fn publish(&mut self, mut radios: Vec<Radio>, complaints: Vec<String>) {
        for complaint in complaints.iter().filter(|complaint| !self.complaints.contains(complaint))
        {
            warn!("{complaint}");
        }
        self.complaints = complaints;
        assign_ids(&mut self.names, &mut radios);
        let same = |a: &Radio, b: &Radio| a.state == b.state;
        let unchanged = radios.len() == self.radios.len()
            && radios.iter().zip(&self.radios).all(|(a, b)| same(a, b));
        if std::mem::take(&mut self.schedule.owed) || !unchanged {
            self.events
                .push(Event::Radios(radios.iter().map(|radio| radio.state.clone()).collect()));
        }
        self.radios = radios;
        self.overhearing.retain(|(id, _)| super::find(&self.radios, *id).is_ok());
    }
}

/// A name keeps its id while its radio is gone, until the ids run out.
fn assign_ids(names: &mut Vec<String>, radios: &mut Vec<Radio>) {
    radios.truncate(MAX_IDS);
    for at in 0..radios.len() {
        let name = &radios[at].state.name;
        let id = names.iter().position(|known| known == name).unwrap_or_else(|| {
            let is_gone = |known: &String| radios.iter().all(|radio| radio.state.name != *known);
            let reused = names.iter().position(is_gone).filter(|_| names.len() == MAX_IDS);
            match reused {
                Some(id) => names[id].clone_from(name),
                None => names.push(name.clone()),
            }
            reused.unwrap_or(names.len() - 1)
        });
        radios[at].state.id = RadioId(id as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rechecks_slow_down_until_something_changes() {
        let mut schedule = Schedule::new();
        let mut gaps = Vec::new();
        for reading in 0..9 {
            let now = schedule.due;
            schedule.start(now);
            if reading == 6 {
                schedule.changed(now);
            }
            gaps.push((schedule.due - now).millis());
        }
        assert_eq!(gaps, [1000, 2000, 4000, 8000, 16_000, 30_000, 100, 1000, 2000]);
    }
}
