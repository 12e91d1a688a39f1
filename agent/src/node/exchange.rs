//! The node's dealings with its peers: reports out, orders in, and taking office.

use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Nearby, Orders, PeerRadio, Report, topic};
use airpact_coordinator::time::Duration;

use super::coordinate::{Coordinator, Instruction};
use super::reports::audience;
use super::{Accepted, Action, Node, encode};
use crate::peers::{MAX_PAYLOAD, Output};

/// This long after a change nearby, its radio wants to know which of its clients came to us.
const CLIENTS_RESETTLE: Duration = Duration::from_secs(90);

impl Node {
    /// Passes on what the peer layer has to say. Any news brings the node's deadline forward.
    pub(super) fn serve_peers(&mut self) {
        self.follow_leadership();
        while let Some(output) = self.peers.poll() {
            match output {
                Output::Transmit(to, datagram) => {
                    self.cx.act(Action::Send(to, datagram));
                    continue;
                }
                Output::Delivered { from, topic, payload } => self.receive(from, topic, &payload),
                Output::Joined(node) => {
                    self.forget_peer(node);
                    if self.leadership.is_some_and(|leadership| leadership.coordinator == node) {
                        // It has restarted, and counts its plans from the beginning.
                        self.accepted = None;
                        self.to_coordinator.hasten(self.cx.now);
                    }
                    self.to_near_peers.hasten(self.cx.now);
                }
                Output::Left(node) => self.forget_peer(node),
                Output::NewId(_) => {
                    self.reports = Default::default();
                    self.cx.state_changed = true;
                    self.cx.report_changed = true;
                }
            }
            self.cx.deadline = self.cx.now;
        }
    }

    fn forget_peer(&mut self, node: NodeId) {
        self.reports.remove(node);
        #[cfg(feature = "steering")]
        self.steering.forget(self.cx.now, node);
        #[cfg(feature = "federation")]
        self.federation.forget(node);
        if let Some(coordinator) = &mut self.coordinator {
            coordinator.forget(self.cx.now, node);
        }
    }

    fn follow_leadership(&mut self) {
        let leadership = self.peers.leadership();
        if leadership == self.leadership {
            return;
        }
        self.leadership = leadership;
        if let Some(leadership) = leadership.filter(|_| self.cx.config.key.is_some()) {
            log::info!("AP {} coordinates, in term {}", leadership.coordinator, leadership.term.0);
        }
        #[cfg(feature = "federation")]
        self.federation.follow();
        if let Some(office) = self.coordinator.take() {
            self.serial = office.last_issued().serial;
        }
        if let Some(leadership) =
            leadership.filter(|leadership| leadership.coordinator == self.id())
        {
            self.coordinator = Some(Coordinator::new(self.cx.now, leadership.term, self.serial));
        }
        self.to_coordinator.hasten(self.cx.now);
        self.cx.deadline = self.cx.now;
    }

    fn receive(&mut self, from: NodeId, topic: u8, payload: &[u8]) {
        let understood = match topic {
            topic::REPORT => {
                postcard::from_bytes(payload).map(|report| self.take_report(from, report))
            }
            topic::ORDERS => {
                postcard::from_bytes(payload).map(|orders| self.take_orders(from, &orders))
            }
            topic::NEARBY => {
                postcard::from_bytes(payload).map(|nearby| self.take_nearby(from, nearby))
            }
            #[cfg(feature = "steering")]
            topic::BULLETIN | topic::PROPOSALS => {
                let leads = self.leadership.is_some_and(|it| it.coordinator == from);
                self.steering.receive(self.cx.now, from, topic, payload, leads)
            }
            #[cfg(feature = "federation")]
            topic::LINKS => self.take_letter(from, payload),
            #[cfg(feature = "federation")]
            topic::RELAY => self.take_relayed(from, payload),
            _ => Ok(()),
        };
        if understood.is_err() {
            log::warn!("peer {from} sent a message that makes no sense");
        }
    }

    fn take_report(&mut self, from: NodeId, report: Report) {
        if let Some(coordinator) = &mut self.coordinator {
            coordinator.report_received(self.cx.now, self.reports.get(from), &report);
        }
        self.radios.all.iter_mut().for_each(|radio| radio.find_scattered(&report));
        #[cfg(feature = "federation")]
        self.federation.report_received(self.cx.now, self.reports.get(from), &report);
        self.reports.insert(self.cx.now, from, report);
    }

    /// Orders count only from the present coordinator, in its present term, and only once.
    fn are_current(&self, from: NodeId, orders: &Orders) -> bool {
        #[cfg(feature = "sabotage")]
        if self.cx.sabotage == Some(super::Sabotage::TermCheck) {
            return true;
        }
        let is_repeat = |last: Accepted| {
            last.from == from && last.id.term == orders.id.term && last.id >= orders.id
        };
        self.leadership.is_some_and(|l| l.coordinator == from && l.term == orders.id.term)
            && !self.accepted.is_some_and(is_repeat)
    }

    fn take_orders(&mut self, from: NodeId, orders: &Orders) {
        if !self.are_current(from, orders) {
            return;
        }
        let Orders { id, before, after, .. } = *orders;
        self.accepted = Some(Accepted { id, from, at: self.cx.now, before, after });
        for order in orders.radios.iter() {
            self.radios.with(order.radio, |radio| radio.obey(&mut self.cx, order));
        }
        self.to_coordinator.hasten(self.cx.now);
    }

    fn take_nearby(&mut self, from: NodeId, nearby: Nearby) {
        if self.leadership.is_some_and(|leadership| leadership.coordinator == from) {
            self.radios.all.iter_mut().for_each(|radio| radio.neighbours.recognise(&nearby));
            let has_moved = |old: &PeerRadio| {
                let moved = |new: &PeerRadio| new.setting.channel != old.setting.channel;
                nearby.0.iter().any(|new| new.bssid == old.bssid && moved(new))
            };
            if self.nearby.0.iter().any(has_moved) {
                self.to_near_peers.follow_up(self.cx.now + CLIENTS_RESETTLE);
            }
            self.nearby = nearby;
        }
    }

    /// Brings this AP's own entry among the reports up to date.
    pub(crate) fn refresh_own_report(&mut self) {
        self.take_report(self.id(), self.report());
    }

    pub(super) fn send_report(&mut self) {
        if std::mem::take(&mut self.cx.report_changed) {
            self.to_coordinator.hasten(self.cx.now);
            self.to_near_peers.hasten(self.cx.now);
        }
        let coordinator = self.leadership.map(|leadership| leadership.coordinator);
        let mut readers = Vec::new();
        if self.to_near_peers.take(&mut self.cx) {
            readers = audience(self.peers.member_ids().collect(), &self.nearby);
        }
        let near = readers.len();
        if self.to_coordinator.take(&mut self.cx) {
            readers.extend(coordinator.filter(|node| !readers.contains(node)));
        }
        if readers.is_empty() {
            return;
        }
        let (mut report, me) = (self.report(), self.id());
        let mut payload = encode(&report);
        while payload.len() > MAX_PAYLOAD && report.abridge() {
            payload = encode(&report);
        }
        self.to_near_peers.charge(self.cx.now, near * payload.len());
        for reader in readers.into_iter().filter(|&reader| reader != me) {
            self.peers.send(self.cx.now, reader, topic::REPORT, payload.clone());
        }
        self.take_report(me, report);
    }

    pub(super) fn coordinate(&mut self) {
        let Some(coordinator) = &mut self.coordinator else { return };
        let (members, me) = (1 + self.peers.member_ids().count(), self.peers.id());
        for (to, instruction) in coordinator.advance(&mut self.cx, &self.reports, members) {
            let now = self.cx.now;
            match instruction {
                Instruction::Orders(orders) if to == me => self.take_orders(me, &orders),
                Instruction::Nearby(nearby) if to == me => self.take_nearby(me, nearby),
                Instruction::Orders(orders) => {
                    self.peers.send(now, to, topic::ORDERS, encode(&orders))
                }
                Instruction::Nearby(nearby) => {
                    self.peers.send(now, to, topic::NEARBY, encode(&nearby))
                }
            }
            if to == me {
                self.cx.deadline = now;
            }
        }
    }
}
