//! Made-up price files from a known market.

use chrono::{Datelike, Days, Months, NaiveDate};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// One step's mean and standard deviation of each series, and the correlation of every pair.
pub struct Regime {
    pub laws: &'static [(f64, f64)],
    pub correlation: f64,
    pub stay: f64,
}

pub const MONTHLY: [Regime; 2] = [
    Regime { laws: &[(0.012, 0.025), (0.004, 0.015)], correlation: 0.3, stay: 0.95 },
    Regime { laws: &[(-0.005, 0.07), (0.006, 0.03)], correlation: 0.0, stay: 0.9 },
];

/// A row for each step. A regime that ends gives way to the next, and the last to the first.
pub fn returns(regimes: &[Regime], steps: usize, seed: u64) -> Vec<Vec<f64>> {
    let (mut random, mut now) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0);
    let step = |_| {
        let Regime { laws, correlation, stay } = regimes[now];
        let common = correlation.sqrt() * random.sample::<f64, _>(StandardNormal);
        let mut shock = || common + (1.0 - correlation).sqrt() * random.sample::<f64, _>(StandardNormal);
        let row = laws.iter().map(|(mean, deviation)| mean + deviation * shock()).collect();
        now = (now + usize::from(random.random::<f64>() > stay)) % regimes.len();
        row
    };
    (0..steps).map(step).collect()
}

/// From 1990-01-31.
pub fn month_ends() -> impl Iterator<Item = NaiveDate> {
    (0..).map(|month| NaiveDate::from_ymd_opt(1990, 2, 1).unwrap() + Months::new(month) - Days::new(1))
}

/// From 1990-01-01.
pub fn weekdays() -> impl Iterator<Item = NaiveDate> {
    NaiveDate::from_ymd_opt(1990, 1, 1).unwrap().iter_days().filter(|date| date.weekday().number_from_monday() < 6)
}

/// Prices from 100, with a column for each `(heading, place in a row of returns)`.
pub fn prices(dates: impl Iterator<Item = NaiveDate>, columns: &[(&str, usize)], returns: &[Vec<f64>]) -> String {
    let mut text = columns.iter().fold("Date".to_owned(), |text, (name, _)| format!("{text},{name}"));
    let mut levels = vec![100.0; returns[0].len()];
    for (date, row) in dates.zip(std::iter::once(&vec![0.0; levels.len()]).chain(returns)) {
        levels.iter_mut().zip(row).for_each(|(level, gain)| *level *= 1.0 + gain);
        text += &columns.iter().fold(format!("\n{date}"), |text, &(_, place)| format!("{text},{}", levels[place]));
    }
    text + "\n"
}

/// Monthly prices of `equity` alone.
pub fn equity(returns: &[Vec<f64>]) -> String {
    prices(month_ends(), &[("equity", 0)], returns)
}

/// The cells of a CSV without quotes, headings first.
pub fn cells(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_mentions(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}
