use std::io::Write;
use std::path::PathBuf;

use super::output;
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::{files, sets};

const PATHS: usize = 10_000;
/// Some tens of gigabytes.
const MAX_ROWS: usize = 500_000_000;

/// Write a scenario's paths as a scenario set, with a row for each path and step.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm simulate pension-limits --paths 50000 --out set.csv")]
pub(super) struct Simulate {
    /// A TOML file, or pension, pension-limits, eight-assets, paper, one-regime or three-regimes.
    #[arg(default_value = "pension")]
    scenario: PathBuf,
    /// How many paths to write [default: 10000, or all those of a scenario set].
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
    /// The CSV file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file in --out.
    #[arg(long)]
    overwrite: bool,
    /// The seed of the paths.
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        super::assess::check_out(Some(&self.out), self.overwrite)?;
        if self.out.extension().is_some_and(|end| ["parquet", "xlsx"].iter().any(|kind| end.eq_ignore_ascii_case(kind)))
        {
            return Err(Error::in_file(&self.out, "`simulate` writes CSV; give --out a name that ends in .csv"));
        }
        let scenario = Scenario::load(&self.scenario)?;
        let (stored, steps) = (scenario.set.as_ref().map(|set| set.opened().shuffled.len()), scenario.steps());
        let most = stored.unwrap_or(MAX_ROWS / steps);
        let paths = self.paths.or(stored).unwrap_or(PATHS.min(most));
        if !(1..=most).contains(&paths) {
            return Err(Error::input(format!("--paths is {paths}; for this scenario the limit is 1 to {most}")));
        }
        let (bar, mut ruinous) = (output::progress_bar("simulating", paths), 0);
        files::stream_atomically(&self.out, |file| {
            ruinous = sets::export(&scenario, (self.seed, paths), file, |done| bar.inc(done as u64))?;
            file.flush()
        })?;
        drop(bar);
        if ruinous > 0 {
            output::warn(format!(
                "{ruinous} returns are -100 % or less, which a scenario set may not hold; take shorter steps or lower \
                 the volatility"
            ));
        }
        if self.json {
            let out = self.out.to_string_lossy();
            return output::print_json(&serde_json::json!({ "paths": paths, "steps": steps, "file": out }));
        }
        output::print(format!("{paths} paths of {steps} steps are in {}", self.out.display()))
    }
}
