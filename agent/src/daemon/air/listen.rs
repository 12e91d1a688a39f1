//! Scans, overheard beacons and counters.

use airpact_coordinator::id::RadioId;
use airpact_coordinator::spectrum::{Channel, ChannelSet};
use airpact_coordinator::time::{Duration, Instant};

use super::{Air, find, refusal};
use crate::daemon::clock;
use crate::nl80211::KernelEvent;
use crate::node::{Event, Refusal};
use crate::wifi::Beacon;

/// How long a scan's end may take to be announced, beyond the time for each channel.
const SCAN_PATIENCE: Duration = Duration::from_secs(5);
/// Several times the longest dwell and rest of any driver.
const CHANNEL_PATIENCE: Duration = Duration::from_secs(2);
/// The kernel ages its results in ticks of up to 10 ms.
const AGE_TOLERANCE_MS: u64 = 20;
/// Of a flood of invented beacons, only the loudest are kept.
const MAX_BEACONS: usize = 512;

/// A scan of ours that is under way.
pub(super) struct Scan {
    pub radio: RadioId,
    interface: u32,
    channels: ChannelSet,
    started: Instant,
    pub give_up: Instant,
    /// A switch that waits for it, since the kernel refuses one during a scan.
    pub then_switch: Option<Channel>,
}

impl Air {
    pub(super) fn scan(&mut self, now: Instant, id: RadioId, channels: ChannelSet) {
        let started = self.reach(id).and_then(|(radio, kernel)| {
            let (interface, started) = (radio.scanner(), clock::now());
            let outcome = kernel.scan(interface, radio.state.band, &channels);
            outcome.map_err(|error| refusal(radio, "scan", &error))?;
            let give_up = now + SCAN_PATIENCE + CHANNEL_PATIENCE * channels.iter().count() as u32;
            Ok(Scan { radio: id, interface, channels, started, give_up, then_switch: None })
        });
        match started {
            Ok(scan) => self.scans.push(scan),
            Err(why) => self.events.push(Event::ScanFailed(id, why)),
        }
    }

    /// The scans of hostapd and of the owner's tools are announced too, and are passed over.
    pub(super) fn on_scan_done(&mut self, interface: u32, covered: ChannelSet) {
        let is_ours = |scan: &Scan| {
            scan.interface == interface
                && covered.iter().all(|number| scan.channels.contains(number))
        };
        let Some(at) = self.scans.iter().position(is_ours) else { return };
        let (radio, started) = (self.scans[at].radio, self.scans[at].started);
        let heard = self.heard_since(radio, interface, started);
        self.end_scan(at, heard.map(|beacons| Event::Scanned { radio, covered, beacons }));
        self.read_survey(radio);
    }

    pub(super) fn on_scan_aborted(&mut self, interface: u32) {
        if let Some(at) = self.scans.iter().position(|scan| scan.interface == interface) {
            self.end_scan(at, Err(Refusal::Failed));
        }
    }

    pub(super) fn expire_scans(&mut self, now: Instant) {
        while let Some(at) = self.scans.iter().position(|scan| scan.give_up <= now) {
            self.end_scan(at, Err(Refusal::Unreachable));
        }
    }

    fn end_scan(&mut self, at: usize, outcome: Result<Event, Refusal>) {
        let scan = self.scans.remove(at);
        self.events.push(outcome.unwrap_or_else(|why| Event::ScanFailed(scan.radio, why)));
        if let Some(channel) = scan.then_switch {
            self.switch(scan.radio, channel);
        }
    }

    /// The kernel's cache also holds half a minute of earlier results. Flushing it would take them
    /// from other programs too, so they are told by their age.
    fn heard_since(
        &mut self,
        id: RadioId,
        interface: u32,
        start: Instant,
    ) -> Result<Vec<Beacon>, Refusal> {
        let (radio, kernel) = self.reach(id)?;
        let mut beacons = Vec::new();
        let outcome = kernel.scan_results(interface, &mut |cached| {
            let fresh =
                u64::from(cached.age_ms) <= (clock::now() - start).millis() + AGE_TOLERANCE_MS;
            if fresh && cached.beacon.channel.band() == radio.state.band {
                keep_loudest(&mut beacons, cached.beacon);
            }
        });
        outcome.map(|()| beacons).map_err(|error| refusal(radio, "read a scan", &error))
    }

    pub(super) fn overhear(&mut self, id: RadioId, on: bool) {
        self.overhearing.retain(|(other, _)| *other != id);
        if let Some((radio, kernel)) = self.reach(id).ok().filter(|_| on) {
            let monitor = kernel.overhear(radio.wiphy).map_err(|e| refusal(radio, "overhear", &e));
            self.overhearing.extend(monitor.ok().map(|monitor| (id, monitor)));
        }
    }

    pub(super) fn take_overheard(&mut self) {
        for (id, monitor) in &self.overhearing {
            // The socket gets the beacons of every radio of the wiphy.
            let band = find(&self.radios, *id).map(|radio| radio.state.band);
            for event in monitor.take() {
                match event {
                    KernelEvent::Beacon(beacon) if Ok(beacon.channel.band()) == band => {
                        self.events.push(Event::Overheard(*id, beacon));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Half a list of stations would pass for clients leaving, so after an error none is given.
    pub(super) fn read_counters(&mut self, id: RadioId) {
        let Ok((radio, kernel)) = self.reach(id) else { return };
        let mut stations = Vec::new();
        let mut interfaces = radio.aps.iter().chain(&radio.vlans);
        let whole = interfaces.all(|interface| match kernel.stations(interface, &mut stations) {
            // A VLAN interface goes with its last station.
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {
                radio.vlans.contains(interface)
            }
            outcome => outcome.map_err(|error| refusal(radio, "list stations", &error)).is_ok(),
        });
        if whole {
            self.events.push(Event::Stations(id, stations));
        }
        self.read_survey(id);
    }

    /// A driver without a survey gives an empty one.
    fn read_survey(&mut self, id: RadioId) {
        let Ok((radio, kernel)) = self.reach(id) else { return };
        let survey = kernel.survey(radio.scanner(), radio.state.band, radio.rx_time);
        self.events.push(Event::Survey(id, survey.unwrap_or_default()));
    }
}

fn keep_loudest(beacons: &mut Vec<Beacon>, beacon: Beacon) {
    if beacons.len() < MAX_BEACONS {
        beacons.push(beacon);
    } else if let Some(faintest) = beacons.iter_mut().min_by_key(|kept| kept.signal) {
        if faintest.signal < beacon.signal {
            *faintest = beacon;
        }
    }
}
