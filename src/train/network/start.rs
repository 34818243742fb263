//! The policy that training starts from, fitted to a few pilot paths.

use super::forecast::Forecast;
use super::multiplier::{Found, Response, stance};
use super::paths::Sampler;
use super::reach;
use crate::error::{Error, Result};
use crate::policy::network::{Guide, Perceptron, Scale};
use crate::policy::{AffinePolicy, Limits, NetworkPolicy, State};
use crate::train::{Algorithm, Settings, Task, affine, finish};

/// The half-widths of the no-trade band that are tried, as shares of the usual holding.
const BANDS: [f64; 5] = [0.01, 0.04, 0.12, 0.3, 0.7];
/// The scale of the correction where limits never bind and trading is free, as a share of the usual holding. The
/// guide is then all but optimal, and a larger one would mostly fit the noise of a few extreme paths.
const LEAST_CORRECTION: f64 = 0.02;
/// Past this stance the guide sits on its limits nearly everywhere, which leaves no gradient to learn from.
const BOLDEST_START: f64 = 3.0;

pub(super) struct Start {
    /// Its network is a placeholder that corrects nothing.
    pub policy: NetworkPolicy,
    pub stance: f64,
    /// Of the mean in the stance.
    pub slope: f64,
}

impl Start {
    pub fn fit(sampler: &Sampler) -> Result<Self> {
        let (scenario, forecast) = (sampler.scenario(), Forecast::sample(sampler));
        let (assets, has_costs) = (scenario.assets().len(), scenario.mandate.has_costs());
        let bands = if has_costs { assets } else { 0 };
        let inputs = NetworkPolicy::feature_count(scenario.market.regimes.len(), assets, has_costs);
        let affine = learn_unconstrained(&sampler.task)?;
        let mut stance = stance(&scenario.problem, affine.multiplier).clamp(-BOLDEST_START, BOLDEST_START);
        let mut policy = NetworkPolicy {
            guide: Guide::new(affine, Limits::of(&scenario.mandate), forecast.second_moments.clone()),
            units: vec![scenario.problem.money_unit(); scenario.steps()],
            inputs: vec![Scale::default(); inputs],
            perceptron: Perceptron::silent(vec![inputs, assets + bands]),
            corrections: vec![Scale::default(); assets],
            bands: vec![Scale::default(); bands],
        };

        let mut miss = 0.0;
        // The band moves the mean and the stance moves the best band, so they are fitted in turn.
        for _ in 0..if has_costs { 2 } else { 1 } {
            if has_costs {
                let usual = measure(sampler, &mut policy).holdings;
                choose_bands(sampler, &mut policy, &usual);
            }
            let mut response = Response { sampler, policy: &mut policy };
            let (slope, _) = response.slope(stance);
            Found { stance, miss, .. } = response.search(stance, slope, sampler.pilot());
        }

        // Only a target near the edge of what the mandate allows is worth a closer look.
        let (direction, rival) = (1f64.copysign(if miss == 0.0 { stance } else { -miss }), policy.clone());
        let mut response = Response { sampler, policy: &mut policy };
        let bolder = response.at(stance + direction, sampler.pilot());
        if direction * bolder.miss() < 4.0 * bolder.standard_error() {
            reach::check(sampler, &forecast, &rival, direction)?;
        }
        let stance = stance.clamp(-BOLDEST_START, BOLDEST_START);
        let (slope, _) = response.slope(stance);
        scale_network(sampler, &mut policy);
        if !(policy.fits(scenario) && slope.is_finite()) {
            return Err(Error::failed(
                "training diverged at the start: wealth overflowed on the first paths; check the scenario's means \
                 and volatilities, which are decimals, or tighten the limits",
            ));
        }
        Ok(Self { policy, stance, slope })
    }
}

/// The flags that size the network and its training do not apply to this quick first stage.
fn learn_unconstrained(task: &Task) -> Result<AffinePolicy> {
    let settings = Settings {
        algorithm: Algorithm::Default,
        episodes: None,
        iterations: None,
        depth: None,
        width: None,
        ..task.settings.clone()
    };
    let task = Task { scenario: task.scenario.unconstrained(), settings, history: task.history.clone() };
    Ok(finish(affine::learner(&task)?)?.affine().expect("the affine learner's policy is affine").clone())
}

/// What is usual on the pilot's paths.
struct Usual {
    /// The size of each asset's holding, in the policy's units.
    holdings: Vec<f64>,
    /// The share of decisions in which a limit holds the guide back.
    bound: f64,
}

/// Sets the policy's unit at each step to the mean size of its wealth and holdings there.
fn measure(sampler: &Sampler, policy: &mut NetworkPolicy) -> Usual {
    let scenario = sampler.scenario();
    let (assets, steps, paths) = (scenario.assets().len(), scenario.steps(), sampler.pilot().count() as f64);
    let sums = sampler.sums(sampler.pilot(), steps * (assets + 2), |path, sums| {
        let (mut aim, mut allowed) = (vec![0.0; assets], vec![0.0; assets]);
        sampler.follow(policy, path, |state, _| {
            policy.guide.aim(state, &mut aim);
            allowed.clone_from(&aim);
            policy.guide.limits.project(state.wealth, &mut allowed);
            let values = [f64::from(allowed != aim), state.wealth].into_iter().chain(allowed.iter().copied());
            sums[state.step * (assets + 2)..]
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value.abs() / paths);
        });
    });
    let rows = || sums.chunks(assets + 2);
    let least = 1e-3 * scenario.problem.money_unit();
    policy.units = rows().map(|row| row[1..].iter().sum::<f64>().max(least)).collect();
    let own =
        |asset: usize| rows().zip(&policy.units).map(|(row, unit)| row[2 + asset] / unit).sum::<f64>() / steps as f64;
    let typical = ((0..assets).map(own).sum::<f64>() / assets as f64).max(0.01);
    Usual {
        holdings: (0..assets).map(|asset| (own(asset) + typical) / 2.0).collect(),
        bound: rows().map(|row| row[0]).sum::<f64>() / steps as f64,
    }
}

/// Picks the best of some constant bands. Among assets, a band goes with the cube root of the cost.
fn choose_bands(sampler: &Sampler, policy: &mut NetworkPolicy, usual: &[f64]) {
    let scenario = sampler.scenario();
    let (costs, lead) = (&scenario.mandate.costs, policy.guide.affine.multiplier - scenario.problem.target);
    let dearest = costs.iter().copied().fold(0.0, f64::max);
    let tried = BANDS.map(|share| {
        let half_widths = costs.iter().zip(usual).map(|(cost, usual)| share * usual * (cost / dearest).cbrt());
        policy.bands = half_widths.map(|offset| Scale { offset, gain: 2.0 * offset }).collect();
        (sampler.outcomes(policy, sampler.pilot()).lagrangian(lead), policy.bands.clone())
    });
    policy.bands = tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("some bands are tried").1;
}

/// Standardises the inputs, and sizes the correction by how much the mandate matters.
fn scale_network(sampler: &Sampler, policy: &mut NetworkPolicy) {
    let usual = measure(sampler, policy);
    let correction = |(asset, holding): (usize, &f64)| {
        let band = policy.bands.get(asset).map_or(0.0, |band| band.offset);
        let share = (2.0 * (usual.bound + band / holding)).clamp(LEAST_CORRECTION, 1.0);
        Scale { offset: 0.0, gain: holding * share }
    };
    policy.corrections = usual.holdings.iter().enumerate().map(correction).collect();

    let samples = (sampler.pilot().count() * policy.units.len()) as f64;
    let moments = sampler.sums(sampler.pilot(), 2 * policy.inputs.len(), |path, sums| {
        let mut aim = vec![0.0; usual.holdings.len()];
        sampler.follow(policy, path, |state: &State, _| {
            policy.guide.aim(state, &mut aim);
            policy.features(state, &aim, |place, value| {
                sums[2 * place] += value / samples;
                sums[2 * place + 1] += value * value / samples;
            });
        });
    });
    let standardise = |moments: &[f64]| {
        let (mean, deviation) = (moments[0], (moments[1] - moments[0] * moments[0]).abs().sqrt());
        let gain = deviation.max(0.02).recip();
        Scale { offset: -mean * gain, gain }
    };
    policy.inputs = moments.chunks(2).map(standardise).collect();
    if sampler.task.settings.signal.is_blind() {
        policy.inputs[1..=sampler.scenario().market.regimes.len()].fill(Scale::default());
    }
}
