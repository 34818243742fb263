//! From price files to advice, through the binary.

mod backtest;
#[path = "../common/mod.rs"]
mod common;
mod estimates;
mod fund;
#[path = "../history/market.rs"]
#[allow(dead_code, reason = "the tests of history use the rest")]
mod market;

use common::Sandbox;
use market::{MONTHLY, month_ends, prices};

/// A short horizon and little training, where a test asks nothing of the policy's quality.
const QUICK: &str = "--years 1 --episodes 128 --iterations 40";

/// With `p.csv`, which holds `equity` and `bonds`.
fn sandbox_with(returns: &[Vec<f64>]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(month_ends(), &[("equity", 0), ("bonds", 1)], returns));
    sandbox
}

fn twenty_years() -> Sandbox {
    sandbox_with(&market::returns(&MONTHLY, 240, 1))
}
