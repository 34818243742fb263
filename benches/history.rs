//! Times `inspect` on 142 stocks and `fit` on a daily index, from the start of the process to its end.
//!
//! It uses the real files if `REGIME_ALM_DATA` names their folder, and else made-up ones of the same size.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

#[path = "../tests/history/market.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod market;

use market::Regime;

const RUNS: usize = 5;

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let [stocks, index] = match std::env::var_os("REGIME_ALM_DATA") {
        Some(data) => {
            ["stocks-1993-2023.csv", "sp500-index.csv"].map(|name| Path::new(&data).join("history").join(name))
        }
        None => [(142, 7618), (1, 24_776)].map(|(columns, days)| made_up(scratch.path(), columns, days)),
    };
    let cases = [
        ("read 142 stocks", "inspect", &stocks, 1.0),
        ("fit 30 years of the daily index", "fit --from 1993-03-01 --to 2023-05-31", &index, 2.0),
        ("fit the whole daily index", "fit", &index, 2.0),
    ];
    let mut is_met = true;
    for (name, arguments, file, bar) in cases {
        let mut seconds = [(); RUNS].map(|()| time(arguments, file));
        seconds.sort_by(f64::total_cmp);
        println!("{name}: {:.3} s (median of {RUNS}; the bar is {bar} s)", seconds[RUNS / 2]);
        is_met &= seconds[RUNS / 2] < bar;
    }
    assert!(is_met, "a bar was missed");
}

fn time(arguments: &str, file: &Path) -> f64 {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_regime-alm")).args(arguments.split(' ')).arg(file).output();
    let output = output.expect("the binary runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    start.elapsed().as_secs_f64()
}

fn made_up(folder: &Path, columns: usize, days: usize) -> PathBuf {
    let regime = |law, stay| Regime { laws: vec![law; columns].leak(), correlation: 0.3, stay };
    let returns = market::returns(&[regime((0.0008, 0.007), 0.99), regime((-0.0006, 0.018), 0.97)], days, 1);
    let names: Vec<String> = (0..columns).map(|column| format!("S{column}")).collect();
    let columns: Vec<(&str, usize)> = names.iter().map(String::as_str).zip(0..).collect();
    let path = folder.join(format!("{}.csv", columns.len()));
    std::fs::write(&path, market::prices(market::weekdays(), &columns, &returns)).expect("a writable folder");
    path
}
