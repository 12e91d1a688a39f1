//! The orderings that docs/studies.md reports, on a few seeds.

use std::process::Command;

use airpact_offline::study::{Findings, Study};

fn run(study: Study) -> Findings {
    study.run(1..4, 2, || {})
}

/// Asserts that the means of `methods` rise in that order.
#[track_caller]
fn rising(findings: &Findings, case: &str, measure: &str, methods: &[&str]) {
    let mean = |method: &&str| findings.mean(case, measure, method).expect("it is measured");
    let means: Vec<_> = methods.iter().map(mean).collect();
    assert!(means.is_sorted_by(|a, b| a < b), "{case}, {measure}: {methods:?} have {means:?}");
}

/// Asserts that airpact trails nobody by more than so few seeds can be off.
#[track_caller]
fn leads(findings: &Findings, slack: f64) {
    assert!(!findings.standings.is_empty());
    for lead in &findings.standings {
        assert!(lead.margin.mean > -slack, "{lead}");
    }
}

#[test]
fn channels() {
    let findings = run(Study::Channels);
    let order = ["optimum", "LCC, weighing", "LCC, counting", "Random channels"];
    rising(&findings, "all at once", "interference", &order);
    rising(&findings, "all at once", "median SINR", &["Random channels", "optimum"]);
    leads(&findings, 0.1);
}

#[test]
fn power() {
    let findings = run(Study::Power);
    rising(&findings, "at 20 dBm", "interference", &["job J0", "LCC, weighing", "LCC, counting"]);
    rising(&findings, "low demand", "interference", &["δ = 5 %", "channels only"]);
    for case in ["low demand", "medium demand", "high demand"] {
        rising(&findings, case, "interference", &["airpact", "channels only"]);
    }
    rising(&findings, "high demand", "satisfied", &["δ = 5 %", "airpact"]);
}

#[test]
fn per_flow() {
    let findings = run(Study::PerFlow);
    rising(&findings, "all managed", "dropped", &["per-flow", "per-AP"]);
    rising(&findings, "all managed", "interference", &["airpact", "all flows readjusted"]);
    for case in ["all managed", "30 % unmanaged"] {
        rising(&findings, case, "satisfied", &["per-flow", "airpact"]);
    }
}

#[test]
fn selection() {
    let (findings, case) = (run(Study::Selection), "blocking at 10 %");
    rising(&findings, case, "satisfied", &["rate-based", "load-based", "ρ = 1.3"]);
    rising(&findings, case, "blocked", &["ρ = 1.3", "load-based", "rate-based"]);
    rising(&findings, case, "served with carrier sense", &["ρ = 1.3", "airpact"]);
}

#[test]
fn balance() {
    let findings = run(Study::Balance);
    let order = ["random + RSSI", "bonding + balancing", "airpact"];
    rising(&findings, "25 Mbit/s", "throughput", &order);
    rising(&findings, "25 Mbit/s", "Jain's index", &order);
    leads(&findings, 0.2);
}

#[test]
fn peers() {
    let findings = run(Study::Peers);
    for case in ["floor", "school", "hall"] {
        let order = ["ACS, started together", "ACS, staggered"];
        rising(&findings, case, "demand served", &order);
    }
    let total_lead = findings.standings.iter().map(|lead| lead.margin.mean).sum::<f64>();
    assert!(total_lead > 0.0, "{findings}");
    leads(&findings, 8.0);
}

#[test]
fn the_command_prints_the_same_on_any_number_of_threads() {
    let output = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_airpact-offline"));
        command.args(["study", "per-flow", "--seeds", "2"]).args(arguments).output().unwrap()
    };
    let [one, two] = ["1", "2"].map(|jobs| output(&["--json", "--jobs", jobs]).stdout);
    assert_eq!(one, two);
    let document: serde_json::Value = serde_json::from_slice(&one).unwrap();
    assert_eq!(document["studies"][0]["claims"][0]["published"], -5.0);
    let text = String::from_utf8(output(&[]).stdout).unwrap();
    assert!(["Baselines", "The paper", "Published"].iter().all(|it| text.contains(it)), "{text}");
    assert_eq!(output(&["--jobs", "0"]).status.code(), Some(2));
}
