use std::path::{Path, PathBuf};

use serde_json::json;

use super::by_name;
use super::source::{Source, describe};
use super::states::{MAX_AMOUNT, read_states};
use crate::advice::leverage_warnings;
use crate::cli::output;
use crate::error::{Error, Result};
use crate::filter::{Filter, Signal};
use crate::policy::{Policy, StoredPolicy};
use crate::report::csv::{Cell, to_csv};
use crate::report::format::{fixed, number, percent, plain};
use crate::report::money::Money;
use crate::report::objective;
use crate::report::table::Table;
use crate::rollout::Fund;
use crate::run::Run;
use crate::scenario::{Objective, Scenario};
use crate::table::same_name;

/// A fund this many times larger or smaller than the scenario's is probably counted in another unit.
const OTHER_SCALE: f64 = 5.0;

/// Say what a run's policy holds: today, from price files, or in each state of a table.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  regime-alm allocate runs/first --prices index.csv --wealth 0.98 --liability 1.02\n  \
    regime-alm allocate runs/first --states states.csv"
)]
#[command(group(clap::ArgGroup::new("input").required(true).args(["states", "prices"])))]
pub(in crate::cli) struct Allocate {
    /// A folder that `train` or `solve` wrote.
    run: PathBuf,
    /// A table with the columns step, wealth, liability, p_<regime> or a set's signals and, under costs, held_<asset>.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["wealth", "liability", "step", "held", "unit"])]
    states: Option<PathBuf>,
    /// Price files, from which today's regime is inferred.
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "wealth")]
    prices: Vec<PathBuf>,
    /// The value of the fund today.
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_negative_numbers = true)]
    wealth: Option<f64>,
    /// The value of the liability today.
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_negative_numbers = true)]
    liability: Option<f64>,
    /// How many of the plan's steps have passed.
    #[arg(long, value_name = "N", default_value_t)]
    step: usize,
    /// What the fund holds before trading, which matters under costs [default: the scenario's holdings].
    #[arg(long, value_name = "ASSET=AMOUNT,...", value_delimiter = ',', value_parser = holding)]
    held: Vec<(String, f64)>,
    /// How much of your money 1 in the scenario stands for [default: 1].
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    unit: Option<f64>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
}

pub(super) fn amount(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.abs() <= MAX_AMOUNT)
        .ok_or("give a plain number, such as 950000 or 9.5e5")
}

pub(super) fn holding(text: &str) -> std::result::Result<(String, f64), &'static str> {
    let (name, value) = text.rsplit_once('=').ok_or("write it as equity=0.6")?;
    Ok((name.to_owned(), amount(value)?))
}

/// The amount in each asset and then in cash, before costs.
fn holdings(policy: &StoredPolicy, fund: &Fund, belief: &[f64]) -> Result<Vec<f64>> {
    let mut holdings = vec![0.0; fund.held.len()];
    policy.hold(&fund.state(belief), &mut holdings);
    holdings.push(fund.wealth - holdings.iter().sum::<f64>());
    let overflow = || Error::input(format!("the holdings overflow at wealth {}; use the scenario's unit", fund.wealth));
    if holdings.iter().all(|holding| holding.is_finite()) { Ok(holdings) } else { Err(overflow()) }
}

fn columns(scenario: &Scenario) -> Vec<String> {
    [scenario.assets(), &["cash".to_owned()]].concat()
}

impl Allocate {
    pub fn run(self) -> Result<()> {
        let run = Run::open(&self.run)?;
        let policy = run.policy()?;
        if !run.is_finished() {
            output::warn("the run did not finish, so this is the policy of its last checkpoint");
        }
        match &self.states {
            Some(path) => self.in_states(path, &run.task.scenario, &policy),
            None => self.today(&run.task.scenario, run.task.settings.signal, &policy),
        }
    }

    fn in_states(&self, path: &Path, scenario: &Scenario, policy: &StoredPolicy) -> Result<()> {
        if self.source.needs_prices() {
            return Err(Error::input("the flags for dates and roles belong to --prices; leave them out with --states"));
        }
        let states = read_states(path, scenario, &self.source.options.table)?;
        let rows = states.iter().map(|(fund, belief)| holdings(policy, fund, belief)).collect::<Result<Vec<_>>>()?;
        let levered = rows.iter().map(|row| leverage_warnings(scenario.assets(), row)).enumerate();
        let levered: Vec<_> = levered.filter(|(_, warnings)| !warnings.is_empty()).collect();
        if let Some((row, warnings)) = levered.first() {
            let (count, all, first) = (levered.len(), rows.len(), row + 1);
            let causes = warnings.join(", and ");
            output::warn(format!("{count} of the {all} states borrow or sell short, first state {first}: {causes}"));
        }
        let columns = columns(scenario);
        if self.json {
            let rows: Vec<_> = rows.into_iter().map(|row| by_name(&columns, row)).collect();
            return output::print_json(&json!({ "holdings": rows }));
        }
        output::print(to_csv(columns, rows.into_iter().map(|row| row.into_iter().map(Cell::from).collect())))
    }

    fn today(&self, scenario: &Scenario, signal: Signal, policy: &StoredPolicy) -> Result<()> {
        let unit = self.unit.unwrap_or(1.0);
        let (fund, mut warnings) = self.fund(scenario, unit)?;
        let (market, returns) = (&scenario.market, self.source.returns_for(&self.prices, scenario)?);
        warnings.extend(returns.warnings.iter().cloned());
        let date = returns.unfinished.as_ref().map_or(returns.span().1, |(step, _)| step.to);
        let belief = returns.belief(market);
        let mut seen = belief.clone();
        if signal.is_blind() {
            let prior = Filter::new(market, signal);
            seen = prior.start(None);
            (0..self.step).for_each(|_| prior.predict(&mut seen));
            warnings.push(format!("a policy for the {signal} signal ignores the prices; train with --signal bayes"));
        } else if signal == Signal::Observed && market.regimes.len() > 1 {
            warnings.push(
                "the policy expects to know the regime, but prices only hint at it; train with --signal bayes".into(),
            );
        }
        let amounts: Vec<f64> = holdings(policy, &fund, &seen)?.iter().map(|amount| amount * unit).collect();
        warnings.extend(leverage_warnings(scenario.assets(), &amounts));
        let wealth = fund.wealth * unit;
        let shares: Vec<Option<f64>> = amounts.iter().map(|amount| (wealth > 0.0).then(|| amount / wealth)).collect();
        let (regimes, columns) = (market.regimes.iter().map(|regime| &regime.name), columns(scenario));
        super::warn(&warnings);
        if self.json {
            return output::print_json(&json!({
                "date": date,
                "step": self.step,
                "probabilities": by_name(regimes, belief),
                "holdings": by_name(&columns, amounts),
                "shares": by_name(&columns, shares),
                "warnings": warnings,
            }));
        }
        let beliefs: Vec<_> =
            regimes.zip(belief).map(|(name, probability)| vec![name.clone(), percent(probability)]).collect();
        let money = |amount: f64| if wealth.abs() < 100.0 { number(amount) } else { fixed(amount, 2) };
        let rows = columns.into_iter().zip(amounts).zip(shares);
        let rows: Vec<_> =
            rows.map(|((name, amount), share)| vec![name, money(amount), percent(share.unwrap_or(f64::NAN))]).collect();
        let target = scenario.problem.target * unit;
        let aim = match scenario.objective {
            Objective::Variance => format!("a mean surplus of {}", plain(target)),
            _ => objective::aim(&scenario.with_target(target), Money::Figures),
        };
        output::print(format!(
            "From {}{}.\n\n{}\n\n{}\n\nThis is step {} of a plan that aims at {aim} after {} years.",
            describe(&returns),
            returns.unfinished.as_ref().map_or(String::new(), |_| format!(", and the days since then up to {date}")),
            Table::new(["regime".into(), format!("probability in the step after {date}")], beliefs),
            Table::new(["hold", "amount", "share of wealth"], rows),
            self.step,
            plain(scenario.problem.years)
        ))
    }

    /// The fund in the scenario's money, and what is doubtful about it.
    fn fund(&self, scenario: &Scenario, unit: f64) -> Result<(Fund, Vec<String>)> {
        let (problem, mut warnings) = (&scenario.problem, Vec::new());
        if unit < 1.0 / MAX_AMOUNT {
            return Err(Error::input(format!("--unit is {unit}; give a positive amount")));
        }
        if self.step >= problem.steps {
            return Err(Error::input(format!(
                "--step is {}; the plan has the steps 0 to {}",
                self.step,
                problem.steps - 1
            )));
        }
        let liability = self.liability.or((problem.liability == 0.0).then_some(0.0)).filter(|&amount| amount >= 0.0);
        let liability =
            liability.ok_or_else(|| Error::input("give today's liability with --liability, as 0 or more"))?;
        let wealth = self.wealth.unwrap_or_default();
        let mut fund =
            Fund { step: self.step, wealth: wealth / unit, liability: liability / unit, ..Fund::start(scenario) };
        if !self.held.is_empty() {
            fund.held.fill(0.0);
        }
        for (name, amount) in &self.held {
            let asset = scenario.assets().iter().position(|asset| same_name(asset, name)).ok_or_else(|| {
                Error::input(format!("--held names no asset `{name}`; use one of: {}", scenario.assets().join(", ")))
            })?;
            fund.held[asset] += amount / unit;
        }
        if self.held.is_empty() && scenario.mandate.has_costs() {
            let is_in_cash = fund.held.iter().all(|&amount| amount == 0.0);
            let held = if is_in_cash { "only cash" } else { "the scenario's [holdings]" };
            warnings
                .push(format!("trading has costs, and the fund is taken to hold {held}; say otherwise with --held"));
        }
        let scale = fund.wealth.abs().max(fund.liability) / problem.wealth.max(problem.liability);
        if scale.is_finite() && !(1.0 / OTHER_SCALE..=OTHER_SCALE).contains(&scale) {
            warnings.push(format!(
                "the fund is {} times the scenario's, but the target stays {}; if the scenario counts money in another \
                 unit, pass --unit",
                plain(scale),
                plain(problem.target * unit)
            ));
        }
        Ok((fund, warnings))
    }
}
