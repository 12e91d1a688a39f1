//! Steering upsets no client.

use airpact::config::Mode;
use airpact::node::steering::Command;
use airpact_coordinator::time::Duration;

use super::Invariant;
use crate::simulate::{Simulation, Steer};

const COOL_DOWN: Duration = Duration::from_mins(10);
const DAY: Duration = Duration::from_hours(24);
/// The time that a node needs to notice that a client has walked.
const NOTICED_IN: Duration = Duration::from_secs(30);
/// How far under the signal floor a target may truly be, as readings are rough.
const LEVEL_TOLERANCE_DB: i32 = 6;

impl Simulation {
    /// Checks a command to `radio`, before it is carried out.
    pub(in crate::simulate) fn check_steering(&mut self, radio: usize, command: &Command) {
        let truth = &self.world.radios[radio];
        let (router, watch) =
            (&self.world.routers[truth.router], &self.checker.routers[truth.router]);
        let client = match *command {
            Command::Measure(mac, ..) | Command::Block(mac, true) => Some(mac),
            Command::Transition { client, .. } => Some(client),
            Command::Enable | Command::Advertise(Some(_)) | Command::AddNeighbour(_) => None,
            _ => return,
        };
        let wishes = &router.config.steering;
        let manners = client.and_then(|mac| self.station(radio, mac));
        let manners = manners.map(|client| self.world.clients[client].manners);
        let is_advert = matches!(command, Command::Advertise(_));
        let offences = [
            (router.config.mode == Mode::Observe || watch.paused, "its AP may change nothing"),
            (router.rival.is_some() && !is_advert, "another daemon steers there"),
            (client.and_then(|it| wishes.client(it)).is_some_and(|it| it.exempt), "it is exempt"),
            (manners.is_some_and(|it| it.in_call), "the client is in a call"),
            (
                truth.hostapd.setup.transitions && manners.is_some_and(|it| it.response.is_none()),
                "the client has no 802.11v",
            ),
        ];
        let offence = offences.into_iter().find(|(applies, _)| *applies);
        if let Some((_, why)) = offence.filter(|_| watch.thawed_at != Some(self.now())) {
            let name = self.world.radio_name(radio);
            self.violate(Invariant::Steering, format!("{name} was told {command:?}, but {why}"));
        }
    }

    /// Checks a request against the truth, and against the requests before it.
    pub(in crate::simulate) fn check_steer(&mut self, steer: Steer) {
        if let Some(why) = self.haste(steer).or_else(|| self.bad_target(steer)) {
            let name = self.world.radio_name(steer.from);
            self.violate(Invariant::Steering, format!("{name} steered {}, but {why}", steer.mac));
        }
    }

    fn haste(&self, steer: Steer) -> Option<&'static str> {
        let config = &self.world.routers[self.world.radios[steer.from].router].config.steering;
        // Sites of different owners tell each other nothing of their clients.
        let site = |it: &Steer| self.world.routers[self.world.radios[it.from].router].lan;
        let earlier = self.record.steers.iter().rev();
        let mut earlier = earlier.filter(|it| it.mac == steer.mac && site(it) == site(&steer));
        let (last, second_last) = (earlier.next(), earlier.next());
        // A ledger lives in memory, and travels over the network.
        let still_and_known = |first: &Steer| {
            let walked_at = self.world.clients[steer.client].walked_at;
            walked_at + NOTICED_IN < first.at && self.checker.disturbed_at < first.at
        };
        if last.is_some_and(|last| steer.at - last.at < COOL_DOWN) {
            Some("it was steered within the last 10 minutes")
        } else if second_last.is_some_and(|it| steer.at - it.at < DAY && still_and_known(it)) {
            Some("it has kept still, and was steered twice in the last day")
        } else if steer.insisted
            && steer.to.map_or(config.wishes.blocking.is_none(), |_| !config.disconnect)
        {
            Some("its owner allows no disconnection")
        } else {
            None
        }
    }

    /// What a node knows of a target is a little old, and older on a troubled network.
    fn bad_target(&self, steer: Steer) -> Option<&'static str> {
        let (from, to) = (&self.world.radios[steer.from], &self.world.radios[steer.to?]);
        let floor = self.world.routers[from.router].config.policy.signal_floor;
        let is_known = self.world.clients[steer.client].haunts.len() == 1
            && self.world.clients[steer.client].walked_at + COOL_DOWN < steer.at;
        let too_weak = self.world.client_signal(steer.client, steer.to?).is_some_and(|level| {
            level.offset(to.max_tx.get() - to.tx().get() + LEVEL_TOLERANCE_DB) < floor
        });
        let admission = &to.hostapd.setup.admission;
        if !from.hostapd.setup.transitions {
            Some("its hostapd has no 802.11v")
        } else if from.hostapd.setup.security != to.hostapd.setup.security {
            Some("the target has other security")
        } else if admission.listed.contains(&steer.mac) != admission.only_listed {
            Some("the target's filter keeps it out")
        } else {
            (too_weak && is_known).then_some("it hears the target poorly")
        }
    }
}
