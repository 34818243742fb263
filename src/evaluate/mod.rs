//! How a policy fares: exactly where that is possible, and by simulation elsewhere.

mod baselines;
mod fixed_mix;
mod frontier;
mod holdings;
mod path;
#[cfg(test)]
mod properties;
mod risk;
mod solve;
mod statistics;
mod summary;
mod trial;

pub(crate) use baselines::{Baselines, Mix};
pub(crate) use fixed_mix::FixedMix;
pub(crate) use frontier::{RiskCurve, retarget, spread_targets};
pub(crate) use holdings::{HoldingsMap, MapRows};
pub(crate) use path::PathMeasures;
pub(crate) use risk::{Assessment, Percentiles, Risk, Snapshots, assess};
pub(crate) use solve::solve;
pub(crate) use statistics::Estimate;
pub use summary::{Method, Summary};
pub(crate) use summary::{Terminal, summarise, summarise_by};
pub(crate) use trial::Trial;
