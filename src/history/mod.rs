//! Real prices: reading them, fitting regimes to them and backtesting on them.
