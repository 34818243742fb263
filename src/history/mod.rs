//! Real prices: reading them, joining them, fitting regimes to them and walking forward through them.

mod audit;
mod frequency;
mod join;
mod prices;
mod table;

use std::path::Path;

pub(crate) use audit::audit;
pub(crate) use frequency::Frequency;
pub(crate) use join::{Period, Returns, join};
pub(crate) use prices::{Prices, Roles, check_flags};
pub(crate) use table::{Kind, ReadOptions, Series, Table, read_tables};

use crate::error::Result;

/// Every series of a price file, with each guess left to the reader.
pub(crate) fn read_series(path: &Path) -> Result<Vec<Series>> {
    Ok(read_tables(path, &ReadOptions::default())?.into_iter().flat_map(|table| table.series).collect())
}
