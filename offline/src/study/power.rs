//! Seyedebrahimi et al. 2017: channels, and for each flow the least power that meets its demand.

use std::ops::Range;

use airpact_coordinator::association::{Offer, Rule, Wlan};
use airpact_coordinator::plan::Objective;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::Setting;

use super::downlink::{DEFAULT_DBM, Downlink, Flow, LEVELS, link_kbps};
use super::field::{AUDIBLE_DBM, Field, Terrain, User, any_setting, emissions};
use super::program::Graph;
use super::sheet::Stated::Over;
use super::sheet::{Case, Claim, Measure, Method, Sheet};
use super::{Design, airpact, mean, uniform};
use crate::baseline::Baseline;
use crate::baseline::link::decibels;

pub const TERRAIN: Terrain = Terrain {
    aps: 25,
    side_m: 300.0,
    spacing_m: 50.0,
    exponent: 2.5,
    noise_dbm: -99.0,
    threshold_dbm: -80.0,
};
const USERS: usize = 200;

const CHANNELS: Case = Case::new("at 20 dBm");
const LOW: Case = Case::new("low demand");
const MEDIUM: Case = Case::new("medium demand");
pub const MEDIUM_KBPS: Range<f64> = 200.0..3000.0;
const CLASSES: [(Case, Range<f64>); 3] =
    [(LOW, 100.0..1600.0), (MEDIUM, MEDIUM_KBPS), (Case::new("high demand"), 500.0..6000.0)];

const COUNTING: Method = Method::of(Baseline::LccCounting);
const WEIGHING: Method = Method::of(Baseline::LccWeighing);
const CHANNELS_ONLY: Method = Method::baseline("channels only");
const J0: Method = Method::paper("job J0");
const TIGHT: Method = Method::paper("δ = 5 %");
const LOOSE: Method = Method::paper("δ = 50 %");
const SET_ONCE: Method = Method::paper("power set on arrival only");
const ONE_POWER: Method = Method::paper("one power an AP");

pub const POWER: Measure = Measure::cost("mean power", "dBm", 1);
const REPLANS: Measure = Measure::cost("channel plans", "", 1);

pub const DESIGN: Design = Design {
    title: "power: Seyedebrahimi et al. 2017, Fine-Grained Radio Resource Management",
    main: &[Measure::INTERFERENCE, Measure::SATISFIED],
    airpact: Method::AIRPACT,
    claims: &[
        Claim::new((CHANNELS, J0), Measure::INTERFERENCE, Over(COUNTING), -3.0),
        Claim::new((CHANNELS, J0), Measure::INTERFERENCE, Over(WEIGHING), -3.0),
        Claim::new((CHANNELS, J0), Measure::EFFICIENCY, Over(COUNTING), 0.8),
        Claim::new((LOW, TIGHT), Measure::INTERFERENCE, Over(CHANNELS_ONLY), -15.0),
        Claim::new((MEDIUM, TIGHT), Measure::INTERFERENCE, Over(CHANNELS_ONLY), -15.0),
    ],
    trial,
};

/// So many users, each with a demand within `kbps`.
pub fn users(field: &Field, rng: &mut Rng, count: usize, kbps: Range<f64>) -> Vec<User> {
    let user = |_| {
        let demand_kbps = uniform(rng, kbps.clone()) as u32;
        field.user(rng, demand_kbps)
    };
    (0..count).map(user).collect()
}

fn trial(seed: u64, sheet: &mut Sheet) {
    let rng = &mut Rng::new(seed);
    let field = &TERRAIN.populate(rng);
    let start: Vec<_> = (0..TERRAIN.aps).map(|_| any_setting(rng, DEFAULT_DBM)).collect();
    let graph = field.site(&start, TERRAIN.threshold_dbm);
    let counting = Baseline::LccCounting.choose(&graph, None, seed).settings;
    let audible = field.site(&start, AUDIBLE_DBM);
    let weighing = Baseline::LccWeighing.choose(&audible, None, seed).settings;
    let optimum = airpact(&graph, Objective::Interference, seed).settings;
    let ours = airpact(&audible, Objective::Interference, seed).settings;

    let probes = users(field, rng, USERS, MEDIUM_KBPS);
    for (method, settings) in
        [(COUNTING, &counting), (WEIGHING, &weighing), (J0, &optimum), (Method::AIRPACT, &ours)]
    {
        let air = emissions(settings);
        let [_, efficiency] = field.reception(&air, &probes);
        let interference = (Measure::INTERFERENCE, decibels(mean(field.interference(&air))));
        sheet.note(CHANNELS, method, &[interference, efficiency]);
    }

    for (case, kbps) in CLASSES {
        let users = &users(field, rng, USERS, kbps);
        let nearest: Vec<_> = users.iter().map(User::nearest).collect();
        for (method, settings) in
            [(COUNTING, &counting), (WEIGHING, &weighing), (CHANNELS_ONLY, &optimum)]
        {
            sheet.note(case, method, &readings(&Downlink::fixed(field, settings, users, &nearest)));
        }
        let empty = Downlink::new(field, &optimum);
        for (method, mut downlink, delta) in [
            (TIGHT, empty.clone(), 0.05),
            (LOOSE, empty.clone(), 0.5),
            (SET_ONCE, empty.clone(), 0.05),
            (ONE_POWER, empty.with_one_power(), 0.05),
        ] {
            let replans = algorithm_1(&mut downlink, &optimum, users, delta, method != SET_ONCE);
            sheet.note(case, method, &readings(&downlink));
            sheet.note(case, method, &[(REPLANS, replans.into())]);
        }
        let site = field.site_with(&start, users, LEVELS);
        let plan = airpact(&site, Objective::Capacity, seed);
        let downlink = Downlink::fixed(field, &plan.settings, users, &plan.seats(&site));
        sheet.note(case, Method::AIRPACT, &readings(&downlink));
    }
}

fn readings(downlink: &Downlink) -> [(Measure, f64); 3] {
    let satisfied = downlink.flows.iter().filter(|flow| downlink.is_satisfied(flow)).count();
    [
        (Measure::INTERFERENCE, decibels(downlink.interference_mw())),
        (POWER, mean(downlink.flows.iter().map(|flow| downlink.sent_dbm(flow)))),
        (Measure::SATISFIED, 100.0 * satisfied as f64 / USERS as f64),
    ]
}

/// Serves `users` in turn; with `readjusting`, the power of every flow follows each arrival. If
/// that takes the interference `delta` above what it was at the `start`, the channels are planned
/// again, and if that does not mend it, the flow is denied. Returns the number of plans.
fn algorithm_1<'a>(
    downlink: &mut Downlink<'a>,
    start: &[Setting],
    users: &'a [User],
    delta: f64,
    readjusting: bool,
) -> u32 {
    let (field, air) = (downlink.field, emissions(start));
    let (graph, bound) = (Graph::new(field, &air), (1.0 + delta) * mean(field.interference(&air)));
    let mut replans = 0;
    for user in users {
        let Some(flow) = least_impact(downlink, user) else { continue };
        let mut next = downlink.clone();
        next.add(flow);
        if readjusting {
            next.adjust(|now, flow| now.level_for(flow.user, flow.ap, 0));
        }
        if next.interference_mw() > bound {
            graph.settle(&mut next.air, (0..TERRAIN.aps).filter(|&ap| next.counts[ap] > 0));
            replans += 1;
        }
        if next.interference_mw() <= bound {
            *downlink = next;
        }
    }
    replans
}

/// Jobs J1 and J3: of the APs that can meet the demand of `user`, the one where it harms least.
fn least_impact<'a>(downlink: &Downlink, user: &'a User) -> Option<Flow<'a>> {
    let mut wlan = Wlan::default();
    for ap in 0..TERRAIN.aps {
        wlan.add_cell(0, 0);
        let sharers = (0..ap).filter(|&it| downlink.defers(ap, it) || downlink.defers(it, ap));
        sharers.for_each(|other| wlan.share_channel(ap, other));
    }
    let offer = |cell, sinr_db| Offer { cell, link_kbps: link_kbps(sinr_db) as u32, efficiency: 0 };
    for flow in &downlink.flows {
        let index = wlan.add_flow(flow.user.demand_kbps, Vec::new());
        wlan.place(index, Some(offer(flow.ap, downlink.sinr_db(flow))));
    }
    let default_dbm = f64::from(DEFAULT_DBM);
    let mut aps: Vec<_> = (0..TERRAIN.aps).collect();
    aps.retain(|&ap| decibels(user.gains[ap]) + default_dbm >= TERRAIN.threshold_dbm);
    aps.retain(|&ap| downlink.level_for(user, ap, 1).is_some());
    aps.sort_by(|&a, &b| user.gains[b].total_cmp(&user.gains[a]));
    let offers = aps.iter().map(|&ap| offer(ap, downlink.unit_sinr_db(user, ap) + default_dbm));
    let newcomer = wlan.add_flow(user.demand_kbps, offers.collect());
    let ap = wlan.choose(Rule::LeastImpact, newcomer)?.cell;
    Some(Flow { user, ap, dbm: downlink.level_for(user, ap, 1)? })
}
