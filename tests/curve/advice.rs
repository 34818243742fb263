use crate::common::{Sandbox, number, real_data, succeeded};
use crate::files::*;
use crate::market::{assert_mentions, assert_near, cells};

#[test]
fn advice_values_the_benefits_as_liability_does_and_its_run_stands_alone() {
    let sandbox = sandbox(240);
    let advice = sandbox.json(&format!("advise {PLAN} --spread 50bp --wealth 700 {QUICK} --no-backtest --out run"));
    let valued = sandbox.json("liability b.csv --curve c.csv --spread 50bp");
    for key in ["present_value", "duration"] {
        assert_near(number(&advice["liability"][key]) / number(&valued[key]), 1.0, 1e-12);
    }
    let rise = number(&valued["shifts"][1]["present_value"]) - number(&valued["present_value"]);
    assert_near(number(&advice["liability"]["shocks"][1]["liability"]), rise, 1e-8);
    assert_near(
        number(&advice["liability"]["shocks"][3]["surplus"]),
        -0.2 * number(&advice["holdings"]["equity"]),
        1e-3,
    );
    let names = Vec::from_iter(advice["shares"].as_object().unwrap().keys().map(String::as_str));
    assert_eq!(names, ["equity", "bonds_10y", "bonds_30y", "matching", "cash"]);
    assert_mentions(&sandbox.read("run/report.html"), &["hedge ratio for rates", "surplus at risk", "equity down 20%"]);

    let today = sandbox.json("allocate run --prices p.csv --curve c.csv --wealth 700");
    assert_near(number(&today["liability"]), number(&valued["present_value"]), 1e-9);
    names
        .iter()
        .for_each(|&name| assert_near(number(&today["holdings"][name]), number(&advice["holdings"][name]), 1e-4));

    std::fs::remove_file(sandbox.path("b.csv")).unwrap();
    let hedge = &sandbox.json("evaluate run --paths 500")["risk"]["liability"]["hedge_ratio"];
    assert_near(number(hedge), number(&advice["liability"]["hedge_ratio"]), 1e-4);
    let again = sandbox
        .json("advise p.csv --mandate run/scenario.toml --curve c.csv --episodes 128 --iterations 40 --no-backtest");
    assert_near(number(&again["shares"]["matching"]), number(&advice["shares"]["matching"]), 1e-3);
}

#[test]
fn the_fit_finds_the_volatility_of_the_yields_though_a_maturity_comes_and_goes() {
    let sandbox = sandbox(360);
    let thinned = |(row, line): (usize, &str)| match row / 4 % 2 {
        1 if row < 355 => format!("{},\n", line.rsplit_once(',').unwrap().0),
        _ => format!("{line}\n"),
    };
    // A humped end makes the curve without its last maturity far from the whole one.
    let humped = Vec::from_iter(zero_rates(360).into_iter().map(|mut rates| (rates[4] -= 0.01, rates).1));
    sandbox.write("c.csv", curves(&humped).lines().enumerate().map(thinned).collect::<String>());
    sandbox.run(&format!("advise {PLAN} --wealth 700 {QUICK} --regimes 1 --no-backtest --out run"));
    let scenario: toml::Table = sandbox.read("run/scenario.toml").parse().unwrap();
    // A continuous rate moves by a twentieth less than a yearly one of 5 %.
    for (name, expected) in [("yield_2y", 0.0094), ("yield_10y", 0.0084), ("yield_30y", 0.0083)] {
        assert_near(scenario["market"]["regime"][0]["volatility"][name].as_float().unwrap(), expected, 0.001);
    }
}

#[test]
fn the_backtest_revalues_the_benefits_on_each_curve_and_later_curves_change_no_earlier_advice() {
    let (sandbox, mut rates, mut holdings) = (sandbox(108), zero_rates(108), Vec::new());
    let line = format!("backtest {PLAN} --funding-ratio 0.85 {QUICK} --warm-up 7 --every 12 --out out --overwrite");
    let result = sandbox.json(&line);
    let policies =
        Vec::from_iter(result["policies"].as_array().unwrap().iter().map(|score| score["policy"].as_str().unwrap()));
    assert_eq!(policies, ["advised", "no-regimes", "fixed-mix", "glide-path", "sixty-forty"]);
    holdings.push(sandbox.read("out/holdings.csv"));

    // A year on, what is owed is the schedule without its first year.
    let later = (2..=60).fold("year,benefits\n".to_owned(), |text, year| format!("{text}{},{}\n", year - 1, 61 - year));
    sandbox.write("later.csv", later);
    let value = |file: &str, date: &str| {
        number(&sandbox.json(&format!("liability {file} --curve c.csv --date {date}"))["present_value"])
    };
    let windows = sandbox.read("out/windows.csv");
    let first = &cells(&windows)[1];
    assert_eq!(first[..2], ["1997-01-31", "1998-01-31"]);
    assert_near(first[4].parse().unwrap(), value("later.csv", first[1]) / value("b.csv", first[0]), 1e-9);

    rates[91..].iter_mut().flatten().for_each(|rate| *rate += 0.02);
    sandbox.write("c.csv", curves(&rates));
    sandbox.run(&line);
    holdings.push(sandbox.read("out/holdings.csv"));
    let rows = cells(&holdings[0]).into_iter().zip(cells(&holdings[1])).skip(1);
    let (earlier, later): (Vec<_>, Vec<_>) = rows.partition(|(row, _)| row[1] <= "1997-07-31");
    let amounts = |row: &[&str]| [&row[..6], &row[row.len() - 5..]].concat().join(",");
    assert!(earlier.len() == 35 && earlier.iter().all(|(one, other)| amounts(one) == amounts(other)));
    assert!(later.iter().filter(|(one, other)| amounts(one) != amounts(other)).count() > later.len() * 9 / 10);
}

#[test]
fn indexed_benefits_grow_with_inflation_which_only_the_matching_fund_follows() {
    let sandbox = sandbox(132);
    let line = format!("advise {PLAN} --indexation 1 --inflation 3% --wealth 1100 {QUICK}");
    let advice = sandbox.json(&format!("{line} --cpi cpi.csv --warm-up 8 --out run"));
    let (hedge, matched) = (&advice["liability"], number(&advice["holdings"]["matching"]));
    assert_near(number(&hedge["inflation_hedge_ratio"]), matched / number(&hedge["present_value"]), 1e-4);
    assert!(number(&hedge["shocks"][2]["liability"]) > 0.15 * number(&hedge["present_value"]));
    assert!(advice["backtest"]["windows"] == 1, "{}", advice["warnings"]);

    let steady = sandbox.json(&line);
    assert_mentions(
        &steady["warnings"].to_string(),
        &["inflation had under three years", "there is no backtest", "--cpi"],
    );
    let nominal =
        (1..=60).map(|year| format!("{year},{}\n", f64::from(61 - year) * 1.03f64.powf(f64::from(year) - 0.5)));
    sandbox.write("nominal.csv", "year,benefits\n".to_owned() + &nominal.collect::<String>());
    let valued = sandbox.json("liability nominal.csv --curve c.csv");
    assert_near(number(&steady["liability"]["present_value"]), number(&valued["present_value"]), 1e-8);
}

#[test]
fn one_rate_or_one_curve_will_do_even_below_zero() {
    let sandbox = sandbox(120);
    sandbox.write("one.csv", "maturity,zero rate\n1,-0.6%\n5,-0.4%\n20,-0.1%");
    for basis in ["--rate -0.5%", "--curve one.csv"] {
        let advice = sandbox.json(&format!("advise p.csv --benefits b.csv {basis} --wealth 1800 {QUICK}"));
        let valued = sandbox.json(&format!("liability b.csv {basis}"));
        assert!(number(&valued["present_value"]) > 1830.0 && advice["backtest"].is_null());
        assert_near(number(&advice["liability"]["present_value"]), number(&valued["present_value"]), 1e-8);
        assert_mentions(&advice["warnings"].to_string(), &["usual volatilities are assumed", "there is no backtest"]);
    }
}

#[test]
#[ignore = "needs real data"]
fn the_texas_plan_is_advised_on_the_treasurys_curves() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("advise --wealth 480e9 --no-backtest --json");
    command.arg(real_data("history/sp500-total-return.csv"));
    command.arg("--benefits").arg(real_data("benefits/texas-trs-2024-cashflows.csv"));
    command.arg("--curve").arg(real_data("curves/ust-par-1990-2024.csv"));
    let advice: serde_json::Value = serde_json::from_str(&succeeded(command.output().unwrap())).unwrap();
    assert_eq!(advice["date"], "2024-02-16");
    assert_near(number(&advice["mean"]), number(&advice["target"]), 0.01 * 480e9);
    assert!((0.5..1.2).contains(&number(&advice["liability"]["hedge_ratio"])), "{}", advice["liability"]);
}
