//! How a policy fares: exactly where that is possible, and by simulation elsewhere.

mod fixed_mix;
mod path;
mod solve;
mod statistics;
mod summary;
mod trial;

pub(crate) use fixed_mix::FixedMix;
pub(crate) use path::PathMeasures;
pub(crate) use solve::solve;
pub(crate) use summary::summarise;
pub use summary::{Method, Summary};
