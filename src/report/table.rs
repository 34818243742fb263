//! Tables in words and figures, for the terminal or a page, and the comparison of a policy with its baselines.

use comfy_table::{CellAlignment, ContentLineStyle, LineStyle, TableStyle};
use maud::{Markup, html};

use super::format::{self, MISSING, number, percent, plain};
use super::page;
use crate::evaluate::{Baselines, Method, Mix, Summary, Terminal};
use crate::scenario::Scenario;

const OPTIMUM: &str = "exact optimum";
const LINE_WIDTH: usize = 100;

/// The first column names the rows, and the others hold figures.
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How to read it.
    pub notes: Vec<String>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item: Into<String>>, rows: Vec<Vec<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows, notes: Vec::new() }
    }

    pub fn html(&self) -> Markup {
        html! { (page::table(&self.header, &self.rows)) @if !self.notes.is_empty() { (page::note(&self.notes.join(" "))) } }
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (mut table, gap) = (comfy_table::Table::new(), ContentLineStyle::none().junction(' '));
        let rule = LineStyle::none().fill('-').junction('-');
        table.load_style(TableStyle::new().header_lines(gap).header_separator(rule).content_lines(gap));
        table.set_header(&self.header).add_rows(&self.rows);
        table.column_iter_mut().skip(1).for_each(|column| column.set_cell_alignment(CellAlignment::Right));
        write!(formatter, "{}", table.trim_fmt())?;
        if !self.notes.is_empty() {
            writeln!(formatter)?;
        }
        self.notes.iter().try_for_each(|note| write!(formatter, "\n{}", wrapped(note)))
    }
}

fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < LINE_WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}

/// The result of `train` or `solve`, with the policy under the name `label`.
pub(crate) fn comparison(scenario: &Scenario, label: &str, summary: &Summary) -> crate::Result<String> {
    let baselines = Baselines::of(scenario, None)?;
    Ok(format!("{}\n\n{}", heading(scenario), beside_baselines(scenario, &[(label, summary)], &baselines)))
}

/// What the figures of a comparison are about.
pub(crate) fn heading(scenario: &Scenario) -> String {
    let problem = scenario.problem;
    let surplus = if problem.liability == 0.0 { "wealth" } else { "surplus (wealth less the liability)" };
    let (name, horizon, target) = (&scenario.name, format::years(problem.years), plain(problem.target));
    wrapped(&format!("{name}: {surplus} after {horizon}, for a target mean of {target}"))
}

/// Named policies, the first being the one under review, above the optimum and the baselines.
pub(crate) fn beside_baselines(scenario: &Scenario, policies: &[(&str, &Summary)], baselines: &Baselines) -> Table {
    let ((label, summary), target) = (policies[0], scenario.problem.target);
    let mut entries: Vec<_> = policies.iter().map(|(name, own)| (*name, own.terminal(), own.variance_ratio)).collect();
    if let Some(variance) = summary.optimal_variance.filter(|_| label != OPTIMUM) {
        let (method, mean_standard_error, variance_standard_error) = (Method::Exact, None, None);
        let optimum = Terminal { mean: target, variance, method, mean_standard_error, variance_standard_error };
        entries.push((OPTIMUM, optimum, Some(1.0)));
    }
    if let Some(mix) = &baselines.mix {
        let least = summary.optimal_variance.filter(|_| mix.meets_target && summary.variance_ratio.is_some());
        entries.push(("fixed mix", mix.terminal, least.map(|least| mix.terminal.variance / least)));
    }
    entries.push(("all cash", baselines.cash, None));

    let columns = if summary.optimal_variance.is_some() { 6 } else { 5 };
    let row = |(name, terminal, ratio): &(&str, Terminal, Option<f64>)| {
        let cells = [
            (*name).to_owned(),
            with_error(without_dust(terminal.mean, scenario), terminal.mean_standard_error),
            with_error(terminal.variance, terminal.variance_standard_error),
            number(terminal.deviation()),
            baselines.sharpe_ratio(terminal).map_or(MISSING.to_owned(), |sharpe| format::fixed(sharpe, 2)),
            ratio.map_or(MISSING.to_owned(), gap),
        ];
        cells[..columns].to_vec()
    };
    let header = ["", "mean", "variance", "std. dev.", "Sharpe ratio", "gap"];
    let mut table = Table::new(header[..columns].iter().copied(), entries.iter().map(row).collect());
    table.notes.push(
        match summary.optimal_variance {
            Some(_) => "Less variance is better. The gap is the variance above the exact optimum's at the same mean.",
            None => "Less variance is better. No exact optimum is known for this scenario and signal.",
        }
        .to_owned(),
    );
    table
        .notes
        .push("The Sharpe ratio is the mean gained over all cash, divided by the standard deviation.".to_owned());
    table.notes.extend(baselines.mix.iter().map(|mix| describe_mix(scenario, mix)));
    let simulated = entries.iter().any(|(_, terminal, _)| terminal.method == Method::Simulated);
    let method =
        if simulated { "Figures with ± are simulated; ± is one standard error." } else { "All figures are exact." };
    table.notes.push(method.to_owned());
    table
}

/// A mean that was steered to 0 should read as 0.
fn without_dust(amount: f64, scenario: &Scenario) -> f64 {
    if amount.abs() < 1e-6 * scenario.problem.money_unit() { 0.0 } else { amount }
}

fn gap(ratio: f64) -> String {
    let text = format::fixed(100.0 * (ratio - 1.0), if ratio < 1.1 { 2 } else { 0 });
    if ratio > 1.000_05 { format!("+{text}%") } else { format!("{text}%") }
}

pub(super) fn with_error(value: f64, error: Option<f64>) -> String {
    error.map_or(number(value), |error| format!("{} ± {}", number(value), format::significant(error, 2)))
}

fn describe_mix(scenario: &Scenario, mix: &Mix) -> String {
    let cash = ("cash", 1.0 - mix.weights.iter().sum::<f64>());
    let holdings = scenario.assets().iter().map(String::as_str).zip(mix.weights.iter().copied()).chain([cash]);
    let held = holdings.filter(|(_, weight)| weight.abs() >= 5e-4);
    let held = held.map(|(name, weight)| format!("{} {name}", percent(weight))).collect::<Vec<_>>().join(", ");
    match mix.meets_target {
        true => format!("The fixed mix is the best constant split that meets the target: {held}."),
        false => format!("No fixed mix meets the target; the nearest is {held}."),
    }
}
