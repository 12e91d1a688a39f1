//! A neighbour's token as it is pasted, and the body of a links file under a right checksum.

#![cfg_attr(fuzzing, no_main)]

use airpact::config::{Config, SiteKey};
use airpact::console::{Format, federate};
use airpact::node::federation::{Book, Input, Token};
use airpact::node::{Event, Node};
use airpact_coordinator::time::Instant;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let checked = |body: &[u8]| [body, &crc32fast::hash(body).to_be_bytes()].concat();
    let hex = checked(input).iter().fold(String::new(), |hex, byte| hex + &format!("{byte:02x}"));
    for text in [String::from_utf8_lossy(input).into(), format!("airpact1-{hex}")] {
        if let Ok(token) = Token::from_pasted(&text) {
            assert_eq!(Token::from_pasted(&token.reveal()), Ok(token));
        }
    }

    let Ok((_, book)) = Book::parse(&checked(&[b"airpact-links\x01site", input].concat())) else {
        return;
    };
    let (key, now) = (Some(SiteKey([7; 32])), Instant::default());
    let file = book.emit(airpact::advert::site_tag(key.as_ref()));
    let mut node = Node::new(Config { key, ..Config::default() }, None, [1; 32], now);
    node.handle(now, Event::Federation(Input::File(file)));
    for second in 0..20 {
        node.tick(Instant::from_millis(1000 * second));
    }
    let list = federate::answer(&mut node, now, "list", &[], Format::Text);
    airpact_fuzz::assert_printable(&list.expect("there is always a list"));
}
