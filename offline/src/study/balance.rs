//! Oh, Jeong and Jeon 2020: channels, bonding and association on one crowded floor.

use airpact_coordinator::plan::Objective;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::spectrum::{Width, WidthSet};

use super::building::Building;
use super::sheet::Stated::Outright;
use super::sheet::{Case, Claim, Measure, Method, Sheet};
use super::{Design, airpact, mean, oh};
use crate::baseline::Baseline;
use crate::baseline::link::CARRIER_SENSE_DBM;

const LIGHT: Case = Case::new("15 Mbit/s");
const HEAVY: Case = Case::new("25 Mbit/s");
const CLIENTS: usize = 36;

const RANDOM_RSSI: Method = Method::baseline("random + RSSI");
const RANDOM_STEERING: Method = Method::baseline("random + band steering");
const LIC_FAME: Method = Method::baseline("least interference + FAME");
const LIC_STEERING: Method = Method::baseline("least interference + band steering");
pub const PROPOSED: Method = Method::paper("bonding + balancing");

const THROUGHPUT: Measure = Measure::benefit("throughput", "Mbit/s", 2);
const FAIRNESS: Measure = Measure::benefit("Jain's index", "", 3);

const fn claim(case: Case, method: Method, measure: Measure, published: f64) -> Claim {
    Claim::new((case.with(CLIENTS), method), measure, Outright, published)
}

pub const DESIGN: Design = Design {
    title: "balance: Oh, Jeong and Jeon 2020, Joint Radio Resource Management for Load Balancing",
    main: &[THROUGHPUT],
    airpact: Method::AIRPACT,
    claims: &[
        claim(LIGHT, RANDOM_RSSI, THROUGHPUT, 6.21),
        claim(LIGHT, RANDOM_STEERING, THROUGHPUT, 9.99),
        claim(LIGHT, LIC_FAME, THROUGHPUT, 7.14),
        claim(LIGHT, LIC_STEERING, THROUGHPUT, 11.79),
        claim(LIGHT, PROPOSED, THROUGHPUT, 14.14),
        claim(LIGHT, RANDOM_RSSI, FAIRNESS, 0.56),
        claim(LIGHT, LIC_STEERING, FAIRNESS, 0.85),
        claim(LIGHT, PROPOSED, FAIRNESS, 0.97),
        claim(HEAVY, RANDOM_RSSI, THROUGHPUT, 8.44),
        claim(HEAVY, LIC_STEERING, THROUGHPUT, 15.73),
        claim(HEAVY, PROPOSED, THROUGHPUT, 19.97),
        claim(HEAVY, PROPOSED, FAIRNESS, 0.93),
    ],
    trial,
};

fn trial(seed: u64, sheet: &mut Sheet) {
    let (testbed, rng) = (Building::testbed(seed), &mut Rng::new(!seed));
    let random = &oh::random_channels(&testbed.site, rng);
    let proposed = &oh::assign_channels(&testbed.site, rng);
    let mut graph = testbed.site.clone();
    for radio in &mut graph.radios {
        radio.limits.widths = WidthSet::only(Width::Mhz20);
        radio.hears.retain(|link| f64::from(link.signal.get()) >= CARRIER_SENSE_DBM);
    }
    let lic = &Baseline::LccCounting.choose(&graph, None, seed).settings;

    for (case, demand_kbps) in [(LIGHT, 15_000), (HEAVY, 25_000)] {
        for clients in (6..=CLIENTS).step_by(6) {
            let mut building = testbed.clone();
            building.site.clients.truncate(clients);
            building.site.clients.iter_mut().for_each(|client| client.demand_kbps = demand_kbps);
            let site = &building.site;
            let plan = airpact(site, Objective::Capacity, seed);
            for (method, settings, seats) in [
                (RANDOM_RSSI, random, oh::loudest(site)),
                (RANDOM_STEERING, random, oh::band_steering(site)),
                (LIC_FAME, lic, oh::fame(site, lic)),
                (LIC_STEERING, lic, oh::band_steering(site)),
                (PROPOSED, proposed, oh::balance(site, proposed, rng)),
                (Method::AIRPACT, &plan.settings, plan.seats(site)),
            ] {
                let kbps = building.play(settings, &seats);
                let each = mean(kbps.iter().copied());
                let jain = each.powi(2) / mean(kbps.iter().map(|kbps| kbps.powi(2)));
                sheet.note(
                    case.with(clients),
                    method,
                    &[(THROUGHPUT, each / 1000.0), (FAIRNESS, jain)],
                );
            }
        }
    }
}
