use std::path::PathBuf;

use serde_json::json;

use crate::cli::output;
use crate::error::Result;
use crate::prices::{Dated, Frequency, ReadOptions, Series, Table, audit_alone, check_flags, read_tables};
use crate::report;
use crate::table::{Warning, flag, once_each};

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
        let all = || tables.iter().flat_map(|table| table.series.iter().map(move |series| (table, series)));
        let doubts: Vec<Vec<Warning>> = all().map(|(_, series)| audit_alone(series)).collect();
        let of_tables = tables.iter().flat_map(|table| &table.warnings);
        let mut warnings = once_each(&Vec::from_iter(of_tables.chain(doubts.iter().flatten()).cloned()));
        if tables.len() > 1 {
            warnings.insert(0, "several sheets hold prices; choose one with --sheet".to_owned());
        }
        super::warn(&warnings);
        if self.json {
            let series = all().zip(&doubts).map(|((table, series), doubts)| {
                let mut facts = describe(table, series);
                facts["warnings"] = doubts.iter().map(ToString::to_string).collect();
                facts
            });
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
        "kind": series.kind.name(),
        "basis": series.basis.name(),
        "dated": Dated::of(series).name(),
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
    // Only what is unusual is spelled out.
    let flags = |name: &str, usual: &str| {
        let value = |series: &Series| describe(table, series)[name].as_str().unwrap_or(usual).to_owned();
        let unusual = table.series.iter().filter(|series| value(series) != usual);
        let is_shared = table.series.iter().all(|series| value(series) == value(&table.series[0]));
        let spelled =
            |series: &Series| if is_shared { value(series) } else { format!("{}={}", series.name, value(series)) };
        let flags = unusual.map(|series| format!(" {}", flag(&format!("--{name}"), spelled(series))));
        flags.take(if is_shared { 1 } else { usize::MAX }).collect::<String>()
    };
    let mut text = format!(
        "{}\n\nRead as if with: {}",
        report::table::Table::new(keys.map(|key| key.replace('_', " ")), rows),
        table.reading.flags() + &flags("basis", "total") + &flags("dated", "end")
    );
    let unread: std::collections::BTreeSet<&str> = table.unread_columns.iter().map(String::as_str).collect();
    if !unread.is_empty() {
        text += &format!("\nNot read (see --column): {}", Vec::from_iter(unread).join(", "));
    }
    text
}
