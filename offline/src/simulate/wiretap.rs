//! Watches orders leave their coordinator: to tell the checker, to strike in the middle of a plan,
//! and to play a coordinator that lies.

use airpact::config::SiteKey;
use airpact::peers::Wiretap;
use airpact_coordinator::message::{Order, Orders, topic};
use airpact_coordinator::site::Setting;
use airpact_coordinator::time::Duration;

use super::{Fault, Simulation};

/// No datagram as short as this holds orders, and most are: they need not be opened.
const TOO_SHORT: usize = 80;

/// What befalls a coordinator in the middle of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    /// It dies.
    Crash,
    /// It gets no CPU for this long, with its orders unsent.
    Stall(Duration),
    /// It is cut off from the LAN for this long.
    CutOff(Duration),
}

/// What lies in wait for orders.
#[derive(Default)]
pub struct Ambush {
    /// A mishap, and how many datagrams of orders get out before it.
    pub mishap: Option<(Mishap, u32)>,
    /// The setting that replaces the one for each AP's first radio.
    pub forgery: Option<Setting>,
    /// Deriving the keys costs as much as opening a datagram.
    taps: Vec<(SiteKey, Wiretap)>,
}

impl Ambush {
    fn tap_for(&mut self, key: &SiteKey) -> Wiretap {
        let place = self.taps.iter().position(|(known, _)| known == key).unwrap_or_else(|| {
            self.taps.push((key.clone(), Wiretap::new(key)));
            self.taps.len() - 1
        });
        self.taps[place].1.clone()
    }
}

impl Simulation {
    /// What gets on the wire when `sender` sends `datagram` to `receiver`.
    pub(super) fn tap(
        &mut self,
        sender: usize,
        receiver: usize,
        datagram: Vec<u8>,
    ) -> Option<Vec<u8>> {
        if datagram.len() <= TOO_SHORT || !self.checker.has_led(sender) {
            return Some(datagram);
        }
        let config = &self.world.routers[sender].config;
        let keys = [&config.key, &config.old_key].into_iter().flatten();
        let opened = keys.map(|key| self.ambush.tap_for(key)).find_map(|tap| {
            let tapped = tap.read(&datagram).filter(|it| it.topic == u16::from(topic::ORDERS))?;
            Some((postcard::from_bytes::<Orders>(&tapped.payload).ok()?, tapped, tap))
        });
        let Some((mut orders, mut tapped, tap)) = opened else { return Some(datagram) };
        if self.strike(sender) {
            return None;
        }
        let mut datagram = datagram;
        if let Some(to) = self.ambush.forgery {
            let forge = |order: &Order| match order.radio.0 {
                0 => Order { to, wait: None, ..order.clone() },
                _ => order.clone(),
            };
            orders.radios = orders.radios.iter().map(forge).collect();
            tapped.payload = postcard::to_allocvec(&orders).ok()?;
            datagram = tap.forge(tapped);
            self.record.forged_orders += 1;
        }
        self.saw_orders(sender, receiver, &datagram, orders);
        Some(datagram)
    }

    /// Lets the mishap befall `coordinator`, if its time has come.
    fn strike(&mut self, coordinator: usize) -> bool {
        let Some((mishap, spared)) = self.ambush.mishap.take() else { return false };
        match mishap {
            _ if spared > 0 => self.ambush.mishap = Some((mishap, spared - 1)),
            Mishap::Crash => self.inject(Fault::Crash(coordinator)),
            Mishap::Stall(length) => self.inject(Fault::Stall(coordinator, length)),
            Mishap::CutOff(length) => {
                self.inject(Fault::Partition(vec![coordinator]));
                self.schedule(length, Fault::Heal);
            }
        }
        spared == 0
    }
}
