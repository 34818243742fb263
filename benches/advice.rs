//! Times `advise` on 35 years of monthly prices of three assets and a liability, from the start of the process to its
//! end. The prices are made up, with regimes, which is the slower case.

use std::process::Command;
use std::time::Instant;

#[path = "../tests/history/market.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod market;

use market::Regime;

const MARKET: [Regime; 2] = [
    Regime { laws: &[(0.011, 0.03), (0.004, 0.012), (0.005, 0.018), (0.004, 0.02)], correlation: 0.3, stay: 0.97 },
    Regime { laws: &[(-0.004, 0.07), (0.005, 0.022), (0.002, 0.04), (0.006, 0.04)], correlation: 0.1, stay: 0.9 },
];

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let columns = [("equity", 0), ("bonds", 1), ("credit", 2), ("liability", 3)];
    let prices = market::prices(market::month_ends(), &columns, &market::returns(&MARKET, 420, 1));
    std::fs::write(scratch.path().join("prices.csv"), prices).expect("a writable folder");
    let mut is_met = true;
    for (name, flags, bar) in [("without the backtest", "--no-backtest", 5.0), ("with it", "", 60.0)] {
        let (line, start) = (format!("advise prices.csv --wealth 950e6 --liability 1e9 {flags}"), Instant::now());
        let mut command = Command::new(env!("CARGO_BIN_EXE_regime-alm"));
        let output = command.args(line.split_whitespace()).current_dir(&scratch).output().expect("the binary runs");
        let seconds = start.elapsed().as_secs_f64();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        println!("{name}: {seconds:.1} s (the bar is {bar} s)");
        is_met &= seconds < bar;
    }
    assert!(is_met, "a bar was missed");
}
