//! The planner's behaviour on whole sites.

mod capacity;
mod interference;
mod power;
mod sites;
#[cfg(feature = "steering")]
mod steering;
mod stillness;

use alloc::vec::Vec;

use self::sites::{building, free, weighed};
use super::{Planner, forecast, plan};
use crate::plan::{Objective, Plan, Policy};
use crate::site::{Freedom, Setting, Site};

const OBJECTIVES: [Objective; 2] = [Objective::Capacity, Objective::Interference];

fn settings(plan: &Plan) -> Vec<Setting> {
    plan.radios.iter().map(|radio| radio.setting).collect()
}

/// The radios that `plan` changes.
fn changed(site: &Site, plan: &Plan) -> Vec<usize> {
    (0..site.radios.len()).filter(|&r| site.radios[r].setting != plan.radios[r].setting).collect()
}

#[test]
fn slices_give_the_same_plan_as_one_go() {
    let site = building(1, 4, 16);
    for objective in OBJECTIVES {
        let policy = Policy { objective, ..weighed() };
        let mut planner = Planner::new(site.clone(), &policy, 7);
        let slices = (1..).find(|_| planner.step()).unwrap();
        assert!(slices > 1 && planner.step());
        assert_eq!(planner.finish(), (site.clone(), plan(&site, &policy, 7)));
    }
}

#[test]
fn an_empty_site_has_an_empty_plan() {
    for objective in OBJECTIVES {
        assert!(plan(&Site::default(), &Policy { objective, ..free() }, 1).radios.is_empty());
    }
}

#[test]
fn a_plan_forecasts_what_its_settings_do() {
    let site = building(2, 4, 20);
    for objective in OBJECTIVES {
        let policy = Policy { objective, ..free() };
        let plan = plan(&site, &policy, 1);
        let (whole, radios) = forecast(&site, &policy, &settings(&plan));
        assert_eq!(whole, plan.after);
        assert!(radios.iter().eq(plan.radios.iter().map(|radio| &radio.reason.after)));
        assert!(plan.after.interference_centi_dbm < plan.before.interference_centi_dbm);
    }
}

/// Overflow checks are on, so this also tries the arithmetic at the ends of every range.
#[test]
fn wild_sites_get_plans_within_their_limits() {
    for seed in 0..60 {
        let site = sites::wild(seed);
        let objective = OBJECTIVES[seed as usize % 2];
        let policy = Policy { objective, weigh_changes: seed % 3 == 0, steering: true, ..free() };
        let plan = plan(&site, &policy, seed);
        for (radio, planned) in site.radios.iter().zip(settings(&plan)) {
            let (stays, allowed) = (planned == radio.setting, radio.limits.allows(planned));
            let hopeless = radio.limits.allowed_channels(radio.band()).is_empty();
            let right = match radio.freedom {
                Freedom::Held => stays,
                Freedom::Free => stays || allowed,
                Freedom::MustComply => allowed || stays && hopeless,
            };
            assert!(right, "seed {seed}: {planned} for {radio:?}");
        }
    }
}
