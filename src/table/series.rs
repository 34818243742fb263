//! Dated series from a grid.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use clap::ValueEnum;

use super::columns::{self, Choice};
use super::dates::{self, DateOrder, Doubt};
use super::grid::{Grid, quoted};
use super::header::{Header, Heading, printable};
use super::kind::{self, Hints, Kind};
use super::layout::{self, Panel, is_called};
use super::numbers::{Decimal, is_missing, is_number, is_sentinel};
use super::options::{Keep, ReadOptions};
use super::words::{self, Field};
use super::{Parsed, bars};

const MAX_SERIES: usize = 20_000;

/// At least one finite value, each with its own date, oldest first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    pub name: String,
    /// The heading of the column that it was read from.
    pub column: String,
    pub kind: Kind,
    /// Whether a flag or a percent sign gave the kind's unit.
    pub kind_is_stated: bool,
    pub dates: Vec<NaiveDate>,
    /// As written in the file.
    pub values: Vec<f64>,
    /// Dated rows without a value.
    pub missing: usize,
    /// Dates that came more than once.
    pub repeated: Vec<NaiveDate>,
}

impl Series {
    /// The usual number of days from one value to the next.
    pub fn spacing(&self) -> f64 {
        let mut gaps: Vec<i64> = self.dates.windows(2).map(|pair| (pair[1] - pair[0]).num_days()).collect();
        gaps.sort_unstable();
        gaps.get(gaps.len().saturating_sub(1) / 2).map_or(1.0, |&gap| gap as f64)
    }
}

/// The series of one file or sheet, and the guesses behind them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub sheet: Option<String>,
    pub series: Vec<Series>,
    /// What was understood, each with the flag that overrides it.
    pub reading: Vec<(&'static str, String)>,
    pub unread_columns: Vec<String>,
    /// Whether it has a column that `--column` names.
    pub has_given_column: bool,
    pub warnings: Vec<String>,
}

/// `None` if the grid holds no dated numbers.
pub(super) fn extract(grid: &Grid, fallback: &str, options: &ReadOptions) -> Parsed<Option<Table>> {
    let mut table = Table { sheet: grid.sheet.clone(), ..Table::default() };
    table.reading.extend(grid.separator.map(|mark| match mark {
        b'\t' => ("--separator", "tab".to_owned()),
        b' ' => ("--separator", "space".to_owned()),
        _ => ("--separator", format!("'{}'", mark as char)),
    }));
    let mut hints = Vec::new();
    for panel in layout::panels(grid, options)? {
        let (numbers, texts) = columns::numbers_and_texts(grid, &panel, options);
        if !numbers.is_empty() {
            let header = Header::read(grid, &panel, &numbers);
            let dates = read_dates(grid, &panel, options, &mut table)?;
            let reader = Reader { grid, panel: &panel, header, dates, options };
            reader.check_row_lengths()?;
            hints.extend(reader.read(&texts, fallback, &mut table)?);
        }
    }
    for (kind, series) in kind::guess(&table.series, &hints).into_iter().zip(&mut table.series) {
        let given = options.kind_of(&series.name);
        series.kind = given.unwrap_or(kind);
        series.kind_is_stated |= given.is_some();
    }
    let mut names = std::collections::BTreeSet::new();
    if let Some(twin) = table.series.iter().find(|series| !names.insert(series.name.to_lowercase())) {
        let name = quoted(&twin.name);
        return Err(format!("two columns are both called {name}; rename one, or pick one by number with --column"));
    }
    Ok(Some(table).filter(|table| !table.series.is_empty()))
}

fn flag_value(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

fn read_dates(grid: &Grid, panel: &Panel, options: &ReadOptions, table: &mut Table) -> Parsed<Vec<NaiveDate>> {
    let cell = |place: usize| {
        format!("{}: {}", grid.place(panel.rows[place]), quoted(grid.text(panel.rows[place], panel.date_column)))
    };
    let first = |order| match order {
        DateOrder::Dmy => "day first",
        DateOrder::Mdy => "month first",
        DateOrder::Ymd => "year first",
    };
    let read = dates::resolve(&panel.stamps, options.date_order).map_err(|doubt| match doubt {
        Doubt::Invalid(place) => {
            format!("{} is not a date in the order of the other rows; correct it, or check --date-order", cell(place))
        }
        Doubt::Ambiguous(place, orders) => {
            let [one, other] = orders.map(|order| format!("--date-order {} for {}", flag_value(order), first(order)));
            format!("{} is ambiguous, and no other date settles the order; pass {one} or {other}", cell(place))
        }
    })?;
    table.warnings.extend(panel.warnings.iter().cloned());
    table.note("--date-column", (panel.date_column + 1).to_string());
    if let Some(order) = read.order {
        table.note("--date-order", flag_value(order));
        if read.by_spacing {
            let order = first(order);
            table.warnings.push(format!("dates are read {order}, which spaces them evenly; --date-order overrides it"));
        }
    }
    Ok(read.dates)
}

impl Table {
    /// The first panel or column speaks for the table.
    fn note(&mut self, flag: &'static str, value: String) {
        if self.reading.iter().all(|(noted, _)| *noted != flag) {
            self.reading.push((flag, value));
        }
    }
}

struct Reader<'a> {
    grid: &'a Grid,
    panel: &'a Panel,
    header: Header<'a>,
    /// One for each of the panel's rows.
    dates: Vec<NaiveDate>,
    options: &'a ReadOptions,
}

impl Reader<'_> {
    /// An unquoted `1,234.5` would otherwise move every later cell of its row.
    fn check_row_lengths(&self) -> Parsed<()> {
        let (grid, Some(width)) = (self.grid, self.header.width()) else { return Ok(()) };
        let spills = |&&row: &&usize| (width..grid.length(row)).any(|at| is_number(grid.cell(row, at)));
        let is_short = |&&row: &&usize| grid.separator == Some(b' ') && grid.length(row) < width;
        match self.panel.rows.iter().find(|row| grid.separator.is_some() && spills(row) || is_short(row)) {
            Some(&row) => Err(format!(
                "{} has {} cells under {width} headings; quote numbers that hold the separator, give every column a \
                 heading, or check --separator",
                grid.place(row),
                grid.length(row)
            )),
            None => Ok(()),
        }
    }

    fn read(&self, texts: &[usize], fallback: &str, table: &mut Table) -> Parsed<Vec<Hints>> {
        let (grid, panel, header) = (self.grid, self.panel, &self.header);
        let names = match &self.options.name_column {
            Some(wanted) => Some(
                (panel.columns.clone().find(|&column| is_called(wanted, column, header.above(column))))
                    .ok_or_else(|| format!("no column is called `{wanted}`; check --name-column"))?,
            ),
            None => columns::name_column(grid, panel, header, &self.dates, texts),
        };
        names.inspect(|column| table.note("--name-column", (column + 1).to_string()));
        // Beside the names, a further code identifies the same series.
        let is_code = |heading: &Heading| names.is_some() && words::means_name(&heading.label);
        let is_value = |heading: &&Heading| {
            Some(heading.column) != names
                && !is_code(heading)
                && !columns::is_counter(grid, panel, header, heading.column)
        };
        let headings: Vec<&Heading> = header.headings.iter().filter(is_value).collect();
        let groups = self.groups(names)?;
        let choices = self.choose(&headings, &groups, table)?;
        let is_chosen = |column: usize| choices.iter().any(|choice| choice.heading.column == column);
        let unread = panel.columns.clone().filter(|&at| at != panel.date_column && Some(at) != names && !is_chosen(at));
        let label = |column: usize| header.main.map(|row| printable(grid.text(row, column)));
        table.unread_columns.extend(unread.filter_map(label).filter(|label| !label.is_empty()));
        if choices.iter().all(|choice| choice.heading.field.is_none()) {
            table.warnings.extend(self.lost_columns(names));
        }
        if table.series.len() + groups.len() * choices.len() > MAX_SERIES {
            return Err(format!("it is past the limit of {MAX_SERIES} series; cut it down, or check --name-column"));
        }
        let shared = Decimal::evident(panel.rows.iter().flat_map(|&row| {
            panel.columns.clone().filter(|&at| at != panel.date_column).map(move |column| grid.cell(row, column))
        }));
        let mut hints = Vec::new();
        for Choice { heading, name } in &choices {
            let decimal = self.decimal(heading.column, shared)?;
            table.note("--decimal", flag_value(decimal));
            for (group, places) in &groups {
                let name = match (names, name) {
                    (Some(_), Some(name)) if choices.len() > 1 => format!("{group} {name}"),
                    (Some(_), _) => group.clone(),
                    (None, Some(name)) if header.main.is_some() || choices.len() > 1 => name.clone(),
                    (None, _) => printable(fallback),
                };
                let mut series = self.series(name, heading, places, decimal)?;
                let has_sign = places.iter().any(|&place| grid.text(panel.rows[place], heading.column).contains('%'));
                let about = format!("{} {}", series.name, heading.whole);
                series.kind_is_stated = has_sign || words::means_percent(&heading.whole);
                if words::means_log_return(&about) && self.options.kind_of(&series.name).is_none() {
                    let name = quoted(&series.name);
                    table
                        .warnings
                        .push(format!("{name} is read as simple returns; convert log returns, or give prices"));
                }
                if !series.dates.is_empty() {
                    hints.push(Hints {
                        close: heading.field >= Some(Field::Last),
                        percent: series.kind_is_stated,
                        rate: words::means_rate(&about),
                        returns: words::means_return(&about),
                    });
                    table.series.push(series);
                }
            }
        }
        Ok(hints)
    }

    /// Columns that were probably meant as series, but are empty or hold figures that cannot be read.
    fn lost_columns(&self, names: Option<usize>) -> impl Iterator<Item = String> {
        let (grid, panel) = (self.grid, self.panel);
        let is_read = move |at: usize| {
            at == panel.date_column
                || Some(at) == names
                || self.header.headings.binary_search_by_key(&at, |heading| heading.column).is_ok()
        };
        panel.columns.clone().filter(move |&at| !is_read(at)).filter_map(move |column| {
            let label = self.header.main.map(|row| grid.text(row, column)).filter(|label| !label.is_empty())?;
            let first = panel.rows.iter().map(|&row| grid.text(row, column)).find(|text| !is_missing(text));
            let is_figure = |text: &str| text.starts_with(|c: char| c.is_ascii_digit()) && dates::stamp(text).is_none();
            first
                .is_none_or(is_figure)
                .then(|| format!("{} holds no numbers that can be read, and is left out", quoted(label)))
        })
    }

    /// The places among the panel's rows of each name, oldest first and otherwise in the order of the file.
    fn groups(&self, names: Option<usize>) -> Parsed<Vec<(String, Vec<usize>)>> {
        let mut groups: BTreeMap<String, (String, Vec<usize>)> = BTreeMap::new();
        for (place, &row) in self.panel.rows.iter().enumerate() {
            let name = names.map(|column| printable(self.grid.text(row, column))).unwrap_or_default();
            if names.is_some() && name.is_empty() {
                return Err(format!(
                    "{} names no series; fill in the name, or check --name-column",
                    self.grid.place(row)
                ));
            }
            groups.entry(words::fold(&name)).or_insert_with(|| (name, Vec::new())).1.push(place);
        }
        groups.values_mut().for_each(|(_, places)| places.sort_by_key(|&place| self.dates[place]));
        Ok(groups.into_values().collect())
    }

    fn choose<'a>(
        &self,
        headings: &[&'a Heading],
        groups: &[(String, Vec<usize>)],
        table: &mut Table,
    ) -> Parsed<Vec<Choice<'a>>> {
        let given = columns::given(headings, &self.options.column);
        if !given.is_empty() {
            table.has_given_column = true;
            return Ok(given);
        }
        let guessed = columns::guessed(headings);
        let is_known = guessed.len() == 1 || guessed.iter().any(|choice| choice.heading.field >= Some(Field::Last));
        if let Some(heading) = (!is_known).then(|| self.close_by_numbers(headings, &groups[0].1)).flatten() {
            let label = quoted(&heading.label);
            table
                .warnings
                .push(format!("{label} moves like the close of a quote, so only it is read; --column overrides it"));
            return Ok(vec![Choice { heading, name: None }]);
        }
        if guessed.is_empty() && !headings.is_empty() && self.panel.columns.len() == self.grid.width() {
            let labels = headings.iter().map(|heading| quoted(&heading.label)).take(12).collect::<Vec<_>>().join(", ");
            return Err(format!("no column holds a closing price; choose among {labels} with --column"));
        }
        Ok(guessed)
    }

    fn close_by_numbers<'a>(&self, headings: &[&'a Heading], places: &[usize]) -> Option<&'a Heading> {
        let cells = |heading: &&Heading| {
            let column = heading.column;
            places.iter().rev().take(100).rev().map(move |&place| self.grid.cell(self.panel.rows[place], column))
        };
        let decimal = self.options.decimal.or_else(|| Decimal::evident(headings.iter().flat_map(cells)));
        let number = |cell| decimal.unwrap_or(Decimal::Point).parse(cell).unwrap_or(0.0);
        let columns = headings.iter().take(bars::MOST_COLUMNS + 1).map(|heading| cells(heading).map(number).collect());
        bars::close(&columns.collect::<Vec<_>>()).map(|index| headings[index])
    }

    /// The mark that the column shows, or else the one that the rest of the table shows.
    fn decimal(&self, column: usize, shared: Option<Decimal>) -> Parsed<Decimal> {
        let (grid, rows) = (self.grid, &self.panel.rows);
        let own = || Decimal::evident(rows.iter().map(|&row| grid.cell(row, column)));
        if let Some(decimal) = self.options.decimal.or_else(own).or(shared) {
            return Ok(decimal);
        }
        let dotted_dates = grid.text(rows[0], self.panel.date_column).matches('.').count() == 2;
        Decimal::by_default(grid, rows.iter().map(|&row| (row, column)), dotted_dates)
    }

    fn series(&self, name: String, heading: &Heading, places: &[usize], decimal: Decimal) -> Parsed<Series> {
        let (grid, column) = (self.grid, heading.label.clone());
        let (dates, values, repeated) =
            (Vec::with_capacity(places.len()), Vec::with_capacity(places.len()), Vec::new());
        let mut series =
            Series { name, column, kind: Kind::Price, kind_is_stated: false, dates, values, missing: 0, repeated };
        let mut previous_row = 0;
        for &place in places {
            let (row, date) = (self.panel.rows[place], self.dates[place]);
            let cell = grid.cell(row, heading.column);
            let is_marked = self.options.missing.iter().any(|mark| mark == cell.text);
            let value = match decimal.parse(cell) {
                Some(value) if !is_marked && !is_sentinel(value) => value,
                None if !is_marked && !is_missing(cell.text) => {
                    return Err(format!(
                        "{}: {} in {} on {date} is not a number; correct it, mark it with --missing, or check --decimal",
                        grid.place(row),
                        quoted(cell.text),
                        quoted(&series.name)
                    ));
                }
                _ => {
                    series.missing += 1;
                    continue;
                }
            };
            if let Some(kept) = series.values.last_mut().filter(|_| series.dates.last() == Some(&date)) {
                match self.options.duplicates {
                    None if *kept != value => {
                        return Err(format!(
                            "{} has the duplicate date {date}, with {kept} at {} and {value} at {}; remove one, pass \
                             --duplicates first or last, or name the column that tells them apart with --name-column",
                            quoted(&series.name),
                            grid.place(previous_row),
                            grid.place(row)
                        ));
                    }
                    Some(Keep::Last) => *kept = value,
                    _ => {}
                }
                series.repeated.push(date);
            } else {
                series.dates.push(date);
                series.values.push(value);
            }
            previous_row = row;
        }
        series.repeated.dedup();
        Ok(series)
    }
}
