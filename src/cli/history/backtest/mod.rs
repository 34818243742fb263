mod page;
mod tables;

use std::path::PathBuf;

use serde_json::{Value, json};

use super::source::{Source, describe};
use crate::backtest::{Backtest, Goal, Plan, Starts};
use crate::cli::output;
use crate::error::{Error, Result};
use crate::estimate::Estimator;
use crate::files;
use crate::prices::{Frequency, Returns};
use crate::run::{Run, RunWriter};
use crate::scenario::Scenario;
use crate::train::Settings;

const FILES: [&str; 4] = ["holdings.csv", "windows.csv", "result.json", "report.html"];
/// The default target, for each year of the horizon.
const YEARLY_TARGET: f64 = 0.02;

/// Walk forward through real prices: fit and train on the past alone, then invest through what followed.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm backtest index.csv bills.csv bonds.csv --liability-index LONG_BOND")]
pub(in crate::cli) struct BacktestCommand {
    /// CSV, TSV or Excel files, joined by date.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Take the fund, its horizon, step, target, limits, costs and cash flows from this scenario.
    #[arg(long, conflicts_with_all = ["years", "target", "frequency"])]
    scenario: Option<PathBuf>,
    /// The horizon of a fund with wealth 1 and liability 1.
    #[arg(long, default_value = "5", value_parser = length)]
    years: f64,
    /// Its mean surplus at the horizon [default: 0.02 for each year].
    #[arg(long, value_name = "SURPLUS", allow_negative_numbers = true, value_parser = target)]
    target: Option<f64>,
    /// How often it trades.
    #[arg(long, value_enum, default_value = "monthly")]
    frequency: Frequency,
    /// The history before the first start.
    #[arg(long, value_name = "YEARS", default_value = "5", value_parser = length)]
    warm_up: f64,
    /// The time from one start to the next.
    #[arg(long, value_name = "MONTHS", default_value = "6", value_parser = length)]
    every: f64,
    /// Episodes in each iteration of training.
    #[arg(long, value_name = "N")]
    episodes: Option<usize>,
    /// Train for exactly this many iterations, rather than stop on convergence.
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// The folder for the holdings and the report [default: a new one in runs/].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the backtest in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimator: Estimator,
    #[command(flatten)]
    source: Source,
}

pub(super) fn length(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.01..=200.0).contains(value)).ok_or("give a number from 0.01 to 200")
}

fn target(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.abs() <= 1e6).ok_or("give a share of the starting wealth: 0.1 is 10 %")
}

impl BacktestCommand {
    pub fn run(self) -> Result<()> {
        self.check_folder()?;
        let (returns, goal) = match self.scenario.as_ref().map(Scenario::load).transpose()? {
            Some(scenario) => (self.source.returns_for(&self.files, &scenario)?, Goal::Scenario(Box::new(scenario))),
            None => {
                let goal = Goal::Plain { years: self.years, target: self.target.unwrap_or(YEARLY_TARGET * self.years) };
                (self.source.returns(&self.files, Some(self.frequency))?, goal)
            }
        };
        super::warn(&returns.warnings);
        let (episodes, iterations, seed) = (self.episodes, self.iterations, self.estimator.seed());
        let settings = Settings { episodes, iterations, seed, ..Settings::default() };
        let starts = Starts { warm_up: self.warm_up, every: self.every };
        let plan = Plan { returns: &returns, goal, starts, estimator: self.estimator.clone(), settings };
        let bar = output::progress_bar("windows", plan.walk()?.windows.len());
        let backtest = plan.run(move || bar.inc(1))?;
        super::warn(&backtest.warnings);

        let folder = self.out.clone().map_or_else(|| RunWriter::fresh_folder("backtest"), Ok)?;
        let warnings = [&returns.warnings[..], &backtest.warnings[..]].concat();
        let mut result = summary(&backtest, &warnings);
        if matches!(self.estimator, Estimator::Cautious(_)) {
            result["differences"] = json!(backtest.differences());
        }
        let [holdings, windows, page] = documents(&backtest, &returns, &warnings);
        let contents = [holdings, windows, format!("{result:#}\n"), page];
        FILES.iter().zip(contents).try_for_each(|(name, text)| files::write_atomically(&folder.join(name), text))?;
        if self.json {
            result["out"] = folder.display().to_string().into();
            return output::print_json(&result);
        }

        let [scores, differences] = tables::results(&backtest);
        output::print(format!(
            "Backtest on {}.\n{}\n\n{scores}\n\n{differences}\n{}\nEvery dated holding and a report are in {}",
            describe(&returns),
            page::setting(&backtest, &returns),
            page::caveat(&backtest),
            folder.display()
        ))
    }

    /// Before the work, so that none is wasted.
    fn check_folder(&self) -> Result<()> {
        let Some(folder) = &self.out else { return Ok(()) };
        if folder.is_file() || Run::exists(folder) {
            return Err(Error::in_file(folder, "it is a file or a run; give --out a new folder"));
        }
        match FILES.iter().map(|name| folder.join(name)).find(|path| path.exists() && !self.overwrite) {
            Some(path) => {
                Err(Error::in_file(&path, "it already exists; pass --overwrite to replace it, or another --out"))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn summary(backtest: &Backtest, warnings: &[String]) -> Value {
    json!({
        "windows": backtest.windows.len(),
        "independent_windows": backtest.independent_windows(),
        "first_date": backtest.windows[0].start(),
        "last_date": backtest.windows[backtest.windows.len() - 1].end(),
        "years": backtest.problem.years,
        "target": backtest.target(),
        "objective": backtest.windows[0].scenario.objective.kind(),
        "policies": backtest.scores(),
        "warnings": warnings,
    })
}

/// The dated holdings and the windows as CSV, and the page.
pub(super) fn documents(backtest: &Backtest, returns: &Returns, warnings: &[String]) -> [String; 3] {
    [tables::holdings(backtest), tables::windows(backtest), page::page(backtest, returns, warnings)]
}
