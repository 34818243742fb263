//! The mean and variance of terminal surplus, beside the optimum's.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::exact::Judge;
use crate::filter::Signal;
use crate::policy::StoredPolicy;
use crate::scenario::Scenario;

/// How a mean and a variance were found.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// By backward recursion, with no sampling error.
    Exact,
    /// From simulated paths.
    Simulated,
}

/// Terminal surplus under a policy's mean action.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The surplus that the policy steers toward, so that its mean meets the target.
    pub multiplier: f64,
    /// The mean of terminal surplus.
    pub mean: f64,
    /// The variance of terminal surplus.
    pub variance: f64,
    /// How the mean and variance were found.
    pub method: Method,
    /// The standard error of a simulated mean.
    pub mean_standard_error: Option<f64>,
    /// The standard error of a simulated variance.
    pub variance_standard_error: Option<f64>,
    /// The least variance at the scenario's target, where it is known.
    pub optimal_variance: Option<f64>,
    /// The variance over the least variance at the policy's own mean, where that is known.
    pub variance_ratio: Option<f64>,
}

/// Judges `policy` in `scenario`. Where that takes simulation, `paths` overrides the default count.
pub(crate) fn summarise(
    scenario: &Scenario,
    signal: Signal,
    policy: &StoredPolicy,
    _paths: Option<usize>,
) -> Result<Summary> {
    let (judge, policy) = Judge::new(scenario, signal).zip(policy.affine()).ok_or(Error::failed("not built yet"))?;
    let point = judge.frontier(policy).at_multiplier(policy.multiplier);
    let optimum = judge.optimum()?.map(|optimum| optimum.frontier);
    let least = |mean| optimum.map(|frontier| frontier.at_mean(mean).map(|best| best.variance)).transpose();
    Ok(Summary {
        multiplier: point.multiplier,
        mean: point.mean,
        variance: point.variance,
        method: Method::Exact,
        mean_standard_error: None,
        variance_standard_error: None,
        optimal_variance: least(scenario.problem.target)?,
        variance_ratio: least(point.mean)?.map(|least| point.variance / least),
    })
}

/// The optimum, or where it is unknown a good approximation, with its mean on the target.
pub(crate) fn solve(scenario: &Scenario, signal: Signal) -> Result<StoredPolicy> {
    let optimum = Judge::new(scenario, signal).map(|judge| judge.optimum()).transpose()?.flatten();
    Ok(StoredPolicy::Affine(optimum.ok_or(Error::failed("not built yet"))?.policy))
}
