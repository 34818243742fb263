//! What the page opens with: the result in plain words, the key figures and the warnings.

use super::Board;
use crate::evaluate::Assessment;
use crate::report::format::{self, percent, plain, significant};
use crate::report::risk::leverage_warning;

fn amount(value: f64, board: &Board) -> String {
    significant(if value.abs() < 1e-6 * board.scenario.problem.money_unit() { 0.0 } else { value }, 3)
}

/// Whether the mean is off the target by more than a board would pass over, and more than chance.
fn misses_target(board: &Board) -> bool {
    let (problem, summary) = (board.scenario.problem, &board.assessment.summary);
    let allowed = 0.01 * problem.money_unit() + 3.0 * summary.mean_standard_error.unwrap_or(0.0);
    (summary.mean - problem.target).abs() > allowed
}

pub(super) fn in_words(board: &Board) -> String {
    let (problem, Assessment { summary, risk }) = (board.scenario.problem, &board.assessment);
    let mut sentences = vec![format!(
        "After {} this policy is expected to leave {} of {}, against a target of {}.",
        format::years(problem.years),
        if board.has_liability() { "a surplus" } else { "wealth" },
        amount(summary.mean, board),
        plain(problem.target)
    )];
    let end = risk.at_horizon();
    sentences.push(match end.funding_ratio {
        Some(ratio) => format!(
            "Nine times in ten the fund ends between {}% and {}% funded, and the chance that it falls short of its \
             liability is {}.",
            format::fixed(100.0 * ratio.p5.value, 0),
            format::fixed(100.0 * ratio.p95.value, 0),
            percent(risk.shortfall_probability.value)
        ),
        None => {
            let [low, high] = [end.surplus.p5, end.surplus.p95].map(|end| amount(end.value, board));
            format!("Nine times in ten it ends between {low} and {high}.")
        }
    });
    let mix = board.baselines.mix.as_ref().filter(|_| !misses_target(board));
    sentences.extend(mix.and_then(|mix| {
        let change = summary.variance.sqrt() / mix.terminal.deviation() - 1.0;
        let (size, side) = (format::fixed(100.0 * change.abs(), 0), if change < 0.0 { "less" } else { "more" });
        match change.abs() {
            _ if !mix.meets_target => Some("No fixed mix of the assets meets the target.".to_owned()),
            ..0.01 => Some("It is about as risky as the best fixed mix with the same target.".to_owned()),
            0.01..1e6 => Some(format!("It has {size}% {side} risk than the best fixed mix with the same target.")),
            _ => None,
        }
    }));
    let noise = 2.0 * summary.variance_standard_error.unwrap_or(0.0) / summary.variance;
    sentences.extend(summary.variance_ratio.map(|ratio| match ratio - 1.0 {
        gap if noise > 0.0 && gap < noise => "Its risk cannot be told from the least possible.".to_owned(),
        ..1e-6 => "No policy has less risk at this mean.".to_owned(),
        ..0.002 => "Its risk is within 0.1% of the least possible.".to_owned(),
        _ => format!("Its risk is {} above the least possible.", percent(ratio.sqrt() - 1.0)),
    }));
    sentences.join(" ")
}

pub(super) fn key_figures(board: &Board) -> Vec<(String, String)> {
    let (Assessment { summary, risk }, outcome) = (&board.assessment, board.outcome());
    let chance = match board.has_liability() {
        true => (percent(risk.shortfall_probability.value), "chance of a shortfall at the end".to_owned()),
        false => (percent(risk.below_target_probability.value), "chance of ending below the target".to_owned()),
    };
    vec![
        (amount(summary.mean, board), format!("mean {outcome} at the end")),
        (amount(summary.variance.sqrt(), board), "risk: its standard deviation".to_owned()),
        chance,
        (amount(risk.at_horizon().surplus.p5.value, board), format!("{outcome} or less, one time in twenty")),
    ]
}

pub(super) fn warnings(board: &Board) -> Vec<(&'static str, String)> {
    let Assessment { summary, risk } = &board.assessment;
    let unfinished = "This page shows the policy of the last checkpoint. Finish the run with `train --resume`.";
    let missed = format!("Its mean is {}, not {}.", amount(summary.mean, board), plain(board.scenario.problem.target));
    let ruin = format!("Wealth reaches zero on {} of paths.", percent(risk.ruin_probability.value));
    let warnings = [
        (!board.finished).then(|| ("Training did not finish.", unfinished.to_owned())),
        misses_target(board).then_some(("This policy misses its target.", missed)),
        leverage_warning(risk).map(|text| ("This policy relies on heavy leverage.", text)),
        (risk.ruin_probability.value >= 0.01).then_some(("The fund can run out of money.", ruin)),
    ];
    warnings.into_iter().flatten().collect()
}
