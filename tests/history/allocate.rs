//! `allocate`, and `train` on real history.

use chrono::Datelike;

use crate::common::{Sandbox, built_in, number};
use crate::market::*;

const HEADER: &str = "step,wealth,liability,p_bull,p_bear";

fn solved() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("solve pension --out run");
    sandbox
}

#[test]
fn holdings_in_a_state_equal_the_textbook_formula() {
    let sandbox = Sandbox::new();
    let scenario = "[problem]\nyears = 3\nsteps_per_year = 1\nwealth = 1\ntarget = 1.3\n[market]\nassets = ['-a']\ninitial = [1]\n\
        transition = [[1]]\n[[market.regime]]\nname = 'only'\nmean = { cash = 0.02, -a = 0.08 }\nvolatility = { -a = 0.2 }";
    sandbox.write("one.toml", scenario);
    let multiplier = number(&sandbox.json("solve one.toml --out run")["multiplier"]);
    sandbox.write("states.csv", "step,wealth,liability\n0,1,0\n2,1.25,0\n");
    let text = sandbox.run("allocate run --states states.csv");
    let rows = cells(&text);
    assert_eq!((rows.len(), &rows[0][..]), (3, &["'-a", "cash"][..]));
    for (row, (steps_left, wealth)) in rows[1..].iter().zip([(3, 1.0), (1, 1.25)]) {
        let expected = 0.06 / (0.04 + 0.0036) * (multiplier / 1.02f64.powi(steps_left - 1) - 1.02 * wealth);
        assert_near(row[0].parse().unwrap(), expected, 1e-10);
        assert_near(row[1].parse().unwrap(), wealth - expected, 1e-10);
    }
}

#[test]
fn states_are_read_as_people_save_them_or_refused_by_line() {
    let sandbox = solved();
    sandbox.write("clean.csv", format!("{HEADER}\n7,0.95,1.1,0.75,0.25\n"));
    let saved = "My states\r\n\r\nP Bear;Note;Wealth;LIABILITY;p_bull;Step\r\n25%;first;0,95;1,1;0,75;7\r\n;;;;;\r\n";
    sandbox.write(
        "saved.csv",
        Vec::from_iter("\u{feff}".encode_utf16().chain(saved.encode_utf16()).flat_map(u16::to_le_bytes)),
    );
    assert_eq!(sandbox.run("allocate run --states saved.csv"), sandbox.run("allocate run --states clean.csv"));
    let cases = [
        ("120,1,1,1,0", "0 to 119"),
        ("0.5,1,1,1,0", "whole number"),
        ("0,NaN,1,1,0", "`wealth`"),
        ("0,1,1,0.5,0.4", "sum to 0.9"),
        ("0,1,1,1.5,-0.5", "`p_bull`"),
        ("0,1,1,1", "`p_bear`"),
        ("0,1,000,1,1,0", "more cells"),
    ];
    for (row, cause) in cases {
        sandbox.write("bad.csv", format!("{HEADER}\n0,1,1,1,0\n{row}\n"));
        assert_mentions(&sandbox.refusal("allocate run --states bad.csv"), &["bad.csv", "line 3", cause]);
    }
    sandbox.write("bad.csv", "step,wealth,liability,p_bull\n0,1,1,1\n");
    assert_mentions(&sandbox.refusal("allocate run --states bad.csv"), &["no column `p_bear`"]);
}

#[test]
fn under_costs_the_holdings_before_trading_count() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "short.toml",
        built_in("pension-limits").replace("years = 10", "years = 1").replace("0.05\n", "-0.05\n"),
    );
    sandbox.run("train short.toml --episodes 256 --iterations 5 --out run");
    sandbox.write("states.csv", format!("{HEADER}\n0,1,1,0.8,0.2\n"));
    assert_mentions(&sandbox.refusal("allocate run --states states.csv"), &["no column `held_equity`"]);
    sandbox.write("p.csv", equity(&returns(&MONTHLY, 60, 1)));
    let today = sandbox.json("allocate run --prices p.csv --wealth 1 --liability 1 --held equity=0.9");
    let beliefs = &today["probabilities"];
    sandbox.write("states.csv", format!("{HEADER},held_equity\n0,1,1,{},{},0.9\n", beliefs["bull"], beliefs["bear"]));
    let held = number(&sandbox.json("allocate run --states states.csv")["holdings"][0]["equity"]);
    assert_near(number(&today["holdings"]["equity"]), held, 1e-6);
    assert!((0.0..=1.0).contains(&held));
}

#[test]
fn today_follows_from_bayes_rule_and_from_no_later_price() {
    let (sandbox, mut returns) = (solved(), returns(&MONTHLY, 60, 1));
    let mut bull = 0.8;
    for row in &returns[..48] {
        let density = |mean: f64, volatility: f64| {
            (-6.0 * ((1.0 + row[0] - (1.0 + mean).powf(1.0 / 12.0)) / volatility).powi(2)).exp() / volatility
        };
        let (up, down) = (bull * density(0.10, 0.13), (1.0 - bull) * density(-0.08, 0.25));
        bull = (0.98 * up + 0.08 * down) / (up + down);
    }
    sandbox.write("states.csv", format!("{HEADER}\n5,0.9,1.1,{bull},{}\n", 1.0 - bull));
    let expected = number(&sandbox.json("allocate run --states states.csv")["holdings"][0]["equity"]);
    for _ in 0..2 {
        sandbox.write("p.csv", equity(&returns));
        let today = sandbox
            .json("allocate run --prices p.csv --to 1994-01-31 --wealth 900 --liability 1100 --unit 1000 --step 5");
        assert_eq!((&today["date"], today["warnings"].as_array().unwrap().len()), (&"1994-01-31".into(), 1));
        assert_mentions(&today["warnings"].to_string(), &["borrow"]);
        assert_near(number(&today["probabilities"]["bull"]), bull, 1e-10);
        assert_near(number(&today["holdings"]["equity"]), 1000.0 * expected, 1e-6);
        assert_near(number(&today["shares"]["cash"]), 1.0 - expected / 0.9, 1e-9);
        returns[48..].iter_mut().for_each(|row| row[0] = -0.2);
    }
    let millions = sandbox.json("allocate run --prices p.csv --wealth 9e6 --liability 1e7");
    assert_mentions(&millions["warnings"].to_string(), &["--unit"]);
}

#[test]
fn a_month_that_is_dated_the_first_is_not_known_on_the_second() {
    let (sandbox, returns) = (solved(), returns(&MONTHLY, 60, 1));
    sandbox.write("ends.csv", equity(&returns));
    sandbox.write("firsts.csv", prices(month_ends().map(|date| date.with_day(1).unwrap()), &[("equity", 0)], &returns));
    let line = |file: &str| format!("allocate run --prices {file} --to 1994-03-02 --wealth 1 --liability 1");
    assert_eq!(sandbox.json(&line("firsts.csv")), sandbox.json(&line("ends.csv")));
    assert_mentions(&sandbox.run(&line("firsts.csv")), &["probability in the step after 1994-02-28"]);
    assert_eq!(sandbox.json(&line("firsts.csv --dated end"))["date"], "1994-03-01");
}

#[test]
fn a_fall_in_the_unfinished_month_counts() {
    let sandbox = solved();
    let quiet = prices(weekdays(), &[("index", 0)], &vec![vec![0.0004]; 260]);
    let bear = |last_row: &str| {
        sandbox.write("p.csv", format!("{quiet}{last_row}"));
        let today = sandbox.json("allocate run --prices p.csv --wealth 1 --liability 1");
        (today["date"].clone(), number(&today["probabilities"]["bear"]))
    };
    let (before, after) = (bear(""), bear("1991-01-07,98\n"));
    assert!(
        before.0 == "1990-12-31" && before.1 < 0.1 && after.0 == "1991-01-07" && after.1 > 0.9,
        "{before:?} {after:?}"
    );
}

#[test]
fn several_assets_are_matched_by_name_alone() {
    let sandbox = Sandbox::new();
    sandbox.run("solve three-regimes --signal prior --out run");
    sandbox.write("p.csv", prices(month_ends(), &[("x", 0), ("y", 1)], &returns(&MONTHLY, 60, 1)));
    sandbox.write("named.csv", prices(month_ends(), &[("Bonds", 1), ("Equity", 0)], &returns(&MONTHLY, 60, 1)));
    let line = "allocate run --wealth 1 --liability 1 --prices";
    assert_mentions(&sandbox.refusal(&format!("{line} p.csv")), &["--assets equity=SERIES"]);
    assert_eq!(
        sandbox.json(&format!("{line} p.csv --assets bonds=y,equity=x")),
        sandbox.json(&format!("{line} named.csv"))
    );
}

/// The scenario says that equity beats cash; the prices say that it loses.
#[test]
fn training_on_history_learns_from_the_prices_not_from_the_scenario() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", equity(&returns(&[Regime { laws: &[(-0.01, 0.04)], correlation: 0.0, stay: 1.0 }], 400, 1)));
    sandbox.write("short.toml", built_in("pension").replace("years = 10", "years = 3"));
    sandbox.write("states.csv", format!("{HEADER}\n0,0.95,1,0.95,0.05\n"));
    let holding = |flags: &str| {
        sandbox.run(&format!("train short.toml --out run --overwrite --episodes 2048 --iterations 16 {flags}"));
        number(&sandbox.json("allocate run --states states.csv")["holdings"][0]["equity"])
    };
    assert!(holding("") > 0.2 && holding("--prices p.csv --block 12") < -0.2);
    assert_mentions(&sandbox.refusal("train --prices p.csv --to 1990-12-31"), &["too few"]);
    assert_mentions(&sandbox.refusal("train --to 1990-12-31"), &["--prices"]);
}

#[test]
fn borrowing_and_shorting_get_a_warning() {
    let sandbox = solved();
    sandbox.write("p.csv", equity(&returns(&MONTHLY[..1], 60, 1)));
    let warnings = |wealth: f64| {
        sandbox.json(&format!("allocate run --prices p.csv --wealth {wealth} --liability 1"))["warnings"].to_string()
    };
    assert_mentions(&warnings(0.5), &["borrow", "max_borrowing"]);
    assert_mentions(&warnings(4.0), &["sell short equity", "min_weight"]);
    sandbox.write("states.csv", format!("{HEADER}\n0,0.5,1,1,0\n"));
    let output = sandbox.command("allocate run --states states.csv").output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["1 of the 1 states borrow"]);
}
