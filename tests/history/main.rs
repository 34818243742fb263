//! From price files to a decision, through the binary.

mod allocate;
mod backtest;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod fit;
mod join;
mod library;
mod market;
mod real_data;
