use crate::common::{Sandbox, number};

/// Trains with default settings, and checks the variance at the same mean, and the mean.
pub fn assert_near_optimum(arguments: &str, seed: u64, target: f64, wealth: f64, tolerance: f64) {
    let result = Sandbox::new().json(&format!("train {arguments} --seed {seed}"));
    assert_eq!(result["method"], "exact");
    assert!((0.9999..1.0 + tolerance).contains(&number(&result["variance_ratio"])), "{arguments}: {result}");
    assert!((number(&result["mean"]) - target).abs() < 0.005 * target.max(wealth), "{arguments}: {result}");
    assert!(number(&result["episodes"]) >= 2048.0);
}

#[test]
fn default_training_comes_within_one_percent_on_three_seeds() {
    let cases = [
        ("pension", 0.25, 0.95),
        ("pension --signal observed", 0.25, 0.95),
        ("paper", 8.0, 1.0),
        ("paper --signal observed", 8.0, 1.0),
        ("one-regime", 1.4, 1.0),
        ("three-regimes --signal observed", 0.5, 1.0),
    ];
    for (arguments, target, wealth) in cases {
        (0..3).for_each(|seed| assert_near_optimum(arguments, seed, target, wealth, 0.01));
    }
}

/// Of seeds 0 to 19, these stop furthest from the optimum if training allows only for a typical seed's noise.
#[test]
fn unlucky_seeds_come_within_a_tenth_of_a_percent() {
    [11, 13, 18].into_iter().for_each(|seed| assert_near_optimum("paper", seed, 8.0, 1.0, 0.001));
}

#[test]
fn an_mlp_comes_within_two_percent() {
    (0..3).for_each(|seed| assert_near_optimum("pension --model mlp", seed, 0.25, 0.95, 0.02));
}

#[test]
fn three_hidden_regimes_land_between_seeing_and_ignoring_the_regime() {
    let sandbox = Sandbox::new();
    let learned = sandbox.json("train three-regimes");
    let error = number(&learned["variance_standard_error"]);
    assert!(learned["method"] == "simulated" && learned["optimal_variance"].is_null());
    let seeing = number(&sandbox.json("solve three-regimes --signal observed")["variance"]);
    let ignoring = ["solve", "train"]
        .map(|command| number(&sandbox.json(&format!("{command} three-regimes --signal prior"))["variance"]));
    let variance = number(&learned["variance"]);
    assert!(
        seeing < variance - 4.0 * error && variance + 4.0 * error < ignoring[0].min(ignoring[1]),
        "{learned} {ignoring:?}"
    );
}

#[test]
fn a_solved_run_evaluates_to_what_solve_printed() {
    let sandbox = Sandbox::new();
    let solved = sandbox.json("solve pension --signal observed --out run");
    assert!(
        (number(&solved["variance"]) - 0.0431033113).abs() < 1e-9
            && (number(&solved["multiplier"]) - 0.288343810).abs() < 1e-9
    );
    std::fs::rename(sandbox.path("run"), sandbox.path("moved")).unwrap();
    assert_eq!(sandbox.json("evaluate moved --paths 100")["variance"], solved["variance"]);
}
