//! Walking forward: at each start date, fit and train on the past alone, then invest through what followed.

mod score;
mod window;

use std::ops::Range;

use crate::error::{Error, Result};
use crate::estimate::{Assumed, FitOptions, fit};
use crate::prices::Returns;
use crate::scenario::{Problem, Scenario};
use crate::train::Settings;

pub(crate) use score::Score;
pub(crate) use window::{Contender, Track, Window};

const MAX_WINDOWS: usize = 2000;

/// What is asked of the fund in every window.
pub(crate) enum Goal {
    /// The problem, limits, costs and cash flows of a scenario.
    Scenario(Box<Scenario>),
    /// A fund of 1 with a liability of 1, and no limits.
    Plain { years: f64, target: f64 },
}

pub(crate) struct Plan<'a> {
    pub returns: &'a Returns,
    pub goal: Goal,
    /// The years of prices before the first start.
    pub warm_up: f64,
    /// The months from one start to the next.
    pub every: f64,
    pub fit: FitOptions,
    pub settings: Settings,
}

pub(crate) struct Backtest {
    /// At least one, in the order of their starts. All have the same contenders.
    pub windows: Vec<Window>,
    pub problem: Problem,
    pub warnings: Vec<String>,
}

impl Plan<'_> {
    fn problem(&self) -> Problem {
        match self.goal {
            Goal::Scenario(ref scenario) => scenario.problem,
            Goal::Plain { years, target } => {
                let (steps_per_year, steps) = (self.returns.steps_per_year, self.steps_in(years));
                let years = steps as f64 / steps_per_year;
                Problem { years, steps_per_year, steps, wealth: 1.0, liability: 1.0, target, has_target: true }
            }
        }
    }

    fn steps_in(&self, years: f64) -> usize {
        ((years * self.returns.steps_per_year).round() as usize).max(1)
    }

    /// The steps of each window. Starts are counted from the first price, so later prices cannot move them.
    pub fn windows(&self) -> Result<Vec<Range<usize>>> {
        let (known, horizon, past) = (self.returns.steps.len(), self.problem().steps, self.steps_in(self.warm_up));
        let starts = (past..(known + 1).saturating_sub(horizon)).step_by(self.steps_in(self.every / 12.0));
        let (frequency, (from, to)) = (self.returns.frequency, self.returns.span());
        match starts.len() {
            0 => Err(Error::input(format!(
                "{known} {frequency} returns from {from} to {to} are too few for a backtest, which needs {past} to learn \
                 from and {horizon} to invest through; give a longer history, or shorten --warm-up or --years"
            ))),
            count @ MAX_WINDOWS.. => {
                Err(Error::input(format!("{count} start dates are past the limit of {MAX_WINDOWS}; raise --every")))
            }
            _ => Ok(starts.map(|start| start..start + horizon).collect()),
        }
    }

    /// Calls `progress` after each window. A window that cannot be run is left out for every contender.
    pub fn run(&self, mut progress: impl FnMut()) -> Result<Backtest> {
        self.fit.check()?;
        self.settings.check()?;
        let (mut windows, mut warnings, mut first_fault) = (Vec::new(), Vec::new(), None);
        for steps in self.windows()? {
            let start = self.returns.steps[steps.start].from;
            match self.window(steps) {
                Ok(window) => windows.push(window),
                Err(fault) => {
                    warnings.push(format!("the window from {start} is left out: {fault}"));
                    first_fault.get_or_insert(fault);
                }
            }
            progress();
        }
        if let Some(fault) = first_fault.filter(|_| windows.is_empty()) {
            return Err(fault);
        }
        let doubtful: Vec<&Window> = windows.iter().filter(|window| !window.fit_warnings.is_empty()).collect();
        if let Some(first) = doubtful.first() {
            let (count, start, cause) = (doubtful.len(), first.start(), &first.fit_warnings[0]);
            warnings.push(format!("the fit is doubtful in {count} of the windows, first that from {start}: {cause}"));
        }
        for (index, track) in windows[0].tracks.iter().enumerate() {
            if let count @ 1.. = windows.iter().filter(|window| window.tracks[index].is_stand_in).count() {
                let label = track.contender.label();
                warnings.push(format!(
                    "{label}: the target is out of reach in {count} of the windows, which hold the nearest fixed mix"
                ));
            }
        }
        if windows.iter().flat_map(|window| &window.tracks).any(|track| track.measures.ruined) {
            let advice = "a real fund could not, so set [limits] with --scenario";
            warnings
                .push(format!("wealth runs out in some windows, and the books go on with borrowed money; {advice}"));
        }
        if windows[0].tracks.iter().all(|track| track.contender != Contender::Published) {
            warnings.push(
                "the published formula is left out: it covers only variance, with one risky asset and no cash flows"
                    .to_owned(),
            );
        }
        Ok(Backtest { windows, problem: self.problem(), warnings })
    }

    fn window(&self, steps: Range<usize>) -> Result<Window> {
        if let Some(pair) = self.returns.steps[steps.clone()].windows(2).find(|pair| pair[0].to != pair[1].from) {
            return Err(Error::input(format!(
                "prices are missing from {} to {}; fill the gap",
                pair[0].to, pair[1].from
            )));
        }
        let past = self.returns.part(0..steps.start);
        let (scenario, fit_warnings) = self.scenario(&past, self.fit)?;
        let (pooled, _) = self.scenario(&past, FitOptions { regimes: 1, ..self.fit })?;
        let tracks = window::run(&scenario, &pooled, &self.settings, &self.returns.part(steps.clone()))?;
        let steps = &self.returns.steps[steps];
        let dates = std::iter::once(steps[0].from).chain(steps.iter().map(|step| step.to)).collect();
        Ok(Window { dates, scenario, tracks, fit_warnings })
    }

    /// The fund's goal in the market that `past` shows.
    fn scenario(&self, past: &Returns, options: FitOptions) -> Result<(Scenario, Vec<String>)> {
        let fit = fit(past, &options)?;
        let scenario = match &self.goal {
            Goal::Scenario(goal) => {
                Scenario { market: fit.scenario(past, Assumed::of(goal))?.market, ..(**goal).clone() }
            }
            Goal::Plain { .. } => Scenario { problem: self.problem(), ..fit.scenario(past, Assumed::default())? },
        };
        Ok((scenario, fit.warnings))
    }
}

impl Backtest {
    /// The most windows that share no step.
    pub fn independent_windows(&self) -> usize {
        let mut free_from = chrono::NaiveDate::MIN;
        let is_apart = |window: &&Window| {
            let is_apart = window.start() >= free_from;
            if is_apart {
                free_from = window.end();
            }
            is_apart
        };
        self.windows.iter().filter(is_apart).count()
    }

    /// One for each contender, the learned policy first.
    pub fn scores(&self) -> Vec<Score> {
        (0..self.windows[0].tracks.len()).map(|index| Score::new(&self.windows, index)).collect()
    }
}
