#![doc = include_str!("../docs/library.md")]
#![warn(missing_docs)]

#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;
mod error;
mod estimate;
mod evaluate;
mod exact;
mod files;
mod filter;
mod fund;
mod history;
mod kernel;
mod market;
mod model;
mod paper;
mod policy;
mod prices;
mod report;
mod run;
mod scenario;
mod solution;
mod table;
mod train;

/// The version of burn that approximators are written in.
pub use burn;
pub use error::{Error, Result};
pub use evaluate::{Method, Summary};
pub use filter::Signal;
pub use model::{Approximator, Backend};
pub use paper::PolicyIteration;
pub use policy::{Policy, State};
pub use scenario::Scenario;
pub use solution::Solution;
pub use train::{Algorithm, Engine, Model, Settings};
