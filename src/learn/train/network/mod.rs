//! Learning a network of the whole state, by the gradient of whole episodes.

mod baselines;
mod calibration;
mod descent;
mod engine;
mod reach;
mod schedule;
mod steering;
mod stopping;
mod survey;
mod tensor;
#[cfg(test)]
mod tests;
mod tuning;
mod verdict;

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

use super::{Learner, Metrics, Task, read_state};
use crate::base::error::{Error, Result};
use crate::base::statistics::{Estimate, average};
use crate::fund::policy::network::Scale;
use crate::fund::policy::{NetworkPolicy, StoredPolicy};
use crate::fund::rollout::{Balance, Gradient, Loss, Rollout, Scorer};
use crate::learn::model::Approximator;
use crate::market::filter::Signal;
use crate::market::{self, Draw, Part};
use crate::problem::scenario::{Objective, Scenario, Set};
use descent::Descent;
use engine::Engine;
use schedule::Schedule;
use steering::Steering;
use stopping::Stopping;
use survey::Survey;
use verdict::{Change, Sample};

pub(crate) use baselines::{Paying, best_fixed_mix, best_glide_path};
pub(crate) use tuning::tuned;

/// The longest episode. Its books are held in memory for the way back.
const MAX_STEPS: usize = 12_000;
/// The most terminal surpluses that are kept for a histogram.
const KEPT_SURPLUSES: usize = 1024;

const DEPTH: usize = 2;
const WIDTH: usize = 16;
/// By default a batch takes about this many steps.
const BATCH_STEPS: usize = 60_000;
/// The most iterations by default. Those of burn's tensors take far longer than those of the vectorised pass.
const ITERATIONS: usize = 1400;
const TENSOR_ITERATIONS: usize = 100;
/// The full rate, for a network of the default size.
const RATE: f64 = 0.03;
/// See [`NetworkPolicy::softness`].
const SOFTNESS: f64 = 0.1;
/// See [`NetworkPolicy::pull`]. This is for a whole episode, in units of the loss.
const PULL: f64 = 0.03;
/// A weight of this much more than an equal share reads as 1.
const HELD_SPREAD: f64 = 0.5;
/// How often training may go back to an earlier state, each time at half the rate.
const MOST_SETBACKS: i32 = 4;

/// Each use of paths has its own, apart from those that judge the result.
#[derive(Clone, Copy)]
enum Purpose {
    Survey = 1,
    Reach,
    Training,
    Check,
    Calibration,
}

impl Purpose {
    fn draw(self, seed: u64, number: usize) -> Draw {
        let part = if matches!(self, Self::Check) { Part::Stopping } else { Part::Training };
        Draw { part, ..Draw::new(seed, (self as u64) << 40 | number as u64) }
    }
}

fn rollout_of(task: &Task) -> Rollout {
    Rollout::new(&task.scenario, market::source(&task.scenario, task.settings.signal, task.history.as_ref()))
}

/// What sets the shape of a network, beside the settings.
#[derive(Clone, Copy)]
struct Design {
    width: usize,
    reads_holdings: bool,
}

impl Design {
    /// The checkpoints of format 2 have these.
    const EARLIER: [Self; 2] = [Self { width: 16, reads_holdings: false }, Self { width: 32, reads_holdings: false }];

    /// Variance makes do with the band, and is faster for it.
    fn of(scenario: &Scenario) -> Self {
        Self {
            width: WIDTH,
            reads_holdings: scenario.mandate.minds_holdings() && scenario.objective != Objective::Variance,
        }
    }
}

pub(crate) fn learner(task: &Task) -> Result<Box<dyn Learner>> {
    Ok(Box::new(with_perceptron(task, Design::of(&task.scenario))?))
}

fn with_perceptron(task: &Task, design: Design) -> Result<NetworkLearner> {
    let (settings, compute) = (&task.settings, task.settings.backend.open()?.single());
    let hidden = vec![settings.width.unwrap_or(design.width); settings.depth.unwrap_or(DEPTH)];
    NetworkLearner::new(task, design, |rollout, survey| {
        let engine = Engine::vectorised(rollout, survey, &hidden, settings.seed);
        match settings.engine {
            super::Engine::Tensor => engine.on_burn(compute),
            #[cfg(feature = "wgpu")]
            _ if compute.adapter.is_some() => engine.on_gpu(task, compute),
            _ => engine,
        }
    })
}

/// `build` takes the number of inputs and the device.
pub(crate) fn learner_with<A: Approximator>(
    task: &Task,
    build: impl FnOnce(usize, &Device) -> A,
) -> Result<Box<dyn Learner>> {
    let compute = task.settings.backend.open()?.single();
    let device = compute.device.clone();
    device.seed(task.settings.seed);
    let engine =
        |rollout: &Rollout, survey: &Survey| Engine::own(rollout, survey, compute, |inputs| build(inputs, &device));
    Ok(Box::new(NetworkLearner::new(task, Design::of(&task.scenario), engine)?))
}

struct NetworkLearner {
    task: Task,
    rollout: Rollout,
    engine: Engine,
    seed: u64,
    episodes: usize,
    rate: f64,
    /// Whether it may stop before the planned number of iterations.
    stops_early: bool,
    state: Progress,
    /// Of the last batch.
    surpluses: Vec<f64>,
    objective: Option<f64>,
}

/// All that changes during training.
#[derive(Clone, Deserialize, Serialize)]
struct Progress {
    schedule: Schedule,
    descent: Descent,
    steering: Steering,
    /// The sum of the weights since the last check. Their mean is far less noisy than any one of them.
    recent: Vec<f64>,
    /// That mean at the last check which found no harm, with the steering of the time.
    checked: (Vec<f64>, Steering),
    setbacks: i32,
    /// How much worse than its outlook the calibration makes the network take things to be.
    pessimism: f64,
    /// The mean of terminal surplus after the calibration.
    mean: Option<Estimate>,
    /// Only on a scenario set that is a sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stopping: Option<Stopping>,
}

impl NetworkLearner {
    fn new(task: &Task, design: Design, engine: impl FnOnce(&Rollout, &Survey) -> Engine) -> Result<Self> {
        let (settings, steps) = (&task.settings, task.scenario.steps());
        if steps > MAX_STEPS {
            return Err(Error::input(format!(
                "{}: problem.years x steps_per_year is {steps} steps, past the network's limit of {MAX_STEPS}; take \
                 longer steps",
                task.scenario.name
            )));
        }
        if settings.signal != Signal::Bayes {
            task.scenario.require_regimes(&format!("--signal {}", settings.signal))?;
        }
        reach::check(task)?;
        let rollout = rollout_of(task);
        let mut survey = Survey::new(&rollout, settings.seed)?;
        if design.reads_holdings {
            let (assets, gain) = (task.scenario.assets().len(), HELD_SPREAD.recip());
            survey.inputs.held = vec![Scale { offset: -gain / (assets + 1) as f64, gain }; assets];
        }
        let (engine, steering) = (engine(&rollout, &survey), Steering::new(&task.scenario, &survey));
        let (weights, matrices) = (&engine.first_weights, &engine.matrices);
        let units: usize = matrices[..matrices.len() - 1].iter().map(|matrix| matrix[0]).sum();
        let usual = if engine.is_on_burn { TENSOR_ITERATIONS } else { ITERATIONS };
        // In a tail, or without real limits, a few paths carry much of the loss, and it takes more of them to meet
        // those. Tensors cost much the same for a larger batch.
        let larger = match !engine.is_on_burn {
            true if rollout.limits.trade_in_debt() || matches!(task.scenario.objective, Objective::Cvar { .. }) => 3,
            true => 1,
            false => 2,
        };
        let batch = larger * (BATCH_STEPS / steps).clamp(128, 2048).next_multiple_of(128);
        let state = Progress {
            schedule: Schedule::new(settings.iterations.unwrap_or(usual)),
            descent: Descent::new(weights.clone(), matrices),
            steering,
            recent: vec![0.0; weights.len()],
            checked: (weights.clone(), steering),
            setbacks: 0,
            pessimism: 0.0,
            mean: None,
            stopping: Stopping::of(&task.scenario, weights, steering),
        };
        Ok(Self {
            task: task.clone(),
            seed: settings.seed,
            episodes: settings.episodes.unwrap_or(batch),
            rate: RATE * ((DEPTH * WIDTH) as f64 / units as f64).min(1.0),
            stops_early: settings.iterations.is_none()
                && !engine.is_on_burn
                && !task.scenario.set().is_some_and(Set::is_tree),
            surpluses: Vec::new(),
            objective: None,
            rollout,
            engine,
            state,
        })
    }

    fn loss(&self) -> Loss {
        self.state.steering.loss(&self.rollout.scenario, self.state.schedule.settled())
    }

    fn policy_with(&self, weights: &[f64]) -> NetworkPolicy {
        let (scenario, state) = (&self.rollout.scenario, &self.state);
        // A goal can call for a bet in a regime where risk does not pay. From no risk no slope leads there, so the network
        // learns to bet before it learns the regimes.
        let heed = if scenario.objective == Objective::Goal { state.schedule.dawn() } else { 1.0 };
        let softness = SOFTNESS * (1.0 - state.schedule.settled());
        let policy = self.engine.policy(weights, softness, state.steering.multiplier(scenario));
        policy.with_pessimism(state.pessimism).heeding_signals(heed)
    }

    fn gradient(&self, loss: Loss, draw: Draw, episodes: usize) -> Result<Gradient> {
        let (Progress { descent: Descent { weights, .. }, schedule, steering, .. }, scenario) =
            (&self.state, &self.rollout.scenario);
        let pull = PULL * schedule.pull() * steering.pull(scenario) / scenario.steps() as f64;
        let policy = NetworkPolicy { pull, ..self.policy_with(weights) };
        (self.engine.differentiate)(&self.rollout, &policy, weights, loss, draw, episodes)
    }

    /// Goes back to the last sound state, to go on from there more gently.
    fn set_back(&mut self) {
        let (weights, steering) = self.state.checked.clone();
        (self.state.descent, self.state.steering) = (Descent::new(weights, &self.engine.matrices), steering);
        self.state.setbacks += 1;
    }

    /// Sets the recent policy beside the one before it.
    fn check(&mut self) {
        let Progress { schedule, recent, checked, .. } = &mut self.state;
        let mean: Vec<f64> = recent.iter_mut().map(|sum| std::mem::take(sum) / schedule.interval() as f64).collect();
        let (sample, before) = (Sample::new(&self.rollout.scenario, self.seed, schedule.done), checked.0.clone());
        let sample = sample.beside(schedule.interval() * self.episodes);
        let [old, new] = [&before, &mean].map(|weights| self.policy_with(weights));
        let change = verdict::compare(&self.rollout, [(&old).into(), (&new).into()], self.loss(), sample);
        if change == Change::ClearlyWorse && self.state.setbacks < MOST_SETBACKS {
            return self.set_back();
        }
        if self.stops_early {
            self.state.schedule.note(change == Change::Better);
        }
        self.state.checked = (mean, self.state.steering);
    }

    /// A good policy moves along its frontier if it is told that the fund is poorer or richer. A poor one may not heed
    /// that, and then its weights are shifted.
    fn calibrate(&mut self) -> Result<()> {
        let (problem, biases) = (self.rollout.scenario.problem, self.engine.aim_biases());
        // Whoever sets the iterations also sets the time, so only a default run takes longer for a precise mean.
        let steps = self.state.schedule.done * self.episodes * problem.steps / 5;
        let effort = (self.seed, [steps, if self.stops_early { 4 * steps } else { steps }]);
        let trained = self.policy_with(&self.state.descent.weights);
        let misled = |shift: &[f64]| trained.clone().with_pessimism(0.25 * shift[0]);
        let (shift, mean) = calibration::calibrate(&self.rollout, effort, &[-1.0], None, misled);
        if shift != [0.0] && mean.is_finite() {
            (self.state.pessimism, self.state.mean) = (0.25 * shift[0], Some(mean));
            return Ok(());
        }
        let draw = Purpose::Calibration.draw(self.seed, 1);
        let gradient = self.gradient(calibration::MEAN, draw, calibration::paired_paths(&problem))?;
        let shifted = |shifts: &[f64]| {
            let mut weights = self.state.descent.weights.clone();
            weights[biases.clone()].iter_mut().zip(shifts).for_each(|(bias, shift)| *bias += shift);
            weights
        };
        let policy = |shifts: &[f64]| self.policy_with(&shifted(shifts));
        let (shifts, mean) = calibration::calibrate(&self.rollout, effort, &gradient.sum[biases.clone()], None, policy);
        if mean.is_finite() && gradient.is_finite() {
            (self.state.descent.weights, self.state.mean) = (shifted(&shifts), Some(mean));
        }
        Ok(())
    }

    fn measure(&mut self, ends: &[Balance], loss: Loss) -> Metrics {
        let (scenario, scorer) = (&self.rollout.scenario, Scorer::of(&self.rollout.scenario, ends.iter().copied()));
        let (mean, multiplier) = (scorer.surplus.mean().value, self.state.steering.multiplier(scenario));
        // One episode has no variance.
        let variance = if ends.len() > 1 { scorer.surplus.variance().value } else { 0.0 };
        let policy_loss = match scenario.objective {
            Objective::Variance => {
                variance + (mean - multiplier).powi(2) - (multiplier - scenario.problem.target).powi(2)
            }
            _ => average(ends.iter().map(|&end| loss.at(end))),
        };
        self.objective = (scenario.objective != Objective::Variance).then(|| scorer.value().value);
        self.surpluses = ends.iter().take(KEPT_SURPLUSES).map(|end| end.surplus()).collect();
        Metrics { martingale_loss: None, policy_loss, mean, variance, multiplier, entropy: None }
    }
}

impl Learner for NetworkLearner {
    fn iterate(&mut self) -> Result<Metrics> {
        let schedule = self.state.schedule;
        let (loss, batch) = loop {
            let loss = self.loss();
            let batch = self.gradient(loss, Purpose::Training.draw(self.seed, schedule.done), self.episodes)?;
            match batch.is_finite() {
                true => break (loss, batch),
                false if self.state.setbacks < MOST_SETBACKS => self.set_back(),
                false => return Err(divergence(schedule.done + 1)),
            }
        };
        let metrics = self.measure(&batch.ends, loss);

        let state = &mut self.state;
        let rate = self.rate * schedule.pace() * 0.5f64.powi(state.setbacks);
        state.descent.step(&batch, loss, rate);
        state.steering.follow(&self.rollout.scenario, loss, &batch.ends, schedule.steering_pace());
        state.recent.iter_mut().zip(&state.descent.weights).for_each(|(sum, weight)| *sum += weight);
        state.schedule.done += 1;
        if state.schedule.is_check_due() {
            self.check();
        }
        self.watch_stopping_paths();
        if self.is_finished() && self.rollout.scenario.objective == Objective::Variance {
            self.calibrate_for_unseen_paths()?;
        }
        Ok(metrics)
    }

    fn is_finished(&self) -> bool {
        self.state.schedule.is_finished()
    }

    fn planned_iterations(&self) -> usize {
        self.state.schedule.planned
    }

    fn episodes(&self) -> usize {
        self.episodes
    }

    fn surpluses(&self) -> &[f64] {
        &self.surpluses
    }

    fn objective(&self) -> Option<f64> {
        self.objective
    }

    fn policy(&self) -> StoredPolicy {
        StoredPolicy::Network(Box::new(self.policy_with(&self.state.descent.weights)))
    }

    fn warnings(&self) -> Vec<String> {
        let policy = self.policy_with(&self.state.descent.weights);
        let mut warnings = verdict::warnings(&self.rollout, &policy, self.loss(), self.state.mean, self.seed);
        let weights = self.state.descent.weights.len();
        warnings.extend(self.rollout.scenario.set().into_iter().flat_map(|set| verdict::set_warnings(set, weights)));
        if self.state.setbacks >= MOST_SETBACKS {
            warnings.push(format!(
                "training got worse {MOST_SETBACKS} times and was set back each time, so the policy may be poor; pass \
                 more --episodes or a smaller --depth"
            ));
        }
        warnings
    }

    fn save(&self) -> serde_json::Value {
        serde_json::json!(self.state)
    }

    fn restore(&mut self, state: serde_json::Value) -> Result<()> {
        let saved: Progress = read_state(state.clone(), |_| true)?;
        for design in Design::EARLIER {
            if !saved.descent.has_shape_of(&self.state.descent) {
                *self = with_perceptron(&self.task, design)?;
            }
        }
        self.state = read_state(state, |state: &Progress| {
            [state.recent.len(), state.checked.0.len()] == [self.state.recent.len(); 2]
                && state.descent.has_shape_of(&self.state.descent)
                && state.stopping.iter().all(|stopping| stopping.fits(self.state.recent.len()))
                && state.schedule.fits()
        })?;
        Ok(())
    }
}

fn divergence(iteration: usize) -> Error {
    Error::failed(format!(
        "training diverged in iteration {iteration}: wealth or its gradient overflowed, and the last finite state is \
         kept; tighten the limits, bring the target nearer, or pass a smaller --depth or more --episodes"
    ))
}
