//! A shared machine's speed drifts, so sides take turns and each figure is a median of rounds.

/// One figure's value in each round, sorted.
pub struct Rounds(Vec<f64>);

impl Rounds {
    pub fn median(&self) -> f64 {
        self.0[self.0.len() / 2]
    }

    /// The order statistics that hold the true median with a chance of about 95 %, if rounds are independent.
    pub fn interval(&self) -> [f64; 2] {
        let (middle, reach) = (self.0.len() / 2, (0.98 * (self.0.len() as f64).sqrt()).ceil() as usize);
        [self.0[middle.saturating_sub(reach)], self.0[(middle + reach).min(self.0.len() - 1)]]
    }
}

/// `measure` gives several figures from one round.
pub fn rounds<const N: usize>(count: usize, measure: impl Fn(usize) -> [f64; N]) -> [Rounds; N] {
    let measured: Vec<_> = (0..count).map(measure).collect();
    std::array::from_fn(|figure| {
        let mut values: Vec<f64> = measured.iter().map(|round| round[figure]).collect();
        values.sort_by(f64::total_cmp);
        Rounds(values)
    })
}

pub fn medians<const N: usize>(count: usize, measure: impl Fn(usize) -> [f64; N]) -> [f64; N] {
    rounds(count, measure).map(|figure| figure.median())
}
