//! The market of `pension` and its filter, written again without the library.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use regime_alm::{Policy, State};

/// For each regime: the yearly mean and volatility of equity, those of the liability, and their correlation.
const REGIMES: [[f64; 5]; 2] = [[0.10, 0.13, 0.04, 0.05, 0.3], [-0.08, 0.25, 0.06, 0.08, -0.2]];
/// The chance that a bull market follows each regime.
const TO_BULL: [f64; 2] = [0.98, 0.08];

pub struct Plan {
    pub months: usize,
    pub cost: f64,
    /// The lowest and highest weight of equity, which every decision is checked against.
    pub weights: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Terminal {
    pub mean: f64,
    pub variance: f64,
}

impl Terminal {
    /// The variance at a nearby mean. Along a frontier its slope is twice the multiplier's lead over the mean.
    pub fn variance_at(self, mean: f64, multiplier: f64) -> f64 {
        self.variance + (mean - self.mean) * (2.0 * multiplier - mean - self.mean)
    }
}

impl Plan {
    /// Every call meets the same paths.
    pub fn simulate(&self, policy: &impl Policy, paths: u64) -> Terminal {
        let surpluses: Vec<f64> = (0..paths).into_par_iter().map(|path| self.surplus(policy, path)).collect();
        let mean = surpluses.iter().sum::<f64>() / paths as f64;
        let variance = surpluses.iter().map(|surplus| (surplus - mean).powi(2)).sum::<f64>() / paths as f64;
        Terminal { mean, variance }
    }

    fn surplus(&self, policy: &impl Policy, path: u64) -> f64 {
        let growth = |yearly: f64| (1.0 + yearly).powf(1.0 / 12.0);
        let laws = REGIMES.map(|[a, b, c, d, rho]| [growth(a), b / 12f64.sqrt(), growth(c), d / 12f64.sqrt(), rho]);
        let (interest, mut random) = (growth(0.03), Xoshiro256PlusPlus::seed_from_u64(path));
        let (mut wealth, mut liability, mut held, mut bull) = (0.95, 1.0, 0.0, 0.8);
        let mut regime = usize::from(!random.random_bool(bull));
        for step in 0..self.months {
            let mut equity = [0.0];
            policy.hold(&State { step, wealth, liability, belief: &[bull, 1.0 - bull], held: &[held] }, &mut equity);
            let weight = equity[0] / wealth;
            assert!(self.weights[0] - 1e-9 <= weight && weight <= self.weights[1] + 1e-9, "{weight}");

            let [mean, deviation, owed_mean, owed_deviation, rho] = laws[regime];
            let [first, second]: [f64; 2] = [(); 2].map(|()| random.sample(StandardNormal));
            let market = mean + deviation * first;
            let owed = owed_mean + owed_deviation * (rho * first + (1.0 - rho * rho).sqrt() * second);
            let cash = wealth - equity[0] - self.cost * (equity[0] - held).abs();
            held = equity[0] * market;
            (wealth, liability) = (held + cash * interest, liability * owed);

            let [in_bull, in_bear] = laws.map(|[mean, deviation, owed_mean, owed_deviation, rho]| {
                let (x, y, rest) = ((market - mean) / deviation, (owed - owed_mean) / owed_deviation, 1.0 - rho * rho);
                (-(x * x - 2.0 * rho * x * y + y * y) / (2.0 * rest)).exp() / (deviation * owed_deviation * rest.sqrt())
            });
            let was_bull = bull * in_bull / (bull * in_bull + (1.0 - bull) * in_bear);
            bull = was_bull * TO_BULL[0] + (1.0 - was_bull) * TO_BULL[1];
            regime = usize::from(!random.random_bool(TO_BULL[regime]));
        }
        wealth - liability
    }
}
