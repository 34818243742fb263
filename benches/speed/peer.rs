//! Runs the JAX peer, and judges its policy exactly.

use std::process::Command;

use regime_alm::{Policy, Solution, State};

use crate::ours::{Case, Trained};

/// The peer's policy is tabulated at beliefs 0, 1/32, ..., 1, which is where we read a policy.
const RESOLUTION: usize = 32;

struct Table {
    /// By step and belief: the holding per unit of wealth, of liability and of the multiplier.
    slopes: Vec<f64>,
    multiplier: f64,
}

impl Policy for Table {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        let node = (state.belief[0] * RESOLUTION as f64).round() as usize;
        let slopes = &self.slopes[(state.step * (RESOLUTION + 1) + node) * 3..];
        holdings[0] = slopes[0] * state.wealth + slopes[1] * state.liability + slopes[2] * self.multiplier;
    }
}

pub fn train(case: &Case, episodes: usize, iterations: usize, seed: usize) -> Trained {
    let beliefs: Vec<String> = (0..=RESOLUTION).map(|node| (node as f64 / RESOLUTION as f64).to_string()).collect();
    let flags = format!("--signal {} --episodes {episodes} --iterations {iterations} --seed {seed}", case.signal);
    let policy = case.folder.path().join("policy.npy");
    let mut python = Command::new(std::env::var_os("REGIME_ALM_PYTHON").unwrap_or("python3".into()));
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/jax_trainer.py")).arg(case.file()).args(flags.split(' '));
    let output = python.args(["--beliefs", &beliefs.join(","), "--policy"]).arg(&policy).output();
    Trained::new(output.expect("set REGIME_ALM_PYTHON to a Python with jax and optax"), |result| {
        // A .npy file ends with its values, here little-endian f32.
        let bytes = std::fs::read(&policy).ok()?;
        let values = &bytes[bytes.len() - case.scenario.steps() * (RESOLUTION + 1) * 3 * 4..];
        let slopes = values.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value).into()).collect();
        let table = Table { slopes, multiplier: result["multiplier"].as_f64()? };
        Solution::affine(&case.scenario, case.signal, &table).ok()?.summary().ok()?.variance_ratio
    })
}
