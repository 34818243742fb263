//! A long-only case small enough to solve by brute force: eight yearly steps, two observed regimes, one asset.

use regime_alm::{Policy, State};

use crate::policy;

const SCENARIO: &str = r#"
problem = { years = 8, steps_per_year = 1, wealth = 1.0, target = 1.55 }
limits = { min_weight = { equity = 0.0 }, max_weight = { equity = 1.0 } }
cash_flows = { contributions = 0.01 }

[market]
assets = ["equity"]
initial = [0.7, 0.3]
transition = [[0.8, 0.2], [0.4, 0.6]]
regime = [
    { name = "good", mean = { cash = 0.02, equity = 0.10 }, volatility = { equity = 0.14 } },
    { name = "bad", mean = { cash = 0.02, equity = -0.03 }, volatility = { equity = 0.20 } },
]
"#;
const STEPS: usize = 8;
const TARGET: f64 = 1.55;
const INITIAL: [f64; 2] = [0.7, 0.3];
const TRANSITION: [[f64; 2]; 2] = [[0.8, 0.2], [0.4, 0.6]];
const EQUITY: [[f64; 2]; 2] = [[0.10, 0.14], [-0.03, 0.20]];
/// Wealth runs from 0 to 3 on the grid.
const SPACING: f64 = 0.005;
const NODES: usize = 601;

/// A function of wealth on the grid.
struct Table(Vec<f64>);

impl Table {
    /// The parabola through the three nearest nodes.
    fn at(&self, wealth: f64) -> f64 {
        let node = ((wealth / SPACING + 0.5) as usize).clamp(1, NODES - 2);
        let (x, [left, middle, right]) = (wealth / SPACING - node as f64, [0, 1, 2].map(|k| self.0[node + k - 1]));
        middle + x * (right - left) / 2.0 + x * x * (right - 2.0 * middle + left) / 2.0
    }
}

/// The least mean of `end(terminal wealth)`, when `choices(step, regime, wealth)` lists the equity that may be held.
fn least(end: impl Fn(f64) -> f64, choices: impl Fn(usize, usize, f64) -> Vec<f64>) -> f64 {
    let shocks: Vec<(f64, f64)> = (-10..=10).map(|k| f64::from(k) / 2.0).map(|z| (z, (-z * z / 2.0).exp())).collect();
    let total: f64 = shocks.iter().map(|shock| shock.1).sum();
    let tabulate = |value: &dyn Fn(f64) -> f64| Table((0..NODES).map(|node| value(node as f64 * SPACING)).collect());
    let mut values = [tabulate(&end), tabulate(&end)];
    for step in (0..STEPS).rev() {
        values = [0, 1].map(|regime| {
            let ([to_good, to_bad], [mean, deviation]) = (TRANSITION[regime], EQUITY[regime]);
            let next = tabulate(&|wealth| to_good * values[0].at(wealth) + to_bad * values[1].at(wealth));
            tabulate(&|wealth| {
                let after = |equity: f64, z: f64| 1.02 * wealth + equity * (mean + deviation * z - 0.02) + 0.01;
                let expected = |equity| shocks.iter().map(|&(z, odds)| odds * next.at(after(equity, z))).sum::<f64>();
                choices(step, regime, wealth).into_iter().map(expected).fold(f64::INFINITY, f64::min) / total
            })
        });
    }
    INITIAL[0] * values[0].at(1.0) + INITIAL[1] * values[1].at(1.0)
}

/// No policy with this mean has a variance below `min E[(X - w)^2] - (w - mean)^2`, whatever `w` is, and the highest
/// such bound is the least variance.
fn least_variance(mean: f64) -> f64 {
    let weights = |_, _, wealth: f64| (0..=40).map(|k| wealth * f64::from(k) / 40.0).collect();
    let bound = |w: f64| least(|wealth| (wealth - w).powi(2), weights) - (w - mean).powi(2);
    let (mut low, mut high) = (mean, mean + 0.8);
    for _ in 0..9 {
        let [left, right] = [0.4, 0.6].map(|share| low + share * (high - low));
        if bound(left) < bound(right) { low = left } else { high = right }
    }
    bound((low + high) / 2.0)
}

#[test]
fn the_network_comes_within_two_percent_of_brute_force() {
    let (network, _) = policy("train --signal observed", SCENARIO);
    let decide = |step, regime: usize, wealth| {
        let (mut equity, belief) = (vec![0.0], [1.0 - regime as f64, regime as f64]);
        network.hold(&State { step, wealth, liability: 0.0, belief: &belief, held: &[0.0] }, &mut equity);
        equity
    };
    let mean = least(|wealth| wealth, decide);
    let (variance, best) = (least(|wealth| (wealth - mean).powi(2), decide), least_variance(mean));
    println!("mean {mean:.4}, variance {variance:.6}, brute force {best:.6}, ratio {:.4}", variance / best);
    assert!((mean - TARGET).abs() < 0.005 * TARGET);
    assert!((0.998..1.02).contains(&(variance / best)));
}
