use serde_json::Value;

use crate::common::{Sandbox, number};
use crate::yearly;

fn points(result: &Value) -> &[Value] {
    result["points"].as_array().unwrap()
}

#[test]
fn one_learned_policy_follows_the_optimum_at_every_target() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", yearly("pension", &[]));
    let result = sandbox.json("frontier plan.toml --signal observed --out frontier.svg");
    assert_eq!(points(&result).len(), 9);
    for point in points(&result) {
        let (learned, least) = (&point["learned"], number(&point["optimal_variance"]));
        assert!((number(&learned["mean"]) - number(&point["target"])).abs() < 1e-9);
        assert!((1.0..1.03).contains(&(number(&learned["variance"]) / least)), "{point}");
        assert!(number(&point["fixed_mix"]["variance"]) > number(&learned["variance"]), "{point}");
    }
    let own = points(&result).iter().find(|point| point["target"] == 0.25).unwrap();
    assert_eq!(own["optimal_variance"], sandbox.json("solve plan.toml --signal observed")["optimal_variance"]);
    assert!(sandbox.read("frontier.svg").contains("exact optimum"));
    assert!(sandbox.refusal("frontier plan.toml --out frontier.svg").contains("--overwrite"));
}

#[test]
fn hidden_regimes_are_simulated_on_target() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", yearly("three-regimes", &[("years = 15", "years = 4")]));
    let result = sandbox.json("frontier plan.toml --targets 0.4,-0.1 --paths 5000 --iterations 5");
    for (point, target) in points(&result).iter().zip([-0.1, 0.4]) {
        assert!(point["optimal_variance"].is_null() && number(&point["learned"]["variance_standard_error"]) > 0.0);
        assert!((number(&point["learned"]["mean"]) - target).abs() < 1e-9, "{point}");
    }
}

#[test]
fn under_limits_each_target_is_learned_and_one_out_of_reach_is_marked() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", yearly("pension-limits", &[("years = 10", "years = 4")]));
    let result = sandbox.json("frontier plan.toml --targets -0.05,5 --paths 20000");
    let [near, far] = points(&result) else { panic!("{result}") };
    assert!((number(&near["learned"]["mean"]) + 0.05).abs() < 0.01, "{near}");
    assert!(number(&near["learned"]["variance"]) < number(&near["fixed_mix"]["variance"]), "{near}");
    assert!(far["learned"].is_null() && far["fixed_mix"]["meets_target"] == false, "{far}");
}

#[test]
fn bad_targets_are_refused() {
    let sandbox = Sandbox::new();
    assert!(sandbox.refusal("frontier --points 0").contains("the limit is 1 to 100"));
    assert!(sandbox.refusal("frontier --targets 0.1,nan").contains("--targets has NaN"));
}
