//! The flags with which `train` draws its episodes from real history.

use std::path::PathBuf;

use super::source::{Source, describe};
use crate::cli::output;
use crate::error::{Error, Result};
use crate::market::History;
use crate::scenario::Scenario;

/// Long enough to keep a regime's returns together.
const BLOCK_YEARS: f64 = 2.0;
const LEAST_RETURNS: usize = 24;

#[derive(clap::Args)]
#[command(next_help_heading = "Training on real history", about = None, long_about = None)]
pub(in crate::cli) struct HistoryArgs {
    /// Draw episodes from blocks of these files' returns, not from the scenario's simulator.
    #[arg(long, value_name = "FILE", num_args = 1..)]
    prices: Vec<PathBuf>,
    /// The mean length of a block [default: two years].
    #[arg(long, value_name = "STEPS", requires = "prices", value_parser = clap::value_parser!(u32).range(1..))]
    block: Option<u32>,
    #[command(flatten)]
    source: Source,
}

impl HistoryArgs {
    /// `None` if no price file was given.
    pub fn load(&self, scenario: &Scenario) -> Result<Option<History>> {
        if self.prices.is_empty() {
            let stray = || Error::input("the flags for dates and roles need price files; give them with --prices");
            return if self.source.needs_prices() { Err(stray()) } else { Ok(None) };
        }
        let (returns, market) = (self.source.returns_for(&self.prices, scenario)?, &scenario.market);
        super::warn(&returns.warnings);
        if returns.steps.len() < LEAST_RETURNS {
            let advice = format!("give at least {LEAST_RETURNS}");
            return Err(Error::input(format!("{} are too few to train on; {advice}", describe(&returns))));
        }
        let measured = returns.measured();
        for (series, name, flag) in
            [(market.cash(), "cash", "--cash"), (market.liability(), "the liability", "--liability-index")]
        {
            if !measured[series] && market.noisy_series().contains(&series) {
                output::warn(format!(
                    "{name} has no series, so it grows at its mean without risk; give one with {flag}"
                ));
            }
        }
        output::note(format!(
            "Episodes are drawn from {}. The result is judged in the scenario's market.",
            describe(&returns)
        ));
        let block = self.block.map_or(BLOCK_YEARS * scenario.problem.steps_per_year, f64::from);
        Ok(Some(History { returns: returns.completed(market), measured, block }))
    }
}
