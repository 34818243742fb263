//! What looks wrong in one series: repeated dates, gaps and implausible jumps.

use super::frequency::Frequency;
use crate::table::{Kind, Series};

/// The cases of each fault that are spelled out.
const SHOWN: usize = 3;
/// A jump is a move of this many usual moves...
const USUAL_MOVES: f64 = 15.0;
/// ...which also changes the log of the price by this much.
const LEAST_JUMP: f64 = 0.35;
/// A rate's jump, as a decimal.
const RATE_JUMP: f64 = 0.05;

/// Each warning names the series and the dates.
pub(crate) fn audit(series: &Series) -> Vec<String> {
    let frequency = Frequency::of(series);
    let is_gap = |pair: &&[chrono::NaiveDate]| match frequency {
        Frequency::Daily => (pair[1] - pair[0]).num_days() > 7,
        _ => frequency.is_gap(pair[0], pair[1]),
    };
    let gaps = series.dates.windows(2).filter(is_gap).map(|pair| format!("from {} to {}", pair[0], pair[1]));
    let repeats = series.repeated.iter().map(ToString::to_string);
    let dated = series.dates.iter().zip(&series.values);
    let worthless = dated.filter(|&(_, &value)| series.kind == Kind::Price && value <= 0.0);
    let alone = series.dates.first().filter(|_| series.dates.len() == 1).map(ToString::to_string);
    let faults = [
        ("only one value", Vec::from_iter(alone), "check the spelling of its name, and --from and --to"),
        ("a duplicate date", repeats.collect(), "each date counts once"),
        ("a gap", gaps.collect(), "check that no rows are lost"),
        ("an implausible jump", jumps(series), "check for a split, a change of unit or a typing error"),
        ("a price of 0 or less", worthless.map(|(date, _)| date.to_string()).collect(), "see --missing and --kind"),
    ];
    let warning = |(fault, cases, advice): (&str, Vec<String>, &str)| {
        let more = if cases.len() > SHOWN { format!(" and {} more", cases.len() - SHOWN) } else { String::new() };
        format!("`{}` has {fault}: {}{more}; {advice}", series.name, cases[..cases.len().min(SHOWN)].join(", "))
    };
    faults.into_iter().filter(|(_, cases, _)| !cases.is_empty()).map(warning).collect()
}

fn jumps(series: &Series) -> Vec<String> {
    let (values, unit) = (&series.values, series.kind.unit());
    if series.kind.is_rate() {
        let steps = values.windows(2).zip(&series.dates[1..]);
        let large = steps.filter(|(pair, _)| (pair[1] - pair[0]).abs() * unit > RATE_JUMP);
        return large.map(|(pair, date)| format!("{} to {} on {date}", pair[0], pair[1])).collect();
    }
    let growth = |at: usize| match series.kind {
        Kind::Price => at.checked_sub(1).map_or(1.0, |before| values[at] / values[before]),
        _ => 1.0 + values[at] * unit,
    };
    let moves: Vec<(usize, f64)> = (0..values.len()).map(|at| (at, growth(at).ln().abs())).collect();
    let mut sizes: Vec<f64> = moves.iter().map(|&(_, size)| size).collect();
    let usual = *sizes.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    // Halving, as in a split, is suspect in all but the wildest series.
    let least = (USUAL_MOVES * usual).clamp(LEAST_JUMP, 0.6).max(5.0 * usual);
    let large = moves.into_iter().filter(|&(_, size)| size.is_finite() && size > least);
    large.map(|(at, _)| format!("{:+.0} % on {}", 100.0 * (growth(at) - 1.0), series.dates[at])).collect()
}
