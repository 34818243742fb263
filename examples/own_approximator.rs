//! Plugs an approximator of your own into the critic and the actor.
//!
//!     cargo run --release --example own_approximator

use regime_alm::burn::module::Module;
use regime_alm::burn::nn::{Initializer, Linear, LinearConfig};
use regime_alm::burn::tensor::{Device, Tensor};
use regime_alm::{Approximator, Scenario, Settings, Solution, burn};

/// Sines and cosines of learned frequencies.
#[derive(Debug, Module)]
struct Fourier {
    frequencies: Linear,
}

impl Fourier {
    fn new(inputs: usize, device: &Device) -> Self {
        let spread = Initializer::Normal { mean: 0.0, std: 1.5 };
        Self { frequencies: LinearConfig::new(inputs, 16).with_initializer(spread).init(device) }
    }
}

impl Approximator for Fourier {
    fn features(&self, inputs: Tensor<2>) -> Tensor<2> {
        let phases = self.frequencies.forward(inputs);
        Tensor::cat(vec![phases.clone().sin(), phases.cos()], 1)
    }
}

fn variance_ratio() -> regime_alm::Result<f64> {
    let solution = Solution::train_with(&Scenario::load("pension")?, &Settings::default(), Fourier::new)?;
    Ok(solution.summary()?.variance_ratio.expect("pension has an exact optimum"))
}

fn main() -> regime_alm::Result<()> {
    println!("The learned policy has {:.4} times the least variance.", variance_ratio()?);
    Ok(())
}

#[test]
fn it_comes_within_one_percent_of_the_optimum() {
    assert!((1.0..1.01).contains(&variance_ratio().unwrap()));
}
