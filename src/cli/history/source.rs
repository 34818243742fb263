//! The flags that every command with price files shares.

use std::path::PathBuf;

use crate::error::Result;
use crate::prices::{Frequency, Period, Prices, ReadOptions, Returns, Roles, join};
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Source {
    #[command(flatten)]
    period: Period,
    #[command(flatten)]
    roles: Roles,
    #[command(flatten)]
    pub options: ReadOptions,
    /// Apply these reading flags to this file only. May be repeated.
    #[arg(long, value_name = "FILE")]
    for_file: Vec<PathBuf>,
}

impl Source {
    pub fn returns(&self, files: &[PathBuf], frequency: Option<Frequency>) -> Result<Returns> {
        join(&self.prices(files)?.cast(&self.roles, None)?, frequency, self.period)
    }

    /// The returns of the scenario's assets, over its steps.
    pub fn returns_for(&self, files: &[PathBuf], scenario: &Scenario) -> Result<Returns> {
        Returns::for_scenario(&self.prices(files)?, &self.roles, self.period, scenario)
    }

    /// Whether a flag is given that means something only with price files.
    pub fn needs_prices(&self) -> bool {
        let Roles { assets, cash, liability_index } = &self.roles;
        self.period.from.or(self.period.to).is_some()
            || !assets.is_empty()
            || cash.is_some()
            || liability_index.is_some()
    }

    fn prices(&self, files: &[PathBuf]) -> Result<Prices> {
        Prices::read(files, &self.options, &self.for_file)
    }
}

/// Which returns were used, in a sentence.
pub(super) fn describe(returns: &Returns) -> String {
    let ((from, to), count) = (returns.span(), returns.steps.len());
    let role = |role: &str, name: &Option<String>| name.as_ref().map(|name| format!("; {role}: {name}"));
    let roles = [role("cash", &returns.cash), role("liability", &returns.liability)];
    let roles: String = roles.into_iter().flatten().collect();
    format!("{count} {} returns of {} from {from} to {to}{roles}", returns.frequency, returns.assets.join(", "))
}
