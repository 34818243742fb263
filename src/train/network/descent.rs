//! Gradient descent on a network's weights.

use serde::{Deserialize, Serialize};

use crate::model::Soap;
use crate::rollout::Gradient;

/// The last layer moves at this share of the rate, since its outputs are the weights of assets themselves.
const HEAD_RATE: f64 = 0.3;
/// Weights shrink by this share of the rate in each step. Without it, an asset that is unwanted early in training is
/// pushed so far past its limit that it never comes back.
const DECAY: f64 = 0.05;

#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Descent {
    pub weights: Vec<f64>,
    /// One for each matrix of weights, the last layer's last.
    optimisers: Vec<Soap>,
}

impl Descent {
    pub fn new(weights: Vec<f64>, matrices: &[[usize; 2]]) -> Self {
        let optimisers = matrices.iter().map(|&[rows, columns]| Soap::new(rows, columns)).collect();
        Self { weights, optimisers }
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        (self.weights.len(), self.optimisers.len()) == (other.weights.len(), other.optimisers.len())
            && self.optimisers.iter().zip(&other.optimisers).all(|(own, other)| own.has_shape_of(other))
    }

    /// The gradient is not clipped. A learner that is shielded from rare disasters learns to double its bets.
    pub fn step(&mut self, batch: &Gradient, rate: f64) {
        let gradient: Vec<f64> = batch.sum.iter().map(|slope| slope / batch.ends.len() as f64).collect();
        let mut from = 0;
        for optimiser in &mut self.optimisers {
            let own = from..from + optimiser.parameters();
            let rate = if own.end == gradient.len() { HEAD_RATE * rate } else { rate };
            from = own.end;
            let direction = optimiser.direction(&gradient[own.clone()]);
            for (weight, change) in self.weights[own].iter_mut().zip(direction) {
                *weight -= rate * (change + DECAY * *weight);
            }
        }
    }
}
