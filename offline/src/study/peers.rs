//! airpact beside what people have already, in four kinds of building.

use airpact_coordinator::plan::{Objective, Policy};
use airpact_coordinator::planner;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::Setting;
use airpact_coordinator::spectrum::Width;

use super::balance::PROPOSED;
use super::building::Building;
use super::sheet::{Case, Measure, Method, Sheet};
use super::{Design, airpact, cheapest, oh, percentage};
use crate::baseline::{Baseline, Choices};

const PEERS: [Baseline; 6] = [
    Baseline::AcsTogether,
    Baseline::AcsStaggered,
    Baseline::Tip,
    Baseline::Tpc,
    Baseline::Usteer,
    Baseline::Dawn,
];
const SERVED: Measure = Measure::benefit("demand served", "%", 1);
/// A client is satisfied with this share of its demand.
const ENOUGH: f64 = 0.9;

pub const DESIGN: Design = Design {
    title: "peers: hostapd's ACS, TIP's RRM, Cisco's TPCv1, usteer and DAWN",
    main: &[SERVED, Measure::SATISFIED],
    airpact: Method::AIRPACT,
    claims: &[],
    trial,
};

fn trial(seed: u64, sheet: &mut Sheet) {
    for (name, building) in [
        ("floor", Building::floor(seed)),
        ("home", Building::home(seed)),
        ("school", Building::school(seed)),
        ("hall", Building::hall(seed)),
    ] {
        let (case, site) = (Case::new(name), &building.site);
        let score = |it: Choices| readings(&building, &it.settings, &it.seats(site));
        for peer in PEERS {
            // No peer chooses a width, so each is given the best, with hindsight.
            let widths = [Width::Mhz20, Width::Mhz40, Width::Mhz80];
            let scores = widths.map(|width| score(peer.choose(site, Some(width), seed)));
            let best = cheapest(scores, |[(_, served), _]| -served).unwrap_or(scores[0]);
            sheet.note(case, Method::of(peer), &best);
        }
        let rng = &mut Rng::new(seed);
        let settings = oh::assign_channels(site, rng);
        let seats = oh::balance(site, &settings, rng);
        sheet.note(case, PROPOSED, &readings(&building, &settings, &seats));

        sheet.note(case, Method::AIRPACT, &score(airpact(site, Objective::Capacity, seed)));
        let cautious = Policy { weigh_changes: true, steering: false, ..Policy::default() };
        let method = Method::airpact("weighing changes, no steering");
        sheet.note(case, method, &score(planner::plan(site, &cautious, seed).into()));
    }
}

fn readings(building: &Building, settings: &[Setting], seats: &[usize]) -> [(Measure, f64); 2] {
    let received = building.play(settings, seats);
    let demands = building.site.clients.iter().map(|client| f64::from(client.demand_kbps));
    let served = 100.0 * received.iter().sum::<f64>() / demands.clone().sum::<f64>();
    let satisfied = received.iter().zip(demands).map(|(&kbps, demand)| kbps >= ENOUGH * demand);
    [(SERVED, served), (Measure::SATISFIED, percentage(satisfied))]
}
