#![doc = include_str!("../docs/library.md")]
#![warn(missing_docs)]

mod advice;
mod backtest;
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;
mod control;
mod error;
mod estimate;
mod evaluate;
mod exact;
mod files;
mod filter;
pub mod jobs;
mod kernel;
mod lanes;
mod liability;
mod market;
mod model;
mod paper;
mod policy;
mod prices;
mod rates;
mod report;
mod rollout;
mod run;
mod scenario;
mod sets;
mod solution;
mod statistics;
mod table;
mod train;

/// The version of burn that approximators are written in.
pub use burn;
pub use control::{Control, Event};
pub use error::{Error, Result};
pub use evaluate::{Method, ObjectiveValue, Summary};
pub use filter::Signal;
pub use model::{Approximator, Backend};
pub use paper::PolicyIteration;
pub use policy::{Policy, State};
pub use scenario::{ObjectiveKind, Scenario};
pub use solution::Solution;
pub use table::Input;
pub use train::{Algorithm, Engine, Model, Settings};
