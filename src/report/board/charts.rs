//! The sections of the page that are built round a chart.

use maud::{Markup, html};

use super::{Board, Iteration};
use crate::evaluate::{MapRows, Percentiles};
use crate::report::chart::{Axis, BLUE, Chart, GREEN, HeatMap, ORANGE};
use crate::report::format::{self, plain};
use crate::report::page::{figure, section};
use crate::report::risk::Fan;

fn whole_percent(share: f64) -> String {
    format::fixed(100.0 * share, 0) + "%"
}

pub(super) fn fan(board: &Board) -> Markup {
    let risk = &board.assessment.risk;
    let fan = Fan::of(board.scenario, risk);
    let timed = || risk.years.iter().map(|snapshot| snapshot.year).zip(fan.percentiles.iter().map(Percentiles::rising));
    let between = |low: usize, high: usize| timed().map(move |(year, ends)| (year, ends[low].value, ends[high].value));
    let axis = if fan.is_ratio { Axis::new(fan.name).percent() } else { Axis::new(fan.name) };
    let chart = Chart::new("", Axis::new("Years from now"), axis)
        .band("9 paths in 10", BLUE, 0.16, between(0, 4))
        .band("half of all paths", BLUE, 0.32, between(1, 3))
        .line("median", BLUE, timed().map(|(year, ends)| (year, ends[2].value)));
    let (chart, lead) = match fan.is_ratio {
        true => (chart.level("fully funded", 1.0), "The funding ratio is the fund's wealth over its liability."),
        false if board.has_liability() => (
            chart.level("target", board.scenario.problem.target),
            "Surplus is wealth less the liability. The liability runs off, so a funding ratio would lose its meaning.",
        ),
        false => (chart.level("target", board.scenario.problem.target), "This fund has no liability."),
    };
    section(&format!("{} over time", fan.name), lead, figure(&[chart]))
}

pub(super) fn distribution(board: &Board) -> Markup {
    let (mut bars, outcome) = (board.assessment.risk.histogram.clone(), board.outcome());
    let short = bars.partition_point(|(from, to, _)| board.has_liability() && from + to < 0.0);
    let x = Axis::new(format!("Final {outcome}"));
    let mut chart = Chart::new("", x, Axis::new("Share of paths").percent()).height(200.0);
    if short > 0 {
        chart = chart.histogram("shortfall", ORANGE, bars.drain(..short));
    }
    let chart = chart.histogram(outcome, BLUE, bars).marker("target", board.scenario.problem.target);
    let lead = "How often each result occurs. The worst 1% and the best 1% of paths lie outside the chart.";
    section(&format!("The range of final {outcome}"), lead, figure(&[chart]))
}

pub(super) fn holdings(board: &Board) -> Markup {
    let (map, market) = (&board.holdings, &board.scenario.market);
    let across = match map.by_funding_ratio {
        true => "Funding ratio".to_owned(),
        false => format!("Wealth, as a share of {}", plain(map.base)),
    };
    let (title, names, when): (_, Vec<_>, _) = match &map.rows {
        MapRows::Beliefs { year, first } => (
            format!("Belief in {}", market.regimes[0].name),
            first.iter().copied().map(whole_percent).collect(),
            format!("in year {}, by how likely it finds each regime", plain(*year)),
        ),
        MapRows::Regimes { year } => (
            String::new(),
            market.regimes.iter().map(|regime| regime.name.clone()).collect(),
            format!("in year {}, by the regime that its signal points to", plain(*year)),
        ),
        MapRows::Years(years) => (
            "Year".to_owned(),
            years.iter().map(|&year| format::significant(year, 2)).collect(),
            "over time".to_owned(),
        ),
    };
    let cells = |count: usize| (-0.5, count as f64 - 0.5);
    let chart = |(asset, rows): (&String, &Vec<Vec<f64>>)| {
        let x = Axis::new(&across).names(map.columns.iter().copied().map(whole_percent).collect());
        let heat =
            HeatMap { x: cells(map.columns.len()), y: cells(rows.len()), rows: rows.clone(), text: whole_percent };
        Chart::new(asset, x, Axis::new(&title).names(names.clone()))
            .height((24.0 * rows.len() as f64).max(90.0))
            .heat_map(heat)
    };
    let lead = format!(
        "The share of wealth in each risky asset {when}. The rest is cash. Below 0% is a short position, and a total \
         above 100% is borrowed."
    );
    let charts = market.assets.iter().zip(&map.weights).map(chart);
    section("What the policy holds", &lead, html! { @for chart in charts { (figure(&[chart])) } })
}

pub(super) fn learning(board: &Board) -> Markup {
    const HEADING: &str = "How it was learned";
    if board.learning.is_empty() {
        return section(HEADING, "This policy was computed from the scenario, so it has no learning curve.", html! {});
    }
    let series = |figure: &dyn Fn(&Iteration) -> Option<f64>| -> Vec<(f64, f64)> {
        board.learning.iter().filter_map(|point| Some((point.number as f64, figure(point)?))).collect()
    };
    let panel = |y: Axis| Chart::new("", Axis::new("Iteration of training"), y);
    let least = board.assessment.summary.optimal_variance;
    let exact = series(&|point| Some(point.variance_ratio? * least?));
    if let Some(least) = least.filter(|_| !exact.is_empty()) {
        let chart = panel(variance_axis(&exact))
            .height(200.0)
            .dashed("exact optimum", GREEN, [0, exact.len() - 1].map(|end| (exact[end].0, least)))
            .line(board.label, BLUE, exact.clone())
            .points("", BLUE, exact);
        let lead = "The exact variance of the policy at the target, as training went on.";
        return section(HEADING, lead, figure(&[chart]));
    }
    let (variances, means) = (series(&|point| Some(point.variance)), series(&|point| Some(point.mean)));
    let mut variance = panel(variance_axis(&variances)).height(150.0);
    variance = variance.line(board.label, BLUE, variances.clone());
    let target = board.scenario.problem.target;
    if let Some((name, least)) = board.curve.yardstick.as_ref().and_then(|own| Some((own.name, own.variance(target)?)))
    {
        variance = variance.dashed(name, GREEN, [0, variances.len() - 1].map(|end| (variances[end].0, least)));
    }
    let mean = panel(Axis::new("Mean")).height(110.0).line("", BLUE, means).level("target", target);
    let lead = format!("The final {} on each batch of training paths, with its sampling noise.", board.outcome());
    section(HEADING, &lead, figure(&[variance, mean]))
}

fn variance_axis(points: &[(f64, f64)]) -> Axis {
    let (least, most) = points.iter().fold((f64::INFINITY, 0.0), |(least, most), &(_, y)| (y.min(least), y.max(most)));
    if most > 5.0 * least { Axis::new("Variance (log scale)").log() } else { Axis::new("Variance") }
}
