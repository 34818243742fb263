//! Scenario sets: reading them, learning from them, and runs that outlive them.

#[path = "../common/mod.rs"]
mod common;
mod curves;
mod faults;
mod layouts;
mod quality;
mod runs;
mod signals;

use std::fmt::Write;

use common::Sandbox;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

/// Enough training for tests that are not about its result.
const QUICK: &str = "--iterations 30 --episodes 128";

/// A long-only fund over four years. `market` is the rest of its `[market]`.
fn scenario(market: &str) -> String {
    format!(
        "[problem]\nyears = 4\nsteps_per_year = 1\nwealth = 1.0\ntarget = 1.2\n[objective]\nkind = \"goal\"\n\
         [limits]\nmin_weight = {{ stocks = 0.0 }}\nmax_borrowing = 0.0\n[market]\nassets = [\"stocks\"]\n{market}\n"
    )
}

fn normal(random: &mut Random) -> f64 {
    random.sample(rand_distr::StandardNormal)
}

/// A table in the long layout. `cells` gives a row's own from its path and step.
fn long(headings: &str, (paths, steps): (usize, usize), mut cells: impl FnMut(usize, usize) -> String) -> String {
    let mut text = format!("path,step,{headings}\n");
    for (path, step) in (0..paths).flat_map(|path| (0..steps).map(move |step| (path, step))) {
        writeln!(text, "{path},{step},{}", cells(path, step)).unwrap();
    }
    text
}

/// Four steps of stocks, cash and a signal `spread` that foretells the stocks' return a little.
fn plain_set(paths: usize, seed: u64) -> String {
    let mut random = Random::seed_from_u64(seed);
    long("stocks,cash,spread", (paths, 4), |_, _| {
        let spread = normal(&mut random);
        format!("{:.4},0.02,{spread:.3}", 0.06 + 0.05 * spread + 0.15 * normal(&mut random))
    })
}

/// `fund.toml`, on this text as `set.csv`.
fn fund_on(set: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("set.csv", set);
    sandbox.write("fund.toml", scenario("paths = \"set.csv\"\nsignals = [\"spread\"]"));
    sandbox
}

/// The headings and numbers of a scenario's set as the program understood it.
fn understood(sandbox: &Sandbox, scenario: &str) -> (String, Vec<Vec<f64>>) {
    sandbox.write("read.toml", scenario);
    sandbox.run("simulate read.toml --out read.csv --overwrite");
    let text = sandbox.read("read.csv");
    (text.lines().next().unwrap().to_owned(), numbers(&text))
}

fn numbers(csv: &str) -> Vec<Vec<f64>> {
    csv.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[track_caller]
fn assert_near(found: &[Vec<f64>], expected: &[Vec<f64>]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-6 * (1.0 + b.abs()));
        assert!(is_near && found.len() == expected.len(), "{found:?} against {expected:?}");
    }
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message}\ndoes not say all of {parts:?}");
}

/// An XML spreadsheet with these sheets.
fn workbook(sheets: &[(&str, Vec<Vec<f64>>)]) -> String {
    let cell = |value: &f64| format!("<Cell><Data ss:Type=\"Number\">{value}</Data></Cell>");
    let row = |row: &Vec<f64>| format!("<Row>{}</Row>", row.iter().map(cell).collect::<String>());
    let sheet = |(name, rows): &(&str, Vec<Vec<f64>>)| {
        format!("<Worksheet ss:Name=\"{name}\"><Table>{}</Table></Worksheet>", rows.iter().map(row).collect::<String>())
    };
    let space = "urn:schemas-microsoft-com:office:spreadsheet";
    let sheets: String = sheets.iter().map(sheet).collect();
    format!("<?xml version=\"1.0\"?><Workbook xmlns=\"{space}\" xmlns:ss=\"{space}\">{sheets}</Workbook>")
}

fn matrix(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
}
