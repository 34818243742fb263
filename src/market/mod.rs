//! The sources of paths: a scenario's regimes, or real history. The market ignores the fund's trades, so nothing here
//! knows of a policy.

mod block;
pub(crate) mod environment;
mod history;
mod noise;
pub(crate) mod random;
mod simulator;
mod sources;
pub(crate) mod stepper;
mod streams;

pub(crate) use block::{Block, Draw, PathSource, PathStream};
pub(crate) use history::History;
pub(crate) use noise::SkewedT;
pub(crate) use simulator::{Episode, Episodes, stream};
pub(crate) use sources::{Misjudged, Sampled};
