use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::source::{Source, describe};
use super::{by_name, calendar_year};
use crate::cli::output;
use crate::error::{Error, Result};
use crate::estimate::{self, Assumed, Estimates, Estimator, Fit, Foresight};
use crate::files;
use crate::prices::{Frequency, Returns};
use crate::report::advice;
use crate::report::chart::{self, Axis, Chart};
use crate::report::csv::{Cell, to_csv};
use crate::report::format::{fixed, percent};
use crate::report::table::{Table, wrapped};

/// Fit regimes to price files, and write them as a scenario.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm fit index.csv bills.csv --frequency monthly --out market.toml")]
pub(in crate::cli) struct FitCommand {
    /// CSV, TSV or Excel files, joined by date.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The length of a step [default: that of the coarsest series].
    #[arg(long, value_enum)]
    frequency: Option<Frequency>,
    /// Write a scenario for `train`.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write an SVG chart of the prices over the filtered probabilities.
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Write each date's filtered probabilities as CSV.
    #[arg(long, value_name = "FILE")]
    probabilities: Option<PathBuf>,
    /// Replace files that exist.
    #[arg(long)]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimator: Estimator,
    #[command(flatten)]
    source: Source,
}

impl FitCommand {
    pub fn run(self) -> Result<()> {
        self.estimator.check()?;
        let returns = self.source.returns(&self.files, self.frequency)?;
        super::warn(&returns.warnings);
        let (fit, scenario, cautious) = match &self.estimator {
            Estimator::Likelihood(options) => {
                let fit = estimate::fit(&returns, options)?;
                (fit.clone(), fit.scenario(&returns, Assumed::default())?, None)
            }
            Estimator::Cautious(caution) => {
                let estimates = caution.estimate(&returns, Assumed::default())?;
                (estimates.fit.clone(), estimates.scenario(&returns)?, Some(estimates))
            }
        };
        super::warn(&fit.warnings);
        let outputs = [
            self.out.as_ref().map(|path| (path, scenario.text)),
            self.chart.as_ref().map(|path| (path, chart(&fit, &returns))),
            self.probabilities.as_ref().map(|path| (path, probabilities(&fit, &returns))),
        ];
        self.write(&outputs.into_iter().flatten().collect::<Vec<_>>())?;
        let evidence = cautious.as_ref().map_or_else(|| doubt(&fit, &returns), |estimates| Some(shrinking(estimates)));
        if self.json {
            let mut result = summary(&fit, &returns);
            match cautious {
                Some(Estimates { means, foresight, shrinkage, .. }) => {
                    result["estimates"] = json!({ "means": means, "foresight": foresight, "shrinkage": shrinkage });
                }
                None => evidence.iter().for_each(output::note),
            }
            return output::print_json(&result);
        }
        let next = match &self.out {
            Some(path) => format!("Put your fund into {0}, then: regime-alm train {0}", path.display()),
            None => "Add --out FILE to write a scenario, and --chart FILE to see the regimes.".to_owned(),
        };
        output::print(format!(
            "{}\n{}{next}",
            text(&fit, &returns),
            evidence.map_or(String::new(), |text| format!("\n{text}\n\n"))
        ))
    }

    /// Writes all or, if one would replace something, none.
    fn write(&self, outputs: &[(&PathBuf, String)]) -> Result<()> {
        let is_same = |one: &Path, other: &Path| {
            one == other || one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
        };
        for (index, (path, contents)) in outputs.iter().enumerate() {
            let mut others = self.files.iter().chain(outputs[..index].iter().map(|(path, _)| *path));
            if path.is_dir() || others.any(|other| is_same(path, other)) {
                return Err(Error::in_file(
                    path,
                    "it is a folder, or another of this command's files; give a new file",
                ));
            }
            let is_unchanged =
                || files::read_bytes(path, contents.len() as u64).is_ok_and(|old| old == contents.as_bytes());
            if path.is_file() && !self.overwrite && !is_unchanged() {
                return Err(Error::in_file(
                    path,
                    "it already exists; pass --overwrite to replace it, or give another name",
                ));
            }
        }
        outputs.iter().try_for_each(|(path, contents)| files::write_atomically(path, contents))
    }
}

/// The likelihood gives each regime its own mean, whether or not that could have been known in advance.
fn doubt(fit: &Fit, returns: &Returns) -> Option<String> {
    let found = Foresight::of(fit, returns).filter(|found| !found.is_significant())?;
    Some(wrapped(&format!(
        "Judged by the belief held before each step, {}. A policy trained on them will bet on their difference all \
         the same; use --estimates cautious, or `advise`.",
        advice::foresight(found)
    )))
}

fn shrinking(estimates: &Estimates) -> String {
    let mut table = advice::means(&estimates.means);
    table.notes.push(format!("Correlations are shrunk by {}.", percent(estimates.shrinkage)));
    table.notes.extend(estimates.foresight.map(|found| {
        format!("As for timing, {}; at most {} of it is kept.", advice::foresight(found), percent(found.kept()))
    }));
    table.to_string()
}

fn summary(fit: &Fit, returns: &Returns) -> Value {
    let (names, belief) = (|| fit.series.iter().map(|(_, name)| name), fit.next_belief());
    let regimes = fit.regimes.iter().enumerate().map(|(index, regime)| {
        let yearly = || (0..fit.series.len()).map(|series| regime.yearly(series, returns.steps_per_year));
        let correlations = |one| by_name(names(), (0..fit.series.len()).map(|other| regime.correlation(one, other)));
        json!({
            "name": regime.name,
            "share": regime.share,
            "probability": belief[index],
            "mean": by_name(names(), yearly().map(|(mean, _)| mean)),
            "volatility": by_name(names(), yearly().map(|(_, volatility)| volatility)),
            "correlation": by_name(names(), (0..fit.series.len()).map(correlations)),
        })
    });
    let transition: Vec<Vec<f64>> = fit.transition.row_iter().map(|row| row.iter().copied().collect()).collect();
    json!({
        "log_likelihood": fit.log_likelihood,
        "observations": returns.steps.len(),
        "converged": fit.converged,
        "bic": fit.bic(),
        "parameters": fit.parameters,
        "iterations": fit.iterations,
        "frequency": returns.frequency,
        "steps_per_year": returns.steps_per_year,
        "first_date": returns.span().0,
        "last_date": returns.span().1,
        "assets": returns.assets,
        "cash": returns.cash,
        "liability_index": returns.liability,
        "regimes": regimes.collect::<Vec<_>>(),
        "transition": transition,
        "warnings": ([&returns.warnings[..], &fit.warnings[..]].concat()),
    })
}

fn text(fit: &Fit, returns: &Returns) -> String {
    let (belief, steps, last) = (fit.next_belief(), returns.steps_per_year, returns.span().1);
    let row = |label: String, figure: &dyn Fn(usize) -> String| -> Vec<String> {
        std::iter::once(label).chain((0..fit.regimes.len()).map(figure)).collect()
    };
    let mut rows = Vec::new();
    for (series, (_, name)) in fit.series.iter().enumerate() {
        rows.push(row(format!("{name}: yearly mean"), &|at| percent(fit.regimes[at].yearly(series, steps).0)));
        rows.push(row(format!("{name}: volatility"), &|at| percent(fit.regimes[at].yearly(series, steps).1)));
    }
    if fit.regimes.len() > 1 {
        rows.push(row("share of time".into(), &|at| percent(fit.regimes[at].share)));
        rows.push(row("usual stay, months".into(), &|at| fixed(12.0 / steps / (1.0 - fit.transition[(at, at)]), 1)));
        rows.push(row(format!("probability after {last}"), &|at| percent(belief[at])));
    }
    format!(
        "Fitted to {}.\n\n{}\n\nLog-likelihood {:.4}, BIC {:.2} (lower is better); {} after {} iterations.",
        describe(returns),
        Table::new(row("regime".into(), &|at| fit.regimes[at].name.clone()), rows),
        fit.log_likelihood,
        fit.bic(),
        if fit.converged { "converged" } else { "NOT converged" },
        fit.iterations
    )
}

fn probabilities(fit: &Fit, returns: &Returns) -> String {
    let header =
        std::iter::once("date".to_owned()).chain(fit.regimes.iter().map(|regime| format!("p_{}", regime.name)));
    let rows = returns.steps.iter().zip(fit.filtered.column_iter()).map(|(step, belief)| {
        std::iter::once(step.to.to_string().into()).chain(belief.iter().map(|&value| Cell::from(value))).collect()
    });
    to_csv(header, rows)
}

fn chart(fit: &Fit, returns: &Returns) -> String {
    let (first, last) = (calendar_year(returns.span().0), calendar_year(returns.span().1));
    let (years, times) = (Axis::years().range(first, last), returns.steps.iter().map(|step| calendar_year(step.to)));
    let mut prices = Chart::new("Prices", years.clone(), Axis::new("growth of 1").log());
    for (index, (place, name)) in fit.series.iter().enumerate() {
        let levels = returns.steps.iter().scan(1.0, |level, step| {
            *level *= 1.0 + step.returns[*place];
            Some(*level)
        });
        // The first colours are the regimes'.
        let colour = if index == 0 { chart::INK } else { chart::colour(index + 1) };
        prices = prices.line(name, colour, std::iter::once((first, 1.0)).chain(times.clone().zip(levels)));
    }
    let title = "Probability of each regime, given the returns up to that date";
    let mut regimes = Chart::new(title, years, Axis::new("").percent().range(0.0, 1.0)).height(140.0);
    let count = fit.regimes.len();
    for (index, regime) in fit.regimes.iter().enumerate() {
        let spans = times.clone().zip(fit.filtered.column_iter()).map(|(time, belief)| {
            let below: f64 = belief.iter().skip(index + 1).sum();
            (time, below, below + belief[index])
        });
        let (colour, opacity) = match index {
            0 => (chart::BLUE, 0.15),
            _ => (chart::ORANGE, 0.9 * index as f64 / (count - 1) as f64),
        };
        regimes = regimes.band(&regime.name, colour, opacity, spans);
    }
    chart::stack(&[prices, regimes], chart::WIDE)
}
