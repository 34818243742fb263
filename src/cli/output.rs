//! Results go to standard output; progress, notes and warnings to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::error::{Error, Result};
use crate::files;

/// Prints a result, ending in one line break. A reader that has left, as `head` does, is no failure.
pub(super) fn print(text: impl Display) -> Result<()> {
    let mut out = std::io::stdout().lock();
    let written = writeln!(out, "{}", text.to_string().trim_end_matches('\n')).and_then(|()| out.flush());
    files::excusing(&[ErrorKind::BrokenPipe], written)
        .map_err(|error| Error::failed(format!("cannot write to standard output: {error}; redirect it to a file")))
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value).map_err(Error::failed)?)
}

/// Nothing is left to tell if standard error is closed.
pub(super) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub(super) fn warn(text: impl Display) {
    note(format!("warning: {text}"));
}

/// A bar without colour, which stays hidden unless standard error is a terminal.
pub(super) fn progress_bar(label: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} [{bar:30}] {pos}/{len} {elapsed} {wide_msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_prefix(label.to_owned())
        .with_finish(ProgressFinish::AndClear)
}
