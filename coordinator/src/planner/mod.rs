//! The planner: a pure function of a site, a policy and a seed, in integers, which can be run in
//! slices. docs/planner.md describes its models.

mod capacity;
mod change;
mod hearing;
mod interference;
pub(crate) mod math;
pub(crate) mod pace;
mod review;
mod stages;
#[cfg(test)]
mod tests;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::future::Future;
use core::pin::Pin;

#[cfg(feature = "federation")]
pub(crate) use self::capacity::trial::{Service, Trial};
#[cfg(feature = "steering")]
pub use self::capacity::{Airtime, link_kbps};
use self::pace::Meter;
use self::review::Outlook;
use crate::plan::{Forecast, Objective, Plan, Policy};
use crate::rng::Rng;
use crate::site::{Setting, Site};

pub use self::hearing::{FULL_OVERLAP, overlap};

/// A plan in the making.
pub struct Planner {
    site: Arc<Site>,
    progress: Progress,
}

enum Progress {
    Running(Pin<Box<dyn Future<Output = Plan> + Send>>),
    Done(Plan),
}

impl Planner {
    /// Prepares to plan `site`. All the work is left to [`Self::step`].
    pub fn new(site: Site, policy: &Policy, seed: u64) -> Self {
        let site = Arc::new(site);
        let (shared, policy) = (Arc::clone(&site), policy.clone());
        let job = async move { make_plan(&shared, &policy, seed).await };
        Self { site, progress: Progress::Running(Box::pin(job)) }
    }

    /// Works for one slice, of at most about 20 million instructions. True once the plan is ready.
    pub fn step(&mut self) -> bool {
        if let Progress::Running(job) = &mut self.progress {
            let Some(plan) = pace::slice(job.as_mut()) else { return false };
            self.progress = Progress::Done(plan);
        }
        true
    }

    /// The site that is being planned.
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// The site and its plan, after any slices that are left.
    pub fn finish(self) -> (Site, Plan) {
        let plan = match self.progress {
            Progress::Running(job) => pace::complete(job),
            Progress::Done(plan) => plan,
        };
        (Arc::into_inner(self.site).expect("the finished job has let go of the site"), plan)
    }
}

impl fmt::Debug for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planner").finish_non_exhaustive()
    }
}

/// Plans `site` in one go.
pub fn plan(site: &Site, policy: &Policy, seed: u64) -> Plan {
    pace::complete(make_plan(site, policy, seed))
}

/// What the policy's model expects of the whole site, and of each radio, under `settings`.
///
/// # Panics
/// Unless there is one setting for each radio.
pub fn forecast(site: &Site, policy: &Policy, settings: &[Setting]) -> (Forecast, Vec<Forecast>) {
    assert!(settings.len() == site.radios.len(), "one setting for each radio");
    let meter = &mut Meter::default();
    let mut outlook = Outlook::default();
    if policy.objective == Objective::Capacity {
        let duties = change::duties(site, policy);
        outlook = pace::complete(capacity::forecast(site, policy, &duties, settings, meter));
    }
    pace::complete(outlook.add_interference(site, settings, meter));
    (outlook.site, outlook.radios)
}

pub(crate) async fn make_plan(site: &Site, policy: &Policy, seed: u64) -> Plan {
    let (meter, rng) = (&mut Meter::default(), &mut Rng::new(seed));
    let duties = change::duties(site, policy);
    let findings = match policy.objective {
        Objective::Capacity => capacity::search(site, policy, &duties, rng, meter).await,
        Objective::Interference => interference::search(site, policy, &duties, rng, meter).await,
    };
    findings.into_plan(site, &duties, meter).await
}
