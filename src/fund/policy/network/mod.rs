//! A policy of the whole state, for any mandate and objective.

mod inputs;
mod own;
mod perceptron;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Aim, AnyRule, Limits, Policy, Rule, Seen, State, Wish};
use crate::base::number::Number;
use crate::problem::scenario::{Payments, Scenario};

pub(crate) use inputs::{Inputs, Linear, Scale};
pub(crate) use own::{Forward, OwnModule};
pub(crate) use perceptron::Perceptron;

/// The radius of the band, in weights, when its output is 0.
const BAND: f64 = 0.04;

/// The network gives a mix to aim at, which is brought within the limits. Where trading costs money it also gives the
/// radius of a band round that mix. The fund then trades straight toward the aim, but only as far as the band's edge.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct NetworkPolicy {
    pub inputs: Inputs,
    pub body: Body,
    pub has_band: bool,
    /// Whether the outputs are amounts that grow with the outlook's distance from the aim, and not weights. A fund that
    /// trades on in debt needs that, since its best weights are unbounded near zero wealth.
    pub in_money: bool,
    /// How much the ends of each range are rounded off, so that a weight at its limit still has a gradient. Training
    /// takes it down to 0.
    pub softness: f64,
    /// What training charges in each step for the square of the distance by which an output, or a sum of them, is past its
    /// range. It has no slope there, so what is unwanted early on or in most states, even cash, would never come back.
    #[serde(skip)]
    pub pull: f64,
    pub limits: Limits,
    /// The Lagrange multiplier of the target mean, or 0 for an objective that has none.
    pub multiplier: f64,
    /// The payments that it chooses. For each it gives a place in the range that is allowed, from 0 to 1.
    #[serde(default)]
    pub pays: Payments<bool>,
    /// See [`Aim::is_roomy`]. No network of format 2 is.
    #[serde(default)]
    pub is_roomy: bool,
}

/// From inputs to outputs.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Body {
    Perceptron(Perceptron),
    Module(OwnModule),
}

impl Body {
    fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let (inputs, mut found): (Vec<f32>, _) = (inputs.iter().map(|&input| input as f32).collect(), Vec::new());
        let mut read = |outputs: &[f32]| found.extend(outputs.iter().copied().map(f64::from));
        match self {
            Self::Perceptron(perceptron) => perceptron.evaluate(|slots| slots.copy_from_slice(&inputs), read),
            Self::Module(module) => read(&module.evaluate(&inputs)),
        }
        found
    }
}

impl NetworkPolicy {
    /// The same network, told that the outlook is worse by so many spreads.
    pub fn with_pessimism(mut self, spreads: f64) -> Self {
        self.inputs.outlook.iter_mut().for_each(|[_, _, constant]| *constant -= spreads);
        self
    }

    /// The same network, with its signals at this share of their strength.
    pub fn heeding_signals(mut self, share: f64) -> Self {
        let weaken = |scale: &mut Scale| *scale = Scale { offset: share * scale.offset, gain: share * scale.gain };
        self.inputs.signals.iter_mut().for_each(weaken);
        self
    }

    /// A weight for each asset, then any radius, then any payments.
    pub fn outputs(&self, assets: usize) -> usize {
        assets + [self.has_band, self.pays.contribution, self.pays.withdrawal].map(usize::from).iter().sum::<usize>()
    }

    /// Whether a policy read from a file is whole, finite and made for this scenario.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        let assets = scenario.assets().len();
        let body_fits = match &self.body {
            Body::Perceptron(perceptron) => perceptron.fits(self.inputs.count(), self.outputs(assets)),
            Body::Module(module) => module.weights.iter().all(|weight| weight.is_finite()),
        };
        body_fits
            && self.inputs.fits(scenario.steps(), scenario.signal_names().len(), assets)
            && self.limits.fits(assets)
            && (0.0..=1.0).contains(&self.softness)
            && self.multiplier.is_finite()
    }
}

impl Rule for NetworkPolicy {
    fn limits(&self) -> &Limits {
        &self.limits
    }

    fn wish<N: Number>(&self, seen: &Seen<N>) -> Wish<N> {
        let (fund, (inputs, distance)) = (seen.fund, self.inputs.read(seen));
        let mut weights = N::learned(&inputs, self.outputs(fund.held.len()), |inputs| self.body.evaluate(inputs));
        let mut others = weights.split_off(fund.held.len()).into_iter();
        let mut next = |is_wanted: bool| is_wanted.then(|| others.next()).flatten();
        let radius = next(self.has_band).map(|output| (output + (output * output + 1.0).sqrt()) * BAND);
        let places = self.pays.map(next);
        let payments = places.zip(seen.allowed).zip(fund.paying).map(|((place, [least, most]), last)| {
            place.map_or(last, |place| least + (most - least) * place.softly_within([0.0, 1.0], self.softness))
        });
        let strain = (self.pull > 0.0).then(|| {
            let on_payments = places.both().into_iter().flatten().map(|place| place - place.within([0.0, 1.0]));
            let excesses = self.limits.excesses(&weights, self.is_roomy).into_iter().chain(on_payments);
            N::total(excesses.map(|excess| excess * excess)) * self.pull
        });
        let on_aim = |step: usize| self.inputs.outlook[step][0].recip();
        let scale = self.in_money.then(|| distance * N::money_at_step(fund.step, on_aim));
        Wish {
            payments,
            strain: strain.unwrap_or(N::from(0.0)),
            aim: Aim { weights, scale, radius, softness: self.softness, is_allowed: false, is_roomy: self.is_roomy },
        }
    }

    fn body(&self) -> Cow<'_, Body> {
        Cow::Borrowed(&self.body)
    }
}

impl Policy for NetworkPolicy {
    fn hold(&self, state: &State, holdings: &mut [f64]) {
        self.hold_as_wished(state, holdings);
    }

    fn rule(&self) -> Option<&dyn AnyRule> {
        Some(self)
    }
}
