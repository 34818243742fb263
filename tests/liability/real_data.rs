//! Real plans and real curves, which the project does not ship.

use serde_json::Value;

use crate::assert_near;
use crate::common::{Sandbox, number, project, python, real_data, succeeded};

const TEXAS: &str = "texas-trs-2024-cashflows.csv";
const TREASURY: &str = "ust-par-1990-2024.csv";
/// Steep, inverted and near zero, and with or without the 20- and the 30-year bond.
const DATES: &str = "1990-01-02 1992-10-01 1994-11-07 2000-05-18 2003-06-13 2006-11-27 2008-12-18 2012-07-25 \
    2021-05-26 2023-07-03";

fn value(schedule: &str, curve: Option<&str>, flags: &str) -> Value {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("liability --json {flags}"));
    command.arg(real_data("benefits").join(schedule));
    if let Some(curve) = curve {
        command.arg("--curve").arg(real_data("curves").join(curve));
    }
    serde_json::from_str(&succeeded(command.output().unwrap())).unwrap()
}

fn discount_factor(json: &Value, maturity: f64) -> &Value {
    let points = json["curve"]["points"].as_array().unwrap();
    &points.iter().find(|point| point["maturity"] == maturity).unwrap()["discount_factor"]
}

#[test]
#[ignore = "needs real data"]
fn the_texas_plan_has_its_reference_values() {
    let references = [
        ("2024-08-30", 526.045e9, 20.84, [0.677_799, 0.285_576]),
        ("2020-03-31", 1_007.684e9, 26.10, [0.931_892, 0.656_301]),
    ];
    for (date, present_value, duration, factors) in references {
        let json = value(TEXAS, Some(TREASURY), &format!("--column benefits --date {date}"));
        assert_near(&json["present_value"], present_value, 1e-6);
        assert_near(&json["duration"], duration, 3e-4);
        assert_near(discount_factor(&json, 10.0), factors[0], 2e-6);
        assert_near(discount_factor(&json, 30.0), factors[1], 2e-6);
    }
    assert_near(&value(TEXAS, None, "--rate 0.07")["present_value"], 324.064e9, 2e-6);
}

#[test]
#[ignore = "needs real data and QuantLib"]
fn quantlib_agrees_on_ten_dates_and_on_negative_rates() {
    let (sandbox, schedule) = (Sandbox::new(), real_data("benefits").join(TEXAS));
    sandbox.write("negative.csv", "Date,3 Mo,1 Yr,5 Yr,10 Yr,30 Yr\n08/30/19,-0.8,-0.85,-0.9,-0.7,-0.2");
    for (curve, dates) in [(real_data("curves").join(TREASURY), DATES), (sandbox.path("negative.csv"), "2019-08-30")] {
        let mut script = python();
        script.arg(project("tests/liability/quantlib_values.py")).args([&schedule, &curve]).args(dates.split(' '));
        let expected: Value = serde_json::from_str(&succeeded(script.output().unwrap())).unwrap();
        for date in dates.split(' ') {
            let mut command = sandbox.command(&format!("liability --json --date {date} --shift 1%"));
            let output = command.arg(&schedule).arg("--curve").arg(&curve).output().unwrap();
            let (found, expected): (Value, _) = (serde_json::from_str(&succeeded(output)).unwrap(), &expected[date]);
            for key in ["present_value", "duration", "convexity"] {
                assert_near(&found[key], number(&expected[key]), 1e-8);
            }
            assert_near(&found["shifts"][0]["present_value"], number(&expected["shifted"]), 1e-8);
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn every_published_file_is_read() {
    assert_near(discount_factor(&value(TEXAS, Some("eiopa-rfr-20260630.xlsx"), ""), 1.0), 1.0 / 1.025_92, 1e-12);
    let recent = value(TEXAS, Some("ust-par-2026.csv"), "--date 2026-01-02");
    assert_near(discount_factor(&recent, 0.125), 1.0 / (1.0 + 0.0371 / 8.0), 1e-12);
    for (schedule, first) in [("uss-2020-cashflows.csv", 2.24), ("uss-2020-cashflows-real.csv", 2.226_019_973)] {
        let json = value(schedule, Some("uss-2020-curves.csv"), "");
        assert_near(discount_factor(&json, 2.0), 1.0018_f64.powi(-2), 1e-12);
        assert_eq!(json["payments"].as_array().unwrap().len(), 82);
        assert_near(&json["payments"][0]["time"], 0.5, 1e-12);
        assert_near(&json["payments"][0]["benefits"], first, 1e-12);
    }
}
