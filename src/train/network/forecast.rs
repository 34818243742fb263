//! What sampled returns say about the coming step, given the belief.

use nalgebra::DMatrix;

use super::paths::{Purpose, Sampler};

/// The pull of each regime's estimates toward the overall mean, which settles regimes that the signal never
/// tells apart.
const RIDGE: f64 = 1e-4;

/// Moments of the excess returns over cash for each regime. Under a belief they are weighted by it.
pub(super) struct Forecast {
    pub means: Vec<Vec<f64>>,
    /// Row by row.
    pub second_moments: Vec<Vec<f64>>,
}

impl Forecast {
    /// Regresses excess returns, and their products, on the belief.
    pub fn sample(sampler: &Sampler) -> Self {
        let scenario = sampler.scenario();
        let (assets, regimes) = (scenario.assets().len(), scenario.market.regimes.len());
        let columns = regimes + assets + assets * assets;
        let paths = Purpose::Pilot.paths(0, 4 * sampler.pilot().count());
        let sums = sampler.sums(paths, regimes * columns, |number, sums| {
            let (mut path, mut row) = (sampler.path(number), Vec::with_capacity(columns));
            for _ in 0..scenario.steps() {
                row.clone_from(&path.belief);
                let returns = path.advance();
                let excess = || returns[..assets].iter().map(|risky| risky - returns[scenario.market.cash()]);
                row.extend(excess());
                excess().for_each(|first| row.extend(excess().map(|second| first * second)));
                for (belief, sums) in row.iter().zip(sums.chunks_mut(columns)) {
                    sums.iter_mut().zip(&row).for_each(|(sum, value)| *sum += belief * value);
                }
            }
        });

        let sums = DMatrix::from_row_slice(regimes, columns, &sums);
        let sums = &sums / sums.columns(0, regimes).sum();
        let (gram, products) = (sums.columns(0, regimes), sums.columns(regimes, columns - regimes));
        let overall = DMatrix::from_element(regimes, regimes, 1.0) * products;
        let fitted = (gram + DMatrix::identity(regimes, regimes) * RIDGE).lu().solve(&(products + &overall * RIDGE));
        let fitted = fitted.unwrap_or(overall);
        let part = |skipped, count| {
            fitted.row_iter().map(|row| row.iter().skip(skipped).take(count).copied().collect()).collect()
        };
        Self { means: part(0, assets), second_moments: part(assets, assets * assets) }
    }
}
