//! Which columns hold series, and which one names the series of a long table.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::grid::{Grid, spread};
use super::header::{Header, Heading};
use super::layout::{Panel, is_called};
use super::numbers::{is_missing, is_number};
use super::options::ReadOptions;
use super::words::{Field, is_own_return, means_name};

const SAMPLE_ROWS: usize = 100;

/// A column to read. A series without a name is called after its file, its sheet or its rows.
pub(super) struct Choice<'a> {
    pub heading: &'a Heading,
    pub name: Option<String>,
}

/// The columns that hold mostly numbers, and those that hold mostly other text.
pub(super) fn numbers_and_texts(grid: &Grid, panel: &Panel, options: &ReadOptions) -> (Vec<usize>, Vec<usize>) {
    let (mut numbers, mut texts) = (Vec::new(), Vec::new());
    for column in panel.columns.clone().filter(|&column| column != panel.date_column) {
        let cells = panel.rows.iter().map(|&row| grid.cell(row, column));
        let given =
            cells.filter(|cell| !is_missing(cell.text) && !options.missing.iter().any(|mark| mark == cell.text));
        let verdicts: Vec<bool> = given.take(SAMPLE_ROWS).map(is_number).collect();
        match verdicts.iter().filter(|&&is_number| is_number).count() {
            _ if verdicts.is_empty() => {}
            count if count * 2 >= verdicts.len() => numbers.push(column),
            _ => texts.push(column),
        }
    }
    (numbers, texts)
}

/// The column that says which series a row belongs to: one headed like `ticker`, or text that tells apart the rows
/// of one date.
pub(super) fn name_column(
    grid: &Grid,
    panel: &Panel,
    header: &Header,
    dates: &[NaiveDate],
    texts: &[usize],
) -> Option<usize> {
    let distinct = |column: usize| {
        panel.rows.iter().zip(dates).map(|(&row, date)| (date, grid.text(row, column))).collect::<BTreeSet<_>>().len()
    };
    let is_headed = |column: usize| header.main.is_some_and(|row| means_name(grid.text(row, column)));
    let names = |column: usize| panel.rows.iter().map(|&row| grid.text(row, column)).collect::<BTreeSet<_>>().len();
    let days = dates.iter().collect::<BTreeSet<_>>().len();
    if days * 10 > dates.len() * 9 {
        // Hardly a date comes twice, so only a heading can show a column of names.
        let is_filled = |column: usize| spread(&panel.rows, SAMPLE_ROWS).all(|row| !grid.text(row, column).is_empty());
        return texts.iter().copied().find(|&column| is_headed(column) && is_filled(column));
    }
    let coded = header.headings.iter().map(|heading| heading.column).filter(|&column| is_headed(column));
    let candidates = texts.iter().copied().chain(coded).filter(|&column| names(column) < dates.len());
    let ranked = candidates
        .map(|column| (distinct(column), is_headed(column), texts.contains(&column), std::cmp::Reverse(column)));
    ranked.max().filter(|&(count, ..)| count > days).map(|(.., column)| column.0)
}

/// The columns that `--column` names, if this table has any.
pub(super) fn given<'a>(headings: &[&'a Heading], wanted: &[String]) -> Vec<Choice<'a>> {
    let is_wanted = |heading: &&&Heading| {
        wanted.iter().any(|wanted| is_called(wanted, heading.column, std::iter::once(heading.label.as_str())))
    };
    let chosen: Vec<&Heading> = headings.iter().filter(is_wanted).copied().collect();
    let name = |heading: &Heading| match chosen.iter().filter(|other| other.owner == heading.owner).count() {
        1 if heading.owner.is_empty() => None,
        1 if heading.is_stacked => Some(heading.owner.clone()),
        _ => Some(full_name(heading)),
    };
    chosen.iter().map(|&heading| Choice { heading, name: name(heading) }).collect()
}

/// The best price of each owner, and every column that is not a field of some quote.
pub(super) fn guessed<'a>(headings: &[&'a Heading]) -> Vec<Choice<'a>> {
    // A lone price comes with its own returns, which are no second asset.
    let has_price = headings.iter().any(|heading| heading.owner.is_empty() && heading.field >= Some(Field::Price));
    let headings =
        Vec::from_iter(headings.iter().copied().filter(|heading| !(has_price && is_own_return(&heading.label))));
    let mut owners: BTreeMap<&str, Vec<&Heading>> = BTreeMap::new();
    headings.iter().for_each(|heading| owners.entry(&heading.owner).or_default().push(heading));
    let fields = |group: &[&Heading]| group.iter().filter(|heading| heading.field.is_some()).count();
    let best = |group: &[&'a Heading]| {
        group.iter().copied().rev().max_by_key(|heading| heading.field).filter(|best| best.field >= Some(Field::Price))
    };
    // In a table of one quote, unknown columns are further facts about it.
    let bare = owners.get("").map_or(&[][..], Vec::as_slice);
    let is_mostly_fields = fields(bare) > 1 && fields(bare) * 2 >= headings.len();
    if let Some(heading) =
        best(bare).filter(|best| is_mostly_fields || fields(bare) > 1 && best.field >= Some(Field::Last))
    {
        return vec![Choice { heading, name: None }];
    }
    let mut choices = Vec::new();
    // Among other names, `LOW` and `OPEN` are tickers.
    let is_ticker =
        |heading: &Heading| heading.label.len() <= 4 && heading.label.bytes().all(|byte| byte.is_ascii_uppercase());
    if let Some(bare) = owners.get_mut("").filter(|_| !is_mostly_fields && headings.len() > 1) {
        let tickers = bare.extract_if(.., |heading| is_ticker(heading));
        choices.extend(tickers.map(|heading| Choice { heading, name: Some(heading.label.clone()) }));
    }
    for (owner, group) in &owners {
        match best(group) {
            Some(heading) if owner.is_empty() || heading.is_stacked || group.len() > 1 => {
                choices.push(Choice { heading, name: Some(owner.to_string()).filter(|name| !name.is_empty()) });
            }
            _ => {
                let is_series =
                    |heading: &&&Heading| heading.field.is_none() || !owner.is_empty() && !heading.is_stacked;
                let name = |heading: &Heading| match heading.is_stacked && group.len() == 1 {
                    true => heading.owner.clone(),
                    false => full_name(heading),
                };
                choices.extend(
                    group.iter().filter(is_series).map(|&heading| Choice { heading, name: Some(name(heading)) }),
                );
            }
        }
    }
    choices.sort_by_key(|choice| choice.heading.column);
    choices
}

fn full_name(heading: &Heading) -> String {
    if heading.is_stacked { format!("{} {}", heading.owner, heading.label) } else { heading.label.clone() }
}

/// Whether a column only counts the rows, as the index of a data frame does.
pub(super) fn is_counter(grid: &Grid, panel: &Panel, header: &Header, column: usize) -> bool {
    let count = |row: &usize| grid.text(*row, column).parse::<i64>().ok();
    let counts_on = |pair: &[usize]| count(&pair[0]).zip(count(&pair[1])).is_some_and(|(a, b)| a.abs_diff(b) == 1);
    let is_unheaded = header.main.is_some_and(|row| grid.text(row, column).is_empty());
    column < panel.date_column
        && (is_unheaded && panel.rows.iter().all(|row| count(row).is_some()) || panel.rows.windows(2).all(counts_on))
}
