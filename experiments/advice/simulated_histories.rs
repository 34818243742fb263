//! Advises on made-up histories of known markets, and judges each policy in the true one. See docs/advice.md.
//!
//!     cargo run --release --example simulated_histories -- --histories 100

use clap::Parser;
use rayon::prelude::*;
use regime_alm::bench::{Study, Verdict};
use regime_alm::{Result, Scenario};

const PENSION: &str = include_str!("../pension.toml");

/// The name, the market, the years of each history, and whether the long-run means are given.
const CASES: [(&str, &str, usize, bool); 9] = [
    ("pension", PENSION, 30, true),
    ("no-regimes", include_str!("no-regimes.toml"), 30, true),
    ("covariance-alone", include_str!("covariance.toml"), 30, true),
    ("ten-years", PENSION, 10, true),
    ("ten-years-no-regimes", include_str!("no-regimes.toml"), 10, true),
    ("means-not-given", PENSION, 30, false),
    ("rebound", include_str!("rebound.toml"), 30, true),
    ("nothing-to-hedge", include_str!("nothing-to-hedge.toml"), 30, true),
    ("eight-assets", "", 30, true),
];

#[derive(Parser)]
struct Flags {
    /// The cases to run [default: all].
    #[arg(value_parser = CASES.map(|case| case.0))]
    cases: Vec<String>,
    /// Histories of each market.
    #[arg(long, default_value_t = 100)]
    histories: u64,
    /// The seed of the first. The method was chosen on seeds below the default.
    #[arg(long, default_value_t = 1000)]
    first: u64,
    /// The iterations of each training [default: as in `advise`].
    #[arg(long)]
    iterations: Option<usize>,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The mean of a `figure` over that of the loss without regimes, with its standard error by the delta method.
fn ratio(verdicts: &[Verdict], figure: fn(&Verdict) -> f64) -> String {
    let base = mean(verdicts.iter().map(|verdict| verdict.losses[1]));
    let ratio = mean(verdicts.iter().map(figure)) / base;
    let residuals = verdicts.iter().map(|verdict| (figure(verdict) - ratio * verdict.losses[1]).powi(2));
    format!("{ratio:.3} ± {:.3}", (mean(residuals) / verdicts.len() as f64).sqrt() / base)
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    print!("| Case | Loss without regimes | Advice | Likelihood | Difference | Uses regimes | In the range ");
    println!("| Without the error |\n|---|--:|--:|--:|--:|--:|--:|--:|");
    for (name, market, years, means_given) in CASES {
        if !flags.cases.is_empty() && !flags.cases.iter().any(|case| case == name) {
            continue;
        }
        let truth = match market.find("[market]") {
            Some(start) => Scenario::parse(name, &format!("{}{}", include_str!("fund.toml"), &market[start..]))?,
            None => Scenario::load(name)?,
        };
        let study = Study::new(&truth, years, means_given, flags.iterations)?;
        let seeds = (flags.first..flags.first + flags.histories).into_par_iter();
        let verdicts = seeds.map(|seed| study.run(seed)).collect::<Result<Vec<_>>>()?;
        let average = |figure: fn(&Verdict) -> f64| mean(verdicts.iter().map(figure));
        println!(
            "| {name} | {:.4} | {} | {} | {} | {:.0} % | {:.1} % | {:.1} % |",
            average(|verdict| verdict.losses[1]),
            ratio(&verdicts, |verdict| verdict.losses[0]),
            ratio(&verdicts, |verdict| verdict.losses[2]),
            ratio(&verdicts, |verdict| verdict.losses[0] - verdict.losses[2]),
            100.0 * average(|verdict| f64::from(verdict.regimes > 1)),
            100.0 * average(|verdict| verdict.coverage[0]),
            100.0 * average(|verdict| verdict.coverage[1]),
        );
    }
    Ok(())
}
