//! The ways to show a plan: a table, the plan file, UCI commands and a page.

mod page;
mod plan_file;
mod table;
mod uci;

use std::collections::HashMap;

use airpact_coordinator::explain;
use airpact_coordinator::id::Mac;
use airpact_coordinator::plan::{Assignment, Plan};
use airpact_coordinator::site::{Radio, Site};

pub use self::page::Page;
pub use self::plan_file::PlanFile;
pub use self::table::Table;
pub use self::uci::UciCommands;
use crate::text::printable;

/// A site and its plan.
#[derive(Debug)]
pub struct Planned {
    site: Site,
    plan: Plan,
    names: HashMap<Mac, String>,
    /// The other system that made the plan, if one did.
    baseline: Option<&'static str>,
}

impl Planned {
    /// `plan` must be a plan of `site`.
    pub fn new(site: Site, plan: Plan) -> Self {
        let named = site.foreign.iter().filter(|radio| !radio.ssid.is_empty());
        let foreign = named.map(|radio| (radio.bssid, format!("\"{}\"", ssid_text(&radio.ssid))));
        let ours = site.radios.iter().map(|radio| (radio.bssid, printable(&radio.id)));
        let names = foreign.chain(ours).collect();
        Self { site, plan, names, baseline: None }
    }

    /// Marks the plan as another system's, for which the planner has no reasons.
    pub fn made_by(self, baseline: &'static str) -> Self {
        Self { baseline: Some(baseline), ..self }
    }

    fn radios(&self) -> impl Iterator<Item = (&Radio, &Assignment)> + Clone {
        self.site.radios.iter().zip(&self.plan.radios)
    }

    /// The planner's reasons for one radio, safe to show.
    fn reasons(&self, radio: &Radio, assignment: &Assignment) -> Vec<String> {
        if let Some(baseline) = self.baseline {
            return vec![format!("{} under the baseline \"{baseline}\".", assignment.setting)];
        }
        let name = |bssid| self.names.get(&bssid).cloned().unwrap_or_else(|| bssid.to_string());
        explain::sentences(&assignment.reason, radio.setting, assignment.setting, &name)
    }

    /// How much changes, and what the whole site can expect of it.
    fn summary(&self) -> Vec<String> {
        let total = self.site.radios.len();
        let radios = if total == 1 { "radio" } else { "radios" };
        let changes = match self.radios().filter(|(old, new)| old.setting != new.setting).count() {
            0 => format!("Nothing changes on {total} {radios}."),
            1 => format!("1 of {total} {radios} changes."),
            changed => format!("{changed} of {total} {radios} change."),
        };
        [changes].into_iter().chain(explain::outlook(self.plan.before, self.plan.after)).collect()
    }
}

/// An SSID as text that is safe to show.
fn ssid_text(ssid: &[u8]) -> String {
    std::str::from_utf8(ssid).map_or_else(|_| ssid.escape_ascii().to_string(), printable)
}
