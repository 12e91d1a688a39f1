//! Two sites link and bargain, while the input alters their datagrams in flight.
//!
//! It holds the link's key, as a neighbour does, so what it alters gets past the seal to the
//! handshake, the profiles, the joint model and the votes.

#![cfg_attr(fuzzing, no_main)]

use std::net::SocketAddr;

use airpact::config::{Config, Mode, SiteKey};
use airpact::console::{Format, federate};
use airpact::node::federation::{Input, Request, Token};
use airpact::node::{Action, Event, Node};
use airpact::peers::{MAX_DATAGRAM, Seal};
use airpact_coordinator::time::Instant;
use airpact_fuzz::Edits;

airpact_fuzz::target!(check);

/// Enough to trade profiles, search, and vote.
const END: Instant = Instant::from_millis(100_000);
/// Far more steps than that takes, so that reaching them means a busy loop or a storm.
const MAX_STEPS: u32 = 20_000;
const MAX_FOOTPRINT: usize = 256 * 1024;

fn check(input: &[u8]) {
    let mut now = Instant::default();
    let mut nodes = [0, 1].map(|number| {
        let config =
            Config { mode: Mode::Manage, key: Some(SiteKey([number; 32])), ..Config::default() };
        let mut node = Node::new(config, None, std::array::from_fn(|i| number + i as u8 * 7), now);
        node.handle(now, Event::Radios(vec![airpact_fuzz::radio(2 + 2 * number)]));
        node
    });
    let ask = |node: &mut Node, words: &str| {
        federate::answer(node, Instant::default(), words, &[address(0).ip()], Format::Text)
            .expect(words)
    };
    let invitation = ask(&mut nodes[0], "invite");
    ask(&mut nodes[1], &format!("accept {invitation}"));
    let key = Token::from_pasted(&invitation).expect("it holds a token").secret.key();
    let mut edits = Edits::new(input, Seal::new(&key));
    for _ in 0..MAX_STEPS {
        let mut is_quiet = true;
        for sender in 0..2 {
            while let Some(action) = nodes[sender].poll_action() {
                if let Action::Switch(_, channel) = action {
                    assert!(channel.parts().all(|number| number <= 11), "beyond its limits");
                }
                let Action::Federation(Request::Send(_, datagram)) = action else { continue };
                assert!(datagram.len() <= MAX_DATAGRAM);
                is_quiet = false;
                let (id, sealed) = datagram.split_at(4);
                for sealed in edits.apply(sealed.into()) {
                    let input = Input::Datagram(address(sender), [id, &sealed].concat());
                    nodes[1 - sender].handle(now, Event::Federation(input));
                }
            }
        }
        assert!(nodes.iter().all(|node| node.footprint() < MAX_FOOTPRINT));
        if is_quiet {
            now = now.max(nodes[0].deadline().min(nodes[1].deadline()));
            if now > END {
                let list = ask(&mut nodes[0], "list");
                airpact_fuzz::assert_printable(&list);
                return assert!(!input.is_empty() || list.contains(" up "), "{list}");
            }
            nodes.iter_mut().filter(|node| node.deadline() <= now).for_each(|node| node.tick(now));
        }
    }
    panic!("the nodes never came to rest");
}

fn address(host: usize) -> SocketAddr {
    ([192, 0, 2, 1 + host as u8], 16821).into()
}
