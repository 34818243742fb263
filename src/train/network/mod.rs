//! Learning a network of the whole state, by the gradient of whole episodes.

mod forecast;
mod module;
mod multiplier;
mod paths;
mod reach;
mod rollout;
mod start;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::{Learner, Metrics, Task, read_state};
use crate::error::{Error, Result};
use crate::model::{Adam, Backend, Compute};
use crate::policy::{NetworkPolicy, StoredPolicy};
use multiplier::{BOLDEST, Response, multiplier, tolerance};
use paths::{Outcomes, Purpose, Sampler, in_pieces};
use rollout::{Rollout, rollout};
use start::Start;

/// The longest episode. Its whole graph is held in memory.
const MAX_STEPS: usize = 12_000;
/// About the most numbers in the graph of the episodes that one thread runs together.
const GRAPH_NUMBERS: usize = 40_000_000;
/// The most episodes in one graph. Some wgpu adapters silently cut long reductions short.
const GRAPH_EPISODES: usize = 2048;
/// The most terminal surpluses that are kept for a histogram.
const KEPT_SURPLUSES: usize = 4096;

/// By default, about this many steps are taken in turn over all iterations, and side by side in each.
const STEP_BUDGET: usize = 30_000;
const DEPTH: usize = 2;
const WIDTH: usize = 16;
/// Adam's highest rate, for a network of the default size.
const RATE: f64 = 0.01;
/// The share of a batch's miss of the target that the multiplier makes up at once.
const CORRECTION: f64 = 0.05;

pub(crate) fn learner(task: &Task) -> Result<Box<dyn Learner>> {
    Ok(Box::new(NetworkLearner::new(task)?))
}

struct NetworkLearner {
    sampler: Sampler,
    compute: Compute,
    start: Start,
    episodes: usize,
    iterations: usize,
    /// Episodes in each graph. It follows from the task alone, so that threads do not change the sums.
    together: usize,
    rate: f64,
    state: Progress,
    surpluses: Vec<f64>,
}

/// All that changes during training.
#[derive(Clone, Deserialize, Serialize)]
struct Progress {
    iteration: usize,
    weights: Vec<f64>,
    adam: Adam,
    stance: f64,
    /// The standard error of the mean with which the multiplier was set at the end.
    calibration_error: f64,
}

impl NetworkLearner {
    fn new(task: &Task) -> Result<Self> {
        let (settings, steps) = (&task.settings, task.scenario.steps());
        if steps > MAX_STEPS {
            return Err(Error::input(format!(
                "{}: problem.years x steps_per_year is {steps} steps, past the network's limit of {MAX_STEPS}; take \
                 longer steps",
                task.scenario.name
            )));
        }
        let (compute, sampler) = (settings.backend.open()?.single(), Sampler::new(task));
        let mut start = Start::fit(&sampler)?;
        let (depth, width) = (settings.depth.unwrap_or(DEPTH), settings.width.unwrap_or(WIDTH));
        let widths = &mut start.policy.perceptron.widths;
        widths.splice(1..1, vec![width; depth]);
        let weights = module::initial_weights(widths, settings.seed);

        let numbers = steps * (3 * widths.iter().sum::<usize>() + 16 * task.scenario.assets().len());
        let room = (GRAPH_NUMBERS / numbers).clamp(1, GRAPH_EPISODES);
        let usual = (STEP_BUDGET / steps).next_power_of_two().clamp(512, 2048).min(2 * room).max(128);
        let episodes = settings.episodes.unwrap_or(usual);
        let graphs = if settings.backend == Backend::Wgpu { 1 } else { 2 };
        Ok(Self {
            iterations: settings.iterations.unwrap_or((STEP_BUDGET / steps).clamp(60, 300)),
            together: episodes.div_ceil(graphs).min(room),
            rate: RATE * ((DEPTH * WIDTH) as f64 / (depth * width) as f64).min(1.0),
            state: Progress {
                iteration: 0,
                adam: Adam::new(weights.len(), [0.9, 0.99]),
                weights,
                stance: start.stance,
                calibration_error: 0.0,
            },
            surpluses: Vec::new(),
            sampler,
            compute,
            start,
            episodes,
        })
    }

    fn policy_at(&self, state: &Progress) -> NetworkPolicy {
        let mut policy = self.start.policy.clone();
        policy.perceptron.weights = state.weights.iter().map(|&weight| weight as f32).collect();
        policy.guide.affine.multiplier = multiplier(&self.sampler.scenario().problem, state.stance);
        policy
    }

    /// This iteration's episodes: their outcomes, and the mean gradient with some of their surpluses.
    fn sample(&self, policy: &NetworkPolicy) -> (Outcomes, Rollout) {
        let paths = Purpose::Training.paths(self.state.iteration as u64 * self.episodes as u64, self.episodes);
        let mut outcomes = Outcomes::default();
        let mut batch = Rollout { surpluses: Vec::new(), gradient: vec![0.0; self.state.weights.len()] };
        // The gradient grows with the multiplier's distance, faster than Adam would adapt.
        let weight = 1.0 / (self.episodes as f64 * self.state.stance.cosh());
        let job = |paths| rollout(&self.sampler, policy, &self.compute, paths);
        in_pieces(paths, self.together, job, |Rollout { surpluses, gradient }| {
            surpluses.iter().for_each(|surplus| outcomes.add(surplus - self.sampler.scenario().problem.target));
            batch.surpluses.extend(surpluses.iter().take(KEPT_SURPLUSES - batch.surpluses.len()));
            batch.gradient.iter_mut().zip(gradient).for_each(|(sum, part)| *sum += weight * part);
        });
        (outcomes, batch)
    }

    /// The share of the highest rate: a short rise, then half a cosine wave.
    fn pace(&self) -> f64 {
        let done = self.state.iteration as f64;
        ((done + 1.0) / 10.0).min(1.0) * (1.0 + (std::f64::consts::PI * done / self.iterations as f64).cos()) / 2.0
    }

    /// Sets the multiplier on fresh paths, so that the final mean is on the target.
    fn calibrate(&self, state: &mut Progress) -> Result<()> {
        let scenario = self.sampler.scenario();
        let found = Response { sampler: &self.sampler, policy: &mut self.policy_at(state) }.calibrate(state.stance);
        if !found.outcomes.variance().is_finite() {
            return Err(self.divergence());
        }
        if found.miss.abs() > 0.6 * tolerance(&scenario.problem) {
            let mean = scenario.problem.target + found.miss;
            return Err(reach::refusal(scenario, mean, "mean that the trained network reaches"));
        }
        (state.stance, state.calibration_error) = (found.stance, found.outcomes.standard_error());
        Ok(())
    }

    fn divergence(&self) -> Error {
        Error::failed(format!(
            "training diverged in iteration {}: wealth or its gradient overflowed, and the last finite state is \
             kept; tighten the limits, bring the target nearer, or pass a smaller --depth or more --episodes",
            self.state.iteration + 1
        ))
    }
}

impl Learner for NetworkLearner {
    fn iterate(&mut self) -> Result<Metrics> {
        let (policy, target) = (self.policy_at(&self.state), self.sampler.scenario().problem.target);
        let (outcomes, Rollout { surpluses, gradient }) = self.sample(&policy);
        if !gradient.iter().chain([&outcomes.variance()]).all(|value| value.is_finite()) {
            return Err(self.divergence());
        }

        let mut next = self.state.clone();
        next.adam.step(&mut next.weights, &gradient, self.rate * self.pace());
        let change = CORRECTION * (outcomes.miss() / self.start.slope).clamp(-1.0, 1.0) * self.pace().sqrt();
        next.stance = (next.stance - change).clamp(-BOLDEST, BOLDEST);
        next.iteration += 1;
        if next.iteration == self.iterations {
            self.calibrate(&mut next)?;
        }

        (self.state, self.surpluses) = (next, surpluses);
        let multiplier = policy.guide.affine.multiplier;
        Ok(Metrics {
            martingale_loss: None,
            policy_loss: outcomes.lagrangian(multiplier - target),
            mean: target + outcomes.miss(),
            variance: outcomes.variance(),
            multiplier,
            entropy: None,
        })
    }

    fn is_finished(&self) -> bool {
        self.state.iteration >= self.iterations
    }

    fn planned_iterations(&self) -> usize {
        self.iterations
    }

    fn episodes(&self) -> usize {
        self.episodes
    }

    fn surpluses(&self) -> &[f64] {
        &self.surpluses
    }

    fn policy(&self) -> StoredPolicy {
        StoredPolicy::Network(Box::new(self.policy_at(&self.state)))
    }

    fn warnings(&self) -> Vec<String> {
        let error = self.state.calibration_error;
        let warning = format!(
            "terminal surplus is so spread out that its mean could be put on the target only to within {:.2e} (two \
             standard errors); a nearer target or tighter limits would narrow it",
            2.0 * error
        );
        if 2.0 * error > tolerance(&self.sampler.scenario().problem) { vec![warning] } else { Vec::new() }
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.state)
    }

    fn restore(&mut self, state: serde_json::Value) -> Result<()> {
        let count = self.state.weights.len();
        self.state = read_state(state, |state: &Progress| {
            [state.weights.len(), state.adam.parameters()] == [count; 2] && state.iteration <= self.iterations
        })?;
        Ok(())
    }
}
