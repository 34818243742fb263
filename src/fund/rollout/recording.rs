//! A scenario's step under one policy, as programs that the CPU's lanes, burn and the GPU can run.

use std::borrow::Cow;

use super::{Balance, Fund, Loss, PathMeasures, Rollout};
use crate::base::tape::{Place, Program, Recorded, Tape, Target};
use crate::fund::policy::AnyRule;
use crate::fund::policy::network::Body;
use crate::fund::step::Known;
use crate::problem::scenario::Payments;

pub(crate) struct Recording<'a> {
    pub tape: Tape,
    pub forward: Program,
    pub body: Cow<'a, Body>,
    /// The rows of the state today: those of the fund, the sum of the policy's strain, and any measures.
    pub start: Vec<f32>,
    /// The row of each entry that has one.
    rows: Fund<Option<usize>>,
    /// The amount of money that counts as 1.
    unit: f64,
    /// The row of the strain, which the measures follow.
    strain: usize,
}

impl<'a> Recording<'a> {
    /// The rows of a path are those of a block.
    pub fn of(rollout: &Rollout, rule: &'a dyn AnyRule, target: Target, measure: bool) -> Self {
        let (scenario, funding) = (&rollout.scenario, &rollout.scenario.funding);
        let (unit, mut today) = (scenario.problem.fund_size(), Fund::start(scenario));
        let mut rows = today.map(|_| None);
        rows.entries(funding).into_iter().enumerate().for_each(|(row, entry)| *entry = Some(row));
        let mut start: Vec<f32> = today.entries(funding).into_iter().map(|amount| (*amount / unit) as f32).collect();
        let (strain, mut measures) = (start.len(), measure.then(PathMeasures::<Recorded>::default));
        start.push(0.0);
        start.extend(measures.iter_mut().flat_map(PathMeasures::entries).flatten().map(|_| 0.0));

        let (series, signals) = rollout.source.block().shape();
        let tape = Tape::record(start.len(), scenario.steps(), unit, target, |state| {
            let mut fund = rows.map(|row| row.map_or_else(Recorded::default, |row| state[row]));
            let entries = measures.iter_mut().flat_map(PathMeasures::entries).flatten();
            entries.zip(&state[strain + 1..]).for_each(|(entry, &value)| *entry = value);
            let path: Vec<_> = (0..rollout.rows()).map(|row| Recorded::load(Place::Path, row)).collect();
            let (returns, (signals, risk)) = (&path[..series], path[series..].split_at(signals));

            let mut strain = state[strain];
            let decision = fund.follow(funding, rule.limits(), Known { signals, risk }, |seen| {
                let wish = rule.recorded(seen);
                strain = strain + wish.strain;
                wish
            });
            let outcome = fund.settle(scenario, &decision, returns);
            measures.iter_mut().for_each(|measures| measures.record(funding, &decision, outcome, &fund));

            let entries = measures.iter_mut().flat_map(PathMeasures::entries).flatten();
            fund.entries(funding).into_iter().chain([&mut strain]).chain(entries).map(|entry| *entry).collect()
        });
        Self { forward: tape.forward(), tape, body: rule.body(), start, rows, unit, strain }
    }

    /// `state` gives the value in each row.
    pub fn balance(&self, state: impl Fn(usize) -> f32) -> Balance {
        let Balance { wealth, liability, accrued } = self.rows.balance();
        let [wealth, liability, accrued] = [wealth, liability, accrued].map(|row| self.money(row, &state));
        Balance { wealth, liability, accrued }
    }

    pub fn paying(&self, state: impl Fn(usize) -> f32) -> Payments {
        self.rows.paying.map(|row| self.money(row, &state))
    }

    fn money(&self, row: Option<usize>, state: impl Fn(usize) -> f32) -> f64 {
        row.map_or(0.0, |row| f64::from(state(row)) * self.unit)
    }

    /// `None` unless they were recorded.
    pub fn measures(&self, state: impl Fn(usize) -> f32) -> Option<PathMeasures> {
        let (mut measures, mut rows) = (PathMeasures::default(), self.strain + 1..self.start.len());
        for (entries, unit) in measures.entries().into_iter().zip([1.0, self.unit]) {
            for entry in entries {
                *entry = f64::from(state(rows.next()?)) * unit;
            }
        }
        // Sums in f32 pass a limit by a few roundings, which should not show as a breach.
        measures.peak_leverage = (measures.peak_leverage * 1e5).round() / 1e5;
        Some(measures)
    }

    /// A step whose one result is the `loss` of the state, with the strain.
    pub fn loss(&self, loss: Loss) -> Tape {
        Tape::record(self.start.len(), 1, self.unit, Target::Device, |state| {
            let fund = self.rows.map(|row| row.map_or_else(Recorded::default, |row| state[row]));
            vec![loss.at(fund.balance()) + state[self.strain]]
        })
    }
}

/// A recording with its way back.
pub(crate) struct Lesson<'a> {
    pub recording: Recording<'a>,
    /// Gives the slopes of the loss in the last state.
    pub end: Program,
    pub backward: Program,
}

impl<'a> Lesson<'a> {
    pub fn of(rollout: &Rollout, rule: &'a dyn AnyRule, target: Target, loss: Loss) -> Self {
        let recording = Recording::of(rollout, rule, target, false);
        Self { end: recording.loss(loss).backward(true), backward: recording.tape.backward(false), recording }
    }
}
