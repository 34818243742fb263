use crate::common::{Sandbox, built_in, number};
use crate::market::*;

const QUICK: &str = "--warm-up 8 --every 12 --episodes 512 --iterations 10";

fn write_prices(sandbox: &Sandbox, returns: &[Vec<f64>]) {
    sandbox.write("p.csv", prices(month_ends(), &[("equity", 0), ("liability", 1)], returns));
}

#[test]
fn changing_every_price_after_a_date_changes_no_belief_or_holding_up_to_it() {
    let (sandbox, mut returns) = (Sandbox::new(), returns(&MONTHLY, 156, 1));
    let mut runs = Vec::new();
    for _ in 0..2 {
        write_prices(&sandbox, &returns);
        sandbox.run(&format!("backtest p.csv --years 2 {QUICK} --out out --overwrite"));
        runs.push(sandbox.read("out/holdings.csv"));
        returns[120..].iter_mut().flatten().for_each(|gain| *gain = 0.01 - 2.0 * *gain);
    }
    let (first, second) = (cells(&runs[0]), cells(&runs[1]));
    assert_eq!((first.len(), second.len()), (1 + 4 * 4 * 24, first.len()));
    for (one, other) in first.iter().zip(&second).skip(1) {
        assert_eq!(one == other, one[1] <= "2000-01-31", "{one:?}\n{other:?}");
    }
}

#[test]
fn the_books_and_the_scores_follow_from_the_dated_holdings() {
    let (sandbox, returns) = (Sandbox::new(), returns(&MONTHLY, 156, 1));
    write_prices(&sandbox, &returns);
    let result = sandbox.json(&format!("backtest p.csv --years 2 {QUICK} --out out"));
    assert_eq!((&result["windows"], &result["independent_windows"]), (&4.into(), &2.into()));
    let holdings = sandbox.read("out/holdings.csv");
    let rows = cells(&holdings);
    assert_eq!(rows[0].join(" "), "start date policy step wealth liability p_calm p_turbulent equity cash");
    for (score, name) in
        result["policies"].as_array().unwrap().iter().zip(["learned", "no-regimes", "fixed-mix", "published"])
    {
        let mut surpluses = Vec::new();
        for window in Vec::from_iter(rows.iter().filter(|row| row[2] == name)).chunks(24) {
            let (mut wealth, mut liability) = (1.0, 1.0);
            for row in window {
                let [shown, equity, cash] = [4, 8, 9].map(|column| row[column].parse::<f64>().unwrap());
                assert_near(shown, wealth, 1e-8);
                let gains = &returns[month_ends().position(|date| date.to_string() == row[1]).unwrap()];
                (wealth, liability) =
                    (equity * (1.0 + gains[0]) + cash * 1.03f64.powf(1.0 / 12.0), liability * (1.0 + gains[1]));
            }
            surpluses.push(wealth - liability);
        }
        assert_eq!(score["policy"], name);
        assert_near(number(&score["mean"]), surpluses.iter().sum::<f64>() / 4.0, 1e-8);
        assert_near(
            number(&score["mean_shortfall"]),
            surpluses.iter().map(|surplus| (-surplus).max(0.0)).sum::<f64>() / 4.0,
            1e-8,
        );
    }
    assert_mentions(&sandbox.read("out/report.html"), &["<svg", "only 2"]);
    assert_mentions(&sandbox.refusal("backtest p.csv --out out"), &["--overwrite"]);
    assert_mentions(&sandbox.refusal("backtest p.csv --to 1995-01-31"), &["too few", "--warm-up"]);
}

#[test]
fn a_scenario_sets_the_fund_its_limits_and_its_costs() {
    let sandbox = Sandbox::new();
    write_prices(&sandbox, &returns(&MONTHLY, 120, 1));
    let fund = built_in("pension-limits").replace("years = 10", "years = 1").replace("target = 0.05", "target = -0.1");
    sandbox.write("fund.toml", fund);
    let result = sandbox.json(&format!("backtest p.csv --scenario fund.toml {QUICK} --out out"));
    assert_eq!(result["windows"], 2);
    assert_mentions(&result["warnings"].to_string(), &["learned policy: the target is out of reach in"]);
    for score in result["policies"].as_array().unwrap() {
        assert!(number(&score["peak_leverage"]) <= 1.0 + 1e-9 && number(&score["mean_costs"]) > 0.0, "{score}");
    }
    assert_eq!(cells(&sandbox.read("out/holdings.csv"))[1][4], "0.95");
}
