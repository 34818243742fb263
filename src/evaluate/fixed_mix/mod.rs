//! The usual baseline: the same weights at every step.

mod moments;
mod search;
#[cfg(test)]
mod tests;

use super::summary::Terminal;
use super::trial::Trial;
use crate::error::Result;
use crate::filter::Signal;
use crate::policy::{Limits, Policy, State};
use crate::scenario::Scenario;

use moments::MixMoments;

/// Rebalances to constant shares of wealth.
#[derive(Clone, Debug)]
pub(crate) struct FixedMix {
    /// One for each risky asset.
    pub weights: Vec<f64>,
    /// False if no fixed mix has the target as its mean, and this one comes nearest.
    pub meets_target: bool,
    limits: Limits,
}

impl FixedMix {
    /// The weights with least variance among those that meet the scenario's target within its limits.
    pub fn best(scenario: &Scenario) -> Self {
        let limits = Limits::of(&scenario.mandate);
        let (weights, meets_target) = search::least_variance(scenario, &limits);
        Self { weights, meets_target, limits }
    }

    /// Exact without limits and costs, and else simulated.
    pub(super) fn terminal(&self, scenario: &Scenario, paths: Option<usize>) -> Result<Terminal> {
        if scenario.mandate.is_free() {
            return exact_terminal(scenario, &self.weights);
        }
        // A fixed mix reads no signal, and this one takes no work.
        let trial = Trial::new(scenario, Signal::Observed);
        Terminal::simulated(&trial.moments(self, trial.paths(paths)?))
    }
}

impl Policy for FixedMix {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        holdings.iter_mut().zip(&self.weights).for_each(|(holding, weight)| *holding = weight * state.wealth);
        self.limits.project(state.wealth, holdings);
    }
}

/// A fund that holds only cash, whatever its limits say.
pub(super) fn all_cash(scenario: &Scenario) -> Result<Terminal> {
    exact_terminal(scenario, &vec![0.0; scenario.assets().len()])
}

fn exact_terminal(scenario: &Scenario, weights: &[f64]) -> Result<Terminal> {
    let (unit, (mean, variance)) = (scenario.problem.money_unit(), MixMoments::new(scenario).forward(weights));
    Terminal::exact(mean * unit, variance * unit * unit)
}
