use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde_json::{Value, json};

use super::allocate::{amount, holding};
use super::backtest::{self, length};
use super::by_name;
use super::flags::expectation;
use super::source::Source;
use crate::advice::{Advice, Adviser, Findings, PastRecord, Terms};
use crate::backtest::{Starts, Walk};
use crate::cli::assess::Report;
use crate::cli::output;
use crate::error::{Error, Result};
use crate::estimate::{Caution, FitOptions};
use crate::files;
use crate::prices::{Frequency, Returns};
use crate::report::advice::target_warning;
use crate::report::money::Money;
use crate::run::{BACKTEST_FILES, Origin, Outcome, Run, RunWriter, Training, learner};
use crate::scenario::ObjectiveKind;

/// The report's sampling error is then far below that of the estimates.
const REPORT_PATHS: usize = 20_000;

/// From price files to advice: what to hold today, what to expect, and how that advice would have done.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    regime-alm advise index.csv bills.csv bonds.csv --liability-index LONG_BOND --wealth 950e6 --liability 1e9")]
pub(in crate::cli) struct Advise {
    /// CSV, TSV or Excel files, joined by date.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The value of the fund today.
    #[arg(long, value_name = "AMOUNT", value_parser = amount, required_unless_present = "mandate", allow_hyphen_values = true)]
    wealth: Option<f64>,
    /// The value of the liability today [default: 0].
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_hyphen_values = true)]
    liability: Option<f64>,
    /// What the fund holds today; the rest is cash [default: only cash].
    #[arg(long, value_name = "ASSET=AMOUNT,...", value_delimiter = ',', value_parser = holding)]
    held: Vec<(String, f64)>,
    /// The horizon [default: 5].
    #[arg(long, value_parser = length)]
    years: Option<f64>,
    /// Wealth less the liability to aim at, at the horizon [default: what a mix of moderate risk reaches].
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_hyphen_values = true)]
    target: Option<f64>,
    /// variance, goal, shortfall, cvar or utility [default: variance]. Its settings go in --mandate.
    #[arg(long, value_name = "KIND", value_parser = objective)]
    objective: Option<ObjectiveKind>,
    /// A TOML file with any of a scenario's tables but its market. Flags override it [default: long-only, no
    /// borrowing, costs of 0.2 %].
    #[arg(long, value_name = "FILE", alias = "scenario")]
    mandate: Option<PathBuf>,
    /// Your own long-run yearly returns, as decimals, of assets, cash or the liability.
    #[arg(long, value_name = "SERIES=MEAN,...", value_delimiter = ',', value_parser = expectation)]
    expect: Vec<(String, f64)>,
    /// The number of regimes [default: as the evidence has it, from 1 to 3].
    #[arg(long, value_name = "K")]
    regimes: Option<usize>,
    /// How often the fund trades [default: monthly, or as often as coarser prices allow].
    #[arg(long, value_enum)]
    frequency: Option<Frequency>,
    /// Leave out the backtest, which takes most of the time.
    #[arg(long)]
    no_backtest: bool,
    /// The history before the backtest's first start.
    #[arg(long, value_name = "YEARS", default_value = "5", value_parser = length)]
    warm_up: f64,
    /// The time from one start to the next.
    #[arg(long, value_name = "MONTHS", default_value = "12", value_parser = length)]
    every: f64,
    /// Episodes in each iteration of every training [default: 512 for five years].
    #[arg(long, value_name = "N")]
    episodes: Option<usize>,
    /// The iterations of every training [default: 400].
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// The seed of every random stream.
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// The folder for the run and its report [default: a new one in runs/].
    #[arg(long, value_name = "RUN")]
    out: Option<PathBuf>,
    /// Replace the run in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
}

fn objective(text: &str) -> std::result::Result<ObjectiveKind, &'static str> {
    serde_json::from_value(text.to_lowercase().into()).map_err(|_| "give variance, goal, shortfall, cvar or utility")
}

impl Advise {
    pub fn run(self) -> Result<()> {
        if let Some(folder) = self.out.as_ref().filter(|folder| Run::exists(folder) && !self.overwrite) {
            return Err(Error::in_file(
                folder,
                "a run already exists here; pass --overwrite to replace it, or another --out",
            ));
        }
        let adviser = self.adviser()?;
        let returns = self.returns(&adviser.terms)?;
        super::warn(&returns.warnings);
        let advice = adviser.advise(&returns)?;
        let (task, today) = (&advice.chosen().task, advice.chosen().today());
        let folder = self.out.clone().map_or_else(|| RunWriter::fresh_folder(&task.scenario.name), Ok)?;
        let writer = RunWriter::create(&folder, Origin::Train, task.clone(), self.overwrite)?;
        let (outcome, mut findings) = rayon::join(|| train(&writer), || findings(&adviser, &returns, &advice));
        let outcome = outcome?;
        super::warn(&[&findings.warnings[..], &outcome.warnings].concat());
        findings.warnings.extend_from_slice(&returns.warnings);
        writer.write_findings(&findings)?;
        let backtest = if self.no_backtest { None } else { self.backtest(&adviser, &returns, &writer, &mut findings)? };
        let (report, words) = Report::of(&folder, REPORT_PATHS).write()?;

        if !self.json {
            let scenario = folder.join("scenario.toml");
            return output::print(format!(
                "{}\n\nThe report is in {}\nEvery assumption is in {}; edit a copy and pass it to --mandate, or to `train`.",
                words.unwrap_or_default(),
                report.display(),
                scenario.display()
            ));
        }
        let (scenario, mut result) = (&task.scenario, json!(outcome));
        let columns = [scenario.assets(), &["cash".to_owned()]].concat();
        let cash = scenario.problem.wealth - scenario.holdings.iter().sum::<f64>();
        let trades = today.iter().zip(scenario.holdings.iter().chain([&cash])).map(|(after, before)| after - before);
        let moved = findings.sensitivities.iter();
        let more = json!({
            "run": folder.display().to_string(),
            "date": findings.last_date,
            "target": findings.aim.map(|aim| aim.target),
            "shares": by_name(&columns, &findings.shares),
            "holdings": by_name(&columns, &today),
            "trades": by_name(&columns, trades),
            "regimes": scenario.market.regimes.len(),
            "evidence": findings.regimes,
            "expected": by_name(findings.means.iter().map(|mean| &mean.name), findings.means.iter().map(|mean| mean.mean)),
            "sensitivity": by_name(moved.clone().map(|moved| &moved.asset), moved.map(|moved| by_name(&columns, &moved.shares))),
            "backtest": backtest,
            "warnings": ([findings.warnings, outcome.warnings].concat()),
        });
        more.as_object().into_iter().flatten().for_each(|(key, value)| result[key] = value.clone());
        output::print_json(&result)
    }

    fn adviser(&self) -> Result<Adviser> {
        let mut terms = self.mandate.as_deref().map(Terms::load).transpose()?.unwrap_or_default();
        if let Some(liability) = self.liability.filter(|&amount| amount < 0.0) {
            return Err(Error::input(format!("--liability is {liability}; give what the fund owes, as 0 or more")));
        }
        let problem =
            [("wealth", self.wealth), ("liability", self.liability), ("years", self.years), ("target", self.target)];
        for (key, value) in problem.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            terms.set_problem(key, value);
        }
        self.objective.into_iter().for_each(|kind| terms.set_objective(kind));
        if !self.held.is_empty() {
            terms.set_holdings(&self.held);
        }
        let search = FitOptions { seed: self.seed, ..FitOptions::default() };
        let caution = Caution { regimes: self.regimes, expect: self.expect.clone(), search };
        Ok(Adviser { terms, caution, episodes: self.episodes, iterations: self.iterations })
    }

    fn returns(&self, terms: &Terms) -> Result<Returns> {
        match self.frequency.map_or_else(|| terms.frequency(), |frequency| Ok(Some(frequency)))? {
            Some(frequency) => self.source.returns(&self.files, Some(frequency)),
            None => self.source.returns(&self.files, Some(Frequency::Monthly)).or_else(|fault| {
                let coarser = self.source.returns(&self.files, None).ok();
                coarser.filter(|returns| returns.frequency > Frequency::Monthly).ok_or(fault)
            }),
        }
    }

    /// Its JSON. A history that allows no backtest still gets its advice, with a warning.
    fn backtest(
        &self,
        adviser: &Adviser,
        returns: &Returns,
        writer: &RunWriter,
        findings: &mut Findings,
    ) -> Result<Option<Value>> {
        let (run, starts) = (&writer.run, Starts { warm_up: self.warm_up, every: self.every });
        let backtest = Walk::new(returns, run.task.scenario.steps(), starts).and_then(|walk| {
            output::note(format!(
                "Backtesting from {} start dates; --no-backtest leaves this out.",
                walk.windows.len()
            ));
            let bar = output::progress_bar("windows", walk.windows.len());
            bar.tick();
            adviser.backtest(&walk, || bar.inc(1))
        });
        let warnings = match &backtest {
            Ok(backtest) => backtest.warnings.clone(),
            Err(fault) => vec![format!("there is no backtest: {fault}")],
        };
        super::warn(&warnings);
        findings.warnings.extend_from_slice(&warnings);
        findings.backtest = backtest.as_ref().ok().map(PastRecord::of);
        writer.write_findings(findings)?;
        let (Ok(backtest), Some(record)) = (backtest, &findings.backtest) else { return Ok(None) };
        for (name, text) in BACKTEST_FILES.iter().zip(backtest::documents(&backtest, returns, &warnings)) {
            files::write_atomically(&run.folder.join(name), text)?;
        }
        let mut result = backtest::summary(&backtest, &warnings);
        result["differences"] = json!(record.differences);
        result["windows_with_regimes"] = record.windows_with_regimes.into();
        result["out"] = run.folder.display().to_string().into();
        Ok(Some(result))
    }
}

/// Learns the chosen policy once more, this time with the curves and the checkpoint of an ordinary run.
fn train(writer: &RunWriter) -> Result<Outcome> {
    let (learner, stop) = (learner(&writer.run.task)?, &AtomicBool::new(false));
    Training { writer, learner, checkpoint_every: Duration::MAX, stop }.run(|_| {})
}

fn findings(adviser: &Adviser, returns: &Returns, advice: &Advice) -> Findings {
    let mut findings = adviser.findings(returns, advice);
    let money = Money::for_board(&advice.chosen().task.scenario.problem);
    findings.warnings.splice(0..0, findings.aim.and_then(|aim| target_warning(&aim, money)));
    findings
}
