//! The best policy that can be computed without learning.

use super::trial::{Trial, overflow};
use crate::error::{Error, Result};
use crate::exact::{Judge, approximate_policy};
use crate::filter::Signal;
use crate::policy::{AffinePolicy, StoredPolicy};
use crate::scenario::Scenario;

/// A multiplier this many money units from the target asks for all the risk that limits allow.
const FARTHEST: f64 = 1e6;

/// The optimum, or where it is unknown a good approximation, with its mean on the target. Under
/// limits or costs that is the optimum without them, clipped.
pub(crate) fn solve(scenario: &Scenario, signal: Signal) -> Result<StoredPolicy> {
    let free = scenario.unconstrained();
    let judge = Judge::new(&free, signal);
    let mut policy = match judge.as_ref().map(Judge::optimum).transpose()?.flatten() {
        Some(optimum) => optimum.policy,
        None => {
            let mut policy = approximate_policy(&free, signal)?;
            if let Some(judge) = &judge {
                policy.multiplier = judge.frontier(&policy).at_mean(scenario.problem.target)?.multiplier;
            }
            policy
        }
    };
    if judge.is_none() || !scenario.mandate.is_free() {
        calibrate(&Trial::new(scenario, signal), &mut policy)?;
    }
    Ok(StoredPolicy::within(policy, &scenario.mandate))
}

/// Sets the multiplier so that the simulated mean meets the target: roughly on a few paths, then on all.
fn calibrate(trial: &Trial, policy: &mut AffinePolicy) -> Result<()> {
    let (problem, paths) = (trial.scenario.problem, trial.paths(None)?);
    let unit = problem.money_unit();
    let mut search = Search { at: (policy.multiplier - problem.target) / unit, slope: 0.5, miss: f64::NAN };
    for paths in [paths / 32, paths] {
        search.run(|distance| {
            policy.multiplier = problem.target + distance * unit;
            let mean = trial.moments(&[&*policy], paths)[0].mean();
            // Far inside the standard error, more precision would mean nothing.
            let tolerance = (0.02 * mean.standard_error / unit).clamp(1e-10, 1e-4);
            if mean.is_finite() { Ok(((mean.value - problem.target) / unit, tolerance)) } else { Err(overflow()) }
        })?;
    }
    policy.multiplier = problem.target + search.at * unit;
    if search.miss.abs() < 1e-3 {
        return Ok(());
    }
    let (side, fix) = if search.miss < 0.0 { ("highest", "lower") } else { ("lowest", "raise") };
    let cause = if trial.scenario.mandate.is_free() { "with this signal" } else { "under these limits and costs" };
    Err(Error::input(format!(
        "problem.target {} is unreachable {cause}: the {side} reachable mean surplus is about {}; {fix} the target",
        problem.target,
        format!("{:.2e}", problem.target + search.miss * unit).parse::<f64>().unwrap_or(f64::NAN)
    )))
}

/// The secant method for a rising function, which bisects when a step would leave the bracket.
struct Search {
    at: f64,
    slope: f64,
    miss: f64,
}

impl Search {
    /// `function` gives its value and how near 0 is near enough. Without a root this ends at [`FARTHEST`].
    fn run(&mut self, mut function: impl FnMut(f64) -> Result<(f64, f64)>) -> Result<()> {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut tolerance;
        (self.miss, tolerance) = function(self.at)?;
        for _ in 0..60 {
            *(if self.miss < 0.0 { &mut low } else { &mut high }) = self.at;
            let reach = 8.0 * (1.0 + self.at.abs());
            let mut next = (self.at - (self.miss / self.slope).clamp(-reach, reach)).clamp(-FARTHEST, FARTHEST);
            if self.miss.abs() <= tolerance || next == self.at {
                break;
            }
            if next <= low || next >= high {
                next = 0.5 * (low + high);
            }
            let before = (self.at, self.miss);
            (self.miss, tolerance) = function(next)?;
            (self.at, self.slope) = (next, ((self.miss - before.1) / (next - before.0)).max(1e-300));
        }
        Ok(())
    }
}
