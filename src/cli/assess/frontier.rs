use std::path::PathBuf;

use crate::cli::output;
use crate::error::{Error, Result};
use crate::evaluate::{CurvePoint, RiskCurve, Terminal, Trial, retarget, spread_appetites, summarise};
use crate::policy::StoredPolicy;
use crate::report::format::plain;
use crate::report::frontier;
use crate::report::money::Money;
use crate::scenario::Scenario;
use crate::train::{Algorithm, Settings, Task};
use crate::{files, run};

const MAX_POINTS: usize = 100;
const LABEL: &str = "learned policy";

/// Show risk against target: for a learned policy, the optimum where known, and the baselines.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm frontier pension --targets 0,0.25,0.5 --out frontier.svg")]
pub(in crate::cli) struct Frontier {
    /// A TOML file, or pension, pension-limits, eight-assets, paper, one-regime or three-regimes.
    #[arg(default_value = "pension")]
    scenario: PathBuf,
    /// How many targets to spread around the scenario's [default: 9, or 4 where each needs its own network].
    #[arg(long, value_name = "N")]
    points: Option<usize>,
    /// The targets themselves, with commas between.
    #[arg(long, value_name = "MEANS", value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "points")]
    targets: Vec<f64>,
    /// For an objective without a target: the values of mean_weight (cvar) or risk_aversion (utility).
    #[arg(long, value_name = "VALUES", value_delimiter = ',', allow_hyphen_values = true, conflicts_with_all = ["points", "targets"])]
    values: Vec<f64>,
    /// Paths to simulate where nothing is exact.
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
    /// Draw the frontier in this SVG file.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file in --out.
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Training")]
    settings: Settings,
}

impl Frontier {
    pub fn run(self) -> Result<()> {
        super::check_out(self.out.as_deref(), self.overwrite)?;
        self.settings.check()?;
        let (scenario, signal) = (Scenario::load(&self.scenario)?, self.settings.signal);
        let trial = Trial::new(&scenario, signal);
        trial.paths(self.paths)?;
        let one_policy = scenario.is_quadratic() && self.settings.algorithm != Algorithm::Network;
        let targets = self.appetites(&scenario, if one_policy { 9 } else { 4 })?;
        let learned = match one_policy {
            true => self.learn_once(&trial, &targets)?,
            false => self.learn_each(&scenario, &targets)?,
        };
        let mut curve = RiskCurve::new(&trial, targets.into_iter().zip(learned).collect(), self.paths);
        curve.add_glide_paths(&scenario, self.paths);

        let title = format!("{}: {}", scenario.name, frontier::title(&scenario));
        if let Some(path) = &self.out {
            files::write_atomically(path, frontier::chart(&scenario, &curve, (&title, LABEL), Money::Figures).svg())?;
            output::note(format!("The chart is in {}", path.display()));
        }
        if self.json {
            let (name, assets) = (&scenario.name, scenario.assets());
            let points: Vec<_> = curve.points.iter().map(|point| point_json(&scenario, point)).collect();
            return output::print_json(
                &serde_json::json!({ "scenario": name, "signal": signal, "assets": assets, "points": points }),
            );
        }
        output::print(format!("{title}\n\n{}", frontier::table(&scenario, &curve, LABEL)))
    }

    fn appetites(&self, scenario: &Scenario, default: usize) -> Result<Vec<f64>> {
        let ((key, range), kind) = (scenario.objective.appetite(), scenario.objective.kind());
        if !self.targets.is_empty() && !scenario.objective.needs_target() {
            return Err(Error::input(format!("the objective `{kind}` has no target; give its {key} with --values")));
        }
        let (flag, given) =
            if self.values.is_empty() { ("--targets", &self.targets) } else { ("--values", &self.values) };
        let count = if given.is_empty() { self.points.unwrap_or(default) } else { given.len() };
        if !(1..=MAX_POINTS).contains(&count) {
            return Err(Error::input(format!("--points or {flag} asks for {count}; the limit is 1 to {MAX_POINTS}")));
        }
        if let Some(value) = given.iter().find(|value| !range.contains(value)) {
            let (least, most) = (plain(*range.start()), plain(*range.end()));
            return Err(Error::input(format!("{flag} has {value}; give a {key} from {least} to {most}")));
        }
        let mut values = if given.is_empty() { spread_appetites(scenario, count)? } else { given.clone() };
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(values)
    }

    /// One affine policy serves every target.
    fn learn_once(&self, trial: &Trial, targets: &[f64]) -> Result<Vec<Option<Terminal>>> {
        match self.learn(trial.scenario)?.affine() {
            Some(policy) => Ok(retarget(trial, policy, targets, self.paths)?.into_iter().map(Some).collect()),
            None => self.learn_each(trial.scenario, targets),
        }
    }

    /// A target that is refused leaves a gap, unless all are.
    fn learn_each(&self, scenario: &Scenario, targets: &[f64]) -> Result<Vec<Option<Terminal>>> {
        let (mut learned, (key, _)) = (Vec::new(), scenario.objective.appetite());
        for (place, &target) in targets.iter().enumerate() {
            output::note(format!("Learning {} of {}: {key} {}", place + 1, targets.len(), plain(target)));
            let scenario = scenario.with_appetite(target);
            let is_last_chance = place + 1 == targets.len() && learned.iter().all(Option::is_none);
            learned.push(match self.learn(&scenario) {
                Ok(policy) => Some(summarise(&scenario, self.settings.signal, &policy, self.paths)?.terminal()),
                Err(Error::Input(reason)) if !is_last_chance => {
                    output::warn(reason);
                    None
                }
                Err(error) => return Err(error),
            });
        }
        Ok(learned)
    }

    fn learn(&self, scenario: &Scenario) -> Result<StoredPolicy> {
        let task = Task { scenario: scenario.clone(), settings: self.settings.clone(), history: None };
        let mut learner = run::learner(&task)?;
        let bar = output::progress_bar("training", learner.planned_iterations());
        while !learner.is_finished() {
            learner.iterate()?;
            bar.set_length(learner.planned_iterations() as u64);
            bar.inc(1);
        }
        drop(bar);
        learner.warnings().iter().for_each(output::warn);
        Ok(learner.policy())
    }
}

/// A point, led by the setting that it was made for.
fn point_json(scenario: &Scenario, point: &CurvePoint) -> serde_json::Value {
    let mut json = serde_json::json!({ "target": null });
    json[scenario.objective.appetite().0] = point.appetite.into();
    serde_json::json!(point).as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
    json
}
