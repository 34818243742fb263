//! The source paper as published.

use crate::error::{Error, Result};
use crate::filter::Signal;
use crate::policy::AffinePolicy;
use crate::scenario::Scenario;
use crate::train::{Learner, Task};

/// `train --algorithm published`.
pub(crate) fn learner(_task: &Task) -> Result<Box<dyn Learner>> {
    Err(Error::failed("not built yet"))
}

/// The published formula, with the multiplier that meets the target in the market with noise.
pub(crate) fn policy(_scenario: &Scenario, _signal: Signal) -> Result<AffinePolicy> {
    Err(Error::failed("not built yet"))
}
