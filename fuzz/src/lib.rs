//! The parsers of the main crate, and what must hold of whatever they accept.
#![allow(dead_code, unused_imports, reason = "only the parsing half of each module is called")]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/files.rs"]
mod files;
#[path = "../../src/scenario/mod.rs"]
mod scenario;
#[path = "../../src/table/mod.rs"]
mod table;

pub fn check_table(bytes: &[u8]) {
    let options = table::ReadOptions::default();
    let tables = table::grids(bytes, &options).and_then(|grids| table::tables(&grids, "file", &options));
    for series in tables.iter().flatten().flat_map(|table| &table.series) {
        assert!(!series.dates.is_empty() && series.dates.len() == series.values.len());
        assert!(series.dates.is_sorted_by(|earlier, later| earlier < later));
        assert!(series.values.iter().all(|value| value.is_finite()));
        assert!(!series.name.trim().is_empty() && !series.name.contains(char::is_control), "{:?}", series.name);
    }
}

/// Each line becomes the date of one row of a table that is otherwise sound.
pub fn check_dates(text: &str) {
    let rows: String = text.lines().map(|date| format!("{}\t1.5\n", date.replace(['\t', '"'], " "))).collect();
    check_table(format!("date\tclose\n{rows}").as_bytes());
}

pub fn check_scenario(bytes: &[u8]) {
    let Ok(scenario) = scenario::Scenario::parse("file", &table::decode(bytes)) else { return };
    assert!(scenario.steps() > 0 && scenario.problem.money_unit() > 0.0);
    for regime in &scenario.market.regimes {
        assert!(regime.mean.iter().chain(regime.factor.iter()).all(|value| value.is_finite()));
    }
    for row in scenario.market.transition.iter().chain([&scenario.market.initial]) {
        assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-9);
    }
}
