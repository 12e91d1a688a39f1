//! Changes of channel and power.

use airpact_coordinator::id::{Mac, RadioId};
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::Instant;
use airpact_coordinator::units::Dbm;
use log::warn;

use super::{Air, find};
use crate::node::{Event, Refusal};

impl Air {
    pub(super) fn switch(&mut self, id: RadioId, channel: Channel) {
        if let Some(scan) = self.scans.iter_mut().find(|scan| scan.radio == id) {
            scan.then_switch = Some(channel);
            return;
        }
        let radio = find(&self.radios, id);
        let asked =
            radio.and_then(|radio| self.hostapd.switch(id, &radio.interface_names(), channel));
        self.report_tuning(id, asked);
    }

    pub(super) fn restart(&mut self, id: RadioId, channel: Channel) {
        let radio = find(&self.radios, id);
        let asked =
            radio.and_then(|radio| self.hostapd.restart(id, &radio.interface_names(), channel));
        self.report_tuning(id, asked);
    }

    /// Success means only that hostapd has begun, so it is not passed on.
    pub(super) fn report_tuning(&mut self, id: RadioId, outcome: Result<(), Refusal>) {
        if let Err(why) = outcome {
            self.events.push(Event::SwitchFailed(id, why));
        }
    }

    pub(super) fn set_power(&mut self, now: Instant, id: RadioId, limit: Option<Dbm>) {
        let Ok((radio, kernel)) = self.reach(id) else { return };
        for (target, limit) in radio.power_settings(limit) {
            if let Err(error) = kernel.set_power(target, limit) {
                warn!("{}: cannot set the power: {error}", radio.state.name);
            }
        }
        // The kernel announces no change of power.
        self.schedule.changed(now);
    }

    /// Only the interface that has the station accepts the request. It may have just left.
    pub(super) fn set_station_power(&mut self, id: RadioId, mac: Mac, limit: Option<Dbm>) {
        let Ok((radio, kernel)) = self.reach(id) else { return };
        for ap in &radio.aps {
            match kernel.set_station_power(ap.index, mac, limit) {
                Ok(()) => return,
                Err(error) if error.raw_os_error() == Some(libc::ENOENT) => {}
                Err(error) => return warn!("{}: cannot set the power for {mac}: {error}", ap.name),
            }
        }
    }
}
