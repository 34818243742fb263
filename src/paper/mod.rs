//! The source paper as published. Numbers of theorems and equations are the paper's.

mod formula;
mod iteration;
mod learner;
mod moments;
mod path;
mod rule;
mod sample;
mod scope;

pub(crate) use formula::policy;
pub(crate) use learner::learner;
