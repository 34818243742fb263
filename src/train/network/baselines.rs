//! The best fixed mix and the best glide path, learned through the same rollout as the network.

use super::Purpose;
use super::calibration::{MEAN, calibrate, paired_paths};
use super::schedule::Schedule;
use super::steering::Steering;
use super::survey::Survey;
use crate::error::Result;
use crate::policy::GlidePath;
use crate::rollout::Rollout;
use crate::scenario::Objective;
use crate::statistics::Sorted;

/// Baselines do not vary with a run's seed.
const SEED: u64 = 0xBA5E_11E5;
/// The steps in each batch, and about those of all batches together.
const BATCH_STEPS: usize = 15_000;
const STEPS: usize = 6_000_000;
/// The first step, in weights or in typical spreads of the funding ratio.
const RATE: f64 = 0.12;

/// The fixed mix that is best for the scenario's objective.
pub(crate) fn best_mix(rollout: &Rollout) -> Result<Vec<f64>> {
    let survey = Survey::new(rollout, SEED)?;
    let [weights, _] =
        learn(rollout, &survey, GlidePath::fixed(survey.first_mix.clone(), &rollout.scenario), None).mixes;
    Ok(weights)
}

/// The best glide path that descent finds from a fixed mix.
pub(crate) fn best_glide_path(rollout: &Rollout, mix: &[f64]) -> Result<GlidePath> {
    let (survey, problem) = (Survey::new(rollout, SEED)?, rollout.scenario.problem);
    let start = GlidePath::fixed(mix.to_vec(), &rollout.scenario);
    let ends = rollout.ends((&start).into(), Purpose::Survey.draw(SEED, 0), 0..survey.ends.len());
    let ratio = |wealth: f64, liability: f64| wealth / liability.max(start.least_liability);
    let ratios = Sorted::new(ends.iter().map(|end| ratio(end.wealth, end.liability)).collect());
    let ([low, high], today) =
        ([0.16, 0.84].map(|share| ratios.quantile(share).value), ratio(problem.wealth, problem.liability));
    // The move first spans the ratios that the fund is likely to pass through.
    let from = today.min(0.5 * (today + low));
    let span = (today.max(0.5 * (today + high)) - from).clamp(0.01, 10.0);
    Ok(learn(rollout, &survey, GlidePath { triggers: [from, from + span], ..start }, Some(span)))
}

/// Adam with one scale for a whole list. Unlike a scale for each entry, it keeps a projected optimum in place.
#[derive(Default)]
struct Stride {
    mean: Vec<f64>,
    square: f64,
    weight: f64,
}

impl Stride {
    fn step(&mut self, values: &mut [f64], gradient: &[f64], rate: f64) {
        self.mean.resize(values.len(), 0.0);
        self.square += 0.05 * (gradient.iter().map(|slope| slope * slope).sum::<f64>() - self.square);
        self.weight += 0.05 * (1.0 - self.weight);
        let scale = rate / ((self.square / self.weight).sqrt() + 1e-300);
        for ((value, mean), slope) in values.iter_mut().zip(&mut self.mean).zip(gradient) {
            *mean += 0.25 * (slope - *mean);
            *value -= scale * *mean;
        }
    }
}

/// `span` is the scale of the triggers. Without it they stay, and both mixes move as one.
fn learn(rollout: &Rollout, survey: &Survey, mut path: GlidePath, span: Option<f64>) -> GlidePath {
    let (scenario, assets) = (&rollout.scenario, survey.first_mix.len());
    let episodes = (BATCH_STEPS / scenario.steps()).clamp(128, 2048).next_multiple_of(128);
    let mut schedule = Schedule::new((STEPS / (episodes * scenario.steps())).clamp(120, 400));
    let (mut steering, mut strides) = (Steering::new(scenario, survey), <[Stride; 3]>::default());
    while !schedule.is_finished() {
        let (loss, rate) = (steering.loss(scenario, schedule.settled()), RATE * schedule.pace().powi(2));
        let batch = rollout.gradient(&path, loss, Purpose::Training.draw(SEED, schedule.done), episodes);
        schedule.done += 1;
        if !batch.is_finite() {
            continue;
        }
        let slopes = on_mixes(&batch.sum, assets, span.is_none());
        for ((mix, stride), slopes) in path.mixes.iter_mut().zip(&mut strides).zip(slopes) {
            let size = mix.iter().fold(1.0, |size, weight| weight.abs().max(size));
            stride.step(mix, &slopes, rate * size);
            rollout.limits.project(1.0, mix);
        }
        if let Some(span) = span {
            strides[2].step(&mut path.triggers, &batch.sum[2 * assets..], rate * span);
            path.triggers[1] = path.triggers[1].max(path.triggers[0] + 0.05 * span);
        }
        steering.follow(scenario, loss, &batch.ends, schedule.pace());
    }
    if scenario.objective == Objective::Variance { on_target(rollout, &path, span.is_none()) } else { path }
}

/// The slopes in each mix, or in both at once if they are `tied`.
fn on_mixes(gradient: &[f64], assets: usize, tied: bool) -> [Vec<f64>; 2] {
    let (low, high) = (&gradient[..assets], &gradient[assets..2 * assets]);
    let both = || low.iter().zip(high).map(|(low, high)| low + high).collect();
    if tied { [both(), both()] } else { [low.to_vec(), high.to_vec()] }
}

fn on_target(rollout: &Rollout, path: &GlidePath, tied: bool) -> GlidePath {
    let (paths, assets) = (paired_paths(&rollout.scenario.problem), path.mixes[0].len());
    let gradient = rollout.gradient(path, MEAN, Purpose::Calibration.draw(SEED, 1), paths);
    let shifted = |shifts: &[f64]| {
        let mut path = path.clone();
        for (mix, shifts) in path.mixes.iter_mut().zip(shifts.chunks(assets)) {
            mix.iter_mut().zip(shifts).for_each(|(weight, shift)| *weight += shift);
            rollout.limits.project(1.0, mix);
        }
        path
    };
    let slopes = on_mixes(&gradient.sum, assets, tied).concat();
    if gradient.is_finite() { shifted(&calibrate(rollout, (SEED, STEPS), &slopes, shifted).0) } else { path.clone() }
}
