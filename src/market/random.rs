//! The random stream of each episode: xoshiro128+, which needs only 32-bit arithmetic, so the CPU
//! and the GPU draw the very same bits. The scalar functions here are the plain twins of both.

use rand::RngExt;

use crate::market::{SkewedT, stream};

/// Odd numbers that spread an episode's number over the four words of its state.
pub(crate) const SPREAD: [u32; 4] = [0x9E37_79B9, 0x7F4A_7C15, 0xF39C_C061, 0x5CED_C835];

/// Which episodes to run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch {
    pub key: [u32; 4],
    pub episodes: usize,
}

impl Batch {
    pub fn new(seed: u64, iteration: usize, episodes: usize) -> Self {
        // Evaluation numbers its paths upward from 0, so training counts down from the top.
        Self { key: stream(seed, u64::MAX - iteration as u64).random(), episodes }
    }
}

/// One word of an episode's starting state, by MurmurHash3's finaliser.
#[inline(always)]
pub(crate) fn seed_word(key: u32, spread: u32, episode: u32) -> u32 {
    let mut word = key.wrapping_add(spread.wrapping_mul(episode));
    word = (word ^ (word >> 16)).wrapping_mul(0x85EB_CA6B);
    word = (word ^ (word >> 13)).wrapping_mul(0xC2B2_AE35);
    word ^ (word >> 16)
}

/// The next state and the bits drawn.
#[inline(always)]
pub(crate) fn next([a, b, c, d]: [u32; 4]) -> ([u32; 4], u32) {
    let (e, f) = (c ^ a, d ^ b);
    ([a ^ f, b ^ e, e ^ (b << 9), f.rotate_left(11)], a.wrapping_add(d))
}

/// In `[0, 1)`, from the top 24 bits: the lowest ones are this generator's weakest.
#[inline(always)]
pub(crate) fn uniform(bits: u32) -> f32 {
    (bits >> 8) as i32 as f32 * (1.0 / 16_777_216.0)
}

/// In `(0, 1]`, and fine near 0, so that normal shocks reach 6.5 standard deviations.
#[inline(always)]
pub(crate) fn positive_uniform(bits: u32) -> f32 {
    ((bits >> 1) | 1) as i32 as f32 * (1.0 / 2_147_483_648.0)
}

pub(crate) struct Stream([u32; 4]);

impl Stream {
    pub fn new(batch: Batch, episode: usize) -> Self {
        Self(std::array::from_fn(|word| seed_word(batch.key[word], SPREAD[word], episode as u32)))
    }

    fn bits(&mut self) -> u32 {
        let (state, bits) = next(self.0);
        self.0 = state;
        bits
    }

    pub fn uniform(&mut self) -> f64 {
        uniform(self.bits()).into()
    }

    /// A radius and an angle, in turns.
    fn polar(&mut self) -> (f64, f64) {
        (positive_uniform(self.bits()).into(), self.uniform() - 0.5)
    }

    /// One step's shocks: first `skewed` of Hansen's, then Gaussian ones in pairs by Box-Muller.
    pub fn shocks(&mut self, skewed: Option<(SkewedT, usize)>, count: usize) -> Vec<f64> {
        let mut shocks = Vec::new();
        while shocks.len() < count {
            let (radius, angle) = self.polar();
            match skewed {
                Some((law, skewed)) if shocks.len() < skewed => shocks.push(law.shock(radius, angle, self.uniform())),
                _ => {
                    let (sine, cosine) = (std::f64::consts::TAU * angle).sin_cos();
                    shocks.extend([cosine, sine].map(|part| part * (-2.0 * radius.ln()).sqrt()));
                }
            }
        }
        shocks.truncate(count);
        shocks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_xoshiro128_plus() {
        let mut stream = Stream([1, 2, 3, 4]);
        assert_eq!([(); 5].map(|()| stream.bits()), [5, 12295, 25178119, 27286542, 39879690]);
    }

    #[test]
    fn neighbouring_episodes_draw_independent_standard_shocks() {
        let batch = Batch::new(0, 0, 100_000);
        let shocks: Vec<Vec<f64>> =
            (0..batch.episodes).map(|episode| Stream::new(batch, episode).shocks(None, 3)).collect();
        let mean = |f: &dyn Fn(&[Vec<f64>]) -> f64| shocks.windows(2).map(f).sum::<f64>() / 1e5;
        for i in 0..3 {
            assert!(mean(&|pair| pair[0][i]).abs() < 0.012);
            assert!((mean(&|pair| pair[0][i].powi(2)) - 1.0).abs() < 0.02);
            assert!(mean(&|pair| pair[0][i] * pair[1][i]).abs() < 0.012);
            assert!(mean(&|pair| pair[0][i] * pair[0][(i + 1) % 3]).abs() < 0.012);
        }
    }
}
