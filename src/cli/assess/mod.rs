//! The commands that judge a policy.

mod evaluate;
mod frontier;
mod report;

use std::path::Path;

pub(super) use report::Report;

use super::output;
use crate::error::{Error, Result};
use crate::evaluate::{Assessment, Snapshots, Trial, assess};
use crate::policy::StoredPolicy;
use crate::run::Run;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Evaluate(evaluate::Evaluate),
    Frontier(frontier::Frontier),
    Report(report::Report),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Evaluate(command) => command.run(),
            Self::Frontier(command) => command.run(),
            Self::Report(command) => command.run(),
        }
    }
}

fn open(folder: &Path) -> Result<(Run, StoredPolicy)> {
    let run = Run::open(folder)?;
    let policy = run.policy()?;
    if !run.is_finished() {
        output::warn(format!(
            "the run is unfinished, so this is the policy of its last checkpoint; finish it with `regime-alm train \
             --resume --out {}`",
            folder.display()
        ));
    }
    Ok((run, policy))
}

fn assess_with_progress(
    trial: &Trial,
    policy: &StoredPolicy,
    paths: Option<usize>,
    snapshots: Snapshots,
) -> Result<Assessment> {
    let count = trial.paths(paths)?;
    if paths.is_some_and(|asked| asked > count) {
        output::warn(format!("the scenario set has only {count} paths that training did not use, so those are taken"));
    }
    let bar = output::progress_bar("simulating", count);
    assess(trial, policy, paths, snapshots, |done| bar.inc(done as u64))
}

/// Refuses a taken `--out` before the work, rather than after it.
pub(super) fn check_out(out: Option<&Path>, overwrite: bool) -> Result<()> {
    match out {
        Some(path) if path.is_dir() => Err(Error::in_file(path, "it is a folder; give --out a file name")),
        Some(path) if path.is_file() && !overwrite => {
            Err(Error::in_file(path, "the file exists; pass --overwrite to replace it, or another --out"))
        }
        _ => Ok(()),
    }
}
