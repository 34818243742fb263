//! The network as a burn module. Every tensor has a column for each episode.

use burn::module::{Module, Param};
use burn::tensor::Tensor;
use burn::tensor::activation::relu;
use rand::RngExt;

use crate::market::stream;
use crate::model::Compute;
use crate::policy::network::{Perceptron, Scale};

/// Weights in the order of [`Perceptron::weights`], drawn on the host so that every backend starts alike. The last
/// layer is 0, so the first policy is the guide's.
pub(super) fn initial_weights(widths: &[usize], seed: u64) -> Vec<f64> {
    let (mut random, mut weights) = (stream(seed, u64::MAX), Vec::new());
    for (layer, pair) in widths.windows(2).enumerate() {
        let bound = if layer + 2 == widths.len() { 0.0 } else { (6.0 / (pair[0] + 1) as f64).sqrt() };
        weights.extend((0..(pair[0] + 1) * pair[1]).map(|_| bound * random.random_range(-1.0..1.0)));
    }
    weights
}

#[derive(Debug, Module)]
struct Layer {
    /// `[inputs, outputs]`
    weight: Param<Tensor<2>>,
    /// `[outputs, 1]`
    bias: Param<Tensor<2>>,
}

#[derive(Debug, Module)]
pub(super) struct Network {
    layers: Vec<Layer>,
}

/// A layer made ready once, for all the steps of an episode.
pub(super) struct Dense {
    /// `[outputs, inputs]`
    weight: Tensor<2>,
    bias: Tensor<2>,
}

impl Dense {
    /// `[inputs, episodes]` to `[outputs, episodes]`.
    pub fn forward(&self, inputs: Tensor<2>) -> Tensor<2> {
        self.weight.clone().matmul(inputs) + self.bias.clone()
    }
}

/// The hidden layers, `[inputs, episodes]` to `[width, episodes]`.
pub(super) fn through(hidden: &[Dense], inputs: Tensor<2>) -> Tensor<2> {
    hidden.iter().fold(inputs, |signal, layer| relu(layer.forward(signal)))
}

impl Network {
    pub fn load(perceptron: &Perceptron, compute: &Compute) -> Self {
        let mut weights = perceptron.weights.iter().map(|&weight| f64::from(weight));
        let mut take = |shape: [usize; 2]| {
            Param::from_tensor(compute.tensor(weights.by_ref().take(shape[0] * shape[1]).collect(), shape))
        };
        let layer = |pair: &[usize]| Layer { weight: take([pair[0], pair[1]]), bias: take([pair[1], 1]) };
        Self { layers: perceptron.widths.windows(2).map(layer).collect() }
    }

    pub fn hidden(&self) -> Vec<Dense> {
        let dense = |layer: &Layer| Dense { weight: layer.weight.val().transpose(), bias: layer.bias.val() };
        self.layers[..self.layers.len() - 1].iter().map(dense).collect()
    }

    /// The outputs from `first` on, one for each of `scales`, with those folded in.
    pub fn head(&self, first: usize, scales: &[Scale], compute: &Compute) -> Dense {
        let (last, count) = (&self.layers[self.layers.len() - 1], scales.len());
        let column = |part: fn(&Scale) -> f64| compute.tensor(scales.iter().map(part).collect(), [count, 1]);
        let (gains, offsets) = (column(|scale| scale.gain), column(|scale| scale.offset));
        Dense {
            weight: last.weight.val().transpose().narrow(0, first, count) * gains.clone(),
            bias: last.bias.val().narrow(0, first, count) * gains + offsets,
        }
    }
}
