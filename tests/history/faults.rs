//! Small files that repeat the shapes of real ones which are easily misread. The right values are pandas's.

use serde_json::Value;

use crate::common::{Sandbox, failed, number, project, succeeded};
use crate::market::{assert_mentions, assert_near};

fn with_faults() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(project("tests/fixtures/faults")).unwrap().map(Result::unwrap) {
        sandbox.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    sandbox
}

/// Each series as `name/column rows first_date last_date first_value last_value`.
fn series(inspected: &Value) -> Vec<String> {
    let keys = ["rows", "first_date", "last_date", "first_value", "last_value"];
    let facts = |series: &Value| {
        format!("{}/{} {}", series["name"], series["column"], keys.map(|key| series[key].to_string()).join(" "))
    };
    inspected["series"].as_array().unwrap().iter().map(|series| facts(series).replace('"', "")).collect()
}

#[track_caller]
fn assert_law(fit: &Value, name: &str, mean: f64, volatility: f64) {
    assert_near(number(&fit["regimes"][0]["mean"][name]), mean, 1e-7);
    assert_near(number(&fit["regimes"][0]["volatility"][name]), volatility, 1e-7);
}

#[test]
fn each_file_is_read_without_a_flag_and_without_a_warning() {
    let sandbox = with_faults();
    let cases = [
        (
            "ret_letter_code.csv",
            &["70001/RET 3 2020-02-28 2020-04-30 0.05 0.0301", "70002/RET 4 2020-01-31 2020-04-30 0.01 -0.0196"][..],
        ),
        ("japanese_ohlc.csv", &["japanese_ohlc/終値 40 2021-03-01 2021-04-23 99.1 87.56"]),
        ("chinese_gbk.csv --encoding gbk", &["chinese_gbk/收盘价 40 2021-03-01 2021-04-23 99.1 87.56"]),
        ("chinese_gbk.csv", &["chinese_gbk/收盘价 40 2021-03-01 2021-04-23 99.1 87.56"]),
        ("unsorted_directory.xls", &["Gorse/Gorse 4 2018-01-31 2018-04-30 100.0 103.0"]),
        ("xml_2003.xls", &["xml_2003/NAV 4 2021-03-15 2021-03-18 20.25 20.75"]),
        ("era_dates.csv --encoding shift_jis", &["1年/1年 5 2019-04-24 2019-05-08 0.512 0.518"]),
        ("era_dates.csv", &["1年/1年 5 2019-04-24 2019-05-08 0.512 0.518"]),
        ("quarter_digits.csv", &["Index/Index 8 2019-03-31 2020-12-31 50.1 58.4"]),
    ];
    for (line, expected) in cases {
        let inspected = sandbox.json(&format!("inspect {line}"));
        assert_eq!(series(&inspected), expected);
        assert_eq!(inspected["warnings"].to_string(), "[]", "{line}");
    }
    assert_eq!(sandbox.json("inspect quarter_digits.csv")["series"][0]["frequency"], "quarterly");
    assert_eq!(sandbox.json("fit japanese_ohlc.csv --regimes 1")["assets"].to_string(), r#"["japanese_ohlc"]"#);
    assert_mentions(
        &sandbox.json("inspect chinese_gbk.csv --encoding latin1")["warnings"].to_string(),
        &["garbled", "--encoding"],
    );
}

#[test]
fn stacked_headings_and_an_untidy_sheet_lose_no_good_series() {
    let sandbox = with_faults();
    let stacked = series(&sandbox.json("inspect stacked_headings.csv"));
    assert_eq!(stacked[0], "Price/Price 4 2020-01-31 2020-04-30 120.5 124.4");
    assert!(stacked[stacked.len() - 1].starts_with("5 Year Yearly Fir Net Return/"), "{stacked:?}");
    let book = sandbox.json("inspect scratch_sheet.xls");
    assert_eq!(series(&book), ["Hazel/Hazel 4 2018-01-31 2018-04-30 100.0 103.0"]);
    assert_eq!(book["series"][0]["sheet"], "Good");
    assert_mentions(&book["warnings"].to_string(), &["`Scratch`", "row 4", "see note"]);
    assert_mentions(
        &sandbox.refusal("inspect scratch_sheet.xls --sheet Scratch"),
        &["row 4", "--missing \"see note\""],
    );
}

#[test]
fn weeks_that_are_dated_by_their_opening_sunday_match_the_daily_prices() {
    let sandbox = with_faults();
    for flags in ["", "--dated Birch=start"] {
        let fit = sandbox.json(&format!("fit week_daily.csv week_sunday.csv --regimes 1 {flags}"));
        assert_eq!(fit["observations"], 29);
        assert_near(number(&fit["regimes"][0]["correlation"]["Alder"]["Birch"]), 0.98584, 5e-6);
    }
    let misdated = sandbox.json("fit week_daily.csv week_sunday.csv --regimes 1 --dated end");
    assert_mentions(&misdated["warnings"].to_string(), &["`Birch` leads `Alder` by one step", "--dated Birch=start"]);
}

#[test]
fn yields_under_tenors_are_rates_which_only_cash_can_be() {
    let (sandbox, line) = (with_faults(), "fit equity_monthly.csv tenor_headings.csv --regimes 1");
    let inspected = sandbox.json("inspect tenor_headings.csv");
    assert_eq!(
        series(&inspected),
        ["3 Mo/3 Mo 36 2018-01-31 2020-12-31 3.0 1.4", "10 Yr/10 Yr 36 2018-01-31 2020-12-31 4.0 3.99"]
    );
    assert!((0..2).all(|at| inspected["series"][at]["kind"] == "rate-percent"));
    assert_mentions(&sandbox.refusal(line), &["--cash \"3 Mo\""]);
    succeeded(sandbox.command(line).args(["--cash", "3 Mo", "--out", "fitted.toml"]).output().unwrap());
    let scenario: toml::Table = sandbox.read("fitted.toml").parse().unwrap();
    assert_eq!(scenario["market"]["assets"].to_string(), r#"["Elm"]"#);
    assert_near(scenario["market"]["regime"][0]["mean"]["cash"].as_float().unwrap(), 0.024096, 5e-7);
    let output = sandbox.command(line).args(["--cash", "3 Mo", "--liability-index", "10 Yr"]).output().unwrap();
    assert_mentions(&failed(output, 2), &["only cash can be", "--kind \"10 Yr=price\""]);
}

#[test]
fn returns_are_fitted_in_whatever_form_they_come() {
    let sandbox = with_faults();
    let fit = |file: &str| sandbox.json(&format!("fit {file} --regimes 1"));
    let beside_prices = fit("ret_and_prc.csv");
    assert_eq!(
        (beside_prices["assets"].to_string(), &beside_prices["observations"]),
        (r#"["70001","70002"]"#.into(), &36.into())
    );
    assert_law(&beside_prices, "70001", 0.0124707, 0.1153513);
    assert_eq!(fit("gross_returns.csv")["observations"], 36);
    assert_law(&fit("gross_returns.csv"), "Fir", 0.0576003, 0.0447676);
    let text = fit("percent_cells.csv");
    assert_near(number(&text["regimes"][0]["volatility"]["Equity return (%)"]), 0.152, 5e-4);
    for line in ["percent_cells.xlsx", "percent_cells.xlsx --kind return"] {
        // The text has two decimals, and the workbook has all.
        let law = |fit: &Value| ["mean", "volatility"].map(|key| number(&fit["regimes"][0][key]["Equity return (%)"]));
        law(&fit(line)).into_iter().zip(law(&text)).for_each(|(book, text)| assert_near(book, text, 5e-5));
    }
}

#[test]
fn filled_weekends_give_the_fit_of_the_weekdays() {
    let sandbox = with_faults();
    for file in ["filled_weekends.csv", "filled_weekends_weekdays.csv"] {
        let fit = sandbox.json(&format!("fit {file}"));
        assert_eq!((&fit["observations"], &fit["steps_per_year"]), (&259.into(), &252.0.into()));
        assert_near(number(&fit["log_likelihood"]), 848.8859, 5e-5);
    }
}

#[test]
fn a_rate_that_starts_with_the_prices_gets_no_warning() {
    let fit = with_faults().json("fit equity_monthly.csv cash_same_start.csv --regimes 1");
    assert_eq!((&fit["observations"], fit["warnings"].to_string()), (&35.into(), "[]".into()));
}
