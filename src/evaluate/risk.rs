//! Risk measures, from simulated paths.

use rayon::prelude::*;
use serde::Serialize;

use super::path::PathMeasures;
use super::statistics::{Estimate, Moments, Sorted};
use super::summary::{Exact, Summary};
use super::trial::{Trial, blocks, overflow, table};
use crate::error::Result;
use crate::fund::Fund;
use crate::policy::{Policy, StoredPolicy};
use crate::scenario::Problem;

/// The share of worst outcomes behind value at risk.
const TAIL: f64 = 0.05;
const BARS: usize = 56;
/// Leverage is heavy if one path in twenty passes this at some point.
const HEAVY_LEVERAGE: f64 = 2.0;

/// A path's row holds these, and then the funding ratio, surplus and liability of each snapshot.
const DRAWDOWN: usize = 0;
const PEAK_LEVERAGE: usize = 1;
const LEVERAGE: usize = 2;
const TURNOVER: usize = 3;
const COSTS: usize = 4;
const RUINED: usize = 5;
const MEASURES: usize = 6;

pub(crate) struct Assessment {
    pub summary: Summary,
    pub risk: Risk,
}

/// docs/metrics.md defines each of these.
#[derive(Debug, Serialize)]
pub(crate) struct Risk {
    pub paths: usize,
    pub shortfall_probability: Estimate,
    pub mean_shortfall: Option<Estimate>,
    pub below_target_probability: Estimate,
    pub value_at_risk: Estimate,
    pub conditional_value_at_risk: Estimate,
    pub ruin_probability: Estimate,
    pub drawdown: Estimate,
    pub drawdown_p95: Estimate,
    pub leverage: Estimate,
    pub peak_leverage_p95: Estimate,
    pub turnover: Estimate,
    pub costs: Estimate,
    pub years: Vec<Snapshot>,
    /// Terminal surplus as `(from, to, share of paths)`, without its far tails.
    #[serde(skip)]
    pub histogram: Vec<(f64, f64, f64)>,
}

/// The fund at one time, across all paths.
#[derive(Debug, Serialize)]
pub(crate) struct Snapshot {
    pub year: f64,
    /// `None` where there is no liability to divide by.
    pub funding_ratio: Option<Percentiles>,
    pub surplus: Percentiles,
    #[serde(skip)]
    pub step: usize,
    #[serde(skip)]
    pub median_liability: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Percentiles {
    pub p5: Estimate,
    pub p25: Estimate,
    pub p50: Estimate,
    pub p75: Estimate,
    pub p95: Estimate,
}

impl Percentiles {
    fn new(estimate: impl Fn(f64) -> Estimate) -> Self {
        let [p5, p25, p50, p75, p95] = [0.05, 0.25, 0.5, 0.75, 0.95].map(estimate);
        Self { p5, p25, p50, p75, p95 }
    }

    fn pooled(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let pool = |place| Estimate::pooled(parts.clone().map(|part| part.rising()[place]));
        let [p5, p25, p50, p75, p95] = std::array::from_fn(pool);
        Self { p5, p25, p50, p75, p95 }
    }

    pub fn rising(&self) -> [Estimate; 5] {
        [self.p5, self.p25, self.p50, self.p75, self.p95]
    }
}

/// When snapshots are taken. The start and the horizon are always among them.
#[derive(Clone, Copy)]
pub(crate) enum Snapshots {
    Yearly,
    /// Often enough for a smooth chart, and each year too.
    Dense,
}

impl Snapshots {
    pub fn steps(self, problem: &Problem) -> Vec<usize> {
        let yearly = (0..=problem.years as usize).map(|year| (year as f64 * problem.steps_per_year).round() as usize);
        let mut steps: Vec<usize> = yearly.filter(|&step| step < problem.steps).chain([problem.steps]).collect();
        if matches!(self, Self::Dense) {
            // The fan opens fastest at the start.
            steps.extend((1..30).map(|place| problem.steps * place * place / 900));
        }
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}

impl Risk {
    pub fn has_heavy_leverage(&self) -> bool {
        self.peak_leverage_p95.value > HEAVY_LEVERAGE * (1.0 + 1e-9)
    }

    pub fn at_horizon(&self) -> &Snapshot {
        &self.years[self.years.len() - 1]
    }
}

/// The summary and the risk measures, from one simulation that calls `tick` after each path.
pub(crate) fn assess(
    trial: &Trial,
    policy: &StoredPolicy,
    paths: Option<usize>,
    snapshots: Snapshots,
    tick: impl Fn() + Sync,
) -> Result<Assessment> {
    let (problem, paths) = (trial.scenario.problem, trial.paths(paths)?);
    let exact = Exact::of(trial, policy)?;
    let steps = snapshots.steps(&problem);
    let columns = MEASURES + 3 * steps.len();
    let mut tally = Tally::default();
    // Blocks of one size for every kind of snapshot give `evaluate` and `report` the same figures.
    for block in blocks(paths, MEASURES + 3 * Snapshots::Dense.steps(&problem).len()) {
        let rows = table(block, columns, |path, row| {
            follow(trial, policy, path, &steps, row);
            tick();
        });
        tally.add(&rows, columns, &problem);
    }
    let summary = exact.summary(trial.scenario, policy, || tally.surplus)?;
    if !tally.surplus.mean().is_finite() {
        return Err(overflow());
    }
    Ok(Assessment { summary, risk: tally.risk(&steps, &problem) })
}

/// Fills one path's row.
fn follow(trial: &Trial, policy: &dyn Policy, path: usize, steps: &[usize], row: &mut [f64]) {
    let scenario = trial.scenario;
    let (mut fund, mut measures) = (Fund::start(scenario), PathMeasures::default());
    let mut holdings = vec![0.0; scenario.assets().len()];
    let (figures, snapshots) = row.split_at_mut(MEASURES);
    let mut waiting = steps.iter().zip(snapshots.chunks_mut(3)).peekable();
    let mut look = |fund: &Fund| {
        if let Some((_, snapshot)) = waiting.next_if(|&(&step, _)| step == fund.step) {
            let owes = fund.liability > 1e-9 * scenario.problem.money_unit();
            let ratio = if owes { fund.wealth / fund.liability } else { f64::INFINITY };
            snapshot.copy_from_slice(&[ratio, fund.surplus(), fund.liability]);
        }
    };
    look(&fund);
    trial.walk(path, |belief, returns| {
        trial.decide(policy, &fund, belief, &mut holdings);
        let (wealth, trades) = (fund.wealth, fund.advance(scenario, &holdings, returns));
        measures.record(wealth, &holdings, trades, fund.wealth);
        look(&fund);
    });
    figures[DRAWDOWN] = measures.drawdown;
    figures[PEAK_LEVERAGE] = measures.peak_leverage;
    figures[LEVERAGE] = measures.leverage();
    figures[TURNOVER] = measures.turnover(scenario.problem.steps_per_year);
    figures[COSTS] = measures.costs;
    figures[RUINED] = f64::from(measures.ruined);
}

/// Means run over all paths. Percentiles are exact within a block, and averaged over blocks.
#[derive(Default)]
struct Tally {
    measures: [Moments; MEASURES],
    surplus: Moments,
    falls_short: Moments,
    shortfall: Moments,
    below_target: Moments,
    /// By block, then column.
    percentiles: Vec<Vec<Percentiles>>,
    tail_means: Vec<Estimate>,
    histogram: Vec<(f64, f64, f64)>,
}

impl Tally {
    fn add(&mut self, rows: &[f64], columns: usize, problem: &Problem) {
        let last_surplus = columns - 2;
        for row in rows.chunks(columns) {
            self.measures.iter_mut().zip(row).for_each(|(moments, &figure)| moments.push(figure));
            let surplus = row[last_surplus];
            self.surplus.push(surplus);
            self.below_target.push(f64::from(surplus < problem.target));
            self.falls_short.push(f64::from(surplus < 0.0));
            if surplus < 0.0 {
                self.shortfall.push(-surplus);
            }
        }
        let sorted = |column: usize| Sorted::new(rows.chunks(columns).map(|row| row[column]).collect());
        let percentiles = |column: Sorted| Percentiles::new(|share| column.quantile(share));
        self.percentiles.push((0..columns).into_par_iter().map(sorted).map(percentiles).collect());
        let surpluses = sorted(last_surplus);
        self.tail_means.push(surpluses.tail_mean(TAIL));
        if self.histogram.is_empty() {
            self.histogram = surpluses.histogram(BARS, 0.01);
        }
    }

    fn risk(self, steps: &[usize], problem: &Problem) -> Risk {
        let column = |column: usize| Percentiles::pooled(self.percentiles.iter().map(move |block| block[column]));
        let snapshot = |(place, &step): (usize, &usize)| {
            let [ratio, surplus, liability] = [0, 1, 2].map(|offset| column(MEASURES + 3 * place + offset));
            let funding_ratio = ratio.rising().iter().all(Estimate::is_finite).then_some(ratio);
            let year = step as f64 / problem.steps_per_year;
            Snapshot { year, funding_ratio, surplus, step, median_liability: liability.p50.value }
        };
        let years: Vec<Snapshot> = steps.iter().enumerate().map(snapshot).collect();
        let loss =
            |surplus: Estimate| Estimate { value: problem.wealth - problem.liability - surplus.value, ..surplus };
        Risk {
            paths: self.surplus.count(),
            shortfall_probability: self.falls_short.mean(),
            mean_shortfall: (self.shortfall.count() > 1).then(|| self.shortfall.mean()),
            below_target_probability: self.below_target.mean(),
            value_at_risk: loss(years[years.len() - 1].surplus.p5),
            conditional_value_at_risk: loss(Estimate::pooled(self.tail_means.iter().copied())),
            ruin_probability: self.measures[RUINED].mean(),
            drawdown: self.measures[DRAWDOWN].mean(),
            drawdown_p95: column(DRAWDOWN).p95,
            leverage: self.measures[LEVERAGE].mean(),
            peak_leverage_p95: column(PEAK_LEVERAGE).p95,
            turnover: self.measures[TURNOVER].mean(),
            costs: self.measures[COSTS].mean(),
            years,
            histogram: self.histogram,
        }
    }
}
