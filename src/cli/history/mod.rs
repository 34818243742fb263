//! The commands that start from price files.

mod advise;
mod allocate;
mod backtest;
mod episodes;
mod fit;
pub(super) mod flags;
mod inspect;
mod source;
mod states;

use chrono::{Datelike, NaiveDate};
use serde_json::{Value, json};

pub(super) use episodes::HistoryArgs;

use super::output;
use crate::error::Result;

/// A file full of faults would otherwise bury the result.
const MAX_WARNINGS: usize = 20;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Advise(Box<advise::Advise>),
    Inspect(Box<inspect::Inspect>),
    Fit(Box<fit::FitCommand>),
    Allocate(Box<allocate::Allocate>),
    Backtest(Box<backtest::BacktestCommand>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Advise(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Allocate(command) => command.run(),
            Self::Backtest(command) => command.run(),
        }
    }
}

fn warn(warnings: &[String]) {
    warnings.iter().take(MAX_WARNINGS).for_each(output::warn);
    if warnings.len() > MAX_WARNINGS {
        output::warn(format!("and {} more, which --json lists", warnings.len() - MAX_WARNINGS));
    }
}

fn by_name<'a>(
    names: impl IntoIterator<Item = &'a String>,
    values: impl IntoIterator<Item: serde::Serialize>,
) -> Value {
    names.into_iter().zip(values).map(|(name, value)| (name.clone(), json!(value))).collect()
}

/// A date's place on a chart's axis of years.
fn calendar_year(date: NaiveDate) -> f64 {
    f64::from(date.year()) + f64::from(date.ordinal0()) / 366.0
}
