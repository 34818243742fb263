//! A plan: advice under a cap on risk, set beside what the fund does now and beside a careful and a bold alternative.

mod appetite;
mod contribution;
mod outcome;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::fund::policy::{GlidePath, Policy};
use crate::judge::advice::{Adviser, Candidate};
use crate::judge::backtest::{Contender, Entrant};
use crate::judge::evaluate::FixedMix;
use crate::judge::triggers::Triggers;
use crate::market::estimate::Errors;
use crate::problem::scenario::{Mandate, Scenario};
use crate::read::prices::Returns;
use appetite::{Classes, Role};

pub(crate) use appetite::Appetite;
pub(crate) use outcome::{Outcome, funding_ratio};

/// What the alternatives multiply the cap on risk by.
const CAREFUL: f64 = 0.5;
const BOLD: f64 = 1.5;
const ODDS: [f64; 2] = [0.5, 0.75];

/// What a run keeps of it. docs/plan.md defines each figure.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Plan {
    pub advised: Outcome,
    pub present: Outcome,
    pub careful: Outcome,
    pub bold: Outcome,
    pub trigger_table: Outcome,
    pub fixed_mix: Outcome,
    /// The plan for the same fund without its swaps, if it has any.
    pub without_swaps: Option<Outcome>,
    pub triggers: Triggers,
    /// The share of the policy's gain over the fixed mix that the table keeps. `None` if there is no gain to speak of.
    pub gain_kept: Option<f64>,
    /// For even odds of full funding, and for three in four. `None` if the plan has those, or even odds with a sponsor.
    pub contribution_needed: Option<[f64; 2]>,
    pub max_risk: f64,
    /// Whether the fund chose its own objective.
    pub has_objective: bool,
    /// The places of the assets that are held for growth.
    pub growth: Vec<usize>,
    /// Yearly, of each asset.
    pub volatilities: Vec<f64>,
    /// How far each asset, cash and the liability move in the crash.
    pub crash: Vec<f64>,
    /// Where the figures came from, as `(topic, words)`.
    pub sources: Vec<(String, String)>,
}

impl Plan {
    /// Around the policy that was `chosen` from these `returns`.
    pub fn new(adviser: &Adviser, returns: &Returns, chosen: &Candidate, errors: &Errors) -> Result<Self> {
        let (scenario, appetite) = (&chosen.task.scenario, adviser.appetite.expect("a plan has an appetite"));
        let outcome = |scenario: &Scenario, policy: &dyn Policy| Outcome::new(scenario, policy, errors);
        let alternative = |scale: f64| {
            let adviser = Adviser { appetite: Some(Appetite { scale, ..appetite }), ..adviser.hurried() };
            let found = adviser.with_regimes(returns, chosen.forecast.market.regime.len())?;
            Ok::<_, crate::base::error::Error>(outcome(&found.task.scenario, &found.policy))
        };
        let (advised, (limited, pooled, _)) = (outcome(scenario, &chosen.policy), adviser.pooled(returns)?);
        let needed = |&odds: &f64| match advised.chance < odds {
            true => contribution::needed(&limited, chosen, errors, odds),
            false => Ok(0.0),
        };
        let is_short = scenario.problem.liability > 0.0
            && advised.chance < ODDS[usize::from(scenario.funding.payments.contribution.is_none())];
        let needed = is_short.then(|| ODDS.par_iter().map(needed).collect::<Result<Vec<_>>>()).transpose()?;
        let (careful, bold) = rayon::join(|| alternative(CAREFUL), || alternative(BOLD));

        let without_swaps = (scenario.swaps() > 0).then(|| {
            let found = without_swaps(adviser).with_regimes(returns, chosen.forecast.market.regime.len()).ok()?;
            let mut outcome = outcome(&found.task.scenario, &found.policy);
            outcome.weights.resize(scenario.assets().len(), 0.0);
            Some(outcome)
        });

        let mix = FixedMix::best(scenario)?;
        let fixed_mix = outcome(scenario, &mix.policy(scenario));
        let gain = |own: &Outcome| scenario.objective.merit(own.objective - fixed_mix.objective);
        let has_gain = gain(&advised) > 0.02 * fixed_mix.objective.abs();
        let triggers = Triggers::new(scenario, &chosen.policy, &mix)?;
        let trigger_table = outcome(scenario, &triggers.policy(scenario));
        let unlimited = without_ranges(scenario);
        let held = scenario.holdings.iter().map(|amount| amount / scenario.problem.wealth).collect();
        let (uncapped, classes) = (adviser.fund_in(&pooled, None)?, Classes::of(scenario));
        let own = Classes::of(&uncapped);
        Ok(Self {
            present: outcome(&unlimited, &GlidePath::fixed(held, &unlimited)),
            careful: careful?,
            bold: bold?,
            gain_kept: has_gain.then(|| gain(&trigger_table) / gain(&advised)),
            contribution_needed: needed.map(|amounts| [amounts[0], amounts[1].max(amounts[0])]),
            max_risk: appetite.risk(&own, &own.safest()),
            has_objective: appetite.has_objective,
            growth: classes.risky(),
            volatilities: (0..scenario.assets().len()).map(|asset| classes.yearly_volatility(asset)).collect(),
            crash: outcome::crash(&classes).as_slice().to_vec(),
            without_swaps: without_swaps.flatten(),
            sources: Vec::new(),
            advised,
            trigger_table,
            fixed_mix,
            triggers,
        })
    }

    /// Whether a plan read from a file is whole, and made for this scenario.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        let assets = scenario.assets().len();
        let outcomes = [&self.advised, &self.present, &self.careful, &self.bold, &self.trigger_table, &self.fixed_mix];
        outcomes
            .into_iter()
            .chain(&self.without_swaps)
            .all(|outcome| outcome.weights.len() == assets && !outcome.funding_ratios.is_empty())
            && [self.volatilities.len() + 2, self.crash.len()] == [assets + 2; 2]
            && self.growth.iter().all(|&asset| asset < assets)
            && self.triggers.fits(assets)
    }
}

fn without_swaps(adviser: &Adviser) -> Adviser {
    let mut adviser = adviser.hurried();
    let file = &mut adviser.terms.file;
    let swaps = std::mem::take(&mut file.swaps).by_name;
    let limits = &mut file.limits;
    for table in [
        &mut file.holdings,
        &mut limits.min_weight,
        &mut limits.max_weight,
        &mut limits.max_trade,
        &mut file.costs.proportional,
    ] {
        table.retain(|name, _| !swaps.contains_key(name));
    }
    file.collateral = Default::default();
    adviser
}

/// For a mix that the plan's ranges were not made for. Costs and caps on trading still hold.
fn without_ranges(scenario: &Scenario) -> Scenario {
    let Mandate { costs, max_trade, swaps, .. } = scenario.mandate.clone();
    let free = Mandate::free(costs.len());
    Scenario { mandate: Mandate { costs, max_trade, swaps, ..free }, ..scenario.clone() }
}

/// What a plan's backtest adds: its trigger table, and 30 % and 60 % in the most volatile growth class with the rest in
/// the best hedge, or without one in the least volatile class.
pub(crate) fn rivals(chosen: &Candidate, mix: &FixedMix) -> Result<Vec<Entrant>> {
    let scenario = &chosen.task.scenario;
    let (classes, unlimited) = (Classes::of(scenario), without_ranges(scenario));
    let by_volatility = |one: &usize, other: &usize| classes.volatility(*one).total_cmp(&classes.volatility(*other));
    let priced = chosen.forecast.market.assets.len();
    let equity = classes.growth().filter(|&asset| asset < priced).max_by(by_volatility).unwrap_or(0);
    let others = || (0..scenario.assets().len() - scenario.swaps()).filter(|&asset| asset != equity);
    let likeness =
        |asset: &usize| classes.covariance[(*asset, scenario.market.liability())] / classes.volatility(*asset);
    let hedge = others()
        .filter(|&asset| classes.roles[asset] == Role::Hedge)
        .rev()
        .max_by(|one, other| likeness(one).total_cmp(&likeness(other)));
    let fixed = |(contender, share): (Contender, f64)| {
        let mut weights = vec![0.0; scenario.assets().len()];
        weights[equity] = share;
        hedge.or(others().min_by(by_volatility)).into_iter().for_each(|bonds| weights[bonds] = 1.0 - share);
        Entrant::new(contender, GlidePath::fixed(weights, &unlimited), &unlimited)
    };
    let table =
        Entrant::new(Contender::TriggerTable, Triggers::new(scenario, &chosen.policy, mix)?.policy(scenario), scenario);
    Ok([table].into_iter().chain([(Contender::ThirtySeventy, 0.3), (Contender::SixtyForty, 0.6)].map(fixed)).collect())
}

/// To so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
