//! The burn side: devices, approximators, the critic and the actor.

mod adam;
mod backend;
pub(crate) mod weights;

pub(crate) use adam::Adam;
pub use backend::Backend;
pub(crate) use backend::{Compute, values};
