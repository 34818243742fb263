//! Runs our binary on a benchmark case.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use regime_alm::{Scenario, Signal};

/// A built-in scenario with Gaussian noise, which is all that the peer has.
pub struct Case {
    name: &'static str,
    text: String,
    pub scenario: Scenario,
    pub signal: Signal,
    pub folder: tempfile::TempDir,
}

pub struct Trained {
    pub seconds: f64,
    pub steps_per_second: f64,
    /// The exact variance over the optimum's at the same mean.
    pub variance_ratio: f64,
}

impl Trained {
    pub fn new(output: std::process::Output, variance_ratio: impl FnOnce(&serde_json::Value) -> Option<f64>) -> Self {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).expect("one JSON object");
        let figure = |key: &str| result[key].as_f64().expect("a number");
        Self {
            seconds: figure("seconds"),
            steps_per_second: figure("steps_per_second"),
            variance_ratio: variance_ratio(&result).unwrap_or(f64::INFINITY),
        }
    }
}

impl Case {
    pub fn new(name: &'static str, signal: Signal) -> Self {
        let text = std::fs::read_to_string(format!("{}/experiments/{name}.toml", env!("CARGO_MANIFEST_DIR")))
            .expect("a built-in");
        Self::of(name, text.lines().filter(|line| !line.starts_with("noise")).collect::<Vec<_>>().join("\n"), signal)
    }

    fn of(name: &'static str, text: String, signal: Signal) -> Self {
        let (scenario, folder) =
            (Scenario::parse(name, &text).expect("a valid scenario"), tempfile::tempdir().expect("a folder"));
        let case = Self { name, text, scenario, signal, folder };
        std::fs::write(case.file(), &case.text).expect("a writable folder");
        case
    }

    /// The same case in a folder of its own.
    pub fn twin(&self) -> Self {
        Self::of(self.name, self.text.clone(), self.signal)
    }

    pub fn with(&self, from: &str, to: &str) -> Self {
        Self::of(self.name, self.text.replace(from, to), self.signal)
    }

    pub fn file(&self) -> PathBuf {
        self.folder.path().join("scenario.toml")
    }

    fn command(&self, flags: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_regime-alm"));
        let line = format!("train scenario.toml --signal {} --out run --overwrite --json {flags}", self.signal);
        command.args(line.split_whitespace()).current_dir(self.folder.path());
        command
    }

    pub fn train(&self, flags: &str) -> Trained {
        self.train_on(0, flags)
    }

    /// 0 threads means one for each core.
    pub fn train_on(&self, threads: usize, flags: &str) -> Trained {
        let output =
            self.command(flags).env("RAYON_NUM_THREADS", threads.to_string()).output().expect("the binary runs");
        Trained::new(output, |result| result["variance_ratio"].as_f64())
    }

    /// The high-water mark of resident memory, as last seen before the process ended.
    pub fn peak_megabytes(&self, flags: &str) -> Option<f64> {
        let mut child = self.command(flags).stdout(Stdio::null()).spawn().expect("the binary runs");
        let mut peak = None;
        while child.try_wait().expect("a child").is_none() {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let kilobytes = status
                .lines()
                .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok());
            peak = kilobytes.or(peak);
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(child.wait().expect("a child").success());
        peak.map(|kilobytes| kilobytes * 1024.0 / 1e6)
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.name, self.signal)
    }
}
