use std::path::PathBuf;

use super::output;
use crate::error::Result;
use crate::filter::Signal;
use crate::policy::StoredPolicy;
use crate::run::{Origin, RunWriter};
use crate::train::{Algorithm, Settings, Task};
use crate::{Scenario, evaluate, paper, report};

/// Compute the exact optimum, without learning.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm solve pension --signal observed --out runs/optimum")]
pub(super) struct Solve {
    /// A TOML file, or pension, pension-limits, eight-assets, paper, one-regime or three-regimes.
    #[arg(default_value = "pension")]
    scenario: PathBuf,
    /// What the policy is told about the regime.
    #[arg(long, value_enum, default_value_t)]
    signal: Signal,
    /// Use the source paper's formula, which is not the optimum when regimes switch.
    #[arg(long)]
    published: bool,
    /// Keep the policy as a run in this folder.
    #[arg(long, value_name = "RUN")]
    out: Option<PathBuf>,
    /// Replace the run in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl Solve {
    pub fn run(self) -> Result<()> {
        let (scenario, signal) = (Scenario::load(&self.scenario)?, self.signal);
        let (policy, algorithm) = match self.published {
            true => (StoredPolicy::Affine(paper::policy(&scenario, signal)?), Algorithm::Published),
            false => (evaluate::solve(&scenario, signal)?, Algorithm::Default),
        };
        let summary = evaluate::summarise(&scenario, signal, &policy, None)?;
        let label = match (self.published, summary.optimal_variance) {
            (true, _) => "published formula",
            (false, Some(_)) => "exact optimum",
            (false, None) => {
                output::note(
                    "No exact optimum is known for this scenario and signal, so this policy is an approximation.",
                );
                "approximate optimum"
            }
        };
        let claimed = self.published.then(|| paper::value(&scenario, signal, summary.multiplier)).transpose()?;
        let mut result = serde_json::json!(summary);
        claimed.iter().for_each(|&value| result["published_value"] = value.into());
        if let Some(folder) = &self.out {
            let settings = Settings { signal, algorithm, ..Settings::default() };
            let task = Task { scenario: scenario.clone(), settings, history: None };
            let writer = RunWriter::create(folder, Origin::Solve, task, self.overwrite)?;
            writer.write_policy(&policy)?;
            writer.write_result(&result)?;
        }
        if self.json {
            return output::print_json(&result);
        }
        output::print(report::comparison::with_heading(&scenario, label, &summary)?)?;
        if let Some(value) = claimed {
            output::print(format!(
                "\nThe paper's own value of this policy, which it gives as the variance, is {}.",
                value as f32
            ))?;
        }
        self.out.iter().try_for_each(|folder| output::print(format!("\nThe run is in {}", folder.display())))
    }
}
