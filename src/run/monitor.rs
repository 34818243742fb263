//! Watches a learner from outside: the learning curve, the gap to the optimum, TensorBoard.

use std::cell::OnceCell;

use super::checkpoint::CurvePoint;
use super::tensorboard::Events;
use crate::error::Result;
use crate::exact::Judge;
use crate::policy::StoredPolicy;
use crate::train::{Learner, Metrics, Task};

/// Past this many iterations the curve keeps ever fewer of them. TensorBoard gets them all.
const DENSE_CURVE: usize = 2048;

pub(super) struct Monitor<'a> {
    task: &'a Task,
    pub events: Events,
    pub curve: Vec<CurvePoint>,
    /// Judging a policy can take longer than an iteration, so policies wait here for [`Self::judge`].
    unjudged: Vec<(usize, Box<dyn FnOnce() -> StoredPolicy>)>,
    /// The judge and the least variance, where that is known.
    yardstick: OnceCell<Option<(Judge<'a>, f64)>>,
}

impl<'a> Monitor<'a> {
    pub fn new(task: &'a Task, events: Events, curve: Vec<CurvePoint>) -> Self {
        Self { task, events, curve, unjudged: Vec::new(), yardstick: OnceCell::new() }
    }

    pub fn record(&mut self, iteration: usize, metrics: Metrics, speed: f64, learner: &dyn Learner) -> Result<()> {
        let scalars = [
            ("loss/martingale", metrics.martingale_loss),
            ("loss/policy", Some(metrics.policy_loss)),
            ("surplus/mean", Some(metrics.mean)),
            ("surplus/variance", Some(metrics.variance)),
            ("multiplier", Some(metrics.multiplier)),
            ("policy/entropy", metrics.entropy),
            ("speed/steps_per_second", Some(speed)),
        ];
        self.events.scalars(iteration, &scalars)?;
        // 1, 2, 3, 4, 6, 8, 12, 16, ... and the last.
        let milestone = iteration >> iteration.trailing_zeros() <= 3 || learner.is_finished();
        if milestone || iteration.is_multiple_of((iteration / DENSE_CURVE + 1).next_power_of_two()) {
            self.curve.push(CurvePoint { iteration, metrics, variance_ratio: None });
        }
        if milestone {
            self.events.histogram(iteration, "surplus/terminal", learner.surpluses())?;
            self.unjudged.push((self.curve.len() - 1, learner.deferred_policy()));
        }
        Ok(())
    }

    /// Measures the gap to the optimum of the policies that wait.
    pub fn judge(&mut self) -> Result<()> {
        let Task { scenario, settings, .. } = self.task;
        let yardstick = self.yardstick.get_or_init(|| {
            let judge = Judge::new(scenario, settings.signal)?;
            let least = judge.optimum().ok()??.frontier.at_mean(scenario.problem.target).ok()?.variance;
            Some((judge, least))
        });
        for (place, policy) in self.unjudged.drain(..) {
            let Some((judge, least)) = yardstick else { continue };
            let on_target =
                policy().affine().and_then(|policy| judge.frontier(policy).at_mean(scenario.problem.target).ok());
            let point = &mut self.curve[place];
            point.variance_ratio = on_target.map(|found| found.variance / least).filter(|ratio| ratio.is_finite());
            if point.variance_ratio.is_some() {
                self.events.scalars(point.iteration, &[("gap/variance_ratio", point.variance_ratio)])?;
            }
        }
        Ok(())
    }
}
