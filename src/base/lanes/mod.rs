//! Arithmetic over a block of episodes, written so that the compiler vectorises it.
//!
//! Everything here must be inlined into [`dispatch`], which compiles it once for each instruction
//! set. All sets do the same operations in the same order, so they give the same bits.

mod series;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use series::{exp, ln, sin_cos};

pub(crate) const LANES: usize = 64;

/// Sixteen lanes: one register of AVX-512, or two of AVX2.
pub(crate) type Pack = [f32; 16];
pub(crate) const PACKS: usize = LANES / 16;

/// `each!(lane => a[lane] * b[lane])` computes a value in every lane. A closure might not be inlined.
macro_rules! each {
    ($lane:ident => $value:expr) => {{
        let mut values = $crate::base::lanes::ZEROS;
        for $lane in 0..$crate::base::lanes::LANES {
            values.0[$lane] = $value;
        }
        values
    }};
}
pub(crate) use each;

/// One value for each episode of a block.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

pub(crate) type Floats = Lanes<f32>;
pub(crate) type Words = Lanes<u32>;

pub(crate) const ZEROS: Floats = Lanes([0.0; LANES]);

impl Floats {
    #[inline(always)]
    pub fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn packs(&self) -> &[Pack] {
        self.0.as_chunks().0
    }

    #[inline(always)]
    pub fn packs_mut(&mut self) -> &mut [Pack] {
        self.0.as_chunks_mut().0
    }
}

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

/// The operations that the compiler cannot vectorise, or keep in registers, by itself.
pub(crate) trait Instructions: Copy {
    /// Whether sixteen packs fit in registers, with room to spare.
    const IS_ROOMY: bool = false;

    /// `a * b + c`
    fn multiply_add(self, a: Pack, b: Pack, c: Pack) -> Pack;

    /// `values` where `gate` is above 0, and 0 elsewhere.
    fn gated(self, values: Pack, gate: Pack) -> Pack;

    /// `out[lane] = table[index[lane]]`. The table's length is a multiple of 8.
    fn look_up(self, table: &[f32], index: &Words, out: &mut Floats);

    /// Adds the eight `values` of each lane to `table[offset[lane]]`.
    fn scatter_add(self, values: &[Floats; 8], offset: &Words, table: &mut [[f32; 8]]);
}

/// Work that is compiled for each instruction set. `run` must be `#[inline(always)]`.
pub(crate) trait Job {
    fn run(self, instructions: impl Instructions);
}

/// Runs `job` with the best instructions that this processor has.
pub(crate) fn dispatch(job: impl Job) {
    #[cfg(target_arch = "x86_64")]
    let Some(job) = x86::try_run(job) else { return };
    job.run(Portable);
}

/// [`dispatch`] for plain arithmetic. `work` must be an `#[inline(always)]` closure.
#[inline(always)]
pub(crate) fn vectorised(work: impl FnOnce()) {
    struct Plain<F>(F);

    impl<F: FnOnce()> Job for Plain<F> {
        #[inline(always)]
        fn run(self, _: impl Instructions) {
            self.0();
        }
    }

    dispatch(Plain(work));
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Instructions for Portable {
    #[inline(always)]
    fn multiply_add(self, a: Pack, b: Pack, mut c: Pack) -> Pack {
        for lane in 0..c.len() {
            c[lane] = a[lane].mul_add(b[lane], c[lane]);
        }
        c
    }

    #[inline(always)]
    fn gated(self, mut values: Pack, gate: Pack) -> Pack {
        for lane in 0..gate.len() {
            values[lane] = choose(gate[lane] > 0.0, values[lane], 0.0);
        }
        values
    }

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
pub(crate) fn add_product(sum: &mut Floats, a: &Floats, b: &Floats) {
    for lane in 0..LANES {
        sum[lane] = a[lane].mul_add(b[lane], sum[lane]);
    }
}

/// `out = a * b`
#[inline(always)]
pub(crate) fn set_product(out: &mut Floats, a: &Floats, b: &Floats) {
    for lane in 0..LANES {
        out[lane] = a[lane] * b[lane];
    }
}

/// The larger of two numbers in one instruction, which `f32::max` is not, since it minds NaN.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn clamp(value: f32, least: f32, most: f32) -> f32 {
    smaller(larger(value, least), most)
}

/// With `if`, the compiler would choose between addresses, and gather.
#[inline(always)]
pub(crate) fn choose(condition: bool, then: f32, otherwise: f32) -> f32 {
    let mask = u32::from(condition).wrapping_neg();
    f32::from_bits((then.to_bits() ^ otherwise.to_bits()) & mask ^ otherwise.to_bits())
}

/// `value` with the sign of `of`, and 0 where that is 0: the slope of `value * |of|`.
#[inline(always)]
pub(crate) fn signed(value: f32, of: f32) -> f32 {
    (if of > 0.0 { value } else { 0.0 }) - (if of < 0.0 { value } else { 0.0 })
}

/// The whole part of a number from 0 to 2^22. A cast would saturate, which is not vectorised.
#[inline(always)]
pub(crate) fn whole_part(x: f32) -> u32 {
    (x.floor() + 8_388_608.0).to_bits() & 0x003F_FFFF
}
