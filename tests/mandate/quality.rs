//! The network against the clipped optimum, the exact optimum and fixed mixes.

use crate::common::{Sandbox, built_in, number};
use crate::pension::Plan;
use crate::{policy, variant};

const WIDE: &str = "[limits]\nmin_weight = { equity = -1000 }\nmax_weight = { equity = 1000 }";

#[test]
#[ignore = "needs a minute"]
fn on_pension_limits_the_network_beats_the_clipped_optimum_by_two_percent() {
    let plan = Plan { months: 120, cost: 0.002, weights: [0.0, 1.0] };
    let [network, clipped] = ["train", "solve"].map(|command| {
        let (policy, result) = policy(command, &built_in("pension-limits"));
        let terminal = plan.simulate(&policy, 200_000);
        assert!((terminal.mean - 0.05).abs() < 0.005 * 0.95, "{command}: {terminal:?}");
        terminal.variance_at(0.05, number(&result["multiplier"]))
    });
    println!("network {network:.4}, clipped optimum {clipped:.4}, ratio {:.4}", network / clipped);
    assert!(network < 0.98 * clipped);
}

/// Over ten years a few paths carry much of the variance, so the two policies are compared on the same ones.
#[test]
#[ignore = "needs a minute"]
fn on_pension_wide_limits_come_within_three_percent_of_the_optimum() {
    let plan = Plan { months: 120, cost: 0.0, weights: [f64::MIN, f64::MAX] };
    let [network, optimum] = [("train", WIDE), ("solve", "")].map(|(command, limits)| {
        let (policy, result) = policy(command, &variant("pension", &[], limits));
        let (terminal, target) = (plan.simulate(&policy, 200_000), 0.25);
        assert!((terminal.mean - target).abs() < 0.005 * 0.95, "{command}: {terminal:?}");
        terminal.variance_at(target, number(&result["multiplier"]))
    });
    println!("network {network:.4}, optimum {optimum:.4}, ratio {:.4}", network / optimum);
    assert!(network < 1.03 * optimum);
}

#[test]
fn over_a_year_wide_limits_come_within_three_percent_of_the_exact_variance() {
    let changes = [("years = 10", "years = 1"), ("target = 0.25", "target = 0.0")];
    let exact = number(&policy("solve", &variant("pension", &changes, "")).1["variance"]);
    let (network, result) = policy("train", &variant("pension", &changes, WIDE));
    let terminal = Plan { months: 12, cost: 0.0, weights: [-1000.0, 1000.0] }.simulate(&network, 300_000);
    let ratio = terminal.variance_at(0.0, number(&result["multiplier"])) / exact;
    println!("over the exact variance: {ratio:.4}");
    assert!(terminal.mean.abs() < 0.005 * 0.95 && (0.97..1.03).contains(&ratio), "{terminal:?}");
}

#[test]
#[ignore = "needs a minute"]
fn on_three_hidden_regimes_long_only_the_network_beats_the_best_fixed_mix() {
    let sandbox = Sandbox::new();
    let long_only = "[limits]\nmin_weight = { equity = 0, bonds = 0 }\nmax_borrowing = 0";
    sandbox.write("plan.toml", variant("three-regimes", &[], long_only));
    let point = &sandbox.json("frontier plan.toml --signal bayes --targets 0.25")["points"][0];
    println!("{point}");
    let (learned, mix) = (&point["learned"], &point["fixed_mix"]);
    assert!((number(&learned["mean"]) - 0.25).abs() < 0.005 && mix["meets_target"] == true);
    let doubt = 4.0 * number(&learned["variance_standard_error"]);
    assert!(number(&learned["variance"]) + doubt < number(&mix["variance"]));
}
