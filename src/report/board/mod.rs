//! The page about one run, for readers who decide and do not code.

mod assumptions;
mod charts;
mod finding;

use maud::html;

use super::{format, frontier, page, risk, table};
use crate::evaluate::{Assessment, Baselines, HoldingsMap, RiskCurve, Summary};
use crate::filter::Signal;
use crate::scenario::Scenario;

/// Everything that the page shows.
pub(crate) struct Board<'a> {
    pub scenario: &'a Scenario,
    pub signal: Signal,
    /// What kind of policy it is, such as `learned policy`.
    pub label: &'a str,
    pub finished: bool,
    pub assessment: Assessment,
    pub baselines: Baselines,
    /// Under limits or costs, the optimum without them, clipped.
    pub clipped: Option<Summary>,
    pub curve: RiskCurve,
    pub holdings: HoldingsMap,
    /// Empty for a policy that was not learned.
    pub learning: Vec<Iteration>,
    /// How the run was made, as `(name, value in words)`.
    pub provenance: Vec<(&'static str, String)>,
}

/// One point of the learning curve.
pub(crate) struct Iteration {
    pub number: usize,
    /// Of terminal surplus in that iteration's batch.
    pub mean: f64,
    pub variance: f64,
    /// The exact variance at the target over the optimum's.
    pub variance_ratio: Option<f64>,
}

impl Board<'_> {
    pub fn html(&self) -> String {
        let (scenario, Assessment { summary, risk }) = (self.scenario, &self.assessment);
        let policies = [Some((self.label, summary)), self.clipped.as_ref().map(|own| ("clipped optimum", own))];
        let policies: Vec<_> = policies.into_iter().flatten().collect();
        let frontier = frontier::chart(&self.curve, "", self.label, scenario.problem.target);
        let body = html! {
            (page::finding(&finding::in_words(self)))
            (page::key_figures(&finding::key_figures(self)))
            @for (heading, text) in finding::warnings(self) { (page::warning(heading, &text)) }
            (charts::fan(self))
            (charts::distribution(self))
            (page::section(
                "What a higher target costs",
                "Each point is the risk that comes with a mean result. Lower is better.",
                page::figure(&[frontier]),
            ))
            (charts::holdings(self))
            (charts::learning(self))
            (page::section(
                "Beside the baselines",
                &format!("The {} after {}.", self.outcome(), format::years(scenario.problem.years)),
                table::beside_baselines(scenario, &policies, &self.baselines).html(),
            ))
            (page::section("Risk in figures", "", html! {
                (risk::measures(scenario, risk).html())
                (risk::by_year(scenario, risk).html())
            }))
            (assumptions::section(self))
        };
        let subtitle = format!("The {} over {}", self.label, format::years(scenario.problem.years));
        page::page(&format!("Investment policy: {}", scenario.name), &subtitle, body)
    }

    fn has_liability(&self) -> bool {
        self.scenario.problem.liability > 0.0
    }

    /// What the target is about.
    fn outcome(&self) -> &'static str {
        if self.has_liability() { "surplus" } else { "wealth" }
    }
}
