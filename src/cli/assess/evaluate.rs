use std::path::PathBuf;

use serde::Serialize;

use crate::cli::output;
use crate::error::Result;
use crate::evaluate::{Assessment, Baselines, Risk, Snapshots, Summary, Trial};
use crate::filter::Signal;
use crate::report::money::Money;
use crate::report::{comparison, risk};
use crate::scenario::Scenario;
use crate::sets;

/// Measure the risks of a saved policy, in its own market or in another.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm evaluate runs/first --scenario crash.toml")]
pub(in crate::cli) struct Evaluate {
    /// A folder that `train` or `solve --out` wrote.
    run: PathBuf,
    /// Stress test: run the policy, with its own filter, in this scenario. It needs the same assets and steps.
    #[arg(long)]
    scenario: Option<PathBuf>,
    /// Paths to simulate [default: 200000 at 120 steps, and fewer for longer horizons].
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Evaluation<'a> {
    #[serde(flatten)]
    summary: Summary,
    scenario: &'a str,
    signal: Signal,
    risk: Risk,
    baselines: Baselines,
}

impl Evaluate {
    pub fn run(self) -> Result<()> {
        let (run, policy) = super::open(&self.run)?;
        let run = if self.scenario.is_none() { run.with_set()? } else { run };
        let (trained, signal) = (&run.task.scenario, run.task.settings.signal);
        let mut stress = self.scenario.as_ref().map(Scenario::load).transpose()?;
        if let Some(scenario) = &mut stress {
            sets::judge_unseen(scenario, trained);
            scenario.set.iter().flat_map(|set| &set.opened().warnings).for_each(output::warn);
        }
        let trial = match &stress {
            Some(scenario) => Trial::stressed(trained, signal, scenario)?,
            None => Trial::new(trained, signal),
        };
        let scenario = trial.scenario;
        let Assessment { summary, risk } = super::assess_with_progress(&trial, &policy, self.paths, Snapshots::Yearly)?;
        if let Some(warning) = risk::leverage_warning(&risk) {
            output::warn(format!("this policy relies on heavy leverage. {warning}"));
        }
        let baselines = Baselines::of(scenario, self.paths)?;
        if self.json {
            return output::print_json(&Evaluation { summary, scenario: &scenario.name, signal, risk, baselines });
        }
        if stress.is_some() {
            output::print(format!("Stress test of a policy that was made for {} and still expects it.", trained.name))?;
        }
        if let Some(set) = scenario.set.as_ref().filter(|set| !set.is_tree()) {
            let name = set.table.paths.display();
            output::print(format!("All figures are from {} paths of {name} that training did not use.", risk.paths))?;
        }
        let label = run.label(stress.is_none() && summary.optimal_variance.is_some());
        output::print(format!(
            "{}\n\n{}\n\n{}\n\n{}",
            comparison::heading(scenario),
            comparison::table(scenario, (label, &summary), &baselines, Money::Figures),
            risk::measures(scenario, &risk, Money::Figures),
            risk::by_year(scenario, &risk, Money::Figures)
        ))
    }
}
