//! The TOML file, checked once into types that cannot be invalid.

mod cash_flows;
mod check;
mod holdings;
mod mandate;
mod market;
mod objective;
mod problem;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::files;

pub(crate) use cash_flows::{CashFlows, Flow};
pub(crate) use mandate::{Group, Mandate};
pub(crate) use market::{MAX_ASSETS, MAX_REGIMES, Market, Noise, Regime, semidefinite_factor};
pub(crate) use objective::Objective;
pub use objective::ObjectiveKind;
pub(crate) use problem::Problem;

/// The scenarios compiled into the binary, by name.
pub(crate) const BUILT_IN: [(&str, &str); 6] = [
    ("pension", include_str!("../../experiments/pension.toml")),
    ("pension-limits", include_str!("../../experiments/pension-limits.toml")),
    ("eight-assets", include_str!("../../experiments/eight-assets.toml")),
    ("paper", include_str!("../../experiments/paper.toml")),
    ("one-regime", include_str!("../../experiments/one-regime.toml")),
    ("three-regimes", include_str!("../../experiments/three-regimes.toml")),
];

/// A fund, its goal and its market.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) name: String,
    /// The TOML it was read from, which a run keeps.
    pub(crate) text: String,
    pub(crate) problem: Problem,
    pub(crate) objective: Objective,
    /// The amount in each risky asset today.
    pub(crate) holdings: Vec<f64>,
    pub(crate) market: Market,
    pub(crate) mandate: Mandate,
    pub(crate) cash_flows: CashFlows,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    problem: problem::ProblemTable,
    market: market::MarketTable,
    #[serde(default)]
    objective: objective::ObjectiveTable,
    #[serde(default)]
    holdings: BTreeMap<String, f64>,
    #[serde(default)]
    limits: mandate::LimitsTable,
    #[serde(default)]
    costs: mandate::CostsTable,
    #[serde(default)]
    cash_flows: cash_flows::CashFlowsTable,
}

impl Scenario {
    /// A built-in scenario by name, or else the TOML file at that path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        if let Some((name, text)) = BUILT_IN.iter().find(|(name, _)| path.as_os_str() == *name) {
            return Self::parse(name, text);
        }
        if !path.exists() {
            let names = BUILT_IN.map(|(name, _)| name).join(", ");
            return Err(Error::in_file(path, format!("no such scenario; give a TOML file or one of: {names}")));
        }
        let text = crate::table::decode(&files::read_bytes(path, files::MEGABYTE)?);
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::checked(&name, &text).map_err(|fault| Error::in_file(path, fault))
    }

    /// A scenario from TOML text. `name` labels its results and errors.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::checked(name, text).map_err(|fault| Error::input(format!("{name}: {fault}")))
    }

    fn checked(name: &str, text: &str) -> check::Checked<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let file: ScenarioFile = toml::from_str(&text).map_err(|error| malformed(&error, &text))?;
        let objective = file.objective.check()?;
        let problem = file.problem.check(objective)?;
        let market = file.market.check(&problem)?;
        if objective == Objective::Variance {
            market.check_premium(&problem)?;
        }
        let mandate = Mandate::check(file.limits, file.costs, &market.assets, &problem)?;
        let cash_flows = file.cash_flows.check(&problem)?;
        let holdings = holdings::check(&file.holdings, &market.assets, &problem, &mandate)?;
        Ok(Self { name: name.to_owned(), text, problem, objective, holdings, market, mandate, cash_flows })
    }

    /// The risky assets, in the order of every list of holdings.
    pub fn assets(&self) -> &[String] {
        &self.market.assets
    }

    /// The number of decisions up to the horizon.
    pub fn steps(&self) -> usize {
        self.problem.steps
    }

    /// Whether the value is quadratic and the optimum affine: for variance, without limits or costs.
    pub(crate) fn is_quadratic(&self) -> bool {
        self.objective == Objective::Variance && self.mandate.is_free()
    }

    /// The same scenario with another target. Its `text` still holds the old one.
    pub(crate) fn with_target(&self, target: f64) -> Self {
        Self { problem: Problem { target, ..self.problem }, ..self.clone() }
    }

    /// The value of the setting that [`Objective::appetite`] names.
    pub(crate) fn appetite(&self) -> f64 {
        match self.objective {
            Objective::Cvar { mean_weight, .. } => mean_weight,
            Objective::Utility { risk_aversion } => risk_aversion,
            _ => self.problem.target,
        }
    }

    /// The same scenario with another value of that setting. Its `text` still holds the old one.
    pub(crate) fn with_appetite(&self, value: f64) -> Self {
        let objective = match self.objective {
            Objective::Cvar { level, .. } => Objective::Cvar { level, mean_weight: value },
            Objective::Utility { .. } => Objective::Utility { risk_aversion: value },
            _ => return self.with_target(value),
        };
        Self { objective, ..self.clone() }
    }

    /// The same scenario without limits or costs. Its `text` still holds them.
    pub(crate) fn unconstrained(&self) -> Self {
        Self { mandate: Mandate::free(self.market.assets.len()), ..self.clone() }
    }
}

/// TOML's message, with a hint where the cause cannot be seen.
fn malformed(error: &toml::de::Error, text: &str) -> String {
    let hint =
        if text.contains('\u{a0}') { "\nthe file has non-breaking spaces; replace them with plain ones" } else { "" };
    format!("{}{hint}", error.to_string().trim_end())
}
