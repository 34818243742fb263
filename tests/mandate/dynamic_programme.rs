//! Backward induction on a grid of wealth, for a long-only fund with one risky asset, yearly steps and no liability.
//! It shares no code with the library.

use rayon::prelude::*;
use regime_alm::{Policy, State};

/// Wealth runs from 0 to `HIGHEST` on the grid, and values go on in a straight line above it.
const HIGHEST: f64 = 12.0;
/// Nodes lie at squares, closer where wealth is low.
const NODES: usize = 1500;
const SHOCKS: usize = 121;

/// Regimes are observed.
#[derive(Clone)]
pub struct Plan {
    pub years: usize,
    pub cash: f64,
    pub contributions: f64,
    pub initial: Vec<f64>,
    pub transition: Vec<Vec<f64>>,
    /// The mean and the volatility of equity in each regime.
    pub equity: Vec<[f64; 2]>,
}

/// How the weight of equity is chosen.
#[derive(Clone, Copy)]
pub enum Choice<'a> {
    Best,
    Fixed(f64),
    Of(&'a dyn Policy),
}

fn wealth_at(node: usize) -> f64 {
    HIGHEST * (node as f64 / (NODES - 1) as f64).powi(2)
}

fn interpolate(values: &[f64], wealth: f64) -> f64 {
    let node = (((wealth.max(0.0) / HIGHEST).sqrt() * (NODES - 1) as f64) as usize).min(NODES - 2);
    let share = (wealth.max(0.0) - wealth_at(node)) / (wealth_at(node + 1) - wealth_at(node));
    values[node] + share * (values[node + 1] - values[node])
}

/// The highest value of a function on a range, where it has one peak.
pub fn peak(function: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2], rounds: usize) -> f64 {
    let inner = |from: f64, to: f64| from + 0.381_966 * (to - from);
    let mut best = (inner(low, high), function(inner(low, high)));
    for _ in 0..rounds {
        let other = low + high - best.0;
        let mut tried = (other, function(other));
        if tried.1 > best.1 {
            std::mem::swap(&mut best, &mut tried);
        }
        *(if tried.0 < best.0 { &mut low } else { &mut high }) = tried.0;
    }
    best.1
}

impl Plan {
    /// `problem` adds keys to that table.
    pub fn scenario(&self, problem: &str, objective: &str) -> String {
        let Self { years, cash, contributions, initial, transition, .. } = self;
        let regime = |(place, [mean, volatility]): (usize, &[f64; 2])| {
            format!(
                "[[market.regime]]\nname = 'r{place}'\nmean = {{ cash = {cash}, equity = {mean} }}\nvolatility.equity = {volatility}\n"
            )
        };
        format!(
            "[problem]\nyears = {years}\nsteps_per_year = 1\nwealth = 1\n{problem}\n[objective]\n{objective}\n\
             [limits]\nmin_weight.equity = 0\nmax_borrowing = 0\n[cash_flows]\ncontributions = {contributions}\n\
             [market]\nassets = ['equity']\ninitial = {initial:?}\ntransition = {transition:?}\n{}",
            self.equity.iter().enumerate().map(regime).collect::<String>()
        )
    }

    /// The mean of `reward(terminal wealth)`.
    pub fn value(&self, reward: impl Fn(f64) -> f64, choice: Choice) -> f64 {
        let shocks = (0..SHOCKS).map(|place| 9.0 * place as f64 / (SHOCKS - 1) as f64 - 4.5);
        let shocks: Vec<(f64, f64)> = shocks.map(|shock| (shock, (-0.5 * shock * shock).exp())).collect();
        let (regimes, total) = (self.initial.len(), shocks.iter().map(|shock| shock.1).sum::<f64>());
        let mut values = vec![(0..NODES).map(|node| reward(wealth_at(node))).collect::<Vec<_>>(); regimes];
        for step in (0..self.years).rev() {
            let table = |regime: usize| {
                let blend =
                    |node: usize| values.iter().zip(&self.transition[regime]).map(|(own, odds)| odds * own[node]).sum();
                let (next, [mean, volatility]): (Vec<f64>, _) = ((0..NODES).map(blend).collect(), self.equity[regime]);
                let belief: Vec<f64> = (0..regimes).map(|other| f64::from(other == regime)).collect();
                let at_node = |node: usize| {
                    let wealth = wealth_at(node);
                    let expected = |weight: f64| {
                        let growth = |shock: f64| 1.0 + self.cash + weight * (mean + volatility * shock - self.cash);
                        let later = |&(shock, odds): &(f64, f64)| {
                            odds * interpolate(&next, wealth * growth(shock) + self.contributions)
                        };
                        shocks.iter().map(later).sum::<f64>() / total
                    };
                    match choice {
                        Choice::Fixed(weight) => expected(weight),
                        Choice::Best => best_of(expected),
                        Choice::Of(policy) => {
                            let mut equity = [0.0];
                            policy.hold(
                                &State { step, wealth, liability: 0.0, belief: &belief, held: &[0.0] },
                                &mut equity,
                            );
                            expected(equity[0] / wealth.max(1e-9))
                        }
                    }
                };
                (0..NODES).into_par_iter().map(at_node).collect()
            };
            values = (0..regimes).map(table).collect();
        }
        values.iter().zip(&self.initial).map(|(values, odds)| odds * interpolate(values, 1.0)).sum()
    }
}

/// The highest value of a function of a weight from 0 to 1, which may have several peaks.
pub fn best_of(function: impl Fn(f64) -> f64) -> f64 {
    let coarse = (0..=8).map(|place| f64::from(place) / 8.0).map(|weight| (function(weight), weight));
    let (value, weight) = coarse.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    value.max(peak(function, [(weight - 0.125).max(0.0), (weight + 0.125).min(1.0)], 7))
}
