//! Results as tables, CSV, charts and pages.

pub(crate) mod chart;
pub(crate) mod csv;
pub(crate) mod format;
pub(crate) mod page;
pub(crate) mod table;
