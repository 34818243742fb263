//! Risk against target: of a policy, of the optimum and of fixed mixes.

use serde::Serialize;

use super::baselines::Mix;
use super::fixed_mix::all_cash;
use super::summary::Terminal;
use super::trial::Trial;
use crate::error::Result;
use crate::exact::{Frontier, Judge};
use crate::filter::Signal;
use crate::policy::{AffinePolicy, Policy};
use crate::scenario::Scenario;

pub(crate) struct RiskCurve {
    pub points: Vec<CurvePoint>,
    /// The optimum; or where that is unknown, the optimum of an easier problem.
    pub yardstick: Option<Yardstick>,
}

pub(crate) struct Yardstick {
    pub name: &'static str,
    pub is_optimum: bool,
    frontier: Frontier,
}

#[derive(Serialize)]
pub(crate) struct CurvePoint {
    pub target: f64,
    pub learned: Option<Terminal>,
    pub optimal_variance: Option<f64>,
    pub fixed_mix: Option<Mix>,
}

impl RiskCurve {
    /// Puts the optimum and the best fixed mix beside what a policy does at each target.
    pub fn new(
        trial: &Trial,
        learned: impl IntoIterator<Item = (f64, Option<Terminal>)>,
        paths: Option<usize>,
    ) -> Self {
        let yardstick = Yardstick::of(trial.scenario, trial.signal);
        let optimum = yardstick.as_ref().filter(|yardstick| yardstick.is_optimum);
        let point = |(target, learned)| CurvePoint {
            target,
            learned,
            optimal_variance: optimum.and_then(|optimum| optimum.variance(target)),
            fixed_mix: Mix::best(&trial.scenario.with_target(target), paths),
        };
        Self { points: learned.into_iter().map(point).collect(), yardstick }
    }
}

impl Yardstick {
    fn of(scenario: &Scenario, signal: Signal) -> Option<Self> {
        let (free, is_free) = (scenario.unconstrained(), scenario.mandate.is_free());
        let optimum = |signal| Some(Judge::new(&free, signal)?.optimum().ok()??.frontier);
        if let Some(frontier) = optimum(signal) {
            let name = if is_free { "exact optimum" } else { "optimum without limits or costs" };
            return Some(Self { name, is_optimum: is_free, frontier });
        }
        let name = if is_free { "optimum if regimes were seen" } else { "optimum if free and regimes seen" };
        Some(Self { name, is_optimum: false, frontier: optimum(Signal::Observed)? })
    }

    pub fn variance(&self, mean: f64) -> Option<f64> {
        Some(self.frontier.at_mean(mean).ok()?.variance)
    }
}

/// Rising targets, evenly spaced from just off the mean of all cash to half as far again as the
/// scenario's own, which is one of them.
pub(crate) fn spread_targets(scenario: &Scenario, count: usize) -> Result<Vec<f64>> {
    let (target, own) = (scenario.problem.target, (2 * count).div_ceil(3));
    let (gain, least) = (target - all_cash(scenario)?.mean, 1e-3 * scenario.problem.money_unit());
    let spacing = if gain.abs() > least { gain } else { 100.0 * least } / own as f64;
    let mut targets: Vec<f64> = (1..=count).map(|place| target + (place as f64 - own as f64) * spacing).collect();
    targets.sort_by(f64::total_cmp);
    Ok(targets)
}

/// One affine policy with its multiplier set for each target. The scenario must have no limits or costs.
pub(crate) fn retarget(
    trial: &Trial,
    policy: &AffinePolicy,
    targets: &[f64],
    paths: Option<usize>,
) -> Result<Vec<Terminal>> {
    if let Some(judge) = Judge::new(trial.scenario, trial.signal) {
        let frontier = judge.frontier(policy);
        return targets.iter().map(|&target| Terminal::at(frontier.at_mean(target)?)).collect();
    }
    let paths = trial.paths(paths)?;
    let simulate = |multipliers: &[f64]| -> Result<Vec<Terminal>> {
        let policies: Vec<_> =
            multipliers.iter().map(|&multiplier| AffinePolicy { multiplier, ..policy.clone() }).collect();
        let policies: Vec<_> = policies.iter().map(|policy| policy as &dyn Policy).collect();
        trial.moments(&policies, paths).iter().map(Terminal::simulated).collect()
    };
    // On every path the surplus is linear in the multiplier.
    let unit = trial.scenario.problem.money_unit();
    let probes = simulate(&[policy.multiplier, policy.multiplier + unit])?;
    let slope = (probes[1].mean - probes[0].mean) / unit;
    simulate(&targets.iter().map(|target| policy.multiplier + (target - probes[0].mean) / slope).collect::<Vec<_>>())
}
