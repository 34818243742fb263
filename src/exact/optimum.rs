//! The backward recursion over a whole horizon: minimised, or following a given policy.

use super::chain::Chain;
use super::frontier::{Frontier, overflow};
use super::recursion::{ActionValue, Dynamics, Values};
use crate::error::Result;
use crate::filter::{Filter, Signal};
use crate::policy::{AffinePolicy, BeliefGrid, Slopes};
use crate::scenario::Scenario;

/// Exact answers for one scenario and signal.
pub(crate) struct Judge<'a> {
    scenario: &'a Scenario,
    signal: Signal,
    chain: Chain,
}

/// The least variance for each mean, and the policy that meets the scenario's target with it.
pub(crate) struct Optimum {
    pub policy: AffinePolicy,
    pub frontier: Frontier,
}

impl<'a> Judge<'a> {
    /// `None` where nothing is exact: under limits or costs, with more than two hidden regimes, or
    /// with two hidden regimes behind more than six noisy series.
    pub fn new(scenario: &'a Scenario, signal: Signal) -> Option<Self> {
        let market = &scenario.market;
        if !scenario.mandate.is_free() {
            return None;
        }
        let hidden = signal == Signal::Bayes && market.regimes.len() > 1;
        let chain = if hidden { Chain::of_beliefs(market)? } else { Chain::of_regimes(market) };
        Some(Self { scenario, signal, chain })
    }

    /// `None` for a signal that reads no returns: wealth itself then hints at the regime, and the
    /// optimum is not affine.
    pub fn optimum(&self) -> Result<Option<Optimum>> {
        if self.signal.is_blind() && self.chain.states() > 1 {
            return Ok(None);
        }
        let mut by_step = Vec::new();
        let squared_miss = self.sweep(Values::squared_miss(self.chain.states()), |_, choices| {
            let best: Vec<_> = choices.iter().map(ActionValue::best).collect::<Option<_>>()?;
            by_step.push(best.concat());
            Some(best)
        });
        let squared_miss = squared_miss.ok_or_else(overflow)?;
        // At the optimum the derivative of E[(S - w)^2] in w is -2 (E[S] - w).
        let frontier = Frontier { mean: [-0.5 * squared_miss[1], 1.0 - squared_miss[2]], squared_miss };
        let multiplier = frontier.at_mean(self.scenario.problem.target)?.multiplier;
        Ok(Some(Optimum { policy: table(by_step, self.chain.grid.clone(), multiplier), frontier }))
    }

    /// The exact moments of `policy` under its mean action, for every multiplier.
    pub fn frontier(&self, policy: &AffinePolicy) -> Frontier {
        let (beliefs, states) = (self.chain.grid.beliefs(), self.chain.states());
        let priors = self.signal.is_blind().then(|| priors(self.scenario));
        let follow = |step: usize, _: &[ActionValue]| {
            let at = |belief: &Vec<f64>| {
                let mut slopes = vec![[0.0; 4]; self.scenario.assets().len()];
                policy.slopes_at(step, priors.as_ref().map_or(belief, |priors| &priors[step]), &mut slopes);
                slopes
            };
            Some(beliefs.iter().map(at).collect())
        };
        let [mean, squared_miss] = [Values::surplus(states), Values::squared_miss(states)]
            .map(|terminal| self.sweep(terminal, follow).expect("following a policy cannot fail"));
        Frontier { mean: [mean[0], mean[1]], squared_miss }
    }

    /// Carries `values` back from the horizon. `choose` gives the slopes in each state of a step.
    fn sweep(
        &self,
        mut values: Values,
        mut choose: impl FnMut(usize, &[ActionValue]) -> Option<Vec<Vec<Slopes>>>,
    ) -> Option<[f64; 3]> {
        for step in (0..self.scenario.steps()).rev() {
            let dynamics = Dynamics::new(self.scenario.assets().len(), self.scenario.cash_flows.at(step));
            let choices: Vec<_> =
                (0..self.chain.states()).map(|state| dynamics.expect(&self.chain, state, &values)).collect();
            let chosen = choose(step, &choices)?;
            let forms: Vec<_> = choices.iter().zip(&chosen).map(|(choice, slopes)| choice.following(slopes)).collect();
            values = Values::from_forms(&forms);
        }
        Some(values.at_start(&self.chain, &self.scenario.problem))
    }
}

/// A good policy where the optimum is unknown, with its multiplier still to be set. It ignores
/// limits and costs, and mixes the regimes' values by the belief. With the bayes signal those are
/// the values of a fund that will see the regime from the next step on; with a blind signal, of
/// one that keeps to this policy.
pub(crate) fn approximate_policy(scenario: &Scenario, signal: Signal) -> Result<AffinePolicy> {
    let judge = Judge { scenario, signal, chain: Chain::of_regimes(&scenario.market) };
    let grid = BeliefGrid::for_signal(signal, judge.chain.states());
    let (beliefs, priors) = (grid.beliefs(), priors(scenario));
    let mut by_step = Vec::new();
    let swept = judge.sweep(Values::squared_miss(judge.chain.states()), |step, choices| {
        let best = |belief: &Vec<f64>| ActionValue::mixture(choices, belief).best();
        if grid == BeliefGrid::Blind {
            let slopes = best(&priors[step])?;
            by_step.push(slopes.clone());
            return Some(vec![slopes; choices.len()]);
        }
        by_step.push(beliefs.iter().map(best).collect::<Option<Vec<_>>>()?.concat());
        choices.iter().map(ActionValue::best).collect()
    });
    swept.ok_or_else(overflow)?;
    Ok(table(by_step, grid, scenario.problem.target))
}

fn table(last_step_first: Vec<Vec<Slopes>>, beliefs: BeliefGrid, multiplier: f64) -> AffinePolicy {
    let steps = (0..last_step_first.len()).collect();
    AffinePolicy { multiplier, steps, beliefs, slopes: last_step_first.into_iter().rev().flatten().collect() }
}

fn priors(scenario: &Scenario) -> Vec<Vec<f64>> {
    let filter = Filter::new(&scenario.market, Signal::Prior);
    let later = |belief: &Vec<f64>| {
        let mut belief = belief.clone();
        filter.predict(&mut belief);
        Some(belief)
    };
    std::iter::successors(Some(filter.start(None)), later).take(scenario.steps()).collect()
}
