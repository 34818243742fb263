//! Arithmetic over a block of episodes, written so that the compiler vectorises it.
//!
//! Everything here must be inlined into [`dispatch`], which compiles it once for each instruction
//! set. All sets do the same operations in the same order, so they give the same bits.

pub(super) const LANES: usize = 64;

/// One value for each episode of a block.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub [T; LANES]);

pub(super) type Floats = Lanes<f32>;
pub(super) type Words = Lanes<u32>;

pub(super) const ZEROS: Floats = Lanes([0.0; LANES]);

impl<T> std::ops::Index<usize> for Lanes<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T> std::ops::IndexMut<usize> for Lanes<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}

/// The two operations that the compiler cannot vectorise by itself.
pub(super) trait Instructions: Copy {
    /// `out[lane] = table[index[lane]]`. The table's length is a multiple of 8.
    fn look_up(self, table: &[f32], index: &Words, out: &mut Floats);

    /// Adds the eight `values` of each lane to `table[offset[lane]]`.
    fn scatter_add(self, values: &[Floats; 8], offset: &Words, table: &mut [[f32; 8]]);
}

/// Work that is compiled for each instruction set. `run` must be `#[inline(always)]`.
pub(super) trait Job {
    fn run(self, instructions: impl Instructions);
}

/// Runs `job` with the best instructions that this processor has.
pub(super) fn dispatch(job: impl Job) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return super::avx2::run(simd, job);
    }
    job.run(Portable);
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Instructions for Portable {
    #[inline(always)]
    fn look_up(self, table: &[f32], index: &Words, out: &mut Floats) {
        for lane in 0..LANES {
            out[lane] = table[index[lane] as usize];
        }
    }

    #[inline(always)]
    fn scatter_add(self, values: &[Floats; 8], offset: &Words, table: &mut [[f32; 8]]) {
        for lane in 0..LANES {
            for (sum, value) in table[offset[lane] as usize].iter_mut().zip(values) {
                *sum += value[lane];
            }
        }
    }
}

/// `sum += a * b`
#[inline(always)]
pub(super) fn add_product(sum: &mut Floats, a: &Floats, b: &Floats) {
    for lane in 0..LANES {
        sum[lane] = a[lane].mul_add(b[lane], sum[lane]);
    }
}

/// `out = a * b`
#[inline(always)]
pub(super) fn set_product(out: &mut Floats, a: &Floats, b: &Floats) {
    for lane in 0..LANES {
        out[lane] = a[lane] * b[lane];
    }
}

/// The larger of two numbers in one instruction, which `f32::max` is not, since it minds NaN.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The whole part of a number from 0 to 2^22. A cast would saturate, which is not vectorised.
#[inline(always)]
pub(super) fn whole_part(x: f32) -> u32 {
    (x.floor() + 8_388_608.0).to_bits() & 0x003F_FFFF
}

#[inline(always)]
fn polynomial<const N: usize>(x: f32, highest_first: [f32; N]) -> f32 {
    let mut sum = highest_first[0];
    let mut term = 1;
    while term < N {
        sum = sum.mul_add(x, highest_first[term]);
        term += 1;
    }
    sum
}

/// The logarithm of a positive normal number, by the series of `2 atanh((m - 1) / (m + 1))`.
#[inline(always)]
pub(super) fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = s * polynomial(s * s, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    (exponent as f32).mul_add(std::f32::consts::LN_2, series)
}

/// The exponential of a number from -80 to 80, as a power of 2 times a Taylor series.
#[inline(always)]
pub(super) fn exp(x: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = x.mul_add(std::f32::consts::LOG2_E, ROUNDER);
    let rest = (shifted - ROUNDER).mul_add(-std::f32::consts::LN_2, x);
    let series = polynomial(rest, [1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]);
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The sine and cosine of an angle from -1/2 to 1/2 of a turn, by Taylor series of its half.
#[inline(always)]
pub(super) fn sin_cos(turns: f32) -> (f32, f32) {
    let half = turns * std::f32::consts::PI;
    let square = half * half;
    let sine =
        half * polynomial(square, [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0]);
    let cosine = polynomial(square, [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0]);
    let twice = sine + sine;
    (twice * cosine, twice.mul_add(-sine, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_match_the_standard_library() {
        for step in 0..=20_000 {
            let share = step as f32 / 20_000.0;
            let (power, turns) = (70.0 * share - 35.0, share - 0.5);
            let x = power.exp();
            assert!((f64::from(ln(x)) - f64::from(x).ln()).abs() < 2e-7 * f64::from(1.0 + power.abs()), "{x}");
            assert!((f64::from(exp(power)) / f64::from(power).exp() - 1.0).abs() < 5e-7, "{power}");
            let (ours, plain) = (sin_cos(turns), (f64::from(turns) * std::f64::consts::TAU).sin_cos());
            assert!(
                (f64::from(ours.0) - plain.0).abs() < 2e-6 && (f64::from(ours.1) - plain.1).abs() < 2e-6,
                "{turns}"
            );
            assert_eq!(whole_part(share * 4e6), (share * 4e6) as u32);
        }
        assert_eq!(ln(1.0), 0.0);
    }
}
