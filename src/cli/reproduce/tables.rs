//! The paper's three figures as cells, for the terminal and for CSV.

use comfy_table::{CellAlignment, Table, presets};

use crate::paper::Performance;
use crate::report::csv::Cell;
use crate::report::format::{MISSING, fixed, number, significant};

/// Each of `groups` heads three columns: mean, variance and Sharpe ratio.
pub(super) fn text(
    first: &str,
    groups: [&str; 3],
    rows: impl IntoIterator<Item = (String, [Option<Performance>; 3])>,
) -> String {
    let mut table = Table::new();
    let headings = groups.iter().flat_map(|group| [format!("{group}\nmean"), "\nvariance".into(), "\nSharpe".into()]);
    table.load_style(presets::NOTHING).set_header(std::iter::once(format!("\n{first}")).chain(headings));
    for (name, performances) in rows {
        table.add_row(std::iter::once(name).chain(performances.into_iter().flat_map(figures)));
    }
    table.column_iter_mut().skip(1).for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

fn figures(performance: Option<Performance>) -> [String; 3] {
    let Some(Performance { mean, variance, sharpe_ratio }) = performance else { return [MISSING; 3].map(Into::into) };
    let four_decimals = |value: f64| if (1e-4..100.0).contains(&value.abs()) { fixed(value, 4) } else { number(value) };
    [four_decimals(mean), four_decimals(variance), significant(sharpe_ratio, 3)]
}

/// The CSV headings of each group's three figures.
pub(super) fn headings(groups: &[&str]) -> Vec<String> {
    groups.iter().flat_map(|group| ["mean", "variance", "sharpe_ratio"].map(|name| format!("{group}_{name}"))).collect()
}

pub(super) fn cells(performances: &[Option<Performance>]) -> Vec<Cell> {
    let figures = |found: &Option<Performance>| found.map_or([f64::NAN; 3], |p| [p.mean, p.variance, p.sharpe_ratio]);
    performances.iter().flat_map(figures).map(|figure| figure.is_finite().then_some(figure).into()).collect()
}
