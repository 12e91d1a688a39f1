//! The model of a joint site, and how it is corrected by what our radios really carry.
//!
//! Nobody measures how loud a neighbour is at a site's clients, and that is what the model most
//! often gets wrong. So each site adjusts those levels until the model agrees with its counters,
//! and tells the others.

use alloc::vec::Vec;

use super::joint::Joint;
use super::message::{Overheard, Placed, Profile};
use super::worth::{Points, Worth};
use crate::planner::Trial;
use crate::planner::pace::Meter;
use crate::site::{Radio, Setting, Site};
use crate::units::Permille;

/// The least and the most that a neighbour's level at a radio's clients is corrected by, in dB.
const CORRECTION_DB: (i8, i8) = (-9, 13);
/// A model that is this near to what a radio carries is left as it is.
const NEAR_ENOUGH: Points = 50;
/// The work of finding one neighbour among those that a radio hears, in MIPS instructions.
const WORK_PER_NEIGHBOUR: usize = 1000;

/// A joint site and its model.
pub(super) struct Scene {
    pub joint: Joint,
    pub trial: Trial,
    pub sites: usize,
}

impl Scene {
    /// Sets the radios in `settings`, and the rest as they are now.
    pub async fn arrange(&mut self, settings: &[Placed], meter: &mut Meter) -> Vec<Worth> {
        for (index, setting) in settings_of(&self.joint.site, settings).into_iter().enumerate() {
            self.trial.turn(index, setting);
        }
        let worths = Worth::of_each(self.sites, &self.joint.owners, self.trial.services());
        meter
            .spend(self.trial.conclude(true) + 50 * settings.len() * self.joint.owners.len())
            .await;
        worths
    }

    /// How much of its demand our site gets, if any of its radios can tell what it has `served`.
    /// The model stands in for the others.
    pub fn measured(&mut self, served: &[Option<Permille>]) -> Option<Points> {
        let (mut demand, mut carried, mut any) = (0, 0, false);
        for (service, served) in self.trial.services().iter().zip(served) {
            let share = served.map_or(service.served, |it| 10 * it.get());
            demand += u64::from(service.demand_kbps);
            carried += u64::from(service.demand_kbps) * u64::from(share);
            any |= served.is_some();
        }
        carried.checked_div(demand).filter(|_| any).map(|share| share as Points)
    }

    /// Makes the corrections that its site's `profile` has for `radio`. If that tells what it has
    /// `served`, they are adjusted until the model agrees. Returns the work done.
    pub fn correct(
        &mut self,
        radio: usize,
        profile: &mut Profile,
        served: Option<Permille>,
    ) -> usize {
        let Some(place) = profile.place_of(&self.joint.site.radios[radio]) else { return 0 };
        let hears = &mut profile.radios[place].hears;
        let (mut modelled, mut shifts) = (self.shift(radio, hears, 0), 1);
        let measured = served.map_or(modelled, |it| 10 * it.get() as Points);
        let step = (modelled - measured).signum();
        while (modelled - measured) * step > NEAR_ENOUGH
            && shifts <= CORRECTION_DB.1 - CORRECTION_DB.0
        {
            (modelled, shifts) = (self.shift(radio, hears, step as i8), shifts + 1);
        }
        self.trial.conclude(true) + shifts as usize * hears.len() * WORK_PER_NEIGHBOUR
    }

    /// Adds `step` to the corrections of the neighbours that now reach `radio`, or with a step of
    /// 0 makes the corrections that it `hears`. Returns how much it is then served.
    fn shift(&mut self, radio: usize, hears: &mut [Overheard], step: i8) -> Points {
        let Site { radios, foreign, .. } = &self.joint.site;
        self.trial.shift(radio, &mut |node, reaches| {
            let bssid =
                radios.get(node).map_or_else(|| foreign[node - radios.len()].bssid, |it| it.bssid);
            let Some(heard) = hears.iter_mut().find(|it| it.bssid == bssid) else { return 0 };
            let made = if step == 0 { 0 } else { heard.correction_db };
            let wanted = heard.correction_db.saturating_add(if reaches { step } else { 0 });
            heard.correction_db = wanted.clamp(CORRECTION_DB.0, CORRECTION_DB.1);
            heard.correction_db - made
        }) as Points
    }
}

/// The setting of each radio: its first in `settings`, or else its present one.
pub(super) fn settings_of(site: &Site, settings: &[Placed]) -> Vec<Setting> {
    let setting = |radio: &Radio| Placed::of(radio).setting_in(settings).unwrap_or(radio.setting);
    site.radios.iter().map(setting).collect()
}
