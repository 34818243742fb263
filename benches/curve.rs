//! Times training with 100 years of payments on a curve, beside a scenario of the same size without one.

use std::process::Command;

const ROUNDS: usize = 7;
const BAR: f64 = 2.0;
const PLAN: &str = include_str!("../experiments/pension-curve.toml");
/// The same four assets, regimes and cash flows, with about the moments of the plan's first step.
const WITHOUT_CURVE: &str = r#"
[cash_flows]
benefits = 50

[market]
assets = ["equity", "bonds_10y", "bonds_30y", "matching"]
initial = [0.8, 0.2]
transition = [[0.98, 0.02], [0.08, 0.92]]
"#;

fn without_curve() -> String {
    let regime = |name: &str, [mean, volatility, scale]: [f64; 3]| {
        let [short, long, owed] = [0.08, 0.21, 0.13].map(|usual| scale * usual);
        format!(
            "[[market.regime]]\nname = \"{name}\"\n\
             mean = {{ cash = 0.04, equity = {mean}, bonds_10y = 0.045, bonds_30y = 0.052, matching = 0.047, liability = 0.047 }}\n\
             volatility = {{ equity = {volatility}, bonds_10y = {short}, bonds_30y = {long}, matching = {owed}, liability = {owed} }}\n\
             correlation = [[\"bonds_10y\", \"bonds_30y\", 0.9], [\"bonds_10y\", \"matching\", 0.93], [\"bonds_30y\", \"matching\", 0.97], \
             [\"bonds_10y\", \"liability\", 0.93], [\"bonds_30y\", \"liability\", 0.97], [\"matching\", \"liability\", 1]]\n"
        )
    };
    let fund = PLAN[..PLAN.find("[bonds]").expect("the plan has bonds")]
        .replace("wealth = 900", "wealth = 900\nliability = 1000");
    fund + WITHOUT_CURVE + &regime("calm", [0.1, 0.13, 1.0]) + &regime("turbulent", [0.0, 0.25, 1.6])
}

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    std::fs::write(scratch.path().join("like.toml"), without_curve()).expect("a writable folder");
    let seconds = |scenario: &str| {
        let line = format!("train {scenario} --iterations 1000 --out run --overwrite --json");
        let (mut command, start) = (Command::new(env!("CARGO_BIN_EXE_regime-alm")), std::time::Instant::now());
        let output = command.args(line.split(' ')).current_dir(&scratch).output().expect("the binary runs");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).expect("it prints JSON");
        [result["seconds"].as_f64().expect("it times its loop"), start.elapsed().as_secs_f64()]
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| ["pension-curve", "like.toml"].map(seconds)).collect();
    let mut is_met = true;
    for (place, name) in ["the training loop", "the whole command"].into_iter().enumerate() {
        let [with, without] = [0, 1].map(|side| {
            let mut times: Vec<f64> = rounds.iter().map(|round| round[side][place]).collect();
            times.sort_by(f64::total_cmp);
            times[ROUNDS / 2]
        });
        println!(
            "{name}: {with:.2} s with the curve, {without:.2} s without: {:.2} times (the bar is {BAR})",
            with / without
        );
        is_met &= with <= BAR * without;
    }
    assert!(is_met, "a bar was missed");
}
