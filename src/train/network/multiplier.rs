//! Finding the multiplier that puts the mean on the target.

use std::ops::Range;

use super::paths::{Outcomes, Purpose, Sampler};
use crate::policy::NetworkPolicy;
use crate::scenario::Problem;

/// The largest stance, at which the multiplier is 1,500 times the problem's size from the target.
pub(super) const BOLDEST: f64 = 8.0;
/// Past this stance, a mean that has stopped moving has reached its limit.
const LEVEL_FROM: f64 = 4.0;
/// About how far off a slope is, as a share of itself. Curvature adds about the length of the step taken along it.
const SLOPE_ERROR: f64 = 0.1;
/// The most steps of all paths together that one measurement of the mean takes.
const MOST_STEPS: f64 = 8e7;

/// How near the mean must come to the target.
pub(super) fn tolerance(problem: &Problem) -> f64 {
    let size = problem.wealth.max(problem.target.abs());
    0.005 * if size > 0.0 { size } else { problem.money_unit() }
}

/// The multiplier is `target + unit * sinh(stance)`. It grows without bound as the target nears the highest
/// reachable mean, and in the stance that takes only a few steps.
pub(super) fn multiplier(problem: &Problem, stance: f64) -> f64 {
    problem.target + problem.money_unit() * stance.sinh()
}

pub(super) fn stance(problem: &Problem, multiplier: f64) -> f64 {
    ((multiplier - problem.target) / problem.money_unit()).asinh().clamp(-BOLDEST, BOLDEST)
}

/// Fresh paths, enough to measure the mean of outcomes like these to a quarter of the tolerance.
pub(super) fn precise_paths(problem: &Problem, outcomes: &Outcomes) -> Range<u64> {
    let needed = outcomes.variance() / (tolerance(problem) / 4.0).powi(2);
    Purpose::Calibration.paths(0, needed.min(MOST_STEPS / problem.steps as f64).clamp(4096.0, 4e6) as usize)
}

/// Where a search for the target ended.
pub(super) struct Found {
    pub stance: f64,
    /// The mean less the target, at that stance.
    pub miss: f64,
    /// The last paths simulated, at that stance or near it.
    pub outcomes: Outcomes,
}

/// A policy's mean as a function of its stance.
pub(super) struct Response<'a> {
    pub sampler: &'a Sampler,
    pub policy: &'a mut NetworkPolicy,
}

impl Response<'_> {
    fn set(&mut self, stance: f64) {
        self.policy.guide.affine.multiplier = multiplier(&self.sampler.scenario().problem, stance);
    }

    pub fn at(&mut self, stance: f64, paths: Range<u64>) -> Outcomes {
        self.set(stance);
        self.sampler.outcomes(self.policy, paths)
    }

    /// The slope of the mean in the stance, kept above 0, and the pilot's outcomes nearby.
    pub fn slope(&mut self, stance: f64) -> (f64, Outcomes) {
        let [below, mut above] = [-0.1, 0.1].map(|change| self.at(stance + change, self.sampler.pilot()));
        self.set(stance);
        let slope = (above.miss() - below.miss()) / 0.2;
        above.merge(below);
        (slope.max(0.1 * tolerance(&self.sampler.scenario().problem)), above)
    }

    /// Puts the mean on the target over fresh paths. A search on a sixteenth of them leaves few passes over all.
    pub fn calibrate(&mut self, stance: f64) -> Found {
        let (slope, rough) = self.slope(stance);
        let paths = precise_paths(&self.sampler.scenario().problem, &rough);
        let few = paths.start..paths.start + (paths.end - paths.start) / 16;
        let tolerance = tolerance(&self.sampler.scenario().problem);
        let first = self.at(stance, few.clone());
        if first.miss().abs() <= tolerance + 2.5 * first.standard_error() {
            return self.search(stance, slope, paths);
        }
        let stance = self.search(stance, slope, few).stance;
        let (slope, _) = self.slope(stance);
        self.search(stance, slope, paths)
    }

    /// Moves the policy to the stance at which its mean over `paths` is on the target, or else as near as it comes.
    /// Secant steps start from `stance` and `slope`; once the target is bracketed they stay inside the bracket.
    pub fn search(&mut self, mut stance: f64, mut slope: f64, paths: Range<u64>) -> Found {
        let tolerance = tolerance(&self.sampler.scenario().problem);
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut outcomes = self.at(stance, paths.clone());
        let mut best = Found { stance, miss: outcomes.miss(), outcomes };
        for _ in 0..12 {
            let miss = outcomes.miss();
            *(if miss < 0.0 { &mut low } else { &mut high }) = stance;
            let newton = (stance - (miss / slope).clamp(-1.5, 1.5)).clamp(-BOLDEST, BOLDEST);
            // A short last step is not worth checking.
            if miss.abs() * (SLOPE_ERROR + (miss / slope).abs()) <= 0.3 * tolerance && (miss / slope).abs() <= 0.5 {
                best = Found { stance: newton, miss: 0.0, outcomes };
                break;
            }
            if miss.abs() <= tolerance / 5.0 || newton == stance || !miss.is_finite() {
                break;
            }
            let next = if low < newton && newton < high { newton } else { (low + high) / 2.0 };
            outcomes = self.at(next, paths.clone());
            slope = ((outcomes.miss() - miss) / (next - stance)).max(slope / 10.0);
            stance = next;
            if outcomes.miss().abs() < best.miss.abs() {
                best = Found { stance, miss: outcomes.miss(), outcomes };
            }
            let is_level = stance.abs() > LEVEL_FROM && (outcomes.miss() - miss).abs() < tolerance / 5.0;
            if is_level && (high - low).is_infinite() && outcomes.miss().abs() > tolerance {
                break;
            }
        }
        self.set(best.stance);
        best
    }
}
