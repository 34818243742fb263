//! A policy as a board can adopt it: a mix in whole percent for each span of years and each band of the funding ratio.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::lanes::LANES;
use crate::base::statistics::quantiles;
use crate::fund::policy::{Limits, Policy, StoredPolicy, Table, USUAL};
use crate::fund::rollout::{Rollout, Scorer};
use crate::fund::step::Known;
use crate::judge::evaluate::FixedMix;
use crate::judge::plan::{funding_ratio, rounded};
use crate::learn::train::network::tuned;
use crate::market::filter::Signal;
use crate::market::{self, Draw};
use crate::problem::scenario::{Payments, Scenario};

const MOST_BANDS: usize = 7;
/// The shares of the horizon at which the later spans begin. They shorten, since a policy changes fastest near its end.
const SPANS: [f64; 3] = [0.4, 0.7, 0.9];
/// About how many decisions are watched.
const WATCHED: usize = 60_000;
/// With fewer of them, a cell is filled from other years at the same funding ratio, or else at the nearest.
const FEWEST: f64 = 30.0;
/// A further trigger must account for this share of all that the policy varies by.
const LEAST_GAIN: f64 = 0.002;
/// A board gets a second half of the table only if that betters the objective by this share, on so many paths.
const WORTH_A_HALF: f64 = 0.05;
/// Tuning makes a table less regular, so it must gain this share.
const WORTH_TUNING: f64 = 0.01;
const TRIAL_PATHS: usize = 4096;
/// Those that are tried, in percent.
const TOLERANCES: [f64; 2] = [2.0, 5.0];

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Triggers {
    /// The whole years from today at which each span begins, from 0 on.
    pub years: Vec<usize>,
    /// The rising funding ratios between the bands. Without a liability they are multiples of today's wealth.
    pub funding_ratios: Vec<f64>,
    /// Whether the spans come twice: for a market in its first regime, and then for any other.
    pub by_regime: bool,
    /// See [`Table::tolerance`]. In percent.
    pub tolerance: f64,
    /// By span, and then by band.
    pub cells: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Cell {
    /// Of wealth, in each asset.
    pub percent: Vec<f64>,
    /// Yearly.
    pub payments: Payments,
}

fn highest_payments(scenario: &Scenario) -> Payments {
    scenario.funding.payments.as_ref().map(|range| range.as_ref().map_or(1.0, |range| range.span()[1].max(1e-30)))
}

impl Cell {
    /// Payments go in round steps of about a tenth of the highest.
    fn rounded(scenario: &Scenario, mut weights: Vec<f64>, payments: Payments) -> Self {
        Limits::of(&scenario.mandate).project(1.0, &mut weights);
        let rounding = |(paid, most): (f64, f64)| {
            let power = 10f64.powf((most / 10.0).log10().floor());
            let pitch = power * [5.0, 2.0].into_iter().find(|digit| digit * power <= most / 10.0).unwrap_or(1.0);
            rounded((paid / pitch).round() * pitch, 3).clamp(0.0, most) + 0.0
        };
        Self {
            percent: weights.chunks((weights.len() - scenario.swaps()).max(1)).flat_map(whole_percent).collect(),
            payments: payments.zip(highest_payments(scenario)).map(rounding),
        }
    }
}

/// Sums over decisions: of their number, of each weight, of the number that began a year, and of those years' payments.
#[derive(Clone)]
struct Tally {
    count: f64,
    weights: Vec<f64>,
    years: f64,
    payments: Payments,
}

impl Tally {
    fn add(mut self, other: &Self) -> Self {
        self.weights.iter_mut().zip(&other.weights).for_each(|(sum, weight)| *sum += weight);
        let payments = self.payments.zip(other.payments).map(|(sum, paid)| sum + paid);
        Self { count: self.count + other.count, years: self.years + other.years, payments, ..self }
    }
}

/// What a policy did, as `(span, funding ratio, decision)`. Spans outside the first regime are counted on from the last.
///
/// A cap on trading can keep a fund far from its mix. It will hold the table back too, so it is lifted for each decision.
fn watch(rollout: &Rollout, policy: &dyn Policy, years: &[usize]) -> Vec<(usize, f64, Tally)> {
    let (scenario, mut mandate) = (&rollout.scenario, rollout.scenario.mandate.clone());
    mandate.max_trade.iter_mut().filter(|cap| **cap > 0.0).for_each(|cap| *cap = f64::INFINITY);
    let uncapped = Limits::of(&mandate);
    let capped = policy.rule().filter(|_| uncapped != rollout.limits);
    let block = |block: usize| {
        let mut decisions = Vec::new();
        rollout.watch(policy, Draw::new(0x7AB1E, 0), block * LANES, |_, seen| {
            let (fund, payments) = (seen.fund, seen.payments);
            let wealth = fund.wealth + payments.contribution - payments.withdrawal;
            let wished = capped.map(|rule| {
                let known = Known { signals: seen.signals, risk: &fund.risk(scenario, seen.signals) };
                fund.follow(&scenario.funding, &uncapped, known, |seen| rule.computed(seen)).holdings
            });
            let weights = wished.as_deref().unwrap_or(seen.holdings).iter().map(|amount| amount / wealth).collect();
            let tally = Tally { count: 1.0, weights, years: scenario.funding.dates(fund.step).years_begun, payments };
            let ratio = funding_ratio(&scenario.problem, fund.wealth, fund.liability);
            let span =
                span_of(years, fund.step, scenario.problem.dt()) + years.len() * usize::from(seen.signals[0] <= USUAL);
            decisions.extend((wealth > 0.0).then_some((span, ratio, tally)));
        });
        decisions
    };
    (0..(WATCHED / (LANES * scenario.steps())).clamp(8, 32)).into_par_iter().flat_map_iter(block).collect()
}

fn span_of(years: &[usize], step: usize, dt: f64) -> usize {
    years.partition_point(|&year| year as f64 <= (step as f64 + 1e-3) * dt) - 1
}

impl Triggers {
    /// It starts from what the `policy` does on average, and is then tuned. It reads no rates, and regimes only if they
    /// matter. If it does not beat the best fixed `mix`, it is that mix.
    pub fn new(scenario: &Scenario, policy: &StoredPolicy, mix: &FixedMix) -> Result<Self> {
        let problem = scenario.problem;
        let starts = SPANS.iter().map(|share| (share * problem.years).round() as usize);
        let mut years = Vec::from_iter(
            [0].into_iter().chain(starts.filter(|&year| year as f64 + problem.dt() <= problem.years + 1e-6)),
        );
        years.dedup();
        let rollout = Rollout::new(scenario, market::source(scenario, Signal::Bayes, None));
        let decisions = watch(&rollout, policy, &years);
        let valued = |table: Self| {
            let ends = rollout.ends((&table.policy(scenario)).into(), Draw::new(0x7AB1E, 1), 0..TRIAL_PATHS);
            (scenario.objective.merit(Scorer::of(scenario, ends).value().value), table)
        };
        let better = |best: (f64, Self), rival: Self, by: f64| {
            Some(valued(rival)).filter(|rival| rival.0 > best.0 + by * best.0.abs()).unwrap_or(best)
        };
        let nearest = |by_regime| Self::nearest(scenario, &decisions, years.clone(), by_regime).orderly();
        let mut best = valued(nearest(false));
        if scenario.market.regimes.len() > 1 {
            best = better(best, nearest(true), WORTH_A_HALF);
        }
        let tuned = best.1.with_entries(scenario, &tuned(&rollout, best.1.policy(scenario), policy.multiplier())?);
        best = better(best, tuned.orderly(), WORTH_TUNING);
        for tolerance in TOLERANCES {
            let rival = Self { tolerance, ..best.1.clone() };
            best = better(best, rival, 0.0);
        }
        Ok(better(valued(Self::fixed(scenario, mix)), best.1, 0.0).1)
    }

    fn fixed(scenario: &Scenario, mix: &FixedMix) -> Self {
        let cell = Cell::rounded(scenario, mix.weights.clone(), mix.payments.map(|rule| rule.level));
        Self { years: vec![0], funding_ratios: Vec::new(), by_regime: false, tolerance: 0.0, cells: vec![vec![cell]] }
    }

    /// A richer fund never needs more from its sponsor, nor to spend less, so any such step is noise.
    fn orderly(mut self) -> Self {
        for row in &mut self.cells {
            let [paid_in, paid_out] = [0, 1].map(|which| {
                let mut paid = Vec::from_iter(row.iter().map(|cell| cell.payments.both()[which]));
                paid.sort_by(f64::total_cmp);
                paid
            });
            for (cell, (contribution, withdrawal)) in row.iter_mut().zip(paid_in.into_iter().rev().zip(paid_out)) {
                cell.payments = Payments { contribution, withdrawal };
            }
        }
        self
    }

    fn nearest(scenario: &Scenario, decisions: &[(usize, f64, Tally)], years: Vec<usize>, by_regime: bool) -> Self {
        let (assets, spans) = (scenario.assets().len(), years.len() * (1 + usize::from(by_regime)));
        let [low, high] =
            quantiles(decisions.iter().map(|seen| seen.1).collect(), [0.02, 0.98]).map(|ratio| ratio.value);
        // The ratios at which a trigger may stand are whole percent, and rounder where the fund ranges widely.
        let pitch =
            [1.0, 2.0, 5.0, 10.0, 25.0, 100.0].into_iter().find(|pitch| high - low <= 0.4 * pitch).unwrap_or(100.0);
        let first = (100.0 * low / pitch).floor();
        let grid = Vec::from_iter((0..=42).map(|place| (first + f64::from(place)) * pitch / 100.0));
        let blank = Tally { count: 0.0, weights: vec![0.0; assets], years: 0.0, payments: Payments::default() };
        let mut slices = vec![vec![blank.clone(); grid.len() + 1]; spans];
        for (span, ratio, tally) in decisions {
            let slice = &mut slices[span % spans][grid.partition_point(|edge| edge < ratio)];
            *slice = slice.clone().add(tally);
        }
        let bands = |cuts: &[usize]| -> Vec<Vec<Tally>> {
            let edges = [&[0], cuts, &[grid.len() + 1]].concat();
            let of_span = |slices: &Vec<Tally>| {
                edges.windows(2).map(|band| slices[band[0]..band[1]].iter().fold(blank.clone(), Tally::add)).collect()
            };
            slices.iter().map(of_span).collect()
        };
        let ranges = highest_payments(scenario);
        // The sum of squares that the bands' means account for. A payment's whole range counts as a third of wealth.
        let explained = |cuts: &[usize]| -> f64 {
            let of_band = |band: &Tally| {
                let paid = band.payments.zip(ranges).map(|(paid, most)| (paid / most / 3.0).powi(2)).both();
                band.weights.iter().map(|sum| sum * sum).sum::<f64>() / band.count.max(1.0)
                    + (paid[0] + paid[1]) * band.count / band.years.max(1.0).powi(2)
            };
            bands(cuts).iter().flatten().map(of_band).sum()
        };
        let all = explained(&Vec::from_iter(1..=grid.len())) - explained(&[]);
        let mut cuts: Vec<usize> = Vec::new();
        let best_with = |cuts: &[usize]| {
            let with = |cut: usize| {
                let mut cuts = [cuts, &[cut]].concat();
                cuts.sort_unstable();
                (explained(&cuts), cuts)
            };
            (1..=grid.len()).map(with).max_by(|one, other| one.0.total_cmp(&other.0)).expect("the grid is not empty")
        };
        while let (fit, more) = best_with(&cuts)
            && cuts.len() + 1 < MOST_BANDS
            && fit - explained(&cuts) > (LEAST_GAIN * all).max(1e-6 * decisions.len() as f64)
        {
            // A new trigger may call for the earlier ones to move.
            cuts =
                (0..more.len()).fold(more, |cuts, place| best_with(&[&cuts[..place], &cuts[place + 1..]].concat()).1);
        }
        let (tallies, count) = (bands(&cuts), cuts.len() + 1);
        let cell = |span: usize, band: usize| {
            let nearest = |met: fn(&Tally) -> f64| {
                let half = span - span % years.len();
                let cells = (half..half + years.len()).flat_map(|span| (0..count).map(move |band| (span, band)));
                let known = cells.filter(|&(span, band)| met(&tallies[span][band]) >= FEWEST);
                let found = known.min_by_key(|other| (other.1.abs_diff(band), other.0.abs_diff(span)));
                found.map_or(&tallies[span][band], |(span, band)| &tallies[span][band])
            };
            let (held, paid) = (nearest(|tally| tally.count), nearest(|tally| tally.years));
            let weights = held.weights.iter().map(|sum| sum / held.count.max(1.0)).collect();
            Cell::rounded(scenario, weights, paid.payments.map(|sum| sum / paid.years.max(1.0)))
        };
        Self {
            funding_ratios: cuts.iter().map(|&cut| grid[cut - 1]).collect(),
            cells: (0..spans).map(|span| (0..count).map(|band| cell(span, band)).collect()).collect(),
            years,
            by_regime,
            tolerance: 0.0,
        }
    }

    pub fn policy(&self, scenario: &Scenario) -> Table {
        let (problem, least_liability) = (scenario.problem, scenario.problem.least_liability());
        let entries = self.cells.iter().flatten().flat_map(|cell| {
            let weights = cell.percent.iter().map(|percent| percent / 100.0);
            weights.chain(cell.payments.map(|paid| paid / least_liability).both())
        });
        Table {
            spans: (0..problem.steps).map(|step| span_of(&self.years, step, problem.dt())).collect(),
            funding_ratios: self.funding_ratios.clone(),
            by_regime: self.by_regime,
            entries: entries.collect(),
            tolerance: self.tolerance / 100.0,
            softness: 0.0,
            least_liability,
            limits: Limits::of(&scenario.mandate),
        }
    }

    fn with_entries(&self, scenario: &Scenario, table: &Table) -> Self {
        let cell = |entries: &[f64]| {
            let (weights, &[contribution, withdrawal]) = entries.split_last_chunk().expect("a cell has payments");
            Cell::rounded(
                scenario,
                weights.to_vec(),
                Payments { contribution, withdrawal }.map(|paid| paid * table.least_liability),
            )
        };
        let cells = Vec::from_iter(table.entries.chunks(table.width()).map(cell));
        Self { cells: cells.chunks(self.funding_ratios.len() + 1).map(<[Cell]>::to_vec).collect(), ..self.clone() }
    }

    /// Whether a table read from a file is whole.
    pub fn fits(&self, assets: usize) -> bool {
        let is_whole = |row: &Vec<Cell>| {
            row.len() == self.funding_ratios.len() + 1 && row.iter().all(|cell| cell.percent.len() == assets)
        };
        !self.years.is_empty()
            && self.cells.len() == self.years.len() * (1 + usize::from(self.by_regime))
            && self.cells.iter().all(is_whole)
    }
}

/// By largest remainders, so that their sum is rounded too.
fn whole_percent(weights: &[f64]) -> Vec<f64> {
    let mut percent = Vec::from_iter(weights.iter().map(|weight| (100.0 * weight + 1e-6).floor() + 0.0));
    let spare = (100.0 * weights.iter().sum::<f64>()).round() - percent.iter().sum::<f64>();
    let mut order =
        Vec::from_iter(weights.iter().zip(&percent).map(|(weight, floor)| 100.0 * weight - floor).enumerate());
    order.sort_by(|one, other| other.1.total_cmp(&one.1));
    order.iter().take(spare as usize).for_each(|&(asset, _)| percent[asset] += 1.0);
    percent
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::train::{Settings, Task, learn};

    /// No class has a premium or hedges anything, so the best policy holds none.
    #[test]
    fn a_table_that_does_not_beat_the_fixed_mix_gives_way_to_it() {
        let text = "[problem]\nyears = 4\nsteps_per_year = 1\nwealth = 1\nliability = 1\n[objective]\nkind = 'cvar'\n\
             [limits]\nmin_weight = { equity = 0 }\nmax_borrowing = 0\n\
             [market]\nassets = ['equity']\ninitial = [1]\ntransition = [[1]]\n[[market.regime]]\nname = 'only'\n\
             mean = { equity = 0.02, cash = 0.02, liability = 0.02 }\nvolatility = { equity = 0.2 }";
        let scenario = Scenario::parse("test", text).unwrap();
        let settings = Settings { iterations: Some(1), ..Settings::default() };
        let untrained = learn(&Task { scenario: scenario.clone(), settings, history: None }).unwrap();
        let spans = |weight: f64| {
            let mix = FixedMix { weights: vec![weight], meets_target: true, payments: Payments::default() };
            Triggers::new(&scenario, &untrained, &mix).unwrap().cells.len()
        };
        assert!(spans(0.0) == 1 && spans(1.0) > 1);
    }
}
