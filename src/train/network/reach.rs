//! How far the limits and costs let the mean go.

use super::forecast::Forecast;
use super::multiplier::{precise_paths, tolerance};
use super::paths::{Outcomes, Sampler};
use crate::error::{Error, Result};
use crate::policy::{Limits, NetworkPolicy, Policy, State};
use crate::scenario::{MAX_ASSETS, Problem, Scenario};
use crate::train::Task;

/// A weight so far out that its projection is a corner of the limits, if they have one that way.
const FAR_WEIGHT: f64 = 5000.0;

/// Holds the corner of the limits with the best forecast, and ignores risk.
struct Greedy<'a> {
    scenario: &'a Scenario,
    limits: &'a Limits,
    forecast: &'a Forecast,
    /// 1 to raise the mean, or -1 to lower it.
    direction: f64,
    /// It moves to another corner only if the gain over this many steps would pay for the trades.
    patience: usize,
}

impl Greedy<'_> {
    fn corner(&self, gains: &[f64], wealth: f64, holdings: &mut [f64]) {
        let largest = gains.iter().fold(f64::MIN_POSITIVE, |largest, gain| gain.abs().max(largest));
        let far = |gain: f64| self.direction * gain / largest * FAR_WEIGHT * wealth;
        holdings.iter_mut().zip(gains).for_each(|(holding, &gain)| *holding = far(gain));
        self.limits.project(wealth, holdings);
    }

    fn is_bounded(&self) -> bool {
        self.forecast.means.iter().all(|gains| {
            let mut weights = gains.clone();
            self.corner(gains, 1.0, &mut weights);
            weights.iter().all(|weight| weight.abs() < FAR_WEIGHT / 50.0)
        })
    }
}

impl Policy for Greedy<'_> {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        let gains = &mut [0.0; MAX_ASSETS][..holdings.len()];
        for (belief, means) in state.belief.iter().zip(&self.forecast.means) {
            gains.iter_mut().zip(means).for_each(|(gain, mean)| *gain += belief * mean);
        }
        self.corner(gains, state.wealth, holdings);
        let steps = self.patience.min(self.scenario.steps() - state.step) as f64;
        let worth = |asset: usize| {
            let trade = holdings[asset] - state.held[asset];
            self.direction * steps * gains[asset] * trade - self.scenario.mandate.costs[asset] * trade.abs()
        };
        if (0..gains.len()).map(worth).sum::<f64>() < 0.0 {
            holdings.copy_from_slice(state.held);
            self.limits.project(state.wealth, holdings);
        }
    }
}

/// Refuses a target that lies, in `direction`, past the mean of every greedy policy and of `rival`.
pub(super) fn check(sampler: &Sampler, forecast: &Forecast, rival: &NetworkPolicy, direction: f64) -> Result<()> {
    let (scenario, target) = (sampler.scenario(), sampler.scenario().problem.target);
    // Sums about an absurd target would lose the mean to rounding.
    let sampler = Sampler::new(&Task { scenario: scenario.with_target(0.0), ..sampler.task.clone() });
    let greedy = |patience| Greedy { scenario, limits: &rival.guide.limits, forecast, direction, patience };
    if !greedy(1).is_bounded() {
        return Ok(());
    }
    let longest = if scenario.mandate.has_costs() { 3 * scenario.steps() } else { 2 };
    let patiences = std::iter::successors(Some(1), |patience| Some(patience * 3)).take_while(|&steps| steps < longest);
    let contenders = patiences.map(greedy).map(|policy| Box::new(policy) as Box<dyn Policy>);
    let contenders: Vec<_> = contenders.chain([Box::new(rival) as Box<dyn Policy>]).collect();
    let progress = |outcomes: &Outcomes| direction * outcomes.miss();
    let goal = direction * target;
    let tried = contenders.iter().map(|policy| (&**policy, sampler.outcomes(&&**policy, sampler.pilot())));
    let (best, rough) = tried.max_by(|a, b| progress(&a.1).total_cmp(&progress(&b.1))).expect("the rival contends");
    if progress(&rough) > goal + 4.0 * rough.standard_error() {
        return Ok(());
    }
    let nearest = Problem { target: rough.miss(), ..scenario.problem };
    let precise = sampler.outcomes(&best, precise_paths(&nearest, &rough));
    if progress(&precise) >= goal - tolerance(&nearest) / 2.0 {
        return Ok(());
    }
    Err(refusal(scenario, precise.miss(), "reachable mean"))
}

/// The error for a target that the best `mean` found, which `what` names, falls short of.
pub(super) fn refusal(scenario: &Scenario, mean: f64, what: &str) -> Error {
    let (name, problem) = (&scenario.name, &scenario.problem);
    let (extreme, remedy) = if mean < problem.target { ("highest", "lower") } else { ("lowest", "raise") };
    let decimals = (-tolerance(&Problem { target: mean, ..*problem }).log10()).ceil().max(0.0) as usize;
    Error::input(format!(
        "{name}: problem.target {} is out of reach under the limits and costs: the {extreme} {what} is about \
         {mean:.decimals$}; {remedy} the target, or widen the limits",
        problem.target
    ))
}
