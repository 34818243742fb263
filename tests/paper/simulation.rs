//! `reproduce simulation`.

use crate::common::{Sandbox, number};

#[test]
fn it_writes_the_table_and_every_figure_and_replaces_nothing_unasked() {
    let sandbox = Sandbox::new();
    let study = sandbox.json("reproduce simulation --iterations 20 --out study");
    let rows = study["rows"].as_array().unwrap();
    let names: Vec<_> = rows.iter().map(|row| row["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["PoEMV-1", "Optimal-1", "PoEMV-2", "Optimal-2", "CoEMV", "Optimal-3"]);
    for row in rows {
        for figures in ["published", "reproduced", "real_market"].map(|group| &row[group]) {
            assert!(number(&figures["mean"]) > 1.0 && number(&figures["variance"]) > 0.0, "{row}");
        }
    }
    assert!((number(&rows[5]["real_market"]["variance"]) - 0.1049597775).abs() < 1e-8);
    let variance = |row: usize| number(&study["references"][row]["real_market"]["variance"]);
    assert!((variance(2) - 0.0727749841).abs() < 1e-8 && variance(1) < 1.05 * variance(2));

    assert!(sandbox.read("study/table-1.csv").contains("PoEMV-1,prior,noise-free filtered market,"));
    assert_eq!(sandbox.read("study/figures-2-to-4.csv").lines().count(), 1 + 3 * 2);
    (1..=4).for_each(|figure| assert!(sandbox.read(&format!("study/figure-{figure}.svg")).contains("CoEMV")));
    assert!(sandbox.refusal("reproduce simulation --out study").contains("--overwrite"));
    assert!(sandbox.refusal("reproduce simulation --iterations 0").contains("--iterations"));
}

/// An independent run of the same algorithm in numpy gave mean 7.91 and variance 0.004 to 0.005.
#[test]
#[ignore = "needs a minute"]
fn poemv_1_ends_where_a_literal_run_does() {
    let row = &Sandbox::new().json("reproduce simulation")["rows"][0];
    assert!((number(&row["reproduced"]["mean"]) - 7.91).abs() < 0.03, "{row}");
    assert!((0.004..0.0055).contains(&number(&row["reproduced"]["variance"])), "{row}");
    assert!(number(&row["real_market"]["variance"]) > 1.0, "{row}");
}
