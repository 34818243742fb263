//! One start date: each contender's policy, and its fund's books over the real returns that followed.

use chrono::NaiveDate;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::evaluate::{FixedMix, Glide};
use crate::filter::{Filter, Signal};
use crate::market::Block;
use crate::paper;
use crate::policy::{Limits, Policy};
use crate::prices::Returns;
use crate::rollout::{Follower, Fund, PathMeasures};
use crate::scenario::{Objective, Scenario};
use crate::train::{Settings, Task, learn};

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Contender {
    Learned,
    NoRegimes,
    FixedMix,
    Published,
    GlidePath,
}

impl Contender {
    pub fn label(self) -> &'static str {
        match self {
            Self::Learned => "learned policy",
            Self::NoRegimes => "without regimes",
            Self::FixedMix => "fixed mix",
            Self::Published => "published formula",
            Self::GlidePath => "glide path",
        }
    }
}

pub(crate) struct Window {
    /// Of each decision, and then of the horizon.
    pub dates: Vec<NaiveDate>,
    /// As fitted at the start.
    pub scenario: Scenario,
    pub tracks: Vec<Track>,
    pub fit_warnings: Vec<String>,
}

impl Window {
    pub fn start(&self) -> NaiveDate {
        self.dates[0]
    }

    pub fn end(&self) -> NaiveDate {
        self.dates[self.dates.len() - 1]
    }
}

pub(crate) struct Decision {
    pub wealth: f64,
    pub liability: f64,
    pub belief: Vec<f64>,
    pub holdings: Vec<f64>,
}

/// One contender's way through one window.
pub(crate) struct Track {
    pub contender: Contender,
    pub decisions: Vec<Decision>,
    /// The fund at the horizon.
    pub end: Fund,
    pub measures: PathMeasures,
    /// Whether the target was out of reach, so that the nearest fixed mix took the place of a trained policy.
    pub is_stand_in: bool,
}

/// `pooled` is `scenario` fitted with one regime. No policy is shown `future`, only each day's state.
pub(super) fn run(scenario: &Scenario, pooled: &Scenario, settings: &Settings, future: &Returns) -> Result<Vec<Track>> {
    let returns = future.completed(&scenario.market);
    let follow = |contender, policy: &dyn Policy, scenario: &Scenario, filter| {
        follow(contender, policy, scenario, &filter, &returns)
    };
    let prior = Filter::new(&scenario.market, Signal::Prior);
    let learned = |contender, scenario: &Scenario| {
        let (task, filter) = (
            Task { scenario: scenario.clone(), settings: settings.clone(), history: None },
            future.filter(&scenario.market),
        );
        match learn(&task) {
            Ok(policy) => follow(contender, &policy, scenario, filter),
            // A fund whose limits put the target out of reach still invests; to drop its window would flatter it.
            Err(fault) => match FixedMix::best(scenario)? {
                mix if matches!(fault, Error::Input(_)) && !scenario.mandate.is_free() && !mix.meets_target => {
                    Ok(Track { is_stand_in: true, ..follow(contender, &mix.policy(scenario), scenario, filter)? })
                }
                _ => Err(fault),
            },
        }
    };
    let mix = FixedMix::best(scenario)?;
    let mut tracks = vec![
        learned(Contender::Learned, scenario)?,
        learned(Contender::NoRegimes, pooled)?,
        follow(Contender::FixedMix, &mix.policy(scenario), scenario, prior.clone())?,
    ];
    if scenario.assets().len() == 1 && scenario.cash_flows.is_empty() && scenario.objective == Objective::Variance {
        // The paper's filter reads no returns, and its formula knows no limits.
        let formula = paper::policy(&scenario.unconstrained(), Signal::Prior)?;
        tracks.push(follow(Contender::Published, &formula, scenario, prior.clone())?);
    }
    if !scenario.is_quadratic() {
        let glide = Glide::policy(scenario, &mix.weights).unwrap_or_else(|| mix.policy(scenario));
        tracks.push(follow(Contender::GlidePath, &glide, scenario, prior)?);
    }
    Ok(tracks)
}

fn follow(
    contender: Contender,
    policy: &dyn Policy,
    scenario: &Scenario,
    filter: &Filter,
    returns: &[Vec<f64>],
) -> Result<Track> {
    let mut belief = filter.start(None);
    let step = |returns: &Vec<f64>| {
        let before = belief.clone();
        filter.advance(&mut belief, returns, None);
        (before, returns.clone())
    };
    let (path, limits) =
        (Block::of_one_path(&returns.iter().map(step).collect::<Vec<_>>()), Limits::of(&scenario.mandate));
    let (mut follower, mut decisions) = (Follower::new(scenario, &limits, policy), Vec::new());
    follower.follow(&path, 0, |seen| {
        let Fund { wealth, liability, .. } = *seen.fund;
        decisions.push(Decision { wealth, liability, belief: seen.signals.to_vec(), holdings: seen.holdings.to_vec() });
    });
    let Follower { fund, measures, .. } = follower;
    if !fund.surplus().powi(2).is_finite() {
        return Err(Error::failed(format!(
            "the books of the {} overflow; set limits with --scenario",
            contender.label()
        )));
    }
    Ok(Track { contender, decisions, end: fund, measures, is_stand_in: false })
}
