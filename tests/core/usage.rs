use crate::common::{Sandbox, built_in, number};

#[test]
fn every_command_has_an_example_and_completions() {
    let sandbox = Sandbox::new();
    let (help, script) = (sandbox.run("--help"), sandbox.run("completions bash"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() >= 14, "{commands:?}");
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = sandbox.run(&format!("{command} --help"));
        assert!(
            help.split_once("Example").is_some_and(|(_, example)| example.contains(&format!("regime-alm {command}"))),
            "{help}"
        );
        assert!(script.contains(command));
    }
}

#[test]
fn piped_output_has_a_table_and_no_bar_or_colour() {
    let output = Sandbox::new().command("train --iterations 20").output().unwrap();
    let table = String::from_utf8(output.stdout).unwrap().to_lowercase();
    for expected in ["learned policy", "exact optimum", "fixed mix", "sharpe", "tensorboard --logdir runs"] {
        assert!(table.contains(expected), "{expected}: {table}");
    }
    assert!(output.stderr.is_empty() && !table.contains('\x1b'));
}

#[test]
fn init_writes_a_scenario_whose_commented_settings_work_too() {
    let sandbox = Sandbox::new();
    sandbox.run("init");
    assert!((number(&sandbox.json("solve scenario.toml")["mean"]) - 5.0).abs() < 1e-6);
    assert!(sandbox.refusal("init").contains("--overwrite"));
    let is_setting = |line: &&str| line.starts_with('[') || line.split_whitespace().nth(1) == Some("=");
    let text = sandbox.read("scenario.toml");
    let all: Vec<&str> = text.lines().map(|line| line.strip_prefix("# ").filter(is_setting).unwrap_or(line)).collect();
    sandbox.write("all.toml", all.join("\n"));
    assert_eq!(sandbox.json("train all.toml --iterations 2")["objective"]["kind"], "goal");
    sandbox.write("all.toml", all.join("\n").replace("kind = \"goal\"", ""));
    assert_eq!(sandbox.json("solve all.toml")["method"], "simulated");
}

#[test]
fn a_scenario_saved_on_windows_gives_the_same_answer() {
    let sandbox = Sandbox::new();
    let text = format!("\u{feff}{}", built_in("pension").replace('\n', "\r\n"));
    sandbox.write("marked.toml", &text);
    sandbox.write("wide.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for file in ["marked.toml", "wide.toml"] {
        assert_eq!(sandbox.json(&format!("solve {file}")), sandbox.json("solve pension"));
    }
    assert!(sandbox.refusal("solve pensoin").contains("one of: pension,"));
}
