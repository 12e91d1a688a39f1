//! Any run of messages from a linked site, given to the negotiator of a site that hears it.

#![cfg_attr(fuzzing, no_main)]

use airpact_coordinator::federation::{
    Knowledge, LinkId, Memory, Message, Negotiator, Output, Terms,
};
use airpact_coordinator::id::Mac;
use airpact_coordinator::plan::Policy;
use airpact_coordinator::site::{Client, Foreign, Limits, Link, Radio, Sender, Setting, Site};
use airpact_coordinator::spectrum::{Band, Channel, Width, WidthSet};
use airpact_coordinator::time::{Duration, Instant};
use airpact_coordinator::units::{Dbm, Permille};

airpact_fuzz::target!(check);

const LINK: LinkId = LinkId([1; 4]);
/// Enough for a profile, a proposal, its commit and its undoing.
const MOST_MESSAGES: usize = 6;

fn check(mut input: &[u8]) {
    let (mut now, site) = (Instant::default(), site());
    let (policy, terms) = (Policy::default(), Terms::default());
    let knowledge = || Knowledge {
        site: site.clone(),
        served: vec![Some(Permille::new(800))],
        sightings: Vec::new(),
        policy: policy.clone(),
        terms,
    };
    let mut negotiator = Negotiator::new(now, 1, &Memory::default());
    negotiator.set_links(now, &[LINK]);
    negotiator.set_connected(now, LINK, true);
    for _ in 0..MOST_MESSAGES {
        let Ok((_, rest)) = postcard::take_from_bytes::<Message>(input) else { return };
        negotiator.receive(now, LINK, input);
        let end = now + Duration::from_secs(40);
        while negotiator.deadline() <= end {
            now = now.max(negotiator.deadline());
            negotiator.tick(now, &knowledge);
        }
        (now, input) = (end, rest);
        while let Some(output) = negotiator.poll() {
            if let Output::Agreed(moves) | Output::Undone(moves) = output {
                assert!(
                    moves.iter().all(|it| site.radios[0].limits.allows(it.setting)),
                    "{moves:?}"
                );
            }
        }
    }
}

/// One radio with one client, beside the neighbour `02:02:02:02:02:02`.
fn site() -> Site {
    let channel = Channel::new(Band::Ghz2, 1, Width::Mhz20).expect("a channel");
    let (channels, widths) = ([1, 6, 11].into_iter().collect(), WidthSet::only(Width::Mhz20));
    let limits = Limits { channels, widths, min_tx: Dbm(5), max_tx: Dbm(20), caps: vec![].into() };
    let hears = |sender| vec![Link { sender, signal: Dbm(-55) }];
    let radio = Radio::new(String::new(), Mac([4; 6]), Setting { channel, tx: Dbm(20) }, limits);
    let (other_bssids, ssid) = (Vec::new(), Vec::new());
    Site {
        radios: vec![Radio { hears: hears(Sender::Foreign(0)), ..radio }],
        foreign: vec![Foreign { bssid: Mac([2; 6]), other_bssids, ssid, channel, load: None }],
        clients: vec![Client {
            mac: Mac([6; 6]),
            radio: 0,
            demand_kbps: 20_000,
            steerable: false,
            away: false,
            network: None,
            hears: hears(Sender::Ours(0)),
        }],
    }
}
