//! The readings of one trial, and the terms in which they are taken.

use serde::Serialize;

use crate::baseline::Baseline;

/// The three columns of every study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Column {
    Baseline,
    Paper,
    Airpact,
}

/// A way to manage a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Method {
    pub column: Column,
    #[serde(rename = "method")]
    pub name: &'static str,
}

impl Method {
    /// airpact with its defaults.
    pub const AIRPACT: Self = Self::airpact("airpact");

    pub const fn of(baseline: Baseline) -> Self {
        Self::baseline(baseline.title())
    }

    pub const fn baseline(name: &'static str) -> Self {
        Self { column: Column::Baseline, name }
    }

    pub const fn paper(name: &'static str) -> Self {
        Self { column: Column::Paper, name }
    }

    pub const fn airpact(name: &'static str) -> Self {
        Self { column: Column::Airpact, name }
    }
}

/// A quantity that is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Measure {
    #[serde(rename = "measure")]
    pub name: &'static str,
    pub unit: &'static str,
    pub decimals: usize,
    pub more_is_better: bool,
}

impl Measure {
    /// What an AP hears from the others, averaged over the APs in mW.
    pub const INTERFERENCE: Self = Self::cost("interference", "dBm", 1);
    /// Shannon's bound at each user's SINR, averaged.
    pub const EFFICIENCY: Self = Self::benefit("spectral efficiency", "b/s/Hz", 2);
    pub const SINR: Self = Self::benefit("median SINR", "dB", 1);
    pub const SATISFIED: Self = Self::benefit("satisfied", "%", 1);

    pub const fn benefit(name: &'static str, unit: &'static str, decimals: usize) -> Self {
        Self { name, unit, decimals, more_is_better: true }
    }

    pub const fn cost(name: &'static str, unit: &'static str, decimals: usize) -> Self {
        Self { name, unit, decimals, more_is_better: false }
    }

    /// The unit of a difference between two values.
    pub fn difference_unit(self) -> &'static str {
        match self.unit {
            "dBm" => "dB",
            "%" => "points",
            unit => unit,
        }
    }
}

/// The conditions of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Case {
    #[serde(rename = "case")]
    pub name: &'static str,
    /// The number of clients, where the case is a curve over that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clients: Option<usize>,
}

impl Case {
    pub const fn new(name: &'static str) -> Self {
        Self { name, clients: None }
    }

    pub const fn with(self, clients: usize) -> Self {
        Self { clients: Some(clients), ..self }
    }
}

/// What a reading is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Subject {
    #[serde(flatten)]
    pub case: Case,
    #[serde(flatten)]
    pub measure: Measure,
    #[serde(flatten)]
    pub method: Method,
}

/// How a paper states a result.
#[derive(Clone, Copy, Debug)]
pub enum Stated {
    Outright,
    /// As the difference from another method.
    Over(Method),
    /// As that difference, in percent of the other method's value.
    PercentOver(Method),
}

/// A published result.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub subject: Subject,
    pub stated: Stated,
    pub published: f64,
}

impl Claim {
    pub const fn new(
        (case, method): (Case, Method),
        measure: Measure,
        stated: Stated,
        published: f64,
    ) -> Self {
        Self { subject: Subject { case, measure, method }, stated, published }
    }
}

/// Every trial of a study takes the same readings, in the same order.
#[derive(Debug, Default)]
pub struct Sheet(pub Vec<(Subject, f64)>);

impl Sheet {
    pub fn note(&mut self, case: Case, method: Method, readings: &[(Measure, f64)]) {
        let entry = |&(measure, value)| (Subject { case, measure, method }, value);
        self.0.extend(readings.iter().map(entry));
    }
}
