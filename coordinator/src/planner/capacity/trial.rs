//! The planner's model, for those who weigh each radio's lot by rules of their own.

use alloc::vec;
use alloc::vec::Vec;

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
    /// The model's loss for it, which changes whenever the above do.
    loss: i64,
}

/// A site whose radios can be given other settings, for good or on trial.
pub struct Trial {
    model: Model,
    services: Vec<Service>,
    /// The services that the settings on trial have replaced.
    replaced: Vec<(usize, Service)>,
}

impl Trial {
    /// Models `site`. Each radio can also take its setting in `also`, whatever its limits.
    pub async fn new(site: &Site, policy: &Policy, also: &[Setting], meter: &mut Meter) -> Self {
        let model = super::model(site, policy, &duties(site, policy), also, meter).await;
        let unknown = Service { loss: i64::MIN, ..Service::default() };
        Self { model, services: vec![unknown; site.radios.len()], replaced: Vec::new() }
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
        self.model.refresh();
        for radio in 0..self.services.len() {
            if self.services[radio].loss != self.model.losses[radio] {
                self.replaced.push((radio, self.services[radio]));
                self.services[radio] = self.service(radio);
            }
        }
        &self.services
    }

    /// Keeps the settings on trial, or takes them back. Returns the work done since the last time.
    pub fn conclude(&mut self, keep: bool) -> usize {
        self.model.refresh();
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

    fn service(&mut self, radio: usize) -> Service {
        let score = self.model.score(radio);
        let short = score.unserved.checked_div(score.demand).unwrap_or(0).min(ONE.into()) as u32;
        let thousandths = |airtime: u32| (airtime >> 4) * 125 / (ONE >> 7);
        Service {
            demand_kbps: u32::try_from(score.demand).unwrap_or(u32::MAX),
            served: (ONE - short) * 10_000 / ONE,
            reserve: -(log2(score.reserve_pace) as i32),
            need: thousandths(score.need.min(64 * ONE)),
            taken: thousandths(score.need.min(score.share)),
            loss: self.model.losses[radio],
        }
    }
}
