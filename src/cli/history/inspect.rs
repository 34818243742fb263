use std::path::PathBuf;

use serde_json::json;

use crate::cli::output;
use crate::error::Result;
use crate::prices::{Frequency, ReadOptions, Series, Table, audit, check_flags, read_tables};
use crate::report;

/// Show what is understood of a price file, and what looks wrong in it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  regime-alm inspect prices.csv --date-order dmy")]
pub(in crate::cli) struct Inspect {
    /// A CSV, TSV or Excel file.
    file: PathBuf,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ReadOptions,
}

impl Inspect {
    pub fn run(self) -> Result<()> {
        let tables = read_tables(&self.file, &self.options)?;
        check_flags(tables.iter(), &self.options)?;
        let of_table = |table: &Table| [table.warnings.clone(), table.series.iter().flat_map(audit).collect()].concat();
        let mut warnings: Vec<String> = tables.iter().flat_map(of_table).collect();
        if tables.len() > 1 {
            warnings.insert(0, "several sheets hold prices; choose one with --sheet".to_owned());
        }
        super::warn(&warnings);
        if self.json {
            let series = tables.iter().flat_map(|table| table.series.iter().map(|series| describe(table, series)));
            return output::print_json(&json!({ "series": series.collect::<Vec<_>>(), "warnings": warnings }));
        }
        output::print(tables.iter().map(text).collect::<Vec<_>>().join("\n\n"))
    }
}

fn describe(table: &Table, series: &Series) -> serde_json::Value {
    json!({
        "name": series.name,
        "column": series.column,
        "sheet": table.sheet,
        "kind": series.kind,
        "frequency": Frequency::of(series),
        "rows": series.dates.len(),
        "missing_rows": series.missing,
        "first_date": series.dates.first(),
        "last_date": series.dates.last(),
        "first_value": series.values.first(),
        "last_value": series.values.last(),
    })
}

fn text(table: &Table) -> String {
    let keys = [
        "name",
        "column",
        "kind",
        "frequency",
        "rows",
        "missing_rows",
        "first_date",
        "last_date",
        "first_value",
        "last_value",
    ];
    let row = |series| {
        let facts = describe(table, series);
        keys.map(|key| facts[key].as_str().map_or_else(|| facts[key].to_string(), str::to_owned)).to_vec()
    };
    let rows: Vec<Vec<String>> = table.series.iter().map(row).collect();
    let sheet = table.sheet.iter().map(|sheet| format!("--sheet {sheet:?}"));
    let flags: Vec<String> = sheet.chain(table.reading.iter().map(|(flag, value)| format!("{flag} {value}"))).collect();
    let mut text = format!(
        "{}\n\nRead as if with: {}",
        report::table::Table::new(keys.map(|key| key.replace('_', " ")), rows),
        flags.join(" ")
    );
    let unread: std::collections::BTreeSet<&str> = table.unread_columns.iter().map(String::as_str).collect();
    if !unread.is_empty() {
        text += &format!("\nNot read (see --column): {}", Vec::from_iter(unread).join(", "));
    }
    text
}
