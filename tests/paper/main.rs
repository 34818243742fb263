//! The paper as published, through the binary.

#[path = "../common/mod.rs"]
mod common;
mod empirical;
mod learner;
mod simulation;
