//! Risk against target: of a policy, of the optimum and of fixed mixes.

use serde::Serialize;

use super::baselines::Mix;
use super::fixed_mix::all_cash;
use super::statistics::Moments;
use super::summary::Terminal;
use super::trial::{Trial, pair_means};
use crate::error::Result;
use crate::exact::{Frontier, Judge};
use crate::filter::Signal;
use crate::policy::AffinePolicy;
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
    // On every path the surplus is linear in the multiplier, so two funds tell all.
    let multiplier = policy.multiplier + trial.scenario.problem.money_unit();
    let bolder = AffinePolicy { multiplier, ..policy.clone() };
    let (mut moments, mut first_means) = (vec![Moments::default(); targets.len()], None);
    for pairs in trial.surpluses([policy, &bolder], trial.paths(paths)?) {
        let [own, bold] = *first_means.get_or_insert_with(|| pair_means(&pairs));
        for (moments, target) in moments.iter_mut().zip(targets) {
            let share = (target - own) / (bold - own);
            pairs.chunks(2).for_each(|pair| moments.push(pair[0] + share * (pair[1] - pair[0])));
        }
    }
    moments.iter().map(Terminal::simulated).collect()
}
