//! Keeps docs/configuration.md in step with the parser.

use std::collections::BTreeSet;

use super::Reading;

const MANUAL: &str = include_str!("../../../docs/configuration.md");

/// The section type, name and default of each row under a heading such as ``## `config radio` ``.
fn documented() -> Vec<(&'static str, &'static str, &'static str)> {
    let mut rows = Vec::new();
    for part in MANUAL.split("\n## ") {
        let Some((kind, table)) = part.strip_prefix("`config ").and_then(|p| p.split_once('`'))
        else {
            continue;
        };
        for row in table.lines().filter_map(|line| line.strip_prefix("| `")) {
            let (name, rest) = row.split_once("` | ").unwrap();
            rows.push((kind, name, rest.split(" |").next().unwrap()));
        }
    }
    rows
}

/// Every quoted word in the parser's source, any of which may be a section type or an option.
fn quoted_words() -> BTreeSet<String> {
    let is_word = |text: &&str| text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    let mut words = BTreeSet::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/config")).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap_or_default();
        words.extend(source.split('"').filter(is_word).map(String::from));
    }
    words.remove("");
    words
}

fn is_understood(text: &str) -> bool {
    Reading::of_text(text).warnings.is_empty()
}

#[test]
#[cfg_attr(not(feature = "extras"), ignore = "the manual describes the full build")]
fn the_manual_lists_exactly_the_options_that_are_read() {
    let words = quoted_words();
    let mut read = BTreeSet::new();
    for kind in words.iter().filter(|kind| is_understood(&format!("config {kind} s"))) {
        let is_option = |name: &&String| is_understood(&format!("config {kind} s\no {name} 1"));
        read.extend(words.iter().filter(is_option).map(|name| (kind.as_str(), name.as_str())));
    }
    let listed: BTreeSet<_> = documented().iter().map(|&(kind, name, _)| (kind, name)).collect();
    assert!(read.contains(&("airpact", "mode")));
    assert_eq!(read.symmetric_difference(&listed).collect::<Vec<_>>(), [&("", ""); 0]);
}

#[test]
fn writing_out_a_documented_default_changes_nothing() {
    let mut checked = 0;
    for (kind, name, default) in documented() {
        if let Some(value) = default.strip_prefix('`').and_then(|rest| rest.strip_suffix('`')) {
            let written = Reading::of_text(&format!("config {kind} s\no {name} '{value}'"));
            let omitted = Reading::of_text(&format!("config {kind} s"));
            assert_eq!((written.config, written.error), (omitted.config, omitted.error), "{name}");
            checked += 1;
        }
    }
    assert!(checked > 10);
}

#[test]
fn the_manuals_examples_are_accepted() {
    for example in MANUAL.split("```uci\n").skip(1) {
        assert_eq!(Reading::of_text(example.split("```").next().unwrap()).error, None);
    }
}
