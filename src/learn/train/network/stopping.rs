//! What keeps a network from learning the luck of a scenario set: weight decay, and paths that training never draws.

use serde::{Deserialize, Serialize};

use super::steering::Steering;
use super::{NetworkLearner, Purpose, verdict};
use crate::base::error::Result;
use crate::base::statistics::{Estimate, Moments};
use crate::problem::scenario::Scenario;

/// The iterations between two looks at the stopping paths.
const INTERVAL: usize = 20;
/// The share of each iteration's weights in their running mean.
const NEWS: f64 = 0.1;
/// With so few training paths the weights shrink by the whole rate in each step, and with more in proportion less.
const DECAY_PATHS: f64 = 1600.0;
/// The iterations before decay starts. If it is too much for a problem, their best weights are there to go back to.
const UNDECAYED: usize = 100;
/// The best of many weights on the same paths owes something to luck, so it must win by so many standard errors.
const CLEAR: f64 = 2.0;
/// The standard errors by which the mean must fall short on the stopping paths before any of that is believed.
const DOUBT: f64 = 1.5;

#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Stopping {
    /// A running mean of the weights, which is far less noisy than they are.
    mean: Vec<f64>,
    /// That mean when it did best, with the steering of the time.
    best: (Vec<f64>, Steering),
}

impl Stopping {
    /// `None` unless the scenario's paths are a sample of fixed size.
    pub fn of(scenario: &Scenario, weights: &[f64], steering: Steering) -> Option<Self> {
        let is_sample = scenario.set().is_some_and(|set| !set.is_tree());
        is_sample.then(|| Self { mean: weights.to_vec(), best: (weights.to_vec(), steering) })
    }

    pub fn fits(&self, weights: usize) -> bool {
        [self.mean.len(), self.best.0.len()] == [weights; 2]
    }
}

impl NetworkLearner {
    /// Notes the best weights so far on the stopping paths, and in the end goes back to them if they clearly beat the
    /// last.
    pub(super) fn watch_stopping_paths(&mut self) {
        let (Some(set), Some(mut stopping)) = (self.rollout.scenario.set(), self.state.stopping.take()) else { return };
        let schedule = self.state.schedule;
        let decay = (DECAY_PATHS / set.record.split.training.len() as f64).min(1.0);
        let kept = if schedule.done > UNDECAYED { 1.0 - decay * self.rate * schedule.pace() } else { 1.0 };
        for (weight, mean) in self.state.descent.weights.iter_mut().zip(&mut stopping.mean) {
            *weight *= kept;
            *mean += NEWS * (*weight - *mean);
        }
        if schedule.is_finished() {
            let gain = self.gain_on_stopping_paths(&stopping.best.0, &self.state.descent.weights);
            if gain.value < -CLEAR * gain.standard_error {
                (self.state.descent.weights, self.state.steering) = stopping.best.clone();
            }
        } else if schedule.done.is_multiple_of(INTERVAL)
            && self.gain_on_stopping_paths(&stopping.best.0, &stopping.mean).value > 0.0
        {
            stopping.best = (stopping.mean.clone(), self.state.steering);
        }
        self.state.stopping = Some(stopping);
    }

    fn gain_on_stopping_paths(&self, old: &[f64], new: &[f64]) -> Estimate {
        let [old, new] = [old, new].map(|weights| self.engine.policy(weights, 0.0, 0.0));
        let sample = verdict::Sample::new(&self.rollout.scenario, self.seed, 0);
        verdict::gain(&self.rollout, [(&old).into(), (&new).into()], self.loss(), sample).0
    }

    /// The calibration measures the mean on training paths, so it aims higher by as much as they flatter the policy.
    pub(super) fn calibrate_for_unseen_paths(&mut self) -> Result<()> {
        let (target, flattery) = (self.rollout.scenario.problem.target, self.flattery());
        self.rollout.scenario.problem.target += flattery;
        let outcome = self.calibrate();
        self.rollout.scenario.problem.target = target;
        self.state.mean.iter_mut().for_each(|mean| mean.value -= flattery);
        outcome
    }

    fn flattery(&self) -> f64 {
        let (Some(set), Some(_)) = (self.rollout.scenario.set(), &self.state.stopping) else { return 0.0 };
        let (policy, split) = (self.policy_with(&self.state.descent.weights), &set.record.split);
        let mean = |purpose: Purpose, paths: usize| {
            let ends = self.rollout.ends((&policy).into(), purpose.draw(self.seed, 0), 0..paths);
            ends.into_iter().map(|end| end.surplus()).collect::<Moments>().mean()
        };
        let seen = mean(Purpose::Calibration, split.training.len().min(4 * split.stopping.len()));
        let unseen = mean(Purpose::Check, split.stopping.len());
        let (gap, doubt) = (seen.value - unseen.value, DOUBT * seen.standard_error.hypot(unseen.standard_error));
        if gap > doubt { gap - doubt * doubt / gap } else { 0.0 }
    }
}
