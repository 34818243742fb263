//! The three figures of the paper's tables.

use serde::Serialize;

/// The mean and variance of terminal surplus.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Performance {
    pub mean: f64,
    pub variance: f64,
    /// The paper's ten-year ratio, `(mean - 1) / sqrt(variance)`. It does not subtract cash.
    pub sharpe_ratio: f64,
}

impl Performance {
    pub(super) fn new(mean: f64, variance: f64) -> Self {
        Self { mean, variance, sharpe_ratio: (mean - 1.0) / variance.sqrt() }
    }

    /// A row of one of the paper's tables.
    pub(super) fn published([mean, variance, sharpe_ratio]: [f64; 3]) -> Self {
        Self { mean, variance, sharpe_ratio }
    }

    /// The sample mean and variance. A single value has variance 0.
    pub(super) fn of(sample: &[f64]) -> Self {
        let count = sample.len() as f64;
        let mean = sample.iter().sum::<f64>() / count;
        Self::new(mean, sample.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0))
    }
}
