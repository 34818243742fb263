//! The table of states at which `allocate` asks a policy for its holdings.

use std::path::Path;

use crate::error::{Error, Result};
use crate::fund::Fund;
use crate::scenario::Scenario;
use crate::table::{Decimal, Grid, Parsed, ReadOptions, plain, quoted, read_grids};

/// The largest amount that a scenario may hold, too.
pub(super) const MAX_AMOUNT: f64 = 1e30;
/// How far the probabilities of a row may sum from 1, as those typed with three decimals do.
const ROUNDING: f64 = 2e-3;

/// A fund and its belief for each row.
pub(super) fn read_states(path: &Path, scenario: &Scenario, options: &ReadOptions) -> Result<Vec<(Fund, Vec<f64>)>> {
    states(&read_grids(path, options)?, scenario, options).map_err(|fault| Error::in_file(path, fault))
}

fn states(grids: &[Grid], scenario: &Scenario, options: &ReadOptions) -> Parsed<Vec<(Fund, Vec<f64>)>> {
    let regimes = scenario.market.regimes.len();
    let beliefs = scenario.market.regimes.iter().map(|regime| format!("p_{}", regime.name));
    let held = scenario.assets().iter().map(|asset| format!("held_{asset}"));
    let names: Vec<String> =
        ["step", "wealth", "liability"].map(String::from).into_iter().chain(beliefs).chain(held).collect();
    // What a column that is absent stands for, where that cannot change the answer.
    let absent = |index: usize| match index {
        3 if regimes == 1 => Some(1.0),
        _ if index >= 3 + regimes && !scenario.mandate.has_costs() => Some(0.0),
        _ => None,
    };
    let needed = names.iter().enumerate().filter(|&(index, _)| absent(index).is_none()).map(|(_, name)| name.as_str());
    let layout = format!("give the columns {}", needed.collect::<Vec<_>>().join(", "));
    let (grid, header) = header(grids, &names, &layout)?;
    let mut columns = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let column = column(grid, header, name, &names)?;
        if column.is_none() && absent(index).is_none() {
            return Err(format!("{} has no column `{name}`; {layout}", grid.place(header)));
        }
        columns.push(column);
    }
    let is_data = |&row: &usize| {
        let is_repeat = grid.row(row).eq(grid.row(header));
        !is_repeat
            && !grid.text(row, 0).starts_with('#')
            && grid.row(row).any(|text| text.contains(char::is_alphanumeric))
    };
    let rows: Vec<usize> = (header + 1..grid.rows()).filter(is_data).collect();
    let places = || rows.iter().flat_map(|&row| columns.iter().flatten().map(move |&column| (row, column)));
    let decimal = options.decimal.or_else(|| Decimal::evident(places().map(|(row, column)| grid.cell(row, column))));
    let decimal = decimal.map_or_else(|| Decimal::by_default(grid, places(), false), Ok)?;
    let state = |&row: &usize| {
        if grid.length(row) > grid.length(header) {
            return Err("it has more cells than there are headings; quote numbers that hold the separator".to_owned());
        }
        let value = |(index, column): (usize, &Option<usize>)| {
            let Some(cell) = column.map(|column| grid.cell(row, column)) else {
                return Ok(absent(index).unwrap_or(0.0));
            };
            let unit = if cell.text.contains('%') { 0.01 } else { 1.0 };
            let value = decimal.parse(cell).map(|value| value * unit).filter(|value| value.abs() <= MAX_AMOUNT);
            value.ok_or_else(|| format!("`{}` is {}; give a number up to 1e30", names[index], quoted(cell.text)))
        };
        checked(&columns.iter().enumerate().map(value).collect::<Parsed<Vec<f64>>>()?, scenario)
    };
    rows.iter().map(|row| state(row).map_err(|fault| format!("{}: {fault}", grid.place(*row)))).collect()
}

/// The sheet and the row that hold the headings, below any titles.
fn header<'a>(grids: &'a [Grid], names: &[String], layout: &str) -> Parsed<(&'a Grid, usize)> {
    let names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let find = |grid: &'a Grid| {
        let is_header = |&row: &usize| grid.row(row).filter(|text| names.contains(&plain(text))).count() > 1;
        (0..grid.rows().min(100)).find(is_header).map(|row| (grid, row))
    };
    match grids.iter().filter_map(find).collect::<Vec<_>>()[..] {
        [] => Err(format!("no row of headings was found; {layout}")),
        [found] => Ok(found),
        _ => Err("several sheets hold states; choose one with --sheet".to_owned()),
    }
}

/// Letter case and punctuation do not count, unless they are all that tells two of the `names` apart.
fn column(grid: &Grid, header: usize, name: &str, names: &[String]) -> Parsed<Option<usize>> {
    let has_twin = names.iter().any(|other| other != name && plain(other) == plain(name));
    let is_match = |text: &str| if has_twin { text.eq_ignore_ascii_case(name) } else { plain(text) == plain(name) };
    let mut found = grid.row(header).enumerate().filter(|(_, text)| is_match(text)).map(|(column, _)| column);
    match (found.next(), found.next()) {
        (_, Some(_)) => Err(format!("{} has the column `{name}` twice; remove one", grid.place(header))),
        (column, None) => Ok(column),
    }
}

fn checked(values: &[f64], scenario: &Scenario) -> Parsed<(Fund, Vec<f64>)> {
    let (step, wealth, liability) = (values[0], values[1], values[2]);
    let (belief, held) = values[3..].split_at(scenario.market.regimes.len());
    if step.fract() != 0.0 || !(0.0..scenario.steps() as f64).contains(&step) {
        return Err(format!("`step` is {step}; give a whole number from 0 to {}", scenario.steps() - 1));
    }
    if let Some((value, regime)) = belief.iter().zip(&scenario.market.regimes).find(|(p, _)| !(0.0..=1.0).contains(*p))
    {
        return Err(format!("`p_{}` is {value}; give a probability from 0 to 1", regime.name));
    }
    let total: f64 = belief.iter().sum();
    if (total - 1.0).abs() > ROUNDING {
        return Err(format!("the regimes' probabilities sum to {}; make them sum to 1", total as f32));
    }
    let fund = Fund { step: step as usize, wealth, liability, held: held.to_vec() };
    Ok((fund, belief.iter().map(|probability| probability / total).collect()))
}
