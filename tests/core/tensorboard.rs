use std::path::Path;

use protobuf::Message;
use tensorboard_proto::event::Event;

use crate::common::{Sandbox, number, project, python, succeeded};

const SCALARS: [&str; 7] = [
    "loss/martingale",
    "loss/policy",
    "surplus/mean",
    "surplus/variance",
    "multiplier",
    "policy/entropy",
    "speed/steps_per_second",
];

/// The steps at which a run logged `tag`, in the order of the file.
pub fn steps_of(run: &Path, tag: &str) -> Vec<i64> {
    let bytes = std::fs::read(run.join("events.out.tfevents.0.regime-alm")).unwrap();
    let (mut rest, mut steps) = (&bytes[..], Vec::new());
    while let Some(length) = rest.first_chunk().map(|header| u64::from_le_bytes(*header) as usize) {
        let event = Event::parse_from_bytes(&rest[12..12 + length]).unwrap();
        steps.extend(
            event.get_summary().get_value().iter().filter(|value| value.get_tag() == tag).map(|_| event.get_step()),
        );
        rest = &rest[16 + length..];
    }
    steps
}

#[test]
fn no_event_is_lost_at_exit() {
    let sandbox = Sandbox::new();
    sandbox.run("train --episodes 64 --iterations 100 --out run");
    for tag in SCALARS {
        assert_eq!(steps_of(&sandbox.path("run"), tag), (1..=100).collect::<Vec<_>>(), "{tag}");
    }
    assert_eq!(
        steps_of(&sandbox.path("run"), "gap/variance_ratio"),
        [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 100]
    );
}

#[test]
#[ignore = "needs Python with tensorboard"]
fn tensorboard_itself_reads_the_runs_of_a_sweep() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep --episodes 2048 --iterations 9 --seeds 2 --out grid");
    let read =
        succeeded(python().arg(project("tests/core/read_events.py")).arg(sandbox.path("grid")).output().unwrap());
    let runs: serde_json::Value = serde_json::from_str(&read).unwrap();
    for seed in 0..2 {
        let run = &runs[format!("base/seed-{seed}")];
        let result: serde_json::Value =
            serde_json::from_str(&sandbox.read(&format!("grid/base/seed-{seed}/result.json"))).unwrap();
        assert!(SCALARS.iter().all(|tag| run["scalars"][tag].as_array().unwrap().len() == 9), "{run}");
        assert!((number(&run["scalars"]["multiplier"][8]) - number(&result["multiplier"])).abs() < 1e-6);
        assert!((number(&run["scalars"]["gap/variance_ratio"][6]) - number(&result["variance_ratio"])).abs() < 1e-3);
        assert_eq!(run["histogram_count"], 1024.0);
        assert!(run["settings"].as_str().unwrap().contains(&format!("\"seed\": {seed}")));
    }
}
