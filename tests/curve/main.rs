//! A market with a yield curve, and advice on a schedule of benefits, through the binary.

mod advice;
#[path = "../common/mod.rs"]
mod common;
mod files;
#[path = "../history/market.rs"]
#[allow(dead_code, reason = "the tests of history use the rest")]
mod market;
mod plan;
mod refusals;
