use std::path::{Path, PathBuf};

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

/// A run's event files, in the order that TensorBoard reads them.
pub fn event_files(run: &Path) -> Vec<PathBuf> {
    let paths = run.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.filter(|path| path.to_string_lossy().contains("tfevents")).collect();
    files.sort();
    files
}

/// The steps at which a run logged `tag`, in the order of its files. A record that is being written is left out.
pub fn steps_of(run: &Path, tag: &str) -> Vec<i64> {
    let mut steps = Vec::new();
    for bytes in event_files(run).iter().flat_map(std::fs::read) {
        let mut rest = &bytes[..];
        while let Some(length) = rest.first_chunk().map(|header| u64::from_le_bytes(*header) as usize)
            && let Some(record) = rest.split_off(..16 + length)
        {
            let event = Event::parse_from_bytes(&record[12..12 + length]).unwrap();
            let values = event.get_summary().get_value().iter();
            steps.extend(values.filter(|value| value.get_tag() == tag).map(|_| event.get_step()));
        }
    }
    steps
}

#[test]
fn a_replaced_run_logs_to_a_later_file_and_old_ones_go_in_time() {
    let (sandbox, train) = (Sandbox::new(), "train --episodes 64 --out run --overwrite --iterations");
    let run = sandbox.path("run");
    sandbox.run(&format!("{train} 5"));
    // As a machine whose clock is far ahead would name it.
    let first = run.join("events.out.tfevents.9000000000000000.regime-alm");
    std::fs::rename(&event_files(&run)[0], &first).unwrap();
    sandbox.run(&format!("{train} 3"));
    assert!(event_files(&run).len() == 2 && event_files(&run)[0] == first);
    assert_eq!(steps_of(&run, "multiplier"), [1, 2, 3]);

    std::fs::File::options().write(true).open(&first).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    sandbox.run("solve --out run --overwrite");
    assert!(!first.exists() && steps_of(&run, "multiplier").is_empty());
}

#[test]
fn a_stored_run_keeps_its_curve_when_it_is_resumed() {
    let (sandbox, stored) = (Sandbox::new(), project("tests/fixtures/format-1/learned"));
    sandbox.copy_run(&stored);
    let done = steps_of(&stored, "multiplier").len();
    let mut manifest: serde_json::Value = serde_json::from_str(&sandbox.read("run/run.json")).unwrap();
    manifest["settings"]["iterations"] = (done + 3).into();
    sandbox.write("run/run.json", manifest.to_string());
    sandbox.run("train --resume --out run");
    assert_eq!(steps_of(&sandbox.path("run"), "multiplier"), (1..=done as i64 + 3).collect::<Vec<_>>());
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
