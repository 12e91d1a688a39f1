//! hostapd's control sockets, one for each BSS. Nothing here ever waits for hostapd.
//!
//! To add a command, give it a [`Purpose`] and pass it to [`Hostapd::request`]. Its reply, and every
//! event, comes out of [`Hostapd::poll`] as a [`Notice`].

mod link;
mod status;
#[cfg(feature = "steering")]
pub mod steering;
#[cfg(test)]
mod tests;
mod tuning;

use std::io;
use std::path::{Path, PathBuf};
use std::task::Context;

use airpact_coordinator::id::RadioId;
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::Instant;

pub use link::Link;
pub use status::{Modes, Status};

use crate::node::Refusal;

/// Why a command was sent, and so who takes its reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Asks for events. Its success is [`Notice::Attached`].
    Attach,
    /// Asks for the status, which is kept in the [`Link`].
    Status,
    /// The reply does not matter.
    Unchecked,
    /// Moves or restarts this radio.
    Tune(RadioId),
    /// Learns something for steering.
    #[cfg(feature = "steering")]
    Steering(steering::Question),
    /// Finds out whether hostapd knows a command.
    Probe,
}

/// Something that hostapd said.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    /// A BSS's status changed, or it began or ceased to answer.
    StatusChanged,
    /// There is a new connection for this interface. hostapd may have forgotten what it was told.
    Attached(String),
    /// A command was answered, or never will be.
    Reply {
        /// The BSS that was asked.
        interface: String,
        /// What the command was for.
        purpose: Purpose,
        /// The answer, without its final line feed.
        reply: Result<String, Refusal>,
    },
    /// hostapd spoke unasked.
    Event {
        /// The BSS that spoke.
        interface: String,
        /// The event's name and its fields.
        text: String,
    },
}

/// Every BSS's control socket.
pub struct Hostapd {
    directory: PathBuf,
    links: Vec<Link>,
    notices: Vec<Notice>,
}

impl Hostapd {
    /// For the sockets in `directory`.
    pub fn new(directory: &Path) -> Self {
        Self { directory: directory.into(), links: Vec::new(), notices: Vec::new() }
    }

    /// Where the sockets are sought.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Keeps in touch with just these interfaces, and asks each for its status.
    pub fn track(&mut self, interfaces: &[&str]) {
        self.links.retain_mut(|link| {
            let stays = interfaces.contains(&link.interface.as_str());
            if !stays {
                link.hang_up(io::ErrorKind::NotFound, &mut self.notices);
            }
            stays
        });
        for &interface in interfaces {
            if self.link(interface).is_none() {
                self.links.push(Link::new(interface.into(), self.directory.join(interface)));
            }
        }
        for link in self.links.iter_mut().filter(|link| !link.awaits(Purpose::Status)) {
            let _ = link.enqueue(Purpose::Status, "STATUS".into());
        }
    }

    /// What is known of a tracked interface.
    pub fn link(&self, interface: &str) -> Option<&Link> {
        self.links.iter().find(|link| link.interface == interface)
    }

    /// Whether a status is still to come.
    pub fn awaits_status(&self) -> bool {
        self.links.iter().any(|link| link.awaits(Purpose::Status))
    }

    /// Whether all that was asked has been answered.
    pub fn is_idle(&self) -> bool {
        self.links.iter().all(|link| link.deadline() == Instant::NEVER)
    }

    /// Queues a command for a BSS.
    pub fn request(
        &mut self,
        interface: &str,
        purpose: Purpose,
        command: String,
    ) -> Result<(), Refusal> {
        let link = self.links.iter_mut().find(|link| link.interface == interface);
        link.ok_or(Refusal::Unreachable)?.enqueue(purpose, command)
    }

    /// Announces a switch on every BSS of a radio, which has these interfaces.
    pub fn switch(
        &mut self,
        radio: RadioId,
        interfaces: &[&str],
        to: Channel,
    ) -> Result<(), Refusal> {
        let (groups, dtim_period) = self.groups(interfaces)?;
        for (interface, modes) in groups {
            let command =
                tuning::switch(to, modes, tuning::countdown(interfaces.len(), dtim_period));
            self.request(&interface, Purpose::Tune(radio), command)?;
        }
        Ok(())
    }

    /// Stops every BSS of a radio, and starts it on a channel.
    pub fn restart(
        &mut self,
        radio: RadioId,
        interfaces: &[&str],
        on: Channel,
    ) -> Result<(), Refusal> {
        for (interface, modes) in self.groups(interfaces)?.0 {
            // It may be stopped already, and an older hostapd does not know every setting.
            self.request(&interface, Purpose::Unchecked, "DISABLE".into())?;
            for setting in tuning::settings(on, modes) {
                self.request(&interface, Purpose::Unchecked, setting)?;
            }
            self.request(&interface, Purpose::Tune(radio), "ENABLE".into())?;
        }
        Ok(())
    }

    /// Whom to ask so as to reach each of `interfaces` once, and their longest DTIM period.
    ///
    /// hostapd moves all BSSes of one configuration file together, and refuses to be asked twice.
    /// If one BSS were left out, the kernel would stop the others.
    fn groups(&self, interfaces: &[&str]) -> Result<(Vec<(String, Modes)>, u8), Refusal> {
        let mut groups: Vec<(String, Modes)> = Vec::new();
        let mut dtim_period = 0;
        for &interface in interfaces {
            let speaker = self.speaker(interface).ok_or(Refusal::Unreachable)?;
            if speaker.status.as_ref().is_some_and(|status| status.starting) {
                return Err(Refusal::Busy);
            }
            let own = self.link(interface).and_then(|link| link.status.as_ref());
            let modes = own.map(|status| status.modes).unwrap_or_default();
            dtim_period = dtim_period.max(own.map_or(0, |status| status.dtim_period));
            match groups.iter_mut().find(|group| group.0 == speaker.interface) {
                Some(group) => group.1 = group.1.union(modes),
                None => groups.push((speaker.interface.clone(), modes)),
            }
        }
        Ok((groups, dtim_period))
    }

    /// The first answering BSS whose commands move `interface`. A BSS need not have its own socket.
    pub fn speaker(&self, interface: &str) -> Option<&Link> {
        self.links.iter().filter(|link| link.is_answering()).find(|link| {
            let mut together = link.status.iter().flat_map(|status| &status.interfaces);
            link.interface == interface || together.any(|name| name == interface)
        })
    }

    /// Takes what has come and sends what is queued.
    pub fn poll(&mut self, now: Instant) -> Vec<Notice> {
        for link in &mut self.links {
            link.poll(now, &mut self.notices);
        }
        std::mem::take(&mut self.notices)
    }

    /// When to poll at the latest.
    pub fn deadline(&self) -> Instant {
        let idle = if self.notices.is_empty() { Instant::NEVER } else { Instant::default() };
        self.links.iter().map(Link::deadline).fold(idle, Instant::min)
    }

    /// Whether something may have come. If not, `cx` is woken when it does.
    pub fn is_ready(&self, cx: &mut Context) -> bool {
        self.links.iter().any(|link| link.is_ready(cx))
    }
}

/// What follows the `<3>` that marks an event, if the datagram is one.
pub fn event_text(datagram: &str) -> Option<&str> {
    Some(datagram.strip_prefix('<')?.split_once('>')?.1.trim_ascii_end())
}

/// A reply, unless it is one of hostapd's ways to say no.
pub fn reply_text(datagram: &str) -> Result<&str, Refusal> {
    match datagram.trim_ascii_end() {
        "UNKNOWN COMMAND" => Err(Refusal::Unsupported),
        "FAIL-BUSY" => Err(Refusal::Busy),
        text if text.starts_with("FAIL") => Err(Refusal::Failed),
        text => Ok(text),
    }
}

/// Whether an event means that a radio has started, stopped or moved.
pub fn changes_radio(event: &str) -> bool {
    const PREFIXES: [&str; 8] = [
        "AP-ENABLED",
        "AP-DISABLED",
        "AP-CSA-FINISHED",
        "ACS-COMPLETED",
        "DFS-",
        "INTERFACE-",
        "CTRL-EVENT-CHANNEL-SWITCH",
        "CTRL-EVENT-TERMINATING",
    ];
    PREFIXES.iter().any(|prefix| event.starts_with(prefix))
}
