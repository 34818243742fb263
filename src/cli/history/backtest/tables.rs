//! A backtest's figures as rows.

use crate::backtest::{Backtest, Contender, Score, Track, Window};
use crate::report::csv::{Cell, to_csv};
use crate::report::format::{MISSING, fixed, number, percent};
use crate::report::money::Money;
use crate::report::objective;
use crate::report::table::Table;
use crate::scenario::Objective;

/// A column for each contender.
pub(super) fn scores(backtest: &Backtest) -> Table {
    let scores = backtest.scores();
    let row = |label: &str, figure: &dyn Fn(&Score) -> String| -> Vec<String> {
        std::iter::once(label.to_owned()).chain(scores.iter().map(figure)).collect()
    };
    let mut rows = vec![
        row("terminal surplus: mean", &|score| number(score.mean)),
        row("standard deviation", &|score| score.standard_deviation.map_or(MISSING.to_owned(), number)),
        row("worst", &|score| number(score.worst)),
        row("root mean square miss of the target", &|score| {
            score.root_mean_square_miss.map_or(MISSING.to_owned(), number)
        }),
        row("windows that end in shortfall", &|score| percent(score.shortfall_frequency)),
        row("mean shortfall", &|score| number(score.mean_shortfall)),
        row("windows in which wealth ran out", &|score| percent(score.ruin_frequency)),
        row("mean drawdown", &|score| percent(score.mean_drawdown)),
        row("worst drawdown", &|score| percent(score.worst_drawdown)),
        row("mean leverage", &|score| fixed(score.mean_leverage, 2)),
        row("peak leverage", &|score| fixed(score.peak_leverage, 2)),
        row("turnover a year", &|score| percent(score.turnover)),
    ];
    let scenario = &backtest.windows[0].scenario;
    if scenario.objective != Objective::Variance {
        let value = |value: f64| objective::phrase(scenario, value, Money::Figures);
        rows.insert(0, row(&objective::name(scenario), &|score| score.objective.map_or(MISSING.to_owned(), value)));
    }
    if scores.iter().any(|score| score.mean_costs > 0.0) {
        rows.push(row("mean trading costs", &|score| number(score.mean_costs)));
    }
    Table::new(row("", &|score| score.policy.label().to_owned()), rows)
}

fn tracks(backtest: &Backtest) -> impl Iterator<Item = (&Window, &Track)> {
    backtest.windows.iter().flat_map(|window| window.tracks.iter().map(move |track| (window, track)))
}

/// The name that the JSON has too.
fn policy(track: &Track) -> Cell {
    serde_json::json!(track.contender).as_str().into()
}

/// A row for each decision, holding only what was known on its date.
pub(super) fn holdings(backtest: &Backtest) -> String {
    let scenario = &backtest.windows[0].scenario;
    let (regimes, assets) = (&scenario.market.regimes, scenario.assets().iter().cloned());
    let header = ["start", "date", "policy", "step", "wealth", "liability"].map(String::from).into_iter();
    let header = header.chain(regimes.iter().map(|regime| format!("p_{}", regime.name))).chain(assets);
    let rows = tracks(backtest).flat_map(|(window, track)| {
        let has_belief = matches!(track.contender, Contender::Learned | Contender::Published);
        track.decisions.iter().zip(&window.dates).enumerate().map(move |(step, (decision, date))| {
            let mut row = vec![window.start().to_string().into(), date.to_string().into(), policy(track), step.into()];
            row.extend([decision.wealth, decision.liability].map(Cell::from));
            row.extend((0..regimes.len()).map(|regime| has_belief.then(|| decision.belief[regime]).into()));
            let cash = decision.wealth - decision.holdings.iter().sum::<f64>();
            row.extend(decision.holdings.iter().chain([&cash]).map(|&amount| Cell::from(amount)));
            row
        })
    });
    to_csv(header.chain(["cash".to_owned()]), rows)
}

/// A row for each window and contender.
pub(super) fn windows(backtest: &Backtest) -> String {
    let header = "start end policy wealth liability surplus drawdown leverage peak_leverage turnover costs";
    let rows = tracks(backtest).map(|(window, track)| {
        let (Track { end, measures, .. }, steps) = (track, backtest.problem.steps_per_year);
        let books = [end.wealth, end.liability, end.surplus()];
        let path =
            [measures.drawdown, measures.leverage(), measures.peak_leverage, measures.turnover(steps), measures.costs];
        let labels = [window.start().to_string().into(), window.end().to_string().into(), policy(track)];
        labels.into_iter().chain(books.into_iter().chain(path).map(Cell::from)).collect()
    });
    to_csv(header.split(' '), rows)
}
