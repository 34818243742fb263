//! Results as tables, CSV, charts and pages.

pub(crate) mod csv;
pub(crate) mod table;
