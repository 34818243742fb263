//! The published benchmarks, and policies beside those that know the model.

use regime_alm::{Policy, Solution, State};

use super::common::{built_in, number, project, python, succeeded};
use super::*;

fn with_experiment(files: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for file in files {
        std::fs::copy(project(&format!("experiments/sets/{file}")), sandbox.path(file)).unwrap();
    }
    sandbox
}

/// The amount in the first asset, for a fund without a liability or costs.
fn first_holding<const ASSETS: usize>(policy: &Solution, step: usize, wealth: f64, signals: &[f64]) -> f64 {
    let mut holdings = [0.0; ASSETS];
    policy.hold(&State { step, wealth, liability: 0.0, belief: signals, held: &[0.0; ASSETS] }, &mut holdings);
    holdings[0]
}

#[test]
fn birge_and_louveaux() {
    fn value(policy: &Solution, step: usize, wealth: f64) -> f64 {
        if step == 3 {
            return (wealth - 80.0) * if wealth < 80.0 { 4.0 } else { 1.0 };
        }
        let stocks = first_holding::<2>(policy, step, wealth, &[]);
        let after = |[on_stocks, on_bonds]: [f64; 2]| stocks * on_stocks + (wealth - stocks) * on_bonds;
        [[1.25, 1.14], [1.06, 1.12]].map(|gains| value(policy, step + 1, after(gains))).iter().sum::<f64>() / 2.0
    }
    let sandbox = with_experiment(&["birge-louveaux.toml", "birge-louveaux.csv"]);
    for seed in 0..5 {
        let trained = sandbox.json(&format!("train birge-louveaux.toml --seed {seed} --out run --overwrite"));
        let found = value(&Solution::open(sandbox.path("run")).unwrap(), 0, 55.0);
        assert!((-1.53..-1.514).contains(&found), "{found}");
        assert!((number(&trained["objective"]["value"]) - found).abs() < 1e-3 && trained["method"] == "exact");
    }
    let mix = number(&sandbox.json("evaluate run")["baselines"]["fixed_mix"]["objective"]["value"]);
    assert!((mix + 3.182).abs() < 0.01, "{mix}");

    // The same tree as a plain sample, in which each outcome comes a hundred times.
    let cells = |path: usize, step: usize| ["0.25,0.14,0", "0.06,0.12,0"][path >> step & 1].to_owned();
    sandbox.write("birge-louveaux.csv", long("stocks,bonds,cash", (800, 3), cells));
    sandbox.write("sample.toml", sandbox.read("birge-louveaux.toml").replace("complete = true", ""));
    assert_says(&sandbox.json("train sample.toml --out sample")["warnings"].to_string(), &["only repeat"]);
    let found = value(&Solution::open(sandbox.path("sample")).unwrap(), 0, 55.0);
    assert!(found >= -1.53, "{found}");
}

#[test]
#[ignore = "needs Python"]
fn das_and_others() {
    let sandbox = with_experiment(&["das.toml", "das.py"]);
    succeeded(python().arg(sandbox.path("das.py")).output().unwrap());
    let chance = number(&sandbox.json("train das.toml")["objective"]["value"]);
    assert!((0.66..0.675).contains(&chance), "{chance}");
}

#[test]
#[ignore = "needs Python with pyesg"]
fn paths_made_by_pyesg_train() {
    let sandbox = with_experiment(&["pyesg.toml", "pyesg_paths.py"]);
    succeeded(python().arg(sandbox.path("pyesg_paths.py")).output().unwrap());
    sandbox.run("train pyesg.toml --out run");
    let judged = sandbox.json("evaluate run");
    let [learned, mix] =
        [&judged, &judged["baselines"]["fixed_mix"]].map(|policy| number(&policy["objective"]["value"]));
    assert!(learned > mix + 0.05, "{learned} against {mix}");
}

#[test]
fn exported_paths_without_beliefs_do_nearly_as_well_as_the_true_filter() {
    let (sandbox, fund) = (Sandbox::new(), built_in("pension-limits"));
    sandbox.run("simulate pension-limits --paths 50000 --out set.csv");
    let market = "[market]\npaths = 'set.csv'\nassets = ['equity']";
    sandbox.write("fund.toml", fund[..fund.find("[market]").unwrap()].to_owned() + market);
    assert_eq!(sandbox.json("train fund.toml --out run")["set"]["regimes"].to_string(), r#"["calm","turbulent"]"#);
    let (from_set, known) =
        (sandbox.json("evaluate run --scenario pension-limits"), sandbox.json("train pension-limits"));
    assert!(number(&from_set["variance"]) < 1.03 * number(&known["variance"]), "{from_set}\n{known}");
    assert!((number(&from_set["mean"]) - 0.05).abs() < 0.007, "{from_set}");

    let allocate = |columns: &str, cells: &str| {
        sandbox.write("states.csv", format!("step,wealth,liability,held_equity{columns}\n60,1.2,1.2,0.6{cells}\n"));
        numbers(&sandbox.run("allocate run --states states.csv"))[0][0]
    };
    let [calm, turbulent] = [",1,0", ",0,1"].map(|cells| allocate(",p_calm,p_turbulent", cells));
    assert!((turbulent + 0.01..=calm).contains(&allocate("", "")), "{calm} {turbulent}");
}

const STEPS: usize = 10;
const RISK_AVERSION: f64 = 4.0;
const VOLATILITY: f64 = 0.16;

/// The expected return above cash. Signals are drawn afresh in each step, so the best rule looks only one step ahead.
fn premium(signals: &[f64]) -> f64 {
    0.04 + 0.05 * signals[0]
}

fn draw_step(random: &mut Random) -> ([f64; 7], f64) {
    let signals = [(); 7].map(|()| normal(random));
    (signals, 0.02 + premium(&signals) + VOLATILITY * normal(random))
}

/// The certainty equivalent of a rule for the share in stocks, always on the same fresh paths.
fn worth(share: impl Fn(usize, f64, &[f64]) -> f64) -> f64 {
    let (mut random, paths) = (Random::seed_from_u64(99), 40_000);
    let mut end = || {
        (0..STEPS).fold(1.0, |wealth: f64, step| {
            let (signals, gain) = draw_step(&mut random);
            wealth * (1.02 + share(step, wealth, &signals) * (gain - 0.02))
        })
    };
    let mean = (0..paths).map(|_| end().powf(1.0 - RISK_AVERSION)).sum::<f64>() / f64::from(paths);
    mean.powf(1.0 / (1.0 - RISK_AVERSION))
}

#[test]
fn three_thousand_paths_find_the_one_signal_among_seven() {
    let mix = (6..=10).map(|share| worth(|_, _, _| 0.05 * f64::from(share))).fold(0.0, f64::max);
    let best = worth(|_, _, signals| (1.02 * premium(signals) / (RISK_AVERSION * VOLATILITY.powi(2))).clamp(0.0, 1.0));
    for seed in 11..14 {
        let (sandbox, mut random) = (Sandbox::new(), Random::seed_from_u64(seed));
        let cells = |_, _| {
            let (signals, gain) = draw_step(&mut random);
            format!("{gain:.5},0.02,{}", signals.map(|signal| format!("{signal:.4}")).join(","))
        };
        sandbox.write("set.csv", long("stocks,cash,a,b,c,d,e,f,g", (3000, STEPS), cells));
        let fund = scenario("paths = 'set.csv'\nsignals = ['a', 'b', 'c', 'd', 'e', 'f', 'g']");
        sandbox.write(
            "fund.toml",
            fund.replace("years = 4", "years = 10").replace("\"goal\"", "'utility'\nrisk_aversion = 4"),
        );
        let reported = sandbox.json(&format!("train fund.toml --seed {seed} --out run"))["objective"].take();
        let policy = Solution::open(sandbox.path("run")).unwrap();
        let fresh = worth(|step, wealth, signals| first_holding::<1>(&policy, step, wealth, signals) / wealth);
        let way = (fresh - mix) / (best - mix);
        println!("seed {seed}: {way:.3} of the way from {mix:.4} to {best:.4}; fresh {fresh:.4}, reported {reported}");
        assert!(way >= 0.85, "{way}");
        assert!((number(&reported["value"]) - fresh).abs() < 3.0 * number(&reported["standard_error"]));
    }
}
