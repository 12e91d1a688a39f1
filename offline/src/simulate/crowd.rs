//! The clients' day: they come, go, move, and find another radio when theirs fails them.

use airpact_coordinator::id::Mac;
use airpact_coordinator::time::Duration;

use super::world::Rhythm;
use super::{Happening, Simulation};

/// How long a client takes to find and join a radio.
const SEARCH: Duration = Duration::from_secs(3);
/// How long it waits before it searches again, having found none.
const SEARCH_AGAIN: Duration = Duration::from_secs(20);
/// The percentage of its spells after which a client moves.
const RESTLESSNESS: u32 = 20;
/// The percentage of its spells after which a client with a random address draws a new one.
const NEW_ADDRESS: u32 = 5;

impl Simulation {
    /// Begins the next spell of a client's day, in which it keeps to one spot and one demand.
    pub(super) fn live(&mut self, index: usize) {
        let hour = u32::from(self.minute_of_day()) / 60;
        self.count_traffic_of(index);
        let (client, dice) = (&mut self.world.clients[index], &mut self.dice);
        let appetite = client.rhythm.appetite(hour);
        let (arrives, was_at) = (client.spot.is_none(), client.spot);
        if arrives || dice.chance(RESTLESSNESS) {
            client.spot = Some(dice.pick(&client.haunts));
        }
        client.spot = client.spot.filter(|_| appetite.is_some());
        if client.spot != was_at && client.haunts.len() > 1 {
            client.walked_at = self.agenda.now();
        }
        let whim = if client.rhythm == Rhythm::Constant { 100 } else { dice.among(20..=120) };
        let demand = u64::from(client.peak_kbps) * u64::from(appetite.unwrap_or(0) * whim) / 10_000;
        client.demand_kbps = u32::try_from(demand).unwrap_or(u32::MAX);
        let renamed = client.random_mac && (arrives || dice.chance(NEW_ADDRESS));
        if renamed {
            client.mac = Mac(dice.bytes());
            client.mac.0[0] = client.mac.0[0] & 0xfc | 2;
        }
        if renamed || appetite.is_none() {
            self.world.associate(self.agenda.now(), index, None);
        }
        self.probe(index);
        self.roam(index);
        self.agenda.after(self.dice.secs(300..=1800), Happening::Live(index));
    }

    /// Lets a client take the radio that it prefers.
    pub(super) fn roam(&mut self, client: usize) {
        let choice = self.world.preferred_radio(client);
        if choice != self.world.clients[client].radio {
            self.world.associate(self.now(), client, choice);
        }
        match choice {
            Some(radio) => self.world.reckon_airtime(radio),
            None if self.world.clients[client].spot.is_some() => self.search(client, SEARCH_AGAIN),
            None => {}
        }
    }

    fn search(&mut self, client: usize, delay: Duration) {
        if !std::mem::replace(&mut self.searching[client], true) {
            self.agenda.after(delay, Happening::SearchEnds(client));
        }
    }

    fn count_traffic_of(&mut self, client: usize) {
        if let Some(radio) = self.world.clients[client].radio {
            self.world.count_traffic(self.now(), radio, &mut self.dice);
        }
    }

    /// After a change to `radio`: the clients that can no longer use it are dropped, and the
    /// others think again.
    pub(super) fn review_clients(&mut self, radio: usize) {
        for client in self.world.radios[radio].clients.clone() {
            match self.world.client_signal(client, radio) {
                Some(_) => self.search(client, SEARCH),
                None => self.drop_client(client, radio),
            }
        }
        self.world.reckon_airtime(radio);
    }

    pub(super) fn drop_clients(&mut self, radio: usize) {
        if !self.world.radios[radio].clients.is_empty() {
            self.note(format!("{} loses its clients to a scan", self.world.radio_name(radio)));
        }
        for client in self.world.radios[radio].clients.clone() {
            self.drop_client(client, radio);
        }
    }

    pub(super) fn drop_client(&mut self, client: usize, radio: usize) {
        self.record.radios[radio].dropped_clients += 1;
        self.world.associate(self.now(), client, None);
        self.search(client, SEARCH);
    }
}
