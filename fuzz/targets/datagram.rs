//! Two nodes meet, while the input alters their datagrams in flight.
//!
//! It holds the key, so what it alters gets past the seal to the handshake, foca, the transfers and
//! the messages behind it.

#![cfg_attr(fuzzing, no_main)]

use std::net::SocketAddr;

use airpact::config::{Config, Mode, SiteKey};
use airpact::node::{Action, Event, Node};
use airpact::peers::{MAX_DATAGRAM, Seal};
use airpact_coordinator::time::Instant;
use airpact_fuzz::Edits;

airpact_fuzz::target!(check);

const KEY: SiteKey = SiteKey([7; 32]);
/// Enough to meet, elect and report.
const END: Instant = Instant::from_millis(8_000);
/// Far more steps than that takes, so that reaching them means a busy loop or a storm.
const MAX_STEPS: u32 = 5_000;
const MAX_FOOTPRINT: usize = 256 * 1024;

fn check(input: &[u8]) {
    let mut now = Instant::default();
    let mut nodes = [0, 1].map(|number| {
        let config = Config { mode: Mode::Manage, key: Some(KEY), ..Config::default() };
        let mut node = Node::new(config, None, std::array::from_fn(|i| number + i as u8 * 7), now);
        node.handle(now, Event::Radios(vec![airpact_fuzz::radio(2 + 2 * number)]));
        node.handle(now, Event::Datagram(address(9), input.into()));
        node
    });
    let mut edits = Edits::new(input, Seal::new(&KEY));
    for _ in 0..MAX_STEPS {
        let mut is_quiet = true;
        for sender in 0..2 {
            while let Some(action) = nodes[sender].poll_action() {
                let Action::Send(_, datagram) = action else { continue };
                assert!(datagram.len() <= MAX_DATAGRAM);
                is_quiet = false;
                for datagram in edits.apply(datagram) {
                    nodes[1 - sender].handle(now, Event::Datagram(address(sender), datagram));
                }
            }
        }
        assert!(nodes.iter().all(|node| node.footprint() < MAX_FOOTPRINT));
        if is_quiet {
            now = now.max(nodes[0].deadline().min(nodes[1].deadline()));
            if now > END {
                assert!(!input.is_empty() || nodes[0].leadership() == nodes[1].leadership());
                return;
            }
            nodes.iter_mut().filter(|node| node.deadline() <= now).for_each(|node| node.tick(now));
        }
    }
    panic!("the nodes never came to rest");
}

fn address(host: usize) -> SocketAddr {
    ([192, 0, 2, 1 + host as u8], 16820).into()
}
