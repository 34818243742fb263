//! `[objective]`: what makes one policy better than another.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Scenario;
use super::check::{Checked, MAX_MONEY, within};

/// A function of the fund at the horizon. `S` is terminal surplus and `d` is the problem's target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Objective {
    /// The least `Var(S)` with `E[S] = d`.
    Variance,
    /// The highest `P(S >= d)`.
    Goal,
    /// The highest `E[reward max(S - d, 0) + penalty min(S - d, 0)]`.
    Shortfall { penalty: f64, reward: f64 },
    /// The highest mean of the worst `level` of `S`, plus `mean_weight E[S]`.
    Cvar { level: f64, mean_weight: f64 },
    /// The highest certainty equivalent, under power utility, of the funding ratio or else of wealth.
    Utility { risk_aversion: f64 },
}

/// Which objective a scenario has: `kind` in its `[objective]`.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ObjectiveKind {
    /// The variance of terminal surplus, whose mean is the target. It alone is better when lower.
    #[default]
    Variance,
    /// The chance of ending on or above the target.
    Goal,
    /// The mean reward above the target, less the mean penalty below it.
    Shortfall,
    /// The mean of the worst outcomes, plus a multiple of the overall mean.
    Cvar,
    /// The certainty equivalent of the funding ratio, or of wealth if there is no liability.
    Utility,
}

impl std::fmt::Display for ObjectiveKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The values that each objective's own setting can take.
const MEAN_WEIGHTS: RangeInclusive<f64> = 0.0..=1e6;
const PENALTIES: RangeInclusive<f64> = 1e-6..=1e6;
const RISK_AVERSIONS: RangeInclusive<f64> = 0.1..=50.0;

impl Objective {
    pub fn kind(self) -> ObjectiveKind {
        match self {
            Self::Variance => ObjectiveKind::Variance,
            Self::Goal => ObjectiveKind::Goal,
            Self::Shortfall { .. } => ObjectiveKind::Shortfall,
            Self::Cvar { .. } => ObjectiveKind::Cvar,
            Self::Utility { .. } => ObjectiveKind::Utility,
        }
    }

    /// Its `value`, with the sign that makes more better.
    pub fn merit(self, value: f64) -> f64 {
        if self == Self::Variance { -value } else { value }
    }

    pub fn needs_target(self) -> bool {
        matches!(self, Self::Variance | Self::Goal | Self::Shortfall { .. })
    }
}

/// The setting that trades risk for return, along which a frontier runs.
pub(crate) struct Appetite {
    pub key: &'static str,
    pub value: f64,
    pub range: RangeInclusive<f64>,
}

impl Scenario {
    pub(crate) fn appetite(&self) -> Appetite {
        let (key, value, range) = match self.objective {
            Objective::Cvar { mean_weight, .. } => ("mean_weight", mean_weight, MEAN_WEIGHTS),
            Objective::Utility { risk_aversion } => ("risk_aversion", risk_aversion, RISK_AVERSIONS),
            Objective::Shortfall { penalty, reward } if self.funding.has_payments() => {
                ("penalty", penalty, PENALTIES.start().max(reward)..=*PENALTIES.end())
            }
            _ => ("target", self.problem.target, -MAX_MONEY..=MAX_MONEY),
        };
        Appetite { key, value, range }
    }

    /// The same scenario with another value of that setting. Its `text` still holds the old one.
    pub(crate) fn with_appetite(&self, value: f64) -> Self {
        let objective = match self.objective {
            _ if self.appetite().is_target() => return self.with_target(value),
            Objective::Cvar { level, .. } => Objective::Cvar { level, mean_weight: value },
            Objective::Shortfall { reward, .. } => Objective::Shortfall { penalty: value, reward },
            _ => Objective::Utility { risk_aversion: value },
        };
        Self { objective, ..self.clone() }
    }
}

impl Appetite {
    pub fn is_target(&self) -> bool {
        self.key == "target"
    }
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ObjectiveTable {
    #[serde(default)]
    pub kind: ObjectiveKind,
    pub penalty: Option<f64>,
    pub reward: Option<f64>,
    pub level: Option<f64>,
    pub mean_weight: Option<f64>,
    pub risk_aversion: Option<f64>,
    pub discount: Option<f64>,
}

impl ObjectiveTable {
    pub fn check(&self) -> Checked<Objective> {
        let kind = self.kind;
        let objective = match kind {
            ObjectiveKind::Variance => Objective::Variance,
            ObjectiveKind::Goal => Objective::Goal,
            ObjectiveKind::Shortfall => {
                let penalty = self.penalty.unwrap_or(1.0);
                within("objective.penalty", penalty, PENALTIES, "give the positive cost of a unit below the target")?;
                let advice = "give 0 up to the penalty: a higher reward would pay for gambling";
                let reward = within("objective.reward", self.reward.unwrap_or(0.0), 0.0..=penalty, advice)?;
                Objective::Shortfall { penalty, reward }
            }
            ObjectiveKind::Cvar => {
                let advice = "give the share of worst outcomes, from 0.001 to 0.9: 0.05 is the worst 5 %";
                let level = within("objective.level", self.level.unwrap_or(0.05), 0.001..=0.9, advice)?;
                let mean_weight = self.mean_weight.unwrap_or(0.0);
                within("objective.mean_weight", mean_weight, MEAN_WEIGHTS, "give a weight of 0 or more")?;
                Objective::Cvar { level, mean_weight }
            }
            ObjectiveKind::Utility => {
                let given = self.risk_aversion.ok_or("objective lacks risk_aversion; add it, for example 5")?;
                let advice = "give 0.1 to 50: 1 is logarithmic utility, and most funds lie between 2 and 10";
                Objective::Utility { risk_aversion: within("objective.risk_aversion", given, RISK_AVERSIONS, advice)? }
            }
        };
        let keys = [
            ("penalty", self.penalty, ObjectiveKind::Shortfall),
            ("reward", self.reward, ObjectiveKind::Shortfall),
            ("level", self.level, ObjectiveKind::Cvar),
            ("mean_weight", self.mean_weight, ObjectiveKind::Cvar),
            ("risk_aversion", self.risk_aversion, ObjectiveKind::Utility),
        ];
        match keys.into_iter().find(|&(_, value, owner)| value.is_some() && owner != kind) {
            Some((key, _, owner)) => Err(format!(
                "objective.{key} belongs to kind = \"{owner}\", not `{kind}`; remove it or change the kind"
            )),
            None => Ok(objective),
        }
    }
}
