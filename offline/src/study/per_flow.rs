//! Bouhafs et al. 2020: power for each flow and a check of each neighbour, against APs that each
//! react to the sum of what they hear.

use airpact_coordinator::plan::Objective;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Freedom, Network, Setting, Site};
use airpact_coordinator::spectrum::Channel;

use super::downlink::{DEFAULT_DBM, Downlink, Flow, LEVELS, lowest_level};
use super::field::{Field, Terrain, User, any_setting, channels, heard};
use super::power::{self, MEDIUM_KBPS, POWER};
use super::sheet::Stated::{Over, PercentOver};
use super::sheet::{Case, Claim, Measure, Method, Sheet};
use super::{Design, airpact, cheapest, mean};
use crate::baseline::Baseline;
use crate::baseline::link::{decibels, leakage, linear};

const TERRAIN: Terrain = Terrain { exponent: 2.0, threshold_dbm: -85.0, ..power::TERRAIN };
const USERS: usize = 100;

const MANAGED: Case = Case::new("all managed");
const MIXED: Case = Case::new("30 % unmanaged");

const PER_AP: Method = Method::baseline("per-AP");
const PER_FLOW: Method = Method::paper("per-flow");
const READJUSTED: Method = Method::paper("all flows readjusted");
const UNCHECKED: Method = Method::paper("no check of neighbours");

const CAPACITY: Measure = Measure::benefit("capacity served", "Mbit/s", 1);
const DROPPED: Measure = Measure::cost("dropped", "%", 1);

pub const DESIGN: Design = Design {
    title: "per-flow: Bouhafs et al. 2020, Per-Flow Radio Resource Management",
    main: &[Measure::INTERFERENCE, Measure::SATISFIED],
    airpact: Method::AIRPACT,
    claims: &[
        Claim::new((MANAGED, PER_FLOW), Measure::INTERFERENCE, Over(PER_AP), -5.0),
        Claim::new((MANAGED, PER_FLOW), CAPACITY, PercentOver(PER_AP), 30.0),
        Claim::new((MANAGED, PER_FLOW), Measure::SATISFIED, PercentOver(PER_AP), 30.0),
        Claim::new((MANAGED, PER_FLOW), DROPPED, PercentOver(PER_AP), -50.0),
    ],
    trial,
};

/// One case. An unmanaged AP keeps a random channel and the default power.
struct Scenario<'a> {
    field: &'a Field,
    /// Each is on its nearest AP.
    users: &'a [User],
    start: &'a [Setting],
    managed: Vec<usize>,
    seed: u64,
}

fn trial(seed: u64, sheet: &mut Sheet) {
    let rng = &mut Rng::new(seed);
    let field = &TERRAIN.populate(rng);
    let start: &Vec<_> = &(0..TERRAIN.aps).map(|_| any_setting(rng, DEFAULT_DBM)).collect();
    let users = &power::users(field, rng, USERS, MEDIUM_KBPS);
    // Seven and eight APs by turns are 30 % of them.
    for (case, unmanaged) in [(MANAGED, 0), (MIXED, 7 + seed % 2)] {
        let mut managed: Vec<_> = (0..TERRAIN.aps).collect();
        for _ in 0..unmanaged {
            managed.remove(rng.below(managed.len() as u32) as usize);
        }
        let scenario = Scenario { field, users, start, managed, seed };
        sheet.note(case, PER_AP, &scenario.readings(&scenario.per_ap()));
        let optimum = airpact(&scenario.site(), Objective::Interference, seed).settings;
        for method in [PER_FLOW, READJUSTED, UNCHECKED] {
            sheet.note(case, method, &scenario.readings(&scenario.per_flow(&optimum, method)));
        }
        sheet.note(case, Method::AIRPACT, &scenario.readings(&scenario.airpact()));
    }
}

impl<'a> Scenario<'a> {
    fn manages(&self, ap: usize) -> bool {
        self.managed.contains(&ap)
    }

    fn site(&self) -> Site {
        let mut site = self.field.site_with(self.start, self.users, LEVELS);
        for ap in (0..TERRAIN.aps).filter(|&ap| !self.manages(ap)) {
            site.radios[ap].freedom = Freedom::Held;
        }
        // The paper moves no client, so each AP is a network of its own.
        (0..).zip(&mut site.radios).for_each(|(ap, radio)| radio.networks = vec![Network(ap)]);
        site.clients.iter_mut().for_each(|it| it.network = Some(Network(it.radio.into())));
        site
    }

    /// The flows of the unmanaged APs, which are there first.
    fn begin(&self, settings: &[Setting]) -> Downlink<'a> {
        let mut downlink = Downlink::new(self.field, settings);
        for user in self.users.iter().filter(|user| !self.manages(user.nearest())) {
            downlink.add(Flow { user, ap: user.nearest(), dbm: DEFAULT_DBM });
        }
        downlink
    }

    fn arrivals(&self) -> impl Iterator<Item = (&'a User, usize)> {
        self.users.iter().map(|user| (user, user.nearest())).filter(|&(_, ap)| self.manages(ap))
    }

    /// Of the managed APs and their flows.
    fn readings(&self, downlink: &Downlink) -> [(Measure, f64); 6] {
        let heard: Vec<_> = self.field.interference(&downlink.air).collect();
        let flows = || downlink.flows.iter().filter(|flow| self.manages(flow.ap));
        let served = |flow| downlink.capacity_kbps(flow).min(flow.user.demand_kbps.into());
        let share = |count: usize| 100.0 * count as f64 / self.arrivals().count() as f64;
        let mut sinrs: Vec<_> = flows().map(|flow| downlink.sinr_db(flow)).collect();
        sinrs.sort_by(f64::total_cmp);
        [
            (Measure::INTERFERENCE, decibels(mean(self.managed.iter().map(|&ap| heard[ap])))),
            (Measure::SINR, sinrs.get(sinrs.len() / 2).copied().unwrap_or(0.0)),
            (POWER, mean(flows().map(|flow| downlink.sent_dbm(flow)))),
            (CAPACITY, flows().map(served).sum::<f64>() / 1000.0),
            (Measure::SATISFIED, share(flows().filter(|it| downlink.is_satisfied(it)).count())),
            (DROPPED, 100.0 - share(flows().count())),
        ]
    }

    /// Each AP takes the channel where it hears least, and the least power that would serve its
    /// flows if they heard what it hears and it had the channel to itself.
    fn per_ap(&self) -> Downlink<'a> {
        let level = |now: &Downlink, user: &User, ap: usize, newcomers: usize| {
            let sinr_db = decibels(user.gains[ap]) - now.disturbance_dbm(&now.field.gains[ap], ap);
            let kbps = f64::from(user.demand_kbps) * (now.counts[ap] + newcomers) as f64;
            lowest_level(kbps, sinr_db)
        };
        let start = Baseline::LccWeighing.choose(&self.site(), None, self.seed).settings;
        let mut downlink = self.begin(&start).with_one_power();
        for (user, ap) in self.arrivals() {
            let here = |channel| heard(channel, self.field.gains[ap].iter().zip(&downlink.air));
            let own = downlink.air[ap].channel;
            if here(own) > linear(TERRAIN.threshold_dbm) {
                let quietest = cheapest([own].into_iter().chain(channels()), here);
                downlink.air[ap].channel = quietest.unwrap_or(own);
            }
            let Some(dbm) = level(&downlink, user, ap, 1) else { continue };
            downlink.offer(Flow { user, ap, dbm });
            downlink
                .adjust(|now, it| level(now, it.user, it.ap, 0).filter(|_| self.manages(it.ap)));
        }
        downlink
    }

    /// Algorithm 1, or a variant of it. As published, a flow keeps the level that it got on arrival.
    fn per_flow(&self, start: &[Setting], variant: Method) -> Downlink<'a> {
        let mut downlink = self.begin(start);
        for (user, ap) in self.arrivals() {
            let Some(dbm) = downlink.level_for(user, ap, 1) else { continue };
            downlink.add(Flow { user, ap, dbm });
            if variant != UNCHECKED {
                self.check_neighbours(&mut downlink, ap, dbm);
            }
            if variant == READJUSTED {
                downlink.adjust(|now, it| {
                    now.level_for(it.user, it.ap, 0).filter(|_| self.manages(it.ap))
                });
            }
        }
        downlink
    }

    /// Jobs J2 and J3: if `ap` at `dbm` is too loud for any AP on an adjacent channel, those APs
    /// choose their channels again.
    fn check_neighbours(&self, downlink: &mut Downlink, ap: usize, dbm: i8) {
        let own = downlink.air[ap].channel;
        let leak = |other: usize| {
            let theirs = downlink.air[other].channel;
            if theirs == own { 0.0 } else { leakage(theirs, own) * self.field.gains[ap][other] }
        };
        let adjacent: Vec<_> = self.managed.iter().copied().filter(|&it| leak(it) > 0.0).collect();
        if adjacent.iter().any(|&it| decibels(leak(it)) + f64::from(dbm) > TERRAIN.threshold_dbm) {
            for other in adjacent.into_iter().filter(|&other| downlink.counts[other] > 0) {
                let present = downlink.air[other].channel;
                let choices = [present].into_iter().chain(channels());
                let best = cheapest(choices, |channel| impact(downlink, other, channel));
                downlink.air[other].channel = best.unwrap_or(present);
            }
        }
    }

    fn airpact(&self) -> Downlink<'a> {
        let site = self.site();
        let plan = airpact(&site, Objective::Capacity, self.seed);
        let mut downlink = self.begin(&plan.settings);
        for (user, ap) in self.arrivals() {
            downlink.offer(Flow { user, ap, dbm: plan.settings[ap].tx.0 });
        }
        downlink
    }
}

/// Eq. 7: the mean impact of `ap` on the others if it took `channel`. It is the overlap, weighed
/// by gain, on another channel; and the other's share of their flows, at full weight, on the same.
fn impact(downlink: &Downlink, ap: usize, channel: Channel) -> f64 {
    let gains = &downlink.field.gains[ap];
    let heaviest = gains.iter().copied().fold(0.0, f64::max);
    let (mut sum, mut weights) = (0.0, 0.0);
    for other in (0..gains.len()).filter(|&other| other != ap && downlink.counts[other] > 0) {
        let [ours, theirs] = [ap, other].map(|it| downlink.counts[it] as f64);
        let (weight, impact) = match downlink.air[other].channel {
            same if same == channel => (heaviest, theirs / (ours + theirs)),
            different => (gains[other], leakage(different, channel)),
        };
        (sum, weights) = (sum + weight * impact, weights + weight);
    }
    sum / weights
}
