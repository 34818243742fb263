use crate::common::{Sandbox, number, succeeded};

const SWEEP: &str =
    "sweep --episodes 512 --iterations 6 --vary signal=observed,bayes --vary degree=2,4 --seeds 2 --out grid";

#[test]
fn cells_are_ordinary_runs_and_finished_ones_are_skipped() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run(&format!("{SWEEP} --list")).lines().nth(5).unwrap().ends_with("seed-1"));
    assert_eq!(sandbox.json(&format!("{SWEEP} --cell 5"))["trained"], 1);
    let summary = sandbox.json(SWEEP);
    assert!(summary["cells"] == 8 && summary["trained"] == 7);
    assert_eq!(sandbox.json(SWEEP)["trained"], 0);

    let alone = [0, 1].map(|seed| {
        number(&sandbox.json(&format!("train --episodes 512 --iterations 6 --degree 2 --seed {seed}"))["variance"])
    });
    let group = &summary["groups"][2];
    assert!(group["name"] == "signal-bayes_degree-2" && group["runs"] == 2);
    assert!((number(&group["variance"]["mean"]) - (alone[0] + alone[1]) / 2.0).abs() < 1e-15);
    assert!((number(&group["variance"]["deviation"]) - (alone[0] - alone[1]).abs() / 2f64.sqrt()).abs() < 1e-15);
    assert_eq!(sandbox.read("grid/summary.csv").lines().count(), 5);
    assert!(sandbox.run(SWEEP).contains(" ± "));
}

#[test]
fn of_an_array_only_a_job_that_finds_every_cell_finished_writes_the_summary() {
    let (sandbox, sweep) = (Sandbox::new(), "sweep --episodes 64 --iterations 2 --seeds 4 --out grid");
    assert!(!sandbox.run(&format!("{sweep} --cell 3")).contains("summary.csv"));
    assert!(!sandbox.path("grid/summary.csv").exists());
    std::thread::scope(|scope| {
        for mut job in [0, 1, 2].map(|cell| sandbox.command(&format!("{sweep} --cell {cell}"))) {
            scope.spawn(move || succeeded(job.output().unwrap()));
        }
    });
    let by_array = sandbox.read("grid/summary.csv");
    sandbox.run(sweep);
    assert!(by_array.contains("base,4,") && by_array == sandbox.read("grid/summary.csv"), "{by_array}");
}

#[test]
fn a_bad_grid_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep --seeds 1 --episodes 64 --iterations 2");
    let cases = [
        ("--vary colour=red", "no such setting"),
        ("--vary model=tree", "unknown variant `tree`"),
        ("--vary degree", "degree=3,7"),
        ("--vary degree=3,3", "once"),
        ("--vary degree=3,99", "limit"),
        ("--vary seed=1,2", "--seeds"),
        ("--seeds 0", "limit"),
        ("--cell 3", "cells 0 to 2"),
        ("--seeds 1 --episodes 65", "other settings"),
    ];
    for (flags, expected) in cases {
        let message = sandbox.refusal(&format!("sweep {flags}"));
        assert!(message.contains(expected), "{flags}: {message}");
    }
}
