//! Random trials, and proof that their checker can fail.

use airpact::node::Sabotage;
use airpact_offline::simulate::Invariant;
use airpact_offline::simulate::campaign::{self, TRIAL};

#[test]
fn three_hundred_random_trials_break_no_invariant() {
    let failures = campaign::run(0..300, 2, None, || ());
    let lines = failures.iter().map(|(seed, violation)| format!("seed {seed}: {violation}\n"));
    assert!(failures.is_empty(), "{}", lines.collect::<String>());
}

fn first_violation(sabotage: Sabotage) -> Option<Invariant> {
    let violation = (0..1000).find_map(|seed| campaign::run_trial(seed, Some(sabotage)).err());
    violation.map(|violation| violation.invariant)
}

#[test]
fn without_the_term_check_a_stale_plan_is_caught() {
    assert_eq!(first_violation(Sabotage::TermCheck), Some(Invariant::FreshPlans));
}

#[test]
fn without_the_rate_limit_a_hasty_change_is_caught() {
    assert_eq!(first_violation(Sabotage::RateLimit), Some(Invariant::RateLimit));
}

#[test]
fn a_trial_follows_from_its_seed() {
    let timeline = |seed| {
        let mut simulation = campaign::trial(seed);
        simulation.run_for(TRIAL).unwrap();
        (simulation.record.timeline, simulation.record.steps)
    };
    assert_eq!(timeline(7), timeline(7));
    assert_ne!(timeline(7), timeline(8));
}
