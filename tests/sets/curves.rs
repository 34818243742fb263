//! Cash, bonds and benefits on a set's own curve.

use super::common::real_data;
use super::*;

fn with_bonds(market: &str) -> String {
    scenario(market).replace("[\"stocks\"]", "['stocks', 'bonds']")
}

/// A flat curve that starts at 3 % and moves by path.
fn rate(path: usize, step: usize) -> f64 {
    0.03 + 0.0002 * (step * path) as f64
}

fn on_flat_curves() -> Sandbox {
    fund_on(&long("stocks,short,long", (40, 5), |path, step| format!("0.05,{0},{0}", rate(path, step))))
}

#[test]
fn cash_and_bonds_are_priced_on_the_files_yields() {
    let market = "paths = 'set.csv'\nyields = { short = 1, long = 5 }\nbonds = { bonds = 10 }\nsignals = ['long']";
    let expected = matrix(160, 6, |row, column| {
        let (path, step) = (row / 4, row % 4);
        let [now, next] = [step, step + 1].map(|step| rate(path, step));
        [path as f64, step as f64, 0.05, (1.0 + now).powi(10) / (1.0 + next).powi(9) - 1.0, now, now][column]
    });
    assert_near(&understood(&on_flat_curves(), &with_bonds(market)).1, &expected);
}

#[test]
fn benefits_are_valued_on_the_files_yields_and_paid_as_they_fall_due() {
    let sandbox = on_flat_curves();
    let schedule: String = (1..=12).map(|year| format!("{year},0.1,0.02\n")).collect();
    sandbox.write("benefits.csv", format!("year,benefits,contributions\n{schedule}"));
    let fund = scenario(
        "paths = 'set.csv'\nyields = { short = 1, long = 5 }\nmemory = false\n[market.benefits]\nfile = 'benefits.csv'\ntiming = 'end'",
    );
    let owed =
        |path, step: usize| (1..=12 - step).map(|years| 0.1 / (1.0 + rate(path, step)).powi(years as i32)).sum::<f64>();
    let expected = matrix(160, 7, |row, column| {
        let (path, step) = (row / 4, row % 4);
        let growth = (owed(path, step + 1) + 0.1) / owed(path, step) - 1.0;
        [path as f64, step as f64, 0.05, rate(path, step), growth, 0.02, 0.1][column]
    });
    let (headings, found) = understood(&sandbox, &fund);
    assert_eq!(headings, "path,step,stocks,cash,liability,contributions,benefits");
    assert_near(&found, &expected);

    sandbox.run(&format!("train read.toml --out run {QUICK}"));
    let today = &sandbox.json("evaluate run")["risk"]["years"][0]["surplus"]["p50"]["value"];
    assert!((common::number(today) - (1.0 - owed(0, 0))).abs() < 1e-6, "{today}");
    sandbox.write("benefits.csv", "year,benefits\n1,1\n2,1\n");
    assert_says(&sandbox.refusal("evaluate run"), &["benefits.csv", "has changed"]);
    sandbox.write("fund.toml", fund.replace("wealth = 1.0", "wealth = 1.0\nliability = 1.0"));
    assert_says(&sandbox.refusal("train fund.toml"), &["remove problem.liability"]);
}

#[test]
fn a_dnb_workbook_gives_its_equity_its_states_and_its_curve() {
    let state = |number: usize, path: usize, year: usize| 0.01 * number as f64 + 1e-4 * (path * year * number) as f64;
    let phi = |years: usize, year: usize| -0.01 * years as f64 - 0.001 * year as f64;
    let psi = |years: usize, number: usize| [0.1, -0.9, -0.05][number - 1] * years as f64;
    let sandbox = Sandbox::new();
    let sheets = [
        ("0_Parameters", matrix(3, 2, |_, _| 0.5)),
        ("1_State variable 1", matrix(40, 7, |path, year| state(1, path, year))),
        ("2_State variable 2", matrix(40, 7, |path, year| state(2, path, year))),
        ("3_State variable 3", matrix(40, 7, |path, year| state(3, path, year))),
        ("4_Equity return", matrix(40, 6, |path, year| 0.003 * path as f64 - 0.01 * year as f64)),
        ("7_phi", matrix(20, 7, |row, year| phi(row + 1, year))),
        ("8_Psi", matrix(20, 3, |row, column| psi(row + 1, column + 1))),
    ];
    sandbox.write("dnb.xml", workbook(&sheets));
    let discount = |years, path, year| {
        (phi(years, year) + (1..=3).map(|number| psi(years, number) * state(number, path, year)).sum::<f64>()).exp()
    };
    let expected = matrix(160, 6, |row, column| {
        let (path, year) = (row / 4, row % 4);
        let (bonds, cash) = (discount(14, path, year + 1) / discount(15, path, year), 1.0 / discount(1, path, year));
        [path as f64, year as f64, sheets[4].1[path][year], bonds - 1.0, cash - 1.0, state(2, path, year)][column]
    });
    let market = "paths = 'dnb.xml'\nlayout = 'dnb'\ncolumns = { stocks = 'equity' }\nbonds = { bonds = 15 }\nsignals = ['state_2']";
    assert_near(&understood(&sandbox, &with_bonds(market)).1, &expected);
    sandbox.write("dnb.xml", workbook(&sheets[..6]));
    assert_says(&sandbox.refusal("train read.toml"), &["dnb.xml", "starts with 8"]);
}

#[test]
#[ignore = "needs real data"]
fn dnbs_own_equity_scenarios_are_read() {
    let file = real_data("curves/dnb-cp2022-p-100-2024q4.xlsx");
    let market =
        format!("paths = '{}'\nlayout = 'dnb'\ncolumns = {{ stocks = 'equity' }}\ncash_rate = 0.02", file.display());
    let found = understood(&Sandbox::new(), &scenario(&(market + "\nmemory = false"))).1;
    assert_eq!(found.len(), 400);
    assert_near(&found[5..6], &[vec![1.0, 1.0, 0.154_590_9, 0.02]]);
}
