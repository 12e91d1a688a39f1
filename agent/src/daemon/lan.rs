//! The UDP sockets for peers. Each is bound to one configured interface, so nothing that arrives
//! from the WAN reaches them, whatever address it is sent to.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6, UdpSocket};
use std::task::Context;

use airpact_coordinator::time::{Duration, Instant};
use log::{info, warn};
use smol::Async;
use socket2::{Domain, Socket, Type};

use crate::config::Config;
use crate::node::Destination;
use crate::sys::{self, InterfaceAddress};

/// The link-local multicast group. Its end spells `apct`.
pub const GROUP: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0x6170, 0x6374);

/// How often interfaces are looked up again: they appear late, and netifd makes bridges anew.
const CHECK_INTERVAL: Duration = Duration::from_secs(3);
/// The most datagrams taken from one socket before all else has had its turn.
pub(super) const BATCH: usize = 16;
/// No datagram of ours is larger than an Ethernet frame.
pub(super) const BUFFER: usize = 1500;

/// The sockets on every configured interface.
#[derive(Default)]
pub struct Lan {
    port: u16,
    endpoints: Vec<Endpoint>,
    /// Known only where there are several interfaces to choose from.
    addresses: Vec<InterfaceAddress>,
    next_check: Instant,
}

/// One address family on one interface.
struct Endpoint {
    interface: String,
    ipv6: bool,
    /// The interface's index when it was last looked up.
    index: Option<u32>,
    socket: Option<Async<UdpSocket>>,
    complained: bool,
}

impl Lan {
    /// Follows the configuration. Without a key there is no socket at all.
    pub fn configure(&mut self, config: &Config) {
        let wanted = if config.key.is_some() { config.interfaces.as_slice() } else { &[] };
        self.endpoints.retain(|end| self.port == config.port && wanted.contains(&end.interface));
        for interface in wanted {
            if !self.endpoints.iter().any(|end| end.interface == *interface) {
                self.endpoints.push(Endpoint::new(interface, false));
                self.endpoints.push(Endpoint::new(interface, true));
            }
        }
        (self.port, self.next_check) = (config.port, Instant::default());
    }

    /// Opens what is not yet open, and passes on a batch of what has come.
    pub fn poll(&mut self, now: Instant, each: &mut dyn FnMut(SocketAddr, &[u8])) {
        if self.deadline() <= now {
            self.next_check = now + CHECK_INTERVAL;
            self.endpoints.iter_mut().for_each(|end| end.check(self.port));
            let several = self.endpoints.len() > 2;
            self.addresses = if several { sys::interface_addresses() } else { Vec::new() };
        }
        let mut buffer = [0; BUFFER];
        for socket in self.endpoints.iter().filter_map(|end| end.socket.as_ref()) {
            for _ in 0..BATCH {
                let Ok((length, from)) = socket.get_ref().recv_from(&mut buffer) else { break };
                each(from, &buffer[..length]);
            }
        }
    }

    /// Sends a datagram. One that cannot go now is lost, as any datagram may be.
    pub fn send(&self, destination: Destination, datagram: &[u8]) {
        let (to, interface) = match destination {
            Destination::Multicast => (SocketAddrV6::new(GROUP, self.port, 0, 0).into(), None),
            Destination::Broadcast => (SocketAddr::from((Ipv4Addr::BROADCAST, self.port)), None),
            Destination::Unicast(peer) => (peer, self.interface_towards(peer)),
        };
        for end in &self.endpoints {
            let chosen =
                end.ipv6 == to.is_ipv6() && interface.is_none_or(|name| name == end.interface);
            if let Some(socket) = end.socket.as_ref().filter(|_| chosen) {
                let _ = socket.get_ref().send_to(datagram, without_scope(to));
            }
        }
    }

    /// The interface that a peer is on. If none is known, as behind a router, each is tried.
    fn interface_towards(&self, peer: SocketAddr) -> Option<&str> {
        if let SocketAddr::V6(peer) = peer {
            if peer.ip().is_unicast_link_local() {
                let scope = self.endpoints.iter().find(|end| end.index == Some(peer.scope_id()));
                return scope.map(|end| end.interface.as_str());
            }
        }
        let on_link = self.addresses.iter().find(|address| {
            address.subnet.is_some_and(|subnet| in_subnet(peer.ip(), subnet))
                && self.endpoints.iter().any(|end| end.interface == address.interface)
        });
        on_link.map(|address| address.interface.as_str())
    }

    /// When to poll at the latest.
    pub fn deadline(&self) -> Instant {
        if self.endpoints.is_empty() { Instant::NEVER } else { self.next_check }
    }

    /// Whether something may have come. If not, `cx` is woken when it does.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        let mut sockets = self.endpoints.iter().filter_map(|end| end.socket.as_ref());
        sockets.any(|socket| socket.poll_readable(cx).is_ready())
    }
}

impl Endpoint {
    fn new(interface: &str, ipv6: bool) -> Self {
        Self { interface: interface.into(), ipv6, index: None, socket: None, complained: false }
    }

    fn check(&mut self, port: u16) {
        let index = sys::interface_index(&self.interface);
        if index != self.index {
            (self.index, self.socket, self.complained) = (index, None, false);
        }
        if self.socket.is_none() {
            let opened = index.map(|_| self.open(port));
            self.report(port, opened.as_ref().map(|opened| opened.as_ref().err()));
            self.socket = opened.and_then(Result::ok);
        }
        // It fails while the interface has no IPv6, and harmlessly once the group is joined.
        if let (true, Some(socket), Some(index)) = (self.ipv6, &self.socket, index) {
            let _ = socket.get_ref().join_multicast_v6(&GROUP, index);
        }
    }

    /// `outcome` is `None` if the interface is missing, and otherwise holds the error, if any.
    fn report(&mut self, port: u16, outcome: Option<Option<&io::Error>>) {
        let (interface, family) = (&self.interface, if self.ipv6 { "IPv6" } else { "IPv4" });
        match outcome {
            Some(None) if !self.ipv6 => {
                info!("listening for peers on {interface}, UDP port {port}")
            }
            _ if self.complained => {}
            None if !self.ipv6 => warn!("interface {interface} does not exist; waiting for it"),
            Some(Some(error)) => warn!("no {family} on {interface}, UDP port {port}: {error}"),
            _ => {}
        }
        self.complained = true;
    }

    fn open(&self, port: u16) -> io::Result<Async<UdpSocket>> {
        let any =
            if self.ipv6 { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() };
        let address = SocketAddr::new(any, port);
        let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        socket.bind_device(Some(self.interface.as_bytes()))?;
        if self.ipv6 {
            socket.set_only_v6(true)?;
            socket.set_multicast_loop_v6(false)?;
        } else {
            socket.set_broadcast(true)?;
        }
        socket.bind(&address.into())?;
        Async::new(socket.into())
    }
}

/// The socket's own interface is the scope. A remembered index is stale once a bridge is made anew.
fn without_scope(mut address: SocketAddr) -> SocketAddr {
    if let SocketAddr::V6(address) = &mut address {
        address.set_scope_id(0);
    }
    address
}

fn in_subnet(ip: IpAddr, (own, mask): (IpAddr, IpAddr)) -> bool {
    match (ip, own, mask) {
        (IpAddr::V4(ip), IpAddr::V4(own), IpAddr::V4(mask)) => ip & mask == own & mask,
        (IpAddr::V6(ip), IpAddr::V6(own), IpAddr::V6(mask)) => ip & mask == own & mask,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::SiteKey;

    fn on_loopback(key: Option<SiteKey>, port: u16) -> Config {
        Config { key, port, interfaces: vec!["lo".into(), "absent0".into()], ..Config::default() }
    }

    fn received(lan: &mut Lan) -> usize {
        let mut count = 0;
        lan.poll(Instant::default(), &mut |_, _| count += 1);
        count
    }

    #[test]
    fn a_flood_comes_in_batches_and_the_port_closes_with_the_key() {
        let free = || UdpSocket::bind("127.0.0.1:0").unwrap();
        let (peer, address) = (free(), free().local_addr().unwrap());
        let mut lan = Lan::default();
        lan.configure(&on_loopback(Some(SiteKey([1; 32])), address.port()));
        assert_eq!(received(&mut lan), 0);
        for _ in 0..BATCH + 3 {
            peer.send_to(b"in", address).unwrap();
        }
        assert_eq!([(); 3].map(|()| received(&mut lan)), [BATCH, 3, 0]);

        lan.send(Destination::Unicast(peer.local_addr().unwrap()), b"out");
        peer.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        assert_eq!(peer.recv_from(&mut [0; 8]).unwrap(), (3, address));

        lan.configure(&on_loopback(None, address.port()));
        assert!(lan.endpoints.is_empty() && lan.deadline() == Instant::NEVER);
    }

    #[test]
    fn a_peer_is_reached_through_the_configured_interface_of_its_subnet() {
        let mut lan = Lan::default();
        lan.configure(&on_loopback(Some(SiteKey([1; 32])), 1));
        lan.endpoints[2].index = Some(7);
        for (interface, own) in [("wan", [198, 51, 100, 1]), ("absent0", [192, 0, 2, 1])] {
            let subnet = Some((own.into(), [255, 255, 255, 0].into()));
            lan.addresses.push(InterfaceAddress { interface: interface.into(), up: true, subnet });
        }
        let peers = ["192.0.2.9:1", "198.51.100.9:1", "[fe80::1%7]:1", "[fe80::1%8]:1"];
        let chosen = peers.map(|peer| lan.interface_towards(peer.parse().unwrap()));
        assert_eq!(chosen, [Some("absent0"), None, Some("absent0"), None]);
    }
}
