//! The UDP socket for linked sites. It exists only while the site has a link.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::task::Context;

use airpact_coordinator::time::{Duration, Instant};
use log::{info, warn};
use smol::Async;
use socket2::{Domain, Socket, Type};

use super::lan::{BATCH, BUFFER};
use crate::config::federation::Federation;
use crate::sys;

/// How often a port that could not be opened is tried again, and its interface looked up.
const CHECK_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct LinkPort {
    /// The port, and the index of the interface if one is configured, that were last tried.
    tried: Option<(u16, Option<u32>)>,
    /// With whether it is an IPv6 socket, which takes IPv4 too.
    socket: Option<(Async<UdpSocket>, bool)>,
    next_check: Instant,
}

impl LinkPort {
    /// Opens the port as `wanted`, or closes it.
    pub fn follow(&mut self, now: Instant, wanted: Option<&Federation>) {
        let Some(Federation { port, device, .. }) = wanted else { return *self = Self::default() };
        if now < self.next_check && self.tried.is_some_and(|tried| tried.0 == *port) {
            return;
        }
        self.next_check = now + CHECK_INTERVAL;
        let place =
            Some((*port, device.as_deref().map(|it| sys::interface_index(it).unwrap_or(0))));
        let moved = std::mem::replace(&mut self.tried, place) != place;
        if moved || self.socket.is_none() {
            self.socket = None;
            let open = |any: IpAddr| open(SocketAddr::new(any, *port), device.as_deref());
            match open(Ipv6Addr::UNSPECIFIED.into()).or_else(|_| open(Ipv4Addr::UNSPECIFIED.into()))
            {
                Ok(socket) => {
                    info!("listening for linked sites on UDP port {port}");
                    self.socket = Some(socket);
                }
                Err(error) if moved => warn!("cannot open UDP port {port} for links: {error}"),
                Err(_) => {}
            }
        }
    }

    /// Passes on a batch of what has come.
    pub fn poll(&self, each: &mut dyn FnMut(SocketAddr, &[u8])) {
        let Some((socket, _)) = &self.socket else { return };
        let mut buffer = [0; BUFFER];
        for _ in 0..BATCH {
            let Ok((length, from)) = socket.get_ref().recv_from(&mut buffer) else { break };
            each(SocketAddr::new(from.ip().to_canonical(), from.port()), &buffer[..length]);
        }
    }

    /// Sends a datagram. One that cannot go now is lost, as any datagram may be.
    pub fn send(&self, mut to: SocketAddr, datagram: &[u8]) {
        let Some((socket, ipv6)) = &self.socket else { return };
        if let (IpAddr::V4(ip), true) = (to.ip(), ipv6) {
            to.set_ip(ip.to_ipv6_mapped().into());
        }
        let _ = socket.get_ref().send_to(datagram, to);
    }

    /// Whether something may have come. If not, `cx` is woken when it does.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.socket.as_ref().is_some_and(|(socket, _)| socket.poll_readable(cx).is_ready())
    }
}

fn open(address: SocketAddr, device: Option<&str>) -> io::Result<(Async<UdpSocket>, bool)> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if device.is_some() {
        socket.bind_device(device.map(str::as_bytes))?;
    }
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    socket.bind(&address.into())?;
    Ok((Async::new(socket.into())?, address.is_ipv6()))
}

/// The addresses at which a neighbour might reach this AP: first those that are not on its LAN.
pub fn own_addresses(lan: &[String]) -> Vec<IpAddr> {
    let mut addresses = Vec::new();
    for it in sys::interface_addresses().into_iter().filter(|it| it.up) {
        let place = if lan.contains(&it.interface) { addresses.len() } else { 0 };
        if let Some((ip, _)) = it.subnet.filter(|(ip, _)| !ip.is_loopback()) {
            addresses.insert(place, ip);
        }
    }
    addresses
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_port_is_open_only_while_it_is_wanted() {
        let free = || UdpSocket::bind("127.0.0.1:0").unwrap();
        let (peer, address) = (free(), free().local_addr().unwrap());
        let device = Some("lo".into());
        let wanted = Federation { port: address.port(), device, ..Federation::default() };
        let (mut port, mut got) = (LinkPort::default(), Vec::new());
        port.follow(Instant::default(), Some(&wanted));
        peer.send_to(b"in", address).unwrap();
        port.poll(&mut |from, bytes| got.push((from, bytes.to_vec())));
        assert_eq!(got, [(peer.local_addr().unwrap(), b"in".to_vec())]);

        port.send(got[0].0, b"out");
        peer.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        assert_eq!(peer.recv_from(&mut [0; 8]).unwrap(), (3, address));

        port.follow(Instant::default(), None);
        assert!(UdpSocket::bind(address).is_ok());
    }
}
