use regime_alm::{Error, Policy, Scenario, Signal, Solution, State};

use crate::common::{Sandbox, number};

struct Rule(fn(f64) -> f64);

impl Policy for Rule {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        holdings[0] = self.0(state.wealth);
    }
}

#[test]
fn a_policy_of_ones_own_is_judged_exactly_and_saved_as_a_run() {
    let scenario = Scenario::load("one-regime").unwrap();
    let solution = Solution::affine(&scenario, Signal::Bayes, &Rule(|wealth| wealth)).unwrap();
    let summary = solution.summary().unwrap();
    let variance = (1.2f64.powf(2.0 / 252.0) + 0.04 / 252.0).powi(252) - 1.44;
    assert!((summary.mean - 1.2).abs() < 1e-10 && (summary.variance - variance).abs() < 1e-10, "{summary:?}");

    let sandbox = Sandbox::new();
    solution.save(sandbox.path("run")).unwrap();
    assert_eq!(number(&sandbox.json("evaluate run --paths 100")["variance"]), summary.variance);
    assert_eq!(Solution::open(sandbox.path("run")).unwrap().summary().unwrap(), summary);
    assert!(matches!(solution.save(sandbox.path("run")), Err(Error::Input(_))));
}

#[test]
fn a_policy_that_is_not_affine_is_refused() {
    let refusal = Solution::affine(&Scenario::load("pension").unwrap(), Signal::Bayes, &Rule(|wealth| wealth.max(0.0)));
    assert!(refusal.unwrap_err().to_string().contains("not affine"));
}
