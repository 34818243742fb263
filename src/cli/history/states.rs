//! The table of states at which `allocate` asks a policy for its holdings.

use std::path::Path;

use crate::error::{Error, Result};
use crate::rollout::Fund;
use crate::scenario::Scenario;
use crate::table::{Document, Parsed, Records, TableOptions};

/// The largest amount that a scenario may hold, too.
pub(super) const MAX_AMOUNT: f64 = 1e30;
/// How far the probabilities of a row may sum from 1, as those typed with three decimals do.
const ROUNDING: f64 = 2e-3;

/// A fund and its belief for each row.
pub(super) fn read_states(path: &Path, scenario: &Scenario, options: &TableOptions) -> Result<Vec<(Fund, Vec<f64>)>> {
    states(&Document::read(path, options)?, scenario, options).map_err(|fault| Error::in_file(path, fault))
}

fn states(document: &Document, scenario: &Scenario, options: &TableOptions) -> Parsed<Vec<(Fund, Vec<f64>)>> {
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
    let records = Records::find(&document.grids, &names, options)?;
    let records = records.ok_or_else(|| format!("no row of headings was found; {layout}"))?;
    if let Some(index) = (0..names.len()).find(|&index| !records.has(index) && absent(index).is_none()) {
        return Err(format!("{} has no column `{}`; {layout}", records.header_place(), names[index]));
    }
    let state = |row: usize| {
        let value = |index: usize| match records.number(row, index)?.or(absent(index)).unwrap_or_default() {
            value if value.abs() <= MAX_AMOUNT => Ok(value),
            value => Err(format!("`{}` is {value:e}; give a number up to 1e30", names[index])),
        };
        checked(&(0..names.len()).map(value).collect::<Parsed<Vec<f64>>>()?, scenario)
    };
    records.rows.iter().map(|&row| state(row).map_err(|fault| format!("{}: {fault}", records.place(row)))).collect()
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
