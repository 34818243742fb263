//! Several files, joined by date and name.

use crate::common::{Sandbox, number};
use crate::market::*;

fn rates(percent: impl Fn(usize) -> f64) -> String {
    month_ends()
        .take(121)
        .enumerate()
        .fold("Date,bill_pct\n".into(), |text, (at, date)| format!("{text}{date},{}\n", percent(at)))
}

#[test]
fn the_order_of_files_columns_and_rows_changes_nothing() {
    let (sandbox, returns) = (Sandbox::new(), returns(&MONTHLY, 120, 1));
    sandbox.write("ab.csv", prices(month_ends(), &[("a", 0), ("b", 1)], &returns));
    sandbox.write("ba.csv", prices(month_ends(), &[("b", 1), ("a", 0)], &returns));
    sandbox.write("z.csv", prices(month_ends(), &[("a", 0)], &returns));
    let b = prices(month_ends(), &[("b", 1)], &returns);
    sandbox.write("y.csv", format!("Date,b\n{}", Vec::from_iter(b.lines().rev().take(121)).join("\n")));
    sandbox.write("rate.csv", rates(|_| 3.0));
    let expected = sandbox.json("fit ab.csv rate.csv");
    for files in ["rate.csv ba.csv", "y.csv z.csv rate.csv", "rate.csv z.csv y.csv --assets b,a"] {
        assert_eq!(sandbox.json(&format!("fit {files}")), expected, "{files}");
    }
}

#[test]
fn returns_in_percent_give_the_fit_of_their_prices() {
    let (sandbox, returns) = (Sandbox::new(), returns(&MONTHLY, 120, 1));
    sandbox.write("prices.csv", equity(&returns));
    let rows =
        month_ends().skip(1).zip(&returns).map(|(date, row)| format!("{},{}\n", date.format("%Y%m"), 100.0 * row[0]));
    sandbox.write("returns.csv", format!(",equity\n{}", rows.collect::<String>()));
    let [prices, returns] = ["prices", "returns"].map(|name| sandbox.json(&format!("fit {name}.csv")));
    assert_eq!(returns["observations"], 120);
    assert_near(number(&returns["log_likelihood"]), number(&prices["log_likelihood"]), 1e-8);
}

#[test]
fn risk_free_returns_are_cash_and_excess_returns_get_a_warning() {
    let sandbox = Sandbox::new();
    let rows =
        month_ends().zip(returns(&MONTHLY, 120, 1)).map(|(date, row)| format!("{date},{},0.25\n", 100.0 * row[0]));
    sandbox.write("factors.csv", format!(",Stocks-RF,RF\n{}", rows.collect::<String>()));
    let fit = sandbox.json("fit factors.csv");
    assert_eq!(fit["cash"], "RF");
    assert_mentions(&fit["warnings"].to_string(), &["`Stocks-RF`", "excess return"]);
}

#[test]
fn cash_earns_the_rate_that_was_known_when_each_step_began() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(month_ends(), &[("a", 0), ("pensions", 1)], &returns(&MONTHLY, 120, 1)));
    sandbox.write("rate.csv", rates(|at| if at < 120 { 6.0 } else { 9.0 }));
    sandbox.run("fit p.csv rate.csv --liability-index pensions --out fitted.toml");
    let scenario: toml::Table = sandbox.read("fitted.toml").parse().unwrap();
    assert_eq!(scenario["market"]["assets"].to_string(), r#"["a"]"#);
    for regime in scenario["market"]["regime"].as_array().unwrap() {
        assert_near(regime["mean"]["cash"].as_float().unwrap(), 1.005f64.powi(12) - 1.0, 1e-9);
        assert!(regime["volatility"]["liability"].as_float().unwrap() > 0.03);
    }
}

#[test]
fn faults_are_reported_with_their_series_and_date() {
    let (sandbox, mut monthly) = (Sandbox::new(), returns(&MONTHLY, 120, 1));
    monthly[59][0] = 9.0;
    let text = equity(&monthly);
    let mut lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("1996-0")).collect();
    lines.push(lines[30]);
    sandbox.write("equity.csv", lines.join("\n"));
    let daily = [Regime { laws: &[(0.0, 0.004)], correlation: 0.0, stay: 1.0 }];
    sandbox.write("late.csv", prices(weekdays().skip(261), &[("late", 0)], &returns(&daily, 2400, 2)));
    let fit = sandbox.json("fit equity.csv late.csv --regimes 1");
    let words = [
        "`equity` has an implausible jump: +900 % on 1995-01-31",
        "`equity` has a gap: from 1995-12-31 to 1996-10-31",
        "`equity` has a duplicate date: 1992-06-30",
        "`late` starts late, on 1991-01-01",
        "mixed frequencies: `equity` is monthly from 1990-01-31 and `late` is daily",
    ];
    assert_mentions(&fit["warnings"].to_string(), &words);
    // January 1991 to January 2000, less the ten returns in the gap.
    assert_eq!(fit["observations"], 98);
    assert_mentions(&sandbox.refusal("fit equity.csv --frequency daily"), &["`equity` is monthly"]);
}

#[test]
fn files_and_roles_that_do_not_fit_are_refused_by_name() {
    let (sandbox, returns) = (Sandbox::new(), returns(&MONTHLY, 120, 1));
    sandbox.write("a.csv", equity(&returns));
    sandbox.write("other.csv", prices(month_ends(), &[("equity", 1)], &returns));
    sandbox.write("copy.csv", prices(month_ends(), &[("twin", 0)], &returns));
    sandbox.write("later.csv", prices(month_ends().skip(200), &[("later", 1)], &returns));
    sandbox.write("zero.csv", equity(&returns).replace("1990-01-31,100", "1990-01-31,0"));
    sandbox.write("tiny.csv", rates(|_| 0.05).replace("bill_pct", "rate"));
    let cases = [
        ("a.csv other.csv", ["other.csv", "1990-02-28"]),
        ("a.csv copy.csv", ["`twin`", "redundant"]),
        ("a.csv later.csv", ["`equity` ends on 2000-01-31", "`later` starts"]),
        ("zero.csv", ["`equity` is 0 on 1990-01-31", "--missing"]),
        ("a.csv tiny.csv", ["ambiguous", "--kind"]),
        ("tiny.csv --kind rate", ["no risky asset", "rate"]),
        ("a.csv --cash bills", ["`bills`", "equity"]),
        ("a.csv --column Open", ["`Open`", "equity"]),
        ("a.csv --kind b=price", ["`b`", "equity"]),
        ("a.csv --from 2010-01-01", ["--from", "2000-01-31"]),
        ("a.csv --regimes 13", ["--regimes", "12"]),
        ("absent.csv", ["absent.csv", "check the path"]),
    ];
    cases.iter().for_each(|(line, words)| assert_mentions(&sandbox.refusal(&format!("fit {line}")), words));
}

#[test]
fn reading_flags_can_be_kept_to_one_file() {
    let (sandbox, returns) = (Sandbox::new(), returns(&MONTHLY, 120, 1));
    sandbox.write("a.csv", equity(&returns));
    sandbox.write("b.csv", prices(month_ends(), &[("b", 1)], &returns).replace(',', "~"));
    assert_mentions(&sandbox.refusal("fit a.csv b.csv --separator ~"), &["a.csv"]);
    assert_eq!(sandbox.json("fit a.csv b.csv --separator ~ --for-file b.csv")["observations"], 120);
}

#[test]
fn a_workbook_lists_all_its_sheets_and_fits_the_chosen_one() {
    let sandbox = Sandbox::new();
    sandbox.write("book.xlsx", include_bytes!("two-sheets.xlsx"));
    let series = sandbox.json("inspect book.xlsx")["series"].clone();
    let facts = |at: usize| {
        ["name", "column", "rows", "first_date", "last_value"].map(|key| series[at][key].to_string()).join(" ")
    };
    assert_eq!(facts(0), r#""Weekly" "Close" 8 "2021-01-04" 102.125"#);
    assert_eq!(facts(1), r#""Daily" "Close" 40 "2021-01-04" 103.125"#);
    assert_mentions(&sandbox.refusal("fit book.xlsx"), &["Daily, Weekly", "--sheet"]);
    assert_mentions(&sandbox.refusal("fit book.xlsx --sheet Yearly"), &["no sheet `Yearly`", "Daily"]);
    assert_eq!(sandbox.json("fit book.xlsx --sheet daily --regimes 1")["observations"], 39);
    sandbox.write("cut.xlsx", &include_bytes!("two-sheets.xlsx")[..2000]);
    assert_mentions(&sandbox.refusal("inspect cut.xlsx"), &["not a readable workbook"]);
}
