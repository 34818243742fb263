//! What real mandates say, and each objective in every command that trains or judges.

use serde_json::Value;

use crate::common::{Sandbox, failed, number};
use crate::variant;

const MANDATE: &str = "max_borrowing = 0.0\nmax_cash = 0.0\nmax_weight = { long_bonds = 0.5 }\n\
    [[limits.group]]\nname = 'equities'\nassets = ['us_equity', 'world_equity', 'emerging']\nmin_weight = 0.2\nmax_weight = 0.45\n\
    [[limits.group]]\nname = 'real'\nassets = ['property', 'linkers']\nmin_weight = 0.1\n\
    [holdings]\nus_equity = 540e6\ncredit = 360e6\n";

/// eight-assets over eight quarters, in money, under [`MANDATE`].
fn fund(objective: &str) -> Sandbox {
    let changes = [
        ("years = 10\nsteps_per_year = 12", "years = 2\nsteps_per_year = 4"),
        ("wealth = 0.9\nliability = 1.0\ntarget = 0.0", "wealth = 900e6\nliability = 1e9\ntarget = -112e6"),
        ("max_borrowing = 0.0\n", MANDATE),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", variant("eight-assets", &changes, &format!("[objective]\n{objective}")));
    sandbox
}

fn keeps_the_mandate(weights: &[f64]) -> bool {
    let within = |sum: f64, least: f64, most: f64| (least - 1e-9..=most + 1e-9).contains(&sum);
    weights.iter().all(|&weight| within(weight, 0.0, 1.0))
        && within(weights.iter().sum(), 1.0, 1.0)
        && within(weights[..3].iter().sum(), 0.2, 0.45)
        && within(weights[3] + weights[7], 0.1, 1.0)
        && within(weights[6], 0.0, 0.5)
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

#[test]
fn groups_and_max_cash_bind_the_policy_and_both_baselines_and_the_report_opens_with_the_trades() {
    let sandbox = fund("");
    let trained = sandbox.json("train plan.toml --out run");
    assert!(
        trained["warnings"] == serde_json::json!([]) && (number(&trained["mean"]) + 112e6).abs() < 2e6,
        "{trained}"
    );
    let names = "us_equity world_equity emerging property credit treasuries long_bonds linkers";
    let mut states = format!("step,wealth,liability,p_calm,p_turbulent,held_{}\n", names.replace(' ', ",held_"));
    let wealths = [9e8, 1e3, 5e8, 1.1e9, 1e12];
    for (row, wealth) in wealths.into_iter().enumerate() {
        states += &format!("{row},{wealth},1e9,0.8,0.2,540e6,0,0,0,360e6,0,0,0\n");
    }
    sandbox.write("states.csv", states);
    let printed = sandbox.run("allocate run --states states.csv");
    let amounts = |line: &str| line.split(',').take(8).map(|amount| amount.parse().unwrap()).collect::<Vec<f64>>();
    for (line, wealth) in printed.lines().skip(1).zip(wealths) {
        assert!(keeps_the_mandate(&amounts(line).iter().map(|amount| amount / wealth).collect::<Vec<_>>()), "{line}");
    }

    let result = sandbox.json("evaluate run");
    let [mix, glide] = ["fixed_mix", "glide_path"].map(|name| &result["baselines"][name]);
    for weights in [&mix["weights"], &glide["weights"][0], &glide["weights"][1]] {
        assert!(keeps_the_mandate(&numbers(weights)), "{weights}");
    }
    assert!(number(&result["variance"]) < number(&glide["variance"]), "{result}");
    assert!(number(&glide["variance"]) < 1.02 * number(&mix["variance"]) && glide["meets_target"] == true, "{result}");
    assert!((number(&result["risk"]["leverage"]["value"]) - 1.0).abs() < 1e-5);

    sandbox.run("report run --paths 2000");
    let (page, sold) = (sandbox.read("run/report.html"), 540.0 - amounts(printed.lines().nth(1).unwrap())[0] / 1e6);
    let trade = format!("<td>540 million</td><td>sell {} million</td>", sold.round());
    let parts = [
        "<main><section><h2>What to hold today",
        &trade,
        "When the market looks turbulent",
        "glide path",
        "equities (us_equity, ",
    ];
    parts.into_iter().for_each(|part| assert!(page.contains(part), "no `{part}`"));
}

#[test]
fn holdings_save_the_cost_of_the_first_purchase() {
    let costs = |holdings: &str| {
        let sandbox = Sandbox::new();
        let changes = [
            ("years = 10\nsteps_per_year = 12", "years = 1\nsteps_per_year = 1"),
            ("{ equity = 0.0 }", "{ equity = 1.0 }"),
        ];
        sandbox.write(
            "plan.toml",
            variant("pension-limits", &changes, &format!("[objective]\nkind = 'goal'\n{holdings}")),
        );
        sandbox.run("train plan.toml --iterations 2 --out run");
        number(&sandbox.json("evaluate run --paths 100")["risk"]["costs"]["value"])
    };
    assert!((costs("") - 0.002 * 0.95).abs() < 1e-8 && (costs("[holdings]\nequity = 0.7") - 0.002 * 0.25).abs() < 1e-8);
}

#[test]
fn every_command_speaks_in_the_terms_of_the_objective() {
    let cases = [
        ("goal", "", "chance of reaching the target", "target"),
        ("shortfall", "penalty = 3\nreward = 1", "reward less penalty", "target"),
        ("cvar", "level = 0.1\nmean_weight = 1", "worst 10% plus weighted mean", "mean_weight"),
        ("utility", "risk_aversion = 4", "certainty-equivalent funding ratio", "risk_aversion"),
    ];
    for (kind, keys, name, appetite) in cases {
        let sandbox = fund(&format!("kind = '{kind}'\n{keys}"));
        let quick = "--iterations 200 --episodes 1024";
        let table = sandbox.run(&format!("train plan.toml {quick} --out run"));
        assert!(table.contains(name) && table.contains("glide path") && !table.contains("variance"), "{table}");
        let (stored, result) =
            (serde_json::from_str::<Value>(&sandbox.read("run/result.json")).unwrap(), sandbox.json("evaluate run"));
        assert!(stored["objective"] == result["objective"] && result["objective"]["kind"] == kind);
        let value = |of: &Value| number(&of["objective"]["value"]);
        let [glide, mix] = ["glide_path", "fixed_mix"].map(|name| value(&result["baselines"][name]));
        let noise = number(&result["objective"]["standard_error"]);
        assert!(value(&result) > glide && glide > mix - 0.5 * noise, "{kind}: {} {glide} {mix}", value(&result));

        sandbox.run("report run --paths 2000");
        assert!(sandbox.read("run/report.html").contains(&format!("Its {name} is ")));
        let files = sandbox.path("run").read_dir().unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap());
        assert!(files.into_iter().any(|bytes| String::from_utf8_lossy(&bytes).contains(&format!("objective/{kind}"))));
        let frontier = sandbox.json(&format!("frontier plan.toml --points 2 --paths 5000 {quick} --out frontier.svg"));
        let [low, high] = [0, 1].map(|place| &frontier["points"][place]);
        assert!(number(&low[appetite]) < number(&high[appetite]) && low["glide_path"].is_object(), "{frontier}");
        // Here the mean is negative, so more weight on it lowers the value, as more of the other settings does.
        assert!(value(&low["learned"]) > value(&high["learned"]), "{frontier}");
        let sweep = sandbox.json("sweep plan.toml --seeds 1 --iterations 200 --episodes 1024");
        assert_eq!(number(&sweep["groups"][0]["objective"]["mean"]), value(&result));

        assert!(sandbox.refusal("solve plan.toml").contains("use `train`"));
    }
}

#[test]
fn a_run_that_is_clearly_bad_says_so_and_so_does_its_report() {
    let sandbox = Sandbox::new();
    let output = sandbox.command("train eight-assets --iterations 2 --out run --json").output().unwrap();
    let warning = "clearly worse than a fixed mix";
    assert!(failed(output, 0).contains(warning));
    sandbox.run("report run --paths 1000");
    assert!(sandbox.read("run/report.html").contains(warning));
}
