//! The nearest holdings under limits on groups, or on cash.

use super::{FAR, Limits, OPEN, Repair, clip, share_out};
use crate::scenario::MAX_ASSETS;

/// The most rounds of Dykstra's method, which is needed only while leverage binds too.
const ROUNDS: usize = 200;

impl Limits {
    pub(super) fn project_nested(&self, wealth: f64, holdings: &mut [f64]) {
        let largest = holdings.iter().fold(0.0, |largest, holding| holding.abs().max(largest));
        let (unit, wanted) = (wealth.max(largest / FAR), &mut [0.0; MAX_ASSETS][..holdings.len()]);
        wanted.iter_mut().zip(&*holdings).for_each(|(weight, holding)| *weight = holding / unit);
        let weights = holdings;
        self.nearest_ignoring_leverage(wanted, weights);
        if weights.iter().map(|weight| weight.abs()).sum::<f64>() > self.max_leverage * (1.0 + 1e-11) {
            self.meet_leverage(wanted, weights);
        }
        weights.iter_mut().for_each(|weight| *weight *= wealth);
    }

    /// A limit on a sum moves all its weights by one shift. So a group's limit acts as tighter ranges on its assets,
    /// at the weights that they have when it binds.
    pub(super) fn nearest_ignoring_leverage(&self, wanted: &[f64], weights: &mut [f64]) {
        let own = |asset: usize| (self.min_weight[asset], self.max_weight[asset]);
        let mut ranges = [(0.0, 0.0); MAX_ASSETS];
        (0..wanted.len()).for_each(|asset| ranges[asset] = own(asset));
        for group in &self.groups {
            let [floors, ceilings] = group.range.map(|total| {
                let (mut shares, term) = ([0.0; MAX_ASSETS], |place: usize| group.assets[place]);
                let member = |place: usize| (wanted[term(place)], own(term(place)));
                (total.abs() < OPEN).then(|| {
                    share_out(total, member, &mut shares[..group.assets.len()]);
                    shares
                })
            });
            for (place, &asset) in group.assets.iter().enumerate() {
                let (least, most) = own(asset);
                ranges[asset] = (floors.map_or(least, |all| all[place]), ceilings.map_or(most, |all| all[place]));
            }
        }
        weights.iter_mut().enumerate().for_each(|(asset, weight)| *weight = clip(wanted[asset], ranges[asset]));
        let invested: f64 = weights.iter().sum();
        let allowed = clip(invested, (self.min_invested, self.max_invested));
        if allowed != invested {
            share_out(allowed, |asset| (wanted[asset], ranges[asset]), weights);
        }
    }

    /// Dykstra's method projects in turn on the limit on leverage and on all the others. It comes near the answer, and
    /// a last repair puts it within every limit.
    fn meet_leverage(&self, wanted: &[f64], weights: &mut [f64]) {
        let count = wanted.len();
        let [mut point, mut sizes, mut correction] = [[0.0; MAX_ASSETS]; 3];
        for _ in 0..ROUNDS {
            (0..count).for_each(|asset| point[asset] = weights[asset] + correction[asset]);
            (0..count).for_each(|asset| sizes[asset] = point[asset].abs());
            if sizes.iter().sum::<f64>() > self.max_leverage {
                share_out(self.max_leverage, |asset| (point[asset].abs(), (0.0, OPEN)), &mut sizes[..count]);
            }
            let mut change = 0.0;
            for asset in 0..count {
                let levered = sizes[asset].copysign(point[asset]);
                change += (levered - weights[asset]).abs();
                correction[asset] = point[asset] - levered;
                point[asset] = wanted[asset] - correction[asset];
            }
            self.nearest_ignoring_leverage(&point[..count], weights);
            if change < 1e-12 {
                break;
            }
        }
        Repair::of(self).apply(weights);
    }
}
