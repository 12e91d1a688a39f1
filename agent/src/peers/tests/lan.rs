//! The virtual LAN.

use std::collections::BTreeMap;

use super::super::*;
use crate::config::SiteKey;

pub const MANAGING: Rank = Rank { managing: true, full_build: true };

/// A host that is no member.
pub const OUTSIDER: SocketAddr = address(999);

pub const fn address(host: u16) -> SocketAddr {
    let [high, low] = host.to_be_bytes();
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::new(10, 0, high, low)), 16820)
}

pub fn keyed(key: u8) -> Config {
    Config { key: Some(SiteKey([key; 32])), ..Config::default() }
}

/// A few seeds, or as many as `AIRPACT_SEEDS` says.
pub fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("AIRPACT_SEEDS").map_or(3, |count| count.parse().unwrap())
}

pub struct Host {
    pub peers: Peers,
    pub config: Config,
    pub address: SocketAddr,
    pub running: bool,
    /// Every output but datagrams.
    pub events: Vec<Output>,
    /// Each leadership that it has held.
    pub history: Vec<Leadership>,
}

pub struct Lan {
    pub seed: u64,
    pub now: Instant,
    pub hosts: Vec<Host>,
    /// The share of datagrams that are lost. A third as many are duplicated.
    pub loss_percent: u32,
    pub max_delay_ms: u32,
    pub multicast: bool,
    pub broadcast: bool,
    /// Directions that carry nothing.
    pub cut: Vec<(usize, usize)>,
    /// Every datagram sent, once recording is on.
    pub recording: Option<Vec<(SocketAddr, Destination, Vec<u8>)>>,
    pub rng: Rng,
    /// How often any host's timer has fired.
    pub wake_ups: u32,
    in_flight: BTreeMap<(Instant, u64), (usize, SocketAddr, Vec<u8>)>,
    sent: u64,
}

impl Lan {
    pub fn new(seed: u64, size: usize) -> Self {
        let mut lan = Self {
            seed,
            now: Instant::default(),
            hosts: Vec::new(),
            loss_percent: 0,
            max_delay_ms: 5,
            multicast: true,
            broadcast: true,
            cut: Vec::new(),
            recording: None,
            rng: Rng::new(seed),
            in_flight: BTreeMap::new(),
            sent: 0,
            wake_ups: 0,
        };
        for _ in 0..size {
            lan.add(keyed(1), MANAGING);
        }
        lan
    }

    /// A site that has settled, and then begins to lose, duplicate and reorder datagrams.
    pub fn lossy(seed: u64, size: usize) -> Self {
        let mut lan = Self::new(seed, size);
        lan.run(20);
        (lan.loss_percent, lan.max_delay_ms) = (30, 200);
        lan.hosts.iter_mut().for_each(|host| host.events.clear());
        lan
    }

    pub fn add(&mut self, config: Config, rank: Rank) -> usize {
        let id = NodeId(self.random());
        self.add_as(id, config, rank)
    }

    pub fn add_as(&mut self, id: NodeId, config: Config, rank: Rank) -> usize {
        let peers = Peers::new(id, &config, rank, self.random(), self.now);
        let (address, events, history) = (address(self.hosts.len() as u16), vec![], vec![]);
        self.hosts.push(Host { peers, config, address, running: true, events, history });
        self.hosts.len() - 1
    }

    pub fn reboot(&mut self, index: usize) {
        let entropy = self.random();
        let host = &mut self.hosts[index];
        host.peers = Peers::new(host.peers.id(), &host.config, MANAGING, entropy, self.now);
        host.running = true;
        host.history.clear();
    }

    pub fn reconfigure(&mut self, index: usize, change: impl FnOnce(&mut Config)) {
        let host = &mut self.hosts[index];
        change(&mut host.config);
        host.peers.reconfigure(self.now, &host.config);
    }

    /// Leaves unicast alone working, with the first host as everyone's static peer.
    pub fn use_static_peer(&mut self) {
        (self.multicast, self.broadcast) = (false, false);
        for index in 1..self.hosts.len() {
            self.reconfigure(index, |config| config.peers = vec![address(0)]);
        }
    }

    /// Cuts the hosts below `boundary` off from the rest.
    pub fn partition(&mut self, boundary: usize) {
        for a in 0..boundary {
            self.cut.extend((boundary..self.hosts.len()).flat_map(|b| [(a, b), (b, a)]));
        }
    }

    pub fn run(&mut self, secs: u32) {
        let end = self.now + Duration::from_secs(secs);
        (0..self.hosts.len()).for_each(|index| self.drain(index));
        loop {
            let running = self.hosts.iter().enumerate().filter(|(_, host)| host.running);
            let timer = running.map(|(index, host)| (host.peers.deadline(), index)).min();
            let (due, index) = timer.unwrap_or((Instant::NEVER, 0));
            let arrival = self.in_flight.keys().next().map_or(Instant::NEVER, |key| key.0);
            self.now = self.now.max(due.min(arrival).min(end));
            if arrival <= self.now {
                self.deliver();
            } else if due <= self.now {
                self.hosts[index].peers.tick(self.now);
                self.wake_ups += 1;
                self.drain(index);
            } else {
                return;
            }
        }
    }

    /// The one coordinator of `group`, which must be among them.
    #[track_caller]
    pub fn coordinator_of(&self, group: impl IntoIterator<Item = usize>) -> usize {
        let group: Vec<_> = group.into_iter().filter(|&index| self.hosts[index].running).collect();
        let views: Vec<_> = group.iter().map(|&i| self.hosts[i].peers.leadership()).collect();
        assert!(views.iter().all(|view| *view == views[0]), "seed {}: {views:?}", self.seed);
        let id = views[0].map(|leadership| leadership.coordinator);
        let found = group.into_iter().find(|&index| Some(self.hosts[index].peers.id()) == id);
        let Some(index) = found else { panic!("seed {}: {id:?} is not there", self.seed) };
        index
    }

    #[track_caller]
    pub fn coordinator(&self) -> usize {
        self.coordinator_of(0..self.hosts.len())
    }

    /// Asserts that every running host counts every other as a member.
    #[track_caller]
    pub fn assert_meshed(&self) {
        let running = || self.hosts.iter().filter(|host| host.running);
        let counts: Vec<_> = running().map(|host| 1 + host.peers.member_ids().count()).collect();
        assert!(counts.iter().all(|&n| n == counts.len()), "seed {}: {counts:?}", self.seed);
    }

    pub fn send(&mut self, from: usize, to: usize, topic: u8, payload: Vec<u8>) {
        let to = self.hosts[to].peers.id();
        self.hosts[from].peers.send(self.now, to, topic, payload);
    }

    pub fn delivered(&self, index: usize) -> Vec<&[u8]> {
        let events = self.hosts[index].events.iter();
        let payloads = events.filter_map(|event| match event {
            Output::Delivered { payload, .. } => Some(&payload[..]),
            _ => None,
        });
        payloads.collect()
    }

    pub fn random<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.rng.next_u32() as u8)
    }

    /// Delivers all that has arrived by now.
    fn deliver(&mut self) {
        while self.in_flight.keys().next().is_some_and(|key| key.0 <= self.now) {
            let (_, (index, from, datagram)) = self.in_flight.pop_first().unwrap();
            if self.hosts[index].running {
                self.hosts[index].peers.receive(self.now, from, &datagram);
                self.drain(index);
            }
        }
    }

    fn drain(&mut self, index: usize) {
        while let Some(output) = self.hosts[index].peers.poll() {
            match output {
                Output::Transmit(to, datagram) => self.transmit(index, to, datagram),
                event => self.hosts[index].events.push(event),
            }
        }
        let host = &mut self.hosts[index];
        let last = host.history.last().copied();
        if let Some(new) = host.peers.leadership().filter(|&new| Some(new) != last) {
            assert!(last.is_none_or(|last| last.term < new.term), "seed {}: stale term", self.seed);
            host.history.push(new);
        }
    }

    fn transmit(&mut self, from: usize, destination: Destination, datagram: Vec<u8>) {
        assert!(datagram.len() <= MAX_DATAGRAM);
        let source = self.hosts[from].address;
        let reached: Vec<_> = match destination {
            Destination::Multicast if !self.multicast => vec![],
            Destination::Broadcast if !self.broadcast => vec![],
            Destination::Unicast(to) => {
                self.hosts.iter().position(|host| host.address == to).into_iter().collect()
            }
            _ => (0..self.hosts.len()).collect(),
        };
        for to in reached.into_iter().filter(|&to| !self.cut.contains(&(from, to))) {
            let lost = self.rng.below(100) < self.loss_percent;
            let doubled = self.rng.below(300) < self.loss_percent;
            for _ in 0..if lost { 0 } else { 1 + u8::from(doubled) } {
                let delay = Duration::from_millis((1 + self.rng.below(self.max_delay_ms)).into());
                self.sent += 1;
                self.in_flight
                    .insert((self.now + delay, self.sent), (to, source, datagram.clone()));
            }
        }
        if let Some(recording) = &mut self.recording {
            recording.push((source, destination, datagram));
        }
    }
}
