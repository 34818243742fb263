use std::path::{Path, PathBuf};

use crate::cli::output;
use crate::error::Result;
use crate::estimate::Uncertain;
use crate::evaluate::{self, Allocation, Baselines, RiskCurve, Snapshots, Summary, Trial};
use crate::files;
use crate::market::Sampled;
use crate::policy::StoredPolicy;
use crate::report::board::{Board, Iteration};
use crate::report::money::Money;
use crate::run::{CurvePoint, Run};

/// Write one HTML page about a run, which works offline and prints well.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm report runs/first --out board.html")]
pub(in crate::cli) struct Report {
    /// A folder that `train` or `solve --out` wrote.
    run: PathBuf,
    /// Where to write the page [default: report.html in the run].
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Paths to simulate [default: 200000 at 120 steps, and fewer for longer horizons].
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
}

impl Report {
    pub fn of(run: &Path, paths: usize) -> Self {
        Self { run: run.to_owned(), out: None, overwrite: false, paths: Some(paths) }
    }

    pub fn run(self) -> Result<()> {
        output::print(format!("The report is in {}", self.write()?.0.display()))
    }

    /// Gives the page's path, and for an advised run the advice in words.
    pub fn write(self) -> Result<(PathBuf, Option<String>)> {
        super::check_out(self.out.as_deref(), self.overwrite)?;
        let (run, policy) = super::open(&self.run)?;
        let (scenario, signal) = (&run.task.scenario, run.task.settings.signal);
        let (trial, learning) = (Trial::new(scenario, signal), run.curve()?);
        let mut assessment = super::assess_with_progress(&trial, &policy, self.paths, Snapshots::Dense)?;
        let findings = run.findings()?;
        if let Some(findings) = &findings {
            let paths =
                Uncertain::new(Sampled::new(&scenario.market, signal, None), &scenario.market, &findings.errors);
            let uncertain = Trial::new(scenario, signal).on_paths(paths);
            assessment.risk = super::assess_with_progress(&uncertain, &policy, self.paths, Snapshots::Dense)?.risk;
        }
        let bar = output::progress_bar("baselines", 2);
        bar.tick();
        let baselines = Baselines::of(scenario, self.paths)?;
        bar.inc(1);
        let board = Board {
            scenario,
            signal,
            label: super::label(&run, assessment.summary.optimal_variance.is_some()),
            finished: run.is_finished(),
            training_warnings: run.warnings()?,
            curve: self.curve(&trial, &policy, &assessment.summary, &baselines)?,
            baselines,
            allocation: Allocation::new(&trial, &policy, &assessment.risk),
            money: Money::for_board(&scenario.problem),
            provenance: provenance(&run, &learning),
            learning: learning.iter().map(iteration).collect(),
            findings,
            assessment,
        };
        drop(bar);
        let path = self.out.unwrap_or_else(|| run.report_path());
        files::write_atomically(&path, board.html())?;
        Ok((path, board.advice_in_words()))
    }

    /// Only an affine policy can be moved to another target without learning again.
    fn curve(
        &self,
        trial: &Trial,
        policy: &StoredPolicy,
        summary: &Summary,
        baselines: &Baselines,
    ) -> Result<RiskCurve> {
        let (scenario, own) = (trial.scenario, trial.scenario.appetite());
        let targets = evaluate::spread_appetites(scenario, 6)?;
        let affine = policy.affine().filter(|_| scenario.is_quadratic());
        let learned: Vec<_> =
            match affine.and_then(|policy| evaluate::retarget(trial, policy, &targets, self.paths).ok()) {
                Some(terminals) => terminals.into_iter().map(Some).collect(),
                None => targets.iter().map(|&target| (target == own).then(|| summary.terminal())).collect(),
            };
        // The fixed mixes are only drawn, which takes less precision.
        let paths = trial.paths(self.paths)?.min(16_000);
        let mut curve = RiskCurve::new(trial, targets.into_iter().zip(learned).collect(), Some(paths));
        if let Some(point) = curve.points.iter_mut().find(|point| point.appetite == own) {
            (point.fixed_mix, point.glide_path) = (baselines.mix.clone(), baselines.glide.clone());
        }
        Ok(curve)
    }
}

fn iteration(&CurvePoint { iteration, metrics, objective, variance_ratio }: &CurvePoint) -> Iteration {
    Iteration { number: iteration, mean: metrics.mean, variance: metrics.variance, objective, variance_ratio }
}

fn provenance(run: &Run, learning: &[CurvePoint]) -> Vec<(&'static str, String)> {
    let source = if run.task.history.is_some() { "blocks of real returns" } else { "simulated returns" };
    let made = match learning.last() {
        Some(last) => {
            format!("Learned from {source} in {} iterations, with seed {}", last.iteration, run.task.settings.seed)
        }
        None => "Computed from the scenario".to_owned(),
    };
    vec![("The policy", format!("{made}, by regime-alm {}", run.version))]
}
