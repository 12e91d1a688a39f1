//! The configuration in any encoding, its editing by `init` and `join`, and a pasted key.

#![cfg_attr(fuzzing, no_main)]

use airpact::config::{Config, Reading, SiteKey, with_option};
use airpact::encoding;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let text = encoding::decode(input);
    if let Ok(key) = SiteKey::from_pasted(&text) {
        assert_eq!(SiteKey::from_hex(&key.reveal()), Some(key));
    }
    let reading = Reading::of_text(&text);
    for problem in reading.error.iter().chain(&reading.warnings) {
        airpact_fuzz::assert_printable(&problem.message);
        assert!((1..=text.lines().count()).contains(&(problem.line as usize)));
    }
    if reading.error.is_none() {
        let key = SiteKey([0xa5; 32]);
        let edited = with_option(&text, "key", &key.reveal()).expect("a good file can be edited");
        let after = Reading::of_text(&edited);
        assert_eq!(after.error, None);
        assert_eq!(after.config, Config { key: Some(key), ..reading.config });
    }
}
