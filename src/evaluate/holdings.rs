//! What a policy holds across the states that it is likely to meet.

use super::risk::{Risk, Snapshot};
use super::trial::Trial;
use crate::filter::{Filter, Signal};
use crate::fund::Fund;
use crate::policy::Policy;

const COLUMNS: usize = 7;

pub(crate) struct HoldingsMap {
    /// Whether the columns are funding ratios. If not, they are wealth over `base`.
    pub by_funding_ratio: bool,
    pub base: f64,
    pub columns: Vec<f64>,
    pub rows: MapRows,
    /// Shares of wealth, by asset, then row, then column.
    pub weights: Vec<Vec<Vec<f64>>>,
}

/// What changes from row to row.
pub(crate) enum MapRows {
    /// The probability of the first of two regimes, in one year.
    Beliefs { year: f64, first: Vec<f64> },
    /// The regime that the signal points to, in one year.
    Regimes { year: f64 },
    /// Time, for a policy that has no news of the regime.
    Years(Vec<f64>),
}

impl HoldingsMap {
    /// Centred halfway to the horizon: at the start a policy has only ever met one state.
    pub fn new(trial: &Trial, policy: &dyn Policy, risk: &Risk) -> Self {
        let (problem, market) = (trial.scenario.problem, &trial.scenario.market);
        let decisions = &risk.years[..risk.years.len() - 1];
        let near = |share: f64| {
            let year = if problem.years >= 5.0 { (share * problem.years).floor() } else { share * problem.years };
            let distance = |snapshot: &&Snapshot| snapshot.step.abs_diff((year * problem.steps_per_year) as usize);
            decisions.iter().min_by_key(distance).expect("the start is a decision")
        };
        let (middle, regimes) = (near(0.5), market.regimes.len());
        let at_middle = |beliefs: Vec<Vec<f64>>| beliefs.into_iter().map(|belief| (middle, belief)).collect();
        let (rows, states): (_, Vec<(&Snapshot, Vec<f64>)>) = match trial.signal {
            signal if signal.is_blind() || regimes == 1 => {
                let mut times = [0.1, 0.3, 0.5, 0.7, 0.9].map(near).to_vec();
                times.dedup_by_key(|snapshot| snapshot.step);
                let states = times.iter().map(|&snapshot| (snapshot, prior(trial, snapshot.step))).collect();
                (MapRows::Years(times.iter().map(|snapshot| snapshot.year).collect()), states)
            }
            Signal::Observed => {
                let certain = |regime| (0..regimes).map(|other| f64::from(other == regime)).collect();
                (MapRows::Regimes { year: middle.year }, at_middle((0..regimes).map(certain).collect()))
            }
            _ if regimes == 2 => {
                // Beliefs spend most of their time near the ends.
                let first = vec![0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95];
                let states = at_middle(first.iter().map(|&first| vec![first, 1.0 - first]).collect());
                (MapRows::Beliefs { year: middle.year, first }, states)
            }
            // Returns can at best tell the regime of the step before.
            _ => (MapRows::Regimes { year: middle.year }, at_middle(market.transition.clone())),
        };

        let owes = states.iter().all(|(snapshot, _)| snapshot.funding_ratio.is_some());
        let base = if problem.wealth > 0.0 { problem.wealth } else { problem.money_unit() };
        let ratio = middle.funding_ratio.filter(|_| owes);
        let [low, high] = match ratio {
            Some(ratio) => [ratio.p5.value, ratio.p95.value],
            None => [middle.surplus.p5, middle.surplus.p95].map(|end| (end.value + middle.median_liability) / base),
        };
        let columns = round_columns(low, high);
        let row = |(snapshot, belief): &(&Snapshot, Vec<f64>)| -> Vec<Vec<f64>> {
            let unit = if ratio.is_some() { snapshot.median_liability } else { base };
            columns.iter().map(|column| settled_weights(trial, policy, snapshot, belief, column * unit)).collect()
        };
        let cells: Vec<_> = states.iter().map(row).collect();
        let of_asset = |asset| cells.iter().map(|row| row.iter().map(|cell| cell[asset]).collect()).collect();
        let weights = (0..market.assets.len()).map(of_asset).collect();
        Self { by_funding_ratio: ratio.is_some(), base, columns, rows, weights }
    }
}

fn prior(trial: &Trial, step: usize) -> Vec<f64> {
    let filter = Filter::new(&trial.scenario.market, Signal::Prior);
    let mut belief = filter.start(None);
    (0..step).for_each(|_| filter.predict(&mut belief));
    belief
}

/// Positive, evenly spaced round numbers that span about `low` to `high`.
fn round_columns(low: f64, high: f64) -> Vec<f64> {
    let needed = ((high - low.max(0.0)) / COLUMNS as f64).max(0.01 * high.max(1.0));
    let power = 10f64.powf(needed.log10().floor());
    let spacing = power * [1.0, 2.0, 5.0].into_iter().find(|round| round * power >= needed).unwrap_or(10.0);
    let first = (0.5 * (low + high) / spacing - (COLUMNS / 2) as f64).round().max(1.0);
    (0..COLUMNS).map(|column| (first + column as f64) * spacing).collect()
}

/// Under costs a policy may trade only part of the way, so it is asked again until it stays put.
fn settled_weights(trial: &Trial, policy: &dyn Policy, at: &Snapshot, belief: &[f64], wealth: f64) -> Vec<f64> {
    let mut fund = Fund { step: at.step, wealth, liability: at.median_liability, ..Fund::start(trial.scenario) };
    let mut holdings = fund.held.clone();
    for _ in 0..if trial.scenario.mandate.has_costs() { 30 } else { 1 } {
        trial.decide(policy, &fund, belief, &mut holdings);
        fund.held.clone_from(&holdings);
    }
    holdings.iter().map(|holding| holding / wealth).collect()
}
