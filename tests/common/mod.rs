//! Runs the binary as a user would, in a folder of its own.
#![allow(dead_code, reason = "each test target uses its own share of these")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a stored run to `run`.
    pub fn copy_run(&self, stored: &Path) {
        std::fs::create_dir(self.path("run")).unwrap();
        for file in std::fs::read_dir(stored).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), self.path("run").join(file.file_name())).unwrap();
        }
    }

    /// `line` is split at spaces. Add arguments that hold spaces with `.arg`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_regime-alm"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// The standard output of a command that must succeed.
    pub fn run(&self, line: &str) -> String {
        succeeded(self.command(line).output().unwrap())
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    /// The standard error of a command that must be refused as bad input.
    pub fn refusal(&self, line: &str) -> String {
        failed(self.command(line).output().unwrap(), 2)
    }
}

pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn failed(output: Output, code: i32) -> String {
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{message}");
    assert!(!message.contains("panicked"), "{message}");
    message
}

pub fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a built-in scenario.
pub fn built_in(name: &str) -> String {
    std::fs::read_to_string(project(&format!("experiments/{name}.toml"))).unwrap()
}

/// A file of real market data, which the project does not ship.
pub fn real_data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("REGIME_ALM_DATA").expect("set REGIME_ALM_DATA to the folder of real data")).join(path)
}

/// A Python with the packages of `.ci/requirements.txt`.
pub fn python() -> Command {
    Command::new(std::env::var_os("REGIME_ALM_PYTHON").unwrap_or("python3".into()))
}
