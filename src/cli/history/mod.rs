//! The commands that start from price files.

mod episodes;
mod inspect;

pub(super) use episodes::HistoryArgs;

use super::output;
use crate::error::Result;

/// A file full of faults would otherwise bury the result.
const MAX_WARNINGS: usize = 20;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Inspect(inspect::Inspect),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Inspect(command) => command.run(),
        }
    }
}

fn warn(warnings: &[String]) {
    warnings.iter().take(MAX_WARNINGS).for_each(output::warn);
    if warnings.len() > MAX_WARNINGS {
        output::warn(format!("and {} more, which --json lists", warnings.len() - MAX_WARNINGS));
    }
}

fn grid(header: &[String], rows: &[Vec<String>]) -> String {
    let mut table = comfy_table::Table::new();
    table.set_header(header).add_rows(rows);
    table.to_string()
}
