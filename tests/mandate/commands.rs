//! The network as the commands offer it.

use crate::common::{Sandbox, number};
use crate::variant;

const QUICK: &str = "--iterations 5 --episodes 64";

/// pension-limits in five yearly steps.
fn sandbox(changes: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let yearly = [("years = 10", "years = 5"), ("steps_per_year = 12", "steps_per_year = 1")];
    sandbox.write("plan.toml", variant("pension-limits", &[&yearly, changes].concat(), ""));
    sandbox
}

fn network(sandbox: &Sandbox, run: &str) -> serde_json::Value {
    serde_json::from_str::<serde_json::Value>(&sandbox.read(&format!("{run}/policy.json"))).unwrap()["state-network"]
        .take()
}

/// The equity that a run holds in states given as step, wealth, liability, chance of a bull market and equity held.
fn equity(sandbox: &Sandbox, states: &[(usize, f64, f64, f64, f64)]) -> Vec<f64> {
    let row = |&(step, wealth, liability, bull, held): &(usize, f64, f64, f64, f64)| {
        format!("{step},{wealth},{liability},{bull},{},{held}\n", 1.0 - bull)
    };
    let rows: String = states.iter().map(row).collect();
    sandbox.write("states.csv", format!("step,wealth,liability,p_bull,p_bear,held_equity\n{rows}"));
    let printed = sandbox.run("allocate run --states states.csv");
    let column = printed.lines().next().unwrap().split(',').position(|name| name == "equity").unwrap();
    printed.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_flags_size_the_network_and_the_seed_fixes_it() {
    let sandbox = sandbox(&[]);
    for (run, seed) in [("first", 1), ("again", 1), ("other", 2)] {
        let result = sandbox.json(&format!("train plan.toml {QUICK} --depth 3 --width 7 --seed {seed} --out {run}"));
        assert!(result["episodes"] == 64 && result["iterations"] == 5 && result["method"] == "simulated");
        assert!((number(&result["mean"]) - 0.05).abs() < 0.005 * 0.95, "{result}");
    }
    assert_eq!(network(&sandbox, "first")["body"]["perceptron"]["widths"], serde_json::json!([5, 7, 7, 7, 2]));
    assert_eq!(network(&sandbox, "first"), network(&sandbox, "again"));
    assert_ne!(network(&sandbox, "first"), network(&sandbox, "other"));
}

#[test]
fn allocate_keeps_the_limits_and_the_band_in_any_unit_of_money() {
    let in_units = |unit: f64| {
        let amounts = [("wealth", 0.95), ("liability", 1.0), ("target", 0.05)]
            .map(|(key, amount)| (format!("\n{key} = {amount:?}"), format!("\n{key} = {:?}", amount * unit)));
        let sandbox = sandbox(&amounts.each_ref().map(|(from, to)| (from.as_str(), to.as_str())));
        sandbox.run("train plan.toml --out run");
        let mut states = Vec::new();
        for wealth in [-0.5, 0.0, 1e-6, 0.4, 1.0, 1.3, 1e6] {
            for (step, bull, held) in [(0, 0.8, 0.0), (2, 0.1, 0.5), (4, 1.0, 3.0)] {
                states.push((step, wealth * unit, unit, bull, held * unit));
            }
        }
        let found = equity(&sandbox, &states);
        assert!(states.iter().zip(&found).all(|(state, &held)| (0.0..=state.1.max(0.0)).contains(&held)), "{found:?}");

        let holding: Vec<_> =
            (1..200).map(|k| (3, 1.25 * unit, 1.12 * unit, 0.85, f64::from(k) / 200.0 * unit)).collect();
        let kept = holding.iter().zip(equity(&sandbox, &holding)).filter(|(state, equity)| state.4 == *equity).count();
        assert!((1..150).contains(&kept), "{kept}");
        found.into_iter().map(move |equity| equity / unit)
    };
    assert!(in_units(1.0).zip(in_units(2.5e9)).all(|(small, large)| (small - large).abs() < 0.01));
}

/// With one regime, all equity is best, and its mean is known.
#[test]
fn a_target_out_of_reach_is_refused_with_the_extreme_mean() {
    let same = [("equity = -0.08, liability = 0.06", "equity = 0.10, liability = 0.04")];
    let owed = 1.04f64.powi(5);
    let cases = [("1e20", "highest", 0.95 * 1.1f64.powi(5) - owed), ("-3.0", "lowest", 0.95 * 1.03f64.powi(5) - owed)];
    for (target, extreme, expected) in cases {
        let sandbox = sandbox(&[same[0], ("target = 0.05", &format!("target = {target}"))]);
        let message = sandbox.refusal("train plan.toml --out run");
        let (_, rest) = message.split_once(&format!("the {extreme} reachable mean is about ")).expect(&message);
        let stated: f64 = rest.split(';').next().unwrap().parse().unwrap();
        assert!((stated - expected).abs() < 0.008, "{message}");
        assert!(!sandbox.path("run").exists());
    }
}

#[test]
fn a_target_just_inside_the_stated_reach_is_met() {
    let message = sandbox(&[("target = 0.05", "target = 3")]).refusal("train plan.toml");
    let reach: f64 = message.split_once("is about ").unwrap().1.split(';').next().unwrap().parse().unwrap();
    let target = reach - 0.01;
    let result = sandbox(&[("target = 0.05", &format!("target = {target}"))]).json("train plan.toml --iterations 40");
    assert!((number(&result["mean"]) - target).abs() < 0.005 * 0.95, "{reach}: {result}");
}

#[test]
fn a_scenario_without_a_mandate_gets_a_network_on_request() {
    let sandbox = Sandbox::new();
    let changes = [("years = 10", "years = 5"), ("steps_per_year = 12", "steps_per_year = 1"), ("= 0.25\n", "= 0.0\n")];
    sandbox.write("plan.toml", variant("pension", &changes, ""));
    let result = sandbox.json("train plan.toml --algorithm network --out run");
    assert!(network(&sandbox, "run").is_object());
    assert!((number(&result["variance_ratio"]) - 1.0).abs() < 0.03, "{result}");
}

#[test]
fn too_many_steps_are_refused() {
    let message = sandbox(&[("steps_per_year = 1", "steps_per_year = 4000")]).refusal("train plan.toml");
    assert!(message.contains("20000 steps") && message.contains("take longer steps"), "{message}");
}

#[cfg(any(feature = "ndarray", feature = "wgpu"))]
fn trains_on(backend: &str) {
    let result = sandbox(&[]).json(&format!("train plan.toml {QUICK} --backend {backend} --out run"));
    assert!(result["backend"] == backend && (number(&result["mean"]) - 0.05).abs() < 0.005 * 0.95, "{result}");
}

#[test]
#[cfg(feature = "ndarray")]
fn it_trains_on_ndarray() {
    trains_on("ndarray");
}

#[test]
#[cfg(feature = "wgpu")]
#[ignore = "needs a wgpu adapter"]
fn it_trains_on_wgpu() {
    trains_on("wgpu");
}
