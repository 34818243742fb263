//! Made-up prices, curves, benefits and consumer prices, by month from 1990-01-31.

use crate::common::Sandbox;
use crate::market::{MONTHLY, Regime, equity, month_ends, prices, returns};

pub const MATURITIES: [f64; 5] = [0.25, 2.0, 5.0, 10.0, 30.0];
/// Little training over one year, where a test asks nothing of the policy's quality.
pub const QUICK: &str = "--years 1 --episodes 128 --iterations 40";
pub const PLAN: &str = "p.csv --benefits b.csv --curve c.csv";

/// Zero rates at each maturity, on each date. Level, slope and bend wander, by 0.87, 0.69 and 0.35 points a year.
pub fn zero_rates(months: usize) -> Vec<[f64; 5]> {
    const MOVES: [Regime; 1] =
        [Regime { laws: &[(0.0, 0.0025), (0.0, 0.002), (0.0, 0.001)], correlation: 0.0, stay: 1.0 }];
    let mut state = [0.0; 3];
    let curve = |moves: Vec<f64>| {
        state = std::array::from_fn(|factor| 0.99 * state[factor] + moves[factor]);
        let [level, slope, bend] = state;
        MATURITIES.map(|years| 0.05 + level + (slope - 0.01) * (-years / 3.0).exp() + bend * (-years / 12.0).exp())
    };
    returns(&MOVES, months + 1, 7).into_iter().map(curve).collect()
}

pub fn curves(rates: &[[f64; 5]]) -> String {
    let row = |(date, rates): (_, &[f64; 5])| {
        format!("{date},{}\n", rates.map(|rate| format!("{:.6}%", 100.0 * rate)).join(","))
    };
    "Zero rates\nDate,3M,2Y,5Y,10Y,30Y\n".to_owned() + &month_ends().zip(rates).map(row).collect::<String>()
}

/// Sixty years, from 60 down to 1.
pub fn benefits() -> String {
    (1..=60).fold("year,benefits\n".to_owned(), |text, year| format!("{text}{year},{}\n", 61 - year))
}

/// With `p.csv`, `c.csv`, `b.csv` and `cpi.csv`.
pub fn sandbox(months: usize) -> Sandbox {
    const INFLATION: [Regime; 1] = [Regime { laws: &[(0.003, 0.002)], correlation: 0.0, stay: 1.0 }];
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", equity(&returns(&MONTHLY, months, 1)));
    sandbox.write("c.csv", curves(&zero_rates(months)));
    sandbox.write("b.csv", benefits());
    sandbox.write("cpi.csv", prices(month_ends(), &[("CPI", 0)], &returns(&INFLATION, months, 3)));
    sandbox
}
