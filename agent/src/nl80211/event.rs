//! What the kernel announces.

use std::io;
use std::task::Context;

use airpact_coordinator::spectrum::{Band, Channel, ChannelSet};
use airpact_coordinator::units::Dbm;
use smol::Async;

use super::codec::{Attributes, Body};
use super::ids::{self, attr, command};
use super::interface;
use super::socket::Socket;
use crate::beacon;
use crate::wifi::Beacon;

/// The most datagrams taken at once, so that a storm of them holds up nothing else.
const BATCH: usize = 32;

/// One announcement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KernelEvent {
    /// A wiphy, an interface, a channel or the rules changed; or announcements were lost.
    Changed,
    /// A scan on the interface with this index visited these channels.
    ScanDone(u32, ChannelSet),
    /// A scan on the interface with this index was cut short.
    ScanAborted(u32),
    /// The wiphy with this index detected radar.
    Radar(u32, Channel),
    /// A beacon was overheard.
    Beacon(Beacon),
}

impl KernelEvent {
    /// Reads a message, if it concerns us.
    pub fn parse(id: u8, message: Attributes) -> Option<Self> {
        Some(match id {
            command::NEW_SCAN_RESULTS => {
                let visited = message.numbers(attr::SCAN_FREQUENCIES).filter_map(Band::locate);
                Self::ScanDone(message.u32(attr::IFINDEX)?, visited.map(|found| found.1).collect())
            }
            command::SCAN_ABORTED => Self::ScanAborted(message.u32(attr::IFINDEX)?),
            command::RADAR_DETECT => Self::radar(message).unwrap_or(Self::Changed),
            command::FRAME => {
                let signal = Dbm::saturating(message.u32(attr::RX_SIGNAL_DBM)? as i32);
                let (frame, mhz) = (message.bytes(attr::FRAME)?, message.u32(attr::WIPHY_FREQ)?);
                Self::Beacon(beacon::from_frame(frame, mhz, signal)?)
            }
            command::NEW_WIPHY
            | command::DEL_WIPHY
            | command::SET_INTERFACE
            | command::NEW_INTERFACE
            | command::DEL_INTERFACE
            | command::START_AP
            | command::STOP_AP
            | command::CH_SWITCH_NOTIFY
            | command::REG_CHANGE
            | command::REG_BEACON_HINT
            | command::WIPHY_REG_CHANGE => Self::Changed,
            _ => return None,
        })
    }

    /// The same command also tells of the start and end of a CAC, and of the end of a ban.
    fn radar(message: Attributes) -> Option<Self> {
        message.u32(attr::RADAR_EVENT).filter(|&event| event == ids::RADAR_DETECTED)?;
        Some(Self::Radar(message.u32(attr::WIPHY)?, interface::channel(message)?))
    }
}

/// A socket on which the kernel speaks unasked.
pub struct Monitor(Async<Socket>);

impl Monitor {
    pub(super) fn new(socket: Socket) -> io::Result<Self> {
        Async::new(socket).map(Self)
    }

    /// Whether there may be something to take. If not, `cx` is woken when there is.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.0.poll_readable(cx).is_ready()
    }

    /// Takes a batch of what has come, without waiting.
    pub fn take(&self) -> Vec<KernelEvent> {
        let mut events = Vec::new();
        for _ in 0..BATCH {
            let outcome = self.0.get_ref().receive(&mut |_, body| {
                if let Body::Command(id, message) = body {
                    events.extend(KernelEvent::parse(id, message));
                }
            });
            match outcome {
                Ok(()) => {}
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => {
                    events.push(KernelEvent::Changed);
                }
                Err(_) => break,
            }
        }
        events
    }
}
