//! What each column is called, from the one or more rows of headings above the data.

use std::collections::BTreeSet;

use super::grid::Grid;
use super::layout::Panel;
use super::words::{Field, means_date, means_name, owner_and_field};

const MAX_ROWS: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub column: usize,
    /// As written, or `column 3` where there is none.
    pub label: String,
    /// Whose field it is. Empty for a bare `Close`.
    pub owner: String,
    pub field: Option<Field>,
    /// Whether a row of its own names the owners, so that `label` is the field alone.
    pub is_stacked: bool,
    /// The text of all its header rows, where a unit may stand.
    pub whole: String,
}

pub(super) struct Header<'a> {
    grid: &'a Grid,
    /// From the bottom up.
    rows: Vec<usize>,
    /// The row that labels the columns, if the table has one.
    pub main: Option<usize>,
    pub headings: Vec<Heading>,
}

impl<'a> Header<'a> {
    /// `values` are the columns of numbers.
    pub fn read(grid: &'a Grid, panel: &Panel, values: &[usize]) -> Self {
        let rows = header_rows(grid, panel);
        let labels = |row: usize| values.iter().map(move |&column| grid.text(row, column));
        let filled = |row: usize| labels(row).filter(|text| !text.is_empty()).count();
        let distinct = |row: usize| labels(row).filter(|text| !text.is_empty()).collect::<BTreeSet<_>>().len();
        let bare_fields = |row: usize| {
            labels(row).map(owner_and_field).filter(|(owner, field)| owner.is_empty() && field.is_some()).count()
        };
        let corner = |row: usize| grid.text(row, panel.date_column);
        let full = rows.iter().copied().filter(|&row| filled(row) > 0);
        let rank = |&row: &usize| {
            (bare_fields(row) * 2 >= values.len(), distinct(row), means_date(corner(row)), !corner(row).is_empty(), row)
        };
        let main = full.clone().max_by_key(rank);
        // A merged cell leaves the columns to its right empty.
        let merged = |row: usize, column: usize| {
            let leftward = (panel.columns.start..=column).rev().filter(|&at| at != panel.date_column || at > 0);
            leftward.map(|at| grid.text(row, at)).find(|text| !text.is_empty()).unwrap_or_default()
        };
        let second = main.and_then(|main| {
            let pairs = |row: usize| {
                values.iter().map(|&column| (merged(row, column), merged(main, column))).collect::<BTreeSet<_>>().len()
            };
            let others = full.clone().filter(|&row| row != main);
            let tells_apart = others.clone().filter(|&row| pairs(row) > distinct(main)).max_by_key(|&row| pairs(row));
            let names_owner =
                |&row: &usize| (means_name(corner(row)) || means_name(grid.text(row, 0))) && bare_fields(main) > 0;
            others.clone().find(names_owner).or(tells_apart)
        });
        let heading = |&column: &usize| {
            let whole = rows.iter().map(|&row| grid.text(row, column)).collect::<Vec<_>>().join(" ");
            let label = match (main, second) {
                (Some(main), Some(_)) => merged(main, column),
                (Some(main), None) => grid.text(main, column),
                _ => "",
            };
            let mut label = Some(printable(label))
                .filter(|label| !label.is_empty())
                .unwrap_or_else(|| format!("column {}", column + 1));
            let (mut owner, mut field) = owner_and_field(&label);
            let upper = second.map(|row| printable(merged(row, column))).filter(|upper| !upper.is_empty());
            let is_stacked = upper.is_some();
            if let Some(upper) = upper {
                match owner_and_field(&upper) {
                    (rest, Some(named)) if rest.is_empty() && field.is_none() => {
                        (owner, label, field) = (label, upper, Some(named));
                    }
                    _ => (owner, field) = (upper, field.filter(|_| owner.is_empty())),
                }
            }
            Heading { column, label, owner, field, is_stacked, whole }
        };
        Self { grid, headings: values.iter().map(heading).collect(), rows, main }
    }

    /// Everything written above a column.
    pub fn above(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |&row| self.grid.text(row, column)).filter(|text| !text.is_empty())
    }

    /// The number of columns that have a heading.
    pub fn width(&self) -> Option<usize> {
        self.main.and(self.rows.iter().map(|&row| self.grid.length(row)).max())
    }
}

/// The rows above the data, up to a title or an empty line.
fn header_rows(grid: &Grid, panel: &Panel) -> Vec<usize> {
    let mut rows: Vec<usize> = Vec::new();
    let mut has_labels = false;
    for row in panel.above.clone().rev().take(MAX_ROWS) {
        let cells = || panel.columns.clone().map(|column| (column, grid.text(row, column)));
        let mut texts = cells().filter(|(_, text)| text.contains(|c: char| c.is_alphanumeric() || c == '%')).peekable();
        if texts.peek().is_none() {
            continue;
        }
        let labels = texts.any(|(column, _)| column != panel.date_column);
        let is_apart = rows.last().is_some_and(|&below| grid.line(below) > grid.line(row) + 1);
        let is_complete = rows.iter().any(|&below| !grid.text(below, panel.date_column).is_empty());
        if has_labels && (!labels || is_apart && is_complete) {
            break;
        }
        has_labels |= labels;
        rows.push(row);
    }
    rows
}

/// One line without control characters, which could not be shown or written to a scenario.
pub(super) fn printable(text: &str) -> String {
    let words = text.split(|c: char| c.is_control() || c.is_whitespace()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}
