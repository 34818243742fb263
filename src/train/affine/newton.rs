//! Scales the gradient of a head by the inverse of the loss's curvature, which the evidence gives.

use nalgebra::{Cholesky, DMatrix, DMatrixViewMut, Dyn};

use super::evidence::Evidence;
use crate::model::ActorShape;

/// `[features, points]`
pub(super) type Features = DMatrix<f64>;

/// Turns the `gradient` of the critic's head, penalty included, into its Newton step.
pub(super) fn for_critic(
    features: &Features,
    times_left: &[f64],
    evidence: &Evidence,
    ridge: f64,
    gradient: &mut [f64],
) -> Option<()> {
    let curvature = gram(features, |point| 2.0 * evidence.visits[point] * times_left[point].powi(2));
    solve(&factorise(curvature, 2.0 * ridge)?, features.nrows(), gradient);
    Some(())
}

/// The same for the actor's head, whose present `outputs` are given by point.
pub(super) fn for_actor(
    features: &Features,
    shape: ActorShape,
    outputs: &[f64],
    evidence: &Evidence,
    ridge: f64,
    gradient: &mut [f64],
) -> Option<()> {
    let (size, assets, seen) = (features.nrows(), shape.assets, &evidence.opportunity);
    let mut curvature = DMatrix::zeros(assets * size, assets * size);
    for (i, j) in (0..assets).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let block = gram(features, |point| 2.0 * seen.curvature(point, i, j));
        curvature.view_mut((i * size, j * size), (size, size)).copy_from(&block);
    }
    let factor = factorise(curvature, 2.0 * ridge)?;
    solve(&factor, assets * size, &mut gradient[..shape.direction(0) * size]);

    for asset in 0..assets {
        let at = |point: usize| &outputs[point * shape.len()..][..shape.len()];
        let variance = |point: usize| at(point)[shape.log_variance(asset)].exp();
        // A direction's curvature is the mean's, for the assets before it, times its variance.
        // The largest variance bounds that, so one factorisation serves every direction.
        let largest = (0..features.ncols()).filter(|&point| seen.shares[point] > 0.0).map(variance).fold(1.0, f64::max);
        let direction = &mut gradient[shape.direction(asset) * size..][..asset * size];
        solve(&factor, asset * size, direction);
        direction.iter_mut().for_each(|step| *step /= largest);

        // Below its optimum a log-variance has little curvature, and a true Newton step overshoots.
        let exposure = |point: usize| shape.along(at(point), asset, |i, j| seen.curvature(point, i, j));
        let own = gram(features, |point| (variance(point) * exposure(point)).max(seen.shares[point]));
        solve(&factorise(own, 2.0 * ridge)?, size, &mut gradient[shape.log_variance(asset) * size..][..size]);
    }
    Some(())
}

fn gram(features: &Features, weight: impl Fn(usize) -> f64) -> DMatrix<f64> {
    let mut weighted = features.clone();
    weighted.column_iter_mut().enumerate().for_each(|(point, mut column)| column *= weight(point));
    weighted * features.transpose()
}

/// Reads only the lower triangle.
fn factorise(mut curvature: DMatrix<f64>, ridge: f64) -> Option<Cholesky<f64, Dyn>> {
    (0..curvature.nrows()).for_each(|i| curvature[(i, i)] += ridge);
    curvature.cholesky()
}

/// Solves with the leading `size` rows and columns, for each run of `size` entries of `sides`.
fn solve(factor: &Cholesky<f64, Dyn>, size: usize, sides: &mut [f64]) {
    if let Some(count) = sides.len().checked_div(size) {
        let (lower, mut sides) =
            (factor.l_dirty().view((0, 0), (size, size)), DMatrixViewMut::from_slice(sides, size, count));
        lower.solve_lower_triangular_unchecked_mut(&mut sides);
        lower.tr_solve_lower_triangular_unchecked_mut(&mut sides);
    }
}
