//! Whether a series holds prices, returns or rates.

use serde::Serialize;

use super::series::Series;

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// A price or the level of an index.
    Price,
    /// The simple return of the period that ends on the date: 0.01 is 1 %.
    Return,
    ReturnPercent,
    /// A yearly interest rate: 0.05 is 5 %.
    Rate,
    RatePercent,
}

impl Kind {
    pub fn is_rate(self) -> bool {
        matches!(self, Self::Rate | Self::RatePercent)
    }

    /// What turns a return or a rate of this kind into a decimal.
    pub fn unit(self) -> f64 {
        if matches!(self, Self::ReturnPercent | Self::RatePercent) { 0.01 } else { 1.0 }
    }
}

/// What the headings and the cells say about a series, apart from its numbers.
#[derive(Clone, Copy, Default)]
pub(super) struct Hints {
    pub close: bool,
    pub percent: bool,
    pub rate: bool,
    pub returns: bool,
}

/// No yearly rate in percent is expected beyond this.
const HIGHEST_RATE: f64 = 60.0;
/// Returns with a yearly volatility above this, which would be 200 % as a decimal, are in percent.
const HIGHEST_VOLATILITY: f64 = 2.0;

/// The kind of each series of one table. A calm series beside returns, such as that of cash, is a return too.
pub(super) fn guess(series: &[Series], hints: &[Hints]) -> Vec<Kind> {
    let largest = |series: &Series| series.values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let is_return = |(series, hints): (&Series, &Hints)| {
        let flips = series.values.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count();
        let is_small = series.values.iter().any(|&value| value <= 0.0) || hints.percent || largest(series) < 0.5;
        !hints.close && (hints.returns && is_small || !hints.rate && flips > 1 && flips * 6 > series.values.len())
    };
    let returns: Vec<bool> = series.iter().zip(hints).map(is_return).collect();
    let in_percent = |(series, hints): (&Series, &Hints)| {
        let square = series.values.iter().map(|value| value * value).sum::<f64>() / series.values.len() as f64;
        let volatility = (square * 365.0 / series.spacing().max(1.4)).sqrt();
        hints.percent || volatility > HIGHEST_VOLATILITY || series.values.iter().any(|&value| value < -1.0)
    };
    let all = || series.iter().zip(hints).zip(&returns);
    let count = returns.iter().filter(|&&is_return| is_return).count();
    let percents = all().filter(|&(pair, &is_return)| is_return && in_percent(pair)).count();
    let common = if percents * 2 >= count { Kind::ReturnPercent } else { Kind::Return };
    let kind = |((series, hints), &is_return): ((&Series, &Hints), &bool)| {
        let could_be_rate = !hints.close && largest(series) <= HIGHEST_RATE;
        let yearly = largest(series) * common.unit() * 365.0 / series.spacing().max(1.4);
        if is_return {
            if in_percent((series, hints)) { Kind::ReturnPercent } else { common }
        } else if could_be_rate && !hints.rate && count * 2 >= returns.len() && yearly < 0.3 {
            common
        } else if hints.percent || could_be_rate && (hints.rate || series.values.iter().any(|&value| value <= 0.0)) {
            Kind::RatePercent
        } else {
            Kind::Price
        }
    };
    all().map(kind).collect()
}

impl Series {
    /// Whether a series taken for a price moves too much for a cash account, at the size of an interest rate.
    pub fn could_be_rate(&self) -> bool {
        let falls = self.values.windows(2).any(|pair| pair[1] < 0.98 * pair[0]);
        let is_flat = self.values.windows(2).all(|pair| pair[1] == pair[0]);
        !self.kind_is_stated && (falls || is_flat) && self.values.iter().all(|value| value.abs() <= HIGHEST_RATE)
    }
}
