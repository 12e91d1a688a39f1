//! hostapd and the clients, played for a node's steering.

use airpact::node::Event;
use airpact::node::steering::{Abilities, Command, Input};
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::dice::Dice;
use super::world::{Activity, Client, Manners, Memory, Response};
use super::{Happening, Simulation, World};

const INTERVIEW_EVERY: Duration = Duration::from_mins(5);
const ANSWER: Duration = Duration::from_millis(200);
const RETURNS_AFTER: Duration = Duration::from_mins(1);
/// hostapd's `ap_max_inactivity`.
const GHOST_STAYS: Duration = Duration::from_mins(5);
/// The 802.11v status for "no suitable candidate".
const NO_CANDIDATE: u8 = 7;
/// The most by which a client's reading of a level is off, in dB.
const READING_ERROR_DB: u32 = 2;

/// A node asked a client to move, or turned it away. Clients and radios are named by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Steer {
    /// When.
    pub at: Instant,
    /// Whom.
    pub client: usize,
    /// Its address then.
    pub mac: Mac,
    /// Where it was.
    pub from: usize,
    /// Where to, unless it was turned away.
    pub to: Option<usize>,
    /// Whether it was to be disconnected if it stayed.
    pub insisted: bool,
}

/// Packs a few hungry clients round the first spot of `world`, so that there is reason to steer.
pub(super) fn add_crowd(world: &mut World, dice: &mut Dice) {
    for place in 0..if world.spots.is_empty() { 0 } else { dice.among(3..=8) } {
        let mut client = Client::new(Mac([0, 0xc2, 0, 0, 0, place as u8]), 0, 40_000);
        client.manners = Manners::mixed(dice.index(11));
        if dice.chance(10) {
            (client.manners.in_call, client.peak_kbps) = (true, 2000);
        }
        world.clients.push(client);
    }
}

impl Simulation {
    fn tell_steering(&mut self, radio: usize, delay: Duration, input: Input) {
        self.tell(self.world.radios[radio].router, delay, Event::Steering(input));
    }

    /// Tells the daemon of `router` how its BSSes are set up, as often as the real shell does.
    pub(super) fn interview(&mut self, router: usize) {
        let (now, life) = (self.now(), self.record.routers[router].starts);
        for radio in self.world.routers[router].radios.clone() {
            let truth = &mut self.world.radios[radio];
            let memory = &mut truth.hostapd.memory;
            memory.ghosts.retain(|&(until, _)| now < until);
            let is_recent = |(by, at): (u32, Instant)| by == life && now - at < INTERVIEW_EVERY;
            if truth.activity == Activity::Gone {
                *memory = Memory::default();
            } else if !memory.interviewed.is_some_and(is_recent) {
                if memory.interviewed.replace((life, now)).is_none_or(|(by, _)| by != life) {
                    memory.blocked = None;
                }
                let (setup, rival) =
                    (truth.hostapd.setup.clone(), self.world.routers[router].rival);
                for bssid in truth.bssids.clone() {
                    self.tell_steering(radio, Duration::ZERO, Input::Bss(bssid, setup.clone()));
                }
                self.tell_steering(radio, Duration::ZERO, Input::Rival(rival));
            }
        }
    }

    /// Lets a client scan, under its own address and a made-up one.
    pub(super) fn probe(&mut self, client: usize) {
        let Client { mac, manners, spot, .. } = self.world.clients[client];
        let Some(spot) = spot.filter(|_| manners.probes) else { return };
        let made_up = Mac(self.dice.bytes());
        for (radio, _) in self.world.spots[spot].clone() {
            let Some(level) = self.world.uplink_signal(client, radio) else { continue };
            let bssid = self.world.radios[radio].bssids[0];
            for client in [mac, made_up] {
                let signal = level.offset(self.dice.error(READING_ERROR_DB));
                self.tell_steering(radio, Duration::ZERO, Input::Probe { bssid, client, signal });
            }
        }
    }

    pub(super) fn command_bss(&mut self, router: usize, bssid: Mac, command: &Command) {
        let mut radios = self.world.routers[router].radios.iter().copied();
        // Clients and their neighbour lists are played on each radio's first BSS only.
        let Some(radio) = radios.find(|&it| self.world.radios[it].bssids[0] == bssid) else {
            return;
        };
        self.check_steering(radio, command);
        let memory = &mut self.world.radios[radio].hostapd.memory;
        match *command {
            Command::Enable => {}
            Command::Advertise(advert) => memory.advert = advert,
            Command::AddNeighbour(new) => {
                memory.neighbours.retain(|old| old.bssid != new.bssid);
                memory.neighbours.insert(0, new);
            }
            Command::RemoveNeighbour(gone) => memory.neighbours.retain(|old| old.bssid != gone),
            Command::Inquire(mac) => self.inquire(radio, mac),
            Command::Measure(mac, channel, _) => self.measure(radio, mac, channel),
            Command::Transition { client, to, insist } => {
                self.transition(radio, client, self.radio_with(to.bssid), insist);
            }
            Command::Block(mac, blocked) => {
                memory.blocked = blocked.then_some(mac);
                if blocked {
                    self.transition(radio, mac, None, true);
                }
            }
        }
    }

    pub(super) fn radio_with(&self, bssid: Mac) -> Option<usize> {
        self.world.radios.iter().position(|radio| radio.bssids.contains(&bssid))
    }

    pub(super) fn station(&self, radio: usize, mac: Mac) -> Option<usize> {
        self.world.radios[radio]
            .clients
            .iter()
            .copied()
            .find(|&it| self.world.clients[it].mac == mac)
    }

    fn inquire(&mut self, radio: usize, mac: Mac) {
        let Some(client) = self.station(radio, mac) else { return };
        let Manners { response, measures, .. } = self.world.clients[client].manners;
        let abilities = Abilities { transitions: response.is_some(), measures, bands: [true; 3] };
        self.tell_steering(radio, Duration::ZERO, Input::Abilities(mac, abilities));
    }

    fn measure(&mut self, radio: usize, mac: Mac, channel: Channel) {
        let Some(client) =
            self.station(radio, mac).filter(|&it| self.world.clients[it].manners.measures)
        else {
            return self.tell_steering(radio, Duration::ZERO, Input::CannotMeasure(mac));
        };
        self.world.clients[client].measurements += 1;
        self.tell_steering(radio, ANSWER, Input::Report(mac, None));
        for other in self.world.radios_in(channel.band()) {
            let truth = &self.world.radios[other];
            let is_there = truth.serving().is_some_and(|its| its.primary() == channel.primary());
            if let Some(level) = self.world.client_signal(client, other).filter(|_| is_there) {
                let heard = (truth.bssids[0], level.offset(self.dice.error(READING_ERROR_DB)));
                self.tell_steering(radio, ANSWER, Input::Report(mac, Some(heard)));
            }
        }
    }

    fn transition(&mut self, from: usize, mac: Mac, to: Option<usize>, insisted: bool) {
        let Some(client) = self.station(from, mac) else { return };
        let steer = Steer { at: self.now(), client, mac, from, to, insisted };
        self.check_steer(steer);
        self.record.steers.push(steer);
        let reachable = to.filter(|&to| self.world.client_signal(client, to).is_some());
        match (self.world.clients[client].manners.response, reachable) {
            (Some(response @ (Response::Obeys | Response::Returns)), Some(to)) => {
                self.tell_steering(from, ANSWER, Input::Answer(mac, 0));
                self.agenda.after(ANSWER * 2, Happening::Roam(client, from, to));
                if response == Response::Returns {
                    self.agenda.after(RETURNS_AFTER, Happening::Roam(client, to, from));
                }
                return;
            }
            (Some(Response::Ignores) | None, _) => {}
            _ => self.tell_steering(from, ANSWER, Input::Answer(mac, NO_CANDIDATE)),
        }
        if insisted {
            self.drop_client(client, from);
        }
    }

    /// Moves a client that is still on `from`. It does not say goodbye.
    pub(super) fn roam_between(&mut self, client: usize, from: usize, to: usize) {
        let (now, mac) = (self.now(), self.world.clients[client].mac);
        if self.world.clients[client].radio != Some(from)
            || self.world.client_signal(client, to).is_none()
        {
            return;
        }
        if !self.world.admits(to, client) {
            return self.drop_client(client, from);
        }
        for radio in [from, to] {
            self.world.count_traffic(now, radio, &mut self.dice);
        }
        let left = self.world.stations(from, &mut self.dice).into_iter().find(|it| it.mac == mac);
        let ghost = left.map(|station| (now + GHOST_STAYS, station));
        self.world.radios[from].hostapd.memory.ghosts.extend(ghost);
        self.world.associate(now, client, Some(to));
    }
}
