//! The body of a state file, under a right checksum, and a node that starts from it.

#![cfg_attr(fuzzing, no_main)]

use airpact::config::{Config, Mode};
use airpact::node::{Action, Event, Node, Saved};
use airpact_coordinator::time::Instant;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let _ = Saved::parse(input);
    let mut file = [b"airpact", input].concat();
    file.extend(crc32fast::hash(&file).to_be_bytes());
    let Ok(saved) = Saved::parse(&file) else { return };
    assert_eq!(Saved::parse(&saved.emit()), Ok(saved));

    let config = Config { mode: Mode::Manage, ..Config::default() };
    let mut node = Node::new(config, Some(&file), [1; 32], Instant::default());
    let radio = airpact_fuzz::radio(2);
    node.handle(Instant::default(), Event::Radios(vec![radio.clone()]));
    node.tick(Instant::from_millis(20_000));
    node.revert(Instant::from_millis(40_000));
    while let Some(action) = node.poll_action() {
        if let Action::Switch(_, channel) | Action::Restart(_, channel) = action {
            let is_lawful = |part| radio.channels.iter().any(|rule| rule.number == part);
            assert!(channel.band() == radio.band && channel.parts().all(is_lawful));
        }
    }
}
