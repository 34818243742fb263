//! `train`, `solve`, `sweep` and the run folder, through the binary.

mod accuracy;
mod backends;
#[path = "../common/mod.rs"]
mod common;
mod edges;
mod folders;
#[cfg(unix)]
mod interruptions;
mod library;
#[cfg(target_os = "linux")]
mod live_tensorboard;
mod sweep;
mod tensorboard;
mod usage;
