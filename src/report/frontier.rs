//! Risk against target, as a table and a chart.

use super::chart::{Axis, BLUE, Chart, GREEN, ORANGE};
use super::format::{MISSING, number};
use super::table::{Table, with_error};
use crate::evaluate::{Method, RiskCurve, Terminal};

pub(crate) fn table(curve: &RiskCurve, label: &str) -> Table {
    let variance = |terminal: &Terminal| with_error(terminal.variance, terminal.variance_standard_error);
    let simulated = curve.points.iter().filter_map(|point| point.learned).any(|own| own.method == Method::Simulated);
    let rows = curve.points.iter().map(|point| {
        let mix = point.fixed_mix.as_ref().filter(|mix| mix.meets_target);
        let reached = simulated.then(|| point.learned.map(|learned| number(learned.mean)));
        let yardstick = curve.yardstick.iter().map(|yardstick| yardstick.variance(point.target).map(number));
        let figures = reached.into_iter().chain([point.learned.as_ref().map(variance)]).chain(yardstick);
        let figures = figures.chain([mix.map(|mix| variance(&mix.terminal))]);
        std::iter::once(number(point.target)).chain(figures.map(|text| text.unwrap_or(MISSING.into()))).collect()
    });
    let yardstick = curve.yardstick.as_ref().map(|yardstick| yardstick.name);
    let header = [Some("target mean"), simulated.then_some("mean reached"), Some(label), yardstick, Some("fixed mix")];
    let mut table = Table::new(header.into_iter().flatten(), rows.collect());
    table.notes.push("Under each policy is the variance of terminal surplus; less is better.".to_owned());
    if !curve.yardstick.as_ref().is_some_and(|yardstick| yardstick.is_optimum) {
        table.notes.push("No exact optimum is known for this scenario and signal.".to_owned());
    }
    if table.rows.iter().flatten().any(|cell| cell == MISSING) {
        table.notes.push("A dash marks a target out of reach.".to_owned());
    }
    if simulated {
        table.notes.push("Figures with ± are simulated; ± is one standard error.".to_owned());
    }
    table
}

pub(crate) fn chart(curve: &RiskCurve, title: &str, label: &str, target: f64) -> Chart {
    let place = |terminal: Terminal| (terminal.mean, terminal.deviation());
    let learned: Vec<_> = curve.points.iter().filter_map(|point| point.learned).map(place).collect();
    let mixes = curve.points.iter().filter_map(|point| point.fixed_mix.as_ref()).filter(|mix| mix.meets_target);
    let mixes: Vec<_> = mixes.map(|mix| place(mix.terminal)).collect();
    // A levered mix can be so risky that it would flatten the other curves.
    let highest = |points: &[(f64, f64)]| points.iter().map(|point| point.1).fold(0.0, f64::max);
    let risk = Axis::new("Standard deviation");
    let dwarfs = highest(&learned) > 0.0 && highest(&mixes) > 8.0 * highest(&learned);
    let risk = if dwarfs { Axis::new("Standard deviation (log scale)").log() } else { risk.including(0.0) };

    let mut chart = Chart::new(title, Axis::new("Mean at the horizon"), risk);
    if !mixes.is_empty() {
        chart = chart.line("best fixed mix", ORANGE, mixes.clone()).points("", ORANGE, mixes);
    }
    chart = chart.line("", BLUE, learned.clone());
    let yardstick = curve.yardstick.as_ref().filter(|yardstick| yardstick.name != label);
    if let (Some(yardstick), [first, .., last]) = (yardstick, &curve.points[..]) {
        let means = (0..=60).map(|place| first.target + (last.target - first.target) * f64::from(place) / 60.0);
        let points = means.filter_map(|mean| Some((mean, yardstick.variance(mean)?.sqrt())));
        chart = chart.dashed(yardstick.name, GREEN, points);
    }
    chart.points(label, BLUE, learned).marker("target", target)
}
