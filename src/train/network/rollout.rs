//! Whole episodes as one graph, from the network's weights to terminal surplus.
//!
//! The network, the band and the books are tensor operations. The guide and the projection branch on each episode,
//! so they run on the host and enter the graph as the linear maps that they are near the present state. Amounts are
//! in the policy's unit of the step.

use std::ops::Range;

use burn::tensor::activation::relu;
use burn::tensor::{Tensor, TensorData};

use super::module::{Dense, Network, through};
use super::paths::{Path, Sampler};
use crate::fund::Fund;
use crate::model::{Compute, values, weights};
use crate::policy::{Face, NetworkPolicy, State};

/// The change of wealth over which the guide's slope is measured.
const NUDGE: f64 = 1e-6;

pub(super) struct Rollout {
    /// In the scenario's money.
    pub surpluses: Vec<f64>,
    /// Of the sum of `((surplus - multiplier) / money unit)^2` over the episodes.
    pub gradient: Vec<f64>,
}

pub(super) fn rollout(sampler: &Sampler, policy: &NetworkPolicy, compute: &Compute, paths: Range<u64>) -> Rollout {
    let (network, assets) = (Network::load(&policy.perceptron, compute), policy.corrections.len());
    let (hidden, correction) = (network.hidden(), network.head(0, &policy.corrections, compute));
    let band = (!policy.bands.is_empty()).then(|| network.head(assets, &policy.bands, compute));

    let mut batch = Batch::start(sampler, policy, compute, paths);
    for step in 0..policy.units.len() {
        let wealth = values(batch.wealth.clone());
        let (inputs, aim) = batch.observe(step, &wealth);
        let signal = through(&hidden, inputs);
        let mut wanted = correction.forward(signal.clone()) + aim;
        if let Some(band) = &band {
            wanted = batch.edge_of_band(wanted, band, signal);
        }
        let holdings = batch.project(wanted, &wealth);
        batch.advance(step, holdings);
    }

    let (unit, multiplier) = (sampler.scenario().problem.money_unit(), policy.guide.affine.multiplier);
    let liabilities = batch.liabilities.iter().map(|books| books.liability);
    let goal = batch.tensor(liabilities.clone().map(|liability| ((liability + multiplier) / unit) as f32).collect());
    let ends = values(batch.wealth.clone()).into_iter().zip(liabilities);
    let surpluses = ends.map(|(wealth, liability)| wealth * unit - liability).collect();
    let loss = (batch.wealth - goal).square().sum();
    Rollout { surpluses, gradient: weights::gradient(&network, &loss.backward()) }
}

/// Funds side by side, each on a path of its own.
struct Batch<'a> {
    sampler: &'a Sampler,
    policy: &'a NetworkPolicy,
    compute: &'a Compute,
    paths: Vec<Path<'a>>,
    /// Funds with nothing invested, which carry what no policy changes: the liability and the cash flows.
    liabilities: Vec<Fund>,
    /// `[1, episodes]`
    wealth: Tensor<2>,
    /// `[assets, episodes]`; stays 0 if trading is free.
    held: Tensor<2>,
    /// `[1, assets]`
    costs: Tensor<2>,
    /// The slope of each input in each holding, `[inputs, assets]`.
    held_slopes: Tensor<2>,
}

impl<'a> Batch<'a> {
    fn start(sampler: &'a Sampler, policy: &'a NetworkPolicy, compute: &'a Compute, paths: Range<u64>) -> Self {
        let (scenario, paths) = (sampler.scenario(), paths.map(|number| sampler.path(number)).collect::<Vec<_>>());
        let (assets, inputs, count) = (scenario.assets().len(), policy.inputs.len(), paths.len());
        let mut held_slopes = vec![0.0; inputs * assets];
        for (asset, input) in (inputs - policy.bands.len()..inputs).enumerate() {
            held_slopes[input * assets + asset] = policy.inputs[input].gain;
        }
        Self {
            liabilities: vec![Fund::start(scenario); count],
            wealth: compute.tensor(vec![scenario.problem.wealth / policy.units[0]; count], [1, count]),
            held: compute.tensor(vec![0.0; assets * count], [assets, count]),
            costs: compute.tensor(scenario.mandate.costs.clone(), [1, assets]),
            held_slopes: compute.tensor(held_slopes, [inputs, assets]),
            sampler,
            policy,
            compute,
            paths,
        }
    }

    fn has_costs(&self) -> bool {
        !self.policy.bands.is_empty()
    }

    /// Rows with an entry for each episode.
    fn tensor(&self, rows: Vec<f32>) -> Tensor<2> {
        let shape = [rows.len() / self.paths.len(), self.paths.len()];
        Tensor::from_data(TensorData::new(rows, shape), (&self.compute.device, self.compute.float))
    }

    /// The network's inputs, `[inputs, episodes]`, and the guide's aim, `[assets, episodes]`.
    fn observe(&self, step: usize, wealth: &[f64]) -> (Tensor<2>, Tensor<2>) {
        let (policy, count, unit) = (self.policy, wealth.len(), self.policy.units[step]);
        let (assets, inputs) = (policy.corrections.len(), policy.inputs.len());
        let all_held = if self.has_costs() { values(self.held.clone()) } else { vec![0.0; assets * count] };
        let (mut held, mut aim) = (vec![0.0; assets], vec![0.0; assets]);
        let (mut here, mut nearby) = (vec![0.0; inputs + assets], vec![0.0; inputs + assets]);
        let (mut levels, mut slopes) = (vec![0.0; here.len() * count], vec![0.0; here.len() * count]);
        for (episode, (path, books)) in self.paths.iter().zip(&self.liabilities).enumerate() {
            held.iter_mut().enumerate().for_each(|(asset, held)| *held = all_held[asset * count + episode] * unit);
            // Away from zero, where the guide may jump.
            let nudge = if wealth[episode] > 0.0 { NUDGE } else { -NUDGE };
            for (wealth, row) in [(wealth[episode], &mut here), (wealth[episode] + nudge, &mut nearby)] {
                let (wealth, liability) = (wealth * unit, books.liability);
                let state = State { step, wealth, liability, belief: &path.belief, held: &held };
                policy.guide.aim(&state, &mut aim);
                policy.standard_features(&state, &aim, |place, value| row[place] = value);
                row[inputs..].iter_mut().zip(&aim).for_each(|(entry, aim)| *entry = aim / unit);
            }
            for (place, (here, nearby)) in here.iter().zip(&nearby).enumerate() {
                let slope = (nearby - here) * nudge.recip();
                slopes[place * count + episode] = slope as f32;
                levels[place * count + episode] = (here - slope * wealth[episode]) as f32;
            }
        }
        let first_held = inputs - policy.bands.len();
        for (input, held) in (first_held..inputs).zip(all_held.chunks(count)) {
            let pairs = levels[input * count..].iter_mut().zip(held);
            pairs.for_each(|(level, held)| *level -= (policy.inputs[input].gain * held) as f32);
        }
        let line = |levels, slopes| self.tensor(slopes) * self.wealth.clone() + self.tensor(levels);
        let aim = line(levels.split_off(inputs * count), slopes.split_off(inputs * count));
        let inputs = line(levels, slopes);
        (if self.has_costs() { inputs + self.held_slopes.clone().matmul(self.held.clone()) } else { inputs }, aim)
    }

    /// The holdings nearest to the present ones within the band round `aim`.
    fn edge_of_band(&self, aim: Tensor<2>, band: &Dense, signal: Tensor<2>) -> Tensor<2> {
        let gap = aim - self.held.clone();
        let direction = gap.clone().detach().sign();
        relu(gap.abs() - band.forward(signal).abs()) * direction + self.held.clone()
    }

    /// Scaling wealth and the wanted holdings together scales their projection, so whatever its Jacobian in the
    /// holdings leaves unexplained is proportional to wealth.
    fn project(&self, wanted: Tensor<2>, wealth: &[f64]) -> Tensor<2> {
        let (limits, assets, count) = (&self.policy.guide.limits, self.policy.corrections.len(), wealth.len());
        if limits.are_open() {
            return wanted;
        }
        let all_wanted = values(wanted.clone());
        let (mut allowed, mut per_wealth, mut faces) = (vec![0.0; assets], vec![0.0; assets * count], Vec::new());
        for (episode, &wealth) in wealth.iter().enumerate() {
            let own = |asset: usize| all_wanted[asset * count + episode];
            allowed.iter_mut().enumerate().for_each(|(asset, allowed)| *allowed = own(asset));
            let face = limits.project(wealth, &mut allowed);
            let stopped = [0, 1].map(|tie| (0..assets).map(|asset| face.normal(tie, asset) * own(asset)).sum::<f64>());
            for (asset, allowed) in allowed.iter().enumerate().filter(|_| wealth != 0.0) {
                let stopped = face.normal(0, asset) * stopped[0] + face.normal(1, asset) * stopped[1];
                per_wealth[asset * count + episode] =
                    ((allowed - face.freedom(asset) * own(asset) + stopped) / wealth) as f32;
            }
            faces.push(face);
        }
        let table = |entry: &dyn Fn(&Face, usize) -> f64| {
            self.tensor((0..assets).flat_map(|asset| faces.iter().map(move |face| entry(face, asset) as f32)).collect())
        };
        let mut holdings = table(&Face::freedom) * wanted.clone() + self.tensor(per_wealth) * self.wealth.clone();
        for tie in (0..2).filter(|&tie| faces.iter().any(|face| face.is_tied(tie))) {
            let normal = table(&|face, asset| face.normal(tie, asset));
            holdings = holdings - (normal.clone() * wanted.clone()).sum_dim(0) * normal;
        }
        holdings
    }

    /// The twin of [`Fund::advance`]. After the last step wealth is in the scenario's money unit.
    fn advance(&mut self, step: usize, holdings: Tensor<2>) {
        let (scenario, units, count) = (self.sampler.scenario(), &self.policy.units, self.paths.len());
        let next_unit = units.get(step + 1).copied().unwrap_or(scenario.problem.money_unit());
        let (assets, rescale) = (scenario.assets().len(), units[step] / next_unit);
        let nothing = vec![0.0; assets];
        let (mut cash, mut flows) = (vec![0.0; count], vec![0.0; count]);
        let (mut growth, mut excess) = (vec![0.0; assets * count], vec![0.0; assets * count]);
        for (episode, (path, books)) in self.paths.iter_mut().zip(&mut self.liabilities).enumerate() {
            let returns = path.advance();
            let interest = returns[scenario.market.cash()];
            for (asset, risky) in returns[..assets].iter().enumerate() {
                growth[asset * count + episode] = ((1.0 + risky) * rescale) as f32;
                excess[asset * count + episode] = ((risky - interest) * rescale) as f32;
            }
            books.wealth = 0.0;
            books.advance(scenario, &nothing, returns);
            (cash[episode], flows[episode]) = (((1.0 + interest) * rescale) as f32, (books.wealth / next_unit) as f32);
        }

        let mut wealth = self.wealth.clone();
        if self.has_costs() {
            wealth = wealth - self.costs.clone().matmul((holdings.clone() - self.held.clone()).abs());
            self.held = self.tensor(growth) * holdings.clone();
        }
        let gains = self.tensor(excess) * holdings;
        wealth = self.tensor(cash) * wealth + if assets > 1 { gains.sum_dim(0) } else { gains };
        self.wealth = if scenario.cash_flows.is_empty() { wealth } else { wealth + self.tensor(flows) };
    }
}
