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

use std::path::Path;

pub(crate) use audit::audit;
pub(crate) use fit::{Assumed, Fit, FitOptions, fit};
pub(crate) use frequency::Frequency;
pub(crate) use join::{Period, Returns, join};
pub(crate) use prices::{Prices, Roles, check_flags};
pub(crate) use states::{MAX_AMOUNT, read_states};
pub(crate) use table::{ReadOptions, Series, Table, read_tables, same_name};

use crate::error::Result;

/// Every series of a price file, with each guess left to the reader.
pub(crate) fn read_series(path: &Path) -> Result<Vec<Series>> {
    Ok(read_tables(path, &ReadOptions::default())?.into_iter().flat_map(|table| table.series).collect())
}
