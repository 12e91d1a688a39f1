//! nl80211 messages, each given to every parser.
//!
//! A changed byte seldom leaves nested lengths right, so the input is also read as a recipe for a
//! well-formed tree of attributes.

#![cfg_attr(fuzzing, no_main)]

use airpact::nl80211::codec::{Attributes, Body, Builder, Messages};
use airpact::nl80211::measure::{self, RxTime};
use airpact::nl80211::{Interface, KernelEvent, Regulatory, Wiphy};
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::Band;

airpact_fuzz::target!(check);

/// The deepest nesting that any parser follows.
const DEPTH: u8 = 6;

fn check(input: &[u8]) {
    let mut wiphys = Vec::new();
    for message in Messages(input) {
        if let Body::Command(command, attributes) = message.body {
            parse(&mut wiphys, command, attributes);
        }
    }
    if let [command, recipe @ ..] = input {
        parse(&mut wiphys, *command, build(&mut &recipe[..], DEPTH).view());
    }
    for band in wiphys.iter().flat_map(|wiphy| &wiphy.bands) {
        assert!((1..=8).contains(&band.streams));
        assert!(band.channels.iter().all(|channel| band.band.has_channel(channel.number)));
    }
}

fn parse(wiphys: &mut Vec<Wiphy>, command: u8, attributes: Attributes) {
    Wiphy::collect(wiphys, attributes);
    Interface::collect(&mut Vec::new(), attributes);
    Regulatory::parse(attributes);
    KernelEvent::parse(command, attributes);
    measure::survey(attributes, Band::Ghz5, RxTime::OwnBsses);
    let station = measure::station(attributes, Mac::default()).and_then(|station| station.signal);
    let neighbour = measure::cached(attributes).map(|cached| cached.beacon.signal);
    assert!(station.iter().chain(&neighbour).all(|signal| signal.0 < 0));
}

/// Each step is a type of two bytes and then a length. Length 255 opens a nest, and 254 closes one.
fn build(recipe: &mut &[u8], depth: u8) -> Builder {
    let mut built = Builder::default();
    while let Some((&[high, low, length], rest)) = recipe.split_first_chunk() {
        let kind = u16::from_be_bytes([high & 1, low]);
        *recipe = rest;
        built = match length {
            255 if depth > 0 => built.nested(kind, &build(recipe, depth - 1)),
            254.. => break,
            _ => {
                let value;
                (value, *recipe) = rest.split_at(rest.len().min(length.into()));
                built.bytes(kind, value)
            }
        };
    }
    built
}
