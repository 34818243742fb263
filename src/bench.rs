//! What the benchmarks need from inside. This is no part of the library's interface.

use crate::kernel::{self, Batch, Environment};
use crate::{Scenario, Signal};

/// Draws the random numbers of one batch, as the fused CPU kernel does, and nothing else.
pub fn draw_random_numbers(scenario: &Scenario, episodes: usize) {
    let environment = Environment::new(&scenario.market, Signal::Observed, None);
    kernel::draw_only(&environment, Batch::new(0, 0, episodes), scenario.steps());
}
