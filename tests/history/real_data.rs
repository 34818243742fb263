//! Real downloads and real markets, which the project does not ship.

use serde_json::Value;

use crate::common::{Sandbox, number, real_data, succeeded};
use crate::market::{assert_near, cells};

fn json(sandbox: &Sandbox, line: &str, file: &str) -> Value {
    serde_json::from_str(&succeeded(sandbox.command(line).arg(real_data(file)).arg("--json").output().unwrap()))
        .unwrap()
}

#[test]
#[ignore = "needs real data"]
fn every_download_is_read_exactly() {
    let (sandbox, expected) = (Sandbox::new(), std::fs::read_to_string(real_data("downloads/expected.tsv")).unwrap());
    let expected = expected.replace('\t', ",").replace("_pct", "-percent");
    let rows = cells(&expected);
    assert!(rows.len() > 30);
    for row in &rows[1..] {
        let inspected = json(&sandbox, "inspect", &format!("downloads/{}", row[0]));
        let named = inspected["series"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|series| row[1].is_empty() || series["name"] == row[1]);
        let [series] = named.collect::<Vec<_>>()[..] else { panic!("{row:?}: {inspected}") };
        let keys = ["column", "kind", "rows", "missing_rows", "first_date", "last_date"];
        assert_eq!(keys.map(|key| series[key].to_string().replace('"', "")), row[2..8], "{row:?}");
        let values = ["first_value", "last_value"].map(|key| number(&series[key]));
        assert_eq!(values, [8, 9].map(|at| row[at].parse::<f64>().unwrap()), "{row:?}");
    }
    let stocks = json(&sandbox, "inspect", "history/stocks-1993-2023.csv");
    assert_eq!(stocks["series"].as_array().unwrap().len(), 142);
}

#[test]
#[ignore = "needs real data"]
fn clean_files_get_no_warning() {
    let sandbox = Sandbox::new();
    let downloads =
        ["investing_uk_FTSE", "investing_us_SP500", "stooq_polish_dax", "wsj_FTSE", "yfinance_tz_berlin_DAX"];
    let history = ["sp500-total-return", "us-monthly-1926-2024"];
    let files = downloads.map(|name| format!("downloads/{name}.csv")).into_iter();
    for file in files.chain(history.map(|name| format!("history/{name}.csv"))) {
        for command in ["inspect", "fit --regimes 1"] {
            assert_eq!(json(&sandbox, command, &file)["warnings"].to_string(), "[]", "{command} {file}");
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn fits_reach_the_maxima_that_statsmodels_finds_from_twenty_seeds() {
    let sandbox = Sandbox::new();
    let cases = [
        ("sp500-total-return", "--frequency monthly --to 2023-12-31", 431, 783.3787, [0.9655, 0.9763]),
        ("sp500-index", "--from 1993-03-01 --to 2023-05-31", 7618, 24_517.454_7, [0.98652, 0.97278]),
    ];
    for (file, flags, observations, log_likelihood, stays) in cases {
        for seed in 0..20 {
            let fit = json(&sandbox, &format!("fit {flags} --seed {seed}"), &format!("history/{file}.csv"));
            assert!(fit["observations"] == observations && fit["converged"] == true, "{fit}");
            assert_near(number(&fit["log_likelihood"]), log_likelihood, 0.01);
            (0..2).for_each(|regime| assert_near(number(&fit["transition"][regime][regime]), stays[regime], 1e-3));
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn the_index_is_fitted_trained_on_and_allocated() {
    let (sandbox, file) = (Sandbox::new(), "history/sp500-total-return.csv");
    let fit = json(&sandbox, "fit --frequency monthly --to 2023-12-31 --out sp500.toml", file);
    assert!(number(&sandbox.json("train sp500.toml --out run")["variance_ratio"]) < 1.01);
    // History is not quite the fitted market, in which a policy from its blocks is judged.
    let blocks = json(&sandbox, "train sp500.toml --out blocks --prices", file);
    assert!(number(&blocks["variance_ratio"]) < 1.5, "{blocks}");
    let today = json(&sandbox, "allocate run --wealth 1 --liability 1 --to 2023-12-31 --prices", file);
    assert_near(number(&today["probabilities"]["calm"]), number(&fit["regimes"][0]["probability"]), 1e-8);
}
