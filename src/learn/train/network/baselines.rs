//! The best fixed mix and the best glide path, learned through the same rollout as the network.

use super::Purpose;
use super::calibration::{MEAN, calibrate, paired_paths, surplus};
use super::schedule::Schedule;
use super::steering::Steering;
use super::survey::Survey;
use crate::base::error::Result;
use crate::base::statistics::{Sorted, average};
use crate::fund::policy::{AnyRule, GlidePath, PaymentRule};
use crate::fund::rollout::{Gradient, Loss, Rollout, Scorer};
use crate::problem::scenario::Objective;

/// Baselines do not vary with a run's seed.
pub(super) const SEED: u64 = 0xBA5E_11E5;
/// The steps in each batch, and about those of all batches together.
const BATCH_STEPS: usize = 15_000;
const STEPS: usize = 6_000_000;
/// The first step, in weights or in typical spreads of the funding ratio.
const RATE: f64 = 0.12;

/// The years over which the actuary's rule may spread a gap.
const SPREAD_YEARS: [f64; 2] = [1.0, 100.0];

/// How a baseline sets the payments that a scenario leaves to the policy. See [`PaymentRule`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Paying {
    Level,
    Spread,
}

/// The fixed mix, with its payments, that is best for the scenario's objective.
pub(crate) fn best_fixed_mix(rollout: &Rollout, paying: Paying) -> Result<GlidePath> {
    let (survey, problem) = (Survey::new(rollout, SEED)?, rollout.scenario.problem);
    let mut start = survey.first.clone();
    if paying == Paying::Spread {
        let gap = (problem.wealth - problem.liability).abs().max(0.5 * survey.spread);
        let [fewest, most] = SPREAD_YEARS;
        start.payments =
            start.payments.map(|rule| PaymentRule { level: 0.0, pace: (gap / rule.level).clamp(fewest, most).recip() });
    }
    let learned = Search { rollout, survey: &survey, span: None, reference: None }.learn(start, RATE);
    if paying == Paying::Spread || !rollout.scenario.funding.has_payments() {
        return Ok(learned);
    }
    let mut in_cash = learned.clone();
    for mix in &mut in_cash.mixes {
        mix.fill(0.0);
        rollout.limits.project(1.0, mix);
    }
    let [own, safe] = [learned, in_cash].map(|path| with_exact_levels(rollout, path));
    Ok(if safe.1 > own.1 { safe.0 } else { own.0 })
}

/// Descent rounds the target's corner off, so a level payment that would just reach it without risk comes out too high.
/// This mends it, and also gives the objective.
fn with_exact_levels(rollout: &Rollout, mut best: GlidePath) -> (GlidePath, f64) {
    let scenario = &rollout.scenario;
    let value = |path: &GlidePath| {
        let ends = rollout.ends(path.into(), Purpose::Check.draw(SEED, 0), 0..paired_paths(&scenario.problem));
        Scorer::of(scenario, ends).value().value
    };
    let mut highest = value(&best);
    for (which, range) in scenario.funding.payments.as_ref().both().into_iter().enumerate() {
        let Some(range) = range else { continue };
        for share in (7..13).flat_map(|halvings| [-1.0, 1.0].map(|sign| sign * 0.5f64.powi(halvings))) {
            let mut moved = best.clone();
            move_level(moved.payments.both_mut()[which], share, range.span());
            let found = value(&moved);
            if found > highest {
                (best, highest) = (moved, found);
            }
        }
    }
    (best, highest)
}

/// The best glide path that descent finds from the best `fixed` mix. It may take more risk as the funding ratio
/// rises, or less. If none is better than the mix, it is that mix at both ends.
pub(crate) fn best_glide_path(rollout: &Rollout, fixed: &GlidePath) -> Result<GlidePath> {
    let (survey, problem) = (Survey::new(rollout, SEED)?, rollout.scenario.problem);
    let ends = rollout.ends(fixed.into(), Purpose::Survey.draw(SEED, 0), 0..survey.ends.len());
    let ratio = |wealth: f64, liability: f64| wealth / liability.max(fixed.least_liability);
    let ratios = Sorted::new(ends.iter().map(|end| ratio(end.wealth, end.liability)).collect());
    let [low, high] = [0.16, 0.84].map(|share| ratios.quantile(share).value);
    let today = ratio(problem.wealth, problem.liability);
    // The move first spans the ratios that the fund is likely to pass through.
    let from = today.min(0.5 * (today + low));
    let span = (today.max(0.5 * (today + high)) - from).clamp(0.01, 10.0);
    let search = Search { rollout, survey: &survey, span: Some(span), reference: Some(fixed) };
    let start = GlidePath { triggers: [from, from + span], ..fixed.clone() };
    // Where little is to be gained, long steps can end worse than they began.
    let mut found = [RATE, RATE / 5.0].into_iter().map(|rate| search.learn(start.clone(), rate));
    Ok(found.find(|path| search.is_better(path, fixed)).unwrap_or(start))
}

/// Gives `step` one batch's gradient after another, each of so many `times` the usual episodes.
pub(super) fn improved<R: AnyRule>(
    rollout: &Rollout,
    mut steering: Steering,
    mut rule: R,
    times: usize,
    mut step: impl FnMut(&mut R, &Gradient, Loss, Schedule),
) -> R {
    let scenario = &rollout.scenario;
    let episodes = (BATCH_STEPS / scenario.steps()).clamp(128, 2048).next_multiple_of(128);
    let mut schedule = Schedule::new((STEPS / (episodes * scenario.steps())).clamp(120, 400));
    while !schedule.is_finished() {
        let loss = steering.loss(scenario, schedule.settled());
        let batch = rollout.gradient(&rule, loss, Purpose::Training.draw(SEED, schedule.done), times * episodes);
        if batch.is_finite() {
            step(&mut rule, &batch, loss, schedule);
            steering.follow(scenario, loss, &batch.ends, schedule.pace());
        }
        schedule.done += 1;
    }
    rule
}

/// At the very end of its range, rounding could leave a level payment without a slope.
fn move_level(rule: &mut PaymentRule, share: f64, [least, most]: [f64; 2]) {
    let (width, margin) = (most - least, 1e-5 * (most - least));
    rule.level = (rule.level + share * width).clamp(least + margin, most - margin);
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

struct Search<'a> {
    rollout: &'a Rollout,
    survey: &'a Survey,
    /// The scale of the triggers. Without it they stay, and both mixes move as one.
    span: Option<f64>,
    /// See [`calibrate`].
    reference: Option<&'a GlidePath>,
}

impl Search<'_> {
    fn learn(&self, mut path: GlidePath, rate: f64) -> GlidePath {
        let (rollout, scenario) = (self.rollout, &self.rollout.scenario);
        let (mut steering, mut strides) = (Steering::new(scenario, self.survey), <[Stride; 5]>::default());
        let is_variance = scenario.objective == Objective::Variance;
        if is_variance {
            // A reference is the start, and is already as near the target as a mix can be.
            if self.reference.is_none() {
                path = self.on_target(&path, 0);
            }
            self.multiplier(&path).into_iter().for_each(|multiplier| steering.aim_at(scenario, multiplier));
        }
        let path = improved(rollout, steering, path, 1, |path, batch, _, schedule| {
            self.step(path, &batch.sum, &mut strides, rate * schedule.pace().powi(2));
        });
        if is_variance { self.on_target(&path, STEPS / 2) } else { path }
    }

    /// The `strides` are those of each mix, of the triggers and of each payment.
    fn step(&self, path: &mut GlidePath, gradient: &[f64], strides: &mut [Stride; 5], rate: f64) {
        let ((on_triggers, on_payments), rollout) = (gradient[gradient.len() - 6..].split_at(2), self.rollout);
        for ((mix, stride), slopes) in path.mixes.iter_mut().zip(&mut *strides).zip(self.on_mixes(gradient)) {
            let size = mix.iter().fold(1.0, |size, weight| weight.abs().max(size));
            stride.step(mix, &slopes, rate * size);
            rollout.limits.project_blended(mix);
        }
        if let Some(span) = self.span {
            strides[2].step(&mut path.triggers, on_triggers, rate * span);
            path.triggers[1] = path.triggers[1].max(path.triggers[0] + 0.05 * span);
        }
        let rules = path.payments.both_mut().into_iter().zip(rollout.scenario.funding.payments.as_ref().both());
        for (((rule, range), stride), slopes) in rules.zip(&mut strides[3..]).zip(on_payments.chunks(2)) {
            let (Some(range), mut change) = (range, [0f64]) else { continue };
            stride.step(&mut change, &[slopes[usize::from(rule.pace > 0.0)]], rate);
            if rule.pace > 0.0 {
                rule.pace =
                    (rule.pace * (2.0 * change[0]).exp()).clamp(SPREAD_YEARS[1].recip(), SPREAD_YEARS[0].recip());
            } else {
                move_level(rule, change[0], range.span());
            }
        }
    }

    /// On the same paths. For variance, a clearly nearer mean counts first.
    fn is_better(&self, path: &GlidePath, fixed: &GlidePath) -> bool {
        let scenario = &self.rollout.scenario;
        let (draw, paths) = (Purpose::Check.draw(SEED, 0), 8 * paired_paths(&scenario.problem));
        let [own, other] =
            [path, fixed].map(|policy| Scorer::of(scenario, self.rollout.ends(policy.into(), draw, 0..paths)));
        if scenario.objective != Objective::Variance {
            return own.value().value > other.value().value;
        }
        let miss = |scorer: &Scorer| (scorer.surplus.mean().value - scenario.problem.target).abs();
        let (nearer, noise) = (miss(&other) - miss(&own), 3.0 * other.surplus.mean().standard_error);
        if nearer.abs() > noise { nearer > 0.0 } else { own.value().value < other.value().value }
    }

    /// The slopes in each mix, or in both at once if they move as one.
    fn on_mixes(&self, gradient: &[f64]) -> [Vec<f64>; 2] {
        let (low, high) = gradient[..gradient.len() - 6].split_at(self.survey.first.mixes[0].len());
        let both = || low.iter().zip(high).map(|(low, high)| low + high).collect();
        let mut slopes = if self.span.is_none() { [both(), both()] } else { [low.to_vec(), high.to_vec()] };
        // A fully invested fund cannot follow what all slopes share, which would otherwise set the stride.
        let mandate = &self.rollout.scenario.mandate;
        for slopes in slopes.iter_mut().filter(|_| mandate.max_cash + mandate.max_borrowing == 0.0) {
            let funded = &mut slopes[..mandate.costs.len() - mandate.swaps];
            let shared = average(funded.iter().copied());
            funded.iter_mut().for_each(|slope| *slope -= shared);
        }
        slopes
    }

    /// The slopes of [`MEAN`] in both mixes.
    fn mean_slopes(&self, path: &GlidePath) -> Vec<f64> {
        let paths = paired_paths(&self.rollout.scenario.problem);
        let gradient = self.rollout.gradient(path, MEAN, Purpose::Calibration.draw(SEED, 1), paths);
        let slopes = self.on_mixes(&gradient.sum).concat();
        if gradient.is_finite() { slopes } else { vec![0.0; slopes.len()] }
    }

    fn shifted(&self, path: &GlidePath, shifts: &[f64]) -> GlidePath {
        let mut path = path.clone();
        for (mix, shifts) in path.mixes.iter_mut().zip(shifts.chunks(shifts.len() / 2)) {
            mix.iter_mut().zip(shifts).for_each(|(weight, shift)| *weight += shift);
            self.rollout.limits.project_blended(mix);
        }
        path
    }

    /// Measures the mean over about so many `steps`.
    fn on_target(&self, path: &GlidePath, steps: usize) -> GlidePath {
        let shifted = |shifts: &[f64]| self.shifted(path, shifts);
        shifted(&calibrate(self.rollout, (SEED, [steps; 2]), &self.mean_slopes(path), self.reference, shifted).0)
    }

    /// Along the frontier the slope of the variance in the mean is twice the multiplier's lead over the mean.
    fn multiplier(&self, path: &GlidePath) -> Option<f64> {
        let (slopes, problem) = (self.mean_slopes(path), self.rollout.scenario.problem);
        let steepest = slopes.iter().fold(1e-300, |most, slope| slope.abs().max(most));
        let [timid, bold] = [0.03, -0.03].map(|step| {
            let shifts: Vec<f64> = slopes.iter().map(|slope| step * slope / steepest).collect();
            surplus(self.rollout, &self.shifted(path, &shifts), SEED, 4 * paired_paths(&problem))
        });
        let slope = (bold.variance().value - timid.variance().value) / (bold.mean().value - timid.mean().value);
        slope.is_finite().then_some(problem.target + 0.5 * slope)
    }
}
