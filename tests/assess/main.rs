//! `evaluate`, `frontier` and `report`, as a user runs them.

mod browser;
#[path = "../common/mod.rs"]
mod common;
mod evaluate;
mod frontier;
mod report;

use common::{Sandbox, built_in};

/// A built-in scenario in yearly steps, which simulates quickly, with each `(old, new)` replaced.
fn yearly(name: &str, changes: &[(&str, &str)]) -> String {
    let steps = |line| if str::starts_with(line, "steps_per_year") { "steps_per_year = 1" } else { line };
    let text = built_in(name);
    changes.iter().fold(text.lines().map(steps).collect::<Vec<_>>().join("\n") + "\n", |text, (old, new)| {
        assert!(text.contains(old), "{name} has no `{old}`");
        text.replace(old, new)
    })
}

/// A sandbox with this scenario as `plan.toml`, solved into `run`.
fn solved(scenario: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", scenario);
    sandbox.run(&format!("solve plan.toml --out run --json {flags}"));
    sandbox
}
