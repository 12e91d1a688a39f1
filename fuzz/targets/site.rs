//! A site file in any encoding, and the plan of a small one.

#![cfg_attr(fuzzing, no_main)]

use airpact_coordinator::plan::{Objective, Policy};
use airpact_coordinator::planner;
use airpact_coordinator::site::Freedom;
use airpact_coordinator::site_file::Json;
use airpact_fuzz::assert_inert;
use airpact_offline::input::TextFile;
use airpact_offline::report::{Planned, Table, UciCommands};
use airpact_offline::site_file;

/// Larger sites take the planner too long.
const MOST_PLANNED: usize = 2;

airpact_fuzz::target!(check);

fn check(input: &[u8]) {
    let (site, warnings) = match site_file::read_file(&TextFile::decode("site".into(), input)) {
        Ok(read) => read,
        Err(error) => return assert_inert(&error.to_string()),
    };
    warnings.iter().for_each(|warning| assert_inert(warning));
    assert_eq!(site_file::read(&Json(&site).to_string()).expect("it reads back").0, site);
    if site.radios.len() > MOST_PLANNED {
        return;
    }
    let objective = [Objective::Capacity, Objective::Interference][input.len() % 2];
    let plan = planner::plan(&site, &Policy { objective, steering: true, ..Policy::default() }, 1);
    for (radio, new) in site.radios.iter().zip(&plan.radios) {
        let stays = new.setting == radio.setting;
        assert!(stays || radio.freedom != Freedom::Held && radio.limits.allows(new.setting));
    }
    let planned = Planned::new(site, plan);
    assert_inert(&format!("{}{}", Table(&planned), UciCommands(&planned)));
}
