//! A neighbour's beacon elements, which anyone in radio range writes.

#![cfg_attr(fuzzing, no_main)]

use airpact::beacon;
use airpact_coordinator::id::Mac;
use airpact_coordinator::spectrum::Band;
use airpact_coordinator::units::Dbm;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    for (mhz, band) in [(2437, Band::Ghz2), (5200, Band::Ghz5), (6135, Band::Ghz6)] {
        let heard = beacon::from_elements(Mac::default(), input, mhz, Dbm(-60));
        let channel = heard.expect("no element can hide a neighbour").channel;
        assert_eq!(channel.band(), band);
        assert!(channel.parts().any(|part| part == channel.primary()));
        assert!(channel.parts().all(|part| band.has_channel(part)));
        beacon::from_frame(input, mhz, Dbm(-60));
    }
}
