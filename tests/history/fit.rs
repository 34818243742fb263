use serde_json::Value;

use crate::common::{Sandbox, failed, number, project, python, succeeded};
use crate::market::*;

const THREE: [Regime; 3] = [
    Regime { laws: &[(0.001, 0.005), (0.0002, 0.002), (0.0, 0.006)], correlation: 0.1, stay: 0.98 },
    Regime { laws: &[(0.0, 0.01), (-0.001, 0.005), (0.002, 0.009)], correlation: 0.6, stay: 0.96 },
    Regime { laws: &[(-0.002, 0.025), (0.001, 0.007), (0.0, 0.02)], correlation: 0.3, stay: 0.94 },
];
const ABC: [(&str, usize); 3] = [("a", 0), ("b", 1), ("c", 2)];

fn regimes(fit: &Value) -> &[Value] {
    fit["regimes"].as_array().unwrap()
}

#[test]
fn a_known_market_of_three_regimes_and_three_assets_is_recovered() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(weekdays(), &ABC, &returns(&THREE, 8000, 3)));
    let fit = sandbox.json("fit p.csv --regimes 3");
    assert_eq!((&fit["converged"], &fit["observations"], &fit["parameters"]), (&true.into(), &8000.into(), &33.into()));
    // Every bound is four standard errors.
    for (index, (found, truth)) in regimes(&fit).iter().zip(&THREE).enumerate() {
        let error = 4.0 / (8000.0 * number(&found["share"])).sqrt();
        for ((name, _), (mean, deviation)) in ABC.iter().zip(truth.laws) {
            assert_near((number(&found["mean"][name]).ln_1p() / 252.0).exp_m1(), *mean, error * deviation);
            assert_near(
                number(&found["volatility"][name]) / 252f64.sqrt(),
                *deviation,
                error * deviation / 2f64.sqrt(),
            );
        }
        assert_near(number(&found["correlation"]["a"]["c"]), truth.correlation, error);
        assert_near(
            number(&fit["transition"][index][(index + 1) % 3]),
            1.0 - truth.stay,
            error * (1.0 - truth.stay).sqrt(),
        );
    }
    assert!(number(&fit["bic"]) < number(&sandbox.json("fit p.csv --regimes 2")["bic"]));
}

#[test]
fn twenty_seeds_give_the_same_regimes_in_the_same_order() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(weekdays(), &ABC, &returns(&THREE, 600, 4)));
    let fits: Vec<Value> = (0..20).map(|seed| sandbox.json(&format!("fit p.csv --regimes 3 --seed {seed}"))).collect();
    assert_eq!(
        Vec::from_iter(regimes(&fits[0]).iter().map(|regime| &regime["name"])),
        ["calm", "unsettled", "turbulent"]
    );
    for (regime, first) in fits.iter().flat_map(|fit| regimes(fit).iter().zip(regimes(&fits[0]))) {
        assert_near(number(&regime["volatility"]["a"]), number(&first["volatility"]["a"]), 1e-4);
    }
}

#[test]
fn awkward_samples_give_a_finite_fit_or_a_clear_error() {
    let sandbox = Sandbox::new();
    let steady = returns(&[Regime { laws: &[(0.0003, 0.01)], correlation: 0.0, stay: 1.0 }], 500, 5);
    let write = |returns: &[Vec<f64>]| sandbox.write("p.csv", prices(weekdays(), &[("a", 0)], returns));
    let mut stale = steady.clone();
    stale[200..230].fill(vec![0.0]);
    write(&stale);
    let fit = sandbox.json("fit p.csv");
    assert!(number(&fit["log_likelihood"]).is_finite() && number(&regimes(&fit)[0]["volatility"]["a"]) > 0.01);
    assert_mentions(&fit["warnings"].to_string(), &["variance floor"]);

    write(&steady[..40]);
    assert_mentions(&sandbox.refusal("fit p.csv --regimes 4"), &["40 daily returns are too few", "at least 60"]);
    write(&vec![vec![0.0]; 100]);
    assert_mentions(&sandbox.refusal("fit p.csv"), &["`a` is constant"]);

    for (shock, regimes) in [(-0.5, 2), (0.5, 2), (-0.5, 3)] {
        let mut shocked = steady.clone();
        shocked[250][0] = shock;
        write(&shocked);
        let output = sandbox.command(&format!("fit p.csv --json --regimes {regimes}")).output().unwrap();
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["jump", "1990-12-18"]);
        match serde_json::from_slice::<Value>(&output.stdout) {
            Ok(fit) => assert!(number(&fit["log_likelihood"]).is_finite()),
            Err(_) => assert_mentions(&failed(output, 2), &["too extreme", "--regimes"]),
        }
    }
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", equity(&returns(&MONTHLY, 200, 1)));
    let fit = sandbox.json("fit p.csv --max-iterations 2 --out fitted.toml");
    assert_eq!(fit["converged"], false);
    assert_mentions(&sandbox.read("fitted.toml"), &["DID NOT CONVERGE"]);
}

#[test]
fn yearly_figures_agree_between_daily_and_monthly_sampling() {
    let sandbox = Sandbox::new();
    let slow = [
        Regime { laws: &[(0.0006, 0.006)], correlation: 0.0, stay: 0.999 },
        Regime { laws: &[(-0.0002, 0.018)], correlation: 0.0, stay: 0.998 },
    ];
    sandbox.write("p.csv", prices(weekdays(), &[("a", 0)], &returns(&slow, 15_000, 6)));
    let [daily, monthly] = ["daily", "monthly"].map(|step| sandbox.json(&format!("fit p.csv --frequency {step}")));
    for (daily, monthly) in regimes(&daily).iter().zip(regimes(&monthly)) {
        let (months, volatility) = (690.0 * number(&daily["share"]), number(&daily["volatility"]["a"]));
        assert_near(number(&monthly["volatility"]["a"]), volatility, 3.0 * volatility / (2.0 * months).sqrt());
        assert_near(
            number(&monthly["mean"]["a"]),
            number(&daily["mean"]["a"]),
            2.0 * volatility / (months / 12.0).sqrt(),
        );
    }
}

#[test]
fn later_prices_change_no_earlier_fit() {
    let (sandbox, mut returns) = (Sandbox::new(), returns(&MONTHLY, 200, 1));
    let mut fits = Vec::new();
    for _ in 0..2 {
        sandbox.write("p.csv", equity(&returns));
        let fit = sandbox.json("fit p.csv --to 2000-01-31 --overwrite --out fitted.toml --probabilities beliefs.csv");
        fits.push((fit, sandbox.read("fitted.toml"), sandbox.read("beliefs.csv")));
        returns[120..].iter_mut().for_each(|row| row[0] = -4.0 * row[0].min(0.2));
    }
    assert_eq!(fits[0], fits[1]);
}

#[test]
fn the_scenario_trains_whatever_its_assets_are_called_and_replaces_nothing_unasked() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(month_ends(), &[("=S&P <500> \\ é'", 0)], &returns(&MONTHLY, 300, 1)));
    sandbox.run("fit p.csv --out fitted.toml --chart fitted.svg");
    assert_mentions(&sandbox.read("fitted.svg"), &["S&amp;P &lt;500", "turbulent"]);
    let run = sandbox.json("train fitted.toml --out run");
    assert!(number(&run["variance_ratio"]) < 1.02, "{run}");
    assert_mentions(&sandbox.refusal("fit p.csv --regimes 1 --out fitted.toml"), &["--overwrite"]);
    assert_mentions(&sandbox.refusal("fit p.csv --out ./p.csv --overwrite"), &["another of this command's files"]);
}

#[test]
fn cash_can_switch_with_the_regime() {
    let sandbox = Sandbox::new();
    let market = [
        Regime { laws: &[(0.01, 0.03), (0.004, 0.001)], correlation: 0.0, stay: 0.95 },
        Regime { laws: &[(0.0, 0.06), (0.001, 0.001)], correlation: 0.0, stay: 0.9 },
    ];
    sandbox.write("p.csv", prices(month_ends(), &[("a", 0), ("cash", 1)], &returns(&market, 600, 1)));
    let fit = sandbox.json("fit p.csv --switching-cash");
    assert_near(number(&regimes(&fit)[0]["mean"]["cash"]), 0.049, 0.003);
    assert_near(number(&regimes(&fit)[1]["mean"]["cash"]), 0.012, 0.003);
}

#[test]
#[ignore = "needs Python with statsmodels"]
fn filtered_probabilities_match_statsmodels_at_equal_parameters() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", prices(weekdays(), &ABC[..1], &returns(&THREE, 4000, 3)));
    for count in [2, 3] {
        let fit = sandbox.json(&format!("fit p.csv --regimes {count} --probabilities ours.csv --overwrite"));
        sandbox.write("fit.json", fit.to_string());
        let mut peer = python();
        peer.arg(project("tests/history/statsmodels_filter.py"))
            .args(["p.csv", "fit.json"].map(|name| sandbox.path(name)));
        let theirs: Value = serde_json::from_str(&succeeded(peer.output().unwrap())).unwrap();
        assert_near(number(&theirs["log_likelihood"]), number(&fit["log_likelihood"]), 1e-6);
        let ours = sandbox.read("ours.csv");
        assert_eq!(ours.lines().count(), 4001);
        for (step, row) in cells(&ours)[1..].iter().enumerate() {
            (0..count)
                .for_each(|at| assert_near(row[at + 1].parse().unwrap(), number(&theirs["filtered"][step][at]), 1e-6));
        }
    }
}
