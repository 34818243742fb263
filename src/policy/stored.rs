//! A policy as a run keeps it.

use serde::{Deserialize, Serialize};

use super::{AffinePolicy, Policy, State};
use crate::scenario::Scenario;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StoredPolicy {
    Affine(AffinePolicy),
}

impl StoredPolicy {
    pub fn multiplier(&self) -> f64 {
        match self {
            Self::Affine(policy) => policy.multiplier,
        }
    }

    pub fn affine(&self) -> Option<&AffinePolicy> {
        match self {
            Self::Affine(policy) => Some(policy),
        }
    }

    /// Whether a policy read from a file is whole, finite and made for this scenario.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        match self {
            Self::Affine(policy) => policy.fits(scenario),
        }
    }
}

impl Policy for StoredPolicy {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        match self {
            Self::Affine(policy) => policy.hold(state, holdings),
        }
    }
}
