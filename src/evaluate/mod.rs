//! How a policy fares: exactly where that is possible, and by simulation elsewhere.

mod summary;

pub use summary::{Method, Summary};
pub(crate) use summary::{solve, summarise};
