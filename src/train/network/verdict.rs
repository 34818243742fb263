//! Comparisons on fresh paths, which tell whether training gains, has stalled or has gone wrong.

use super::Purpose;
use super::baselines::best_mix;
use super::calibration::{paired_paths, tolerance};
use crate::market::Draw;
use crate::policy::{GlidePath, NetworkPolicy};
use crate::rollout::{Investor, Loss, Rollout};
use crate::scenario::Objective;
use crate::statistics::{Estimate, Moments};

/// Changes in the mean loss, in standard deviations of the loss over paths.
const WORTHWHILE: f64 = 4e-4;
const CLEARLY_WORSE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Change {
    Better,
    Level,
    ClearlyWorse,
}

/// How `new` does beside `old` on the same paths.
pub(super) fn compare(rollout: &Rollout, [old, new]: [Investor; 2], loss: Loss, draw: Draw) -> Change {
    let paths = 4 * paired_paths(&rollout.scenario.problem);
    let [old, new] =
        [old, new].map(|policy| rollout.ends(policy, draw, 0..paths).into_iter().map(|end| loss.at(end).0));
    let spread = old.clone().collect::<Moments>().variance().value.sqrt();
    let gain = old.zip(new).map(|(old, new)| old - new).collect::<Moments>().mean();
    if !gain.is_finite() || -gain.value > (CLEARLY_WORSE * spread).max(4.0 * gain.standard_error) {
        Change::ClearlyWorse
    } else if gain.value > WORTHWHILE * spread {
        Change::Better
    } else {
        Change::Level
    }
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
    let mix = best_mix(rollout).ok().map(|weights| GlidePath::fixed(weights, scenario));
    let draw = Purpose::Check.draw(seed, 0);
    if mix.is_some_and(|mix| compare(rollout, [(&mix).into(), policy.into()], loss, draw) == Change::ClearlyWorse) {
        let advice = "leave --iterations and --episodes to their defaults, or try another --seed or a smaller --depth";
        warnings.push(format!("the learned policy is clearly worse than a fixed mix, so do not use it; {advice}"));
    }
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
