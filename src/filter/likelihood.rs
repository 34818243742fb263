//! How well each regime explains one step's returns.

use nalgebra::{DMatrix, DVector};

use crate::market::SkewedT;
use crate::scenario::{MAX_ASSETS, MAX_REGIMES, Market, Regime, semidefinite_factor};

/// How far a return without noise may be from its mean and still count as equal to it.
const EXACT: f64 = 1e-11;

#[derive(Clone, Debug)]
pub(crate) struct Likelihood {
    /// The series that are read.
    series: Vec<usize>,
    /// How many of those are risky assets, which come first.
    assets: usize,
    skewed: Option<SkewedT>,
    laws: Vec<Law>,
}

#[derive(Clone, Debug)]
struct Law {
    mean: DVector<f64>,
    factor: DMatrix<f64>,
    /// The log of the Gaussian normalising constant.
    log_scale: f64,
    shocks: usize,
}

#[derive(Clone, Copy, Default)]
struct Fit {
    /// Whether each series without noise took the very value that the regime prescribes.
    possible: bool,
    shocks: usize,
    log_density: f64,
}

impl Likelihood {
    pub fn new(market: &Market, measured: &[bool]) -> Self {
        let series: Vec<usize> = (0..market.series()).filter(|&series| measured[series]).collect();
        let law = |regime: &Regime| {
            let covariance = regime.covariance().select_rows(&series).select_columns(&series);
            let whole = || regime.factor.select_rows(&series).select_columns(&series);
            let factor = if series.len() == market.series() {
                whole()
            } else {
                semidefinite_factor(&covariance).unwrap_or_else(whole)
            };
            let scales: Vec<f64> = factor.diagonal().iter().copied().filter(|&scale| scale > 0.0).collect();
            let log_scale = -scales.iter().map(|scale| scale.ln()).sum::<f64>();
            Law { mean: regime.mean.select_rows(&series), factor, log_scale, shocks: scales.len() }
        };
        let laws = market.regimes.iter().map(law).collect();
        let assets = series.iter().filter(|&&series| series < market.cash()).count();
        Self { series, assets, skewed: SkewedT::of(market.noise), laws }
    }

    /// The likelihood of each regime over that of the best among the `candidates`; others get 0.
    ///
    /// A regime that predicts a return exactly beats any that only gives it a density. If no
    /// candidate is possible, as with real prices, the series without noise are passed over.
    pub fn weights(&self, returns: &[f64], candidates: impl Fn(usize) -> bool) -> [f64; MAX_REGIMES] {
        let mut fits = [None; MAX_REGIMES];
        for (regime, law) in self.laws.iter().enumerate().filter(|&(regime, _)| candidates(regime)) {
            fits[regime] = Some(self.fit(law, returns));
        }
        let fewest = fits.iter().flatten().filter(|fit| fit.possible).map(|fit| fit.shocks).min();
        let counts = |fit: &Fit| fewest.is_none_or(|fewest| fit.possible && fit.shocks == fewest);
        let logs = fits.map(|fit| fit.filter(counts).map(|fit| fit.log_density.max(f64::MIN)));
        let best = logs.iter().flatten().copied().fold(f64::MIN, f64::max);
        logs.map(|log| log.map_or(0.0, |log| (log - best).exp()))
    }

    fn fit(&self, law: &Law, returns: &[f64]) -> Fit {
        let mut fit = Fit { possible: true, shocks: law.shocks, log_density: law.log_scale };
        let mut shocks = [0.0; MAX_ASSETS + 2];
        for (row, &series) in self.series.iter().enumerate() {
            let explained: f64 = (0..row).map(|column| law.factor[(row, column)] * shocks[column]).sum();
            let (surprise, scale) = (returns[series] - law.mean[row] - explained, law.factor[(row, row)]);
            if scale == 0.0 {
                fit.possible &= surprise.abs() <= EXACT;
                continue;
            }
            shocks[row] = surprise / scale;
            fit.log_density += match &self.skewed {
                Some(skewed) if row < self.assets => skewed.log_density(shocks[row]),
                _ => -0.5 * shocks[row] * shocks[row],
            };
        }
        fit
    }
}

/// Whether two regimes can give the same returns. If not, one step's returns tell them apart.
pub(crate) fn same_support(market: &Market, first: usize, second: usize) -> bool {
    let likelihood = Likelihood::new(market, &vec![true; market.series()]);
    let (source, other) = (&likelihood.laws[first], &likelihood.laws[second]);
    let moved = source.factor.column_iter().map(|shock| &source.mean + shock);
    source.shocks == other.shocks
        && moved.chain([source.mean.clone()]).all(|returns| likelihood.fit(other, returns.as_slice()).possible)
}
