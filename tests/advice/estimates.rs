use serde_json::Value;

use crate::common::{Sandbox, number};
use crate::market::*;
use crate::{QUICK, sandbox_with};

const CAUTIOUS: &str = "fit p.csv --estimates cautious";

/// Equity's yearly mean in the calm regime, less that in the turbulent one.
fn gap(fit: &Value) -> f64 {
    number(&fit["regimes"][0]["mean"]["equity"]) - number(&fit["regimes"][1]["mean"]["equity"])
}

#[test]
fn the_number_of_regimes_follows_the_evidence() {
    for seed in 0..5 {
        for count in [1, 2] {
            let fit = sandbox_with(&returns(&MONTHLY[..count], 360, seed)).json(CAUTIOUS);
            assert_eq!(fit["regimes"].as_array().unwrap().len(), count, "seed {seed}");
        }
    }
    let line = format!("advise p.csv --wealth 100 --no-backtest {QUICK}");
    assert_mentions(&sandbox_with(&returns(&MONTHLY[..1], 360, 0)).run(&line), &["The data show no regimes"]);
}

#[test]
fn regimes_can_be_followed_on_a_history_no_longer_than_the_horizon() {
    let line = "advise p.csv --liability-index bonds --wealth 95 --liability 100 --years 10 --episodes 128 \
                --iterations 30 --no-backtest";
    let follows = |count: usize| {
        let advice = |seed| sandbox_with(&returns(&MONTHLY[..count], 120, seed)).json(line);
        (0..6).map(advice).filter(|advice| advice["regimes"] != 1).count()
    };
    let (real, absent) = (follows(2), follows(1));
    assert!(real >= 4 && absent <= 1, "{real} and {absent}");
}

#[test]
fn regime_means_count_only_where_they_could_be_foretold() {
    let lasting = sandbox_with(&returns(&MONTHLY, 4800, 1));
    assert_near(gap(&lasting.json(CAUTIOUS)), 0.21, 0.06);
    assert!(!lasting.run("fit p.csv").contains("foretell nothing"));

    // The same two laws, but the toss of a coin picks each month's.
    let sudden = sandbox_with(&returns(&MONTHLY.map(|regime| Regime { stay: 0.5, ..regime }), 1200, 1));
    let [likeliest, cautious] = ["fit p.csv", CAUTIOUS].map(|line| gap(&sudden.json(&format!("{line} --regimes 2"))));
    assert!(likeliest > 0.15 && cautious.abs() < likeliest / 3.0, "{likeliest} and {cautious}");
    assert_mentions(&sudden.run("fit p.csv").replace('\n', " "), &["foretell nothing", "--estimates cautious"]);
}

#[test]
fn a_mean_is_recent_cash_and_a_shrunk_premium_unless_it_is_given() {
    // For 25 years equity beats cash by 1 % a month, give or take 4 %. In the last, cash falls from 0.5 % to 0.1 %.
    let month = |month: usize| {
        let cash = if month < 288 { 0.005 } else { 0.001 };
        vec![cash + 0.01 + [0.04, 0.04, -0.04, -0.04][month % 4], cash]
    };
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(month_ends(), &[("equity", 0), ("cash", 1)], &Vec::from_iter((0..300).map(month))));
    let mean =
        |flags: &str| number(&sandbox.json(&format!("{CAUTIOUS} --regimes 1 {flags}"))["regimes"][0]["mean"]["equity"]);
    let premium = 0.5 * (0.12 + 2.0 * 12.0 * 0.04 * 0.04);
    let yearly = |monthly: f64| (1.0 + monthly).powi(12) - 1.0;
    let cash = (2.0 * yearly(0.001) + yearly(0.0048)) / 3.0;
    assert_near(mean(""), yearly((1.0 + cash).powf(1.0 / 12.0) - 1.0 + premium / 12.0), 1e-4);
    assert_near(mean("--expect cash=0"), yearly(premium / 12.0), 1e-4);
    assert_near(mean("--expect EQUITY=0.05"), 0.05, 1e-12);
}

#[test]
fn a_given_mean_is_the_long_run_one_across_regimes() {
    let fit = sandbox_with(&returns(&MONTHLY, 1200, 1)).json("fit p.csv --expect equity=0.05");
    let monthly =
        |regime: &Value| number(&regime["share"]) * (1.0 + number(&regime["mean"]["equity"])).powf(1.0 / 12.0);
    assert!(gap(&fit) > 0.05);
    assert_near(fit["regimes"].as_array().unwrap().iter().map(monthly).sum::<f64>().powi(12), 1.05, 1e-9);
}

#[test]
fn thirty_assets_need_only_three_years() {
    let market = [Regime { laws: &[(0.006, 0.05); 30], correlation: 0.3, stay: 1.0 }];
    let (sandbox, names) = (Sandbox::new(), Vec::from_iter((0..30).map(|asset| format!("S{asset}"))));
    let columns: Vec<(&str, usize)> = names.iter().map(String::as_str).zip(0..).collect();
    sandbox.write("p.csv", prices(month_ends(), &columns, &returns(&market, 36, 1)));
    assert!(number(&sandbox.json(CAUTIOUS)["estimates"]["shrinkage"]) >= 0.2);
}

#[test]
fn backtest_takes_the_cautious_estimates() {
    let sandbox = sandbox_with(&returns(&MONTHLY[..1], 120, 1));
    let line = "backtest p.csv --liability-index bonds --years 1 --warm-up 8 --every 12 --episodes 512 --iterations 10";
    // One regime is all that the evidence gives, so both learn the same.
    let cautious = sandbox.json(&format!("{line} --estimates cautious"));
    assert_eq!(cautious["differences"][0]["mean"]["value"], 0.0);
    let usual = sandbox.json(line);
    assert!(usual.get("differences").is_none() && usual["policies"][0]["mean"] != usual["policies"][1]["mean"]);
}

#[test]
fn regimes_are_dropped_where_following_them_did_worse() {
    // Turbulence begins with a crash, which the next month makes good.
    let mut returns = returns(&[Regime { laws: &[(0.004, 0.01), (0.003, 0.01)], correlation: 0.0, stay: 1.0 }], 360, 1);
    for (month, row) in returns.iter_mut().enumerate() {
        row[0] += match month % 40 {
            20 => -0.25,
            21 => 0.33,
            after @ 22..=31 => [0.07, -0.13][after % 2],
            _ => 0.0,
        };
    }
    let sandbox = sandbox_with(&returns);
    let line = "advise p.csv --assets equity --wealth 100 --years 3 --expect equity=0.08 --episodes 256 \
                --iterations 100 --no-backtest";
    let [free, plain, forced] = ["", "--regimes 1", "--regimes 2"].map(|flag| sandbox.json(&format!("{line} {flag}")));
    let misses = &free["evidence"]["replay"]["values"];
    assert!(number(&misses[0]) > 1.05 * number(&misses[1]), "{}", free["evidence"]);
    assert_eq!((&free["regimes"], &free["shares"]), (&1.into(), &plain["shares"]));
    assert_eq!(forced["regimes"], 2);
}

#[test]
fn without_a_liability_to_hedge_only_timing_beyond_chance_keeps_the_regimes() {
    let advice = |[calm, turbulent]: [&'static [(f64, f64)]; 2], more: &str| {
        let market = [calm, turbulent].map(|laws| Regime { laws, correlation: 0.0, stay: 0.96 });
        let line = "advise p.csv --assets equity --wealth 100 --years 3 --episodes 256 --iterations 100 --no-backtest";
        sandbox_with(&returns(&market, 1200, 1)).json(&format!("{line} {more}"))
    };
    let alike: [&[_]; 2] = [&[(0.007, 0.02), (0.004, 0.01)], &[(0.007, 0.06), (0.004, 0.03)]];
    let alone = advice(alike, "");
    assert!(alone["regimes"] == 1 && alone["evidence"]["replay"]["favours_regimes"] == true, "{}", alone["evidence"]);
    assert_eq!(advice(alike, "--liability 100 --liability-index bonds")["regimes"], 2);
    assert_eq!(advice([&[(0.016, 0.02), (0.004, 0.01)], &[(-0.008, 0.06), (0.004, 0.03)]], "")["regimes"], 2);
}
