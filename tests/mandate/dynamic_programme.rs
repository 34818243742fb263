//! Backward induction on a grid of wealth, for a long-only fund with one risky asset, yearly steps and no liability.
//! It shares no code with the library.

use rayon::prelude::*;
use regime_alm::{Policy, State};

/// The grid runs from 0 to about `HIGHEST`, and values go on in a straight line above it.
const HIGHEST: f64 = 12.0;
/// A coarser grid blurs a policy that locks in at the edge of a tail, and undervalues it.
const NODES: usize = 4500;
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

/// Nodes are what a fund would end with if it held cash from now on. Holding cash then stays on a node, and is not
/// blurred by interpolation. They lie at squares, closer where wealth is low.
struct Grid {
    spacing: f64,
}

impl Grid {
    /// With a node at `start`.
    fn through(start: f64) -> Self {
        Self { spacing: start.sqrt() / ((start / HIGHEST).sqrt() * NODES as f64).round() }
    }

    fn at(&self, node: usize) -> f64 {
        (node as f64 * self.spacing).powi(2)
    }

    fn interpolate(&self, values: &[f64], end: f64) -> f64 {
        let node = ((end.max(0.0).sqrt() / self.spacing) as usize).min(NODES - 2);
        let share = (end.max(0.0) - self.at(node)) / (self.at(node + 1) - self.at(node));
        values[node] + share * (values[node + 1] - values[node])
    }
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
        let growth = |years: usize| (1.0 + self.cash).powi(years as i32);
        let paid_in = |years: usize| self.contributions * (0..years).map(growth).sum::<f64>();
        let start = growth(self.years) + paid_in(self.years);
        let grid = Grid::through(start);
        let mut values = vec![(0..NODES).map(|node| reward(grid.at(node))).collect::<Vec<_>>(); regimes];
        for (step, left) in (0..self.years).rev().zip(1..) {
            let table = |regime: usize| {
                let blend =
                    |node: usize| values.iter().zip(&self.transition[regime]).map(|(own, odds)| odds * own[node]).sum();
                let (next, [mean, volatility]): (Vec<f64>, _) = ((0..NODES).map(blend).collect(), self.equity[regime]);
                let belief: Vec<f64> = (0..regimes).map(|other| f64::from(other == regime)).collect();
                let at_node = |node: usize| {
                    let wealth = ((grid.at(node) - paid_in(left)) / growth(left)).max(0.0);
                    let expected = |weight: f64| {
                        let stake = weight * wealth * growth(left - 1);
                        let end = |shock: f64| grid.at(node) + stake * (mean + volatility * shock - self.cash);
                        shocks.iter().map(|&(shock, odds)| odds * grid.interpolate(&next, end(shock))).sum::<f64>()
                            / total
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
        values.iter().zip(&self.initial).map(|(values, odds)| odds * grid.interpolate(values, start)).sum()
    }
}

/// The highest value of a function of a weight from 0 to 1, which may have several peaks.
pub fn best_of(function: impl Fn(f64) -> f64) -> f64 {
    let coarse = (0..=8).map(|place| f64::from(place) / 8.0).map(|weight| (function(weight), weight));
    let (value, weight) = coarse.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    value.max(peak(function, [(weight - 0.125).max(0.0), (weight + 0.125).min(1.0)], 7))
}
