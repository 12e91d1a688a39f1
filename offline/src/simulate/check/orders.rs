//! A member moves a radio by plan only on fresh orders from the coordinator that it follows.

use std::collections::VecDeque;

use airpact_coordinator::election::Leadership;
use airpact_coordinator::message::{Order, Orders};
use airpact_coordinator::spectrum::Channel;
use airpact_coordinator::time::{Duration, Instant};

use super::{Change, Checker, Invariant};
use crate::simulate::Simulation;

/// Orders that took longer than this to arrive are stale.
const LONGEST_WAY: Duration = Duration::from_secs(60);
/// How long a node may go on trying to carry out orders.
const GOOD_FOR: Duration = Duration::from_mins(6);

/// A datagram of orders, as it left its sender.
struct Posted {
    at: Instant,
    datagram: Vec<u8>,
    issuer: Leadership,
    orders: Orders,
}

/// The orders that were sent to one daemon.
#[derive(Default)]
pub struct Inbox {
    posted: VecDeque<Posted>,
    /// Those that came fresh from its coordinator, and when.
    fresh: Vec<(Instant, Order)>,
    /// When it last stopped coordinating. Its orders to itself are not on the wire.
    pub led_until: Option<Instant>,
}

impl Checker {
    /// The node of `router` reads `datagram`.
    pub fn saw_arrival(&mut self, now: Instant, router: usize, datagram: &[u8]) {
        let watch = &mut self.routers[router];
        let Inbox { posted, fresh, .. } = &mut watch.inbox;
        posted.retain(|posted| now - posted.at <= LONGEST_WAY);
        let Some(place) = posted.iter().position(|posted| posted.datagram == datagram) else {
            return;
        };
        if watch.following == Some(posted[place].issuer) {
            fresh.retain(|&(at, _)| now - at <= GOOD_FOR);
            let due = posted[place].orders.radios.iter().filter(|order| order.wait.is_none());
            fresh.extend(due.map(|order| (now, order.clone())));
            // Whatever was sent before it has been overtaken.
            posted.drain(..place);
        }
    }
}

impl Simulation {
    /// `sender` has put `orders` for `receiver` on the wire.
    pub(in crate::simulate) fn saw_orders(
        &mut self,
        sender: usize,
        receiver: usize,
        datagram: &[u8],
        orders: Orders,
    ) {
        let Some(node) = self.node(sender) else { return };
        let (at, issuer) =
            (self.now(), Leadership { coordinator: node.id(), term: orders.id.term });
        let posted = &mut self.checker.routers[receiver].inbox.posted;
        posted.retain(|earlier| at - earlier.at <= LONGEST_WAY);
        posted.push_back(Posted { at, datagram: datagram.to_vec(), issuer, orders });
    }

    /// Whether fresh orders send `radio` `to` a channel.
    pub(super) fn is_ordered(&self, radio: usize, to: Channel) -> bool {
        let radio = &self.world.radios[radio];
        // An AP puts the primary where its owner pinned it, within the block that it is given.
        self.checker.routers[radio.router].inbox.fresh.iter().any(|(at, order)| {
            self.now() - *at <= GOOD_FOR
                && order.radio == radio.id
                && order.to.channel.span_mhz() == to.span_mhz()
        })
    }

    pub(super) fn check_ordered(&mut self, change: Change) {
        let radio = &self.world.radios[change.radio];
        let led_until = self.checker.routers[radio.router].inbox.led_until;
        let led = self.coordinator_of(radio.router) == Some(radio.router)
            || led_until.is_some_and(|at| change.at - at <= GOOD_FOR);
        if !led && !self.is_ordered(change.radio, change.to) {
            let name = self.world.radio_name(change.radio);
            let detail =
                format!("{name} went to {} without fresh orders from its coordinator", change.to);
            self.violate(Invariant::FreshPlans, detail);
        }
    }
}
