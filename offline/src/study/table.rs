//! Findings as text.

use std::fmt;

use super::distinct;
use super::findings::{Figure, Findings, final_cases};
use super::sheet::{Case, Column, Subject};

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.clients.map_or(Ok(()), |clients| write!(f, ", {clients} clients"))
    }
}

/// Writes `rows` in columns; those for which `is_number` holds are aligned on the right.
fn grid(
    f: &mut fmt::Formatter<'_>,
    rows: &[Vec<String>],
    is_number: fn(usize) -> bool,
) -> fmt::Result {
    let width =
        |at| rows.iter().filter_map(move |row| row.get(at)).map(|c: &String| c.chars().count());
    writeln!(f)?;
    for row in rows {
        let cells = row.iter().enumerate().map(|(at, cell)| {
            let width = width(at).max().unwrap_or(0);
            if is_number(at) { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        });
        writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}

impl Findings {
    fn figures_where(&self, wanted: impl Fn(Subject) -> bool) -> Vec<&Figure> {
        self.figures.iter().filter(|figure| wanted(figure.subject)).collect()
    }

    /// Every measure of one case, in the three columns.
    fn case_rows(&self, case: Case) -> Vec<Vec<String>> {
        let heading = [&case.to_string(), "Baselines", "", "The paper", "", "airpact"];
        let mut rows = vec![heading.map(String::from).to_vec()];
        let figures = self.figures_where(|it| it.case == case);
        for measure in distinct(figures.iter().map(|figure| figure.subject.measure)) {
            let columns = [Column::Baseline, Column::Paper, Column::Airpact].map(|column| {
                self.figures_where(|it| {
                    (it.case, it.measure, it.method.column) == (case, measure, column)
                })
            });
            let mut label = format!("  {} {}", measure.name, bracketed(measure.unit));
            for line in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
                let cells = columns.iter().flat_map(|column| {
                    column.get(line).map_or_else(Default::default, |it| {
                        [it.subject.method.name.to_owned(), it.estimate.text(measure.decimals)]
                    })
                });
                rows.push([std::mem::take(&mut label)].into_iter().chain(cells).collect());
            }
        }
        rows
    }

    /// The means of each measure along the curve that ends in `case`.
    fn curve_rows(&self, case: Case) -> Vec<Vec<String>> {
        let figures = self.figures_where(|it| it.case.name == case.name);
        let points = distinct(figures.iter().filter_map(|figure| figure.subject.case.clients));
        let mut rows = Vec::new();
        for &measure in self.study.design().main {
            let label = format!("{}: {} by clients", case.name, measure.name);
            rows.push([label].into_iter().chain(points.iter().map(usize::to_string)).collect());
            for method in distinct(figures.iter().map(|figure| figure.subject.method)) {
                let curve = figures
                    .iter()
                    .filter(|it| (it.subject.measure, it.subject.method) == (measure, method))
                    .map(|it| format!("{:.*}", measure.decimals, it.estimate.mean));
                rows.push([format!("  {}", method.name)].into_iter().chain(curve).collect());
            }
        }
        rows
    }

    fn claim_rows(&self) -> Vec<Vec<String>> {
        let heading = ["The paper's results", "Published", "Reproduced", "airpact"];
        let rows = self.claims.iter().map(|it| {
            let airpact = it.airpact.map_or(String::new(), |ours| ours.text(it.decimals));
            let claim = format!("  {} {}", it.claim, bracketed(it.unit));
            vec![claim, it.published.to_string(), it.ours.text(it.decimals), airpact]
        });
        [heading.map(String::from).to_vec()].into_iter().chain(rows).collect()
    }
}

fn bracketed(unit: &str) -> String {
    if unit.is_empty() { String::new() } else { format!("[{unit}]") }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        writeln!(f, "Means over {} seeds, with 95 % confidence intervals.", self.seeds)?;
        for case in final_cases(&self.figures) {
            grid(f, &self.case_rows(case), |at| at > 0 && at % 2 == 0)?;
            if case.clients.is_some() {
                grid(f, &self.curve_rows(case), |at| at > 0)?;
            }
        }
        if !self.claims.is_empty() {
            grid(f, &self.claim_rows(), |at| at > 0)?;
        }
        writeln!(f, "\nairpact against the best of the others")?;
        self.standings.iter().try_for_each(|lead| writeln!(f, "  {lead}"))
    }
}
