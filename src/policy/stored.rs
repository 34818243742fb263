//! A policy as a run keeps it.

use serde::{Deserialize, Serialize};

use super::{AffinePolicy, Clipped, NetworkPolicy, Policy, State};
use crate::scenario::{Mandate, Scenario};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StoredPolicy {
    Affine(AffinePolicy),
    Clipped(Clipped<AffinePolicy>),
    Network(Box<NetworkPolicy>),
}

impl StoredPolicy {
    /// `policy`, clipped to the mandate unless that is free.
    pub fn within(policy: AffinePolicy, mandate: &Mandate) -> Self {
        if mandate.is_free() { Self::Affine(policy) } else { Self::Clipped(Clipped::new(policy, mandate)) }
    }

    pub fn multiplier(&self) -> f64 {
        match self {
            Self::Affine(policy) => policy.multiplier,
            Self::Clipped(clipped) => clipped.policy.multiplier,
            Self::Network(policy) => policy.guide.affine.multiplier,
        }
    }

    /// The table of a policy that is affine everywhere, and so can be judged exactly.
    pub fn affine(&self) -> Option<&AffinePolicy> {
        match self {
            Self::Affine(policy) => Some(policy),
            _ => None,
        }
    }

    /// Whether a policy read from a file is whole, finite and made for this scenario.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        match self {
            Self::Affine(policy) => policy.fits(scenario),
            Self::Clipped(Clipped { policy, limits }) => policy.fits(scenario) && limits.fits(scenario.assets().len()),
            Self::Network(policy) => policy.fits(scenario),
        }
    }
}

impl Policy for StoredPolicy {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        match self {
            Self::Affine(policy) => policy.hold(state, holdings),
            Self::Clipped(policy) => policy.hold(state, holdings),
            Self::Network(policy) => policy.hold(state, holdings),
        }
    }
}
