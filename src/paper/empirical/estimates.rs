//! The paper's estimates from a dated block of returns, and their exponential average.

use super::dating::{BEAR, BULL};
use crate::paper::moments::Law;
use crate::paper::sample::Performance;

/// The weight `2 / N` of a new block, with the paper's `N = 6`.
pub(super) const NEW_SHARE: f64 = 2.0 / 6.0;

/// One regime, for one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub risky: Law,
    /// The probability of leaving it: one over the mean length of its spells.
    pub exit: f64,
}

impl Estimate {
    /// `None` if the block has fewer than two returns in this regime.
    fn of(regime: usize, returns: &[f64], regimes: &[usize]) -> Option<Self> {
        let own: Vec<f64> =
            returns.iter().zip(regimes).filter(|(_, r)| **r == regime).map(|(&value, _)| value).collect();
        let spells = regimes.chunk_by(|a, b| a == b).filter(|spell| spell[0] == regime).count();
        let Performance { mean, variance, .. } = (own.len() > 1).then(|| Performance::of(&own))?;
        Some(Self { risky: Law { mean, variance }, exit: spells as f64 / own.len() as f64 })
    }
}

/// Of the bull and the bear regime.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimates(pub [Estimate; 2]);

impl Estimates {
    pub fn of(returns: &[f64], regimes: &[usize]) -> Option<Self> {
        Some(Self([Estimate::of(BULL, returns, regimes)?, Estimate::of(BEAR, returns, regimes)?]))
    }

    /// Moves by `share` toward a block's estimates. A regime that the block lacks stays as it was.
    pub fn toward(mut self, share: f64, returns: &[f64], regimes: &[usize]) -> Self {
        for (regime, old) in self.0.iter_mut().enumerate() {
            let Some(new) = Estimate::of(regime, returns, regimes) else { continue };
            old.risky.mean += share * (new.risky.mean - old.risky.mean);
            old.risky.variance += share * (new.risky.variance - old.risky.variance);
            old.exit += share * (new.exit - old.exit);
        }
        self
    }

    /// Lemma 3.1: the probability of a bull market at each step, and last at the horizon.
    pub fn priors(&self, first: f64, steps: usize) -> Vec<f64> {
        let [bull, bear] = self.0;
        let next = |prior: &f64| Some(bear.exit + prior * (1.0 - bull.exit - bear.exit));
        std::iter::successors(Some(first), next).take(steps + 1).collect()
    }

    /// The long-run share of bull markets.
    pub fn bull_share(&self) -> f64 {
        self.0[BEAR].exit / (self.0[BULL].exit + self.0[BEAR].exit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_are_sample_moments_and_reciprocal_spells_averaged_with_weight_one_third() {
        let first = Estimates::of(&[1.0, 2.0, -4.0, -2.0, 3.0], &[0, 0, 1, 1, 0]).unwrap();
        assert_eq!(first.0[BULL], Estimate { risky: Law { mean: 2.0, variance: 1.0 }, exit: 2.0 / 3.0 });
        assert_eq!(first.0[BEAR], Estimate { risky: Law { mean: -3.0, variance: 2.0 }, exit: 0.5 });
        assert!((first.priors(0.3, 60)[60] - first.bull_share()).abs() < 1e-14);

        let second = first.toward(NEW_SHARE, &[3.0, 5.0, 7.0], &[0, 0, 0]);
        assert_eq!((second.0[BULL].risky, second.0[BEAR]), (Law { mean: 3.0, variance: 2.0 }, first.0[BEAR]));
        assert!((second.0[BULL].exit - 5.0 / 9.0).abs() < 1e-15);
        assert_eq!(Estimates::of(&[1.0, 2.0, 3.0], &[0, 0, 1]), None);
    }
}
