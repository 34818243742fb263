//! A mandate's limits, and the nearest holdings that obey them.

use serde::{Deserialize, Serialize};

use crate::scenario::{MAX_ASSETS, Mandate};

/// Stands for a limit that is not set, since JSON has no infinity.
const OPEN: f64 = 1e300;

/// Limits that are all at least this many times wealth are guard rails, and no pension fund's mandate.
const GUARD_RAIL: f64 = 5.0;

/// Weights this many times past a limit on their sum are scaled back first, or rounding would break it.
const FAR: f64 = 1e4;

/// Limits on the risky weights, which are shares of wealth before costs.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Limits {
    min_weight: Vec<f64>,
    max_weight: Vec<f64>,
    /// The most that the weights may sum to: 1 plus the borrowing allowed.
    max_invested: f64,
    /// The most that their absolute values may sum to.
    max_leverage: f64,
}

/// A set of assets, one bit for each.
type Assets = u32;
const _: () = assert!(MAX_ASSETS <= Assets::BITS as usize);

fn members(mut set: Assets) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

fn select(count: usize, chosen: impl Fn(usize) -> bool) -> Assets {
    (0..count).fold(0, |set, asset| set | Assets::from(chosen(asset)) << asset)
}

/// The limits that bound in one projection. While they do, the projection is linear.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Face {
    /// The assets that no limit of their own holds in place.
    free: Assets,
    /// Groups of free assets whose sum is fixed, with those in `negated` counted negatively.
    ties: [Assets; 2],
    negated: Assets,
}

impl Limits {
    pub fn of(mandate: &Mandate) -> Self {
        let finite = |limit: &f64| limit.clamp(-OPEN, OPEN);
        Self {
            min_weight: mandate.min_weight.iter().map(finite).collect(),
            max_weight: mandate.max_weight.iter().map(finite).collect(),
            max_invested: finite(&(1.0 + mandate.max_borrowing)),
            max_leverage: finite(&mandate.max_leverage),
        }
    }

    /// Whether no limit is set.
    pub fn are_open(&self) -> bool {
        self.are_past(OPEN)
    }

    /// Whether every limit, long or short, is at least `weight`.
    fn are_past(&self, weight: f64) -> bool {
        self.max_invested.min(self.max_leverage) >= weight
            && self.min_weight.iter().zip(&self.max_weight).all(|(&least, &most)| least <= -weight && most >= weight)
    }

    /// Whether limits read from a file are whole and in order.
    pub fn fits(&self, assets: usize) -> bool {
        [self.min_weight.len(), self.max_weight.len()] == [assets; 2]
            && self.min_weight.iter().zip(&self.max_weight).all(|(least, most)| least <= most)
            && self.max_invested >= 1.0
            && self.max_leverage >= 0.0
    }

    /// Moves `holdings` to the nearest amounts, in Euclidean distance, that obey every limit.
    ///
    /// A fund whose wealth is at or below zero holds no risky assets. Only within guard rails may it trade on in
    /// debt, as the unconstrained optimum does, or widening the limits would never lead to that optimum.
    pub fn project(&self, wealth: f64, holdings: &mut [f64]) -> Face {
        let count = holdings.len();
        if self.are_open() {
            return Face { free: select(count, |_| true), ..Face::default() };
        }
        if wealth < 0.0 && self.are_past(GUARD_RAIL) {
            holdings.iter_mut().for_each(|holding| *holding = -*holding);
            let face = self.project(-wealth, holdings);
            holdings.iter_mut().for_each(|holding| *holding = 0.0 - *holding);
            return face;
        }
        if wealth <= 0.0 {
            holdings.fill(0.0);
            return Face::default();
        }
        let range = |asset: usize| (self.min_weight[asset] * wealth, self.max_weight[asset] * wealth);
        let clipped = |asset: usize| clip(holdings[asset], range(asset));
        let (invested, gross) = (0..count).map(clipped).fold((0.0, 0.0), |(sum, gross), u| (sum + u, gross + u.abs()));
        if invested > self.max_invested * wealth || gross > self.max_leverage * wealth {
            return self.project_on_sums(wealth, holdings, gross > self.max_leverage * wealth);
        }
        let free = select(count, |asset| clipped(asset) == holdings[asset]);
        holdings.iter_mut().enumerate().for_each(|(asset, holding)| *holding = clip(*holding, range(asset)));
        Face { free, ..Face::default() }
    }

    /// The nearest weights are `clip(shrink(wanted - m, n))`, where `m` and `n` are the multipliers of the limits on
    /// the sum and on leverage. This tries `m = 0`, then `n = 0`. If both limits bind, they fix the sum of the long
    /// weights and that of the short ones, which are then found apart.
    fn project_on_sums(&self, wealth: f64, holdings: &mut [f64], too_levered: bool) -> Face {
        let (count, invested, leverage) = (holdings.len(), self.max_invested, self.max_leverage);
        let largest = holdings.iter().fold(0.0, |largest, holding| holding.abs().max(largest));
        let unit = wealth.max(largest / (FAR * invested.min(leverage).max(1.0)));
        let mut wanted = [0.0; MAX_ASSETS];
        wanted.iter_mut().zip(&*holdings).for_each(|(weight, holding)| *weight = holding / unit);
        let range = |asset: usize| (self.min_weight[asset], self.max_weight[asset]);
        let long = |asset: usize| (wanted[asset], (range(asset).0.max(0.0), range(asset).1.max(0.0)));
        let short = |asset: usize| (-wanted[asset], ((-range(asset).1).max(0.0), (-range(asset).0).max(0.0)));
        let weights = holdings;

        let face = 'found: {
            if too_levered {
                let negated = select(count, |asset| clip(wanted[asset], range(asset)) < 0.0);
                let size = |asset: usize| if negated >> asset & 1 == 1 { short(asset) } else { long(asset) };
                let free = share_out(leverage, size, weights);
                members(negated).for_each(|asset| weights[asset] = 0.0 - weights[asset]);
                if leverage <= invested || weights.iter().sum::<f64>() <= invested {
                    break 'found Face { free, ties: [free, 0], negated };
                }
            }
            let free = share_out(invested, |asset| (wanted[asset], range(asset)), weights);
            if weights.iter().map(|weight| weight.abs()).sum::<f64>() <= leverage.max(invested) * (1.0 + 1e-11) {
                break 'found Face { free, ties: [free, 0], negated: 0 };
            }
            let mut shorts = [0.0; MAX_ASSETS];
            let free_longs = share_out((leverage + invested) / 2.0, long, weights);
            let free_shorts = share_out((leverage - invested) / 2.0, short, &mut shorts[..count]);
            weights.iter_mut().zip(shorts).for_each(|(weight, short)| *weight -= short);
            Face { free: free_longs | free_shorts, ties: [free_longs, free_shorts], negated: 0 }
        };
        weights.iter_mut().for_each(|weight| *weight *= wealth);
        face
    }
}

fn clip(value: f64, (least, most): (f64, f64)) -> f64 {
    let raised = if value > least { value } else { least };
    if raised < most { raised } else { most }
}

/// Shifts every wanted value by the same amount, each within its range, so that the `shares` sum to `total`. Gives
/// those that end inside their range. Each round pins the side that overshoots more, which is sure to stay pinned.
fn share_out(mut total: f64, term: impl Fn(usize) -> (f64, (f64, f64)), shares: &mut [f64]) -> Assets {
    let mut free = select(shares.len(), |_| true);
    while free != 0 {
        let shift = (members(free).map(|asset| term(asset).0).sum::<f64>() - total) / f64::from(free.count_ones());
        let (mut raised, mut lowered, mut net) = (0, 0, 0.0);
        for asset in members(free) {
            let (wanted, range) = term(asset);
            shares[asset] = clip(wanted - shift, range);
            let moved = shares[asset] - (wanted - shift);
            raised |= Assets::from(moved > 0.0) << asset;
            lowered |= Assets::from(moved < 0.0) << asset;
            net += moved;
        }
        let pinned = if net > 0.0 || lowered == 0 { raised } else { lowered };
        if pinned == 0 {
            break;
        }
        total -= members(pinned).map(|asset| shares[asset]).sum::<f64>();
        free &= !pinned;
    }
    free
}

impl Face {
    /// 1 for an asset that follows its wanted holding, and 0 for one that a limit holds in place.
    pub fn freedom(&self, asset: usize) -> f64 {
        f64::from(self.free >> asset & 1)
    }

    /// One entry of the unit vector along which a limit on a sum stops all movement. There are at most two such
    /// vectors `n`, and the projection's Jacobian is `diag(freedom) - sum(n n')`.
    pub fn normal(&self, tie: usize, asset: usize) -> f64 {
        if self.ties[tie] >> asset & 1 == 0 {
            return 0.0;
        }
        let sign = if self.negated >> asset & 1 == 1 { -1.0 } else { 1.0 };
        sign / f64::from(self.ties[tie].count_ones()).sqrt()
    }

    pub fn is_tied(&self, tie: usize) -> bool {
        self.ties[tie] != 0
    }
}
