//! A plan for the terminal: a before-and-after table, then the reasons.

use std::fmt;

use airpact_coordinator::plan::{Assignment, Forecast};
use airpact_coordinator::site::Radio;

use super::Planned;
use crate::text::printable;

const LINE_WIDTH: usize = 80;
const COLUMNS: usize = 6;

/// A plan as text.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a>(pub &'a Planned);

impl fmt::Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Planned { site, plan, .. } = self.0;
        let by_capacity = plan.after.served.is_some();
        let figures = if by_capacity { ["Served %", "Mbit/s"] } else { ["Interference dBm", ""] };
        let heading = ["Radio", "GHz", "Before", "After", figures[0], figures[1]].map(String::from);
        let rows = self.0.radios().map(|(radio, assignment)| row(radio, assignment, by_capacity));
        write_columns(f, &[heading].into_iter().chain(rows).collect::<Vec<_>>())?;

        writeln!(f)?;
        self.0.summary().iter().try_for_each(|sentence| wrap(f, "", sentence))?;
        for (radio, assignment) in self.0.radios() {
            writeln!(f, "\n{}", printable(&radio.id))?;
            self.0
                .reasons(radio, assignment)
                .iter()
                .try_for_each(|reason| wrap(f, "  ", reason))?;
        }
        if !plan.moves.is_empty() {
            writeln!(f, "\nClients to steer")?;
        }
        for step in &plan.moves {
            let client = &site.clients[usize::from(step.client)];
            let [from, to] =
                [client.radio, step.radio].map(|i| printable(&site.radios[usize::from(i)].id));
            writeln!(f, "  {} from {from} to {to}", client.mac)?;
        }
        Ok(())
    }
}

fn row(radio: &Radio, assignment: &Assignment, by_capacity: bool) -> [String; COLUMNS] {
    let change = |figure: fn(Forecast) -> Option<String>| {
        let forecasts = [assignment.reason.before, assignment.reason.after];
        let [before, after] = forecasts.map(|forecast| figure(forecast).unwrap_or("none".into()));
        if before == after { after } else { format!("{before} -> {after}") }
    };
    let [first, second] = if by_capacity {
        [
            change(|forecast| Some(forecast.served?.percent().to_string())),
            change(|forecast| Some(forecast.reserve_mbps?.to_string())),
        ]
    } else {
        let dbm = |forecast: Forecast| {
            Some(format!("{:.1}", f64::from(forecast.interference_centi_dbm?) / 100.0))
        };
        [change(dbm), String::new()]
    };
    let after = if assignment.setting == radio.setting {
        "same".into()
    } else {
        assignment.setting.to_string()
    };
    [
        printable(&radio.id),
        radio.band().name().into(),
        radio.setting.to_string(),
        after,
        first,
        second,
    ]
}

fn write_columns(f: &mut fmt::Formatter<'_>, rows: &[[String; COLUMNS]]) -> fmt::Result {
    // One absurdly long id must not pad every row.
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(LINE_WIDTH)
    });
    for row in rows {
        let cells: Vec<_> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        writeln!(f, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

/// Writes a sentence over as many lines as it needs; those after the first hang a little.
fn wrap(f: &mut fmt::Formatter<'_>, indent: &str, sentence: &str) -> fmt::Result {
    let mut words = sentence.split(' ');
    let mut line = format!("{indent}{}", words.next().unwrap_or_default());
    for word in words {
        if line.chars().count() + 1 + word.chars().count() > LINE_WIDTH {
            writeln!(f, "{line}")?;
            line = format!("{indent} ");
        }
        line = line + " " + word;
    }
    writeln!(f, "{line}")
}
