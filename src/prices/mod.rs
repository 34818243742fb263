//! Real prices: reading them and joining them into returns.

mod audit;
mod frequency;
mod join;
mod pool;

pub(crate) use crate::table::{Kind, ReadOptions, Series, Table, read_tables};
pub(crate) use audit::audit;
pub(crate) use frequency::Frequency;
pub(crate) use join::{Period, Returns, join};
pub(crate) use pool::{Prices, Roles, check_flags};
