//! What a member says: reports, which are joined into a site and exported, and orders.

#![cfg_attr(fuzzing, no_main)]

use std::fmt::Debug;

use airpact_coordinator::assemble::Roster;
use airpact_coordinator::id::NodeId;
use airpact_coordinator::message::{Nearby, Orders, Report};
use airpact_coordinator::{explain, site_file};
use serde::Serialize;
use serde::de::DeserializeOwned;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    take::<Nearby>(&mut &input[..]);
    for order in take::<Orders>(&mut &input[..]).iter().flat_map(|orders| orders.radios.iter()) {
        explain::sentences(&order.reason, order.from, order.to, &|bssid| bssid.to_string());
    }

    let mut rest = input;
    let reports: Vec<(NodeId, Report)> =
        (0..3).map_while(|id| Some((NodeId([id; 8]), take(&mut rest)?))).collect();
    let roster = Roster::new(&mut reports.iter().map(|(id, report)| (*id, report)));
    roster.ignoring_power();
    reports.iter().for_each(|(_, report)| drop(roster.nearby(report)));
    let exported = site_file::Json(&roster.site()).to_string();
    serde_json::from_str::<serde::de::IgnoredAny>(&exported).expect("the export is JSON");
}

/// The next message, which must read the same once written again.
fn take<T: Serialize + DeserializeOwned + PartialEq + Debug>(input: &mut &[u8]) -> Option<T> {
    let message;
    (message, *input) = postcard::take_from_bytes::<T>(input).ok()?;
    let again = postcard::to_allocvec(&message).and_then(|bytes| postcard::from_bytes(&bytes));
    assert_eq!(again.as_ref(), Ok(&message));
    Some(message)
}
