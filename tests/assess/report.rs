use crate::common::{Sandbox, built_in, number};
use crate::{solved, yearly};

fn page(sandbox: &Sandbox) -> String {
    sandbox.run("report run --paths 2000");
    let page = sandbox.read("run/report.html");
    assert!(!page.split(|letter: char| !letter.is_alphabetic()).any(|word| word == "NaN" || word == "inf"));
    page
}

#[test]
fn the_page_opens_with_what_to_hold_and_has_every_section_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", yearly("pension", &[]));
    sandbox.run("train plan.toml --out run --iterations 6");
    let page = page(&sandbox);
    let shortfall = number(&sandbox.json("evaluate run --paths 2000")["risk"]["shortfall_probability"]["value"]);
    let parts = [
        "relies on heavy leverage",
        "<h2>What to hold today",
        "After 10 years this policy is expected to leave a surplus of 2",
        "% of today's liability, against a target of 25.0%",
        &format!("falls short of its liability is {:.1}%", 100.0 * shortfall),
        "<h2>Funding ratio over time",
        "<h2>The range of final surplus",
        "When the market looks bear",
        "<h2>The mix over time",
        "<h2>Beside the baselines",
        "<h2>What a higher target costs",
        "Iteration of training",
        "<h2>Assumptions",
        "<td>10.0%</td><td>-8.0%</td>",
    ];
    let places = parts.map(|part| page.find(part).unwrap_or_else(|| panic!("no `{part}`")));
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn a_policy_within_limits_gets_no_warning() {
    let page = page(&solved(&yearly("pension-limits", &[]), ""));
    assert!(!page.contains("class=\"warning\""));
    assert!(page.contains("equity from 0% to 100% of wealth") && page.contains("0.2% of each trade in equity"));
}

#[test]
fn the_page_fits_the_fund() {
    let run_off = yearly("pension", &[]) + "[cash_flows]\nbenefits = 0.2\n";
    let cases = [
        (built_in("one-regime"), "", "<h2>Wealth over time"),
        (yearly("one-regime", &[("target = 1.4", "target = 1.02")]), "", "<h2>The mix against wealth"),
        (yearly("three-regimes", &[]), "--signal observed", "When the market looks inflation"),
        (yearly("pension", &[]), "--signal prior", "<h2>The mix against the funding ratio"),
        (run_off, "", "<h2>Surplus over time"),
    ];
    for (scenario, flags, expected) in cases {
        assert!(page(&solved(&scenario, flags)).contains(expected), "no `{expected}`");
    }
}

#[test]
fn a_users_file_is_replaced_only_when_asked() {
    let sandbox = solved(&yearly("one-regime", &[]), "");
    sandbox.write("board.html", "mine");
    assert!(sandbox.refusal("report run --out board.html").contains("--overwrite"));
    assert_eq!(sandbox.read("board.html"), "mine");
    sandbox.run("report run --out board.html --overwrite --paths 2");
    assert!(sandbox.read("board.html").starts_with("<!DOCTYPE html>"));
}
