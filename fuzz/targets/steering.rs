//! What hostapd says of clients and BSSes, and its configuration file.

#![cfg_attr(fuzzing, no_main)]

use airpact::hostapd::steering::{self, Conf, Filter};
use airpact::node::steering::{Command, MAX_LISTED};
use airpact_coordinator::id::Mac;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    steering::event(Mac::default(), &text);
    steering::abilities(&text);
    steering::identity(&text);
    let Filter { owners, blocked } = Filter::parse(&text);
    if let Some(conf) = Conf::parse(&text, "wlan0") {
        assert!(conf.admission(owners, blocked).listed.len() <= MAX_LISTED);
        let elements = conf.elements.unwrap_or_default();
        for (_, line) in steering::lines(&Command::Advertise(None), &[], &elements) {
            assert!(line.len() < 4000 && line.split(' ').count() <= 3);
            airpact_fuzz::assert_printable(&line);
        }
    }
}
