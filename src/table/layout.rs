//! Where in a grid the table lies: its columns of dates, its rows of data and the rows above them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Parsed;
use super::dates::{self, DateOrder, Form, Stamp};
use super::grid::{Cell, Grid, quoted, spread};
use super::numbers::is_number;
use super::options::ReadOptions;
use super::words::{means_date, plain};

const SAMPLE_ROWS: usize = 200;
/// How far down a heading is looked for before the rows of data are known.
const TOP_ROWS: usize = 100;

/// A column of dates and the columns that go with it. Some exports put several side by side.
pub(super) struct Panel {
    pub date_column: usize,
    pub columns: Range<usize>,
    /// The rows between the table before, if any, and the first row of data.
    pub above: Range<usize>,
    pub rows: Vec<usize>,
    pub stamps: Vec<Stamp>,
    pub warnings: Vec<String>,
}

struct Candidate {
    column: usize,
    form: Form,
    count: usize,
}

pub(super) fn panels(grid: &Grid, options: &ReadOptions) -> Parsed<Vec<Panel>> {
    let rows: Vec<usize> = (0..grid.rows()).filter(|&row| grid.line(row) > options.skip.unwrap_or(0)).collect();
    let dated = date_columns(grid, &rows, options.date_column.as_deref());
    let mut panels = Vec::new();
    for (index, candidate) in dated.iter().enumerate() {
        let start = if index == 0 { 0 } else { candidate.column };
        let end = dated.get(index + 1).map_or(grid.width(), |next| next.column);
        panels.extend(first_table(grid, &rows, candidate, start..end)?);
    }
    Ok(panels)
}

/// Whether the first row with dates is mostly dates, and heads columns of numbers.
pub(super) fn has_dates_across(grid: &Grid) -> bool {
    let is_date =
        |row: usize, column: usize| dates::stamp(grid.text(row, column)).is_some_and(|(form, _)| !form.is_bare());
    let dated = |row: usize| (0..grid.length(row)).filter(move |&column| is_date(row, column));
    let first = (1..grid.rows().min(TOP_ROWS)).find(|&below| dated(below - 1).count() > 1);
    first.is_some_and(|below| {
        dated(below - 1).count() * 2 > grid.length(below - 1)
            && dated(below).next().is_none()
            && dated(below - 1).any(|column| is_number(grid.cell(below, column)))
    })
}

/// The grid with the columns `year`, `month` and perhaps `day` made into one, if its dates are split so.
pub(super) fn with_whole_dates(grid: &Grid) -> Parsed<Option<Grid>> {
    let find = |row: usize, name: &str| grid.row(row).position(|text| text.eq_ignore_ascii_case(name));
    let split = (0..grid.rows().min(TOP_ROWS)).find_map(|row| {
        let (year, month) = (find(row, "year")?, find(row, "month")?);
        Some((row, [Some(year), Some(month), find(row, "day")]))
            .filter(|_| !grid.row(row).any(|text| plain(text).contains("date")))
    });
    let Some((header, parts)) = split else { return Ok(None) };
    let mut joined = Grid::default();
    (joined.sheet, joined.separator) = (grid.sheet.clone(), grid.separator);
    for row in header..grid.rows() {
        let date = parts.iter().flatten().map(|&column| grid.text(row, column)).collect::<Vec<_>>().join("-");
        let cell = |column: usize| match parts.iter().position(|&part| part == Some(column)) {
            Some(0) => Cell { text: &date, numeric: false },
            Some(_) => Cell::default(),
            None => grid.cell(row, column),
        };
        joined.push(grid.line(row), (0..grid.length(row)).map(cell))?;
    }
    Ok(Some(joined))
}

/// Whether `wanted` is this column's number, counted from 1, or one of these headings.
pub(super) fn is_called<'a>(wanted: &str, column: usize, mut headings: impl Iterator<Item = &'a str>) -> bool {
    let words = plain(wanted);
    wanted.parse() == Ok(column + 1) || !words.is_empty() && headings.any(|heading| plain(heading) == words)
}

fn date_columns(grid: &Grid, rows: &[usize], wanted: Option<&str>) -> Vec<Candidate> {
    let top = |column: usize| rows.iter().take(TOP_ROWS).map(move |&row| grid.text(row, column));
    let sample = |column: usize| spread(rows, SAMPLE_ROWS).filter_map(move |row| dates::stamp(grid.text(row, column)));
    let candidate = |column: usize| {
        let mut counts = BTreeMap::new();
        sample(column).for_each(|(form, _)| *counts.entry(form).or_insert(0) += 1);
        let (form, count) = counts.into_iter().rev().max_by_key(|&(_, count)| count)?;
        Some(Candidate { column, form, count })
    };
    if let Some(wanted) = wanted {
        let called = (0..grid.width()).filter(|&column| is_called(wanted, column, top(column)));
        return called.filter_map(candidate).take(1).collect();
    }
    let is_credible = |&Candidate { column, form, count }: &Candidate| {
        let is_headed = || top(column).any(|text| text.len() < 30 && means_date(text));
        let is_sorted = || {
            let alike = sample(column).filter(|found| found.0 == form);
            let dates: Vec<_> = alike.filter_map(|(_, stamp)| stamp.date(DateOrder::Ymd, |_| 0)).collect();
            count > 1 && count * 4 > rows.len().min(SAMPLE_ROWS / 2) && dates::turns(&dates) * 10 < count
        };
        !form.is_bare() || is_headed() || column == 0 && form != Form::Serial && is_sorted()
    };
    let mut found: Vec<Candidate> = (0..grid.width()).filter_map(candidate).filter(is_credible).collect();
    let most = found.iter().map(|candidate| candidate.count).max().unwrap_or(0);
    if !found.iter().any(|candidate| !candidate.form.is_bare() && candidate.count * 2 >= most) {
        found.retain(|candidate| candidate.count * 2 > most);
        found.truncate(1);
        return found;
    }
    found.retain(|candidate| !candidate.form.is_bare() && candidate.count >= most.min(3));
    // A further column of dates starts a panel only if it has numbers on both sides.
    let has_numbers = |mut columns: Range<usize>| {
        columns.any(|column| spread(rows, SAMPLE_ROWS).any(|row| is_number(grid.cell(row, column))))
    };
    let mut kept: Vec<Candidate> = Vec::new();
    for candidate in found {
        let is_between = |last: &Candidate| {
            has_numbers(last.column + 1..candidate.column) && has_numbers(candidate.column + 1..grid.width())
        };
        if kept.last().is_none_or(is_between) {
            kept.push(candidate);
        }
    }
    kept
}

/// The first run of dated rows that is more than a line of a preamble.
fn first_table(grid: &Grid, rows: &[usize], dates: &Candidate, columns: Range<usize>) -> Parsed<Option<Panel>> {
    let date_column = dates.column;
    let cells = |row: usize| columns.clone().map(move |column| grid.cell(row, column));
    let texts = |row: usize| cells(row).filter(|cell| cell.text.contains(char::is_alphanumeric)).count();
    let has_values =
        |row: usize| columns.clone().any(|column| column != date_column && is_number(grid.cell(row, column)));
    let fresh = |above: Range<usize>| Panel {
        date_column,
        columns: columns.clone(),
        above,
        rows: vec![],
        stamps: vec![],
        warnings: vec![],
    };
    let not_a_date = |row: usize| {
        let text = quoted(grid.text(row, date_column));
        format!("{}: {text} is not a date like the others in its column; correct it or remove the row", grid.place(row))
    };
    let is_mostly_digits = |row: usize| {
        let text = grid.text(row, date_column);
        text.bytes().filter(u8::is_ascii_digit).count() * 3 > text.len()
    };
    let looks_dated = |row: usize| is_mostly_digits(row) && has_values(row);
    let Some(&top) = rows.first() else { return Ok(None) };
    let last_dated = rows.iter().copied().rfind(|&row| looks_dated(row)).unwrap_or(top);
    let (mut panel, mut between) = (fresh(top..top), Vec::new());
    for &row in rows.iter().filter(|&&row| texts(row) > 0) {
        let Some((_, stamp)) = dates::stamp(grid.text(row, date_column)).filter(|found| found.0 == dates.form) else {
            let is_comment = grid.text(row, 0).starts_with('#');
            let is_heading = texts(row) > 1 && !has_values(row) && !is_mostly_digits(row) && !is_comment;
            let is_repeat = |earlier: usize| cells(earlier).eq(cells(row));
            let starts_anew = is_heading && (!between.is_empty() || !panel.above.clone().rev().take(4).any(is_repeat));
            let splits = starts_anew && row < last_dated;
            if splits && panel.rows.len() > 2 {
                let (place, skip) = (grid.place(row), grid.line(between.first().copied().unwrap_or(row)) - 1);
                panel.warnings.push(format!("another table starts at {place} and is left out; --skip {skip} reads it"));
                break;
            } else if splits {
                panel = fresh(panel.rows.last().map_or(panel.above.start, |last| last + 1)..row);
                between.clear();
            } else if looks_dated(row)
                && (!panel.rows.is_empty() || texts(row) == texts((row + 1).min(grid.rows() - 1)))
            {
                return Err(not_a_date(row));
            } else if !panel.rows.is_empty() && (!is_heading || starts_anew) {
                between.push(row);
            }
            continue;
        };
        if panel.rows.is_empty() {
            panel.above.end = row;
        }
        if let Some(&undated) = between.iter().find(|&&row| has_values(row)).filter(|_| panel.warnings.len() < 3) {
            panel.warnings.push(format!("{} has numbers but no date, and is left out", grid.place(undated)));
        }
        between.clear();
        panel.rows.push(row);
        panel.stamps.push(stamp);
    }
    Ok(Some(panel).filter(|panel| !panel.rows.is_empty()))
}
