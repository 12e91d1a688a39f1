//! `airpact doctor`: looks for what goes wrong in the field. It changes nothing, and needs the
//! daemon only for what is known of the peers.

mod checks;
mod firewall;
mod radios;
mod site;
mod system;

use std::fmt::Display;
use std::path::Path;

use airpact_coordinator::text::joined;

pub use site::checkup;

use crate::config::Reading;
use crate::console::document::{Page, Record};
use checks::Check;

/// What was checked, and what was found.
#[derive(Debug, Default)]
pub struct Diagnosis {
    made: Vec<&'static Check>,
    /// Each with what it concerns.
    failed: Vec<(&'static Check, String)>,
}

impl Diagnosis {
    /// Makes every check. `checkup` is the daemon's part, or why the daemon gave none.
    pub fn make(config_path: &Path, checkup: Result<String, String>) -> Self {
        let mut diagnosis = Self::default();
        let reading = Reading::of_file(config_path);
        system::check_config(&mut diagnosis, config_path, &reading);
        diagnosis
            .complain(&checks::DAEMON, checkup.as_ref().err().and_then(|why| why.lines().next()));
        system::check_network(&mut diagnosis, &reading.config);
        #[cfg(feature = "steering")]
        system::check_rivals(&mut diagnosis);
        radios::check(&mut diagnosis, &reading.config);
        if let Ok(checkup) = checkup {
            site::merge(&mut diagnosis, &checkup);
        }
        diagnosis
    }

    /// Notes that `check` was made on `subject`.
    fn test(&mut self, check: &'static Check, subject: &dyn Display, failed: bool) {
        if !self.made.iter().any(|made| made.id == check.id) {
            self.made.push(check);
        }
        if failed {
            self.failed.push((check, subject.to_string()));
        }
    }

    /// Notes a check whose failure comes with its own words.
    fn complain(&mut self, check: &'static Check, complaint: Option<&str>) {
        self.test(check, &complaint.unwrap_or_default(), complaint.is_some());
    }

    /// How many findings are serious.
    pub fn problems(&self) -> usize {
        self.failed.iter().filter(|(check, _)| check.serious).count()
    }

    /// The findings, serious ones first, and the names of the checks that passed.
    pub fn facts(&self) -> Record {
        let (mut findings, mut passed) = (Vec::new(), Vec::new());
        for &check in &self.made {
            let failures = self.failed.iter().filter(|(failed, _)| failed.id == check.id);
            let at =
                if check.serious { findings.partition_point(is_problem) } else { findings.len() };
            let before = findings.len();
            for (_, subject) in failures.rev() {
                findings.insert(at, finding(check, subject));
            }
            if findings.len() == before {
                passed.push(check.id.into());
            }
        }
        let mut facts = Record::default();
        facts
            .number("problems", self.problems())
            .list("findings", findings)
            .lines("passed", passed);
        facts
    }

    #[cfg(test)]
    fn summary(&self) -> Vec<String> {
        self.failed.iter().map(|(check, subject)| format!("{} {subject}", check.id)).collect()
    }
}

fn is_problem(finding: &Record) -> bool {
    finding.fill("{severity}") == "problem"
}

fn finding(check: &Check, subject: &str) -> Record {
    let mut record = Record::default();
    record
        .text("check", &check.id)
        .text("severity", &if check.serious { "problem" } else { "note" })
        .text("message", &[subject, " ", check.trouble].concat().trim_ascii_end())
        .text("remedy", &check.remedy);
    record
}

/// Lays out the facts of a diagnosis. Findings of one kind share their remedy.
pub fn show(facts: &Record, page: &mut Page) {
    let findings = facts.records("findings");
    for alike in findings.chunk_by(|a, b| a.get("check") == b.get("check")) {
        for finding in alike {
            page.paragraph(0, &finding.fill("{severity} ({check}): {message}"));
        }
        page.paragraph(2, &alike[0].fill("-> {remedy}"));
        page.gap();
    }
    page.paragraph(0, &format!("Ruled out: {}.", joined(facts.sentences("passed"), ", ")));
    let verdict = if findings.iter().any(is_problem) {
        "Problems found: {problems}."
    } else {
        "No problems found."
    };
    page.paragraph(0, &facts.fill(verdict));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn problems_come_first_and_a_check_passes_only_if_it_passes_everywhere() {
        let mut diagnosis = Diagnosis::default();
        diagnosis.test(&checks::SURVEY, &"radio0", false);
        diagnosis.test(&checks::SURVEY, &"radio1", true);
        diagnosis.test(&checks::SWITCHING, &"radio0", false);
        diagnosis.test(&checks::COUNTRY, &"radio0", true);
        diagnosis.test(&checks::COUNTRY, &"radio1", true);
        let facts = diagnosis.facts();
        let order = facts.records("findings").iter().map(|f| f.fill("{check} {message}"));
        let order: Vec<_> =
            order.map(|line| line.split(" has").next().unwrap().to_owned()).collect();
        assert_eq!(order, ["country radio0", "country radio1", "survey radio1"]);
        assert_eq!((diagnosis.problems(), facts.sentences("passed")), (2, &["csa".to_owned()][..]));
    }
}
