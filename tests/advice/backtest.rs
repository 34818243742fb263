use crate::common::number;
use crate::market::*;
use crate::{QUICK, sandbox_with};

const PLAN: &str = "advise p.csv --liability-index bonds --wealth 95 --liability 100 --warm-up 14";

#[test]
fn each_window_starts_with_the_advice_of_its_day_and_later_prices_change_none_of_it() {
    let (mut returns, mut runs) = (returns(&MONTHLY, 204, 1), Vec::new());
    for _ in 0..2 {
        let sandbox = sandbox_with(&returns);
        sandbox.run(&format!("{PLAN} {QUICK} --out run"));
        let then = sandbox.json(&format!("{PLAN} {QUICK} --to 2005-01-31 --no-backtest"));
        runs.push((sandbox.read("run/backtest-holdings.csv"), number(&then["holdings"]["equity"])));
        returns[186..].iter_mut().flatten().for_each(|gain| *gain = 0.01 - 1.5 * *gain);
    }
    // Amounts come first and last in a row. Between them are the beliefs, whose columns later windows may add to.
    let decisions = |text: &str| {
        let decision = |row: &Vec<&str>| (row[..6].join(" "), row[row.len() - 2].parse::<f64>().unwrap());
        Vec::from_iter(cells(text)[1..].iter().map(decision))
    };
    let (first, second) = (decisions(&runs[0].0), decisions(&runs[1].0));
    assert_eq!((first.len(), second.len()), (3 * 4 * 12, first.len()));
    let (earlier, later): (Vec<_>, Vec<_>) =
        first.iter().zip(&second).partition(|(one, _)| &one.0[11..21] <= "2005-07-31");
    assert!(earlier.iter().all(|(one, other)| one == other));
    assert!(later.iter().filter(|(one, other)| one != other).count() > later.len() * 9 / 10);
    let (_, held) = first.iter().find(|(row, _)| row.starts_with("2005-01-31 2005-01-31 advised")).unwrap();
    assert_eq!([runs[0].1, runs[1].1], [*held; 2]);
    assert!(0.0 < *held && *held < 95.0, "{held}");
}

#[test]
fn four_policies_keep_the_limits_and_are_scored_against_each_windows_target() {
    let sandbox = sandbox_with(&returns(&MONTHLY, 204, 1));
    let backtest = sandbox.json(&format!("{PLAN} {QUICK} --out run"))["backtest"].take();
    let (windows, mut misses) = (sandbox.read("run/backtest-windows.csv"), Vec::new());
    for (index, name) in ["advised", "no-regimes", "fixed-mix", "glide-path"].into_iter().enumerate() {
        let score = &backtest["policies"][index];
        assert!(score["policy"] == name && number(&score["peak_leverage"]) <= 1.0 + 1e-9, "{score}");
        assert!(number(&score["mean_costs"]) > 0.0);
        let square = |row: &Vec<&str>| (row[5].parse::<f64>().unwrap() - row[11].parse::<f64>().unwrap()).powi(2);
        misses.push((cells(&windows).iter().filter(|row| row[2] == name).map(square).sum::<f64>() / 3.0).sqrt());
        assert_near(number(&score["root_mean_square_miss"]), misses[index], 1e-9);
    }
    let gap = &backtest["differences"][1]["root_mean_square_miss"];
    assert_near(number(&gap["value"]), misses[0] - misses[2], 1e-9);
    assert!(number(&gap["interval"][0]) < misses[0] - misses[2] && misses[0] - misses[2] < number(&gap["interval"][1]));
    assert_mentions(&sandbox.read("run/report.html"), &["How this advice would have done", "95% interval"]);

    assert_mentions(&sandbox.refusal(&format!("{PLAN} --out run")), &["--overwrite"]);
    sandbox.run("solve one-regime --out run --overwrite");
    for name in ["advice.json", "backtest.html", "backtest-windows.csv", "backtest-holdings.csv"] {
        assert!(!sandbox.path("run").join(name).exists(), "{name}");
    }
}

#[test]
fn a_short_history_gets_advice_without_a_backtest() {
    let advice = sandbox_with(&returns(&MONTHLY, 48, 1)).json(&format!("{PLAN} {QUICK}"));
    assert!(advice["backtest"].is_null() && advice["shares"]["equity"].is_number());
    assert_mentions(&advice["warnings"].to_string(), &["there is no backtest", "4.0 years"]);
}
