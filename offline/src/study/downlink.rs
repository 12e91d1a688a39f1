//! Downlink flows as the two papers on power see them. Flows on APs that share a channel and
//! hear each other get equal turns; every other AP that has a flow interferes all the time.

use std::ops::RangeInclusive;

use airpact_coordinator::site::Setting;

use super::field::{Emission, Field, User, emissions, heard};
use super::mean;
use crate::baseline::link::{decibels, linear};

/// The power levels of an AP, in dBm.
pub const LEVELS: RangeInclusive<i8> = 0..=40;
pub const DEFAULT_DBM: i8 = 20;
/// The kbit/s of 802.11g, and the SINR in dB for each. The steps are those between the
/// standard's minimum sensitivities.
const RATES: [(f64, f64); 8] = [
    (6e3, 4.0),
    (9e3, 5.0),
    (12e3, 7.0),
    (18e3, 9.0),
    (24e3, 12.0),
    (36e3, 16.0),
    (48e3, 20.0),
    (54e3, 21.0),
];

/// The link rate at an SINR in dB.
pub fn link_kbps(sinr_db: f64) -> f64 {
    RATES.iter().rfind(|&&(_, needed)| sinr_db >= needed).map_or(0.0, |&(kbps, _)| kbps)
}

/// The lowest level that gives a link `kbps`, if 0 dBm gives it an SINR of `sinr_db`.
pub fn lowest_level(kbps: f64, sinr_db: f64) -> Option<i8> {
    LEVELS.into_iter().find(|&dbm| link_kbps(sinr_db + f64::from(dbm)) >= kbps)
}

#[derive(Clone, Copy, Debug)]
pub struct Flow<'a> {
    pub user: &'a User,
    pub ap: usize,
    pub dbm: i8,
}

/// The flows so far.
#[derive(Clone, Debug)]
pub struct Downlink<'a> {
    pub field: &'a Field,
    /// An AP without flows is silent.
    pub air: Vec<Emission>,
    pub flows: Vec<Flow<'a>>,
    /// How many flows each AP has.
    pub counts: Vec<usize>,
    /// Whether an AP sends to all its flows at the highest level that any of them has.
    one_power: bool,
}

impl<'a> Downlink<'a> {
    /// APs on the channels of `settings`, with a power for each flow.
    pub fn new(field: &'a Field, settings: &[Setting]) -> Self {
        let air = emissions(settings).into_iter().map(|it| Emission { mw: 0.0, ..it }).collect();
        Self { field, air, flows: Vec::new(), counts: vec![0; settings.len()], one_power: false }
    }

    /// The same with one power for each AP.
    pub fn with_one_power(self) -> Self {
        Self { one_power: true, ..self }
    }

    /// Serves `users` on their `seats`, at the powers of `settings`.
    pub fn fixed(
        field: &'a Field,
        settings: &[Setting],
        users: &'a [User],
        seats: &[usize],
    ) -> Self {
        let mut downlink = Self::new(field, settings);
        for (user, &ap) in users.iter().zip(seats) {
            downlink.offer(Flow { user, ap, dbm: settings[ap].tx.0 });
        }
        downlink
    }

    /// Whether `ap` waits while `other` sends.
    pub fn defers(&self, ap: usize, other: usize) -> bool {
        let level = self.air[other].mw * self.field.gains[ap][other];
        self.air[ap].channel == self.air[other].channel
            && level >= linear(self.field.terrain.threshold_dbm)
    }

    /// How many flows take turns on the channel of `ap`.
    fn turns(&self, ap: usize) -> usize {
        let sharers = (0..self.air.len()).filter(|&other| other == ap || self.defers(ap, other));
        sharers.map(|other| self.counts[other]).sum()
    }

    /// The noise and the interference, in dBm, on the channel of `ap` at a place with `gains`.
    pub fn disturbance_dbm(&self, gains: &[f64], ap: usize) -> f64 {
        let others = (0..self.air.len()).filter(|&other| other != ap && !self.defers(ap, other));
        let mw = heard(self.air[ap].channel, others.map(|other| (&gains[other], &self.air[other])));
        decibels(mw + linear(self.field.terrain.noise_dbm))
    }

    /// The SINR in dB that 0 dBm from `ap` gives `user`.
    pub fn unit_sinr_db(&self, user: &User, ap: usize) -> f64 {
        decibels(user.gains[ap]) - self.disturbance_dbm(&user.gains, ap)
    }

    /// Job J1: the lowest level that meets the demand of `user` within its share of the airtime,
    /// once so many `newcomers` have joined.
    pub fn level_for(&self, user: &User, ap: usize, newcomers: usize) -> Option<i8> {
        let kbps = f64::from(user.demand_kbps) * (self.turns(ap) + newcomers) as f64;
        lowest_level(kbps, self.unit_sinr_db(user, ap))
    }

    /// The level at which `flow` is sent.
    pub fn sent_dbm(&self, flow: &Flow) -> f64 {
        if self.one_power { decibels(self.air[flow.ap].mw).round() } else { flow.dbm.into() }
    }

    pub fn sinr_db(&self, flow: &Flow) -> f64 {
        self.sent_dbm(flow) + self.unit_sinr_db(flow.user, flow.ap)
    }

    /// What `flow` could get, which may be more than it wants.
    pub fn capacity_kbps(&self, flow: &Flow) -> f64 {
        link_kbps(self.sinr_db(flow)) / self.turns(flow.ap) as f64
    }

    pub fn is_satisfied(&self, flow: &Flow) -> bool {
        self.capacity_kbps(flow) >= f64::from(flow.user.demand_kbps)
    }

    /// Adds `flow`, whatever it gets.
    pub fn add(&mut self, flow: Flow<'a>) {
        self.flows.push(flow);
        self.reckon(flow.ap);
    }

    /// Adds `flow`, and drops it again unless its demand is met. Returns whether it stays.
    pub fn offer(&mut self, flow: Flow<'a>) -> bool {
        self.add(flow);
        let met = self.is_satisfied(&flow);
        if !met {
            self.flows.pop();
            self.reckon(flow.ap);
        }
        met
    }

    /// Gives each flow in turn the level that `rule` finds for it, if it finds one.
    pub fn adjust(&mut self, rule: impl Fn(&Self, &Flow) -> Option<i8>) {
        for place in 0..self.flows.len() {
            let flow = self.flows[place];
            if let Some(dbm) = rule(self, &flow).filter(|&dbm| dbm != flow.dbm) {
                self.flows[place].dbm = dbm;
                self.reckon(flow.ap);
            }
        }
    }

    fn reckon(&mut self, ap: usize) {
        let own = self.flows.iter().filter(|flow| flow.ap == ap);
        let powers = own.map(|flow| linear(flow.dbm.into()));
        self.counts[ap] = powers.clone().count();
        self.air[ap].mw = if self.one_power { powers.fold(0.0, f64::max) } else { mean(powers) };
    }

    /// The mean, in mW, of what the APs hear from each other.
    pub fn interference_mw(&self) -> f64 {
        mean(self.field.interference(&self.air))
    }
}

#[cfg(test)]
mod tests {
    use airpact_coordinator::rng::Rng;

    use super::*;
    use crate::study::field::any_setting;
    use crate::study::power::TERRAIN;

    #[test]
    fn a_flow_needs_more_power_as_its_share_shrinks() {
        let rng = &mut Rng::new(1);
        let field = TERRAIN.populate(rng);
        // It hears 0 dBm at 4.5 dB above the noise.
        let user = User { gains: vec![linear(-94.5); TERRAIN.aps], demand_kbps: 6000 };
        let mut downlink = Downlink::new(&field, &[any_setting(rng, 0); TERRAIN.aps]);
        let mut levels = Vec::new();
        while let Some(dbm) = downlink.level_for(&user, 0, 1) {
            assert!(dbm == 0 || !downlink.offer(Flow { user: &user, ap: 0, dbm: dbm - 1 }));
            assert!(downlink.offer(Flow { user: &user, ap: 0, dbm }));
            levels.push(dbm);
        }
        assert_eq!(levels, [0, 3, 5, 8, 12, 12, 16, 16, 17]);
    }
}
