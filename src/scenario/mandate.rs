//! `[limits]` and `[costs]`: what the fund may hold, and what trading costs it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::check::{Checked, by_name, within};
use super::problem::Problem;

/// Weights are shares of wealth before costs. A limit that is not set is infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mandate {
    pub min_weight: Vec<f64>,
    pub max_weight: Vec<f64>,
    /// The most by which the risky weights may sum above 1.
    pub max_borrowing: f64,
    /// The most that the risky weights may sum to in absolute value.
    pub max_leverage: f64,
    /// Paid from cash on each unit of money traded, for each asset.
    pub costs: Vec<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct LimitsTable {
    min_weight: BTreeMap<String, f64>,
    max_weight: BTreeMap<String, f64>,
    max_borrowing: Option<f64>,
    max_leverage: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct CostsTable {
    proportional: BTreeMap<String, f64>,
}

impl Mandate {
    pub fn free(assets: usize) -> Self {
        Self {
            min_weight: vec![f64::NEG_INFINITY; assets],
            max_weight: vec![f64::INFINITY; assets],
            max_borrowing: f64::INFINITY,
            max_leverage: f64::INFINITY,
            costs: vec![0.0; assets],
        }
    }

    /// Without limits and costs the value is quadratic and the optimum is affine.
    pub fn is_free(&self) -> bool {
        *self == Self::free(self.costs.len())
    }

    pub fn has_costs(&self) -> bool {
        self.costs.iter().any(|&cost| cost > 0.0)
    }

    pub(super) fn check(limits: LimitsTable, costs: CostsTable, assets: &[String], problem: &Problem) -> Checked<Self> {
        let list = |place: &str, table, absent: f64, range: std::ops::RangeInclusive<f64>, advice| {
            let value = |(value, name): (Option<f64>, &String)| {
                value.map_or(Ok(absent), |value| within(&format!("{place}.{name}"), value, range.clone(), advice))
            };
            by_name(place, table, assets)?.into_iter().zip(assets).map(value).collect::<Checked<Vec<f64>>>()
        };
        let (weight, open) = ("give a share of wealth: 0.6 is 60 %", f64::INFINITY);
        let cap = |place, value: Option<f64>| {
            within(place, value.unwrap_or(open), 0.0..=open, "give a share of wealth of 0 or more")
        };
        let mandate = Self {
            min_weight: list("limits.min_weight", &limits.min_weight, -open, -open..=f64::MAX, weight)?,
            max_weight: list("limits.max_weight", &limits.max_weight, open, f64::MIN..=open, weight)?,
            max_borrowing: cap("limits.max_borrowing", limits.max_borrowing)?,
            max_leverage: cap("limits.max_leverage", limits.max_leverage)?,
            costs: list("costs.proportional", &costs.proportional, 0.0, 0.0..=0.5, "give 0 to 0.5: 0.002 is 0.2 %")?,
        };
        let bounds = || mandate.min_weight.iter().zip(&mandate.max_weight);
        if let Some(asset) = bounds().position(|(least, most)| least > most) {
            let name = &assets[asset];
            return Err(format!("limits.min_weight.{name} is above limits.max_weight.{name}; swap or widen them"));
        }
        let smallest: Vec<f64> = bounds().map(|(&least, &most)| 0f64.clamp(least, most)).collect();
        let forced_sale = (smallest.iter().sum::<f64>() - 1.0 - mandate.max_borrowing).max(0.0);
        if mandate.min_weight.iter().sum::<f64>() > 1.0 + mandate.max_borrowing + 1e-12 {
            return Err("limits.min_weight needs more than limits.max_borrowing allows; lower the minimums".into());
        }
        if smallest.iter().map(|weight| weight.abs()).sum::<f64>() + forced_sale > mandate.max_leverage + 1e-12 {
            return Err("the weight limits need more than limits.max_leverage allows; widen one of them".into());
        }
        if problem.wealth == 0.0 && !mandate.is_free() {
            return Err(
                "problem.wealth is 0, but limits and costs work on shares of wealth; give a positive amount".into()
            );
        }
        Ok(mandate)
    }
}
