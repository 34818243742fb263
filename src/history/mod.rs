//! Real prices: reading them, joining them, fitting regimes to them and walking forward through them.

mod audit;
pub(crate) mod backtest;
mod chain;
mod fit;
mod frequency;
mod join;
mod prices;
mod replay;
mod states;
mod table;

pub(crate) use audit::audit;
pub(crate) use fit::{Assumed, Fit, FitOptions, fit};
pub(crate) use frequency::Frequency;
pub(crate) use join::{Period, Returns, join};
pub(crate) use prices::{Prices, Roles, check_flags};
pub(crate) use states::{MAX_AMOUNT, read_states};
pub(crate) use table::{Kind, ReadOptions, Series, Table, read_tables, same_name};
