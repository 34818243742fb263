//! `solve --published` and `train --algorithm published`.

use crate::common::{Sandbox, built_in, failed, number};

#[test]
fn solve_gives_the_published_formula_for_every_signal() {
    let sandbox = Sandbox::new();
    let prior = sandbox.json("solve pension --published --signal prior");
    assert!((number(&prior["multiplier"]) - 1.752494522).abs() < 1e-8);
    assert!((number(&prior["variance"]) - 1.7565735994).abs() < 1e-8);
    for signal in ["observed", "bayes"] {
        let found = sandbox.json(&format!("solve pension --published --signal {signal}"));
        assert!((number(&found["mean"]) - 0.25).abs() < 1e-9, "{found}");
        assert!(number(&found["variance"]) > number(&found["optimal_variance"]), "{found}");
    }
    assert!((number(&sandbox.json("solve paper --published --signal expected-state")["mean"]) - 8.0).abs() < 1e-6);
}

#[test]
fn what_the_paper_lacks_is_refused_by_name() {
    let sandbox = Sandbox::new();
    for command in ["solve --published", "train --algorithm published"] {
        assert!(sandbox.refusal(&format!("{command} three-regimes")).contains("one risky asset"));
        assert!(sandbox.refusal(&format!("{command} pension-limits")).contains("[limits]"));
    }
    assert!(sandbox.refusal("train --algorithm published --model mlp").contains("polynomials"));
    assert!(sandbox.refusal("train --algorithm published --degree 0").contains("--degree 0"));
}

#[test]
fn a_result_from_the_filtered_market_says_so() {
    let line = "train pension --algorithm published --signal prior --iterations 20 --episodes 4";
    let sandbox = Sandbox::new();
    let (noisy, filtered) = (sandbox.json(line), sandbox.json(&format!("{line} --filtered-market")));
    assert!(filtered["warnings"].to_string().contains("noise-free filtered market"));
    assert!(!noisy["warnings"].to_string().contains("filtered"));
    assert_ne!(noisy["multiplier"], filtered["multiplier"]);
}

#[test]
fn divergence_names_its_cause_and_keeps_a_usable_run() {
    let sandbox = Sandbox::new();
    sandbox.write("long.toml", built_in("paper").replace("years = 10", "years = 40").replace("= 252", "= 4"));
    let mut command = sandbox.command("train long.toml --algorithm published --signal prior --out run");
    let message = failed(command.output().unwrap(), 1);
    assert!(message.contains("diverged at iteration") && message.contains("default algorithm"), "{message}");
    assert!(!sandbox.read("run/policy.json").contains("null"));
}
