//! Times `train pension-limits` from the start of the process to its end, and checks that a larger batch takes no
//! more memory.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const BAR_SECONDS: f64 = 60.0;

struct Cost {
    seconds: f64,
    /// `None` where there is no `/proc` to read it from.
    peak_megabytes: Option<f64>,
    result: serde_json::Value,
}

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let whole = train(scratch.path(), "");
    let figure = |key: &str| whole.result[key].as_f64().expect("a number");
    println!(
        "train pension-limits: {:.1} s (the bar is {BAR_SECONDS} s), of which {:.1} s in the loop; variance {:.4}",
        whole.seconds,
        figure("seconds"),
        figure("variance")
    );
    let peaks = [8192, 65_536].map(|episodes| {
        let peak = train(scratch.path(), &format!("--iterations 1 --episodes {episodes}")).peak_megabytes?;
        println!("{episodes} episodes: {peak:.0} MB at the peak");
        Some(peak)
    });
    assert!(whole.seconds < BAR_SECONDS, "training is too slow");
    if let [Some(small), Some(large)] = peaks {
        assert!(large < 1.5 * small, "memory grows with the batch");
    }
}

fn train(folder: &Path, flags: &str) -> Cost {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_regime-alm"));
    command.args(["train", "pension-limits", "--json"]).args(flags.split_whitespace()).current_dir(folder);
    let mut child = command.env("RAYON_NUM_THREADS", "2").stdout(Stdio::piped()).spawn().expect("the binary starts");
    let mut peak_megabytes = None;
    while child.try_wait().expect("the binary can be watched").is_none() {
        peak_megabytes = high_water_mark(child.id()).or(peak_megabytes);
        std::thread::sleep(Duration::from_millis(50));
    }
    let seconds = start.elapsed().as_secs_f64();
    let output = child.wait_with_output().expect("the binary ends");
    Cost { seconds, peak_megabytes, result: serde_json::from_slice(&output.stdout).expect("training succeeds") }
}

fn high_water_mark(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1024.0)
}
