//! A policy's view of a market, and paths through that market.

use std::ops::Range;

use rayon::prelude::*;

use super::statistics::Moments;
use crate::error::{Error, Result};
use crate::exact::Judge;
use crate::filter::{Filter, Signal};
use crate::fund::Fund;
use crate::market::Episodes;
use crate::policy::{AffinePolicy, Limits, Policy};
use crate::scenario::{Market, Scenario};

/// Every evaluation meets the same paths, so that policies are compared on equal terms. The seed
/// is far from any that a user would train with.
const SEED: u64 = 0x0E7A_10A7_E5EE_D001;
/// The steps that a simulation takes by default in a small market.
const STEP_BUDGET: usize = 24_000_000;
/// The most figures that a simulation holds in memory.
const BLOCK_FIGURES: usize = 8_000_000;
const MAX_PATHS: usize = 100_000_000;

/// A scenario to run policies in, and the filter through which they see it.
pub(crate) struct Trial<'a> {
    pub scenario: &'a Scenario,
    pub signal: Signal,
    /// The market that the policies were made for.
    expected: &'a Market,
    filter: Filter,
    /// What the observed signal calls each of the scenario's regimes.
    regime_seen: Vec<usize>,
    limits: Limits,
}

impl<'a> Trial<'a> {
    pub fn new(scenario: &'a Scenario, signal: Signal) -> Self {
        Self::expecting(&scenario.market, signal, scenario, (0..scenario.market.regimes.len()).collect())
    }

    /// Runs policies made for `trained`, with its filter, in another scenario.
    pub fn stressed(trained: &'a Scenario, signal: Signal, scenario: &'a Scenario) -> Result<Self> {
        let refuse = |fault: String| Err(Error::input(format!("{}: {fault}", scenario.name)));
        if scenario.assets() != trained.assets() {
            let [given, known] = [scenario, trained].map(|scenario| scenario.assets().join(", "));
            return refuse(format!(
                "market.assets is [{given}], but the policy holds [{known}]; list the same assets in the same order"
            ));
        }
        let [given, known] = [scenario.problem, trained.problem];
        if given.steps != known.steps || (given.steps_per_year / known.steps_per_year - 1.0).abs() > 1e-3 {
            return refuse(format!(
                "problem.years and problem.steps_per_year give {} steps, but the policy was made for {}; set years = {} \
                 and steps_per_year = {}",
                format_args!("{} x {}", given.years, given.steps_per_year),
                format_args!("{} x {}", known.years, known.steps_per_year),
                known.years,
                known.steps_per_year
            ));
        }
        let [given, known] = [scenario, trained]
            .map(|scenario| scenario.market.regimes.iter().map(|regime| &regime.name[..]).collect::<Vec<_>>());
        let by_name = given.iter().map(|name| known.iter().position(|known| known == name)).collect();
        let regime_seen = match by_name {
            Some(places) => places,
            None if given.len() == known.len() => (0..given.len()).collect(),
            None if signal != Signal::Observed || known.len() == 1 => vec![0; given.len()],
            None => {
                let [given, known] = [given.join(", "), known.join(", ")];
                return refuse(format!(
                    "market.regime lists [{given}], but the policy observes the regime and knows only [{known}]; use \
                     those names"
                ));
            }
        };
        Ok(Self::expecting(&trained.market, signal, scenario, regime_seen))
    }

    fn expecting(expected: &'a Market, signal: Signal, scenario: &'a Scenario, regime_seen: Vec<usize>) -> Self {
        // With one regime there is nothing to infer.
        let filter = Filter::new(expected, if expected.regimes.len() == 1 { Signal::Observed } else { signal });
        Self { scenario, signal, expected, filter, regime_seen, limits: Limits::of(&scenario.mandate) }
    }

    /// Whether the policy sees this market as a policy made for it would, so that a [`Judge`] of
    /// the scenario and signal is right about it.
    pub(super) fn is_familiar(&self) -> bool {
        let (market, expected) = (&self.scenario.market, self.expected);
        match self.signal {
            Signal::Observed => self.regime_seen.iter().copied().eq(0..expected.regimes.len()),
            signal if signal.is_blind() => {
                (&market.initial, &market.transition) == (&expected.initial, &expected.transition)
            }
            _ => market == expected,
        }
    }

    /// A judge of a policy that holds the same whatever it believes, which any filter suits.
    pub(super) fn judge_of_blind(&self, policy: &AffinePolicy) -> Option<Judge<'a>> {
        Judge::new(self.scenario, Signal::Observed).filter(|_| policy.beliefs.len() == 1)
    }

    /// The number of paths asked for, or else as many as take a second or two. It does not depend on the machine.
    pub fn paths(&self, asked: Option<usize>) -> Result<usize> {
        let (steps, series) = (self.scenario.steps(), self.scenario.market.series());
        let most = MAX_PATHS.min(MAX_PATHS / steps * 1000);
        match asked {
            Some(paths) if (2..=most).contains(&paths) => Ok(paths),
            Some(paths) => Err(Error::input(format!("--paths is {paths}; at {steps} steps the limit is 2 to {most}"))),
            None => {
                let weight = ((self.expected.regimes.len() + 1) * series * series / 400).max(1);
                Ok((STEP_BUDGET / (steps * weight)).clamp(1000, 200_000).next_multiple_of(1000))
            }
        }
    }

    /// Calls `step(belief, returns)` along one path. The belief is from before those returns.
    pub(super) fn walk(&self, path: usize, mut step: impl FnMut(&[f64], &[f64])) {
        let mut episode = Episodes::Simulated(&self.scenario.market).start(SEED, path as u64);
        let seen = |regime: Option<usize>| regime.map(|regime| self.regime_seen[regime]);
        let mut belief = self.filter.start(seen(episode.regime()));
        for _ in 0..self.scenario.steps() {
            step(&belief, episode.advance());
            self.filter.advance(&mut belief, episode.returns(), seen(episode.regime()));
        }
    }

    /// The scenario's limits bind even a policy that was made without them.
    pub(super) fn decide(&self, policy: &dyn Policy, fund: &Fund, belief: &[f64], holdings: &mut [f64]) {
        policy.hold(&fund.state(belief), holdings);
        self.limits.project(fund.wealth, holdings);
    }

    /// The terminal surplus of one policy.
    pub(super) fn moments(&self, policy: &dyn Policy, paths: usize) -> Moments {
        self.surpluses([policy], paths).flatten().collect()
    }

    /// The terminal surpluses of several policies on the same paths: a [`table`] for each block.
    pub(super) fn surpluses<const N: usize>(
        &self,
        policies: [&dyn Policy; N],
        paths: usize,
    ) -> impl Iterator<Item = Vec<f64>> {
        let follow = move |path, row: &mut [f64]| {
            let mut funds = policies.map(|_| Fund::start(self.scenario));
            let mut holdings = vec![0.0; self.scenario.assets().len()];
            self.walk(path, |belief, returns| {
                for (fund, policy) in funds.iter_mut().zip(policies) {
                    self.decide(policy, fund, belief, &mut holdings);
                    fund.advance(self.scenario, &holdings, returns);
                }
            });
            row.copy_from_slice(&funds.map(|fund| fund.surplus()));
        };
        blocks(paths, N).map(move |block| table(block, N, follow))
    }
}

/// The mean of each column of a table of two.
pub(super) fn pair_means(pairs: &[f64]) -> [f64; 2] {
    [0, 1].map(|column| pairs.iter().skip(column).step_by(2).sum::<f64>() / (pairs.len() / 2) as f64)
}

/// Splits the paths evenly into blocks whose [`table`] fits in memory.
pub(super) fn blocks(paths: usize, columns: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (paths * columns).div_ceil(BLOCK_FIGURES);
    (0..count).map(move |block| block * paths / count..(block + 1) * paths / count)
}

/// A row for each path, filled in parallel. Rows keep their order, so threads do not change results.
pub(super) fn table(paths: Range<usize>, columns: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Vec<f64> {
    let mut figures = vec![0.0; paths.len() * columns];
    figures.par_chunks_mut(columns).zip(paths).for_each(|(row, path)| fill(path, row));
    figures
}

pub(super) fn overflow() -> Error {
    Error::failed(
        "under this policy wealth grows beyond the range of floating point; check that the market's means and \
         volatilities are yearly decimals (0.05 is 5 %), shorten the horizon or set [limits]",
    )
}
