//! Episodes of returns: simulated from a scenario's regimes, or drawn from real history.

mod blocks;
mod noise;
mod simulator;

pub(crate) use blocks::History;
pub(crate) use noise::SkewedT;
pub(crate) use simulator::{Episode, Episodes, stream};
