//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

/// A flag that either signal sets, so that training can save and stop. A second one ends the process at once.
pub(super) fn watch() -> Result<&'static AtomicBool> {
    static STOP: AtomicBool = AtomicBool::new(false);
    let handler = || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    };
    ctrlc::set_handler(handler).map_err(|error| Error::failed(format!("cannot watch for Ctrl-C: {error}")))?;
    Ok(&STOP)
}
