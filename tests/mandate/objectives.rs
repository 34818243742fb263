//! Each objective's learned policy against a dynamic programme. Both are valued by quadrature, without sampling noise.

use regime_alm::{Policy, State};

use crate::common::{built_in, number};
use crate::dynamic_programme::{Choice, Plan, best_of, peak};
use crate::policy;

/// The market and the fund of `experiments/objectives/`.
fn shipped() -> Plan {
    let (initial, transition) = (vec![1.0], vec![vec![1.0]]);
    Plan { years: 10, cash: 0.02, contributions: 0.05, initial, transition, equity: vec![[0.07, 0.16]] }
}

fn shorter() -> Plan {
    Plan { years: 6, cash: 0.035, contributions: 0.1, equity: vec![[0.1, 0.2]], ..shipped() }
}

fn two_regimes() -> Plan {
    let (initial, transition) = (vec![0.7, 0.3], vec![vec![0.8, 0.2], vec![0.4, 0.6]]);
    Plan { years: 8, cash: 0.02, contributions: 0.01, initial, transition, equity: vec![[0.1, 0.14], [-0.03, 0.2]] }
}

#[derive(Clone, Copy, Debug)]
enum Objective {
    Goal { target: f64 },
    Shortfall { target: f64, penalty: f64, reward: f64 },
    Cvar { level: f64, mean_weight: f64 },
    Utility { risk_aversion: f64 },
}

use Objective::{Cvar, Goal, Shortfall, Utility};

impl Objective {
    fn scenario(self, plan: &Plan) -> String {
        match self {
            Goal { target } => plan.scenario(&format!("target = {target}"), "kind = 'goal'"),
            Shortfall { target, penalty, reward } => plan.scenario(
                &format!("target = {target}"),
                &format!("kind = 'shortfall'\npenalty = {penalty}\nreward = {reward}"),
            ),
            Cvar { level, mean_weight } => {
                plan.scenario("", &format!("kind = 'cvar'\nlevel = {level}\nmean_weight = {mean_weight}"))
            }
            Utility { risk_aversion } => {
                plan.scenario("", &format!("kind = 'utility'\nrisk_aversion = {risk_aversion}"))
            }
        }
    }

    fn value(self, plan: &Plan, choice: Choice) -> f64 {
        match self {
            Goal { target } => plan.value(|wealth| (0.5 + (wealth - target) / 0.005).clamp(0.0, 1.0), choice),
            Shortfall { target, penalty, reward } => {
                plan.value(|wealth| (wealth - target) * if wealth > target { reward } else { penalty }, choice)
            }
            // The tail's mean is the highest that this takes over all edges.
            Cvar { level, mean_weight } => {
                let at = |edge: f64| {
                    plan.value(|wealth| edge + (wealth - edge).min(0.0) / level + mean_weight * wealth, choice)
                };
                peak(at, [0.6, 2.6], 19)
            }
            Utility { risk_aversion } => {
                let power = 1.0 - risk_aversion;
                (power * plan.value(|wealth| wealth.max(0.05).powf(power) / power, choice)).powf(power.recip())
            }
        }
    }

    /// Checks how far each seed gets from the best fixed mix to the optimum, and that `train` reports the truth.
    fn check(self, plan: &Plan, scenario: &str, seeds: std::ops::Range<u64>) {
        let (mix, best) = (best_of(|weight| self.value(plan, Choice::Fixed(weight))), self.value(plan, Choice::Best));
        for seed in seeds {
            let (network, result) = policy(&format!("train --signal observed --seed {seed}"), scenario);
            let (learned, reported) = (self.value(plan, Choice::Of(&network)), &result["objective"]);
            let way = (learned - mix) / (best - mix);
            println!("{self:?}: fixed mix {mix:.5}, learned {learned:.5}, optimum {best:.5}: {:.1} %", 100.0 * way);
            assert!((0.95..1.02).contains(&way) && result["warnings"] == serde_json::json!([]), "{result}");
            assert!(
                (number(&reported["value"]) - learned).abs() < 4.0 * number(&reported["standard_error"]) + 2e-3,
                "{reported}"
            );
        }
    }
}

const SHIPPED: [(&str, Objective); 4] = [
    ("goal", Goal { target: 2.1 }),
    ("shortfall", Shortfall { target: 1.8, penalty: 10.0, reward: 1.0 }),
    ("cvar", Cvar { level: 0.05, mean_weight: 0.5 }),
    ("utility", Utility { risk_aversion: 5.0 }),
];

#[test]
fn each_shipped_objective_goes_95_percent_of_the_way_to_its_optimum() {
    for (name, objective) in SHIPPED {
        objective.check(&shipped(), &built_in(&format!("objectives/{name}")), 0..1);
    }
}

#[test]
#[ignore = "needs a minute"]
fn so_do_like_problems_with_other_numbers_on_several_seeds() {
    let cases = [
        (shorter(), Goal { target: 2.2 }),
        (two_regimes(), Goal { target: 1.5 }),
        (shorter(), Shortfall { target: 2.0, penalty: 4.0, reward: 0.0 }),
        (two_regimes(), Shortfall { target: 1.3, penalty: 20.0, reward: 1.0 }),
        (shorter(), Cvar { level: 0.1, mean_weight: 1.5 }),
        (two_regimes(), Cvar { level: 0.02, mean_weight: 1.0 }),
        (shorter(), Utility { risk_aversion: 3.0 }),
        (two_regimes(), Utility { risk_aversion: 8.0 }),
    ];
    let again = SHIPPED.map(|(_, objective)| (shipped(), objective));
    cases
        .into_iter()
        .chain(again)
        .rev()
        .for_each(|(plan, objective)| objective.check(&plan, &objective.scenario(&plan), 1..4));
}

/// No policy with mean `m` has a variance below `min E[(X - w)^2] - (w - m)^2`, whatever `w` is, and the highest such
/// bound is the least variance.
#[test]
fn the_variance_comes_within_one_percent_of_the_least() {
    let (plan, target) = (two_regimes(), 1.55);
    let (network, _) = policy("train --signal observed", &plan.scenario("target = 1.55", ""));
    let mean = plan.value(|wealth| wealth, Choice::Of(&network));
    let variance = plan.value(|wealth| (wealth - mean).powi(2), Choice::Of(&network));
    let bound = |w: f64| -plan.value(|wealth| -(wealth - w).powi(2), Choice::Best) - (w - mean).powi(2);
    let least = peak(bound, [mean, mean + 0.8], 8);
    println!("mean {mean:.4}, variance {variance:.6}, least {least:.6}, ratio {:.4}", variance / least);
    assert!((mean - target).abs() < 0.005 * target && (0.998..1.01).contains(&(variance / least)));
}

/// In monthly steps the best weight is Merton's `(mean - cash) / (risk aversion x variance)`, in log returns.
#[test]
fn utility_without_contributions_gives_mertons_weight_with_or_without_limits() {
    let monthly =
        built_in("objectives/utility").replace("years = 10\nsteps_per_year = 1", "years = 3\nsteps_per_year = 12");
    let limited = monthly.replace("contributions = 0.05", "");
    let free = limited.replace("min_weight = { equity = 0.0 }\nmax_borrowing = 0.0", "");
    for (scenario, risk_aversion) in [(limited, 5.0), (free, 1.0)] {
        let (network, _) =
            policy("train", &scenario.replace("risk_aversion = 5.0", &format!("risk_aversion = {risk_aversion:?}")));
        let merton = (1.07f64 / 1.02).ln() / (risk_aversion * 0.16 * 0.16);
        for (step, wealth) in [(0, 1.0), (12, 0.95), (12, 1.1), (24, 1.0), (24, 1.2), (35, 1.1)] {
            let mut equity = [0.0];
            network.hold(&State { step, wealth, liability: 0.0, belief: &[1.0], held: &[0.0] }, &mut equity);
            assert!((equity[0] / wealth / merton - 1.0).abs() < 0.05, "{step} {wealth}: {equity:?} against {merton}");
        }
    }
}
