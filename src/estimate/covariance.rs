//! Correlations shrunk toward 0, as far as that helps to foretell returns that were held out.
//!
//! With many series and few returns, some mix of them looks almost free of risk by chance, and a policy would pile
//! into it. A formula for the intensity would also blunt a liability's true hedge, which held-out returns protect.

use nalgebra::DMatrix;

use super::em::Sample;

const FOLDS: usize = 6;
const INTENSITIES: [f64; 12] = [0.0, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0];

/// Every correlation is multiplied by `1 - intensity`. The result is symmetric to the last bit.
pub(super) fn shrunk(covariance: &DMatrix<f64>, intensity: f64) -> DMatrix<f64> {
    let kept = |row, column| if row == column { 1.0 } else { 1.0 - intensity };
    covariance.map_with_location(|row, column, _| kept(row, column) * covariance[(row.min(column), row.max(column))])
}

/// The intensity with the highest Gaussian likelihood in cross-validation.
pub(super) fn intensity(sample: &Sample) -> f64 {
    let (mean, mut centred) = (sample.column_mean(), sample.clone());
    centred.column_iter_mut().for_each(|mut point| point -= &mean);
    let (whole, length) = (&centred * centred.transpose(), sample.ncols());
    let fold = |first: usize| {
        let held_out = centred.select_columns(&Vec::from_iter((first..length).step_by(FOLDS)));
        let (products, count) = (&held_out * held_out.transpose(), held_out.ncols());
        ((&whole - &products) / (length - count) as f64, products, count as f64)
    };
    let folds: Vec<_> = (0..FOLDS).map(fold).collect();
    let deviance = |intensity: f64| -> f64 {
        let of_fold = |(covariance, products, count): &(DMatrix<f64>, DMatrix<f64>, f64)| {
            let factor = shrunk(covariance, intensity).cholesky();
            factor.map_or(f64::INFINITY, |factor| count * factor.ln_determinant() + factor.solve(products).trace())
        };
        folds.iter().map(of_fold).sum()
    };
    let scored = INTENSITIES.map(|intensity| (deviance(intensity), intensity));
    scored.into_iter().min_by(|one, other| one.0.total_cmp(&other.0)).map_or(0.0, |(_, intensity)| intensity)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::market::stream;

    fn correlated(series: usize, length: usize, correlation: f64) -> Sample {
        let mut random = stream(7, series as u64);
        let shocks = DMatrix::<f64>::from_fn(series + 1, length, |_, _| random.sample(StandardNormal));
        let (common, own) = (correlation.sqrt(), (1.0 - correlation).sqrt());
        DMatrix::from_fn(series, length, |row, at| common * shocks[(series, at)] + own * shocks[(row, at)])
    }

    #[test]
    fn the_least_risky_mix_of_many_series_is_not_a_mirage() {
        let sample = correlated(30, 36, 0.3);
        let truth = DMatrix::from_fn(30, 30, |row, column| if row == column { 1.0 } else { 0.3 });
        let real_over_claimed = |covariance: DMatrix<f64>| {
            let weights = covariance.clone().cholesky().unwrap().solve(&nalgebra::DVector::repeat(30, 1.0));
            weights.dot(&(&truth * &weights)) / weights.dot(&(covariance * &weights))
        };
        let plain = &sample * sample.transpose() / 36.0;
        assert!(real_over_claimed(shrunk(&plain, intensity(&sample))) < 4.0);
        assert!(real_over_claimed(plain) > 10.0);
    }

    #[test]
    fn a_close_hedge_is_kept() {
        assert!(intensity(&correlated(3, 360, 0.99)) <= 0.001);
    }
}
