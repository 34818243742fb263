use serde_json::Value;

use crate::common::{Sandbox, built_in, failed, number, succeeded};
use crate::{solved, yearly};

fn assert_near(estimate: &Value, truth: f64) {
    let (value, error) = (number(&estimate["value"]), number(&estimate["standard_error"]));
    assert!((value - truth).abs() <= 4.0 * error + 1e-9 && error < 0.01, "{estimate} against {truth}");
}

/// One step, in which the optimum holds 1.0 in equity, so that the surplus is normal with mean 0.1 and deviation 0.2.
const ONE_STEP: &str = r#"
problem = { years = 1, steps_per_year = 1, wealth = 2.0, liability = 2.0, target = 0.1 }
[market]
assets = ["equity"]
initial = [1.0]
transition = [[1.0]]
regime = [{ name = "only", mean = { cash = 0.0, equity = 0.1, liability = 0.0 }, volatility = { equity = 0.2 } }]
"#;

#[test]
fn risk_measures_match_the_normal_distribution() {
    // Enough paths for percentiles to be pooled over blocks.
    let result = solved(ONE_STEP, "").json("evaluate run --paths 1500000");
    let risk = &result["risk"];
    assert_eq!((&result["method"], &risk["paths"]), (&"exact".into(), &1_500_000.into()));
    let (below, density) = (0.308_537_5, 0.352_065_3);
    let mean_shortfall = 0.2 * density / below - 0.1;
    let truths = [
        ("shortfall_probability", below),
        ("mean_shortfall", mean_shortfall),
        ("below_target_probability", 0.5),
        ("value_at_risk", 0.2 * 1.644_854 - 0.1),
        ("conditional_value_at_risk", 0.2 * 2.062_713 - 0.1),
        ("drawdown", below * mean_shortfall / 2.0),
        ("drawdown_p95", (0.2 * 1.644_854 - 0.1) / 2.0),
        ("ruin_probability", 0.0),
        ("leverage", 0.5),
        ("peak_leverage_p95", 0.5),
        ("turnover", 0.5),
        ("costs", 0.0),
    ];
    truths.into_iter().for_each(|(key, truth)| assert_near(&risk[key], truth));
    assert_near(&risk["years"][0]["funding_ratio"]["p5"], 1.0);
    assert_near(&risk["years"][1]["funding_ratio"]["p75"], 1.05 + 0.1 * 0.674_49);
    assert_near(&risk["years"][1]["surplus"]["p50"], 0.1);
}

#[test]
fn a_simulated_result_has_standard_errors_and_is_the_same_on_any_number_of_threads() {
    let sandbox = solved(&yearly("three-regimes", &[("years = 15", "years = 4")]), "");
    let stored: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let on =
        |threads| succeeded(sandbox.command("evaluate run --json").env("RAYON_NUM_THREADS", threads).output().unwrap());
    let text = on("1");
    assert_eq!(text, on("3"));
    let result: Value = serde_json::from_str(&text).unwrap();
    assert_eq!((&result["method"], &result["optimal_variance"]), (&"simulated".into(), &Value::Null));
    assert_eq!(result["variance"], stored["variance"]);
    assert!((number(&result["mean"]) - 0.5).abs() < 1e-9);
    assert!((1e-4..0.1).contains(&(number(&result["variance_standard_error"]) / number(&result["variance"]))));
    assert!(number(&result["variance"]) > number(&sandbox.json("solve plan.toml --signal observed")["variance"]));
    let table = sandbox.run("evaluate run --paths 500");
    assert!(table.contains("No exact optimum is known") && table.contains('±'), "{table}");
}

#[test]
fn the_table_sets_the_policy_beside_the_optimum_and_a_fixed_mix() {
    let table = Sandbox::new().run("solve paper --signal observed --published");
    let row = |name: &str| -> Vec<&str> {
        table.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().split_whitespace().collect()
    };
    assert_eq!(row("published formula"), ["8.000", "0.1050", "0.3240", "8.97", "+45%"]);
    assert_eq!(row("exact optimum"), ["8.000", "0.07226", "0.2688", "10.81", "0.00%"]);
    assert_eq!(row("fixed mix")[0], "8.000");
}

#[test]
fn a_stress_test_keeps_the_policy_and_its_filter() {
    let sandbox = solved(&yearly("pension", &[]), "");
    let own = sandbox.json("evaluate run --paths 100");
    assert_eq!(sandbox.json("evaluate run --paths 100 --scenario plan.toml"), own);

    // The same market with its regimes listed the other way round: a filter built from this file would mislead the policy.
    let text = yearly(
        "pension",
        &[("[0.8, 0.2]", "[0.2, 0.8]"), ("[[0.98, 0.02], [0.08, 0.92]]", "[[0.92, 0.08], [0.02, 0.98]]")],
    );
    let parts: Vec<&str> = text.split("[[market.regime]]").collect();
    sandbox.write("swapped.toml", [parts[0], parts[2], parts[1]].join("[[market.regime]]"));
    sandbox.run("solve plan.toml --signal observed --out seen");
    for run in ["run", "seen"] {
        let own = sandbox.json(&format!("evaluate {run} --paths 100"));
        let swapped = sandbox.json(&format!("evaluate {run} --paths 50000 --scenario swapped.toml"));
        assert_eq!(swapped["method"], "simulated");
        let mean = serde_json::json!({ "value": swapped["mean"], "standard_error": swapped["mean_standard_error"] });
        assert_near(&mean, number(&own["mean"]));
    }

    sandbox.write("crash.toml", yearly("pension", &[("equity = 0.10", "equity = 0.02")]));
    let crash = sandbox.json("evaluate run --paths 5000 --scenario crash.toml");
    assert!(number(&crash["mean"]) < number(&own["mean"]) - 0.1);
    assert_eq!(crash["multiplier"], own["multiplier"]);
}

#[test]
fn the_limits_of_a_stress_scenario_bind() {
    let sandbox = solved(&yearly("pension", &[]), "");
    sandbox.write("limits.toml", yearly("pension-limits", &[]));
    let output = sandbox.command("evaluate run --paths 2000").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("heavy leverage"));
    let risk = &sandbox.json("evaluate run --paths 2000 --scenario limits.toml")["risk"];
    assert!(number(&risk["peak_leverage_p95"]["value"]) <= 1.0 && number(&risk["costs"]["value"]) > 0.0);
}

#[test]
fn a_scenario_that_does_not_fit_the_policy_is_refused_by_name() {
    let sandbox = solved(&yearly("pension", &[]), "--signal observed");
    assert!(sandbox.refusal("evaluate run --scenario three-regimes").contains("market.assets is [equity, bonds]"));
    assert!(sandbox.refusal("evaluate run --scenario pension").contains("steps_per_year = 1"));
    sandbox.write("steady.toml", yearly("one-regime", &[("years = 1\n", "years = 10\n")]));
    assert!(sandbox.refusal("evaluate run --scenario steady.toml").contains("knows only [bull, bear]"));
    assert!(sandbox.refusal("evaluate run --paths 1").contains("--paths is 1"));
    assert!(sandbox.refusal("evaluate run --paths 99999999999").contains("the limit is"));
    assert!(sandbox.refusal("evaluate nowhere").contains("no run here"));
}

#[test]
fn solve_clips_the_optimum_to_limits_and_names_the_highest_mean() {
    let sandbox = solved(&yearly("pension-limits", &[]), "");
    let result = sandbox.json("evaluate run");
    assert!((number(&result["mean"]) - 0.05).abs() < number(&result["mean_standard_error"]), "{result}");
    sandbox.write("greedy.toml", yearly("pension-limits", &[("target = 0.05", "target = 3.0")]));
    assert!(sandbox.refusal("solve greedy.toml").contains("highest mean surplus that `solve` reaches is about 0."));
}

#[test]
fn an_unfinished_run_is_evaluated_with_a_warning_and_a_fund_without_liability_has_no_ratio() {
    let sandbox = solved(&built_in("one-regime"), "");
    std::fs::remove_file(sandbox.path("run/result.json")).unwrap();
    let output = sandbox.command("evaluate run --paths 100 --json").output().unwrap();
    assert!(failed(output.clone(), 0).contains("unfinished"));
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(result["risk"]["years"][1]["funding_ratio"].is_null());
}
