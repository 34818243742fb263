//! A pension's liability: a schedule of payments, discounted on a yield curve.
//!
//! Times are years from the valuation date, and rates are decimals. Only `read` touches files.

mod curve;
mod history;
mod quotes;
mod read;
mod schedule;
#[cfg(test)]
mod tests;
mod valuation;

pub(crate) use curve::Curve;
pub(crate) use quotes::{Compounding, QuoteKind};
pub(crate) use read::{CurveFile, CurveOptions, RateUnit, ScheduleFile, ScheduleOptions, Timing};
pub(crate) use schedule::Schedule;
pub(crate) use valuation::Valuation;
