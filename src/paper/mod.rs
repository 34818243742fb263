//! The source paper as published. Numbers of theorems and equations are the paper's.

pub(crate) mod empirical;
mod formula;
mod iteration;
mod learner;
mod moments;
mod path;
mod rule;
mod sample;
mod scope;
pub(crate) mod simulation;
mod study;

pub(crate) use formula::{policy, value};
pub use iteration::PolicyIteration;
pub(crate) use learner::learner;
pub(crate) use sample::Performance;
pub(crate) use study::{Plan, Progress};
