//! The planner's model, for those who weigh each radio's lot by rules of their own.

use alloc::vec;
use alloc::vec::Vec;

use super::coupling::Tuning;
use super::layout::Emitter;
use super::model::{Dial, Model};
use super::share::ONE;
use crate::plan::Policy;
use crate::planner::change::duties;
use crate::planner::math::log2;
use crate::planner::pace::Meter;
use crate::site::{Setting, Site};
use crate::spectrum::Channel;
use crate::units::Dbm;

/// How one radio fares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Service {
    /// What its clients want.
    pub demand_kbps: u32,
    /// The ten-thousandths of that which they can expect, given the model's error.
    pub served: u32,
    /// The binary logarithm, in 256ths, of its speed while every radio is busy, plus a constant.
    pub reserve: i32,
    /// The thousandths of the airtime that it needs, and that it gets of those.
    pub need: u32,
    pub taken: u32,
    /// How it was on the air, and the model's loss for it. One changes whenever its clients do.
    state: Option<(Emitter, i64)>,
}

/// A site whose radios can be given other settings, for good or on trial.
pub struct Trial {
    model: Model,
    services: Vec<Service>,
    /// The services that the settings on trial have replaced.
    replaced: Vec<(usize, Service)>,
    /// For each radio, whether a neighbour has changed since its service was worked out.
    stale: Vec<bool>,
}

impl Trial {
    /// Models `site`. Each radio can also take its setting in `also`, whatever its limits.
    pub async fn new(site: &Site, policy: &Policy, also: &[Setting], meter: &mut Meter) -> Self {
        let model = super::model(site, policy, &duties(site, policy), also, meter).await;
        let (services, stale) =
            (vec![Service::default(); site.radios.len()], vec![false; site.radios.len()]);
        Self { model, services, replaced: Vec::new(), stale }
    }

    /// The channels that a plan may put `radio` on.
    pub fn channels(&self, radio: usize) -> Vec<Channel> {
        let choices = self.model.layout.cells[radio].choices.iter();
        choices.filter(|choice| choice.allowed).map(|choice| choice.channel).collect()
    }

    /// The least power that the clients of `radio` allow.
    pub fn least_tx(&self, radio: usize) -> Dbm {
        Dbm::saturating(self.model.layout.cells[radio].least_tx)
    }

    pub fn setting(&self, radio: usize) -> Setting {
        self.model.setting(radio)
    }

    /// What taking `radio` to its channel on trial would disturb.
    pub fn disruption(&self, radio: usize) -> u32 {
        self.model.choice(radio).disruption.into()
    }

    /// Puts a setting on trial. A channel that the model lacks counts as the present one.
    pub fn turn(&mut self, radio: usize, setting: Setting) {
        let choices = &self.model.layout.cells[radio].choices;
        let choice = choices.iter().position(|choice| choice.channel == setting.channel);
        self.model
            .turn(radio, Dial { choice: choice.unwrap_or(0) as u16, tx: setting.tx.0.into() });
    }

    /// How each radio fares under the settings on trial.
    pub fn services(&mut self) -> &[Service] {
        self.glance();
        for radio in 0..self.services.len() {
            if self.stale[radio] {
                self.rescore(radio);
            }
        }
        &self.services
    }

    /// The same for the radios that have changed. What that does to their neighbours is left out,
    /// so settings must not be kept on the strength of this.
    pub fn glance(&mut self) -> &[Service] {
        // The model's own loss is of no use here, so it need not score the neighbours.
        self.model.refresh_below(i64::MIN);
        for radio in 0..self.services.len() {
            let (was, now) = (self.services[radio].state, self.model.air[radio]);
            if was != Some((now, self.model.losses[radio])) {
                self.rescore(radio);
                self.disturb(radio, [was.map_or(now, |was| was.0).tuning, now.tuning]);
            }
        }
        &self.services
    }

    /// Marks the radios that would notice `radio` on either of `tunings`.
    fn disturb(&mut self, radio: usize, tunings: [Tuning; 2]) {
        let Model { layout, air, .. } = &self.model;
        for &(listener, _) in &layout.cells[radio].listeners {
            let couplings = layout.spectrum.towards(air[listener as usize].tuning);
            let rivalry = |which: usize| couplings[tunings[which].column()].rivalry;
            self.stale[listener as usize] |= rivalry(0) > 0 || rivalry(1) > 0;
        }
    }

    /// Makes each neighbour of `radio` louder at its clients, by so many dB as `by` says. That is
    /// given the neighbour's place among our radios followed by the foreign ones, and whether its
    /// channel now reaches the radio's. Returns how much the radio is then served.
    pub fn shift(&mut self, radio: usize, by: &mut dyn FnMut(usize, bool) -> i8) -> u32 {
        let Model { layout, air, .. } = &mut self.model;
        let cell = &mut layout.cells[radio];
        for (place, neighbour) in cell.neighbours.iter_mut().enumerate() {
            let node = neighbour.node as usize;
            let db =
                by(node, layout.spectrum.coupling(air[radio].tuning, air[node].tuning).rivalry > 0);
            neighbour.peak_gain = neighbour.peak_gain.saturating_add(db.max(0));
            for &tie in &cell.ties {
                let gain = &mut layout.ties[tie as usize].foes[place];
                *gain = gain.saturating_add(db);
            }
        }
        self.rescore(radio);
        self.services[radio].served
    }

    /// Keeps the settings on trial, or takes them back. Returns the work done since the last time.
    pub fn conclude(&mut self, keep: bool) -> usize {
        self.stale.fill(false);
        if keep {
            self.model.commit();
            self.replaced.clear();
        } else {
            self.model.roll_back();
        }
        while let Some((radio, service)) = self.replaced.pop() {
            self.services[radio] = service;
        }
        self.model.take_work()
    }

    fn rescore(&mut self, radio: usize) {
        let score = self.model.score(radio);
        let short = score.unserved.checked_div(score.demand).unwrap_or(0).min(ONE.into()) as u32;
        let thousandths = |airtime: u32| (airtime >> 4) * 125 / (ONE >> 7);
        self.stale[radio] = false;
        self.replaced.push((radio, self.services[radio]));
        self.services[radio] = Service {
            demand_kbps: u32::try_from(score.demand).unwrap_or(u32::MAX),
            served: (ONE - short) * 10_000 / ONE,
            reserve: -(log2(score.reserve_pace) as i32),
            need: thousandths(score.need.min(64 * ONE)),
            taken: thousandths(score.need.min(score.share)),
            state: Some((self.model.air[radio], self.model.losses[radio])),
        };
    }
}
