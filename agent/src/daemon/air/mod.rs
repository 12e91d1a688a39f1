//! The router's radios: carries out the node's actions on them, and turns what the kernel and
//! hostapd say into its events.

mod apply;
mod inventory;
mod listen;
#[cfg(feature = "steering")]
pub(crate) mod processes;
mod refresh;
#[cfg(feature = "steering")]
mod steer;

use std::io;
use std::path::PathBuf;
use std::task::Context;

use airpact_coordinator::id::RadioId;
use airpact_coordinator::time::Instant;
use log::{debug, warn};

pub use inventory::Radio;

use crate::config::Config;
use crate::hostapd::{self, Hostapd, Notice, Purpose};
use crate::nl80211::{KernelEvent, Monitor, Nl80211};
use crate::node::{Action, Event, Refusal};
use listen::Scan;
use refresh::Schedule;

/// Everything between the node and the radios.
pub struct Air {
    /// `None` while the kernel has no nl80211.
    kernel: Option<Kernel>,
    hostapd: Hostapd,
    wireless: PathBuf,
    radios: Vec<Radio>,
    /// The name of each radio id that has been given out.
    names: Vec<String>,
    schedule: Schedule,
    scans: Vec<Scan>,
    overhearing: Vec<(RadioId, Monitor)>,
    /// What was wrong at the last reading, so that each trouble is logged once.
    complaints: Vec<String>,
    events: Vec<Event>,
    #[cfg(feature = "steering")]
    steer: steer::Steer,
}

struct Kernel {
    requests: Nl80211,
    announcements: Monitor,
}

impl Air {
    /// Reads the radios at the first poll.
    pub fn new(config: &Config) -> Self {
        Self {
            kernel: None,
            hostapd: Hostapd::new(&config.hostapd_dir),
            wireless: config.wireless.clone(),
            radios: Vec::new(),
            names: Vec::new(),
            schedule: Schedule::new(),
            scans: Vec::new(),
            overhearing: Vec::new(),
            complaints: Vec::new(),
            events: Vec::new(),
            #[cfg(feature = "steering")]
            steer: steer::Steer::default(),
        }
    }

    /// Like [`Self::new`], but it only asks. Steering's first acts would undo the daemon's.
    #[cfg(feature = "extras")]
    pub(crate) fn onlooker(config: &Config) -> Self {
        Self {
            #[cfg(feature = "steering")]
            steer: steer::Steer::onlooker(),
            ..Self::new(config)
        }
    }

    /// Follows a new configuration.
    pub fn configure(&mut self, now: Instant, config: &Config) {
        if self.hostapd.directory() != config.hostapd_dir {
            self.hostapd = Hostapd::new(&config.hostapd_dir);
        }
        self.wireless.clone_from(&config.wireless);
        self.schedule.changed(now);
    }

    /// The radios as last read.
    pub fn radios(&self) -> &[Radio] {
        &self.radios
    }

    /// Carries out an action, if it concerns the radios.
    pub fn perform(&mut self, now: Instant, action: &Action) {
        match *action {
            Action::ReadRadios => self.schedule.asked(now),
            Action::ReadCounters(id) => self.read_counters(id),
            Action::Scan(id, channels) => self.scan(now, id, channels),
            Action::Overhear(id, on) => self.overhear(id, on),
            Action::Switch(id, channel) => self.switch(id, channel),
            Action::Restart(id, channel) => self.restart(id, channel),
            Action::SetPower(id, limit) => self.set_power(now, id, limit),
            Action::SetStationPower(id, mac, limit) => self.set_station_power(id, mac, limit),
            #[cfg(feature = "steering")]
            Action::Steering(bssid, ref command) => self.steer(bssid, command),
            _ => {}
        }
    }

    /// Does what is due, without waiting, and returns what happened since the last poll.
    pub fn poll(&mut self, now: Instant) -> Vec<Event> {
        let announced = self.kernel.as_ref().map(|kernel| kernel.announcements.take());
        for event in announced.unwrap_or_default() {
            self.on_kernel_event(now, event);
        }
        for notice in self.hostapd.poll(now) {
            #[cfg(feature = "steering")]
            self.on_steering_notice(&notice);
            self.on_notice(now, notice);
        }
        #[cfg(feature = "steering")]
        self.watch_steering(now);
        self.take_overheard();
        self.expire_scans(now);
        self.refresh(now);
        std::mem::take(&mut self.events)
    }

    /// When to poll at the latest.
    pub fn deadline(&self) -> Instant {
        let others = self.schedule.deadline().min(self.hostapd.deadline());
        let idle = self.scans.iter().map(|scan| scan.give_up).fold(others, Instant::min);
        if self.events.is_empty() { idle } else { Instant::default() }
    }

    /// Whether something may have come. If not, `cx` is woken when it does.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.kernel.as_ref().is_some_and(|kernel| kernel.announcements.is_ready(cx))
            || self.overhearing.iter().any(|(_, monitor)| monitor.is_ready(cx))
            || self.hostapd.is_ready(cx)
    }

    fn on_kernel_event(&mut self, now: Instant, event: KernelEvent) {
        match event {
            KernelEvent::Changed => self.schedule.changed(now),
            KernelEvent::ScanDone(interface, covered) => self.on_scan_done(interface, covered),
            KernelEvent::ScanAborted(interface) => self.on_scan_aborted(interface),
            KernelEvent::Radar(wiphy, channel) => {
                for radio in &self.radios {
                    if (radio.wiphy, radio.state.band) == (wiphy, channel.band()) {
                        self.events.push(Event::Radar(radio.state.id, channel));
                    }
                }
                self.schedule.changed(now);
            }
            KernelEvent::Beacon(_) => {}
        }
    }

    fn on_notice(&mut self, now: Instant, notice: Notice) {
        match notice {
            Notice::StatusChanged => self.schedule.status_changed(now),
            Notice::Event { interface, text } if hostapd::changes_radio(&text) => {
                debug!("{interface}: {text}");
                self.schedule.changed(now);
            }
            Notice::Reply { purpose: Purpose::Tune(id), reply, .. } => {
                self.report_tuning(id, reply.map(drop));
                self.schedule.changed(now);
            }
            _ => {}
        }
    }

    /// A radio, with the connection to act on it.
    fn reach(&mut self, id: RadioId) -> Result<(&Radio, &mut Nl80211), Refusal> {
        let requests = self.kernel.as_mut().map(|kernel| &mut kernel.requests);
        find(&self.radios, id).ok().zip(requests).ok_or(Refusal::Unreachable)
    }
}

fn find(radios: &[Radio], id: RadioId) -> Result<&Radio, Refusal> {
    radios.iter().find(|radio| radio.state.id == id).ok_or(Refusal::Unreachable)
}

/// What the kernel's error means to the node. One that the node cannot tell apart is logged.
fn refusal(radio: &Radio, attempt: &str, error: &io::Error) -> Refusal {
    let name = &radio.state.name;
    match error.raw_os_error() {
        Some(libc::EBUSY | libc::EALREADY) => Refusal::Busy,
        Some(libc::EOPNOTSUPP) => Refusal::Unsupported,
        Some(libc::ENODEV | libc::ENETDOWN) => Refusal::Unreachable,
        _ => {
            warn!("{name}: cannot {attempt}: {error}");
            Refusal::Failed
        }
    }
}
