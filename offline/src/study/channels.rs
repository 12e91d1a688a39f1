//! Seyedebrahimi et al. 2016: channels for 50 APs of unequal power.

use airpact_coordinator::plan::Objective;
use airpact_coordinator::rng::Rng;
use airpact_coordinator::site::{Freedom, Setting, Site};

use super::field::{AUDIBLE_DBM, Emission, Field, Terrain, User, any_setting, channels, emissions};
use super::program::Graph;
use super::sheet::Stated::Over;
use super::sheet::{Case, Claim, Measure, Method, Sheet};
use super::{Design, airpact, mean};
use crate::baseline::Baseline;
use crate::baseline::link::decibels;

const TERRAIN: Terrain = Terrain {
    aps: 50,
    side_m: 1200.0,
    spacing_m: 100.0,
    exponent: 2.5,
    noise_dbm: -95.0,
    threshold_dbm: -80.0,
};
const USERS: usize = 300;

const ALL: Case = Case::new("all at once");
const ONE_BY_ONE: Case = Case::new("one by one");
const SUBSET: Case = Case::new("half of the APs");

const RANDOM: Method = Method::of(Baseline::Random);
const COUNTING: Method = Method::of(Baseline::LccCounting);
const WEIGHING: Method = Method::of(Baseline::LccWeighing);
/// The paper's objective over its graph, solved as the quadratic problem that it is.
const OPTIMUM: Method = Method::paper("optimum");
const LINEAR: Method = Method::paper("linear, repeated");
const ONCE: Method = Method::paper("linear, once");
const AIRPACT: Method = Method::airpact("interference objective");

pub const DESIGN: Design = Design {
    title: "channels: Seyedebrahimi et al. 2016, SDN-Based Channel Assignment Algorithm",
    main: &[Measure::INTERFERENCE],
    airpact: AIRPACT,
    claims: &[
        Claim::new((ALL, OPTIMUM), Measure::INTERFERENCE, Over(RANDOM), -3.0),
        Claim::new((ALL, OPTIMUM), Measure::INTERFERENCE, Over(COUNTING), -2.0),
        Claim::new((ALL, OPTIMUM), Measure::INTERFERENCE, Over(WEIGHING), -2.0),
        Claim::new((ALL, OPTIMUM), Measure::SINR, Over(RANDOM), 3.5),
        Claim::new((ALL, OPTIMUM), Measure::SINR, Over(COUNTING), 2.5),
        Claim::new((ALL, OPTIMUM), Measure::EFFICIENCY, Over(RANDOM), 0.6),
        Claim::new((ALL, OPTIMUM), Measure::EFFICIENCY, Over(COUNTING), 0.4),
    ],
    trial,
};

struct Trial<'a> {
    seed: u64,
    field: Field,
    users: Vec<User>,
    /// Random channels, and the powers that the APs keep.
    start: Vec<Setting>,
    sheet: &'a mut Sheet,
}

fn trial(seed: u64, sheet: &mut Sheet) {
    let rng = &mut Rng::new(seed);
    let field = TERRAIN.populate(rng);
    let users = (0..USERS).map(|_| field.user(rng, 0)).collect();
    let powers: Vec<_> = (0..TERRAIN.aps).map(|_| 10 + rng.below(16) as i8).collect();
    let start = powers.into_iter().map(|dbm| any_setting(rng, dbm)).collect();
    let mut trial = Trial { seed, field, users, start, sheet };
    trial.jointly(ALL, 1);
    trial.all_at_once();
    trial.one_by_one();
    trial.jointly(SUBSET, 2);
}

/// `site` with only those radios free for which `free` holds.
fn holding(mut site: Site, free: impl Fn(usize) -> bool) -> Site {
    for (_, radio) in site.radios.iter_mut().enumerate().filter(|&(ap, _)| !free(ap)) {
        radio.freedom = Freedom::Held;
    }
    site
}

impl Trial<'_> {
    fn note(&mut self, case: Case, method: Method, air: &[Emission]) {
        let interference = decibels(mean(self.field.interference(air)));
        let [sinr, efficiency] = self.field.reception(air, &self.users);
        self.sheet.note(case, method, &[(Measure::INTERFERENCE, interference), sinr, efficiency]);
    }

    /// The baselines for every `step`th AP. They take one AP after another in any case.
    fn baselines(&mut self, case: Case, step: usize) {
        self.note(case, RANDOM, &emissions(&self.start));
        for (baseline, least_dbm) in
            [(Baseline::LccCounting, TERRAIN.threshold_dbm), (Baseline::LccWeighing, AUDIBLE_DBM)]
        {
            let site = holding(self.field.site(&self.start, least_dbm), |ap| ap % step == 0);
            let settings = baseline.choose(&site, None, self.seed).settings;
            self.note(case, Method::of(baseline), &emissions(&settings));
        }
    }

    /// Plans every `step`th AP, while the others keep their random channels.
    fn jointly(&mut self, case: Case, step: usize) {
        self.baselines(case, step);
        for (method, least_dbm) in [(OPTIMUM, TERRAIN.threshold_dbm), (AIRPACT, AUDIBLE_DBM)] {
            let site = holding(self.field.site(&self.start, least_dbm), |ap| ap % step == 0);
            let settings = airpact(&site, Objective::Interference, self.seed).settings;
            self.note(case, method, &emissions(&settings));
        }
        let mut air = emissions(&self.start);
        Graph::new(&self.field, &air).settle(&mut air, (0..TERRAIN.aps).step_by(step));
        self.note(case, LINEAR, &air);
    }

    /// The program solved a single time from the first measurements, and airpact's default.
    fn all_at_once(&mut self) {
        let before = emissions(&self.start);
        let graph = Graph::new(&self.field, &before);
        let moved = |ap| Emission { channel: graph.best_channel(&before, ap), ..before[ap] };
        let air: Vec<_> = (0..TERRAIN.aps).map(moved).collect();
        self.note(ALL, ONCE, &air);
        let site = self.field.site(&self.start, AUDIBLE_DBM);
        let settings = airpact(&site, Objective::Capacity, self.seed).settings;
        self.note(ALL, Method::airpact("capacity objective"), &emissions(&settings));
    }

    /// APs are switched on in turn, and only the newcomer may choose.
    fn one_by_one(&mut self) {
        self.baselines(ONE_BY_ONE, 1);
        let (mut air, mut settings) = (emissions(&self.start), self.start.clone());
        let graph = Graph::new(&self.field, &air);
        // The paper starts on one of the three separate channels.
        let first = channels().next().expect("there is a channel 1");
        (air[0].channel, settings[0].channel) = (first, first);
        for newcomer in 1..TERRAIN.aps {
            air[newcomer].channel = graph.best_channel(&air[..=newcomer], newcomer);
            let site = self.field.site(&settings[..=newcomer], AUDIBLE_DBM);
            let site = holding(site, |ap| ap == newcomer);
            settings[newcomer] =
                airpact(&site, Objective::Interference, self.seed).settings[newcomer];
        }
        self.note(ONE_BY_ONE, LINEAR, &air);
        self.note(ONE_BY_ONE, AIRPACT, &emissions(&settings));
    }
}
