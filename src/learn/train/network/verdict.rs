//! Comparisons on fresh paths, which tell whether training gains, has stalled or has gone wrong.

use super::Purpose;
use super::baselines::{Paying, best_fixed_mix, best_glide_path};
use super::calibration::{paired_paths, tolerance};
use crate::base::statistics::{Estimate, Moments};
use crate::fund::policy::NetworkPolicy;
use crate::fund::rollout::{Investor, Loss, Rollout};
use crate::market::Draw;
use crate::problem::scenario::{Objective, Scenario, Set};

/// Changes in the mean loss, in standard deviations of the loss over paths.
const WORTHWHILE: f64 = 4e-4;
const CLEARLY_WORSE: f64 = 0.02;
const FEWEST_PATHS: usize = 512;
/// A scenario set with fewer training paths than this for each weight is too small.
const PATHS_PER_WEIGHT: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Change {
    Better,
    Level,
    ClearlyWorse,
}

/// The paths on which two policies are compared.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    draw: Draw,
    paths: usize,
}

impl Sample {
    pub fn new(scenario: &Scenario, seed: u64, number: usize) -> Self {
        let stopping = scenario.set().map_or(usize::MAX, |set| set.record.split.stopping.len());
        let paths = stopping.min(4 * paired_paths(&scenario.problem)).max(2);
        Self { draw: Purpose::Check.draw(seed, number), paths }
    }

    /// No more than a quarter of the `episodes` whose effect it is to show, or a short run would mostly be checks.
    pub fn beside(self, episodes: usize) -> Self {
        Self { paths: self.paths.min((episodes / 4).max(FEWEST_PATHS)), ..self }
    }
}

/// By how much `new` lowers the loss of `old` on the same paths, and the standard deviation of the old loss.
pub(super) fn gain(rollout: &Rollout, [old, new]: [Investor; 2], loss: Loss, sample: Sample) -> (Estimate, f64) {
    let Sample { draw, paths } = sample;
    let [old, new] = [old, new].map(|policy| rollout.ends(policy, draw, 0..paths).into_iter().map(|end| loss.at(end)));
    let spread = old.clone().collect::<Moments>().variance().value.sqrt();
    (old.zip(new).map(|(old, new)| old - new).collect::<Moments>().mean(), spread)
}

/// How `new` does beside `old` on the same paths.
pub(super) fn compare(rollout: &Rollout, policies: [Investor; 2], loss: Loss, sample: Sample) -> Change {
    let (gain, spread) = gain(rollout, policies, loss, sample);
    if !gain.is_finite() || -gain.value > (CLEARLY_WORSE * spread).max(4.0 * gain.standard_error) {
        Change::ClearlyWorse
    } else if gain.value > WORTHWHILE * spread {
        Change::Better
    } else {
        Change::Level
    }
}

/// What is doubtful about a scenario set, for a network of so many `weights`.
pub(super) fn set_warnings(set: &Set, weights: usize) -> Vec<String> {
    let (training, needed) = (set.record.split.training.len(), PATHS_PER_WEIGHT * weights);
    let too_small = (training < needed && !set.is_tree()).then(|| {
        format!(
            "the scenario set is too small for this policy: {training} training paths cannot settle {weights} weights, \
             so it may have learned their luck; give about {} paths in all, or pass a smaller --width",
            (needed * set.record.split.judging.end / training).next_multiple_of(100)
        )
    });
    set.opened().warnings.iter().cloned().chain(too_small).collect()
}

/// A warning, unless the policy beats the best glide path.
fn beside_baselines(rollout: &Rollout, policy: &NetworkPolicy, loss: Loss, seed: u64) -> Option<String> {
    let (mix, sample) = (best_fixed_mix(rollout, Paying::Level).ok()?, Sample::new(&rollout.scenario, seed, 0));
    let advice = "leave --iterations and --episodes to their defaults, or try another --seed or a smaller --depth";
    if compare(rollout, [(&mix).into(), policy.into()], loss, sample) == Change::ClearlyWorse {
        return Some(format!("the learned policy is clearly worse than a fixed mix, so do not use it; {advice}"));
    }
    let glide = best_glide_path(rollout, &mix).ok()?;
    let lead = gain(rollout, [(&glide).into(), policy.into()], loss, sample).0;
    let doubt = "the learned policy does not beat the best glide path, which `regime-alm evaluate` shows; there may be \
                 nothing to gain, or more --iterations or another --seed may find it";
    (lead.value <= 0.0).then(|| doubt.to_owned())
}

/// What is doubtful about a finished policy. `loss` is that of the last iteration, and `mean` is from the calibration.
pub(super) fn warnings(
    rollout: &Rollout,
    policy: &NetworkPolicy,
    loss: Loss,
    mean: Option<Estimate>,
    seed: u64,
) -> Vec<String> {
    let (scenario, problem) = (&rollout.scenario, rollout.scenario.problem);
    let (tolerance, mut warnings) = (tolerance(&problem), Vec::new());
    warnings.extend(beside_baselines(rollout, policy, loss, seed));
    match mean {
        Some(mean) if (mean.value - problem.target).abs() > tolerance + 2.0 * mean.standard_error => warnings.push(format!(
            "the policy's mean is {}, not the target {}; train for more --iterations, bring the target nearer or widen \
             the limits",
            mean.value as f32, problem.target
        )),
        Some(mean) if 2.0 * mean.standard_error > tolerance => warnings.push(format!(
            "the mean could be put on the target only to within {:.2e} (two standard errors); more --iterations, a \
             nearer target or tighter limits would narrow that",
            2.0 * mean.standard_error
        )),
        _ => {}
    }
    let rewards_gambling = !matches!(scenario.objective, Objective::Variance | Objective::Utility { .. });
    if rewards_gambling && rollout.limits.trade_in_debt() {
        warnings.push(format!(
            "without real limits the objective `{}` can reward ever more leverage, so this policy may be a gamble; set \
             [limits]",
            scenario.objective.kind()
        ));
    }
    warnings
}
