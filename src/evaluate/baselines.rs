//! What a fund could do without a policy: hold cash, or a fixed mix.

use serde::Serialize;

use super::fixed_mix::{FixedMix, all_cash};
use super::summary::Terminal;
use crate::error::Result;
use crate::scenario::Scenario;

/// The best fixed mix for a scenario, and how it fares.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Mix {
    /// In the order of the scenario's assets.
    pub weights: Vec<f64>,
    pub meets_target: bool,
    #[serde(flatten)]
    pub terminal: Terminal,
}

impl Mix {
    /// `None` if its wealth overflows, which should not cost the user the other results.
    pub(super) fn best(scenario: &Scenario, paths: Option<usize>) -> Option<Self> {
        let mix = FixedMix::best(scenario);
        Some(Self {
            terminal: mix.terminal(scenario, paths).ok()?,
            weights: mix.weights,
            meets_target: mix.meets_target,
        })
    }
}

pub(crate) struct Baselines {
    pub cash: Terminal,
    pub mix: Option<Mix>,
}

impl Baselines {
    pub fn of(scenario: &Scenario, paths: Option<usize>) -> Result<Self> {
        Ok(Self { cash: all_cash(scenario)?, mix: Mix::best(scenario, paths) })
    }

    /// The mean surplus gained over cash, for each unit of standard deviation, over the whole horizon.
    pub fn sharpe_ratio(&self, terminal: &Terminal) -> Option<f64> {
        let risky = terminal.deviation() > 1e-6 * terminal.mean.abs();
        risky.then(|| (terminal.mean - self.cash.mean) / terminal.deviation())
    }
}
