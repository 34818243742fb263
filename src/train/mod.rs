//! Learning a policy from episodes. Nothing here reads the exact solution.

pub(crate) mod affine;
mod learner;
pub(crate) mod network;
pub(crate) mod root;
mod settings;

pub(crate) use learner::{Learner, Metrics, Task, read_state};
pub use settings::{Algorithm, Engine, Model, Settings};

use crate::error::Result;
use crate::policy::StoredPolicy;

/// Our own learner for the task: a network where the scenario needs one, and else the affine one.
pub(crate) fn learner(task: &Task) -> Result<Box<dyn Learner>> {
    task.settings.check()?;
    if task.needs_network() { network::learner(task) } else { affine::learner(task) }
}

/// Trains to the end, writing nothing.
pub(crate) fn learn(task: &Task) -> Result<StoredPolicy> {
    finish(learner(task)?)
}

pub(crate) fn finish(mut learner: Box<dyn Learner>) -> Result<StoredPolicy> {
    while !learner.is_finished() {
        learner.iterate()?;
    }
    Ok(learner.policy())
}
