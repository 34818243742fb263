use std::path::PathBuf;
use std::time::Duration;

use super::history::HistoryArgs;
use super::{interrupt, output};
use crate::error::{Error, Result};

use crate::run::{Origin, Outcome, Progress, RunWriter, Training, learner};
use crate::train::{Learner, Settings, Task};
use crate::{Scenario, report};

/// Learn a policy, and compare it with the exact optimum.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm train pension --signal bayes --out runs/first")]
pub(super) struct Train {
    /// A TOML file, or pension (the default), pension-limits, eight-assets, paper, one-regime or three-regimes.
    scenario: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// The folder for the run [default: a new one in runs/].
    #[arg(long, value_name = "RUN")]
    out: Option<PathBuf>,
    /// Go on with the run in --out, from its last checkpoint and with its own settings.
    #[arg(long, requires = "out")]
    resume: bool,
    /// Replace the run in --out.
    #[arg(long, requires = "out", conflicts_with = "resume")]
    overwrite: bool,
    /// The time between checkpoints.
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    checkpoint_every: Duration,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    history: HistoryArgs,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("give 0 or more seconds")
}

impl Train {
    pub fn run(self) -> Result<()> {
        let stop = interrupt::watch()?;
        let (writer, learner) = match self.out.as_ref().filter(|_| self.resume) {
            Some(folder) => self.reopen(RunWriter::reopen(folder)?)?,
            None => self.start()?,
        };
        if let Some(adapter) = writer.run.task.settings.backend.open()?.adapter {
            output::note(format!("Training on {adapter}."));
        }
        let bar = output::progress_bar("training", learner.planned_iterations());
        let training = Training { writer: &writer, learner, checkpoint_every: self.checkpoint_every, stop };
        let outcome = training.run(move |Progress { iteration, planned, metrics, objective }| {
            bar.set_length(planned as u64);
            bar.set_position(iteration as u64);
            if !bar.is_hidden() {
                let (name, value) = objective.map_or(("variance", metrics.variance), |value| ("objective", value));
                bar.set_message(format!("mean {:.4}, {name} {value:.4}", metrics.mean));
            }
        })?;
        outcome.warnings.iter().for_each(output::warn);
        self.print(&writer, &outcome)
    }

    /// The learner is built first, so that a refused task leaves no folder behind.
    fn start(&self) -> Result<(RunWriter, Box<dyn Learner>)> {
        let scenario = Scenario::load(self.scenario.as_deref().unwrap_or("pension".as_ref()))?;
        let task = Task { history: self.history.load(&scenario)?, scenario, settings: self.settings.clone() };
        let learner = learner(&task)?;
        let folder = self.out.clone().map_or_else(|| RunWriter::fresh_folder(&task.scenario.name), Ok)?;
        Ok((RunWriter::create(&folder, Origin::Train, task, self.overwrite)?, learner))
    }

    /// The first command may be repeated with `--resume` added, but it may not be changed.
    fn reopen(&self, writer: RunWriter) -> Result<(RunWriter, Box<dyn Learner>)> {
        let (folder, task) = (&writer.run.folder, &writer.run.task);
        if writer.run.origin != Origin::Train {
            return Err(Error::in_file(
                folder,
                "`train` did not write this run, so there is nothing to resume; pass another --out",
            ));
        }
        let [given, kept, default] =
            [&self.settings, &task.settings, &Settings::default()].map(|s| serde_json::json!(s));
        let mut keys = given.as_object().into_iter().flat_map(|given| given.keys());
        let changed = keys.find(|&key| given[key] != kept[key] && given[key] != default[key]);
        let mut changed = changed.map(|key| format!("--{}", key.replace('_', "-")));
        if self
            .scenario
            .as_ref()
            .map(Scenario::load)
            .transpose()?
            .is_some_and(|given| !given.is_same_as(&task.scenario))
        {
            changed = Some("scenario".to_owned());
        }
        if self.history.load(&task.scenario)?.is_some_and(|given| Some(&given) != task.history.as_ref()) {
            changed = Some("history".to_owned());
        }
        if let Some(what) = changed {
            return Err(Error::in_file(
                folder,
                format!("the run began with another {what}; leave it out, or start a new run"),
            ));
        }
        let learner = learner(task)?;
        writer.run.resume_warning().iter().for_each(output::warn);
        Ok((writer, learner))
    }

    fn print(&self, writer: &RunWriter, outcome: &Outcome) -> Result<()> {
        let folder = writer.run.folder.display();
        if self.json {
            let mut result = serde_json::json!(outcome);
            result["run"] = folder.to_string().into();
            writer.run.task.scenario.set.iter().for_each(|set| result["set"] = report::set::json(set));
            return output::print_json(&result);
        }
        let Outcome { iterations, episodes, seconds, steps_per_second, .. } = outcome;
        output::print(report::comparison::with_heading(
            &writer.run.task.scenario,
            "learned policy",
            &outcome.summary,
        )?)?;
        if let Some(set) = &writer.run.task.scenario.set {
            output::print(format!("\n{}", report::set::in_words(set)))?;
        }
        output::print(format!(
            "\nTrained for {iterations} iterations of {episodes} episodes in {seconds:.1} s ({} million steps a second).\n\
             The run is in {folder}\n  \
             its report:  regime-alm report {folder}\n  \
             its curves:  tensorboard --logdir {folder}   (pip install tensorboard)",
            report::format::significant(steps_per_second / 1e6, 3)
        ))
    }
}
