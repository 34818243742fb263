use crate::common::{Sandbox, built_in, failed, number};

fn with_pension(edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let edit = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    };
    sandbox.write("plan.toml", edits.iter().fold(built_in("pension"), edit));
    sandbox
}

#[test]
fn degenerate_problems_train_to_a_finite_result() {
    let one_step = [("years = 10", "years = 1"), ("steps_per_year = 12", "steps_per_year = 1")];
    let cases: [(&[(&str, &str)], &str); 10] = [
        (&[], "--episodes 1 --iterations 30"),
        (&[], "--iterations 1"),
        (&one_step, "--episodes 1 --iterations 1"),
        (&[], "--degree 0 --signal-degree 0 --iterations 8"),
        (&[], "--degree 24 --iterations 8 --signal expected-state"),
        (&[("liability = 0.05", "liability = 0"), ("liability = 0.08", "liability = 0")], "--iterations 8"),
        (&[("[0.98, 0.02], [0.08, 0.92]", "[1, 0], [0, 1]"), ("[0.8, 0.2]", "[0, 1]")], "--iterations 8"),
        (&[("cash = 0.03", "cash = -0.02")], "--iterations 8"),
        (&[("wealth = 0.95", "wealth = 0")], "--iterations 8"),
        (&[("liability\", 0.3", "liability\", 1")], "--iterations 8"),
    ];
    for (edits, flags) in cases {
        let result = with_pension(edits).json(&format!("train plan.toml {flags}"));
        assert!(
            number(&result["mean"]).is_finite() && number(&result["variance"]) >= 0.0,
            "{edits:?} {flags}: {result}"
        );
        assert!(result["variance_ratio"].as_f64().is_none_or(|ratio| ratio > 0.999), "{edits:?} {flags}: {result}");
    }
}

#[test]
fn divergence_gives_the_cause_and_keeps_the_last_finite_state() {
    let sandbox = with_pension(&[("years = 10", "years = 100"), ("liability = 0.04", "liability = 4")]);
    let message = failed(sandbox.command("train plan.toml --episodes 64 --out run").output().unwrap(), 1);
    assert!(message.contains("diverged in iteration") && message.contains("yearly decimals"), "{message}");
    let checkpoint: serde_json::Value = serde_json::from_str(&sandbox.read("run/checkpoint.json")).unwrap();
    assert!(number(&checkpoint["learner"]["multiplier"]).is_finite() && !sandbox.path("run/result.json").exists());
}

#[cfg(unix)]
#[test]
fn sizes_past_the_limits_are_refused_under_a_cap_on_memory_and_time() {
    let sandbox = with_pension(&[("years = 10", "years = 1000"), ("steps_per_year = 12", "steps_per_year = 100000")]);
    let names: Vec<String> = (0..5000).map(|index| format!("\"a{index}\"")).collect();
    sandbox.write("assets.toml", built_in("pension").replace("[\"equity\"]\n", &format!("[{}]\n", names.join(","))));
    let regime = "[[market.regime]]\nname = \"more\"\nmean = {}\n";
    sandbox.write("regimes.toml", built_in("pension") + &regime.repeat(2000));
    std::fs::File::create(sandbox.path("huge.toml")).unwrap().set_len(1 << 33).unwrap();
    let cases = [
        "plan.toml",
        "assets.toml",
        "regimes.toml",
        "huge.toml",
        "/dev/zero",
        "--episodes 99999999999",
        "--episodes 0",
        "--iterations 99999999999",
        "--model mlp --width 1000000",
        "--model mlp --depth 1000000",
        "--degree 1000000",
        "three-regimes --degree 24 --signal-degree 24",
    ];
    for arguments in cases {
        let script = format!("ulimit -v 1000000; ulimit -t 5; exec \"$0\" train {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_regime-alm")])
            .current_dir(sandbox.path(""))
            .env("RAYON_NUM_THREADS", "2");
        let message = failed(shell.output().unwrap(), 2);
        assert!(message.contains("limit"), "{arguments}: {message}");
    }
    assert!(!sandbox.path("runs").exists());
}
