//! Turning what a search found into a plan that explains itself.

use alloc::vec::Vec;

use super::change::Duty;
use super::hearing::{heard, rivals};
use super::math::centi_dbm;
use super::pace::Meter;
use crate::plan::{Assignment, Forecast, Move, Plan, Reason, Verdict};
use crate::site::{Freedom, Radio, Setting, Site};

/// The work of looking at one link.
const LINK_WORK: usize = 700;

/// The forecast for a site and for each of its radios.
#[derive(Debug, Default)]
pub(super) struct Outlook {
    pub site: Forecast,
    pub radios: Vec<Forecast>,
}

impl Outlook {
    /// Fills in the power heard under `settings`.
    pub async fn add_interference(&mut self, site: &Site, settings: &[Setting], meter: &mut Meter) {
        self.radios.resize(site.radios.len(), Forecast::default());
        let mut total = 0u64;
        for (index, forecast) in self.radios.iter_mut().enumerate() {
            let power = heard(site, settings, index);
            forecast.interference_centi_dbm = centi_dbm(power);
            total = total.saturating_add(power);
            meter.spend(site.radios[index].hears.len() * LINK_WORK).await;
        }
        self.site.interference_centi_dbm = centi_dbm(total);
    }
}

/// What a search found. The lists follow the site's radios.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub settings: Vec<Setting>,
    pub stages: Vec<u8>,
    /// A better setting that was not worth the change.
    pub forgone: Vec<Option<Setting>>,
    pub moves: Vec<Move>,
    pub before: Outlook,
    pub after: Outlook,
}

/// The present setting of each radio.
pub(super) fn present_settings(site: &Site) -> Vec<Setting> {
    site.radios.iter().map(|radio| radio.setting).collect()
}

impl Findings {
    /// The plan, with a reason for each radio.
    pub async fn into_plan(mut self, site: &Site, duties: &[Duty], meter: &mut Meter) -> Plan {
        let present = present_settings(site);
        self.before.add_interference(site, &present, meter).await;
        self.after.add_interference(site, &self.settings, meter).await;
        let mut radios = Vec::new();
        for (index, radio) in site.radios.iter().enumerate() {
            let setting = self.settings[index];
            let reason = Reason {
                verdict: self.verdict(index, radio, duties[index]),
                before: self.before.radios[index],
                after: self.after.radios[index],
                rivals: rivals(site, radio, setting.channel, [&present, &self.settings]),
            };
            radios.push(Assignment { setting, stage: self.stages[index], reason });
            meter.spend(radio.hears.len() * 2 * LINK_WORK).await;
        }
        Plan { radios, moves: self.moves, before: self.before.site, after: self.after.site }
    }

    fn verdict(&self, index: usize, radio: &Radio, duty: Duty) -> Verdict {
        let (from, to) = (radio.setting, self.settings[index]);
        let (before, after) = (self.before.radios[index], self.after.radios[index]);
        let gains = match before.served {
            Some(_) => (after.served, after.reserve_mbps) > (before.served, before.reserve_mbps),
            None => after.interference_centi_dbm < before.interference_centi_dbm,
        };
        let power_only = from.channel == to.channel;
        if radio.freedom == Freedom::Held {
            Verdict::Held
        } else if from == to {
            self.forgone[index].map_or(Verdict::Best, Verdict::NotWorthIt)
        } else if radio.freedom == Freedom::MustComply && !radio.limits.allows(from) {
            Verdict::Complies
        } else if power_only && to.tx < from.tx {
            Verdict::SparesNeighbours
        } else if power_only && duty.covering_tx > Some(from.tx) {
            Verdict::ReachesClient
        } else if gains {
            Verdict::Gains
        } else {
            Verdict::MakesRoom
        }
    }
}
