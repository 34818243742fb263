//! Bull and bear markets by the paper's rule.

/// A bear market ends once prices are this far above its trough.
const RISE: f64 = 0.24;
/// A bull market ends once prices are this far below its peak.
const FALL: f64 = 0.19;

pub(super) const BULL: usize = 0;
pub(super) const BEAR: usize = 1;

/// The regime of each step from one price to the next. The record opens in a bull market.
pub(super) struct Dating {
    /// From peak to trough, and from trough to peak. A turn is known only well after it.
    pub hindsight: Vec<usize>,
    /// What the rule had confirmed when the step began.
    pub real_time: Vec<usize>,
}

impl Dating {
    pub fn of(prices: &[f64]) -> Self {
        let (mut hindsight, mut real_time) = (Vec::new(), Vec::new());
        let (mut regime, mut extreme) = (BULL, 0);
        for (now, &price) in prices.iter().enumerate().skip(1) {
            hindsight.push(regime);
            real_time.push(regime);
            let change = price / prices[extreme] - 1.0;
            let (goes_on, has_turned) =
                if regime == BULL { (change > 0.0, change <= -FALL) } else { (change < 0.0, change >= RISE) };
            if has_turned {
                regime = 1 - regime;
                hindsight[extreme..].fill(regime);
            }
            if goes_on || has_turned {
                extreme = now;
            }
        }
        Self { hindsight, real_time }
    }

    /// The places of each bear market's peak and, if it has ended, of its trough.
    pub fn bear_markets(&self) -> Vec<(usize, Option<usize>)> {
        let (mut found, mut first) = (Vec::new(), 0);
        for spell in self.hindsight.chunk_by(|a, b| a == b) {
            let end = first + spell.len();
            if spell[0] == BEAR {
                found.push((first, (end < self.hindsight.len()).then_some(end)));
            }
            first = end;
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hindsight_dates_a_turn_at_the_extreme_and_real_time_where_it_is_confirmed() {
        let dating = Dating::of(&[100.0, 82.0, 110.0, 100.0, 89.0, 80.0, 99.0, 100.0, 120.0, 97.0, 99.0]);
        assert_eq!(dating.hindsight, [0, 0, 1, 1, 1, 0, 0, 0, 1, 1]);
        assert_eq!(dating.real_time, [0, 0, 0, 0, 1, 1, 1, 0, 0, 1]);
        assert_eq!(dating.bear_markets(), [(2, Some(5)), (8, None)]);
    }
}
