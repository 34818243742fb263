//! Walking forward through real prices.

pub(crate) mod backtest;
