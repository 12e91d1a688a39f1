//! What the trials of a study come to. Methods meet the same layouts, so they are compared seed
//! by seed.

use std::fmt;

use serde::Serialize;

use super::sheet::{Case, Claim, Column, Method, Sheet, Stated, Subject};
use super::{Study, cheapest, distinct, mean};

/// A mean over seeds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95 % confidence interval.
    pub ci95: f64,
}

impl Estimate {
    fn of(samples: &[f64]) -> Self {
        let (centre, freedom) = (mean(samples.iter().copied()), samples.len() - 1);
        let variance = mean(samples.iter().map(|sample| (sample - centre).powi(2)));
        Self { mean: centre, ci95: student(freedom) * (variance / freedom as f64).sqrt() }
    }

    pub(super) fn text(self, decimals: usize) -> String {
        format!("{:.decimals$} ± {:.decimals$}", self.mean, self.ci95)
    }
}

/// The 97.5th percentile of Student's t: from a table, and then by its Cornish-Fisher expansion.
fn student(freedom: usize) -> f64 {
    let n = freedom as f64;
    let expansion = 1.96 + 2.372 / n + 2.823 / n.powi(2) + 2.556 / n.powi(3);
    [12.706, 4.303, 3.182, 2.776].get(freedom - 1).copied().unwrap_or(expansion)
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Figure {
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(flatten)]
    pub estimate: Estimate,
}

/// A published result beside ours.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Replication {
    pub claim: String,
    pub unit: &'static str,
    pub decimals: usize,
    pub published: f64,
    pub ours: Estimate,
    /// The same with airpact in the place of the paper's method.
    pub airpact: Option<Estimate>,
}

/// How airpact stands against another method on a main measure.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Lead {
    #[serde(flatten)]
    rival: Subject,
    /// Positive where airpact is better.
    #[serde(flatten)]
    pub margin: Estimate,
    lead_unit: &'static str,
    /// Level while the confidence interval holds zero.
    verdict: &'static str,
}

impl fmt::Display for Lead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rival: Subject { case, measure, method }, lead_unit, verdict, .. } = self;
        let margin = self.margin.text(measure.decimals);
        write!(
            f,
            "{case}, {}, against \"{}\": {verdict}, {margin} {lead_unit}",
            measure.name, method.name
        )
    }
}

/// The results of one study.
#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    pub(super) study: Study,
    pub(super) title: &'static str,
    pub(super) seeds: usize,
    pub(super) figures: Vec<Figure>,
    pub(super) claims: Vec<Replication>,
    /// For each case and main measure, against the best of the baselines and the paper's methods.
    pub standings: Vec<Lead>,
}

/// Each subject with its value under every seed.
struct Samples(Vec<(Subject, Vec<f64>)>);

impl Samples {
    fn of(&self, subject: Subject, method: Method) -> Option<&[f64]> {
        let found = self.0.iter().find(|(it, _)| *it == Subject { method, ..subject });
        found.map(|(_, values)| &values[..])
    }

    /// The result for `method`, put as `stated`.
    fn estimate(&self, subject: Subject, method: Method, stated: Stated) -> Option<Estimate> {
        let own = self.of(subject, method)?;
        let (Stated::Over(other) | Stated::PercentOver(other)) = stated else {
            return Some(Estimate::of(own));
        };
        let theirs = self.of(subject, other)?;
        let scale = match stated {
            Stated::PercentOver(_) => 100.0 / mean(theirs.iter().copied()),
            _ => 1.0,
        };
        let differences: Vec<_> = own.iter().zip(theirs).map(|(a, b)| scale * (a - b)).collect();
        Some(Estimate::of(&differences))
    }

    fn replicate(&self, claim: &Claim, airpact: Method) -> Replication {
        let Claim { subject: subject @ Subject { case, measure, method }, stated, published } =
            *claim;
        let (against, unit, decimals) = match stated {
            Stated::Outright => (None, measure.unit, measure.decimals),
            Stated::Over(other) => (Some(other), measure.difference_unit(), measure.decimals),
            Stated::PercentOver(other) => (Some(other), "%", 0),
        };
        let against = against.map_or(String::new(), |other| format!(" against {}", other.name));
        let comparable = method.column == Column::Paper;
        Replication {
            claim: format!("{}: {}{against} ({})", measure.name, method.name, case.name),
            unit,
            decimals,
            published,
            ours: self.estimate(subject, method, stated).expect("what is claimed is measured"),
            airpact: self.estimate(subject, airpact, stated).filter(|_| comparable),
        }
    }

    fn lead(&self, rival: Subject, airpact: Method) -> Option<Lead> {
        let Estimate { mean, ci95 } = self.estimate(rival, airpact, Stated::Over(rival.method))?;
        let mean = if rival.measure.more_is_better { mean } else { -mean };
        let verdict = match mean.abs() > ci95 {
            false => "level",
            true if mean > 0.0 => "ahead",
            true => "behind",
        };
        let lead_unit = rival.measure.difference_unit();
        Some(Lead { rival, margin: Estimate { mean, ci95 }, lead_unit, verdict })
    }
}

/// The cases, of a curve only the last.
pub(super) fn final_cases(figures: &[Figure]) -> Vec<Case> {
    let cases = || figures.iter().map(|figure| figure.subject.case);
    let last = |name| cases().rfind(|case| case.name == name);
    distinct(cases().map(|case| case.name)).into_iter().filter_map(last).collect()
}

impl Findings {
    pub(super) fn new(study: Study, sheets: Vec<Sheet>) -> Self {
        assert!(sheets.len() >= 2, "a confidence interval needs two seeds");
        let design = study.design();
        let across = |place: usize| sheets.iter().map(|sheet| sheet.0[place].1).collect();
        let subjects = sheets[0].0.iter().map(|&(subject, _)| subject);
        let samples = Samples(subjects.clone().zip((0..).map(across)).collect());
        let figure = |(subject, values): &(Subject, Vec<f64>)| Figure {
            subject: *subject,
            estimate: Estimate::of(values),
        };
        let figures: Vec<_> = samples.0.iter().map(figure).collect();
        let standing = |(case, measure)| {
            let rivals = subjects.clone().filter(|it| {
                (it.case, it.measure) == (case, measure) && it.method.column != Column::Airpact
            });
            cheapest(rivals.filter_map(|it| samples.lead(it, design.airpact)), |it| it.margin.mean)
        };
        let contests = final_cases(&figures)
            .into_iter()
            .flat_map(|case| design.main.iter().map(move |&measure| (case, measure)));
        Self {
            study,
            title: design.title,
            seeds: sheets.len(),
            figures,
            claims: design.claims.iter().map(|it| samples.replicate(it, design.airpact)).collect(),
            standings: contests.filter_map(standing).collect(),
        }
    }

    /// The mean of `measure` for `method` in `case`, at the end of its curve if it has one.
    pub fn mean(&self, case: &str, measure: &str, method: &str) -> Option<f64> {
        let named = |it: Subject| [it.case.name, it.measure.name, it.method.name];
        let figure = self.figures.iter().rfind(|it| named(it.subject) == [case, measure, method]);
        figure.map(|figure| figure.estimate.mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_follow_students_table() {
        for (freedom, t) in [(5, 2.571), (10, 2.228), (19, 2.093), (100, 1.984)] {
            assert!((student(freedom) - t).abs() < 0.004, "{freedom}");
        }
        let estimate = Estimate::of(&[1.0, 2.0, 3.0]);
        assert!(estimate.mean == 2.0 && (estimate.ci95 - 2.484).abs() < 0.001);
    }
}
