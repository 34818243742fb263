//! What is said about signals and small sets.

use super::*;

fn warnings(set: &str) -> String {
    fund_on(set).json(&format!("train fund.toml {QUICK}"))["warnings"].to_string()
}

#[test]
fn a_set_that_is_too_small_for_the_policy_is_warned_of() {
    assert_says(&warnings(&plain_set(200, 1)), &["too small", "128 training paths"]);
    assert_eq!(warnings(&plain_set(3000, 1)), "[]");
}

#[test]
fn a_signal_from_the_end_of_its_step_is_warned_of_and_the_same_from_its_start_is_not() {
    for (memory, is_late) in [(0.0, true), (0.0, false), (1.0, true), (1.0, false)] {
        let (mut random, mut signal) = (Random::seed_from_u64(1), 0.0);
        let set = long("stocks,cash,spread", (1500, 4), |_, step| {
            let before = if step == 0 { normal(&mut random) } else { signal };
            let gain = 0.06 + 0.15 * normal(&mut random);
            signal = memory * before - gain + 0.05 * normal(&mut random);
            format!("{gain:.4},0.02,{:.4}", if is_late { signal } else { before })
        });
        let said = warnings(&set);
        assert_eq!(said.contains("`spread` looks as if it holds its own step's return"), is_late, "{said}");
    }
}

#[test]
fn signals_that_foretell_risk_or_a_later_return_are_kept_and_noise_is_left_out() {
    let (sandbox, mut random, mut earlier) = (Sandbox::new(), Random::seed_from_u64(1), 0.0);
    let set = long("stocks,cash,risk,early,noise,constant", (3000, 4), |_, step| {
        let [risk, early, noise, shock] = [(); 4].map(|()| normal(&mut random));
        let gain = 0.06 + 0.1 * (0.2 * risk).exp() * shock + if step > 0 { 0.03 * earlier } else { 0.0 };
        earlier = early;
        format!("{gain:.4},0.02,{risk:.3},{early:.3},{noise:.3},0.1")
    });
    sandbox.write("set.csv", set);
    for (key, ignored) in [("", r#"["noise","constant"]"#), ("screen_signals = false", "[]")] {
        let market = format!("paths = 'set.csv'\nsignals = ['risk', 'early', 'noise', 'constant']\n{key}");
        sandbox.write("fund.toml", scenario(&market));
        assert_eq!(sandbox.json(&format!("train fund.toml {QUICK}"))["set"]["ignored_signals"].to_string(), ignored);
    }
}

#[test]
fn returns_with_fat_tails_and_no_memory_get_no_filter() {
    let mut random = Random::seed_from_u64(1);
    let cells = |_, _| format!("{:.4},0.02", normal(&mut random) * if random.random_bool(0.2) { 0.2 } else { 0.05 });
    let sandbox = fund_on(&long("stocks,cash", (3000, 4), cells));
    assert_eq!(understood(&sandbox, &scenario("paths = 'set.csv'")).0, "path,step,stocks,cash");
}
