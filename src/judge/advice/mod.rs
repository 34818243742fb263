//! From returns and a fund's terms to a policy that the fund can follow.

mod aim;
mod findings;
mod forecast;
#[cfg(test)]
mod forecast_tests;
mod pension;
mod replay;
pub(crate) mod study;
mod terms;
mod walk;

use crate::base::error::{Error, Result};
use crate::base::lanes::LANES;
use crate::fund::policy::{Policy, StoredPolicy};
use crate::fund::step::{Decision, Fund};
use crate::judge::plan::Appetite;
use crate::learn::train::{Algorithm, Settings, Task, learn};
use crate::market::estimate::{Caution, Foresight};
use crate::problem::scenario::{Objective, Regime, Scenario};
use crate::read::prices::Returns;

pub(crate) use aim::{Aim, Reason, descend};
pub(crate) use findings::{Findings, PastRecord, RISE};
pub(crate) use forecast::{Forecast, Source};
pub(crate) use pension::Pension;
pub(crate) use replay::Replay;
pub(crate) use terms::{Filled, Terms};

/// The effort of every training. The estimates' error dwarfs what more would gain, and a backtest needs dozens.
const ITERATIONS: usize = 400;
const BATCH_STEPS: usize = 30_000;
/// How often a target that training finds out of reach is brought nearer.
const RETREATS: usize = 4;

/// A plan for any other funding ratio would only dress up a slip of units.
const POSSIBLE_FUNDING: std::ops::Range<f64> = 0.01..100.0;

const NAME: &str = "advice";
const RESOLVED: &str = "\
A fund's file, with every default and the figures of its data files written in. Amounts are in the fund's own money, and
weights are shares of wealth.";
const HEADING: &str = "\
Written by `regime-alm advise`. Amounts are in the fund's own money, and weights are shares of wealth.
After an edit, `advise --mandate` takes the fund from this file, and `train` takes the market too.";

/// All that decides the advice, but for the returns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adviser {
    pub terms: Terms,
    pub source: Source,
    /// Whether means that come from prices follow mostly from risk.
    pub looks_forward: bool,
    /// That of a plan, whose limits and target follow from it in each market.
    pub appetite: Option<Appetite>,
    pub pension: Option<Pension>,
    /// Its seed is also that of training.
    pub caution: Caution,
    pub episodes: Option<usize>,
    pub iterations: Option<usize>,
}

/// A policy, and what it was made from.
pub(crate) struct Candidate {
    pub forecast: Forecast,
    pub aim: Option<Aim>,
    /// Training it again gives the same policy.
    pub task: Task,
    pub policy: StoredPolicy,
}

pub(crate) struct Advice {
    pub without_regimes: Candidate,
    /// `None` if the returns show one regime. Only what was estimated from them alone can be replayed on them.
    with_regimes: Option<(Candidate, Option<Replay>)>,
    follows_regimes: bool,
}

impl Adviser {
    /// Regimes must earn their place: by describing the returns, by being of use to this fund, and by not failing it on them.
    pub fn advise(&self, returns: &Returns) -> Result<Advice> {
        let forecast = self.forecast(returns, self.caution.regimes)?;
        let (adviser, pooled, aim) = self.pooled(returns)?;
        let has_regimes = forecast.estimates.is_some() && forecast.market.regime.len() > 1;
        let (without_regimes, with_regimes) = rayon::join(
            || adviser.candidate(pooled, aim),
            || has_regimes.then(|| adviser.candidate(forecast, aim)).transpose(),
        );
        let without_regimes = without_regimes?;
        let with_regimes = with_regimes?.map(|candidate| {
            let shocks = self.pension.as_ref().map(|pension| pension.history.shocks(returns, 0.0));
            let replay = || Replay::new(shocks.as_ref().unwrap_or(returns), &candidate, &without_regimes);
            let replay = matches!(self.source, Source::Prices).then(replay);
            (candidate, replay)
        });
        let is_asked_for = self.caution.regimes.is_some();
        let follows_regimes = with_regimes.as_ref().is_some_and(|(candidate, replay)| {
            is_asked_for || replay.is_none_or(|replay| candidate.has_use_for_regimes() && replay.favours_regimes)
        });
        Ok(Advice { without_regimes, with_regimes, follows_regimes })
    }

    /// The same, for a backtest: at every start the benefits are worth what they are after these `returns`. Unless
    /// the effort was given, each start is [hurried](Self::hurried), which adds about 1 % to a variance.
    pub fn for_backtest(mut self, returns: &Returns) -> Result<Self> {
        if self.pension.as_ref().is_some_and(|pension| pension.value.is_none()) {
            let value = self.fund_in(&self.forecast(returns, Some(1))?, None)?.problem.liability;
            self.pension.iter_mut().for_each(|pension| pension.value = Some(value));
        }
        Ok(if self.episodes.or(self.iterations).is_none() { self.hurried() } else { self })
    }

    /// Without an `aim` its target is the fund's own, or 0 if its objective needs one.
    pub fn fund_in(&self, forecast: &Forecast, aim: Option<Aim>) -> Result<Scenario> {
        let (mut file, _) = self.terms.completed(forecast.market.clone())?;
        let needs_target = file.objective.check().is_ok_and(Objective::needs_target);
        file.problem.target = aim.map(|aim| aim.target).or(file.problem.target).or(needs_target.then_some(0.0));
        file.notes = forecast
            .notes
            .clone()
            .into_iter()
            .chain([("", if self.looks_forward { RESOLVED } else { HEADING }.to_owned())])
            .collect();
        let name = self.terms.name.as_deref().unwrap_or(NAME);
        let stated = file.scenario(name).map_err(|fault| self.terms.origin.refuse(fault))?;
        let value = self.pension.as_ref().and_then(|pension| pension.value);
        let Some((benefits, value)) = file.benefits.as_mut().zip(value) else { return Ok(stated) };
        let amounts = benefits.amounts.iter_mut().chain(benefits.contributions.iter_mut().flatten());
        amounts.for_each(|amount| *amount *= value / stated.problem.liability);
        file.scenario(name).map_err(|fault| self.terms.origin.refuse(fault))
    }

    /// The forecast of one regime, the target, and this adviser with a plan's limits. They are set in that market, so
    /// that no bet on timing can raise them.
    pub fn pooled(&self, returns: &Returns) -> Result<(Self, Forecast, Option<Aim>)> {
        let (mut adviser, forecast) = (self.clone(), self.forecast(returns, Some(1))?);
        let (scenario, asked) = (self.fund_in(&forecast, None)?, self.terms.file.problem.target);
        let Some(appetite) = &self.appetite else { return Ok((adviser, forecast, Aim::new(&scenario, asked))) };
        let (wealth, liability) = (scenario.problem.wealth, scenario.problem.liability);
        if liability > 0.0 && !POSSIBLE_FUNDING.contains(&(wealth / liability)) {
            return Err(self.terms.origin.refuse(format!(
                "problem.wealth is {wealth}, but the liability is {}; count both in one unit, as with benefits.units = \
                 \"millions\"",
                liability as f32
            )));
        }
        appetite.impose(&scenario, &mut adviser.terms.file);
        let (scenario, reason) = (adviser.fund_in(&forecast, None)?, asked.map_or(Reason::Default, |_| Reason::Asked));
        let aim = match scenario.objective {
            Objective::Variance => Aim::new(&scenario, asked),
            _ => scenario.problem.has_target.then_some(Aim { target: scenario.problem.target, asked, reason }),
        };
        Ok((adviser, forecast, aim))
    }

    /// The advice with so many regimes, whether or not they earn their place.
    pub fn with_regimes(&self, returns: &Returns, regimes: usize) -> Result<Candidate> {
        let (adviser, _, aim) = self.pooled(returns)?;
        adviser.candidate(self.forecast(returns, Some(regimes))?, aim)
    }

    pub fn candidate(&self, forecast: Forecast, mut aim: Option<Aim>) -> Result<Candidate> {
        let (first, mut retreats) = (self.fund_in(&forecast, aim)?, 0);
        if first.objective == Objective::Variance && first.market.regimes.len() > 1 {
            aim = aim.map(|aim| aim.lifted(&first));
        }
        loop {
            let scenario = self.fund_in(&forecast, aim)?;
            let task = Task { settings: self.settings(scenario.steps()), scenario, history: None };
            match learn(&task) {
                Ok(policy) => return Ok(Candidate { forecast, aim, task, policy }),
                Err(Error::Input(_)) if task.scenario.objective == Objective::Variance && retreats < RETREATS => {
                    (aim, retreats) = (aim.map(|aim| aim.nearer(&task.scenario)), retreats + 1);
                }
                Err(fault) => return Err(fault),
            }
        }
    }

    /// With a quarter of the episodes, for all but the advice itself. Fewer iterations would lose more.
    pub fn hurried(&self) -> Self {
        let steps = self.terms.years() * self.terms.file.problem.steps_per_year.unwrap_or(1.0);
        let episodes = self.settings((steps.round() as usize).max(1)).episodes;
        Self { episodes: episodes.map(|all| all.div_ceil(4).max(all.min(LANES))), ..self.clone() }
    }

    fn settings(&self, steps: usize) -> Settings {
        Settings {
            algorithm: Algorithm::Network,
            episodes: self.episodes.or(Some(
                (BATCH_STEPS / steps)
                    .clamp(128, if self.appetite.is_some() { 512 } else { 1024 })
                    .next_multiple_of(128),
            )),
            iterations: self.iterations.or(Some(ITERATIONS)),
            seed: self.caution.search.seed,
            ..Settings::default()
        }
    }
}

impl Advice {
    pub fn chosen(&self) -> &Candidate {
        let followed = self.with_regimes.as_ref().filter(|_| self.follows_regimes);
        followed.map_or(&self.without_regimes, |(candidate, _)| candidate)
    }
}

impl Candidate {
    /// Without a liability to hedge, a fund that aims at a mean can only time the market with them. On real prices that
    /// has done harm, so the timing must then be beyond chance.
    fn has_use_for_regimes(&self) -> bool {
        let scenario = &self.task.scenario;
        let is_risky = |regime: &Regime| regime.factor.row(scenario.market.liability()).norm() > 0.0;
        let can_hedge = scenario.problem.liability > 0.0 && scenario.market.regimes.iter().any(is_risky);
        can_hedge
            || scenario.objective != Objective::Variance
            || self.forecast.estimates.as_ref().and_then(|found| found.foresight).is_some_and(Foresight::is_significant)
    }

    /// The amount in each asset and then in cash after today's payments and trades, before the costs of trading.
    pub fn today(&self) -> Vec<f64> {
        let scenario = &self.task.scenario;
        let Decision { wealth, holdings: mut amounts, .. } = today(scenario, &self.policy);
        let cash = scenario.mandate.cash(wealth, &amounts);
        // Rounding must not show a loan.
        amounts.push(if cash.abs() < 1e-12 * wealth { 0.0 } else { cash });
        amounts
    }

    /// The same as shares of wealth.
    pub fn shares(&self) -> Vec<f64> {
        let wealth = today(&self.task.scenario, &self.policy).wealth;
        self.today().iter().map(|amount| amount / wealth).collect()
    }
}

pub(crate) fn today(scenario: &Scenario, policy: &dyn Policy) -> Decision {
    Fund::start(scenario).decide(scenario, policy, &scenario.signals_today(&scenario.market.initial))
}

/// What a fund should be told of holdings that borrow or sell short. `amounts` end with that of cash.
pub(crate) fn leverage_warnings(assets: &[String], amounts: &[f64]) -> Vec<String> {
    let wealth: f64 = amounts.iter().sum();
    let owed = |amount: f64| match 100.0 * -amount / wealth {
        _ if wealth <= 0.0 => (amount < 0.0).then(|| "more than the fund is worth".to_owned()),
        percent => (percent >= 0.5).then(|| format!("{percent:.0}% of wealth")),
    };
    let short = assets.iter().zip(amounts).filter_map(|(name, &amount)| Some(format!("{name} ({})", owed(amount)?)));
    let short = Some(short.collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty());
    let warnings = [
        owed(amounts[assets.len()])
            .map(|loan| format!("these holdings borrow {loan}; to forbid that, set max_borrowing = 0 in [limits]")),
        short.map(|list| format!("these holdings sell short {list}; to forbid that, set min_weight to 0 in [limits]")),
    ];
    warnings.into_iter().flatten().collect()
}
