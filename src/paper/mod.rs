//! The source paper as published. Numbers of theorems and equations are the paper's.

mod formula;
mod iteration;
mod moments;
mod rule;
mod scope;

pub(crate) use formula::policy;

use crate::error::{Error, Result};
use crate::train::{Learner, Task};

/// `train --algorithm published`.
pub(crate) fn learner(_task: &Task) -> Result<Box<dyn Learner>> {
    Err(Error::failed("not built yet"))
}
