//! Raschellà et al. 2017: an AP for each of 1,000 flows, as they arrive.

use airpact_coordinator::association::{
    Decider, Decision, Occasion, Offer, Rule, Strategy, Wishes, Wlan, percent,
};
use airpact_coordinator::plan::{Objective, Policy};
use airpact_coordinator::planner::Airtime;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Client, Radio, Site};

use super::field::{AUDIBLE_DBM, Field, Terrain, User, any_setting, emissions};
use super::medium::{Sink, Source, play};
use super::sheet::Stated::{Outright, PercentOver};
use super::sheet::{Case, Claim, Measure, Method, Sheet};
use super::{Design, airpact, cheapest, mean, percentage, pick};
use crate::baseline::link::{Phy, decibels};

const TERRAIN: Terrain = Terrain {
    aps: 50,
    side_m: 1050.0,
    spacing_m: 75.0,
    exponent: 2.0,
    noise_dbm: -95.0,
    threshold_dbm: -80.0,
};
const TX_DBM: i8 = 25;
const FLOWS: usize = 1000;
/// Readings are taken after each so many flows.
const BATCH: usize = 100;
const DEMANDS_KBPS: [u32; 5] = [40, 50, 500, 1000, 5000];
const CAPACITY_KBPS: u32 = 54_000;
const RATES_KBPS: [u32; 12] =
    [1000, 2000, 5500, 6000, 9000, 11_000, 12_000, 18_000, 24_000, 36_000, 48_000, 54_000];

/// A flow is blocked if it would take satisfaction from more than 10 % or 20 % of its AP's flows.
const STRICT: Case = Case::new("blocking at 10 %");
const LENIENT: Case = Case::new("blocking at 20 %");

const BY_RATE: Method = Method::baseline("rate-based");
const BY_LOAD: Method = Method::baseline("load-based");
const FITTING: Method = Method::paper("ρ = 1.3");
const AMPLE: Method = Method::paper("ρ = 1");
const POLICY: Method = Method::airpact("fittingness policy");
const UNSTEERED: Method = Method::airpact("no steering");

const BLOCKED: Measure = Measure::cost("blocked", "%", 1);
const RATE: Measure = Measure::benefit("rate", "kbit/s", 0);
/// Of all flows, blocked ones too. The paper's rates are those that give a good MOS.
const GOOD_MOS: Measure = Measure::benefit("good MOS", "%", 1);

/// Not the paper's: what the same flows get once APs that hear each other take turns.
const PLAYED: Measure = Measure::benefit("served with carrier sense", "Mbit/s", 0);

pub const DESIGN: Design = Design {
    title: "selection: Raschellà et al. 2017, Quality of Service Oriented Access Point Selection",
    main: &[Measure::SATISFIED],
    airpact: Method::AIRPACT,
    claims: &[
        Claim::new((STRICT.with(FLOWS), FITTING), Measure::SATISFIED, PercentOver(BY_RATE), 18.0),
        Claim::new((STRICT.with(FLOWS), FITTING), Measure::SATISFIED, PercentOver(BY_LOAD), 14.0),
        Claim::new((LENIENT.with(FLOWS), AMPLE), Measure::SATISFIED, PercentOver(BY_RATE), 21.0),
        Claim::new((LENIENT.with(FLOWS), AMPLE), Measure::SATISFIED, PercentOver(BY_LOAD), 16.0),
        Claim::new((STRICT.with(FLOWS), BY_RATE), BLOCKED, Outright, 10.0),
        Claim::new((STRICT.with(FLOWS), BY_LOAD), BLOCKED, Outright, 10.0),
        Claim::new((STRICT.with(FLOWS), FITTING), BLOCKED, Outright, 7.0),
        Claim::new((LENIENT.with(FLOWS), FITTING), BLOCKED, Outright, 2.0),
        Claim::new((LENIENT.with(FLOWS), AMPLE), BLOCKED, Outright, 3.0),
    ],
    trial,
};

/// The flows that are to come, and those that have been placed.
#[derive(Clone)]
struct Network<'a> {
    /// Every flow as a client of its nearest AP.
    site: &'a Site,
    /// The links of each flow, nearest AP first.
    offers: &'a [Vec<Offer>],
    wlan: Wlan,
    /// The flows of each AP.
    members: Vec<Vec<usize>>,
    tolerance: u32,
}

fn trial(seed: u64, sheet: &mut Sheet) {
    let rng = &mut Rng::new(seed);
    let field = TERRAIN.populate(rng);
    let start: Vec<_> = (0..TERRAIN.aps).map(|_| any_setting(rng, TX_DBM)).collect();
    let settings =
        airpact(&field.site(&start, AUDIBLE_DBM), Objective::Interference, seed).settings;
    let demands: Vec<_> = (0..FLOWS).map(|_| pick(rng, &DEMANDS_KBPS)).collect();
    let users: Vec<_> = demands.into_iter().map(|kbps| field.user(rng, kbps)).collect();
    let (site, air) = (&field.site_with(&settings, &users, TX_DBM..=TX_DBM), emissions(&settings));

    let (mut wlan, mut offers) = (Wlan::default(), Vec::new());
    for _ in 0..TERRAIN.aps {
        wlan.add_cell(CAPACITY_KBPS, 0);
    }
    for user in &users {
        let mut links: Vec<_> =
            (0..TERRAIN.aps).filter_map(|ap| link(ap, field.sinr(&air, user, ap))).collect();
        links.sort_by(|a, b| user.gains[b.cell].total_cmp(&user.gains[a.cell]));
        wlan.add_flow(user.demand_kbps, links.clone());
        offers.push(links);
    }

    for (case, tolerance) in [(STRICT, percent(10)), (LENIENT, percent(20))] {
        let members = vec![Vec::new(); TERRAIN.aps];
        let empty = Network { site, offers: &offers, wlan: wlan.clone(), members, tolerance };
        let mut run = |method, serve: &dyn Fn(&mut Network, usize)| {
            let mut network = empty.clone();
            for first in (0..FLOWS).step_by(BATCH) {
                serve(&mut network, first);
                sheet.note(case.with(first + BATCH), method, &network.readings(first + BATCH));
            }
            let played = network.played_mbps(&field, &users, seed);
            sheet.note(case.with(FLOWS), method, &[(PLAYED, played)]);
        };
        run(BY_RATE, &|network, first| network.each(first, Network::by_rate));
        run(BY_LOAD, &|network, first| network.each(first, Network::by_load));
        for (method, rho) in [(FITTING, percent(130)), (AMPLE, percent(100))] {
            let rule = Rule::Fittingness(rho);
            run(method, &|network, first| {
                network.each(first, |it, flow| it.wlan.choose(rule, flow))
            });
        }
        run(Method::AIRPACT, &|network, first| network.steer(first, Strategy::default()));
        run(UNSTEERED, &|network, first| {
            network.each(first, |it, flow| it.offers[flow].first().copied())
        });
        if case == STRICT {
            run(POLICY, &|network, first| network.steer(first, Strategy::Fittingness));
        }
    }
}

/// Eq. 5: the fastest rate within Shannon's bound for 20 MHz.
fn link(cell: usize, sinr: f64) -> Option<Offer> {
    let bound_kbps = 20_000.0 * (1.0 + sinr).log2();
    let link_kbps = RATES_KBPS.into_iter().rfind(|&kbps| f64::from(kbps) <= bound_kbps)?;
    Some(Offer { cell, link_kbps, efficiency: 0 })
}

impl Network<'_> {
    fn demand_kbps(&self, flow: usize) -> u32 {
        self.site.clients[flow].demand_kbps
    }

    fn admit(&mut self, flow: usize, offer: Option<Offer>) -> bool {
        let offer = offer.filter(|&offer| !self.wlan.blocks(flow, offer, self.tolerance));
        self.wlan.place(flow, offer);
        offer.inspect(|offer| self.members[offer.cell].push(flow)).is_some()
    }

    /// Places the batch that starts at `first`, one flow at a time.
    fn each(&mut self, first: usize, choose: impl Fn(&mut Self, usize) -> Option<Offer>) {
        for flow in first..first + BATCH {
            let offer = choose(self, flow);
            self.admit(flow, offer);
        }
    }

    /// The highest rate, if all flows of an AP get equal time.
    fn by_rate(&mut self, flow: usize) -> Option<Offer> {
        let rate = |it: Offer| f64::from(it.link_kbps) / (self.members[it.cell].len() + 1) as f64;
        cheapest(self.offers[flow].iter().copied(), |offer| -rate(offer))
    }

    /// The AP with the least demand, of those whose link is fast enough.
    fn by_load(&mut self, flow: usize) -> Option<Offer> {
        cheapest(self.offers[flow].iter().copied(), |offer| {
            let load: u32 = self.members[offer.cell].iter().map(|&it| self.demand_kbps(it)).sum();
            (offer.link_kbps < self.demand_kbps(flow), load)
        })
    }

    /// The batch that starts at `first` joins its nearest APs, and airpact decides about each
    /// newcomer. The paper's rule then admits or blocks it, as for the other methods.
    fn steer(&mut self, first: usize, strategy: Strategy) {
        let mut site = Site { radios: self.site.radios.clone(), ..Site::default() };
        for (flow, client) in self.site.clients[..first + BATCH].iter().enumerate() {
            let seat = self.wlan.offer_of(flow).map(|offer| offer.cell as u16);
            let (radio, away) = (seat.unwrap_or(client.radio), flow < first && seat.is_none());
            site.clients.push(Client { radio, away, ..client.clone() });
        }
        let (policy, wishes) = (Policy::default(), Wishes { strategy, ..Wishes::default() });
        let mut decider = Decider::new(&site, Airtime::new(&site, &policy), &policy, wishes);
        for flow in first..first + BATCH {
            let radio = match decider.decide(flow as u16, Occasion::Arrival) {
                Decision::Move { radio, .. } => radio,
                _ => site.clients[flow].radio,
            };
            decider.put(flow as u16, radio);
            let offer = self.offers[flow].iter().find(|offer| offer.cell == usize::from(radio));
            self.admit(flow, offer.copied());
        }
    }

    fn played_mbps(&self, field: &Field, users: &[User], seed: u64) -> f64 {
        let source = |(node, radio): (usize, &Radio)| {
            let channel = radio.setting.channel;
            Source { node, channel, tx: radio.setting.tx, phy: Phy::of(radio, channel) }
        };
        let sources: Vec<_> = self.site.radios.iter().enumerate().map(source).collect();
        let sink = |flow| {
            let source = self.wlan.offer_of(flow)?.cell;
            Some(Sink { node: TERRAIN.aps + flow, source, demand_kbps: self.demand_kbps(flow) })
        };
        let sinks: Vec<_> = (0..FLOWS).filter_map(sink).collect();
        let gain_db = |ap: usize, node: usize| {
            decibels(field.gains.get(node).unwrap_or_else(|| &users[node - TERRAIN.aps].gains)[ap])
        };
        play(&sources, &sinks, gain_db, Rng::new(seed)).iter().sum::<f64>() / 1000.0
    }

    /// After so many flows have `arrived`.
    fn readings(&self, arrived: usize) -> [(Measure, f64); 4] {
        let served = |&flow: &usize| (self.wlan.rate_kbps(flow), self.demand_kbps(flow));
        let connected: Vec<_> = self.members.iter().flatten().map(served).collect();
        let admitted = connected.len() as f64 / arrived as f64;
        let satisfied = percentage(connected.iter().map(|(rate, demand)| rate >= demand));
        [
            (Measure::SATISFIED, satisfied),
            (BLOCKED, 100.0 * (1.0 - admitted)),
            (RATE, mean(connected.iter().map(|&(rate, demand)| rate.min(demand).into()))),
            (GOOD_MOS, satisfied * admitted),
        ]
    }
}
