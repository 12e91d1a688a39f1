//! Faults in setting the power.

use crate::support::*;

fn is_found_out_and_treated_as_fixed(quirk: Quirk) {
    for seed in seeds() {
        let mut world = sharing(seed);
        world.radios[LOW].quirks.push(quirk);
        let mut run = Run::start(world, seed);
        run.pass(hours(4));
        let tries = run.power_settings(LOW).len();
        assert!((1..=6).contains(&tries), "{quirk}: {tries} tries");
        let site = run.json(0, "export");
        let mut radios = site["radios"].as_array().unwrap().iter();
        let radio = radios.find(|radio| radio["id"] == "ap1/radio0").unwrap();
        assert_eq!(radio["tx_dbm"], 20, "{quirk}");
        assert_eq!(radio["min_tx_dbm"], radio["max_tx_dbm"], "{quirk}");
        run.assert_says(0, "status", "fixed");
        run.inject(Fault::PowerCut);
        run.pass(hours(4));
        assert_eq!(run.power_settings(LOW).len(), tries, "{quirk} is forgotten in a reboot");
    }
}

#[test]
fn the_power_reads_back_but_the_signal_stays() {
    is_found_out_and_treated_as_fixed(Quirk::IgnoresPower);
}

#[test]
fn setting_the_power_succeeds_and_does_nothing() {
    is_found_out_and_treated_as_fixed(Quirk::PowerStuck);
}
