use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::Ordering;

use comfy_table::{Table, presets};

use super::{interrupt, output};
use crate::error::{Error, Result};
use crate::report::csv::{Cell, to_csv};
use crate::report::objective;
use crate::run::sweep::{FIGURES, Group, Spread, Sweep as Grid};
use crate::scenario::Objective;
use crate::train::Settings;
use crate::{Scenario, files};

/// Train a grid of settings and seeds across the cores, and summarise it.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  regime-alm sweep pension --vary signal=observed,bayes --vary degree=3,7 --seeds 3 --out runs/grid"
)]
pub(super) struct Sweep {
    /// A TOML file, or pension, pension-limits, eight-assets, paper, one-regime or three-regimes.
    #[arg(default_value = "pension")]
    scenario: PathBuf,
    /// Try each value of a setting, such as degree=3,7. Repeat it for more settings.
    #[arg(long, value_name = "SETTING=VALUES")]
    vary: Vec<String>,
    /// Seeds for each combination, counting up from --seed.
    #[arg(long, value_name = "N", default_value_t = 3)]
    seeds: usize,
    /// The folder for all runs. Finished ones in it are skipped, and unfinished ones resumed.
    #[arg(long, value_name = "DIR", default_value = "runs/sweep")]
    out: PathBuf,
    /// Train only this cell, counted from 0, as one job of an array.
    #[arg(long, value_name = "INDEX")]
    cell: Option<usize>,
    /// List the cells, and train nothing.
    #[arg(long, conflicts_with_all = ["cell", "json"])]
    list: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Sweep {
    pub fn run(self) -> Result<()> {
        let grid = Grid::new(Scenario::load(&self.scenario)?, &self.settings, &self.vary, self.seeds, &self.out)?;
        if self.list {
            return (0..grid.cells())
                .try_for_each(|cell| output::print(format!("{cell}\t{}", grid.folder(cell).display())));
        }
        if let Some(cell) = self.cell.filter(|&cell| cell >= grid.cells()) {
            return Err(Error::input(format!("--cell is {cell}; this sweep has cells 0 to {}", grid.cells() - 1)));
        }
        let mut waiting = Vec::new();
        for cell in self.cell.map_or(0..grid.cells(), |cell| cell..cell + 1) {
            waiting.extend(grid.result(cell)?.is_none().then_some(cell));
        }
        let trained = train(&grid, &waiting);
        let groups = grid.summarise()?;
        if groups.iter().all(|group| group.runs == 0) {
            return trained;
        }
        // A job of an array could replace a fuller summary with its own, unless its own is whole.
        let finished: usize = groups.iter().map(|group| group.runs).sum();
        let summarised = self.cell.is_none() || finished == grid.cells();
        if summarised {
            files::write_atomically(&self.out.join("summary.csv"), csv(&groups))?;
        }
        if self.json {
            trained?;
            return output::print_json(
                &serde_json::json!({ "cells": grid.cells(), "trained": waiting.len(), "groups": groups }),
            );
        }
        let (folder, written) = (self.out.display(), if summarised { "runs and summary.csv" } else { "runs" });
        output::print(format!(
            "{}\n\nEach figure is the mean over seeds ± their standard deviation.\nThe {written} are in {folder}\n  \
             side by side:  tensorboard --logdir {folder}",
            table(&grid.scenario, &groups)
        ))?;
        trained
    }
}

/// Gives each cell its own share of the cores. A cell that fails does not stop the others.
fn train(grid: &Grid, cells: &[usize]) -> Result<()> {
    let (stop, bar) = (interrupt::watch()?, output::progress_bar("sweep", cells.len()));
    let (queue, workers) = (Mutex::new(cells.iter()), cells.len().min(rayon::current_num_threads()));
    let work = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(Error::failed)?;
        let mut outcome = Ok(());
        while let Some(&cell) =
            queue.lock().ok().and_then(|mut queue| queue.next()).filter(|_| !stop.load(Ordering::Relaxed))
        {
            let tell = |text: String| bar.suspend(|| output::warn(format!("{}: {text}", grid.folder(cell).display())));
            match pool.install(|| grid.train(cell, stop)) {
                Ok(warnings) => warnings.into_iter().for_each(tell),
                Err(error) => {
                    tell(error.to_string());
                    outcome = outcome.and(Err(error));
                }
            }
            bar.inc(1);
        }
        outcome
    };
    let outcomes: Vec<Result<()>> = std::thread::scope(|scope| {
        let running: Vec<_> =
            (0..workers).map(|_| scope.spawn(|| work(rayon::current_num_threads() / workers))).collect();
        running
            .into_iter()
            .map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    if stop.load(Ordering::Relaxed) {
        return Err(Error::failed("the sweep was stopped; run the same command again to go on"));
    }
    outcomes.into_iter().collect()
}

fn table(scenario: &Scenario, groups: &[Group]) -> String {
    let shown = |spread: Option<Spread>| match spread {
        Some(Spread { mean, deviation }) => {
            let decimals = (4.0 - mean.abs().max(1e-9).log10().floor()).max(0.0) as usize;
            format!("{mean:.decimals$}")
                + &deviation.map(|deviation| format!(" ± {deviation:.decimals$}")).unwrap_or_default()
        }
        None => "-".to_owned(),
    };
    let mut table = Table::new();
    // Another objective takes the place of the gap to the optimum, which only variance has.
    let is_variance = scenario.objective == Objective::Variance;
    let verdict = if is_variance { "over the optimum's".to_owned() } else { objective::name(scenario) };
    table.load_style(presets::NOTHING).set_header(["settings", "runs", "mean", "variance", &verdict, "seconds"]);
    for Group { name, runs, spreads: [mean, variance, ratio, seconds, value] } in groups {
        let figures = [mean, variance, if is_variance { ratio } else { value }, seconds].map(|spread| shown(*spread));
        table.add_row([name.clone(), runs.to_string()].into_iter().chain(figures));
    }
    table.trim_fmt()
}

fn csv(groups: &[Group]) -> String {
    let header = FIGURES.iter().flat_map(|figure| [figure.to_string(), format!("{figure}_deviation")]);
    let row = |group: &Group| {
        let figures =
            group.spreads.iter().flat_map(|spread| [spread.map(|s| s.mean), spread.and_then(|s| s.deviation)]);
        [group.name.as_str().into(), group.runs.into()].into_iter().chain(figures.map(Cell::from)).collect()
    };
    to_csv(["settings".to_owned(), "runs".to_owned()].into_iter().chain(header), groups.iter().map(row))
}
