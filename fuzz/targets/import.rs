//! What people paste from their APs. A form feed parts one AP's text from the next.

#![cfg_attr(fuzzing, no_main)]

use airpact_coordinator::site_file::Json;
use airpact_fuzz::assert_inert;
use airpact_offline::import::{Source, import};
use airpact_offline::input::TextFile;
use airpact_offline::site_file;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let source = |(index, bytes): (usize, &[u8])| {
        let name = format!("ap{index}");
        let files = vec![TextFile::decode(name.clone(), bytes)];
        Source { path: name.clone(), name, files }
    };
    let sources: Vec<_> = input.split(|&byte| byte == b'\x0c').enumerate().map(source).collect();
    match import(&sources, &["ours".into()]) {
        Err(error) => assert_inert(&error.to_string()),
        Ok((site, notes)) => {
            let written = Json(&site).to_string();
            notes.iter().chain([&written]).for_each(|text| assert_inert(text));
            assert_eq!(site_file::read(&written).expect("it reads back"), (site, Vec::new()));
        }
    }
}
