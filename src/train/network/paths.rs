//! The market's paths as the learner meets them, and a policy's fortunes along them.

use std::ops::Range;

use rayon::prelude::*;

use crate::filter::Filter;
use crate::fund::Fund;
use crate::market::{Episode, Episodes};
use crate::policy::{Policy, State};
use crate::scenario::Scenario;
use crate::train::Task;

/// Paths in each parallel job.
const JOB: usize = 128;
/// Jobs whose results are held at once.
const WAVE: usize = 64;

/// Each purpose has paths of its own.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Pilot = 1,
    Training,
    Calibration,
}

impl Purpose {
    /// The numbers of `count` paths, after the first `skipped`.
    pub fn paths(self, skipped: u64, count: usize) -> Range<u64> {
        let first = ((self as u64) << 60) + skipped;
        first..first + count as u64
    }
}

/// Runs `job` on pieces of `paths` in parallel and hands the results to `merge` in order, so that neither the
/// outcome depends on the number of threads nor the memory on the number of paths.
pub(super) fn in_pieces<T: Send>(
    paths: Range<u64>,
    piece: usize,
    job: impl Fn(Range<u64>) -> T + Sync,
    mut merge: impl FnMut(T),
) {
    for wave in paths.clone().step_by(piece * WAVE) {
        let starts: Vec<u64> = (wave..paths.end).step_by(piece).take(WAVE).collect();
        let results: Vec<T> = starts.par_iter().map(|&start| job(start..paths.end.min(start + piece as u64))).collect();
        results.into_iter().for_each(&mut merge);
    }
}

/// Terminal surplus over some paths, as sums about the target.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcomes {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Outcomes {
    /// Counts a surplus that ended `miss` above the target.
    pub fn add(&mut self, miss: f64) {
        self.merge(Self { count: 1.0, sum: miss, squares: miss * miss });
    }

    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    /// The mean less the target.
    pub fn miss(&self) -> f64 {
        self.sum / self.count
    }

    pub fn variance(&self) -> f64 {
        (self.squares / self.count - self.miss().powi(2)).abs()
    }

    pub fn standard_error(&self) -> f64 {
        (self.variance() / self.count).sqrt()
    }

    /// `E[(S - w)^2] - (w - d)^2`, which training lowers, where the multiplier `w` is `lead` above the target `d`.
    pub fn lagrangian(&self, lead: f64) -> f64 {
        self.squares / self.count - 2.0 * lead * self.miss()
    }
}

/// One path of the market, with the signal along it.
pub(super) struct Path<'a> {
    episode: Episode<'a>,
    filter: &'a Filter,
    pub belief: Vec<f64>,
}

impl Path<'_> {
    /// Takes a step and gives its returns.
    pub fn advance(&mut self) -> &[f64] {
        self.episode.advance();
        self.filter.advance(&mut self.belief, self.episode.returns(), self.episode.regime());
        self.episode.returns()
    }
}

/// The learner's only window on the market.
pub(super) struct Sampler {
    pub task: Task,
    filter: Filter,
}

impl Sampler {
    pub fn new(task: &Task) -> Self {
        let (market, signal) = (&task.scenario.market, task.settings.signal);
        let filter = match &task.history {
            Some(history) => Filter::reading(market, signal, &history.measured),
            None => Filter::new(market, signal),
        };
        Self { task: task.clone(), filter }
    }

    pub fn scenario(&self) -> &Scenario {
        &self.task.scenario
    }

    pub fn path(&self, number: u64) -> Path<'_> {
        let Task { scenario, settings, history } = &self.task;
        let source = history.as_ref().map_or(Episodes::Simulated(&scenario.market), Episodes::Historical);
        let episode = source.start(settings.seed, number);
        Path { belief: self.filter.start(episode.regime()), episode, filter: &self.filter }
    }

    /// Follows `policy` along one path, shows `watch` each state and decision, and gives the terminal surplus.
    pub fn follow(&self, policy: &impl Policy, number: u64, mut watch: impl FnMut(&State, &[f64])) -> f64 {
        let scenario = self.scenario();
        let (mut path, mut fund) = (self.path(number), Fund::start(scenario));
        let mut holdings = fund.held.clone();
        while fund.step < scenario.steps() {
            let state = fund.state(&path.belief);
            policy.hold(&state, &mut holdings);
            watch(&state, &holdings);
            fund.advance(scenario, &holdings, path.advance());
        }
        fund.surplus()
    }

    pub fn outcomes(&self, policy: &impl Policy, paths: Range<u64>) -> Outcomes {
        let job = |paths: Range<u64>| {
            let mut outcomes = Outcomes::default();
            paths.for_each(|path| outcomes.add(self.follow(policy, path, |_, _| ()) - self.scenario().problem.target));
            outcomes
        };
        let mut total = Outcomes::default();
        in_pieces(paths, JOB, job, |outcomes| total.merge(outcomes));
        total
    }

    /// Adds up the `length` sums that `gather` collects on each path.
    pub fn sums(&self, paths: Range<u64>, length: usize, gather: impl Fn(u64, &mut [f64]) + Sync) -> Vec<f64> {
        let job = |paths: Range<u64>| {
            let mut sums = vec![0.0; length];
            paths.for_each(|path| gather(path, &mut sums));
            sums
        };
        let mut total = vec![0.0; length];
        in_pieces(paths, JOB, job, |sums| total.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum));
        total
    }

    /// A few paths: enough for a first estimate.
    pub fn pilot(&self) -> Range<u64> {
        Purpose::Pilot.paths(0, (200_000 / self.scenario().steps()).clamp(512, 8192))
    }
}
